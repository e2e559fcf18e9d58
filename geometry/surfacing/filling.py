"""Filling outlines: with one Coons surface where that does not fold, and with several elsewhere."""

from collections.abc import Iterable, Sequence
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..checks import extent
from ..errors import GeometryError
from ..spatial.polygons import area_vector, points_in_polygon
from ..spatial.principal_axes import PrincipalAxes
from ..spatial.vectors import length, unit
from ..splines.bezier_pieces import as_curves, bezier_nets, corners, from_nets, moving_spans, tidy
from ..splines.compatibility import with_degree
from ..splines.curve import NurbsCurve
from ..splines.knots import divide
from ..splines.surface import NurbsSurface
from .coons_patch import closed_loop, coons, coons_of_loop
from .folds import cell_areas, cell_corners, folds
from .multisided import fill_disc, fill_polygon
from .open_borders import Surroundings, border, open_borders
from .planar_fill import cover

_SAMPLES = 16  # in each span
_FLAT = 0.25  # the thickness, over the width, up to which an outline is filled as seen from above
_IN_PLANE = 1e-3  # how far a hole may be from the plane of its outline, over the width of that
_MOST_SIDES = 60  # that get a patch each
# The share of a fill that may face backwards. One stands upright where two arches meet.
_ROUNDING, _OVERHANG = 1e-9, 1e-3
_INSET = 0.02  # of the step between two samples


class Filling(NamedTuple):
    surfaces: list[NurbsSurface]
    overlap: Floats | None  # a point (3,) near which two outlines cover the same area


def fill(curves: NurbsCurve | Iterable[NurbsCurve]) -> list[NurbsSurface]:
    """Surfaces that cover the inside of outlines: closed curves, or open ones whose ends meet.

    A plane outline gets one Coons surface, and so does any with four sides. Another gets a patch
    at each corner, or without corners one with a pole. If those would fold, or if the outline has
    holes (outlines inside it and in its plane), it gets Bézier patches that share whole borders.
    Raises `GeometryError` if the curves leave a gap, or if a flat outline crosses itself.
    """
    return solve_fill(curves).surfaces


def solve_fill(
    curves: NurbsCurve | Iterable[NurbsCurve],
    around: Surroundings | None = None,
    tangent: bool = False,
) -> Filling:
    """`fill`, which also tells where it covers something twice.

    The fills face as the surfaces `around` them do, and with `tangent` are tangent to those.
    """
    given = as_curves(curves)
    loose = [curve.clamped().reparametrized() for curve in given if not curve.closed]
    if len(loose) == 1:
        raise GeometryError(
            "a curve is open; select only closed curves, or open ones that form an outline"
        )
    tangent_to = around if tangent else None
    if len(loose) == len(given) == 2 and not tangent_to:
        ruled = coons(loose)
        return Filling(_facing([_unfolded([ruled], _joined(ruled.borders()), True)], around), None)
    loops = [closed_loop(borders) for borders in _connected(loose)]
    outlines = [*map(_joined, loops), *(tidy(curve) for curve in given if curve.closed)]
    regions, overlap = _regions(outlines)
    fills = [
        cover([outlines[i] for i in (outer, *holes)])
        if holes
        else _inside(outlines[outer], loops[outer] if outer < len(loops) else [], tangent_to)
        for outer, *holes in regions
    ]
    return Filling(_facing(fills, around), overlap)


def capped(tubes: Sequence[NurbsSurface]) -> list[NurbsSurface]:
    """The surfaces, and then fills for their open borders that are closed curves, facing alike."""
    sides = [(tubes[index], side) for index, side in open_borders(tubes)]
    if not (ends := [(tube, side) for tube, side in sides if border(tube, side).closed]):
        return list(tubes)
    return [*tubes, *solve_fill([border(*end) for end in ends], Surroundings(ends)).surfaces]


def _inside(
    outline: NurbsCurve, sides: list[NurbsCurve], tangent_to: Surroundings | None
) -> list[NurbsSurface]:
    """The fill of an outline without holes, which may have been given as sides."""
    spread, cuts = PrincipalAxes.of(_samples(outline)), corners(outline)
    is_plane = spread.widths[2] <= _IN_PLANE * spread.widths[0]
    count = len(sides) or len(cuts) or len(outline.breaks()) - 1
    surfaces = []
    if tangent_to or not (is_plane or count == 4):
        if len(sides) < 3 and len(cuts) < 3:
            surfaces = [fill_disc(outline, tangent_to)]
        elif count <= _MOST_SIDES:
            loop = sides if len(sides) > 2 else closed_loop(_cut(outline, cuts))
            surfaces = fill_polygon(loop, tangent_to)
    if surfaces and tangent_to:
        return surfaces
    if surfaces and not any(map(folds, surfaces)):
        return _unfolded(surfaces, outline, len(cuts) == 3, _OVERHANG)
    single = coons_of_loop(closed_loop(sides if len(sides) in (3, 4) else _sides(outline)))
    return _unfolded([single] if single else [], outline, len(cuts) in (3, 4))


def _areas(surface: NurbsSurface) -> Floats:
    return cell_areas(cell_corners(surface)[0]).reshape(-1, 3)


def _facing(fills: list[list[NurbsSurface]], around: Surroundings | None) -> list[NurbsSurface]:
    """Each fill turned as the surfaces around it are, or else away from the other fills."""
    centres = np.array(
        [np.mean([s.points.mean(axis=(0, 1)) for s in own], axis=0) for own in fills]
    )
    turned = []
    for own, centre in zip(fills, centres, strict=True):
        agreement = around.agreement(own) if around else 0.0
        if not agreement and len(fills) > 1:
            area = np.concatenate(list(map(_areas, own))).sum(axis=0)
            away = unit(area) @ (centre - centres.mean(axis=0))
            agreement = away if abs(away) > _IN_PLANE * extent(centres) else 0
        turned += [surface.reversed() for surface in own] if agreement < 0 else own
    return turned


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
    surfaces: list[NurbsSurface], outline: NurbsCurve, may_curl: bool, overhang: float = _ROUNDING
) -> list[NurbsSurface]:
    """The surfaces, or patches in their place if they spill over the outline as seen from above."""
    spread = PrincipalAxes.of(_samples(outline))
    is_flat = spread.widths[2] <= _FLAT * spread.widths[1]
    if surfaces:
        areas = np.concatenate(list(map(_areas, surfaces))) @ spread.normal
        if (may_curl and not is_flat) or abs(areas.sum()) >= (1 - overhang) * np.abs(areas).sum():
            return surfaces
    try:
        return cover([outline])
    except GeometryError:
        if surfaces and not is_flat:
            return surfaces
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
    return _cut(outline, cuts)


def _cut(outline: NurbsCurve, cuts: Floats) -> list[NurbsCurve]:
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
        center, axes, widths = PrincipalAxes.of(ring)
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
