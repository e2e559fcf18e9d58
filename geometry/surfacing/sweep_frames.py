"""The frames that carry a profile along one rail, or between two.

A track is a row of pieces, each with a parameter s from 0 to 1 on which its frames are smooth.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, index_range
from ..checks import COINCIDENT
from ..spatial.vectors import dot, length, perpendicular, unit
from ..splines.arc_length import Parametrization, reflected
from ..splines.bezier_pieces import moving_spans
from ..splines.curve import NurbsCurve
from ..splines.evaluation import project
from .correspondence import Pairing

Law = Callable[[Floats], Floats]  # a value for each parameter of the rail

_STEPS = 128  # on each piece, over which the frame is carried
_VERTICAL = 1e-4  # the sine below which a tangent counts as pointing up
_STUB = 2e-3  # of the mean piece, at most


class Frames(NamedTuple):
    origins: Floats  # (n, 3)
    axes: Floats  # (n, 3, 3), as rows; the last is along the track
    scales: Floats  # (n,)


class Track(ABC):
    lengths: Floats  # of the pieces
    closed: bool

    @abstractmethod
    def frames(self, piece: int, s: Floats) -> Frames:
        """The frames at the parameters (n,) of one piece."""

    def shares(self, _piece: int, s: Floats) -> Floats:
        """How much of the piece's length lies before each of the parameters (n,)."""
        return s


def _with_normals(tangents: Floats, normals: Floats, angles: Floats) -> Floats:
    """Right-handed axes with the normals first, turned about the tangents."""
    x = np.cos(angles)[:, None] * normals + np.sin(angles)[:, None] * np.cross(tangents, normals)
    return np.stack([x, np.cross(tangents, x), tangents], axis=1)


def _level_angles(tangents: Floats, normals: Floats, up: Floats) -> tuple[Floats, Flags]:
    """The turns about the tangents that make the normals level, and where any one does."""
    level = np.cross(up, tangents)
    angles = np.arctan2(dot(level, np.cross(tangents, normals)), dot(level, normals))
    return angles, length(level) > _VERTICAL


