"""Sewing patches into a body, with an edge wherever two borders run together.

Side 4 f + k is border k of face f, anticlockwise round its normal. A side that finds no partner
is split at each corner that lies on it, and its parts, the coedges, try again. So neighbours may
meet at T-junctions, and may run along their border at different speeds.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import (
    Flags,
    Floats,
    Indices,
    as_indices,
    components,
    flags_of,
    index_range,
    offsets,
    true_indices,
)
from ...checks import coincidence
from ...mesh import Topology
from ...mesh.topology import pair_keys
from ...spatial.hash_grid import coincident
from ...spatial.vectors import dot, length
from ...splines import BezierTriangle, NurbsCurve, NurbsSurface, Patch
from ...splines.borders import Borders, split_rows
from ...splines.table import SplineTable
from ..model import Body
from ..shells import FaceTriangles, assemble
from .creases import smooth_pieces

BORDER_ROWS = (np.s_[:, 0], np.s_[-1, :], np.s_[:, -1], np.s_[0, :])
_PROBE = 0.382  # of a coedge: where two different curves are unlikely to cross
_MOST_RIVALS = 12  # coedges with the same ends that are compared with each


class _Coedges(NamedTuple):
    """The coedges: parts of sides, in the order of their loops."""

    side: Indices
    span: Floats  # (n, 2): from and to, as fractions of the side
    ends: Indices  # (n, 2): places, each named by the first corner that lies there


def sewn_body(
    patches: Sequence[Patch],
    materials: ArrayLike | None = None,
    pieces: ArrayLike | None = None,
) -> Body:
    """The body of curves and patches in space, each patch with its entry in `materials`.

    A patch is one face, or one for each part between its creases.
    `pieces` labels the connected parts of the mesh that they came from. A border is sewn to another
    piece only if it has no partner in its own, so solids that touch stay apart.
    """
    splines = [(p.to_surface() if isinstance(p, BezierTriangle) else p).clamped() for p in patches]
    curves = [spline for spline in splines if isinstance(spline, NurbsCurve)]
    faces = [
        (index, half)
        for index, spline in enumerate(splines)
        if isinstance(spline, NurbsSurface)
        for piece in smooth_pieces(spline)
        for half in _with_borders(piece)
    ]
    if not faces:
        return Body.of_curves(curves)
    origin, surfaces = zip(*faces)
    material, piece = (
        as_indices(np.zeros(len(splines)) if labels is None else labels)[list(origin)]
        for labels in (materials, pieces)
    )
    return _Sewing(surfaces, piece).body(material).replace(curves=curves)


def _with_borders(surface: NurbsSurface) -> Sequence[NurbsSurface]:
    """A face needs an edge: a patch whose whole border is one point is halved, a point left out."""
    points = surface.points
    if (points[0, 0] != points[-1, -1]).any() or any(
        (points[row] != points[0, 0]).any() for row in BORDER_ROWS
    ):
        return [surface]
    return surface.split(sum(surface.domain[0]) / 2) if (points != points[0, 0]).any() else []


class _Sewing:
    def __init__(self, surfaces: Sequence[NurbsSurface], piece: Indices) -> None:
        self.surfaces, self.piece, self.table = surfaces, piece, SplineTable(surfaces)
        self.sides, count = Borders.of(self.table, index_range(len(surfaces))), 4 * len(surfaces)
        along = np.tile([0, 0.3, 0.7, 1], count)
        points = self.sides.points(index_range(count).repeat(4), along)
        points = points.reshape(count, 4, 3)
        reach, spans = coincidence(points), length(np.diff(points, axis=1)).max(axis=1)
        longest = spans.reshape(-1, 4).max(axis=1).repeat(4)
        is_point = (spans <= 1e-3 * reach + 1e-6 * longest) & (spans < longest)
        is_point[1::4] |= longest[::4] == 0
        # The tiny patches at an extraordinary vertex must not be taken for one point.
        self.reach = min(reach, spans[~is_point & (spans > 0)].min(initial=np.inf) / 16)
        self.corners = points[:, 0]
        following = index_range(count) // 4 * 4 + index_range(1, count + 1) % 4
        poles = true_indices(is_point)
        place = components(
            count,
            np.r_[index_range(count), poles],
            np.r_[coincident(self.corners, self.reach), following[poles]],
        )
        sides = true_indices(~is_point)
        ends = np.stack([place[sides], place[following[sides]]], axis=1)
        self.whole = _Coedges(sides, np.tile([0.0, 1.0], (len(sides), 1)), ends)
        self.gap = float(length(self.corners - self.corners[place]).max())

    def body(self, material: Indices) -> Body:
        coedges = self.whole
        links, paired_within = self._links(coedges)
        if not paired_within.all():
            coedges = self._split(true_indices(~paired_within))
            links, paired_within = self._links(coedges)
        piece, count = self.piece[coedges.side // 4], len(coedges.side)
        first, second, agrees = links
        kept = (piece[first] == piece[second]) | ~(paired_within[first] | paired_within[second])
        first, second, agrees = links[:, kept]
        # Node 2 s is coedge s as it runs, and 2 s + 1 the same backwards.
        label = components(
            2 * count,
            np.r_[2 * first, 2 * first + 1],
            np.r_[2 * second + 1 - agrees, 2 * second + agrees],
        )[::2]
        _, edge = np.unique(label // 2, return_inverse=True)
        side, span, ends = coedges
        # An edge takes its curve from a whole side if it can, whose control points it then shares.
        cost = self.table.counts[side // 4, side % 2] + 1e9 * (np.ptp(span, axis=1) < 1)
        order = np.lexsort((cost, edge))
        leader = order[true_indices(np.diff(edge[order], prepend=-1))]
        rising = side % 4 < 2  # an edge runs with its parameter
        forward = (label == label[leader[edge]]) == rising[leader[edge]]
        edge_ends = np.where(rising[leader, None], ends[leader], ends[leader, ::-1])
        faces = len(self.surfaces)
        start = offsets(np.bincount(side // 4, minlength=faces))
        curves = map(self._curve, side[leader].tolist(), span[leader].tolist())
        loose = Body(
            self.corners,
            Topology(len(self.corners), start, ends[:, 0], edge, edge_ends),
            forward,
            index_range(faces),
            np.zeros((faces, 3)),
            np.zeros(faces, dtype=bool),
            material,
            dict(enumerate(self.surfaces)),
            dict(enumerate(curves)),
            gap=self.gap,
        )

        def frames(corners: Indices) -> tuple[Floats, Floats]:
            parts = self.sides.parts(side, span)
            middle = parts.points(leader[edge[corners]], 0.5)
            at, _ = parts.locate(corners, middle, 0.5, 4 * self.reach)
            jets = self.table.jets(parts.patch[corners], parts.uv(corners, at))
            tangent = (self.sides.step[side[corners], None] @ jets[:, 1:])[:, 0]
            return tangent * np.where(forward[corners], 1.0, -1.0)[:, None], np.cross(
                jets[:, 1], jets[:, 2]
            )

        return assemble(loose, surface_facets(self.table), frames)[0]

    def _curve(self, side: int, span: list[float]) -> NurbsCurve:
        surface, turn = self.surfaces[side // 4], side % 4
        row, knots = BORDER_ROWS[turn], surface.knots[turn % 2]
        weights = surface.weights[row] if surface.rational else None
        curve = NurbsCurve._unchecked(
            surface.points[row], weights, (surface.degree[turn % 2],), (knots,)
        )
        if span == [0, 1]:
            return curve
        ends = np.interp(span, (0, 1), curve.domain[:: 1 if turn < 2 else -1])
        # A junction lies on a knot as a rule, and a miss by rounding would leave a sliver.
        nearest = knots[np.abs(knots - ends[:, None]).argmin(axis=1)]
        ends = np.where(np.abs(nearest - ends) < 1e-9 * (knots[-1] - knots[0]), nearest, ends)
        return curve.segment(ends.min(), ends.max())

    def _links(self, coedges: _Coedges) -> tuple[Indices, Flags]:
        """(3, n): two coedges on one curve, and whether they run the same way. Also which
        coedges have such a partner in their own piece."""
        side, span, ends = coedges
        keys, piece = pair_keys(*ends.T), self.piece[side // 4]
        order = np.lexsort((piece, keys))
        rivals = [np.stack([order[:-step], order[step:]]) for step in range(1, _MOST_RIVALS)]
        a, b = np.concatenate([pair[:, keys[pair[0]] == keys[pair[1]]] for pair in rivals], axis=1)
        own, other = np.r_[a, b], np.r_[b, a]
        parts = self.sides.parts(side, span)
        probes = parts.jets(own, _PROBE)
        guess = np.where(ends[own, 0] == ends[other, 1], 1 - _PROBE, _PROBE)
        at, distance = parts.locate(other, probes[:, 0], guess, 4 * self.reach)
        same_way = (dot(probes[:, 1], parts.jets(other, at)[:, 1]) > 0)[: len(a)]
        agrees = np.where(ends[a, 0] == ends[a, 1], same_way, ends[a, 0] == ends[b, 0])
        distance = distance.reshape(2, -1).max(axis=0)
        met = distance <= 4 * self.reach
        self.gap = max(self.gap, float(distance[met].max(initial=0)))
        paired_within = met & (piece[a] == piece[b])
        return np.stack([a, b, agrees])[:, met], flags_of(
            np.r_[a[paired_within], b[paired_within]], len(side)
        )

    def _split(self, loose: Indices) -> _Coedges:
        """All sides, with the loose ones cut at the ends of other loose ones."""
        side, _, ends = self.whole
        places = np.unique(ends[loose])
        feet = self.sides.parts(side[loose]).near(
            self.corners[places],
            2 * self.reach,
            lambda row, end: (ends[loose[row]] != places[end, None]).all(axis=1),
        )
        self.gap = max(self.gap, float(feet.distance.max(initial=0)))
        rows = loose[feet.border]
        span = split_rows(self.whole.span, rows, feet.fraction)
        return _Coedges(
            np.insert(side, rows, side[rows]), span, split_rows(ends, rows, places[feet.point])
        )


def surface_facets(table: SplineTable) -> FaceTriangles:
    """Two triangles for each cell of the surfaces."""
    cells = table.cells()
    corners = cells.corners[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    return FaceTriangles(cells.points[corners], cells.spline[corners[:, 0]])
