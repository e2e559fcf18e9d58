"""How long a chord on a curved face may be."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices, true_indices
from ...spatial.vectors import dot, length, ratio, unit
from ..surface_table import PLANE, SurfaceTable

_SWERVE = 0.12  # of its length: how far the image of a straight line in (u, v) may stray sideways
_MOST_SPANS = 3  # knot spans that one chord may cross, so that no bump is missed
# Chords may turn as they like, as across a crease, if they are shorter than this share of the
# face's usual chord, or than both the tolerance and this share of its width.
_SHORTEST = 0.05
_PROBES = np.linspace(0.1, 0.9, 5)


class Samples(NamedTuple):
    """Points on faces, with the normals of their surfaces."""

    face: Indices
    uv: Floats
    points: Floats
    normals: Floats

    @classmethod
    def at(cls, table: SurfaceTable, face: Indices, uv: Floats) -> "Samples":
        return cls(face, uv, *table.points_and_normals(face, uv))

    def take(self, rows: Indices) -> "Samples":
        return Samples(*(field.take(rows, axis=0) for field in self))

    def extended(self, more: "Samples") -> "Samples":
        return Samples(*map(np.concatenate, zip(self, more)))


class Criteria:
    """The greatest distance of a chord from its surface, and the greatest turn of the normal.

    `scale` (faces, 2) is the number of chords that a unit of each parameter needs on average,
    within the box from `low` to `high`. Triangles are well shaped in those units.
    """

    def __init__(
        self, table: SurfaceTable, low: Floats, high: Floats, distance: float, angle: float
    ) -> None:
        self.table, self.distance, self.angle = table, distance, angle
        self.is_curved, size = table.form != PLANE, high - low
        self._spans = ratio(table.spans, table.high - table.low) / _MOST_SPANS
        face = true_indices(self.is_curved)
        grid = np.stack(np.meshgrid(_PROBES, _PROBES), axis=2).reshape(-1, 2)
        uv = (low[face, None] + size[face, None] * grid).reshape(-1, 2)
        jets = table.jets(face.repeat(len(grid)), uv, 2)
        slopes, seconds = jets[:, 1:3], jets[:, 3::2]
        normal, speed = unit(np.cross(jets[:, 1], jets[:, 2]))[:, None], length(slopes)
        bend, twist = np.abs(dot(seconds, normal)), np.abs(dot(jets[:, 4:5], normal))
        needs = [
            np.sqrt(bend / (8 * distance)),
            np.sqrt(twist * ratio(size[face, ::-1], size[face]).repeat(len(grid), 0) / distance)
            / 8,
            np.hypot(ratio(bend, speed), ratio(twist, speed[:, ::-1])) / angle,
            ratio(length(np.cross(seconds, slopes)), speed**2) / (8 * _SWERVE),
        ]
        ranked = np.sort(np.max(needs, axis=0).reshape(len(face), len(grid), 2), axis=1)
        mean = np.minimum(ranked, ranked[:, -3:-2]).mean(axis=1)  # a probe may hit a singularity
        widths = speed.reshape(ranked.shape).mean(axis=1) * size[face]
        self._least = np.zeros(len(low))
        self._least[face] = np.minimum(distance, _SHORTEST * widths.min(axis=1))
        self.scale = np.ones((len(low), 2))
        least = np.maximum(self._spans, ratio(np.array(0.5), size))
        self.scale[face] = np.maximum(mean, least[face])

    def excess(self, first: Samples, second: Samples) -> tuple[Floats, Samples]:
        """How many times too long the chords between these samples are, and their middles."""
        middle = Samples.at(self.table, first.face, (first.uv + second.uv) / 2)
        chord, off = (
            second.points - first.points,
            middle.points - (first.points + second.points) / 2,
        )
        size, step = length(chord), np.abs(second.uv - first.uv)
        # The slopes at the ends show an S that passes through the chord's middle.
        slope = np.maximum(np.abs(dot(chord, first.normals)), np.abs(dot(chord, second.normals)))
        sag = np.maximum(np.abs(dot(off, middle.normals)), slope / 4)
        turn = length(first.normals - middle.normals) + length(second.normals - middle.normals)
        along = ratio(dot(off, chord), size)
        swerve = np.sqrt((dot(off, off) - along**2).clip(0)) / (size + 1e-6 * self.distance)
        shape = np.maximum(turn / self.angle, swerve / _SWERVE)
        shape *= length(step * self.scale[first.face]) > _SHORTEST
        shape *= size > self._least[first.face]
        spans = step * self._spans[first.face]
        return np.max([np.sqrt(sag / self.distance), shape, *spans.T], axis=0), middle
