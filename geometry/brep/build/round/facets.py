"""The faces of a flat body as facets: their neighbours across shallow creases, and their strips."""

from collections.abc import Iterable

import numpy as np

from ....arrays import Flags, Indices, as_indices, flags_of, runs, sum_by, true_indices
from ....checks import extent
from ....spatial.vectors import dot, length, unit
from ...model import Body

_ALONG = 0.8  # the least cosine between two edges that can be rulings of one surface
_STRAIGHT = 2e-3  # the greatest angle between two parts of one chord
_REGULAR = 0.02  # of their length: how much rounding may change the sides of a regular polygon
_COARSEST = 3e-4  # of the size: the greatest lean of a chord that may be rounding


class Facets:
    """A crease is `smooth` if it bends by no more than `angle`. Flags and `twin` are by coedge.

    A vertex is `at_sharp` if it ends an edge that is not smooth, and `on_cad_edge` if it also ends
    a smooth side of a triangle, as those do that a CAD program has sampled on the edge of a face.
    Where a Boolean cuts an edge, the vertex is at a sharp one or has three faces: it `may_be_cut`.
    One that only divides a straight sharp edge is `on_chord`.
    """

    def __init__(self, body: Body, angle: float) -> None:
        loops, self.face = body.loops, body.coedge_face
        self.points, self.normals, self.angle = body.vertices, body.face_normal, angle
        self.tail, self.tip, self.previous = (
            loops.corner_vertex,
            loops.corner_tip,
            loops.corner_previous,
        )
        self.start, self.twin = loops.face_start[body.face_loop_start], loops.corner_twin
        self.across = self.face[self.twin]
        has_twin = loops.edge_is_interior[loops.corner_edge]
        self.bends = np.arccos(dot(self.normals[self.face], self.normals[self.across]).clip(-1, 1))
        self.smooth = has_twin & (self.bends <= angle)
        ends = np.r_[self.tail[~self.smooth], self.tip[~self.smooth]]
        self.at_sharp = flags_of(ends, len(self.points))
        self.may_be_cut = self.at_sharp | (np.bincount(self.tail, minlength=len(self.points)) == 3)
        self.has_holes = np.diff(body.face_loop_start) > 1
        in_triangle = self.smooth & (np.diff(self.start) == 3)[self.face]
        ends = np.r_[self.tail[in_triangle], self.tip[in_triangle]]
        self.on_cad_edge = self.at_sharp & flags_of(ends, len(self.points))
        tails, tips = self.points[self.tail], self.points[self.tip]
        self.lengths, self.directions = length(tips - tails), unit(tips - tails)
        sharp, count = true_indices(~self.smooth), len(self.points)
        pulls = length(sum_by(self.tail[sharp], self.directions[sharp], count))
        self.on_chord = (np.bincount(self.tail[sharp], minlength=count) == 2) & (pulls < _STRAIGHT)
        self.centres = sum_by(self.face, tails, body.face_count) / np.diff(self.start)[:, None]
        middles = self.centres[self.face]
        swept = dot(np.cross(tails - middles, tips - middles), self.normals[self.face])
        self.areas = np.bincount(self.face, swept) / 2
        self._start: list[int] = self.start.tolist()
        self._beyond: list[int] = np.where(self.smooth, self.across, -1).tolist()

    def coedges(self, faces: Iterable[int]) -> Indices:
        rows = as_indices(list(faces))
        return runs(self.start[rows], self.start[rows + 1] - self.start[rows])

    def are_alike(self, first: Indices, second: Indices, factor: float) -> Flags:
        """Which pairs of facets differ in area by less than a factor."""
        one, other = self.areas[first], self.areas[second]
        return (one < factor * other) & (other < factor * one)

    def scatter(self) -> float:
        """How far rounding has moved the corners of regular polygons, or 0 if it is not seen.

        Rounding folds no face of a part that lies along the axes, but it shows in the outlines. Of
        four corners in a row of a circle, the outer chord is parallel to the inner. On a free form
        it leans to one side for a long way, but rounding makes it lean to each side in turn.
        """
        last = true_indices((np.diff(self.start) >= 12)[self.face])
        sides, rows = self.directions * self.lengths[:, None], [last]
        for _ in range(4):
            rows.append(self.previous[rows[-1]])
        normals = self.normals[self.face[last]]
        leans = np.array(
            [
                dot(np.cross(self.directions[b], sides[a] + sides[c]), normals)
                for a, b, c in zip(rows, rows[1:], rows[2:])
            ]
        )
        sizes, lengths = np.abs(leans).max(axis=0), self.lengths[np.array(rows)]
        is_regular = np.ptp(lengths, axis=0) < _REGULAR * lengths[0]
        is_regular &= sizes < np.minimum(_COARSEST * extent(self.points), _REGULAR * lengths[0])
        swings = is_regular & (leans[1:] * leans[:-1] < 0).all(axis=0)
        if swings.sum() < max(4, is_regular.sum() / 6):
            return 0.0
        return float(np.percentile(sizes[swings], 90))

    def neighbours(self, face: int) -> list[int]:
        """The facets beyond the smooth creases of one."""
        return [f for f in self._beyond[self._start[face] : self._start[face + 1]] if f >= 0]

    def opposite(self, coedge: int) -> int | None:
        """The other coedge of its facet that is most nearly parallel, and smooth if one is."""
        first, end = self._start[self.face[coedge]], self._start[self.face[coedge] + 1]
        along = np.abs(self.directions[first:end] @ self.directions[coedge])
        along[coedge - first] = 0
        best = int((along + (along > _ALONG) * self.smooth[first:end]).argmax())
        return first + best if along[best] > _ALONG else None

    def strip(self, coedge: int, steps: int) -> list[int]:
        """The coedges by which a row of up to `steps` facets is left, from this one on."""
        found: list[int] = []
        while len(found) < steps and (last := self.opposite(coedge)) is not None:
            found.append(last)
            if not self.smooth[last]:
                break
            coedge = int(self.twin[last])
        return found
