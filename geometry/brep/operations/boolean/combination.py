"""The Boolean itself: which parts of the edges and faces of two bodies stay."""

from functools import reduce

import numpy as np

from ....arrays import (
    Flags,
    Floats,
    Indices,
    components,
    flags_of,
    index_range,
    least_by,
    offsets,
    true_indices,
)
from ....checks import check_choice, coincidence
from ....errors import PlacedError
from ....spatial.triangles import winding_numbers
from ....spatial.vectors import length
from ...completion.editing import split_edges, with_loops
from ...meshing.coarse import coarse_triangles
from ...model import Body
from ..joining import joined, pieces
from .contacts import contacts
from .crossings import UNCLEAR, Chains, Hits, crossings, perturbed
from .facets import OperandMesh
from .intersection import chain_curves, edge_crossings, onto_intersection
from .regions import faces_of, has_bad_seam
from .saddles import split_at_saddles
from .snapping import snapped

# Whether the inside of the other stays, of the body and of the cutter.
_KEEPS_INSIDE = {"union": (False, False), "difference": (False, True), "intersection": (True, True)}
_HAIR = 3  # times the distance at which points of the body coincide
_SNAP = 4  # hairs


def boolean(
    body: Body, cutter: Body, operation: str, *, rounding: float = 0.0, walls: bool = False
) -> Body:
    """The "union", "difference" or "intersection" of two sewn bodies. Faces keep their materials.

    Features smaller than about 1e-5 of the body, or a few times the length `rounding`, count as
    flush. Solids of the cutter may overlap. An open shell of the body is trimmed, and gets the
    cutter's faces behind it only with `walls`. If nothing changes, `body` itself is returned.

    Raises `GeometryError` where the intersection cannot be traced. The message is a predicate of
    the cutter. The result is complete, but only `validation.faults` says whether it is valid.
    """
    check_choice(operation, "the operation", _KEEPS_INSIDE)

    def combined(first: Body, second: Body, kind: str = operation) -> Body:
        if not (first.face_count and second.face_count):
            whole = first if first.face_count or kind != "union" else second
            return Body.of_curves([]) if kind == "intersection" else whole
        assert first.shells is not None
        if walls or not first.shells.open_count:
            return _combined(first, second, kind, rounding, trims=False)
        solids, sheets = ([p for p in pieces(first) if _is_solid(p) == s] for s in (True, False))
        parts = [_combined(joined(sheets), second, kind, rounding, trims=True)]
        parts.append(combined(joined(solids) if solids else Body.of_curves([]), second, kind))
        is_same = not solids and parts[0].face_count and not parts[1].face_count
        return parts[0] if is_same else joined(parts)

    layers = _layers(cutter)
    if operation == "intersection":
        layers = [reduce(lambda first, second: combined(first, second, "union"), layers)]
    return reduce(combined, layers, body)


def _is_solid(body: Body) -> bool:
    return body.shells is not None and bool(body.shells.closed.all())


def _layers(cutter: Body) -> list[Body]:
    """The cutter's solids in groups, within which no two bounding boxes meet."""
    if len(solids := pieces(cutter)) == 1:
        return solids
    assert cutter.shells is not None
    mesh, (face_shell, _, outer) = coarse_triangles(cutter), cutter.shells
    piece = np.unique(outer, return_inverse=True)[1][face_shell[mesh.face]].repeat(3)
    low, high = np.full((len(solids), 3), np.inf), np.full((len(solids), 3), -np.inf)
    np.minimum.at(low, piece, mesh.points[mesh.triangles.ravel()])
    np.maximum.at(high, piece, mesh.points[mesh.triangles.ravel()])
    low, high = low - 0.03 * (high - low), high + 0.03 * (high - low)
    layer = np.zeros(len(solids), dtype=np.int32)
    for own in range(1, len(solids)):
        meets = ((low[:own] <= high[own]) & (high[:own] >= low[own])).all(axis=1)
        layer[own] = flags_of(layer[:own][meets], own + 1).argmin()
    if not layer.any():
        return [cutter]
    return [joined([solids[k] for k in true_indices(layer == n)]) for n in range(layer.max() + 1)]


