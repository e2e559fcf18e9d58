"""Sewing the open shells of placed parts to each other."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, as_indices, components, index_range, offsets, true_indices
from ..brep import Body
from ..brep.completion.editing import of_faces
from ..brep.meshing.coarse import coarse_triangles
from ..brep.operations.free_edges import free_coedges, free_polylines, paired_count, with_gaps_sewn
from ..brep.operations.joining import joined
from ..brep.shells import FaceTriangles, assemble
from ..brep.validation import faults
from ..checks import coincidence
from ..progress import steps
from ..spatial.vectors import length
from .part import Part

MOST_SEWN_COPIES = 64  # a shape that is placed more often stays an instance
_MARGIN = 0.02  # of a box round samples of the free edges


class OpenPart(NamedTuple):
    """One placement of a body that has open shells."""

    name: str
    body: Body
    matrix: Floats  # rigid
    colors: Mapping[int, tuple[float, ...]]


class Sewn(NamedTuple):
    """The part in world space that takes the place of its `members`, and has the largest's name.

    `gap` is the widest that was closed, and 0 if all edges met.
    """

    members: list[int]
    part: Part
    gap: float


def sewn_parts(parts: Sequence[OpenPart], distance: float) -> Iterator[Sewn]:
    """Each set of parts whose free edges run together within `distance`, which 0 chooses."""
    copies = Counter(part.body for part in parts)
    rows = [row for row, part in enumerate(parts) if copies[part.body] <= MOST_SEWN_COPIES]
    rows = [row for row in rows if len(free_coedges(parts[row].body))]
    if not rows:
        return
    boxes = np.array([_box(parts[row]) for row in rows])
    sizes = length(boxes[:, 1] - boxes[:, 0])
    margins = (_MARGIN * sizes + distance / 2)[:, None]
    cluster = _overlapping(boxes[:, 0] - margins, boxes[:, 1] + margins)
    for label in steps(np.unique(cluster).tolist(), "Part"):
        own = true_indices(cluster == label)
        members = [rows[each] for each in own[np.argsort(-sizes[own], kind="stable")]]
        yield from _sewn_cluster(parts, members, distance, float(sizes[own].min()))


def _box(part: OpenPart) -> Floats:
    """(2, 3): round the free edges."""
    points = free_polylines(part.body, 16).reshape(-1, 3) @ part.matrix[:3, :3].T
    return np.array([points.min(axis=0), points.max(axis=0)]) + part.matrix[:3, 3]


def _overlapping(low: Floats, high: Floats) -> Indices:
    """A label for each set of boxes that overlap, directly or through others."""
    others = [true_indices(((low <= b) & (high >= a)).all(axis=1)) for a, b in zip(low, high)]
    own = index_range(len(low)).repeat(as_indices(list(map(len, others))))
    return components(len(low), own, np.concatenate(others))


def _sewn_cluster(
    parts: Sequence[OpenPart], members: list[int], distance: float, size: float
) -> Iterator[Sewn]:
    own = [parts[row] for row in members]
    first = offsets([int(part.body.face_material.max()) + 1 for part in own]).tolist()
    bodies = [
        part.body.transformed(part.matrix).replace(face_material=part.body.face_material + start)
        for part, start in zip(own, first)
    ]
    before = joined(bodies).replace(warnings=())
    after, gap = with_gaps_sewn(before, distance, size)
    if after is before:
        return
    owner = index_range(len(own)).repeat(as_indices([body.face_count for body in bodies]))
    edge, coedge_owner = after.loops.corner_edge, owner[after.coedge_face]
    edge_owner = np.zeros(after.loops.edge_count, dtype=np.int32)
    edge_owner[edge] = coedge_owner
    group = components(len(own), coedge_owner, edge_owner[edge])
    for leader in np.unique(group).tolist():
        chosen = true_indices(group == leader).tolist()
        loose = of_faces(after, true_indices(group[owner] == leader))
        if paired_count(loose) == sum(paired_count(bodies[row]) for row in chosen):
            continue
        is_exact = gap <= 4 * coincidence(before.vertices)
        body = assemble(loose, _facets([bodies[row] for row in chosen]))[0].replace(
            curves=[curve for row in chosen for curve in bodies[row].curves],
            trimmed=before.trimmed or not is_exact,
        )
        if not is_exact and (wrong := faults(body, 3 * body.gap)):
            note = f"sewing left a fault ({wrong[0]}); lower the Sew Distance, or close the gap"
            body = body.replace(warnings=(*body.warnings, note))
        colors = {
            first[row] + material: color
            for row in chosen
            for material, color in own[row].colors.items()
            if first[row] + material < first[row + 1]
        }
        part = Part(own[leader].name, [], body=body, colors=colors)
        yield Sewn([members[row] for row in chosen], part, 0.0 if is_exact else gap)


def _facets(bodies: Sequence[Body]) -> FaceTriangles:
    meshes = list(map(coarse_triangles, bodies))
    first = offsets([body.face_count for body in bodies])
    return FaceTriangles(
        np.concatenate([mesh.points[mesh.triangles] for mesh in meshes]),
        np.concatenate([mesh.face + start for mesh, start in zip(meshes, first)]),
    )
