"""Cover a flat region of any shape with Bézier patches, none of which folds.

The ends of the outlines' Bézier pieces are triangulated, as seen from above. Neighbouring triangles
are paired into quads where possible, and each quad or triangle becomes a Coons patch, with the true
pieces as its sides along an outline. If no patch has a negative Jacobian, they cover the region
exactly once. Otherwise the curved sides of those that have one are halved, and all starts again.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Flags, Floats, Indices, blocks, flags_of, offsets
from ..checks import COINCIDENT, ROUNDING, coincidence, extent
from ..errors import GeometryError, TooLargeError
from ..progress import checkpoint
from ..spatial.polygons import area_vector, crossing_segments
from ..spatial.principal_axes import PrincipalAxes
from ..spatial.triangulation import delaunay_triangles
from ..spatial.vectors import dot, length, ratio, unit
from ..splines.basis import basis, de_boor
from ..splines.bezier_pieces import bezier_nets, in_standard_form
from ..splines.compatibility import with_degree
from ..splines.curve import NurbsCurve
from ..splines.evaluation import project
from ..splines.knots import divide
from ..splines.surface import NurbsSurface
from .coons_patch import coons_net

_MOST_ROUNDS = 14
_MOST_RESTARTS = 4  # rounds in which every curved piece is halved
_MOST_PIECES = 3000
_SLACKEST = 1.1  # a piece's control polygon over its chord, to begin with
_SPIKE = 1e-6  # 1 less the cosine of an angle that single precision can open in a small spike
_GRID = np.sin(np.linspace(0, np.pi / 2, 21)) ** 2  # for the Jacobian; closest near the borders
# The least Jacobian over the mean. It is 0 where an outline runs smoothly through a corner.
_UNFOLDED, _GOOD_QUAD = -1e-4, 0.05


def cover(outlines: Sequence[NurbsCurve]) -> list[NurbsSurface]:
    """The patches inside the first tidy, closed curve and outside the others.

    They face as the first turns. Raises `GeometryError` if the curves cross or touch, and
    `TooLargeError` above 3,000 pieces.
    """
    region, restarts = _Region(outlines), 0
    for _ in range(_MOST_ROUNDS):
        checkpoint()
        halved = _slack(region.pieces) > _SLACKEST
        if not halved.any():
            halved = region.crossing_chords()
        if not halved.any():
            triangles = delaunay_triangles(region.points, region.following)
            if triangles is None:
                halved, restarts = ~halved, restarts + 1
            else:
                quads, halved = region.patches(triangles)
                if not halved.any():
                    nets = region.nets(quads)
                    return NurbsSurface.batch(project(nets), region.degree, None, nets[..., -1])
        if restarts > _MOST_RESTARTS or not region.halve(halved):
            break
    x, y, z = region.pieces[region.narrowest() if halved.all() else halved.argmax(), 0, :3]
    raise GeometryError(
        f"the outline crosses or touches itself near ({x:.3g}, {y:.3g}, {z:.3g}), so it has no "
        "clear inside; move its points apart there, or fill its parts one by one"
    )


def _slack(pieces: Floats) -> Floats:
    """The length of each piece's control polygon, over that of its chord."""
    polygons = project(pieces)
    chords = length(polygons[:, -1] - polygons[:, 0])
    lengths = length(np.diff(polygons, axis=1)).sum(axis=1)
    return lengths / np.maximum(chords, COINCIDENT * lengths)


def _without_spikes(ring: Floats) -> Floats:
    """A ring of pieces with spikes removed: straight pieces that double back on the last."""
    while len(ring) > 3:
        ends = project(ring[:, [0, -1]])
        ways = unit(ends[:, 1] - ends[:, 0]) * (_slack(ring) < 1 + _SPIKE)[:, None]
        turns = dot(ways, np.roll(ways, -1, axis=0))
        if turns.min() > _SPIKE - 1:
            break
        ring = np.roll(ring, -turns.argmin(), axis=0)
        start, end = project(ring[[0, 1], [0, -1]])
        ring[1] = np.linspace([*start, 1], [*end, 1], ring.shape[1])
        ring = ring[1 if length(end - start) > coincidence(ends) else 2 :]
    return ring


