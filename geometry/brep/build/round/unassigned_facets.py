"""Facets that no search claims, but whose round neighbours say what they stand for."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ....arrays import Indices, by_key, components, index_range, true_indices
from ....spatial.vectors import dot, length
from .facets import Facets
from .fits import CYLINDER, SPHERE, Fit, Region

_CORNER = 0.08  # of its radius: how far Bevel's corner may be from a sphere
_ALIKE = 3  # times the area of a neighbour: a larger facet is a plane in its own right
_STEEPEST = math.cos(math.radians(70))


def owners(facets: Facets, regions: Sequence[Region]) -> Indices:
    """The region of each facet, or -1."""
    owner = np.full(len(facets.areas), -1, dtype=np.int32)
    for row, region in enumerate(regions):
        owner[region.faces] = row
    return owner


def curved_count(facets: Facets, regions: Sequence[Region]) -> int:
    """How many facets outside the regions meet another of about their size in a smooth crease."""
    is_free = owners(facets, regions) < 0
    face, across = facets.face[facets.smooth], facets.across[facets.smooth]
    is_curved = is_free[face] & is_free[across] & facets.are_alike(face, across, _ALIKE)
    return len(np.unique(face[is_curved]))


def with_slivers(facets: Facets, regions: list[Region]) -> list[Region]:
    """The regions with each triangle that lies on their surface and touches them.

    A CAD program's thin triangles may be tilted by far more than the angle that it was given.
    """
    owner, triangles = owners(facets, regions), true_indices(np.diff(facets.start) == 3)
    sides = facets.start[triangles, None] + index_range(3)
    while True:
        near, before = owner[facets.across[sides]], np.count_nonzero(owner < 0)
        is_held = facets.smooth[sides] | (near == np.roll(near, 1, axis=1))
        rows, side = np.nonzero(is_held & (near >= 0) & (owner[triangles, None] < 0))
        for row, some in by_key(near[rows, side]):
            fit, _, tolerance, error = regions[row]
            own, corners = triangles[rows[some]], facets.tail[sides[rows[some]].ravel()]
            misses, normals = fit.distances(facets.points[corners])
            cosines = np.abs(dot(normals, facets.normals[own].repeat(3, axis=0)))
            is_on = (np.abs(misses) <= max(tolerance, error)) & (cosines > _STEEPEST)
            owner[own[is_on.reshape(-1, 3).all(axis=1)]] = row
        if np.count_nonzero(owner < 0) == before:
            found = true_indices(owner >= 0)
            return [
                regions[k]._replace(faces=found[own].tolist()) for k, own in by_key(owner[found])
            ]


def corner_spheres(facets: Facets, regions: list[Region], tolerance: float) -> Iterator[Region]:
    """The spheres in which three or more fillets of one radius end.

    Bevel shapes such a corner only roughly if another edge ends there too.
    """
    count, owner = len(facets.areas), owners(facets, regions)
    face, across = facets.face[facets.smooth], facets.across[facets.smooth]
    is_free, is_inner = owner[face] < 0, owner[across] < 0
    piece = components(count, face[is_free & is_inner], across[is_free & is_inner])
    around = defaultdict(set)
    for own, other in zip(piece[face[is_free & ~is_inner]], owner[across[is_free & ~is_inner]]):
        around[own].add(other)
    for own, rows in around.items():
        fits = [regions[row].fit for row in rows]
        if len(fits) < 3 or any(fit.kind != CYLINDER for fit in fits):
            continue
        origins, axes, radii = map(np.array, zip(*(fit[1:4] for fit in fits)))
        planes = np.eye(3) - axes[:, :, None] * axes[:, None]
        sums = planes.sum(axis=0), (planes @ origins[..., None]).sum(axis=0)[:, 0]
        ball = Fit(SPHERE, np.linalg.lstsq(*sums, rcond=None)[0], axes[0], 0.0, radii.mean())
        apart = length(np.cross(origins - ball.origin, axes)) + np.abs(radii - ball.shape)
        faces = true_indices(piece == own).tolist()
        misses = np.abs(ball.distances(facets.points[facets.tail[facets.coedges(faces)]])[0])
        if apart.max() <= 2 * tolerance and misses.max() <= _CORNER * ball.shape:
            yield Region(ball, faces, max(_CORNER * ball.shape, tolerance))
