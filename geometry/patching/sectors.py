"""Making the caps around a vertex meet with one tangent plane.

A cap is a bicubic with 6 x 6 points and a double knot halfway, whose point (0, 0) is at the vertex.
Where two caps meet along a curve c(t), with t from 0 to 1 over the first span, their derivatives
across it must add up to k (1 - t)² c'(t), and to 0 beyond. For n caps all round, k = 2 cos(2π / n).
That is possible in degree 3 only if the first span of c is a parabola.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Indices, index_range, ranks, sum_by, true_indices
from ..progress import checkpoint
from ..spatial.vectors import dot, ratio, unit
from ..splines import basis_functions
from ..subdivision.topology.level import CREASE, Level
from ..subdivision.topology.rings import ordered_fans

CAP_KNOTS = np.repeat([0, 0.5, 1], [4, 2, 4])

_PARABOLA = np.array([2.0, -6, 5, 0, 0, 0])  # gives a seam's point 3 from the others
# So point 3 moves five times as far as point 2.
_FOLLOWING = np.array([0.0, 0, 1, 5, 0, 0])[:, None]
# How readily a seam's point 2 moves, compared with the caps' twist points (1, 1).
_COMPLIANCE = 0.05
_DAMPING = 1e-6  # the twist constraints round a vertex of even valence can be singular
_SOLVER_STEPS = 40


class Sectors(NamedTuple):
    """Corners in order round their vertex. A sector runs between sharp edges, if any."""

    corners: Indices
    first: Flags  # whether a corner starts its sector
    closed: Flags  # whether its sector has no sharp edge
    sweep: Floats  # the angle that its sector spans in the tangent plane; 0 if that is not fixed

    @classmethod
    def around(cls, level: Level, vertices: Flags) -> "Sectors":
        topology, fans = level.topology, ordered_fans(level.topology, vertices)
        sizes = np.diff(fans.start)
        start, size, closed = (np.repeat(a, sizes) for a in (fans.start[:-1], sizes, fans.closed))
        sharp = level.edge_is_sharp[topology.corner_edge]
        place, cut = index_range(len(start)) - start, sharp[fans.corners]
        cuts = np.bincount(start, cut)[start]
        turn = np.zeros(len(start), dtype=np.int32)
        turn[start[cut]] = place[cut]
        # A closed fan is turned to start at one of its sharp edges.
        corners = fans.corners[start + (place + closed * turn[start]) % size]
        whole = closed & (cuts < 2)
        half = level.vertex_class[topology.corner_vertex[corners]] == CREASE
        return cls(corners, sharp[corners] | (place == 0), cuts == 0, np.pi * (2 * whole + half))

    def subset(self, mask: Flags) -> "Sectors":
        """The marked corners, which must make up whole sectors."""
        return Sectors(*(field[mask] for field in self))

    def seams(self) -> tuple[Indices, Indices]:
        """For each smooth edge, the cap that has it at v = 0, and the one that has it at u = 0."""
        after = true_indices(~self.first | self.closed)
        sector = ranks(self.first)
        return after, after - 1 + self.first[after] * np.bincount(sector)[sector[after]]


def join_smoothly(nets: Floats, sectors: Sectors) -> None:
    """Move the points 1 to 3 along and beside each seam, as little as gives one tangent plane."""
    after, before = sectors.seams()
    old = (nets[after, :, 0] + nets[before, 0]) / 2
    apex, (fit_first, fit_second) = old[:, 0], _seam_fits()
    nets[after, 1, 0] = nets[before, 0, 1] = fit_first @ old
    tangents = _fit_tangents(nets, sectors)
    nets[before, 0, 1] = nets[after, 1, 0] = apex + tangents[after]
    curve = old.copy()
    curve[:, 1] = nets[after, 1, 0]
    curve[:, 3] = _PARABOLA @ curve
    curve += _FOLLOWING * (fit_second @ (old - curve))[:, None]

    # The condition holds at t = 0 by now. Its next Bézier coefficient ties the twist points.
    beside = nets[after, 0, 1] + nets[before, 1, 0] - 2 * apex
    k = ratio(dot(beside, tangents[after]), dot(tangents[after], tangents[after]))[:, None]
    moved = curve - old
    nets[after, 2:4, 1] += moved[:, 2:4]
    nets[before, 1, 2:4] += moved[:, 2:4]
    wanted = 2 * curve[:, 1] + k / 3 * (curve[:, 0] - 3 * curve[:, 1] + 2 * curve[:, 2])
    residual = wanted - nets[after, 1, 1] - nets[before, 1, 1]
    forces = _solve_twist_constraints(residual, _COMPLIANCE * (2 * k / 3) ** 2, sectors)
    nets[after, 1, 1] += forces
    nets[before, 1, 1] += forces
    curve -= _FOLLOWING * (_COMPLIANCE * 2 * k / 3 * forces)[:, None]

    # The rest of it says that the points beside the seam are in line with it.
    nets[after, :, 0] = nets[before, 0] = curve
    bend = curve[:, 2:4] - (nets[after, 2:4, 1] + nets[before, 1, 2:4]) / 2
    nets[after, 2:4, 1] += bend
    nets[before, 1, 2:4] += bend


@cache
def _seam_fits() -> tuple[Floats, Floats]:
    """Least squares for a seam that starts as a parabola.

    Returns the weights of its old points in its new point 1, and, once that is settled, the weights
    of what the points lack in the move of point 2.
    """
    values, points = basis_functions(CAP_KNOTS, 3, np.linspace(0, 1, 17)), np.eye(6)
    moves = points[:, 1:3] + np.outer(points[3], _PARABOLA[1:3])
    lack = np.outer(points[3], points[3] - _PARABOLA)
    first = points[1] + (np.linalg.pinv(values @ moves) @ values @ lack)[0]
    return first, (np.linalg.pinv(values @ moves[:, 1:]) @ values)[0]


def _fit_tangents(nets: Floats, sectors: Sectors) -> Floats:
    """For each cap's side v = 0, the nearest tangent that lies with the others on one ellipse.

    Between the sharp edges of a corner there is no such ellipse, and they are put in one plane.
    """
    sector, count = ranks(sectors.first), len(nets)
    head = true_indices(sectors.first)[sector]
    size = np.bincount(sector)[sector]
    tangents = nets[:, 1, 0] - nets[:, 0, 0]
    angle = (sectors.sweep * (index_range(count) - head) / size)[:, None]
    cosine, sine = np.cos(angle), np.sin(angle).round(12)

    def total(values: Floats) -> Floats:
        return sum_by(sector, values, count)[sector]

    along = ratio(total(cosine * tangents), total(cosine**2))
    along = np.where(sectors.closed[:, None], along, tangents[head])
    across = ratio(total(sine * (tangents - cosine * along)), total(sine**2))

    last = head + size - 1
    sides = unit(np.stack([tangents[head], nets[last, 0, 1] - nets[last, 0, 0]], axis=1))
    mean = unit(total(np.cross(nets[:, 1, 0] - nets[:, 0, 1], nets[:, 1, 1] - nets[:, 0, 0])))
    # The plane should hold both sharp edges, unless that would stand it on end.
    system = np.eye(3) + 1e6 * sides.swapaxes(1, 2) @ sides
    normals = np.linalg.solve(system, mean[..., None])[..., 0]
    normals = np.where((dot(normals, mean) > 0.5)[:, None], unit(normals), mean)
    flat = tangents - dot(tangents, normals)[:, None] * normals
    return np.where(sectors.sweep[:, None] > 0, cosine * along + sine * across, flat)


def _solve_twist_constraints(residual: Floats, compliance: Floats, sectors: Sectors) -> Floats:
    """For each seam, the move f (seams, 3) of the twist points on both its sides.

    A cap's twist point lies beside two seams, so (2 + compliance) f + (f of both neighbouring
    seams) = residual. Conjugate gradients solve that for all sectors at once.
    """
    (after, before), sector = sectors.seams(), ranks(sectors.first)
    count, own = len(sector), sector[after]

    def total(first: Floats, second: Floats) -> Floats:
        return np.bincount(own, dot(first, second))[own, None]

    forces, direction, size = np.zeros_like(residual), residual, total(residual, residual)
    small = 1e-14 * size
    for _ in range(_SOLVER_STEPS):
        checkpoint()
        if (size <= small).all():
            break
        moved = np.zeros((count, 3))
        moved[after] = direction
        moved[before] += direction
        image = moved[after] + moved[before] + (compliance + _DAMPING) * direction
        step = ratio(size, total(direction, image)) * (size > small)
        forces, residual = forces + step * direction, residual - step * image
        size, previous = total(residual, residual), size
        direction = residual + ratio(size, previous) * direction
    return forces
