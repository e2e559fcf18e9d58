"""How far a limit surface and its target lie from each other."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .limit_surface import LimitSurface
from .sampling import TriangleSurface, points_at

_MIN_SAMPLES = 12_000
# Linear RGBA by distance, in tolerances: blue, green, yellow and red.
_COLORS = {
    0: (0.03, 0.15, 0.8, 1),
    1: (0.05, 0.65, 0.15, 1),
    2: (0.9, 0.75, 0.03, 1),
    4: (0.85, 0.02, 0.02, 1),
}


class Deviation(NamedTuple):
    """The RMS distances from the surface to the target and back, each over its whole area.

    `beyond` is the share of the target's area that lies outside the surface's border.
    """

    outward: float
    back: float
    beyond: float

    @property
    def rms(self) -> float:
        """The two-way RMS distance, in which both ways count equally."""
        return float(np.hypot(self.outward, self.back)) / 2**0.5


def measure(skin: TriangleSurface, target: TriangleSurface) -> Deviation:
    """The deviation, measured on a denser sample that is independent of the fit's own."""
    count = max(_MIN_SAMPLES, len(skin.tree.triangles) // 3)
    outward = target.tree.closest(points_at(skin.tree, skin.spread(count)))
    back = skin.tree.closest(points_at(target.tree, target.spread(count)))
    there, here = (float(np.mean(found.distances**2)) ** 0.5 for found in (outward, back))
    far = back.distances > 3 * outward.distances.mean()
    return Deviation(there, here, float(np.mean(skin.at_border(back) & far)))


def greatest_distances(
    surface: LimitSurface, skin: TriangleSurface, target: TriangleSurface
) -> Floats:
    """For each cage vertex, the sampled two-sided Hausdorff distance of its part of the surface.

    Every vertex of the target and of the fine triangles is measured, and points spread over both,
    since the farthest may lie in the middle of a large face.
    """
    at_points = target.tree.closest(skin.tree.positions).distances
    ours = skin.spread(_MIN_SAMPLES)
    outward = target.tree.closest(points_at(skin.tree, ours))
    theirs = points_at(target.tree, target.spread(_MIN_SAMPLES))
    back = skin.tree.closest(np.concatenate([target.tree.positions, theirs]))
    for place, distances in ((ours, outward.distances), (back, back.distances)):
        nearest = skin.tree.triangles[place.triangles, place.weights.argmax(axis=1)]
        np.maximum.at(at_points, nearest, distances)
    greatest = np.zeros(surface.vertex_count)
    np.maximum.at(greatest, surface.leading_vertices(), at_points)
    return greatest


def deviation_colors(distances: Floats) -> Floats:
    """(n, 4) colours for (n,) distances, given in tolerances."""
    channels = zip(*_COLORS.values())
    return np.stack([np.interp(distances, list(_COLORS), values) for values in channels], axis=1)
