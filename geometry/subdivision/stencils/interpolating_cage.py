"""The cage whose limit surface passes through given vertices."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Indices, index_range
from ...errors import GeometryError
from ..linear import LinearMap, Recorder, Weights
from ..topology.level import Level
from .limit import SemiSharpRules

_TOLERANCE = 1e-11
_KRYLOV_SIZE = 20
_RESTARTS = 10
_LARGEST_GAIN = 60  # a regular mesh needs 9; far more means a nearly singular system
_DAMPED_STEPS = 24
_PROBES = 8
_FIXED_TOLERANCE = 1e-6  # on noise, whose error is far above that of a shape


@dataclass(frozen=True)
class _Inverse:
    """The inverse of a non-singular limit map, by an iterative solver."""

    limit: LinearMap
    count: int

    def __call__(self, rows: Floats) -> Floats:
        return _solve(self.limit, rows.astype(float)).astype(rows.dtype)

    def trace(self, recorder: Recorder, names: Indices) -> Indices:
        """Stencils cannot adapt to the input as `_solve` does, so the steps are fixed first."""
        return _Iteration(self.limit, _fitted_steps(self.limit, self.count)).trace(recorder, names)


@dataclass(frozen=True)
class _Iteration:
    """From x = p, the steps x += a (p - limit(x)) + b (x - the x before), for each pair (a, b)."""

    limit: LinearMap
    steps: list[tuple[float, float]]

    def __call__(self, rows: Floats) -> Floats:
        target = before = cage = rows.astype(float)
        for a, b in self.steps:
            before, cage = cage, cage + a * (target - self.limit(cage)) + b * (cage - before)
        return cage.astype(rows.dtype)

    def trace(self, recorder: Recorder, names: Indices) -> Indices:
        before = cage = names
        for a, b in self.steps:
            terms = np.stack([cage, before, names, recorder.follow(self.limit, cage)])
            before, cage = cage, recorder.combine(terms, np.array([1 + b, -b, a, -a]))
        return cage


def cage_solver(limit: LinearMap, count: int) -> LinearMap:
    """The inverse of the limit map, or a damped one where it has none.

    Catmull-Clark's limit map is singular on some meshes, the cube among them. That is decided here,
    once, on a random probe, so that all shape keys and poses are treated alike.
    """
    probe = np.random.default_rng(0).uniform(-1, 1, (count, 1))
    cage = _solve(limit, probe)
    exact = np.abs(limit(cage) - probe).max(initial=0) < 1e-6
    if exact and np.abs(cage).max(initial=0) < _LARGEST_GAIN:
        return _Inverse(limit, count)
    return _Iteration(limit, [(1, 0)] * _DAMPED_STEPS)


def first_step_through(rules: SemiSharpRules, level: Level) -> LinearMap:
    """One step from the solved cage, after which the limit passes through the input exactly.

    After a step no two old vertices are neighbours, so each can absorb its own residual.
    """
    count, split = level.topology.vertex_count, rules.split(level.topology)
    limit, step = rules.limit(level), rules.step(level, split)
    is_old = np.arange(split.vertex_count, dtype=np.int64) < count
    share = 1 / rules.limit(level.child(split.child), is_old)(is_old[:, None].astype(float))[:, 0]
    weights, given = Weights(count, split.vertex_count), index_range(count)
    cage, reached = (weights.reserve(count) + given for _ in range(2))
    stepped = weights.first_output + index_range(split.vertex_count)
    weights.call(cage, cage_solver(limit, count), given)
    weights.call(reached, limit, cage)
    weights.call(stepped, step, cage)
    old = stepped[:count]
    weights.put(old, [old, given, reached], [np.ones(count), share, -share])
    return weights


def _fitted_steps(limit: LinearMap, count: int) -> list[tuple[float, float]]:
    """The coefficients of `_Iteration`, each pair fitted by least squares on random inputs.

    Those excite every eigenvector of the map, so the same steps serve for any input.
    """
    probe = np.random.default_rng(0).uniform(-1, 1, (count, _PROBES))
    before = residual = probe - limit(probe)
    steps: list[tuple[float, float]] = []
    while np.abs(residual).max(initial=0) > _FIXED_TOLERANCE:
        if len(steps) == _KRYLOV_SIZE * _RESTARTS:
            raise GeometryError("Through Vertices needs a live or one-off result on this mesh")
        changes = np.stack([-limit(residual).ravel(), (residual - before).ravel()], axis=1)
        a, b = np.linalg.lstsq(changes, -residual.ravel(), rcond=None)[0]
        before, residual = residual, residual + (changes @ (a, b)).reshape(residual.shape)
        steps.append((a, b))
    return steps


def _solve(linear: LinearMap, target: Floats) -> Floats:
    """Restarted conjugate residuals (GCR), which need no transpose, on all columns together."""
    solution = target.copy()
    residual = target - linear(solution)
    enough = _TOLERANCE * np.linalg.norm(target)
    for _ in range(_RESTARTS):
        directions: list[tuple[Floats, Floats]] = []
        for _ in range(_KRYLOV_SIZE):
            if np.linalg.norm(residual) <= enough:
                return solution
            direction, image = residual.copy(), linear(residual).copy()
            for earlier, earlier_image in directions:
                overlap = np.vdot(earlier_image, image)
                direction -= overlap * earlier
                image -= overlap * earlier_image
            length = np.linalg.norm(image)
            if length <= _TOLERANCE * np.linalg.norm(direction):
                return solution
            directions.append((direction / length, image / length))
            share = np.vdot(image, residual) / length**2
            solution += share * direction
            residual -= share * image
    return solution
