"""Filling outlines: with one Coons surface where that does not fold, and with several elsewhere."""

from collections.abc import Iterable, Sequence
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import GeometryError
from ..spatial.polygons import area_vector, points_in_polygon
from ..spatial.vectors import length, unit
from ..splines.arc_length import Spread
from ..splines.bezier_pieces import as_curves, bezier_nets, corners, from_nets, moving_spans, tidy
from ..splines.compatibility import with_degree
from ..splines.curve import NurbsCurve
from ..splines.knots import divide
from ..splines.surface import NurbsSurface
from .coons_patch import closed_loop, coons, coons_of_loop
from .folds import faces_one_way
from .planar_fill import cover

_SAMPLES = 16  # in each span
_FLAT = 0.25  # the thickness, over the width, up to which an outline is filled as seen from above
_IN_PLANE = 1e-3  # how far a hole may be from the plane of its outline, over the width of that
_INSET = 0.02  # of the step between two samples


class Filling(NamedTuple):
    surfaces: list[NurbsSurface]
    overlap: Floats | None  # a point (3,) near which two outlines cover the same area


def fill(curves: NurbsCurve | Iterable[NurbsCurve]) -> list[NurbsSurface]:
    """Surfaces that cover the inside of outlines: closed curves, or open ones whose ends meet.

    An outline gets one Coons surface, unless that would fold, or the outline has holes: outlines
    inside it and in its plane. It then gets Bézier patches that share whole borders. One that is
    far from flat keeps the single surface if it has three or four corners, or no clear inside.
    Raises `GeometryError` if the curves leave a gap, or if a flat outline crosses itself.
    """
    return solve_fill(curves).surfaces


def solve_fill(curves: NurbsCurve | Iterable[NurbsCurve]) -> Filling:
    """`fill`, which also tells where it covers something twice."""
    given = as_curves(curves)
    loose = [curve.clamped().reparametrized() for curve in given if not curve.closed]
    if len(loose) == 1:
        raise GeometryError(
            "a curve is open; select only closed curves, or open ones that form an outline"
        )
    if len(loose) == len(given) == 2:
        ruled = coons(loose)
        return Filling(_unfolded(ruled, _joined(ruled.borders()), True), None)
    loops = [closed_loop(borders) for borders in _connected(loose)]
    outlines = [*map(_joined, loops), *(tidy(curve) for curve in given if curve.closed)]
    regions, overlap = _regions(outlines)
    surfaces = []
    for outer, *holes in regions:
        outline = outlines[outer]
        if holes:
            surfaces += cover([outlines[i] for i in (outer, *holes)])
            continue
        sides = loops[outer] if outer < len(loops) else []
        single = coons_of_loop(closed_loop(sides if len(sides) in (3, 4) else _sides(outline)))
        surfaces += _unfolded(single, outline, len(corners(outline)) in (3, 4))
    return Filling(surfaces, overlap)


def _connected(borders: list[NurbsCurve]) -> list[list[NurbsCurve]]:
    """The open curves in groups, in which each end is the nearest to another."""
    ends = np.array([curve.points[[0, -1]] for curve in borders]).reshape(-1, 3)
    groups = np.arange(len(borders), dtype=np.int64)
    for end, point in enumerate(ends):
        gaps = length(ends - point)
        gaps[[end, end ^ 1]] = np.inf
        groups[groups == groups[gaps.argmin() // 2]] = groups[end // 2]
    return [list(compress(borders, groups == group)) for group in np.unique(groups)]


def _unfolded(
    surface: NurbsSurface | None, outline: NurbsCurve, may_curl: bool
) -> list[NurbsSurface]:
    """The surface, or patches in its place if it spills over the outline as seen from above."""
    spread = Spread.of(_samples(outline))
    is_flat = spread.widths[2] <= _FLAT * spread.widths[1]
    if surface and ((may_curl and not is_flat) or faces_one_way(surface, spread.normal)):
        return [surface]
    try:
        return cover([outline])
    except GeometryError:
        if surface and not is_flat:
            return [surface]
        raise


def _samples(curve: NurbsCurve) -> Floats:
    return curve.evaluate(divide(curve.breaks(), _SAMPLES)[:-1])


def _joined(loop: Sequence[NurbsCurve]) -> NurbsCurve:
    degree = max(curve.degree for curve in loop)
    nets = np.concatenate([bezier_nets(with_degree(curve, degree)) for curve in loop])
    return tidy(from_nets(nets, np.linspace(0, 1, len(nets) + 1)))


def _sides(outline: NurbsCurve) -> list[NurbsCurve]:
    """A closed curve as borders: its four spans, its three or four sides, or else four quarters."""
    if not moving_spans(outline).any():
        raise GeometryError("an outline is only a point; move its points apart")
    breaks, cuts = outline.breaks(), corners(outline)
    if len(breaks) == 5 or len(cuts) not in (3, 4):
        cuts = breaks[:-1] if len(breaks) == 5 else np.arange(4, dtype=np.int64) / 4
    sides = [outline.segment(start, end) for start, end in pairwise((*cuts, 1))]
    if cuts[0]:
        sides[-1] = _joined([sides[-1], outline.segment(0, cuts[0])])
    return [side.reparametrized() for side in sides]


def _regions(outlines: Sequence[NurbsCurve]) -> tuple[list[list[int]], Floats | None]:
    """The index of each outer curve and those of its holes; and a point at which two overlap.

    A curve inside a hole is an outer one again.
    """
    rings = list(map(_samples, outlines))
    insets = list(map(_inset, rings))  # so that curves which only touch do not overlap
    centers = np.array([ring.mean(axis=0) for ring in rings]).reshape(-1, 3)
    radii = np.array([length(ring - center).max() for ring, center in zip(rings, centers)])
    holds, overlap = np.zeros((len(rings), len(rings)), dtype=bool), None
    for outer, ring in enumerate(rings):
        center, axes, widths = Spread.of(ring)
        flat = ((ring - center) @ axes.T)[:, :2]
        for inner in np.flatnonzero(length(centers - center) < radii + radii[outer]).tolist():
            points = insets[inner]
            seen = (points - center) @ axes.T
            if inner != outer and np.abs(seen[:, 2]).max() <= _IN_PLANE * widths[0] + widths[2]:
                inside = points_in_polygon(flat, seen[:, :2])
                holds[outer, inner] = inside.all()
                overlap = points[inside.argmax()] if inside.any() and not inside.all() else overlap
    for first, second in np.argwhere(holds & holds.T):  # one curve, given twice
        holds[first, second], overlap = False, rings[first][0]
    depth = holds.sum(axis=0)
    return [
        [outer, *np.flatnonzero(holds[outer] & (depth == depth[outer] + 1)).tolist()]
        for outer in np.flatnonzero(depth % 2 == 0).tolist()
    ], overlap


def _inset(ring: Floats) -> Floats:
    """The middles of a ring's edges, moved a little inwards."""
    edges = np.roll(ring, -1, axis=0) - ring
    return ring + edges / 2 + _INSET * np.cross(unit(area_vector(ring)), edges)
