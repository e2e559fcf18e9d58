"""The distance between a trimmed body and the facets that stand for it, measured both ways."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Indices, components, true_indices
from ..brep import Body
from ..brep.hausdorff import Deviation
from ..brep.meshing.coarse import coarse_triangles
from ..mesh.topology import pair_keys
from ..spatial.bvh import BVH
from ..spatial.hash_grid import coincident
from ..spatial.vectors import length

Facets = tuple[Floats, Indices]  # points, and triangles (n, 3)

_MOST_SAMPLES = 20_000  # of each side, evenly chosen
_FEW_SAMPLES = 100  # are enough to tell how coarse some facets are
_SHARES = np.full(3, 1 / 3)


def facet_distance(
    body: Body,
    points: Floats,
    triangles: Indices,
    operands: Sequence[Facets] = (),
    chord: float = 0,
) -> Deviation:
    """The Hausdorff distance between the body's coarse mesh and the triangles (n, 3) of `points`.

    It is taken from the middles of the triangles of both, and from their vertices. A place within
    `chord` of two of a Boolean's `operands` does not count: between them lies a sliver, whose
    length changes without bound as they move by that chord error.
    """
    own = coarse_triangles(body)
    sides = (own.points, own.triangles), (points.astype(np.float64), triangles)
    if not (len(own.triangles) and len(triangles)):
        return Deviation(np.inf, np.r_[own.points, points, np.zeros((1, 3))][0])
    samples = [np.r_[xyz[np.unique(corners)], _SHARES @ xyz[corners]] for xyz, corners in sides]
    samples = [some[:: len(some) // _MOST_SAMPLES + 1] for some in samples]
    distances = np.r_[_distances(samples[0], *sides[1]), _distances(samples[1], *sides[0])]
    places = np.concatenate(samples)
    if len(operands) > 1 and len(far := true_indices(distances > 2 * chord)):
        near = [_distances(places[far], *each) <= chord for each in operands if len(each[1])]
        distances[far[np.count_nonzero(near, axis=0) > 1]] = 0
    return Deviation(float(distances.max()), places[distances.argmax()])


def has_other_topology(body: Body, points: Floats, triangles: Indices) -> bool:
    """Whether both are closed, and differ in their numbers of pieces or of holes through them."""
    own = _euler_characteristic(coarse_triangles(body).triangles)
    other = _euler_characteristic(triangles)
    if other is None:
        other = _euler_characteristic(coincident(points, None)[triangles])
    return None not in (own, other) and own != other


def _euler_characteristic(triangles: Indices) -> int | None:
    """None unless each edge has two triangles."""
    uses = np.unique(pair_keys(triangles, np.roll(triangles, 1, axis=1)), return_counts=True)[1]
    return len(np.unique(triangles)) - len(uses) + len(triangles) if (uses == 2).all() else None


def chord_error(body: Body, points: Floats, triangles: Indices) -> float:
    """About how far triangles that approximate the body lie from it: the longest are measured."""
    if not (len(triangles) and (body.surfaces or body.edge_curves)):
        return 0.0
    corners, own = points.astype(np.float64)[triangles], coarse_triangles(body)
    sides = length(corners - np.roll(corners, 1, axis=1))
    longest = np.argsort(-sides.max(axis=1))[:_FEW_SAMPLES]
    some = np.r_[corners[longest], corners[:: len(corners) // _FEW_SAMPLES + 1]]
    samples = np.r_[_SHARES @ some, (some + np.roll(some, 1, axis=1)).reshape(-1, 3) / 2]
    return float(_distances(samples, own.points, own.triangles).max())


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


def _distances(samples: Floats, points: Floats, triangles: Indices) -> Floats:
    centre = samples.mean(axis=0)
    return BVH(points - centre, triangles).closest(samples - centre).distances
