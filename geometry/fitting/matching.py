"""Closest-point correspondences in both directions between a limit surface and its target."""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Indices
from ..spatial.bvh import Closest, Restriction
from ..spatial.vectors import dot, unit
from .sampling import Samples, TriangleSurface, points_at
from .target import Target

_SAMPLES_PER_FACE, _MIN_SAMPLES = 8, 2400
_MAX_EMPHASIS = 4  # how much more than its area a small triangle may count
_SAMPLES_PER_BORDER_EDGE = 2  # of the fine triangles
_CLEARLY_OPPOSED = -0.3  # the mean cosine between normals at which a sheet counts as inside out
_ALONG = 0.8  # the least cosine between two borders that run together
_MOSTLY = 0.8
# Lengths in edges of the cage.
_BORDER_REACH = 1.5
_OUTLIER = 0.5
_SIDE_REACH = 0.5


class Correspondences(NamedTuple):
    """Correspondences: places on the limit surface, and the (n, 3) `gaps` to their targets.

    A place is (n, 3) `shares` of (n, 3) `points`. With `normals` it is drawn to a plane, along
    which it may slide, and else to a point. The `weights` are areas.
    """

    points: Indices
    shares: Floats
    gaps: Floats
    normals: Floats | None
    weights: Floats


class Matcher:
    """Matches poses of a limit surface with a target, starting from the last pose's answers.

    `edge_length` is the side of an average one of the cage's `faces`, in the first pose.
    """

    def __init__(self, skin: TriangleSurface, faces: int, goal: Target) -> None:
        self._target = target = goal.skin
        self.edge_length = (skin.area / faces) ** 0.5
        count = max(_SAMPLES_PER_FACE * faces, _MIN_SAMPLES)
        self._ours, self._our_weights = _by_detail(skin, count)
        self._theirs, self._their_weights = _by_detail(target, count)
        self._their_points = points_at(target.tree, self._theirs)

        found = skin.tree.closest(self._their_points)
        self._guesses: list[Indices | None] = [None, found.triangles]
        cosines = dot(
            target.tree.normals[self._theirs.triangles], skin.tree.normals[found.triangles]
        )
        # Near pairs decide: the far side of the target always faces away from a partial cage.
        votes = (cosines - _CLEARLY_OPPOSED) / (found.distances + self.edge_length) ** 4
        sheets = goal.sheets
        total = np.bincount(sheets[self._theirs.triangles], votes, len(sheets))
        self._their_signs = np.where(total < 0, -1.0, 1.0)[sheets]

    def pulls(self, skin: TriangleSurface) -> tuple[list[Correspondences], float]:
        """The pulls on a pose, and the RMS length of their gaps."""
        target, ours, theirs = self._target, self._ours, self._theirs
        points = points_at(skin.tree, ours)
        facing = skin.tree.normals[ours.triangles]
        out, out_valid = self._match(0, points, facing, target, self._their_signs)
        facing = target.tree.normals[theirs.triangles] * self._their_signs[theirs.triangles, None]
        back, back_valid = self._match(1, self._their_points, facing, skin, None)

        valid = np.concatenate([out_valid, back_valid])
        distances = np.concatenate([out.distances, back.distances])
        weights = np.concatenate([self._our_weights, self._their_weights]) * valid
        if not valid.any():
            return [], 0.0
        # What the cage has no faces for, such as a lost handle, must not draw it into a spike.
        outlier = max(_OUTLIER * self.edge_length, 3 * float(np.median(out.distances)))
        weights /= (1 + (distances / outlier) ** 2) ** 2
        gaps = np.concatenate([out.points - points, self._their_points - back.points])
        planes = np.concatenate(
            [target.tree.normals[out.triangles], skin.tree.normals[back.triangles]]
        )
        normals = np.where(distances[:, None] > 1e-9, unit(gaps), planes)
        places = skin.tree.triangles[np.concatenate([ours.triangles, back.triangles])]
        pulls = Correspondences(
            places, np.concatenate([ours.weights, back.weights]), gaps, normals, weights
        )
        return [pulls, *self._border_pulls(skin)], float(
            weights @ distances**2 / weights.sum()
        ) ** 0.5

    def _match(
        self, way: int, points: Floats, facing: Floats, other: TriangleSurface, signs: Floats | None
    ) -> tuple[Closest, Flags]:
        """The closest points that face the same way, which keeps the sides of a thin wall apart.

        A pair is void if there is none, or if the point lies beyond the other surface's border.
        """
        found = other.tree.closest(points, self._guesses[way])
        self._guesses[way] = found.triangles.copy()

        def agree(queries: Indices, triangles: Indices) -> Flags:
            cosines = dot(facing.take(queries, axis=0), other.tree.normals.take(triangles, axis=0))
            return (cosines if signs is None else cosines * signs[triangles]) >= 0

        every = np.arange(len(points), dtype=np.int64)
        opposed = ~agree(every, found.triangles) & ~other.at_border(found)
        again = np.flatnonzero(opposed & (found.distances < _SIDE_REACH * self.edge_length))
        if len(again):
            reach = found.distances[again] + _SIDE_REACH * self.edge_length
            only = Restriction(reach, lambda queries, triangles: agree(again[queries], triangles))
            better = other.tree.closest(points[again], found.triangles[again], only)
            for values, replacement in zip(found, better):
                values[again] = replacement
        return found, agree(every, found.triangles) & ~other.at_border(found)

    def _border_pulls(self, skin: TriangleSurface) -> list[Correspondences]:
        """Draw the surface's border to the target's, where the two run together.

        A border of the target draws as a whole, and so into its corners, only if the surface
        follows most of it. Otherwise a cage for part of the target would creep along it.
        """
        target = self._target
        if skin.rim is None or target.rim is None:
            return []
        count, reach = _SAMPLES_PER_BORDER_EDGE * len(skin.border), _BORDER_REACH * self.edge_length
        ours, theirs = skin.spread_on_rim(count), target.spread_on_rim(count)
        our_points, their_points = points_at(skin.rim, ours), points_at(target.rim, theirs)
        out, back = target.rim.closest(our_points), skin.rim.closest(their_points)

        loop, near = target.border_loop[theirs.triangles], back.distances < reach
        followed = np.bincount(loop, near - _MOSTLY, target.border_loop.max() + 1) > 0
        cosines = dot(
            unit(skin.border_vectors[ours.triangles]), unit(target.border_vectors[out.triangles])
        )
        along = followed[target.border_loop[out.triangles]] | (np.abs(cosines) > _ALONG)
        valid = np.concatenate([along & (out.distances < reach), near & followed[loop]])
        weight = skin.border_lengths.sum() / count * self.edge_length / 2
        return [
            Correspondences(
                skin.rim.triangles[np.concatenate([ours.triangles, back.triangles])],
                np.concatenate([ours.weights, back.weights]),
                np.concatenate([out.points - our_points, their_points - back.points]),
                None,
                weight * valid,
            )
        ]


def _by_detail(skin: TriangleSurface, count: int) -> tuple[Samples, Floats]:
    """Samples and their weights, denser on small triangles, which mark a mesh's detail."""
    areas = skin.tree.areas
    shares = areas + areas.mean()
    samples = skin.spread(count, shares)
    emphasis = np.minimum(shares, _MAX_EMPHASIS * areas)
    weights = (emphasis / shares)[samples.triangles]
    return samples, weights * (skin.area / weights.sum())
