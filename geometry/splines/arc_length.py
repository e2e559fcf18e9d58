"""Arc-length parametrisation of a curve, and the principal axes of points."""

from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..checks import ROUNDING
from ..spatial.vectors import length, ratio
from .bezier_pieces import is_c1_polynomial
from .curve import NurbsCurve
from .knots import divide

_CELLS = 4  # in each span, to begin with
_ACCURACY = 1e-9  # of a cell's length, over that of the curve
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(6)
_MOST_STEPS = 40
SAMPLES = 256


class Parametrization:
    """A parametrisation of a curve on 0 to 1: by arc length, or by its own parameter."""

    def __init__(self, curve: NurbsCurve, by_length: bool = True) -> None:
        self.curve, self.by_length = curve, by_length

    @classmethod
    def smooth(cls, curve: NurbsCurve) -> "Parametrization":
        """Arc-length parametrisation, unless the curve's own is smooth enough."""
        return cls(curve, not is_c1_polynomial(curve))

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """A table of parameters and arc lengths, refined where the weights vary."""
        t = divide(self.curve.breaks(), _CELLS)
        # A curve that is only a point, or tiny and far away, has speeds that are mostly rounding.
        noise = ROUNDING * np.abs(self.curve.points).max()
        for _ in range(_MOST_STEPS):
            fine = divide(t, 2)
            halves = self._between(fine[:-1], fine[1:])
            errors = np.abs(halves[::2] + halves[1::2] - self._between(t[:-1], t[1:]))
            if not (rough := errors > _ACCURACY * halves.sum() + noise).any():
                break
            t = np.sort(np.r_[t, fine[1::2][rough]])
        return fine, np.r_[0, halves.cumsum(dtype=float)]

    @property
    def length(self) -> float:
        return float(self._table[1][-1])

    def fractions(self, t: Floats) -> Floats:
        """The fractions (n,) at parameters (n,)."""
        if not self.by_length or not self.length:
            return np.interp(t, self.curve.domain, (0, 1))
        known, lengths = self._table
        cell = (known.searchsorted(t, "right") - 1).clip(0)
        return (lengths[cell] + self._between(known[cell], t)) / self.length

    def parameters(self, fractions: Floats) -> Floats:
        """The inverse of `fractions`, by Newton's method, or by bisection where that strays."""
        if not self.by_length or not self.length:
            return np.interp(fractions, (0, 1), self.curve.domain)
        (known, lengths), wanted = self._table, fractions * self.length
        cell = (lengths.searchsorted(wanted, "right") - 1).clip(0, len(known) - 2)
        t, low, high = np.interp(wanted, lengths, known), known[cell], known[cell + 1]
        for _ in range(_MOST_STEPS):
            excess = lengths[cell] + self._between(known[cell], t) - wanted
            if (found := np.abs(excess) <= ROUNDING * self.length).all():
                break
            low, high = np.where(excess < 0, t, low), np.where(excess > 0, t, high)
            step = t - ratio(excess, length(self.curve.derivative(t)))
            t = np.where(found, t, np.where((low < step) & (step < high), step, (low + high) / 2))
        return t

    def points(self, fractions: Floats) -> Floats:
        """The points (n, 3) at fractions (n,)."""
        return self.curve.evaluate(self.parameters(fractions))

    def samples(self, start: float = 0.0, step: int = 1) -> Floats:
        """(SAMPLES, 3) evenly spaced points from a fraction on; backwards for step -1."""
        return self.points(
            (start + step * (np.arange(SAMPLES, dtype=np.int64) + 0.5) / SAMPLES) % 1
        )

    def _between(self, low: Floats, high: Floats) -> Floats:
        half = (high - low)[:, None] / 2
        speeds = length(self.curve.derivative(low[:, None] + half * (1 + _NODES)))
        return (half * speeds.reshape(-1, len(_NODES))) @ _NODE_WEIGHTS


def reflected(vectors: Floats, normals: Floats) -> Floats:
    """Vectors (..., 3) mirrored in the planes with these normals, of any length; 0 keeps them."""
    along = ratio((vectors * normals).sum(axis=-1), (normals * normals).sum(axis=-1))
    return vectors - 2 * along[..., None] * normals


def turned(vectors: Floats, source: Floats, target: Floats) -> Floats:
    """Vectors (..., 3) after the least rotation that takes one unit vector to another."""
    return reflected(reflected(vectors, source), source + target)
