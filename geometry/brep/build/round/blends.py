"""One smooth face for a corner between fillets that is no sphere.

Bevel closes the corner of unequal fillets, or of an inner and two outer ones, with a grid that lies
on no plain surface. It becomes a spline that is a height above a plane, fitted by least squares to
the edges of the fillets and to the grid's vertices, with just enough stiffness to be unique.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ....arrays import Floats, by_key, components, true_indices
from ....checks import extent
from ....spatial.vectors import unit
from ....splines import NurbsSurface
from ....splines.basis import basis
from ....splines.knots import greville
from ...curves import frames
from .facets import Facets
from .fits import BLEND, CYLINDER, TORUS, Fit, Region
from .unassigned_facets import owners

_WIDEST = 6  # times the radius of its fillets
_STEEPEST = 0.4  # the least cosine between a facet and the plane below it
_SPANS, _MARGIN = 9, 0.05
_INNER, _STIFFNESS = 1e-3, 1e-4  # weights, where a point of an edge has 1
_BULGE = 0.05  # of its size: how far it may be from the middle of a facet


def corner_blends(facets: Facets, regions: Sequence[Region]) -> Iterator[Region]:
    """The small groups of free facets that three or more fillets enclose."""
    owner, face, across = owners(facets, regions), facets.face, facets.across
    is_inner = (owner[face] < 0) & (owner[across] < 0) & (face != across)
    piece = components(len(owner), face[is_inner], across[is_inner])
    rim = true_indices((owner[face] < 0) & ~is_inner)
    rim = rim[np.bincount(piece)[piece[face[rim]]] >= 3]
    for own, some in by_key(piece[face[rim]]):
        rows = np.unique(owner[across[rim[some]]])
        if len(rows) < 3 or rows[0] < 0:
            continue
        fits, faces = [regions[row].fit for row in rows], true_indices(piece == own)
        radius = min(fit.least_radius for fit in fits)
        normal = unit(facets.areas[faces] @ facets.normals[faces])
        points = facets.points[facets.tail[facets.coedges(faces)]]
        if (
            all(fit.kind in (CYLINDER, TORUS) for fit in fits)
            and np.diff(facets.start)[faces].max() <= max(4, len(rows))  # nothing has cut it
            and extent(points) <= _WIDEST * radius
            and (facets.normals[faces] @ normal).min() > _STEEPEST
        ):
            fit = Fit(BLEND, points.mean(axis=0), normal, radius, 0.0)
            yield Region(fit, faces.tolist(), 0.0)


def blend_surface(
    fit: Fit, edges: Floats, inner: Floats, middles: Floats
) -> tuple[NurbsSurface, float, float]:
    """The surface through points of the `edges` and near the `inner` ones, with the fit's normal.

    Also how far it is from the edges, and from the `middles` of the facets and the inner points.
    The first is infinite if the second is more than the facets explain.
    """
    frame, count = frames(fit.origin, fit.axis), _SPANS + 3
    local = (np.r_[edges, inner, middles] - frame[0]) @ frame[1:].T
    low, size = local[:, :2].min(axis=0), np.ptp(local[:, :2], axis=0)
    low, size = low - _MARGIN * size, (1 + 2 * _MARGIN) * size
    knots = np.pad(np.linspace(0, 1, _SPANS + 1), 3, "edge")
    u, v = (basis(knots, 3, t).dense(count) for t in ((local[:, :2] - low) / size).T)
    terms, sites = (u[:, :, None] * v[:, None]).reshape(len(local), -1), greville(knots, 3)
    weights = np.repeat([1, _INNER, 0], [len(edges), len(inner), len(middles)])
    slopes = np.diff(np.eye(count), axis=0) / np.diff(sites)[:, None] / _SPANS
    bends, same = np.diff(slopes, 2, axis=0), np.eye(count)
    stiff = (
        _STIFFNESS
        * np.r_[
            np.kron(bends, same), np.kron(same, bends), np.kron(slopes[1:] - slopes[:-1], slopes)
        ]
    )
    heights = np.linalg.lstsq(
        np.r_[terms * weights[:, None], stiff],
        np.r_[local[:, 2] * weights, np.zeros(len(stiff))],
        rcond=None,
    )[0]
    grid = low + size * np.stack(np.meshgrid(sites, sites, indexing="ij"), axis=-1)
    control = frame[0] + np.dstack([grid, heights.reshape(count, count)]) @ frame[1:]
    misses = np.abs(terms @ heights - local[:, 2])
    gap, moved = float(misses[: len(edges)].max()), float(misses[len(edges) :].max())
    surface = NurbsSurface(control, (3, 3), (knots, knots))
    return surface, gap if moved <= _BULGE * extent(edges) else np.inf, moved
