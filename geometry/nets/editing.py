"""Replace some nets of a mesh with the nets of changed patches, and keep the mesh's data."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from ..arrays import Array, Floats, flags_of, offsets
from ..errors import GeometryError, check_size
from ..mesh import Attribute, Mesh, Topology
from ..spatial.vectors import nearest_indices
from ..splines import Patch
from .definition import Description, describe
from .storage import PREFIX, NetMesh, net_mesh, with_vertex_values

Change = Callable[[Patch], Sequence[Patch]]


def edit_nets(
    nets: NetMesh, changes: Mapping[int, Change], kind: str | None, max_points: int
) -> tuple[Mesh, int]:
    """The mesh with some nets replaced by `changes[index](patch)`, and its first new vertex.

    The new nets come last, and keep their kind if they can, or else take `kind`. Shape keys go
    through the same change. Other vertex data comes from the nearest old point, and face data from
    the old net's first face. Raises `GeometryError` if a change does, and `TooLargeError` above
    `max_points` new points.
    """
    mesh, chosen = with_vertex_values(nets.mesh, nets.redefined({})), list(changes)

    def changed(index: int, positions: Floats | None = None) -> list[Description]:
        patch = nets.patch(index, positions)
        with nets.naming(index):
            return [
                describe(new, kind or nets.definitions[index].kind) for new in changes[index](patch)
            ]

    groups = [changed(index) for index in chosen]
    sizes = [sum(item.weights.size for item in group) for group in groups]
    check_size(sum(sizes), max_points, "control points", "add fewer")
    added, start = net_mesh([item for group in groups for item in group]), offsets(sizes)
    spans = [slice(*ends) for ends in pairwise(start)]

    topology, new = mesh.topology, added.topology
    stays = ~flags_of(np.array(chosen), len(nets.nets))[nets.vertex_net()]
    first_corners = topology.face_first_vertex
    kept = topology.subset(stays[first_corners], stays[topology.edge_vertices[:, 0]])
    kept_of = dict(zip(("vertex", "edge", "face", "corner"), kept[1:], strict=True))
    face_group = np.searchsorted(start, new.face_first_vertex, side="right") - 1
    parents = {"face": nets.first_face()[np.array(chosen)[face_group]]}

    def inherited(name: str, old: Attribute) -> Array:
        if name in added.attributes:
            return added.attributes[name].values
        if old.domain in ("edge", "corner") or name.startswith(PREFIX):
            return np.zeros((new.count(old.domain), *old.values.shape[1:]), old.values.dtype)
        if old.domain not in parents:
            parents["vertex"] = np.concatenate(
                [
                    own[nearest_indices(added.positions[span], mesh.positions[own])]
                    for own, span in zip(
                        (nets.nets[i].vertices.ravel() for i in chosen), spans, strict=True
                    )
                ]
            )
        values = old.values[parents[old.domain]]
        if old.role == "position":
            values += added.positions - mesh.positions[parents["vertex"]]
            for index, span in zip(chosen, spans, strict=True):
                # Where the key's shape does not allow the same change, its offsets have to do.
                with suppress(GeometryError):
                    points = [item.points.reshape(-1, 3) for item in changed(index, old.values)]
                    if sum(map(len, points)) == span.stop - span.start:
                        values[span] = np.concatenate(points)
        return values

    def carried(name: str, old: Attribute) -> Attribute:
        return old.with_values(
            np.concatenate([old.values[kept_of[old.domain]], inherited(name, old)])
        )

    def sharpness(domain: str, values: Floats | None) -> Floats | None:
        return None if values is None else carried("", Attribute(domain, values)).values

    absent = {
        name: new.with_values(np.zeros((mesh.vertex_count, *new.values.shape[1:]), np.float32))
        for name, new in added.attributes.items()
        if name not in mesh.attributes
    }
    return Mesh(
        np.concatenate([mesh.positions[kept.vertices], added.positions]),
        _side_by_side(kept.topology, new),
        {name: carried(name, old) for name, old in {**mesh.attributes, **absent}.items()},
        sharpness("edge", mesh.edge_sharpness),
        sharpness("vertex", mesh.vertex_sharpness),
    ), len(kept.vertices)


def _side_by_side(first: Topology, second: Topology) -> Topology:
    return Topology(
        first.vertex_count + second.vertex_count,
        np.concatenate([first.face_start[:-1], second.face_start + first.corner_count]),
        np.concatenate([first.corner_vertex, second.corner_vertex + first.vertex_count]),
        np.concatenate([first.corner_edge, second.corner_edge + first.edge_count]),
        np.concatenate([first.edge_vertices, second.edge_vertices + first.vertex_count]),
    )
