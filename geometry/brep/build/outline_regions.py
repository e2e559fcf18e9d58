"""The region that outlines in the plane z = 0 fill, however they overlap, cross or touch.

The outlines are cut wherever they meet, which gives their arrangement. A piece stays if the nonzero
rule fills just one of its sides. The pieces are then chained into simple loops, which may share
vertices but no more.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...arrays import (
    Flags,
    Floats,
    Indices,
    as_indices,
    components,
    cycles,
    index_range,
    true_indices,
)
from ...checks import extent
from ...errors import GeometryError
from ...progress import checkpoint
from ...spatial.hash_grid import within
from ...spatial.polygons import area_vector, ring_windings
from ...spatial.vectors import dot, length, unit
from ...splines import NurbsCurve
from ...splines.knots import divide
from ...splines.newton import minimize_length
from ...splines.projection import Projector
from ...splines.table import SplineTable

Ring = list[NurbsCurve]  # smooth runs, end to end; a straight one has two points

UP = np.array([0.0, 0.0, 1.0])
TANGLED = "its outlines are too tangled to be filled"
_SAMPLES = 13  # on each span
_FINE_SAMPLES = 41  # on a piece that has been cut, which may run close to another
_TANGENT = 3e-3  # radians
_STRETCH = 1e3  # times the reach: about how far tangent curves stay within it
_SPECK = 1e-3  # of an outline's size: a smaller loop comes from the rounded numbers of a file


class Region(NamedTuple):
    """Shapes, each an anticlockwise ring and then its holes.

    `is_cut` says that outlines met, and `is_layered` that those of one glyph overlapped.
    """

    shapes: list[list[Ring]]
    is_cut: bool
    is_layered: bool


class _Piece(NamedTuple):
    """A directed segment of a run between two vertices. `end` may be less than `start`."""

    run: int
    start: float
    end: float
    tail: int
    tip: int

    def reversed(self) -> "_Piece":
        return _Piece(self.run, self.end, self.start, self.tip, self.tail)


def is_line(run: NurbsCurve) -> bool:
    return len(run.points) == 2


def polyline(run: NurbsCurve, samples: int = _SAMPLES) -> Floats:
    """Points along a run, with both its ends."""
    return run.points if is_line(run) else run.evaluate(divide(run.breaks(), samples))


def polygon(ring: Ring) -> Floats:
    return np.concatenate([polyline(run)[:-1] for run in ring])


def filled_region(rings: Sequence[Ring], reach: float, glyphs: Sequence[int] | None) -> Region:
    """What the rings fill. Points within `reach` are one.

    With `glyphs`, a label for each ring, it is the union of what the nonzero rule fills in each
    glyph. Without, a ring that lies wholly inside another runs against it, whatever its direction.
    Raises `GeometryError` if the pieces form no loops, or loops that touch along a tangent.
    """
    runs = [run.reparametrized() for ring in rings for run in ring]
    run_ring = index_range(len(rings)).repeat([len(ring) for ring in rings])
    vertices, pieces = _arrangement(runs, run_ring, reach)
    curves = [_curve(runs, piece, vertices) for piece in pieces]
    is_cut = np.bincount([piece.run for piece in pieces]) > 1
    lines = [
        polyline(curve, _FINE_SAMPLES if is_cut[piece.run] else _SAMPLES)
        for curve, piece in zip(curves, pieces)
    ]
    leaders = _without_repeats(pieces, curves, lines, reach)
    ring_of = run_ring[[piece.run for piece in pieces]]
    polygons = [
        np.concatenate([lines[row][:-1] for row in rows] or [vertices[:1]])
        for rows in (true_indices(ring_of == ring).tolist() for ring in range(len(rings)))
    ]
    # Each piece is probed on its left and on its right, beside the middle of its polyline.
    ends = np.array(list(map(_middle_segment, lines)))
    beside = np.cross(UP, unit(ends[:, 1] - ends[:, 0])) * reach * 1e-3
    probes = (0.382 * ends[:, 0] + 0.618 * ends[:, 1]) + np.stack([beside, -beside])
    found = [_windings(each, probes.reshape(-1, 3)) for each in polygons]
    signs = np.ones(len(rings)) if glyphs else _against_parents(polygons, found, ring_of)
    labels = as_indices(glyphs or [0] * len(rings))
    depth = np.zeros(2 * len(pieces))
    for glyph in np.unique(labels).tolist():
        total = np.zeros(len(depth))
        for ring in true_indices(labels == glyph).tolist():
            total[found[ring][0]] += signs[ring] * found[ring][1]
        depth = np.maximum(depth, np.abs(total))
    left, right = depth.reshape(2, -1) > 0
    kept = [
        pieces[row] if left[row] else pieces[row].reversed()
        for row in true_indices(leaders & (left != right)).tolist()
    ]
    sizes = np.array(list(map(extent, polygons)))[run_ring]
    shapes = _shapes(runs, vertices, kept, sizes, reach)
    uses = np.bincount([piece.tail for piece in pieces])
    return Region(shapes, bool(uses.max() > 1), bool(depth.max() > 1))


def _middle_segment(line: Floats) -> Floats:
    travelled = np.cumsum(length(np.diff(line, axis=0)), dtype=float)
    return line[travelled.searchsorted(travelled[-1] / 2) :][:2]


def _arrangement(runs: Ring, run_ring: Indices, reach: float) -> tuple[Floats, list[_Piece]]:
    """The vertices at which runs end or meet, and the pieces between them, in order."""
    table, count = SplineTable(runs, 3), len(runs)
    steps = [np.array([0.0, 1]) if is_line(run) else divide(run.breaks(), _SAMPLES) for run in runs]
    owner = index_range(count).repeat([len(t) - 1 for t in steps])
    spans = np.concatenate([np.stack([t[:-1], t[1:]], axis=1) for t in steps])
    marks = spans @ [[1, 0.5, 0], [0, 0.5, 1]]
    first, middles, last = np.moveaxis(
        table.points(owner.repeat(3), marks.reshape(-1, 1)).reshape(-1, 3, 3), 1, 0
    )
    radii, across = 0.6 * length(last - first) + reach, np.cross(UP, unit(last - first))
    sags = 2 * np.abs(dot(middles - first, across)) + reach

    # Crossings and tangencies: the closest points of two segments that come near each other.
    a, b = within(middles, 2 * radii, middles)
    is_near = (owner[a] != owner[b]) | (np.abs(a - b) > 1)
    for line, other in ((a, b), (b, a)):
        heights = np.stack([dot(ends[other] - first[line], across[line]) for ends in (first, last)])
        width = sags[a] + sags[b]
        is_near &= (heights.min(axis=0) <= width) & (heights.max(axis=0) >= -width)
    pairs = np.unique(np.sort(np.stack([a, b], axis=1)[is_near], axis=1), axis=0)

    def between(rows: Indices, at: Floats) -> Floats:
        one, two = (table.jets(owner[pairs[rows, k]], at[:, k : k + 1]) for k in range(2))
        return np.stack([one[:, 0] - two[:, 0], one[:, 1], -two[:, 1]], axis=1)

    box = spans[pairs]
    at, gaps = minimize_length(
        between, box.mean(axis=2), box[..., 0], box[..., 1], enough=1e-6 * reach, precision=1e-3
    )
    met = true_indices(gaps <= reach)
    points = table.points(owner[pairs[met, 0]], at[met, :1])
    # Tangent curves stay within `reach` for a long way, so one point must stand for all of it.
    tangents = unit(between(met, at[met])[:, 1:])
    is_tangent = length(np.cross(tangents[:, 0], tangents[:, 1])) < _TANGENT
    points = np.r_[[run.points[0] for run in runs], points[~is_tangent], points[is_tangent]]
    firm = len(points) - np.count_nonzero(is_tangent)
    links = within(points[:firm], np.full(firm, 4 * reach), points[:firm])
    place = components(firm, *links)
    used = np.unique(place)
    for row in range(firm, len(points)):
        if length(points[used] - points[row]).min() > _STRETCH * reach:
            used = np.append(used, row)

    # Each vertex cuts every run that passes it.
    segment, vertex = within(middles, radii + 4 * reach, points[used])
    vertex = used[vertex]

    def towards(rows: Indices, t: Floats) -> Floats:
        jets = table.jets(owner[segment[rows]], t)
        jets[:, 0] -= points[vertex[rows]]
        return jets

    low, high = spans[segment].T[..., None]
    t, gaps = minimize_length(towards, (low + high) / 2, low, high, enough=1e-6 * reach)
    on = true_indices(gaps <= 5 * reach)
    on = on[np.argsort(gaps[on], kind="stable")]
    following = index_range(1, count + 1)
    following[true_indices(np.diff(run_ring, append=-1))] = true_indices(
        np.diff(run_ring, prepend=-1)
    )
    cuts = [
        [(0.0, start), (1.0, end)] for start, end in zip(place.tolist(), place[following].tolist())
    ]
    for run, share, own in zip(owner[segment[on]].tolist(), t[on, 0].tolist(), vertex[on].tolist()):
        if not any(own == other and abs(share - known) < 0.02 for known, other in cuts[run]):
            # A cut that just misses a knot would leave a sliver of a span.
            knots = runs[run].knots
            knot = knots[np.abs(knots - share).argmin()]
            is_at = (
                0 < knot < 1 and length(runs[run].evaluate([knot]) - points[own])[0] <= 4 * reach
            )
            cuts[run].append((float(knot) if is_at else share, own))
    return points, [
        _Piece(run, start, end, tail, tip)
        for run, own in enumerate(cuts)
        for (start, tail), (end, tip) in pairwise(sorted(own))
        if end - start > 1e-12
        and (
            tail != tip
            or length(runs[run].evaluate((start + end) / 2) - points[tail]).max() > 8 * reach
        )
    ]


def _curve(runs: Ring, piece: _Piece, vertices: Floats) -> NurbsCurve:
    """The curve of a piece, which ends exactly at its vertices."""
    run, start, end, tail, tip = piece
    if is_line(runs[run]):
        return NurbsCurve(vertices[[tail, tip]], 1)
    curve = runs[run] if abs(end - start) == 1 else runs[run].segment(*sorted((start, end)))
    curve = curve if start < end else curve.reversed()
    return curve.with_points(np.r_[vertices[[tail]], curve.points[1:-1], vertices[[tip]]])


def _without_repeats(
    pieces: list[_Piece], curves: Ring, lines: list[Floats], reach: float
) -> Flags:
    """The first of each set of pieces that lie on each other. The others get its polyline."""
    is_first, seen = np.ones(len(pieces), dtype=bool), dict[frozenset[int], list[int]]()
    for row, piece in enumerate(pieces):
        rivals = seen.setdefault(frozenset(piece[3:]), [])
        for other in rivals:
            probes = curves[row].evaluate(np.interp([0.3, 0.6], (0, 1), curves[row].domain))
            if is_line(curves[row]) and is_line(curves[other]):
                at, gap = np.zeros(2), 0.0
            else:
                feet = Projector(SplineTable([curves[other]])).closest(probes)
                at, gap = feet.parameters[:, 0], feet.distances.max()
            if gap <= 8 * reach:
                agrees = at[0] < at[1] if piece.tail == piece.tip else piece[3] == pieces[other][3]
                is_first[row], lines[row] = False, lines[other][:: 1 if agrees else -1]
                break
        else:
            rivals.append(row)
    return is_first


def _windings(ring: Floats, points: Floats) -> tuple[Indices, Indices]:
    """The points round which a polygon winds, and how often."""
    checkpoint()
    rows = true_indices(((points >= ring.min(axis=0)) & (points <= ring.max(axis=0)))[:, :2].all(1))
    turns = ring_windings(ring, points[rows])
    return rows[turns != 0], turns[turns != 0]


def _against_parents(
    polygons: list[Floats], found: list[tuple[Indices, Indices]], piece_ring: Indices
) -> Floats:
    """-1 for each ring that has to be reversed to run against the smallest ring round it."""
    areas, count = np.array([area_vector(each)[2] for each in polygons]), len(polygons)
    signs, parent = np.ones(count), np.full(count, -1, dtype=np.int32)
    sizes = np.bincount(piece_ring, minlength=count)
    for ring in np.argsort(-np.abs(areas), kind="stable").tolist():
        if parent[ring] >= 0:
            signs[ring] = -signs[parent[ring]] * np.copysign(1, areas[ring] * areas[parent[ring]])
        # A piece along the ring has only one of its two probes inside.
        inside = np.unique(found[ring][0] % len(piece_ring))
        is_within = np.bincount(piece_ring[inside], minlength=count) == sizes
        parent[is_within & (np.abs(areas) < (1 - _SPECK) * abs(areas[ring]))] = ring
    return signs


def _shapes(
    runs: Ring, vertices: Floats, pieces: list[_Piece], sizes: Floats, reach: float
) -> list[list[Ring]]:
    """The shapes that pieces bound, which have the region on their left."""
    loops = _loops(pieces, [_curve(runs, piece, vertices) for piece in pieces])
    uses = np.bincount(as_indices([piece.tail for piece in pieces]))
    for loop in [loop for loop in loops if any(uses[piece.tail] > 1 for piece in loop)]:
        outline = polygon([_curve(runs, piece, vertices) for piece in loop])
        if extent(outline) < _SPECK * min(sizes[piece.run] for piece in loop):
            loops.remove(loop)
    uses = np.bincount(as_indices([piece.tail for loop in loops for piece in loop]))
    rings = [
        [_curve(runs, piece, vertices) for piece in _rejoined(runs, vertices, loop, uses, reach)]
        for loop in loops
    ]
    _check_contacts([run for ring in rings for run in ring], vertices[true_indices(uses > 1)])
    polygons = list(map(polygon, rings))
    areas = np.array([area_vector(each)[2] for each in polygons])
    shapes = {row: [rings[row]] for row in true_indices(areas > 0).tolist()}
    holes = true_indices(areas < 0)
    probes = np.reshape([polygons[hole][:2].mean(axis=0) for hole in holes], (-1, 3))
    owner = np.full(len(holes), -1, dtype=np.int32)
    for row in sorted(shapes, key=lambda row: -areas[row]):
        inside = _windings(polygons[row], probes)[0]
        owner[inside[-areas[holes[inside]] < areas[row]]] = row
    if (owner < 0).any():
        raise GeometryError(TANGLED)
    for hole, row in zip(holes.tolist(), owner.tolist()):
        shapes[row].append(rings[hole])
    return list(shapes.values())


def _check_contacts(runs: Ring, contacts: Floats) -> None:
    """Refuse loops that share a vertex and a tangent: readers take them for crossing."""
    ends = np.reshape([run.points[[0, -1]] for run in runs], (-1, 3))
    for contact in contacts:
        rows = true_indices((ends == contact).all(axis=1)).tolist()
        nets = [runs[row // 2].points[:: 1 - 2 * (row % 2)] - contact for row in rows]
        legs = unit(np.array([net[net.any(axis=1).argmax()] for net in nets]))
        if np.count_nonzero(length(legs[:, None] - legs) < _TANGENT) > len(legs):
            raise GeometryError("its outlines touch along a tangent, which leaves no thickness")


def _loops(pieces: list[_Piece], curves: Ring) -> list[list[_Piece]]:
    """Simple loops. The path turns left where it has a choice, and is cut where it meets itself."""
    if sorted(piece.tail for piece in pieces) != sorted(piece.tip for piece in pieces):
        raise GeometryError(TANGLED)
    leaving: dict[int, list[int]] = {}
    for row, piece in enumerate(pieces):
        leaving.setdefault(piece.tail, []).append(row)

    def heading(row: int, end: int) -> float:
        """The angle of a short chord, which also orders pieces that leave along one tangent."""
        tip = curves[row].points[-end]
        reach = 0.01 * min(extent(curves[other].points) for other in (row, *leaving[vertex]))
        share = abs(end - reach / extent(curves[row].points))
        x, y, _ = curves[row].evaluate([np.interp(share, (0, 1), curves[row].domain)])[0] - tip
        return float(np.arctan2(y, x))

    following = []
    for row, piece in enumerate(pieces):
        choices = leaving[vertex := piece.tip]
        if len(choices) > 1:
            back = heading(row, 1)
            choices = [choices[np.argmin([(back - heading(c, 0)) % (2 * np.pi) for c in choices])]]
        following.append(choices[0])
    if len(set(following)) < len(pieces):
        raise GeometryError(TANGLED)
    order, sizes = cycles(as_indices(following))
    loops = []
    for cycle in np.split(order, np.cumsum(sizes, dtype=np.int64)[:-1]):
        path, places = list[_Piece](), dict[int, int]()
        for row in cycle.tolist():
            places[pieces[row].tail] = len(path)
            path.append(pieces[row])
            start = places.get(pieces[row].tip, len(path))
            if start < len(path) and path[start].tail == pieces[row].tip:
                loops.append(path[start:])
                del path[start:]
    return loops


def _rejoined(
    runs: Ring, vertices: Floats, loop: list[_Piece], uses: Indices, reach: float
) -> list[_Piece]:
    """The loop without the vertices of its own alone that only divide a run or a straight line."""

    def goes_on(one: _Piece, two: _Piece) -> bool:
        if uses[one.tip] > 1 or not (is_line(runs[one.run]) and is_line(runs[two.run])):
            return uses[one.tip] == 1 and one.run == two.run and one.end == two.start
        start, middle, end = vertices[[one.tail, one.tip, two.tip]]
        return bool(length(np.cross(middle - start, end - start)) < reach / 4 * length(end - start))

    first = next((k for k in range(len(loop)) if not goes_on(loop[k - 1], loop[k])), 0)
    joined = [loop[first]]
    for piece in loop[first + 1 :] + loop[:first]:
        if goes_on(joined[-1], piece):
            joined[-1] = joined[-1]._replace(end=piece.end, tip=piece.tip)
        else:
            joined.append(piece)
    return joined
