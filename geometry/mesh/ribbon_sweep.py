"""Sweeping a polygon along a ribbon of quads, as Blender does with a curve's bevel object."""

import numpy as np

from ..arrays import Floats, true_indices
from .mesh import Attribute, Mesh


def sweep_along_ribbon(ribbon: Mesh, across: Floats, outline: Mesh, *, caps: bool) -> Mesh:
    """A ring of the `outline` at each rung of the ribbon, with its face attributes and "UVMap".

    Vertices 2i and 2i + 1 of the ribbon are rung i. The outline's y runs along half the rung, from
    its middle, and its x against `across` (rungs, 3). Only an outline of one loop gets `caps`.
    """
    rungs = ribbon.positions.reshape(-1, 2, 3)
    x, y = outline.positions.T[:2, :, None]
    centre, up = rungs.mean(axis=1)[:, None], np.diff(rungs, axis=1) / 2
    points = centre - x * across[:, None] + y * up

    count, edges = outline.vertex_count, outline.edges[outline.topology.edge_face_count < 2]
    corners = ribbon.topology.corner_vertex.reshape(-1, 1, 4)
    ends = np.where(corners % 2, edges[:, 1:], edges[:, :1])
    faces = (corners // 2 * count + ends).reshape(-1, 4).tolist()
    origins = np.repeat(np.arange(ribbon.face_count, dtype=np.int64), len(edges))
    uvs = np.repeat(ribbon.attributes["UVMap"].values.reshape(-1, 1, 4, 2), len(edges), axis=1)
    uvs[..., 1] = (np.arange(len(edges), dtype=np.int64)[:, None] + corners % 2) / max(
        len(edges), 1
    )
    is_one_loop = len(edges) == count and (edges[:, 1] == (edges[:, 0] + 1) % count).all()
    tips = true_indices(ribbon.topology.vertex_valence[::2] == 2)
    tips = tips if caps and is_one_loop else tips[:0]
    for number, tip in enumerate(tips.tolist()):  # a spline's start, and then its end
        faces.append(list(range(tip * count, (tip + 1) * count))[:: 1 if number % 2 else -1])
        origins = np.append(origins, (corners == 2 * tip).any(axis=(1, 2)).argmax())
    attributes = {
        name: attribute.with_values(attribute.values[origins])
        for name, attribute in ribbon.attributes.items()
        if attribute.domain == "face"
    }
    is_flat = attributes.get("sharp_face", Attribute("face", np.zeros(len(faces), bool)))
    is_flat.values[len(faces) - len(tips) :] = True
    uvs = np.concatenate([uvs.reshape(-1, 2), np.zeros((len(tips) * count, 2), uvs.dtype)])
    attributes |= {"sharp_face": is_flat, "UVMap": ribbon.attributes["UVMap"].with_values(uvs)}
    return Mesh.from_faces(points.reshape(-1, 3), faces).replace(attributes=attributes)
