"""Splines grouped by their degrees and knots, so that a group shares one grid of basis values.

Tessellation evaluates such grids. Scattered points are evaluated by `SplineTable`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Floats, Indices, as_indices, group, index_range
from ..checks import as_splines, coincidence, sizes
from ..errors import GeometryError
from ..progress import checkpoint
from .basis import basis
from .bernstein import triangle_bernstein
from .differential import Curvatures, CurveFrames, curve_frames, surface_curvatures, surface_normals
from .evaluation import Order, grid, quotient_rule, scattered
from .knots import breaks, domain
from .spline import Spline
from .table import SplineTable
from .triangle import differences


class Batch(Spline):
    """Splines in space, stacked along a first axis. The last array of samples picks among them."""

    @classmethod
    def of(cls, splines: Sequence[Spline]) -> Batch:
        """From splines with equal degrees and knots. Raises `GeometryError` above 3 dimensions."""
        first = splines[0]
        if first.dimension > 3:
            raise GeometryError(f"the points have {first.dimension} coordinates; expected 2 or 3")
        points = np.zeros((len(splines), *first.points.shape[:-1], 3))
        points[..., : first.dimension] = [spline._points for spline in splines]
        weights = np.array([spline._weights for spline in splines]) if first.rational else None
        return cls._unchecked(points, weights, first._degrees, first._knots)

    def __len__(self) -> int:
        return len(self._points)

    @property
    def is_curve(self) -> bool:
        """Whether the members have one parameter."""
        return len(self._knots) == 1

    @property
    def is_triangle(self) -> bool:
        """Whether the members are Bézier triangles."""
        return not self._knots

    @cached_property
    def domains(self) -> list[tuple[float, float]]:
        """The start and the end of each parameter."""
        return list(map(domain, self._knots, self._degrees)) or [(0.0, 1.0)] * 2

    @cached_property
    def breaks(self) -> list[Floats]:
        """The ends of the spans in each direction. A triangle has one direction and one span."""
        return list(map(breaks, self._knots, self._degrees)) or [np.array([0.0, 1.0])]

    def table(
        self, samples: Sequence[Floats], orders: Sequence[Order], members: Indices | slice
    ) -> list[Floats]:
        """Derivatives (members, ..., 3) on the grid of the samples; triangles pair them instead."""
        control, needed = self._control[members], self._needed(orders)
        found = {order: self._control_table(control, samples, order) for order in needed}
        found = quotient_rule(found) if self.rational else found
        return [found[order] for order in orders]

    def _control_table(self, control: Floats, samples: Sequence[Floats], order: Order) -> Floats:
        if self.is_triangle:
            nets, degree = differences(control, self._degrees[0], order)
            return triangle_bernstein(degree, *samples) @ nets
        bands = list(map(basis, self._knots, self._degrees, samples, order))
        stacked = np.moveaxis(control, 0, -2)
        values = bands[0].apply(stacked) if self.is_curve else grid(stacked, False, *bands)
        return np.moveaxis(values, -2, 0)

    def _samples(self, *parameters: Any, extrapolate: bool = False) -> list[Floats]:
        """The parameters for (n, 2) fractions of the domain, followed by the members."""
        assert not extrapolate
        uv, member = parameters
        return [*(np.interp(t, (0, 1), ends) for t, ends in zip(uv.T, self.domains)), member]

    def _size(self, samples: Sequence[Floats]) -> Floats:
        return sizes(self._points)[samples[-1]]

    def _control_partials(self, samples: Sequence[Floats], orders: list[Order]) -> list[Floats]:
        *parameters, member = samples
        if not self.is_triangle:
            return scattered(self._control, self._knots, parameters, orders, member)
        found = [differences(self._control[member], self._degrees[0], order) for order in orders]
        return [(triangle_bernstein(n, *parameters)[:, None] @ nets)[:, 0] for nets, n in found]


class SplineBatches:
    """Curves and patches of any kinds, sorted into batches.

    A sample is the index of a patch and a row of `uv`, its parameters as fractions of the domain.
    Raises `GeometryError` for anything but splines of up to 3 dimensions.
    """

    def __init__(self, patches: Spline | Iterable[Spline]) -> None:
        self.splines = splines = as_splines(patches, Spline, "curve or patch")
        groups: dict[Any, list[int]] = {}
        for index, spline in enumerate(splines):
            knots = [vector.tobytes() for vector in spline._knots]
            key = (spline._degrees, spline._points.shape, spline._weights is None, *knots)
            groups.setdefault(key, []).append(index)
        self._groups = groups
        self.batches = [Batch.of([splines[i] for i in indices]) for indices in groups.values()]
        self.batch_patches = [as_indices(indices) for indices in groups.values()]
        self.patch_batch, self._patch_member = np.empty((2, len(splines)), dtype=np.int32)
        for number, indices in enumerate(self.batch_patches):
            self.patch_batch[indices] = number
            self._patch_member[indices] = index_range(len(indices))

    def same_knots_as(self, other: SplineBatches) -> bool:
        """Whether only the control points and their weights differ."""
        return self._groups == other._groups

    @cached_property
    def reach(self) -> float:
        """The distance below which two points count as one."""
        points = [batch.points.reshape(-1, 3) for batch in self.batches]
        return coincidence(np.concatenate(points)) if points else 0.0

    @cached_property
    def table(self) -> SplineTable:
        """The same splines, for points and derivatives at scattered parameters."""
        return SplineTable(self.splines, 3)

    def points(self, patch: Indices, uv: Floats) -> Floats:
        """(n, 3): the points of the samples `patch` (n,) and `uv` (n, 2)."""
        return self.table.points(patch, uv) if len(patch) else np.empty((0, 3))

    def directional(
        self, patch: Indices, uv: Floats, heading: Floats, *, unit_domain: bool = False
    ) -> Floats:
        """(n, 2, 3): the first and second derivative along each heading (n, 2).

        Headings are in the patches' own parameters, or with `unit_domain` in fractions of them.
        """
        result = np.empty((len(patch), 2, 3))
        for batch, chosen, samples in self._by_batch(patch, uv):
            steps = heading[chosen] * (np.ptp(batch.domains, axis=1) if unit_domain else 1)
            du, dv = steps.T[..., None]
            if batch.is_curve:
                first, second = batch._partials(samples, [(1,), (2,)])
                result[chosen] = np.stack([du * first, du * du * second], axis=1)
                continue
            u, v, uu, mixed, vv = batch._partials(samples, [(1, 0), (0, 1), (2, 0), (1, 1), (0, 2)])
            result[chosen, 0] = du * u + dv * v
            result[chosen, 1] = du * du * uu + 2 * du * dv * mixed + dv * dv * vv
        return result

    def normals(self, patch: Indices, uv: Floats) -> Floats:
        """(n, 3): the unit normals at samples of surfaces."""
        return self._gather(surface_normals, patch, uv, 3)

    def curvatures(self, patch: Indices, uv: Floats) -> Curvatures:
        """The curvatures, each (n,), at samples of surfaces."""

        def evaluate(batch: Batch, samples: list[Floats]) -> Floats:
            return np.stack(surface_curvatures(batch, samples), axis=1)

        return Curvatures(*self._gather(evaluate, patch, uv, 4).T)

    def frames(self, patch: Indices, uv: Floats) -> CurveFrames:
        """The frames at samples of curves."""

        def evaluate(batch: Batch, samples: list[Floats]) -> Floats:
            return np.column_stack(curve_frames(batch, samples))

        table = self._gather(evaluate, patch, uv, 8)
        return CurveFrames(table[:, :3], table[:, 3:6], table[:, 6], table[:, 7] > 0)

    def _gather(
        self,
        evaluate: Callable[[Batch, list[Floats]], Floats],
        patch: Indices,
        uv: Floats,
        *shape: int,
    ) -> Floats:
        result = np.empty((len(patch), *shape))
        for batch, chosen, samples in self._by_batch(patch, uv):
            result[chosen] = evaluate(batch, samples)
        return result

    def _by_batch(
        self, patch: Indices, uv: Floats
    ) -> Iterator[tuple[Batch, Indices, list[Floats]]]:
        """Each batch that has samples, their rows, and the samples as it takes them."""
        start, order = group(self.patch_batch[patch], len(self.batches))
        for number in np.flatnonzero(np.diff(start)):
            checkpoint()
            batch, chosen = self.batches[number], order[start[number] : start[number + 1]]
            yield batch, chosen, batch._samples(uv[chosen], self._patch_member[patch[chosen]])
