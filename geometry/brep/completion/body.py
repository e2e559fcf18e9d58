"""The steps that complete a body, in their order."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import as_indices, flags_of, index_range, runs, true_indices
from ...checks import as_floats, extent
from ...progress import checkpoint
from ...spatial.vectors import length
from ..curves import Curve, to_nurbs
from ..model import Body
from ..surfaces import Analytic, Extrusion
from ..trims import Trims
from .editing import of_faces, separated, with_loops
from .elements import Edge, Face, loose_body
from .gaps import chained, sewn
from .orientation import misdirected_loops, with_shells
from .seams import split_at_poles, with_seams

_GAP = 1e-5  # of the size: the usual gap between the edges of a loop
_MARGIN = 0.05  # of a face's box in (u, v), for the arcs between samples


def trimmed_body(
    vertices: ArrayLike,
    edges: Sequence[Edge],
    faces: Sequence[Face],
    *,
    curves: Sequence[Curve] = (),
    voids: Mapping[int, int] | None = None,
    sew: float = 0.0,
    gap: float = 0.0,
) -> Body:
    """The body of faces whose loops run along `edges`, between `vertices` (n, 3).

    Loops are chained and directed, and get the seams that they lack. Faces that share edges form
    shells, and the closed ones are solids that point outward. One is a void if `voids` gives the
    `shell` label of its solid, or if it points inward and lies in another of the same label. With
    `sew`, free edges within that distance are joined. The faces keep their order, and `warnings`
    names those left out. A `gap` that is known between edges and faces spares a search for closer
    points. Raises `GeometryError` for an index or a vertex that does not exist.
    """
    body, rows = loose_body(as_floats(vertices, "the vertices").reshape(-1, 3), edges, faces)
    if len(rows):
        used = np.unique(body.loops.corner_edge)
        probes = body.curve_table.points(used.repeat(2), np.tile([0, 0.5], len(used)))
        body = chained(body, max(_GAP * extent(probes), sew))
        has_area = flags_of(as_indices(list(body.surfaces)), len(rows)) | body.face_normal.any(
            axis=1
        )
        kept = true_indices(flags_of(body.loop_face, len(rows)) & has_area)
        body, rows = (body, rows) if len(kept) == len(rows) else (of_faces(body, kept), rows[kept])
    lost = [faces[row].label or str(row) for row in true_indices(~flags_of(rows, len(faces)))]
    notes = [f"face {name} has no border or no area, and is left out" for name in lost]
    if not len(rows):
        return Body.of_curves(curves).replace(warnings=tuple(notes))
    label = as_indices([faces[row].shell for row in rows.tolist()])
    group = as_indices(np.unique(label, return_inverse=True)[1])

    trims = Trims(split_at_poles(_with_heights(separated(body.replace(gap=gap), group))))
    checkpoint()
    if (wrong := misdirected_loops(trims, trusted=not sew)).any():
        trims = Trims(trims.body.with_loops_reversed(wrong))
    for axis in range(2):
        if (body := with_seams(trims, axis)) is not trims.body:
            trims = Trims(body)
    checkpoint()
    body = _with_domains(trims, _outer_first(trims))
    if sew:
        body = separated(sewn(body, group, sew), group)
    images = trims.body.surface_table.points(trims.face, trims.uv)
    gap = max(float(length(images - trims.points[trims.sample]).max()), _vertex_gap(body))
    body = body.replace(curves=curves, trimmed=True, gap=gap, warnings=(*body.warnings, *notes))
    return with_shells(trims, body, label, voids or {})


def _vertex_gap(body: Body) -> float:
    """The farthest that the curve of an edge ends from its vertex."""
    count = body.loops.edge_count
    tips = body.curve_table.points(index_range(count).repeat(2), np.tile([0.0, 1], count))
    return float(length(tips - body.vertices[body.loops.edge_vertices.ravel()]).max())


def _with_heights(body: Body) -> Body:
    """The body in which each extrusion is long enough for its face."""
    changed, start = {}, body.loops.face_start[body.face_loop_start]
    for face, surface in body.surfaces.items():
        if isinstance(surface, Extrusion):
            edges, axis = body.loops.corner_edge[start[face] : start[face + 1]], surface.vector
            t = np.tile(np.linspace(0, 1, 9), len(edges))
            reached = body.curve_table.points(edges.repeat(9), t) @ axis / (axis @ axis)
            own = to_nurbs(surface.curve).points @ axis / (axis @ axis)
            low, high = reached.min() - own.max(), reached.max() - own.min()
            heights = low - _MARGIN * (high - low), high + _MARGIN * (high - low)
            changed[face] = replace(surface, heights=heights if high > low else (low, low + 1))
    return body.replace(surfaces={**body.surfaces, **changed}) if changed else body


def _outer_first(trims: Trims) -> Body:
    body, loops = trims.body, trims.body.loops
    order = np.lexsort((trims.areas <= 0, body.loop_face))
    rows = runs(loops.face_start[order], loops.face_sizes[order])
    uses = loops.corner_edge[rows], body.coedge_forward[rows]
    return with_loops(body, loops.edge_vertices, *uses, loops.face_sizes[order], body.loop_face)


def _with_domains(trims: Trims, body: Body) -> Body:
    """The body in which each analytic surface has a box round its face."""
    table, outer = trims.body.surface_table, np.lexsort((trims.areas <= 0, body.loop_face))
    low, high = (side[outer[body.face_loop_start[:-1]]] for side in trims.boxes(trims.loop_start))
    margin = _MARGIN * (high - low)
    margin = np.where(table.period > 0, np.minimum(margin, (math.tau - high + low) / 2), margin)
    low, high = low - margin.clip(0), high + margin.clip(0)
    low, high = (np.where(table.period > 0, x, x.clip(table.low, table.high)) for x in (low, high))
    boxes = np.stack([low, high], axis=2).tolist()
    surfaces = {
        face: replace(each, domain=(tuple(boxes[face][0]), tuple(boxes[face][1])))
        for face, each in body.surfaces.items()
        if isinstance(each, Analytic)
    }
    bounded = body.replace(surfaces={**body.surfaces, **surfaces})
    vars(bounded)["surface_table"] = table  # which does not depend on domains
    return bounded
