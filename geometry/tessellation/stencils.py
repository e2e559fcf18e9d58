"""A tessellation as a linear map of the vertices of its control nets.

With the weights and knots fixed, each sample is a weighted mean of control points. A surface takes
two passes, along u and then along v, so that a bicubic costs 4 terms for a sample and not 16.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, as_indices, index_range, true_indices
from ..nets.definition import per_direction
from ..nets.storage import NetMesh
from ..progress import checkpoint
from ..splines import BezierTriangle, Patch, triangle_bernstein, triangle_indices
from ..splines.basis import basis
from ..splines.interpolation import interpolation_weights, largest_terms
from ..splines.knots import domain
from ..subdivision.linear import Weights
from .tessellator import Tessellator


class _Controls(NamedTuple):
    """The control points of patches with the same knots, as rows of the map's table."""

    rows: Indices  # (patches, points) or (patches, points along u, points along v)
    weights: Floats  # of the same shape
    degrees: tuple[int, ...]
    knots: tuple[Floats, ...]  # none for triangles


def net_stencils(nets: NetMesh, plan: Tessellator) -> Weights:
    """The map from the nets' vertices to those of `plan`, which is made of `nets.patches()`.

    A net that passes through its points keeps the parameters that its present shape gave them.
    """
    samples = plan._vertex_sample
    patch, uv = plan._sheets.sample_patch[samples], plan._sheets.uv[samples]
    stencils = Weights(nets.mesh.vertex_count, len(samples))
    targets = stencils.first_output + index_range(len(samples))
    # A net's control points are copies of its vertices, so numbers given as x come back in place.
    numbered = nets.patches(np.outer(index_range(nets.mesh.vertex_count), (1.0, 0.0, 0.0)))
    is_through = np.array([definition.through_vertices for definition in nets.definitions])
    work = plan.patches
    for batch, members in zip(work.batches, work.batch_patches, strict=True):
        checkpoint()
        if (plain := members[~is_through[members]]).size:
            rows = as_indices(np.rint([numbered[member].points[..., 0] for member in plain]))
            weights = batch.weights[~is_through[members]] if batch.rational else np.ones(rows.shape)
            controls = _Controls(rows, weights, batch._degrees, batch._knots)
            own = true_indices(np.isin(patch, plain))
            _put(stencils, targets[own], controls, np.searchsorted(plain, patch[own]), uv[own])
    for index in true_indices(is_through).tolist():
        own, controls = true_indices(patch == index), _through(stencils, nets, index)
        is_turned = nets.nets[index].flipped and controls.knots
        places = np.abs(uv[own] - (1, 0)) if is_turned else uv[own]
        _put(stencils, targets[own], controls, np.zeros_like(own), places)
    return stencils


def _put(
    stencils: Weights, targets: Indices, controls: _Controls, member: Indices, uv: Floats
) -> None:
    """Set the target rows to the points at `uv`, as fractions of the domain, of each member."""
    rows, weights, degrees, knots = controls
    if not len(targets):
        return
    if not knots:
        shares = triangle_bernstein(degrees[0], *uv.T).T * weights[member].T
        stencils.put(targets, rows[member].T, shares / shares.sum(axis=0))
        return
    if len(knots) == 2:
        distinct, place = np.unique(uv[:, 0], return_inverse=True)
        keys, line = np.unique(member.astype(np.int64) * len(distinct) + place, return_inverse=True)
        owner, u = keys // len(distinct), distinct[keys % len(distinct)]
        columns, values = _band(knots[0], degrees[0], u)
        shares = values[..., None] * weights[owner, columns]
        weights = shares.sum(axis=0)
        sources, shares = (a.reshape(len(a), -1) for a in (rows[owner, columns], shares / weights))
        rows, member = stencils.scratch(sources, shares).reshape(weights.shape), line
    columns, values = _band(knots[-1], degrees[-1], uv[:, len(knots) - 1])
    shares = values * weights[member, columns]
    stencils.put(targets, rows[member, columns], shares / shares.sum(axis=0))


def _band(knots: Floats, degree: int, fractions: Floats) -> tuple[Indices, Floats]:
    """The (degree + 1, n) control points that act at each sample, and their basis values."""
    first, values = basis(knots, degree, np.interp(fractions, (0, 1), domain(knots, degree)))
    return first + index_range(degree + 1)[:, None], values


def _through(stencils: Weights, nets: NetMesh, index: int) -> _Controls:
    """Add the control points that interpolate one net: the inverse of its collocation matrix."""
    net, definition = nets.nets[index], nets.definitions[index]
    patch: Patch = nets.patch(index)
    rows, knots = net.vertices, []
    if isinstance(patch, BezierTriangle):
        numbered = BezierTriangle(np.outer(rows, (1.0, 0.0, 0.0)))
        rows = as_indices((numbered.reversed() if net.flipped else numbered).points[:, 0])
        u, v, _ = triangle_indices(patch.degree).T / patch.degree
        inverse = np.linalg.inv(triangle_bernstein(patch.degree, u, v)).T
        rows = stencils.scratch(
            *largest_terms(np.broadcast_to(rows[:, None], inverse.shape), inverse)
        )
        return _Controls(rows[None], np.ones((1, len(rows))), (patch.degree,), ())
    points, degrees = nets.mesh.positions[rows].astype(float), per_direction(patch, "degree")
    for axis, (degree, ring) in enumerate(zip(degrees, net.rings, strict=True)):
        closed, guide = ring or definition.along(axis)[2], points.swapaxes(0, axis)
        terms, shares, vector = interpolation_weights(guide, degree, closed)
        sources = rows.swapaxes(0, axis)[terms]
        made = stencils.scratch(
            sources.reshape(len(terms), -1), shares.repeat(sources[0, 0].size, axis=1)
        )
        wrapped = index_range(len(vector) - degree - 1) % terms.shape[1]
        rows = made.reshape(sources.shape[1:])[wrapped].swapaxes(0, axis)
        knots.append(vector)
    return _Controls(rows[None], np.ones((1, *rows.shape)), degrees, tuple(knots))