class _Region:
    """The pieces of the outlines, ring after ring, each with the region on its left."""

    def __init__(self, outlines: Sequence[NurbsCurve]) -> None:
        self.degree = max(curve.degree for curve in outlines)
        self._knots = np.repeat([0.0, 1.0], self.degree + 1)
        rings = [curve.evaluate(divide(curve.breaks(), 8)) for curve in outlines]
        self._center, (x, y, _), _ = PrincipalAxes.of(rings[0])
        sides = [area_vector(ring) @ np.cross(x, y) > 0 for ring in rings]
        self._axes = np.stack([x, y if sides[0] else -y])
        nets = [
            _without_spikes(
                bezier_nets(with_degree(c.reversed() if i and side == sides[0] else c, self.degree))
            )
            for i, (c, side) in enumerate(zip(outlines, sides, strict=True))
        ]
        self._set(
            np.concatenate(nets), np.arange(len(nets), dtype=np.int64).repeat(list(map(len, nets)))
        )

    def _set(self, pieces: Floats, ring: Indices) -> None:
        if len(pieces) > _MOST_PIECES:
            raise TooLargeError(
                f"the outline has {len(pieces):,} pieces; expected at most {_MOST_PIECES:,}. "
                "Simplify it"
            )
        self.pieces, self._ring, start = in_standard_form(pieces), ring, offsets(np.bincount(ring))
        self.pieces[..., -1] = self.pieces[..., -1].round(14)
        self.following = np.arange(1, len(pieces) + 1, dtype=np.int64)
        self.following[start[1:] - 1] = start[:-1]
        self.pieces[:, -1] = self.pieces[self.following, 0]
        self.points = (self.pieces[:, 0, :3] - self._center) @ self._axes.T

    def crossing_chords(self) -> Flags:
        """The pieces whose chord crosses another."""
        starts, count = np.pad(self.points, ((0, 0), (0, 1))), len(self.points)
        normals, plane = np.broadcast_to([0.0, 0, 1], starts.shape), np.zeros(count, dtype=np.int32)
        reach = ROUNDING * extent(starts)
        return flags_of(
            crossing_segments(starts, starts[self.following], normals, plane, reach), count
        )

    def narrowest(self) -> int:
        """The piece whose start is nearest to that of another."""
        gaps = [np.partition(length(self.points - point), 1)[1] for point in self.points]
        return int(np.argmin(gaps))

    def halve(self, chosen: Flags) -> bool:
        """Halve those of the chosen pieces that are curved, and tell whether there are any."""
        chosen = chosen & (_slack(self.pieces) > 1 + COINCIDENT**2)
        levels = de_boor(self.pieces[chosen].swapaxes(0, 1), self._knots, self.degree, 0.5)
        halves = [level[0] for level in levels], [level[-1] for level in levels[::-1]]
        pieces = self.pieces.repeat(1 + chosen, axis=0)
        both = np.array(halves).transpose(2, 0, 1, 3)
        pieces[chosen.repeat(1 + chosen)] = both.reshape(-1, *pieces.shape[1:])
        self._set(pieces, self._ring.repeat(1 + chosen))
        return bool(chosen.any())

    def patches(self, triangles: Indices) -> tuple[Indices, Flags]:
        """The corners (n, 4) of the patches, and the pieces that border one which folds.

        A triangle has one corner twice.
        """
        turns = np.stack([np.roll(triangles, -k, axis=1) for k in range(3)], axis=1).reshape(-1, 3)
        edges = np.sort(turns[:, :2], axis=1) @ (len(self.points), 1)
        order = edges.argsort()
        shared = np.flatnonzero(np.diff(edges[order]) == 0)
        first, second = order[shared], order[shared + 1]
        pairs = np.column_stack([turns[first, 0], turns[second, 2], turns[first, 1:]])
        merit, free, merged = self._merit(pairs), np.ones(len(triangles), dtype=bool), []
        for pair in np.argsort(-merit)[: np.count_nonzero(merit > _GOOD_QUAD)].tolist():
            if free[both := [first[pair] // 3, second[pair] // 3]].all():
                free[both] = False
                merged.append(pair)
        choices = turns[free.repeat(3)][:, [0, 1, 2, 2]]
        merit = self._merit(choices, rows=slice(None, -1)).reshape(-1, 3)
        single = choices[3 * np.arange(len(merit), dtype=np.int64) + merit.argmax(axis=1)]
        folded = single[merit.max(axis=1) < _UNFOLDED, :3]
        halved = np.zeros(len(self.points), dtype=bool)
        halved[folded[self.following[folded] == np.roll(folded, -1, axis=1)]] = True
        if len(folded) and not halved.any():  # only a sliver can fold with straight sides
            halved[folded] = True
        return np.concatenate([pairs[merged], single]), halved

    def nets(self, quads: Indices) -> Floats:
        """The homogeneous Coons nets (n, degree + 1, degree + 1, 4) of quads (n, 4)."""
        share, ahead = np.linspace(0, 1, self.degree + 1), np.roll(quads, -1, axis=1)
        starts, ends = self.pieces[quads, :1], self.pieces[ahead, :1]
        on_outline = (self.following[quads] == ahead)[..., None, None]
        sides = np.where(on_outline, self.pieces[quads], starts + share[:, None] * (ends - starts))
        bottom, right, top, left = sides.swapaxes(0, 1)
        nets = coons_net([bottom, top[:, ::-1], left[:, ::-1], right], share, share)
        nets[..., -1] = nets[..., -1].round(14)
        return nets

    def _merit(self, quads: Indices, rows: slice = slice(None)) -> Floats:
        """The least Jacobian of each patch over its mean size, at the given values of v."""
        value, slope = (
            basis(self._knots, self.degree, _GRID, order).dense(self.degree + 1) for order in (0, 1)
        )
        merit = np.empty(len(quads))
        for block in blocks(len(quads), len(_GRID) ** 2):
            nets = self.nets(quads[block])
            weights = nets[..., -1:]
            flat = (nets[..., :3] - weights * self._center) @ self._axes.T
            seen = np.concatenate([flat, weights], axis=-1).transpose(0, 3, 1, 2)
            point, along_u, along_v = (
                np.moveaxis(u @ seen @ v[rows].T, 1, -1)
                for u, v in ((value, value), (slope, value), (value, slope))
            )
            jacobian = dot(point, np.cross(along_u, along_v))
            least = ratio(jacobian.min(axis=(1, 2)), np.abs(jacobian).mean(axis=(1, 2)))
            merit[block] = np.where(weights.min(axis=(1, 2, 3)) > 0, least, -1)
        return merit
