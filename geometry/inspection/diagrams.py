"""Guides that explain a curve or patch: hodograph, convex hull, basis functions and marks.

Each is a mesh of edges.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import numpy as np

from ..arrays import Floats
from ..checks import extent
from ..errors import check_size
from ..mesh import Mesh
from ..spatial.vectors import length
from ..splines import BezierTriangle, NurbsCurve, NurbsSurface, Patch
from ..splines.basis import basis
from ..splines.knots import breaks, domain
from .hulls import hull_edges
from .lines import polylines

_SEGMENTS = 96  # on a whole line, unless its spans need more
_SEGMENTS_PER_DEGREE = 4  # on each span
_NET_LINES = 9  # each way across the hodograph of a patch
_MARK = 0.03  # of the size
_MAX_COMPARISONS = 50_000_000  # pairs of points in hulls; some seconds
# The plot's height, its distance from the shape and a tick's length, as fractions of its width.
_PLOT_HEIGHT, _PLOT_MARGIN, _TICK = 0.35, 0.1, 0.018

_AXES = np.stack([-np.eye(3), np.eye(3)], axis=1)
_DIAGONALS = np.array([[(-x, -y, -1), (x, y, 1)] for x, y in product((-1, 1), repeat=2)]) / 3**0.5
_STAR = np.concatenate([_AXES, _DIAGONALS])
_SQUARE = np.array([(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0), (1, 0, 0)], dtype=np.int64)
_DIAMOND = np.array([np.roll(_SQUARE, axis, axis=1) for axis in range(3)])


def _in_spans(ends: Floats, degree: int) -> Floats:
    """(spans, n) parameters. Each row stops just short of its knot, where a derivative may jump."""
    segments = max(_SEGMENTS // (len(ends) - 1), _SEGMENTS_PER_DEGREE * degree)
    return np.linspace(ends[:-1], np.nextafter(ends[1:], ends[:-1]), segments + 1, axis=1)


def hodograph(patch: Patch, order: int, direction: str, scale: float, max_points: int) -> Mesh:
    """The derivative times `scale`, drawn from the origin, which gets a cross.

    A curve gives a curve, with its control polygon unless it is rational. A patch gives lines
    across its derivative along `direction`, "u" or "v". Raises `TooLargeError` above `max_points`.
    """
    if isinstance(patch, NurbsCurve):
        t = _in_spans(patch.breaks(), patch.degree)
        check_size(t.size, max_points, "points", "inspect a part of it")
        lines = [patch.derivative(t, order).reshape(*t.shape, 3)]
        if not patch.rational and order < patch.degree:
            lines.append(patch.hodograph(order).points[None])
    else:
        orders, lines = (order, 0) if direction == "u" else (0, order), []
        for u, v in _net_lines(patch):
            check_size(2 * u.size, max_points, "points", "inspect a part of it")
            lines.append(patch.derivative(u, v, orders).reshape(*u.shape, 3))
    size = max(float(length(line).max()) for line in lines) or extent(patch.points)
    return polylines([scale * line for line in (*lines, 2 * _MARK * size * _AXES)])


def _net_lines(patch: NurbsSurface | BezierTriangle) -> list[tuple[Floats, Floats]]:
    """The parameters u and v, each (lines, n), of lines across a patch."""
    if isinstance(patch, BezierTriangle):
        fixed = np.linspace(0, 1, _NET_LINES)[:-1, None]
        along = (1 - fixed) * _in_spans(np.array([0.0, 1.0]), patch.degree)
        fixed = np.broadcast_to(fixed, along.shape)
        return [(along, fixed), (fixed, along), (along, (1 - fixed - along).clip(min=0))]
    lines = []
    for axis, direction in enumerate("uv"):
        along = _in_spans(patch.breaks(direction=direction), patch.degree[axis])
        fixed = np.linspace(*patch.domain[1 - axis], _NET_LINES).repeat(along.size)
        along = np.tile(along, (_NET_LINES, 1))
        fixed = fixed.reshape(along.shape)
        lines.append((fixed, along) if axis else (along, fixed))
    return lines


def convex_hulls(patches: Sequence[Patch], pieces: bool) -> Mesh:
    """The convex hull of the control points of each patch, or of each of its Bézier `pieces`.

    Raises `TooLargeError` if that would take more than some seconds.
    """
    alike = defaultdict(list)
    for patch in patches:
        whole = not pieces or isinstance(patch, BezierTriangle)
        for piece in [patch] if whole else patch.decompose():  # type: ignore[union-attr]
            alike[piece.weights.size].append(piece.points.reshape(-1, 3))
    comparisons = sum(len(sets) * count**2 for count, sets in alike.items())
    remedy = "inspect a part of it" if pieces else "turn on Pieces"
    check_size(comparisons, _MAX_COMPARISONS, "pairs of points to compare", remedy)
    return polylines([hull_edges(np.array(sets)) for sets in alike.values()])


def basis_plot(patch: Patch, direction: str, beside: Floats, max_points: int) -> Mesh:
    """The graphs of the basis functions over the domain, with a tick for each knot under them.

    A repeated knot has a column of ticks. A curve's weights are taken in; a surface shows its
    B-splines along `direction`, and a triangle its first border. The plot stands under the points
    `beside` (n, 3), along their two longest axes. Raises `TooLargeError` above `max_points`.
    """
    shown = patch.borders()[0] if isinstance(patch, BezierTriangle) else patch
    axis = int(direction == "v" and isinstance(shown, NurbsSurface))
    knots, degree = shown._knots[axis], shown._degrees[axis]
    t = _in_spans(breaks(knots, degree), degree)
    check_size(t.size * (degree + 1), max_points, "points", "inspect a part of it")
    first, values = basis(knots, degree, t.ravel())
    if isinstance(shown, NurbsCurve):
        values = values * shown.weights[first + np.arange(degree + 1, dtype=np.int64)[:, None]]
        values /= values.sum(axis=0)
    start, end = domain(knots, degree)
    x = np.broadcast_to((t.ravel() - start) / (end - start), values.shape)
    graphs = np.stack([x, _PLOT_HEIGHT * values], axis=-1).reshape(-1, t.shape[1], 2)

    inside = knots[(knots >= start) & (knots <= end)]
    repeat = np.arange(len(inside), dtype=np.int64) - np.searchsorted(inside, inside)
    tops = np.stack([(inside - start) / (end - start), -1.5 * _TICK * repeat], axis=1)
    ticks = np.stack([tops, tops - (0, _TICK)], axis=1)
    frame = np.array([[(0, 1), (0, 0), (1, 0), (1, 1)]], dtype=np.int64) * (1, _PLOT_HEIGHT)

    low, sides = beside.min(axis=0), np.ptp(beside, axis=0)
    # Of sides that are equal but for rounding, the last is left out, so the plot does not jump.
    across = 2 - int(np.argmax(sides[::-1] <= sides.min() + 1e-4 * sides.max()))
    plane = np.delete(np.eye(3), across, axis=0) * (sides.max() or 1)
    origin = low - (_PLOT_HEIGHT + _PLOT_MARGIN) * plane[1]
    return polylines([origin + lines @ plane for lines in (graphs, ticks, frame)])


def marks(singular: Floats, crossings: Floats, size: float) -> Mesh:
    """A star at each singular point (n, 3), and a diamond round each crossing (m, 3).

    They suit a shape of the given `size`.
    """
    return polylines(
        [
            (points[:, None, None] + _MARK * size * sign).reshape(-1, *sign.shape[1:])
            for points, sign in ((singular, _STAR), (crossings, _DIAMOND))
        ]
    )
