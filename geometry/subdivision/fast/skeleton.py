"""The *skeleton* of several steps: the cage's vertices and the lines of points along its edges.

Vertices and the strips along the edges (see `regular.StripStep`) need only each other. A vertex
moves by the scheme's vertex mask and the blends of `creases`. A strip is refined as if smooth and
as if sharp, and the two are blended by the sharpness of its edge.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices, index_range, offsets, true_indices
from ..linear import as_items
from ..stencils.creases import edge_blend, sharp_spokes, vertex_blend
from ..stencils.limit import SemiSharpRules
from ..topology.level import CORNER, CREASE, INFINITE_SHARPNESS, Level, decayed
from ..topology.rings import covering_rings
from . import regular


class _Blend(NamedTuple):
    """For m vertices on creases, `vertex_blend` at each step, and the rows that it weighs."""

    rows: Indices  # (1 + k, m)
    smooth: Floats  # (steps, m)
    weights: Floats  # (1 + k, steps, m)


class Skeleton:
    """`depth` steps and perhaps the limit, from a level whose faces have the scheme's own size.

    An edge has two *ends*. All first ends are numbered before all second ones.
    """

    def __init__(self, rules: SemiSharpRules, level: Level, depth: int, limit: bool) -> None:
        topology, steps = level.topology, index_range(depth)[:, None]
        self._rules, self._depth = rules, depth
        self._limit = rules.limit(level) if limit else None
        self._rings = [
            (*ring, *rules.vertex_mask(len(ring[1]))) for ring in covering_rings(topology)
        ]
        self._end_vertex = topology.edge_vertices.T.astype(np.intp, "C")
        self._corner_vertex = topology.corner_vertex
        end_of_half = np.arange(2 * topology.edge_count, dtype=np.int64).reshape(2, -1).T.ravel()
        # For each corner, the ends there of the edges that leave it and arrive at it.
        self.leaving = end_of_half.take(topology.corner_half)
        self._arriving = end_of_half.take(topology.at_previous(topology.corner_half ^ 1))
        corners = topology.edge_corners.T
        following = topology.corner_next.take(corners[::-1])
        self._beside = np.array([self._arriving.take(corners), self.leaving.take(following)])

        self._sharp, sharpness = level.sharp_edges, level.edge_sharpness[level.sharp_edges]
        left = decayed(sharpness, depth)
        self._smooth_shares = [*edge_blend(decayed(sharpness, steps))[0], left == 0]
        soft = (left > 0) & (left < INFINITE_SHARPNESS) & limit
        self._soft = self._sharp[soft]  # the edges that are still semi-sharp after the last step
        self._soft_limits = regular.crease_limits(rules, left[soft]) if len(self._soft) else None

        held = level.final_class() == CORNER
        self._held, self._blends = true_indices(held), []
        if (creased := (level.vertex_class >= CREASE) & ~held).any():
            # Seen from one end, the point next to it stands for the vertex at the other.
            names = topology.vertex_count + end_of_half.reshape(-1, 2)[:, ::-1]
            for rows, spokes in sharp_spokes(level, creased, names):
                self._blends.append(_Blend(rows, *vertex_blend(decayed(spokes[:, None], steps))))

    def __call__(self, cage: Floats) -> tuple[Floats, Floats]:
        """The cage's vertices after the last stage, and the (points, edges) lines of each one."""
        vertices, ends, has_limit = cage, self._end_vertex, self._limit is not None
        start = offsets([2**done + 1 for done in regular.stages(self._depth, has_limit)])
        lines = np.empty((start[-1], ends.shape[1], cage.shape[1]), cage.dtype)
        lines[:2] = vertices.take(ends, axis=0)
        near = _near(lines[:2])
        strip = np.concatenate([lines[:2], self._flank_ends(near)])
        strip = strip[: regular.strip_length(self._rules, 0)]
        diagonal = self._opposite(cage)
        for step in range(self._depth):
            around = near.take(self.leaving, axis=0)
            if diagonal is not None:  # it moves to the centre of the quad at the corner
                diagonal += vertices.take(self._corner_vertex, axis=0)
                diagonal += near.take(self._arriving, axis=0)
                diagonal += around
                diagonal *= 0.25
                around += diagonal
            vertices = self._vertex_points(step, vertices, near, around)
            line_only = step + 1 == self._depth and not has_limit
            strip, line = self._advanced(step, strip, line_only)
            line[0], line[-1] = vertices.take(ends, axis=0)
            lines[start[step + 1] : start[step + 2]] = line
            if not line_only:
                near = _near(line)
                strip[len(line)], strip[-1] = self._flank_ends(near)
        if self._limit is not None:
            vertices, line = self._limit(cage), self._advanced(self._depth, strip, True)[1]
            if self._soft_limits is not None:
                stars = strip.take(self._soft, axis=1)[regular.line_stars(self._rules, self._depth)]
                line[1:-1, self._soft] = np.einsum("ke,kped->ped", self._soft_limits, stars)
            line[0], line[-1] = vertices.take(ends, axis=0)
            lines[start[-2] :] = line
        return vertices, lines

    def _opposite(self, cage: Floats) -> Floats | None:
        """For each corner of a quad, the point opposite it."""
        if self._rules.split.face_size != 4:
            return None
        return cage.take(self._corner_vertex.reshape(-1, 4)[:, [2, 3, 0, 1]].ravel(), axis=0)

    def _flank_ends(self, near: Floats) -> Floats:
        """The flanks' end points: the mean of the points on the edges beside each edge end."""
        left, right = near.take(self._beside, axis=0)
        return 0.5 * (left + right)

    def _advanced(self, step: int, strip: Floats, line_only: bool) -> tuple[Floats, Floats]:
        """The strips after a step, or after the last step in the limit, and a view of the lines."""
        smooth, sharp = regular.strip_step(self._rules, step, step == self._depth, line_only)
        after = smooth(strip.reshape(len(strip), -1)).reshape(-1, *strip.shape[1:])
        line = after[: 2 ** min(step + 1, self._depth) + 1]
        if len(self._sharp):
            own = strip.take(self._sharp, axis=1)
            points = sharp(own.reshape(len(own), -1))[1:-1].reshape(-1, *own.shape[1:])
            if (share := self._smooth_shares[step]).any():
                points += share[:, None] * (line[1:-1].take(self._sharp, axis=1) - points)
            line[1:-1, self._sharp] = points
        return after, line

    def _vertex_points(self, step: int, vertices: Floats, near: Floats, around: Floats) -> Floats:
        points = vertices.copy()
        items = as_items(points)
        for own, corners, weight, others in self._rings:
            sums = around.take(corners, axis=0, mode="clip").sum(axis=0)
            items[own] = as_items(weight * vertices.take(own, axis=0) + others * sums)
        table = np.concatenate([vertices, near]) if self._blends else vertices
        for rows, smooth, weights in self._blends:
            sharp = np.einsum("kn,knd->nd", weights[:, step], table.take(rows, axis=0))
            points[rows[0]] = smooth[step, :, None] * points.take(rows[0], axis=0) + sharp
        items[self._held] = as_items(vertices.take(self._held, axis=0))
        return points


def _near(line: Floats) -> Floats:
    """The point next to each end."""
    return np.concatenate([line[1], line[-2]])
