"""Moving a cage's vertices until its limit surface lies on the target.

Each round pairs closest points both ways and takes one Gauss-Newton step on

    sum of area * gap²  +  stiffness * |Laplacian of (positions - start)|².

A gap is measured to the tangent plane at its far end, so the surface can slide into the target's
features; a little friction keeps it from sliding far in one step. The second term keeps the moves
of neighbours alike, and so the layout of the cage. It starts stiff, which moves the cage as a whole
while the pairs are still poor, and relaxes from round to round. It hardens at a vertex that moves
far from its neighbours, since such spikes fold the surface.
"""

import numpy as np

from ..arrays import Flags, Floats, Indices, flags_of, sum_by
from ..errors import GeometryError
from ..mesh import Mesh
from ..progress import advance, checkpoint
from ..spatial.triangles import TINY
from ..spatial.vectors import length
from .limit_surface import LimitSurface
from .matching import Correspondences, Matcher
from .sampling import TriangleSurface
from .symmetry import Symmetry
from .target import NO_AREA, Target

_MAX_ROUNDS = 30
_SETTLED = 0.025  # a round that gains less than this share of the distance is the last,
_NO_GAIN = 1e-7  # as is one that gains less than this share of the diagonal
_ITERATIONS = 12  # of conjugate gradients in a round; the next round makes up for what they leave
_PROGRESS_LEFT = 0.8  # after each round

# These are relative to the pull of the target on the same area.
_FRICTION = 0.004
_FAR_FRICTION = 0.3  # for each edge length of gap
_FIRST_STIFFNESS, _LAST_STIFFNESS = 30, 8  # for each squared edge length of distance
_STIFFNESS_RANGE = 1e-6, 1e-3  # of the last
_HARDENING = 10  # times the last stiffness, added for each squared edge length of spike
_RELAXING = 0.3  # from round to round

_MAX_RETREATS = 8
_RETREAT_GROWTH = 2.5
_LITTLE_WEIGHT = 0.005


class Solver:
    """Fits one cage, whose `positions` and `skin` are those of the latest round."""

    def __init__(
        self, cage: Mesh, boundary: str, target: Target, symmetry: Symmetry | None
    ) -> None:
        self.surface = surface = LimitSurface(cage, boundary)
        self.positions = self._start = cage.positions
        self.skin = TriangleSurface(
            surface.points(cage.positions), surface.triangles, surface.border
        )
        if self.skin.area < NO_AREA:
            raise GeometryError(
                "the cage's surface has no area; give it the rough shape of the mesh"
            )
        self._matcher = Matcher(self.skin, cage.face_count, target)
        self._symmetry, self._laplacian = symmetry, _Laplacian(cage.edges, cage.vertex_count)
        self._first_skin, self._path = self.skin, [cage.positions]
        thirds = np.repeat(self.skin.tree.areas / 3, 3)
        self._point_areas = np.bincount(surface.triangles.ravel(), thirds) + NO_AREA
        self._areas = surface.to_cage(self._point_areas[:, None]) + NO_AREA

    def fit(self) -> None:
        """Iterate until the error stops falling."""
        stiffness, last, relaxed = np.inf, np.inf, False
        for done in range(_MAX_ROUNDS):
            pulls, distance = self._matcher.pulls(self.skin)
            settled = relaxed and last - distance < _SETTLED * distance + _NO_GAIN
            misfit = (distance / self._matcher.edge_length) ** 2
            # The nearer the surface is, the less doubt there is about the pairs.
            least = float(np.clip(_LAST_STIFFNESS * misfit, *_STIFFNESS_RANGE))
            stiffness = max(min(stiffness * _RELAXING, _FIRST_STIFFNESS * misfit), least)
            last, relaxed = distance, stiffness == least
            self._round(pulls, stiffness, _HARDENING * least)
            advance(1 - _PROGRESS_LEFT ** (done + 1))
            if settled:
                break

    def untangle(self) -> Flags:
        """Undo the last iterations locally, wherever they made the surface self-intersect.

        Each vertex retreats along its own path, the farther the more weight it has in a crossing.
        Returns the triangles of the surface that still cross, as they may have from the start.
        """
        crossing = self.skin.tree.crossing()
        if not crossing.any():
            return crossing
        path, vertices = np.stack(self._path), np.arange(len(self.positions), dtype=np.int64)
        rounds = np.full(len(vertices), len(path) - 1.0)
        old = self._weight_in(self._first_skin.tree.crossing()) > 0
        new = ~old[self.surface.leading_vertices()][self.surface.triangles].any(axis=1)
        for attempt in range(_MAX_RETREATS):
            retreat = np.minimum(self._weight_in(crossing & new) * _RETREAT_GROWTH**attempt, rounds)
            if not retreat.any():
                break
            rounds -= retreat
            before = np.minimum(rounds.astype(np.int64), len(path) - 2)
            start, end = path[before, vertices], path[before + 1, vertices]
            corners = self.skin.tree.corners
            self._move_to(start + (rounds - before)[:, None] * (end - start))
            moved = (np.abs(self.skin.tree.corners - corners) > _NO_GAIN).any(axis=(1, 2))
            crossing = self.skin.tree.crossing(moved | crossing)
        return crossing

    def _weight_in(self, triangles: Flags) -> Floats:
        """The influence of each cage vertex on the marked triangles, from 0 to 1."""
        points = flags_of(self.surface.triangles[triangles], self.surface.point_count)
        weights = np.sqrt(self.surface.to_cage(points[:, None].astype(float), power=2)[:, 0])
        weights = np.where(weights < _LITTLE_WEIGHT, 0, weights.clip(0, 1))
        return self._symmetry.greatest(weights) if self._symmetry else weights

    def _round(self, pulls: list[Correspondences], stiffness: float, hardening: float) -> None:
        surface, laplacian = self.surface, self._laplacian
        forces, quadrics = _on_points(pulls, surface.point_count, self._matcher.edge_length)
        quadrics += (_FRICTION * self._point_areas)[:, None, None] * np.eye(3)
        strain = length(laplacian(self.positions - self._start)) ** 2 / self._areas[:, 0]
        springs = self._areas * (stiffness + hardening * strain[:, None])
        forces = surface.to_cage(forces) - laplacian.squared(self.positions - self._start, springs)
        moves = _step(surface, laplacian, springs, quadrics, forces, self._symmetry)
        self._move_to(self.positions + moves)
        self._path.append(self.positions)

    def _move_to(self, positions: Floats) -> None:
        self.positions, surface = positions, self.surface
        self.skin = TriangleSurface(
            surface.points(self.positions), surface.triangles, surface.border, self.skin
        )


