"""The distance between a trimmed body and the facets that stand for it, measured both ways."""

import numpy as np

from ..arrays import Floats, Indices, components
from ..brep import Body
from ..brep.hausdorff import Deviation
from ..brep.meshing.coarse import coarse_triangles
from ..spatial.bvh import BVH
from ..spatial.hash_grid import coincident
from ..spatial.vectors import length

_MOST_SAMPLES = 20_000  # of each side, evenly chosen
_FEW_SAMPLES = 100  # are enough to tell how coarse some facets are
_SHARES = np.full(3, 1 / 3)


def facet_distance(body: Body, points: Floats, triangles: Indices) -> Deviation:
    """The Hausdorff distance between the body's coarse mesh and the triangles (n, 3) of `points`.

    It is taken from the middles of the triangles of both, and from their vertices.
    """
    own = coarse_triangles(body)
    sides = (own.points, own.triangles), (points.astype(np.float64), triangles)
    if not (len(own.triangles) and len(triangles)):
        return Deviation(np.inf, np.r_[own.points, points, np.zeros((1, 3))][0])
    found = []
    for (vertices, corners), target in zip(sides, sides[::-1]):
        samples = np.r_[vertices[np.unique(corners)], _SHARES @ vertices[corners]]
        found.append(_farthest(samples[:: len(samples) // _MOST_SAMPLES + 1], *target))
    return max(found, key=lambda each: each.distance)


def chord_error(body: Body, points: Floats, triangles: Indices) -> float:
    """About how far triangles that approximate the body lie from it: the longest are measured."""
    if not (len(triangles) and (body.surfaces or body.edge_curves)):
        return 0.0
    corners, own = points.astype(np.float64)[triangles], coarse_triangles(body)
    sides = length(corners - np.roll(corners, 1, axis=1))
    longest = np.argsort(-sides.max(axis=1))[:_FEW_SAMPLES]
    some = np.r_[corners[longest], corners[:: len(corners) // _FEW_SAMPLES + 1]]
    samples = np.r_[_SHARES @ some, (some + np.roll(some, 1, axis=1)).reshape(-1, 3) / 2]
    return _farthest(samples, own.points, own.triangles).distance


def contact_places(
    samples: Floats, points: Floats, triangles: Indices, reach: float
) -> dict[int, Floats]:
    """For each connected piece of a mesh that a sample lies within `reach` of, one such sample."""
    if not len(triangles):
        return {}
    low, high = points.min(axis=0) - reach, points.max(axis=0) + reach
    if not len(samples := samples[((samples >= low) & (samples <= high)).all(axis=1)]):
        return {}
    welded = coincident(points, None)[triangles]  # the caps of a text have their own vertices
    piece = components(len(points), welded[:, :2].ravel(), welded[:, 1:].ravel())
    found = BVH(points - low, triangles).closest(samples - low)
    is_near = found.distances <= reach
    return dict(zip(piece[welded[found.triangles[is_near], 0]].tolist(), samples[is_near]))


def _farthest(samples: Floats, points: Floats, triangles: Indices) -> Deviation:
    centre = samples.mean(axis=0)
    distances = BVH(points - centre, triangles).closest(samples - centre).distances
    return Deviation(float(distances.max()), samples[distances.argmax()])
