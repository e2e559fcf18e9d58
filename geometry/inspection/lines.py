"""Lines that show the shape of curves and patches, each set as a mesh of edges."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats, Indices, columns, offsets, true_indices
from ..checks import extent
from ..errors import GeometryError, check_size
from ..mesh import Mesh
from ..spatial.vectors import dot, length, ratio, unit
from ..splines import BezierTriangle, NurbsCurve, Patch, circle
from ..splines.batch import SplineBatches
from ..splines.triangle import parents

_SEGMENTS_PER_SPAN = 8
_SEGMENTS = (24, 400)  # the least and the most on one line
_ARROW = 0.25  # of the patch's size
_COMB = 0.15
_LARGEST_CIRCLE = 20


def isolines(patches: Sequence[Patch], count: int, max_points: int) -> Mesh:
    """The borders of each patch, and `count` evenly spaced lines each way between them.

    Raises `GeometryError` if there are only curves, and `TooLargeError` above `max_points`.
    """
    work = SplineBatches([patch for patch in patches if not isinstance(patch, NurbsCurve)])
    if not work.batches:
        raise GeometryError("it has only curves; isoparametric lines need a surface")
    places = np.linspace(0, 1, count + 2)
    check_size(
        2 * len(places) * _SEGMENTS[0] * len(patches), max_points, "points", "use fewer lines"
    )
    lines = []
    for batch, members in zip(work.batches, work.batch_patches):
        spans = max(map(len, batch.breaks)) - 1
        samples = int(np.clip(_SEGMENTS_PER_SPAN * spans, *_SEGMENTS)) + 1
        patch, uv, _ = _across(members, batch.is_triangle, places, samples)
        lines.append(work.points(patch, uv).reshape(-1, samples, 3))
    return polylines(lines)


def combs(patches: Sequence[Patch], teeth: int, count: int, scale: float, max_points: int) -> Mesh:
    """Teeth as long as the curvature, pointing away from its centre, and the line of their tips.

    A patch has `count` combs each way, which show its normal curvature along them. At `scale` 1 the
    long teeth are about a seventh of the size of the whole. Raises `TooLargeError` above
    `max_points`.
    """
    work, roots, bends = SplineBatches(patches), [], []
    check_size(8 * count * teeth * len(patches), max_points, "points", "use fewer teeth")
    places = np.arange(1, count + 1, dtype=np.int64) / (count + 1)
    for batch, members in zip(work.batches, work.batch_patches):
        if batch.is_curve:
            patch = members.repeat(teeth)
            uv = np.tile(np.linspace((0, 0), (1, 0), teeth), (len(members), 1))
            frames = work.frames(patch, uv)
            bends.append(frames.normal * frames.curvature[:, None])
        else:
            patch, uv, heading = _across(members, batch.is_triangle, places, teeth)
            speed, second = work.directional(patch, uv, heading, unit_domain=True).swapaxes(0, 1)
            normals = work.normals(patch, uv)
            bends.append(normals * ratio(dot(second, normals), dot(speed, speed))[:, None])
        roots.append(work.points(patch, uv))
    root, bend = np.concatenate(roots), np.concatenate(bends)
    size = extent(root)
    typical = max(float(np.percentile(length(bend), 95)), 1e-3 / (size or 1))
    tips = root - bend * (scale * _COMB * size / typical)
    return polylines([np.stack([root, tips], axis=1), tips.reshape(-1, teeth, 3)])


def _across(
    patches: Indices, triangles: bool, places: Floats, samples: int
) -> tuple[Indices, Floats, Floats]:
    """The patch, parameters and direction of the samples on lines across some patches."""
    zero, one = 0 * places, 0 * places + 1
    if triangles:
        rest = 1 - places
        ends = [
            (places, zero, places, rest),
            (zero, places, rest, places),
            (rest, zero, zero, rest),
        ]
    else:
        ends = [(places, zero, places, one), (zero, places, one, places)]
    start, end = np.split(np.concatenate(ends, axis=1).T, 2, axis=1)
    uv = np.linspace(start, end, samples, axis=1).reshape(-1, 2)
    heading = (end - start).repeat(samples, axis=0)
    each = len(patches), 1
    return patches.repeat(len(uv)), np.tile(uv, each), np.tile(heading, each)


def construction(patch: Patch, u: float, v: float) -> Mesh:
    """The polygons of de Casteljau's or de Boor's algorithm at fractions of the domain.

    With them come the tangents, the normal and the osculating circle; of a patch, the circle of
    its line along u.
    """
    size = extent(patch.points)
    lines: list[Floats] = []
    if isinstance(patch, NurbsCurve):
        curve, t = patch, float(np.interp(u, (0, 1), patch.domain))
        lines += [level[None] for level in patch.construction(t)[:-1]]
        arrows = [curve.tangent(t), curve.normal(t)]
    else:
        at: Any = [float(np.interp(f, (0, 1), ends)) for f, ends in zip((u, v), patch.domain)]
        if isinstance(patch, BezierTriangle):
            at = np.divide(at, max(u + v, 1))
            t = at[0] / (1 - at[1]) if at[1] < 1 else 0
            for degree, net in zip(range(patch.degree, 0, -1), patch.construction(*at)):
                lines.append(net[parents(degree).T[:, [0, 1, 2, 0]]])
        else:
            t = at[0]
            for grid in patch.construction(*at):
                lines += [grid, grid.swapaxes(0, 1)]
        curve = patch.isocurve(at[1], direction="v")
        arrows = [
            *(unit(patch.derivative(at[0], at[1], o)) for o in ((1, 0), (0, 1))),
            patch.normal(*at),
        ]
    point = curve.evaluate(t)
    lines += [
        np.stack([point, point + _ARROW * size * arrow], axis=1) for arrow in arrows if arrow.any()
    ]
    (centre,), (radius,) = curve.osculating_circle(t)
    if radius < _LARGEST_CIRCLE * size:
        x, y, _ = circle(radius).evaluate(np.linspace(0, 1, 97)).T[..., None]
        lines.append((centre - x * curve.normal(t) + y * curve.tangent(t))[None])
    return polylines([group for group in lines if group.shape[1] > 1])


def polylines(groups: Sequence[Floats]) -> Mesh:
    """One mesh of edges from arrays (lines, points, 3)."""
    start = offsets(np.concatenate([np.full(len(lines), lines.shape[1]) for lines in groups]))
    continues = np.ones(start[-1], dtype=bool)
    continues[start[1:] - 1] = False
    points, first = (
        np.concatenate([lines.reshape(-1, 3) for lines in groups]),
        true_indices(continues),
    )
    return Mesh.from_faces(points, [], columns(first, first + 1))
