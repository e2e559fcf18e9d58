"""Turning tubes so that their normals point away from what they enclose.

A tube is a surface that is closed in one direction, so its samples form rings. It faces outward if
its normals lead away from the centres of the rings, summed over its area. A tube with an end
within an end of another is the wall of a hole, as in an extruded O, and faces the other way.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Flags, Floats
from ..checks import extent
from ..spatial.polygons import points_in_polygon
from ..spatial.principal_axes import PrincipalAxes
from ..spatial.vectors import dot, length
from ..splines.surface import NurbsSurface
from .folds import cell_areas, cell_corners

_NEGLIGIBLE = 1e-5  # of a size: a gap in a ring, or a flat tube's volume
_LEVEL = 0.05  # of a ring's size: how far from its plane the rim of a hole may be
_TROUGH = 0.2  # the flux of sections that turn through some 35°, over the most that it can be


def facing_outward(surfaces: Sequence[NurbsSurface]) -> list[NurbsSurface]:
    """The same shapes, with the tubes among them reversed where they face the material."""
    tubes = {index: tube for index, each in enumerate(surfaces) if (tube := _tube(each))}
    is_hole = _holes([ring for _, ends, _ in tubes.values() for ring in ends])
    turned = list(surfaces)
    for (index, (direction, _, is_outward)), hole in zip(tubes.items(), is_hole, strict=True):
        if is_outward == hole:
            turned[index] = surfaces[index].reversed(direction=direction)
    return turned


def convex_side_out(surface: NurbsSurface) -> NurbsSurface:
    """The same shape, reversed if it is a trough along v, such as a hull, whose front is inside."""
    grid = cell_corners(surface)[0]
    return surface.reversed() if _flux(grid, 0) < -_TROUGH else surface


def _flux(grid: Floats, axis: int) -> float:
    """From -1 to 1: how far the normals lead away from the centres of the rows along an axis."""
    middles = (grid[1:, 1:] + grid[:-1, :-1] + grid[1:, :-1] + grid[:-1, 1:]) / 4
    areas, offsets = cell_areas(grid), middles - middles.mean(axis=axis, keepdims=True)
    return float(dot(areas, offsets).sum() / ((length(areas) * length(offsets)).sum() or 1))


def _tube(surface: NurbsSurface) -> tuple[str, Floats, bool] | None:
    """The direction of the rings, the two outer ones (2, n, 3), and whether it faces outward."""
    grid = cell_corners(surface)[0]
    size = extent(grid)
    closed = [a for a in (0, 1) if np.ptp(grid.take([0, -1], a), axis=a).max() < _NEGLIGIBLE * size]
    if not closed:
        return None
    axis = min(closed, key=lambda a: length(np.diff(grid, axis=a)).sum(axis=a).mean())
    if abs(flux := _flux(grid, axis)) <= _NEGLIGIBLE:
        return None
    return "uv"[axis], np.moveaxis(grid, 1 - axis, 0)[[0, -1]], bool(flux > 0)


def _holes(ends: Sequence[Floats]) -> Flags:
    """Which tubes are within an odd number of others. Tube k has the rings 2 k and 2 k + 1."""
    boxes = np.reshape([[*ring.min(axis=0), *-ring.max(axis=0)] for ring in ends], (-1, 6))
    is_within = np.zeros((len(ends) // 2,) * 2, bool)
    for outer, ring in enumerate(ends):
        for inner in np.flatnonzero((boxes >= boxes[outer] - _LEVEL * extent(ring)).all(axis=1)):
            if inner // 2 != outer // 2 and extent(ends[inner]) < extent(ring):
                is_within[inner // 2, outer // 2] |= _encloses(ring, ends[inner])
    return is_within.sum(axis=1) % 2 == 1


def _encloses(ring: Floats, points: Floats) -> bool:
    """Whether all the points are about level with a closed polygon, and inside it."""
    center, axes, _ = PrincipalAxes.of(ring)
    outline, seen = (ring - center) @ axes.T, (points - center) @ axes.T
    is_level = np.abs(seen[:, 2]).max() <= _LEVEL * extent(ring)
    return bool(is_level and points_in_polygon(outline[:, :2], seen[:, :2]).all())