class OneRail(Track):
    """Rotation-minimising frames, by double reflection (Wang, Jüttler, Zheng and Liu 2008).

    Each sample has a normal of its own choice. Carrying it to the next sample shows by what angle
    the choices differ, and the sum of those angles turns them into one frame. What that lacks to
    close on a closed rail is shared out by length. `home` is the frame at the parameter `station`,
    without tilt and radius; on a corner, that of the side along which `facing` points more.
    A stub of the rail, no longer than `slack`, is skipped: its corners would each get a mitre.
    With `up`, the frames are turned further, so that their first axis stays at right angles to it.
    """

    def __init__(
        self,
        rail: NurbsCurve,
        tilt: Law,
        radius: Law,
        station: float,
        facing: Floats,
        slack: float,
        up: Floats | None = None,
    ) -> None:
        self._tilt, self._radius, self.closed = tilt, radius, rail.closed
        parametrizations = [
            Parametrization(piece) for piece in rail.decompose() if moving_spans(piece).any()
        ]
        lengths = np.array([parametrization.length for parametrization in parametrizations])
        stubs = lengths <= min(slack, _STUB * lengths.mean())
        stubs &= ~np.roll(stubs, 1)
        self._parametrizations, self.lengths = (
            list(compress(parametrizations, ~stubs)),
            lengths[~stubs],
        )
        self._pieces = [parametrization.curve for parametrization in self._parametrizations]
        s = np.linspace(0, 1, _STEPS + 1)
        _, points, tangents = map(
            np.concatenate, zip(*(self._sample(piece, s) for piece in range(len(self._pieces))))
        )
        normals = -perpendicular(tangents)
        self._shortest = COINCIDENT * self.lengths.sum() + lengths[stubs].max(initial=0)
        ahead = (np.roll(values, -1, axis=0) for values in (points, tangents))
        carried = self._carried(points, tangents, normals, *ahead)
        axes = np.roll(_with_normals(tangents, normals, np.zeros(len(points))), -1, axis=0)
        angles = np.r_[
            0, np.arctan2(dot(carried, axes[:, 1]), dot(carried, axes[:, 0])).cumsum(dtype=float)
        ]
        self._table = points, tangents, _with_normals(tangents, normals, angles[:-1])[:, 0]
        first_tilt, last_tilt = tilt(np.array(rail.domain))
        lacking = (first_tilt - last_tilt - angles[-1] + math.pi) % math.tau - math.pi
        self._twist = self.closed * lacking / self.lengths.sum()
        self._up, self._holonomy = up, angles[-1] + last_tilt - first_tilt
        if up is not None:
            self._twist, self._levelling = 0.0, self._levelling_table(up)
        self.home = self._home(rail.evaluate(station)[0], station, facing)

    def frames(self, piece: int, s: Floats) -> Frames:
        t, points, axes = self._untilted(piece, s)
        turned = _with_normals(axes[:, 2], axes[:, 0], self._tilt(t))
        return Frames(points, turned, self._radius(t))

    def shares(self, piece: int, s: Floats) -> Floats:
        return self._parametrizations[piece].fractions(
            np.interp(s, (0, 1), self._pieces[piece].domain)
        )

    def _home(self, point: Floats, station: float, facing: Floats) -> Frames:
        choices = []
        for piece, curve in enumerate(self._pieces):
            s = np.interp(station, curve.domain, (0, 1))
            ends = length(curve.points[[0, -1]] - point) <= self._shortest
            if 0 < s < 1 or ends.any():
                _, origins, axes = self._untilted(
                    piece, np.array([s if 0 < s < 1 else ends.argmax()])
                )
                choices.append(Frames(origins, axes, np.ones(1)))
        return max(choices, key=lambda frame: round(abs(frame.axes[0, 2] @ facing), 6))

    def _sample(self, piece: int, s: Floats) -> tuple[Floats, Floats, Floats]:
        curve = self._pieces[piece]
        t = np.interp(s, (0, 1), curve.domain)
        return t, curve.evaluate(t), curve.tangent(t)

    def _untilted(self, piece: int, s: Floats) -> tuple[Floats, Floats, Floats]:
        t, points, tangents = self._sample(piece, s)
        row = piece * (_STEPS + 1) + (s * _STEPS).round().astype(np.int64)
        start, tangent, normal = (values[row] for values in self._table)
        normals = self._carried(start, tangent, normal, points, tangents)
        shares = self.shares(piece, s)
        angles = self._twist * (self.lengths[:piece].sum() + self.lengths[piece] * shares)
        if self._up is not None:
            table, easing = (values[piece] for values in self._levelling)
            near = np.interp(s, np.linspace(0, 1, _STEPS + 1), table)
            exact, is_known = _level_angles(tangents, normals, self._up)
            angles = near + is_known * ((exact - near + math.pi / 2) % math.pi - math.pi / 2)
            angles += np.interp(shares, (0, 1), easing)
        return t, points, _with_normals(tangents, normals, angles)

    def _levelling_table(self, up: Floats) -> tuple[Floats, Floats]:
        """For each piece, the angles that level its samples, and what to add at its two ends.

        An axis is level either way round, so the angles are unwrapped by half turns; a rail may
        then pass through the vertical. Where level differs across a corner, the pieces meet half
        way.
        """
        angles, is_known = _level_angles(*self._table[1:], up)
        rows = index_range(len(angles))
        if is_known.any():
            angles = np.interp(rows, rows[is_known], np.unwrap(angles[is_known], period=math.pi))
        table = (angles * is_known.any()).reshape(len(self._pieces), -1)
        jumps = np.r_[table[1:, 0] - table[:-1, -1], 0]
        if self.closed:
            jumps[-1] = (
                table[0, 0] - table[-1, -1] - self._holonomy + math.pi
            ) % math.tau - math.pi
        return table, np.stack([-np.roll(jumps, 1), jumps], axis=1) / 2

    def _carried(self, points: Floats, tangents: Floats, normals: Floats, *to: Floats) -> Floats:
        """The normals transported to other points and tangents, with the least rotation."""
        chords = to[0] - points
        mirrors = np.where((length(chords) > self._shortest)[:, None], chords, tangents)
        return reflected(reflected(normals, mirrors), to[1] - reflected(tangents, mirrors))


class TwoRails(Track):
    """The first axis reaches from one rail to the other, and their distance is the scale.

    The rails come in `parts`: pairs of tidy curves whose starts and ends belong together.
    """

    def __init__(self, parts: Sequence[Sequence[NurbsCurve]], closed: bool) -> None:
        nets = [Pairing(list(map(Parametrization, pair))).nets().swapaxes(0, 1) for pair in parts]
        self._parametrizations = [
            [Parametrization(NurbsCurve.bezier(project(net), net[:, -1])) for net in pair]
            for part in nets
            for pair in part
        ]
        self.last_start = len(self._parametrizations) - len(
            nets[-1]
        )  # the first piece of the last part
        self.lengths = np.array([a.length + b.length for a, b in self._parametrizations]) / 2
        self.closed = closed

    def frames(self, piece: int, s: Floats) -> Frames:
        places = [
            (parametrization.curve, parametrization.parameters(s))
            for parametrization in self._parametrizations[piece]
        ]
        first, second = (curve.evaluate(t) for curve, t in places)
        leaving, arriving = (curve.tangent(t) for curve, t in places)
        across = second - first
        # Where the rails meet, the direction between them is that in which they part.
        meet = length(across) <= COINCIDENT * self.lengths.sum()
        parting = (arriving - leaving) * np.where(s < 0.5, 1.0, -1.0)[:, None]
        return frames_between(
            first, across, np.where(meet[:, None], parting, across), leaving + arriving
        )


def frames_between(origins: Floats, across: Floats, direction: Floats, ahead: Floats) -> Frames:
    """Frames as wide as `across`, with their first axis in a direction. All are (n, 3)."""
    x = unit(direction)
    y = unit(np.cross(ahead, x))
    return Frames(origins, np.stack([x, y, np.cross(x, y)], axis=1), length(across))