class _Laplacian:
    """The uniform Laplacian: each vertex minus the mean of its neighbours."""

    def __init__(self, edges: Indices, count: int) -> None:
        self._ends, self._others = edges.ravel(), edges[:, ::-1].ravel()
        self._valence = np.bincount(self._ends, minlength=count).clip(1)[:, None]

    def _sums(self, values: Floats) -> Floats:
        return sum_by(self._ends, values.take(self._others, axis=0), len(values))

    def __call__(self, values: Floats) -> Floats:
        return values - self._sums(values) / self._valence

    def squared(self, values: Floats, weights: Floats) -> Floats:
        """Lᵀ W L values, for (vertices, 1) weights W."""
        bent = weights * self(values)
        return bent - self._sums(bent / self._valence)

    def diagonal(self, weights: Floats) -> Floats:
        """The diagonal of `squared`."""
        return weights + self._sums(weights / self._valence**2)


def _on_points(
    pulls: list[Correspondences], count: int, edge_length: float
) -> tuple[Floats, Floats]:
    """The (count, 3) forces on the surface's points, and their (count, 3, 3) derivatives.

    A pull's derivative is shared out among the points of its triangle. That overstates it, which
    shortens the step a little and leaves the solution as it is.
    """
    total = np.zeros((count, 12))
    for points, shares, gaps, normals, weights in pulls:
        checkpoint()
        if normals is None:
            quadrics = np.broadcast_to(np.eye(3), (len(gaps), 3, 3))
        else:
            # The tangent plane says the less about the surface, the farther away it is.
            far = (_FAR_FRICTION * length(gaps) / edge_length).clip(0, 1)[:, None, None]
            quadrics = (1 - far) * normals[:, :, None] * normals[:, None] + far * np.eye(3)
        columns = np.hstack([gaps, quadrics.reshape(-1, 9)]).T * weights
        for corner in range(3):
            total += sum_by(
                points[:, corner].astype(np.intp), (columns * shares[:, corner]).T, count
            )
    return total[:, :3], total[:, 3:].reshape(-1, 3, 3)


def _step(
    surface: LimitSurface,
    laplacian: _Laplacian,
    springs: Floats,
    quadrics: Floats,
    forces: Floats,
    symmetry: Symmetry | None,
) -> Floats:
    """The moves that balance the forces, by conjugate gradients with 3 by 3 preconditioning."""
    blocks = surface.to_cage(quadrics.reshape(-1, 9), power=2).reshape(-1, 3, 3)
    inverses = np.linalg.inv(blocks + laplacian.diagonal(springs)[:, :, None] * np.eye(3))

    def preconditioned(residual: Floats) -> Floats:
        if symmetry is None:
            return np.einsum("vij,vj->vi", inverses, residual)
        return symmetry.spread(np.einsum("vij,vj->vi", inverses, symmetry.collect(residual)))

    moves, direction, last = np.zeros_like(forces), np.zeros_like(forces), 1.0
    for _ in range(_ITERATIONS):
        checkpoint()
        guess = preconditioned(forces)
        size = float(np.vdot(forces, guess))
        if size <= TINY:
            break
        direction, last = guess + size / last * direction, size
        response = surface.to_cage(np.einsum("pij,pj->pi", quadrics, surface.points(direction)))
        response += laplacian.squared(direction, springs)
        stride = size / float(np.vdot(direction, response))
        moves, forces = moves + stride * direction, forces - stride * response
    return moves