def _combined(body: Body, cutter: Body, operation: str, rounding: float, *, trims: bool) -> Body:
    try:
        return _traced(body, cutter, operation, rounding, trims, None)
    except PlacedError as error:
        if str(error) != UNCLEAR:
            raise
        return _traced(body, cutter, operation, rounding, trims, np.array(error.place))


def _traced(
    body: Body, cutter: Body, operation: str, rounding: float, trims: bool, suspect: Floats | None
) -> Body:
    sizes = [coincidence(coarse_triangles(each).points) for each in (body, cutter)]
    hair = max(_HAIR * sizes[0], sizes[1] / 2, rounding)
    snap = _SNAP * hair + body.gap + cutter.gap
    mesh, pairs = contacts(OperandMesh.of(body, cutter), hair, suspect)
    moved = perturbed(mesh, hair)
    chains = split_at_saddles(mesh.body, crossings(mesh, moved, pairs), snap)
    split, vertex, ends, known = _cut_edges(mesh.body, chains, hair / 100, snap)
    closed = _is_solid(body), _is_solid(cutter)
    inside = _inside(split, known, mesh, moved, closed)

    is_cutter = split.coedge_face >= body.face_count
    wanted = _KEEPS_INSIDE[operation]
    kept = inside[split.loops.corner_edge] == np.where(is_cutter, wanted[1], wanted[0])
    kept &= ~(is_cutter & trims)
    if not len(ends) and np.array_equal(kept, ~is_cutter):
        return body
    is_turned = index_range(split.face_count) >= body.face_count
    is_turned &= operation == "difference"
    split = split.replace(
        face_normal=np.where(is_turned[:, None], -split.face_normal, split.face_normal),
        face_reversed=split.face_reversed ^ is_turned,
    )

    # From here each coedge is a loop of its own. A chain has one on each of its faces.
    count, sides = split.loops.edge_count, 1 if trims else 2
    curves = (
        chain_curves(mesh.body, chains, split.vertices[vertex], hair / 3, snap) if len(ends) else {}
    )
    faces = chains.tails.face[ends[:, 0], :sides]
    edge = np.r_[split.loops.corner_edge[kept], np.tile(count + index_range(len(ends)), sides)]
    ways = np.array([not wanted[0], wanted[0]])[:sides].repeat(len(ends))
    forward = np.r_[(split.coedge_forward ^ is_turned[split.coedge_face])[kept], ways]
    if not len(edge):
        return Body.of_curves([])
    wires = with_loops(
        split.replace(
            edge_curves={**split.edge_curves, **{count + k: c for k, c in curves.items()}}
        ),
        np.r_[split.loops.edge_vertices, vertex],
        edge,
        forward,
        np.ones(len(edge), dtype=np.int32),
        np.r_[split.coedge_face[kept], faces.T.ravel()],
    )
    is_cut = flags_of(faces, split.face_count)
    for seams in (False, True):  # an old seam may divide a face that needs none
        result = faces_of(snapped(wires, is_cut, count, snap, seams=seams), is_cut, snap)
        if not has_bad_seam(result):
            break
    is_free = np.bincount(result.loops.corner_edge) != 2
    if closed[0] and (closed[1] or operation != "union") and is_free.any():
        raise PlacedError(
            "leaves a gap, or solids that touch along an edge,",
            result.vertices[result.loops.edge_vertices[is_free.argmax(), 0]],
        )
    warnings = tuple(dict.fromkeys([*body.warnings, *result.warnings]))
    precision = min(body.precision or hair / 10, hair / 10)
    return result.replace(curves=body.curves, precision=precision, warnings=warnings)


