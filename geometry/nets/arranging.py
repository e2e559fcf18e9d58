"""Starting shapes for new nets, and the order of the sections of a loft."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..spatial.principal_axes import PrincipalAxes
from ..spatial.vectors import dot, length, ratio
from ..splines import BezierTriangle, NurbsCurve, NurbsSurface, triangle_indices
from ..splines.arc_length import Parametrization, turned

_PARALLEL = 0.85  # the least cosine between the axes of sections that lie alike
_ASIDE = 1e-3  # the weight of a difference that only breaks ties
_TIP = 1e-4  # the width of a section that is only a point, over that of the widest
_SIDEWAYS = 0.01  # a step along a pipe costs this much of one in the plane of its sections
_HINGED = 0.03  # how far the sections of a fan may miss its hinge, as an angle or over their size
_ON_HINGE = 0.2  # the least distance of their centres from it, over their width
_RISE = 0.3  # of a new patch's middle, as a fraction of its size


def dome(size: float, degree: int, count: int) -> NurbsSurface:
    """A square patch round the origin with its inner points raised, at least degree + 1 a side."""
    x, y = np.meshgrid(*[np.linspace(-1, 1, max(count, degree + 1))] * 2, indexing="ij")
    points = np.stack([x / 2, y / 2, _RISE * (1 - x**2) * (1 - y**2)], axis=-1)
    return NurbsSurface(size * points, degree)


def triangular_dome(size: float, degree: int) -> BezierTriangle:
    """An equilateral triangle round the origin, with all points but its corners raised."""
    u, v, w = triangle_indices(degree).T / degree
    points = [(u - w) / 2, (v - 1 / 3) * 3**0.5 / 2, 3 * _RISE * (u * v + v * w + w * u)]
    return BezierTriangle(size * np.stack(points, axis=1))


def loft_order(curves: Sequence[NurbsCurve], closed: bool = False) -> list[int]:
    """The indices of curves in space along their run: a short path, or if `closed` a short tour.

    It starts from the end that comes first among the curves.
    """
    spreads = [PrincipalAxes.of(Parametrization(curve).samples()) for curve in curves]
    distances = _distances(spreads, closed, all(curve.closed for curve in curves))
    first, second = np.triu_indices(len(curves), 1)
    order = distances[first, second].argsort(kind="stable")
    path_from = {index: [index] for index in range(len(curves))}  # each path, from both its ends
    for a, b in zip(first[order].tolist(), second[order].tolist()):
        if a in path_from and b in path_from and path_from[a][-1] != b:
            path = path_from.pop(a)[::-1] + path_from.pop(b)
            path_from[path[0]], path_from[path[-1]] = path, path[::-1]
    path = path_from[min(path_from)]
    return _uncrossed(path, distances) if closed else path


def _distances(spreads: Sequence[PrincipalAxes], closed: bool, are_rings: bool) -> Floats:
    """How far apart each two sections are along the run.

    That is between their centres, but a fan runs only round its hinge, a stack only along its
    normal, a row of parallel lines only across them, and a pipe never sideways. Size tells nested
    sections apart. It counts in full in a closed stack, which must go out and come back.
    """
    centers, axes, widths = map(np.array, zip(*spreads, strict=True))
    offsets, sizes = centers[:, None] - centers, np.abs(widths[:, None, 0] - widths[:, 0])
    along = direct = length(offsets)
    sized = widths[:, 0] >= _TIP * widths[:, 0].max()  # the tip of a cone has no axes
    lines = np.array([spread.is_line for spread in spreads])[sized]
    normal = _common(axes[sized, 2]) * (not lines.any())
    is_narrow = length(np.cross(offsets, normal)).max() < widths[sized, 1].mean()
    if (arcs := _fan_arcs(spreads)) is not None:
        along = arcs
    elif normal.any() and closed:
        along = np.hypot(direct, is_narrow * sizes / 2)
    elif normal.any() and (is_narrow or are_rings):
        along = np.abs(offsets @ normal)
    elif are_rings:
        cosines = ratio(np.abs(dot(offsets, axes[:, 2])), direct)
        beside = (direct > (widths[:, None, 1] + widths[:, 1]) / 4) & sized[:, None] & sized
        along = direct / np.where(beside, ((cosines + cosines.T) / 2).clip(min=_SIDEWAYS), 1)
    elif lines.all():
        line = _common(axes[sized, 0])
        along = length(offsets - offsets @ np.outer(line, line))
    return along + _ASIDE * (sizes + direct)


def _fan_arcs(spreads: Sequence[PrincipalAxes]) -> Floats | None:
    """The arc length between each two sections, if their planes all meet in one hinge line."""
    centers, axes, widths = map(np.array, zip(*spreads, strict=True))
    lines = [spread.is_line for spread in spreads]
    turning, size = axes[:, 0 if all(lines) else 2], widths[:, 0].mean()
    squares, frame = np.linalg.eigh(turning.T @ turning / len(turning))
    hinge, plane = frame[:, 0], frame[:, 1:]
    if any(lines) != all(lines) or not squares[0] < _HINGED**2 < squares[1]:
        return None
    normals, places = (np.cross(turning, hinge) if all(lines) else turning) @ plane, centers @ plane
    spokes = places - np.linalg.lstsq(normals, dot(normals, places), rcond=None)[0]
    misses = np.abs(dot(normals, spokes)) + widths[:, 2]
    crosses = length(spokes) < _ON_HINGE * widths[:, 0 if all(lines) else 1]
    if misses.max() > _HINGED * size or crosses.any():
        return None
    turns, heights = spokes @ (1, 1j), centers @ hinge
    rising = turns[heights.argsort()]
    steps = rising[1:] * rising[:-1].conj()
    if (steps.real > 0).all() and abs(np.sign(steps.imag).sum()) == len(steps):
        # A spiral, whose angles may come round again.
        way = np.r_[0, np.abs(np.angle(steps)).cumsum(dtype=float)][heights.argsort().argsort()]
        return np.abs(way[:, None] - way) * np.abs(turns).mean()
    if np.ptp(heights) > size / 2:
        return None
    return np.abs(np.angle(turns[:, None] * turns.conj())) * np.abs(turns).mean()


def _common(axes: Floats) -> Floats:
    """The direction to which all unit vectors (n, 3) are parallel, or else the zero vector."""
    mean = np.linalg.eigh(axes.T @ axes)[1][:, -1]
    return mean * (np.abs(axes @ mean).min() >= _PARALLEL)


def _uncrossed(path: list[int], distances: Floats) -> list[int]:
    """The tour improved by 2-opt: stretches are reversed for as long as that shortens it."""
    tour = np.array(path)
    for _ in path:
        ahead = np.roll(tour, -1)
        links = distances[tour, ahead]
        gains = (
            links[:, None] + links - distances[np.ix_(tour, tour)] - distances[np.ix_(ahead, ahead)]
        )
        start, end = np.unravel_index(np.triu(gains, 2).argmax(), gains.shape)
        if end <= start or gains[start, end] <= _ASIDE * links.mean():
            break
        tour[start + 1 : end + 1] = tour[end:start:-1].copy()
    return list(tour.tolist())


def matching_outlines(model: Sequence[NurbsCurve], outlines: Sequence[NurbsCurve]) -> list[int]:
    """For each outline of a flat drawing, the index of the nearest and most alike in another.

    The drawings are compared at one size, with their planes turned together.
    """
    (first, normal, counts), (second, other, others) = map(_features, (model, outlines))
    first[:, :3] = turned(first[:, :3], normal, np.copysign(1, normal @ other) * other)
    costs = length(first[:, None] - second) - _TIP * np.eye(len(first))
    if sorted(counts) == sorted(others):  # copies, however far they are turned
        costs += (costs.max() + 1) * np.not_equal.outer(counts, others)
    matches = [0] * len(first)
    for _ in matches:
        row, column = divmod(int(costs.argmin()), len(first))
        matches[row] = column
        costs[row] = costs[:, column] = np.inf
    return matches


def _features(outlines: Sequence[NurbsCurve]) -> tuple[Floats, Floats, list[int]]:
    """Each outline's place and widths in its drawing (n, 6), the normal, and the points in each."""
    rings = [Parametrization(curve).samples() for curve in outlines]
    whole = PrincipalAxes.of(np.concatenate(rings))
    rows = [np.r_[each.center - whole.center, each.widths] for each in map(PrincipalAxes.of, rings)]
    return np.array(rows) / (whole.widths[0] or 1), whole.normal, [len(c.points) for c in outlines]


def lie_side_by_side(first: NurbsCurve, second: NurbsCurve) -> bool:
    """Whether a gap parts the curves along the line through their centres."""
    a, b = Parametrization(first).samples(), Parametrization(second).samples()
    way = b.mean(axis=0) - a.mean(axis=0)
    return bool((a @ way).max() < (b @ way).min())