def _cut_edges(
    body: Body, chains: Chains, precision: float, snap: float
) -> tuple[Body, Indices, Indices, Floats]:
    """The body with its edges cut where chains end.

    Also each chain's vertices (n, 2), its first and last segment (n, 2), and for the start, the
    middle and the end of each new edge (edges, 3) whether it is known to be inside (1) or not (-1).
    """
    chain, tails, tips = chains
    start = offsets(np.bincount(chain))
    ends = np.stack([start[:-1], start[1:] - 1], axis=1)
    hits = Hits(*map(np.concatenate, zip(tails.take(ends[:, 0]), tips.take(ends[:, 1]))))
    node = np.unique(hits.node, return_inverse=True)[1]
    first = least_by(node, 1.0 * hits.tangents.any(axis=1))  # one at a saddle, if there is one
    order = np.lexsort((hits.t[first], hits.edge[first]))
    hits, node = hits.take(first[order]), np.argsort(order)[node]
    rings, cuts = (hits.take(true_indices(flags)) for flags in (hits.edge < 0, hits.edge >= 0))

    edge, t = cuts.edge, edge_crossings(body, cuts, precision, snap)
    # Crossings that coincide keep the order that they have on the triangles.
    ordered = np.maximum.accumulate(t + 2 * edge) - 2 * edge
    errors = length(body.curve_table.points(edge, t) - body.curve_table.points(edge, ordered))
    is_last = np.diff(edge, append=-1) != 0
    # Two crossings of one face that have changed places are where the edge grazes it.
    other = cuts.face[index_range(len(edge)), 1 - cuts.owner]
    wrong = (errors > snap) & (other != np.roll(other, 1))
    wrong |= ~is_last & (cuts.enters == np.roll(cuts.enters, -1))
    if wrong.any():
        raise PlacedError(UNCLEAR, cuts.points[wrong.argmax()])
    split, coedges, before = split_edges(body, edge, ordered)
    parts = np.ones(body.loops.edge_count, dtype=np.int32)
    parts[body.loops.corner_edge] = np.diff(coedges)
    part, at_end = offsets(parts), before == parts[edge]
    vertex = split.loops.edge_vertices[part[edge] + before - at_end, 1 * at_end]

    known, after = np.zeros((part[-1], 3)), cuts.enters * 2.0 - 1
    is_first = np.roll(is_last, 1)
    known[part[edge[is_first]], :2] = -after[is_first, None]
    known[(part[edge] + before)[~at_end], 1] = after[~at_end]  # of several, the last one counts
    known[part[edge[is_last] + 1] - 1, 2] = after[is_last]
    points = onto_intersection(body, rings.face, rings.uv, rings.points, precision).points
    points = np.where(rings.tangents.any(axis=1)[:, None], points, rings.points)  # saddles stay
    vertex = np.r_[len(split.vertices) + index_range(len(points)), vertex]
    split = split.replace(vertices=np.r_[split.vertices, points])
    return split, vertex[node].reshape(2, -1).T, ends, known


def _inside(
    split: Body, known: Floats, mesh: OperandMesh, moved: Floats, closed: tuple[bool, bool]
) -> Flags:
    """Whether each edge lies in the other body: as the edges that it hangs on to do, or else by the
    winding number. Behind an open shell that is positive."""
    ends, is_whole = split.loops.edge_vertices, known[:, 1] == 0
    label = components(len(split.vertices), *ends[is_whole].T)
    votes = np.bincount(label[ends].ravel(), known[:, ::2].ravel(), len(label))
    point = np.zeros(len(label), dtype=np.int32)
    at_start = mesh.chord_t[:, 0] == 0
    starts = mesh.body.loops.edge_vertices[mesh.chord_edge[at_start], 0]
    point[label[starts]] = mesh.chord_points[at_start, 0]
    unknown = np.unique(label[ends[is_whole, 0]])
    unknown = unknown[votes[unknown] == 0]
    is_cutter = flags_of(mesh.triangles[mesh.is_cutter], len(moved))[point[unknown]]
    for side in (False, True):
        if len(own := unknown[is_cutter == side]):
            walls = moved[mesh.triangles[mesh.is_cutter != side]]
            votes[own] = winding_numbers(walls, moved[point[own]]) - 0.5 * closed[not side]
    return np.where(is_whole, votes[label[ends[:, 0]]], known[:, 1]) > 0
