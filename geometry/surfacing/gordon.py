"""The Gordon surface through two families of curves that cross each other.

Each curve is given a new parameter, so that all of a family cross curve j of the other at u_j. With
the cardinal splines L_j(u) and M_i(v), which are 1 at one crossing and 0 at the others,

    S(u, v) = T(u, v) + sum of M_i(v) (U_i(u) - T(u, v_i)) + sum of L_j(u) (V_j(v) - T(u_j, v)),

where T is the surface through the crossings alone. The brackets are approximated by cubic splines.
Where all curves run on past their last crossing, their ends are one more row of T.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..checks import COINCIDENT, as_positive, extent
from ..errors import GeometryError, check_size
from ..progress import checkpoint
from ..spatial.vectors import length
from ..splines.approximation import COARSEST, DEGREE, approximate, end_to_end
from ..splines.basis import basis
from ..splines.bezier_pieces import as_curves, check_length, corners, tidy
from ..splines.curve import NurbsCurve
from ..splines.knots import divide, greville, wrap
from ..splines.surface import NurbsSurface
from .correspondence import MOST_POINTS
from .curve_proximity import distinct
from .network_crossings import Family, families

_MOST_CURVES = 100
_LEAST_OVERHANG = 0.01  # of a curve, for the surface to go on past the last crossing
_EVEN_OVERHANG = 0.1  # and the shortest overhang over the longest
_KINK = 0.01  # radians
_BISECTIONS = 48
_FIT_SHARE = 0.25  # of the tolerance; the rest is for the gaps between the curves


class Network(NamedTuple):
    surface: NurbsSurface
    trimmed: list[str]  # the names of the curves that run on past its border


def network(
    curves: Iterable[NurbsCurve],
    across: Iterable[NurbsCurve] | None = None,
    *,
    tolerance: float = 1e-4,
    trim: bool = False,
    names: Sequence[str] | None = None,
) -> NurbsSurface:
    """The surface within the tolerance of two families of curves, in any order and direction.

    A curve that is given twice counts once. Without `across`, the families are found among the
    `curves`. u runs along the first curve. The surface ends at the outermost crossings if `trim` is
    set, or unless all curves run on past them.
    Raises `GeometryError`, which calls the curves by their `names` or else numbers them from 0,
    unless each curve meets each of the other family once.
    """
    return solve_network(curves, across, tolerance, trim, names).surface


def solve_network(
    curves: Iterable[NurbsCurve],
    across: Iterable[NurbsCurve] | None,
    tolerance: float,
    trim: bool,
    names: Sequence[str] | None,
) -> Network:
    """`network`, which also tells the curves that it trims."""
    given, tolerance = as_curves(curves), as_positive(tolerance, "the tolerance")
    every = given + ([] if across is None else as_curves(across))
    in_first = None if across is None else np.arange(len(every), dtype=np.int64) < len(given)
    if not 2 <= len(every) <= _MOST_CURVES or (
        in_first is not None and not 0 < len(given) < len(every)
    ):
        raise GeometryError(
            f"there are {len(every)} curves; expected two families with 2 to {_MOST_CURVES} in all"
        )
    names = names or [f"curve {place}" for place in range(len(every))]
    for curve, name in zip(every, names, strict=True):
        check_length(curve, name)
    kept = distinct(every, tolerance)
    every, names = [every[i] for i in kept], [names[i] for i in kept]
    in_first = None if in_first is None else in_first[kept]
    if len(every) < 2 or (in_first is not None and in_first.all()):
        raise GeometryError("the curves lie on each other; expected two families that cross")
    first, second = families(list(map(tidy, every)), in_first, tolerance, names)
    u, v = _Direction(first, trim, names), _Direction(second, trim, names)
    grid = _grid(u, v)
    size = extent(np.concatenate([curve.points for curve in every]))
    nearness = min(_FIT_SHARE * tolerance, COARSEST * size)
    along_u, knots_u, rest_u = u.fit(grid[:, v.real], nearness)
    along_v, knots_v, rest_v = v.fit(grid[u.real].swapaxes(0, 1), nearness)
    check_size(len(along_u) * len(along_v), MOST_POINTS, "control points", "raise the tolerance")
    columns = np.tensordot(along_u, grid, 1)
    columns[:, v.real] += rest_u
    net = along_v @ columns + np.tensordot(along_u[:, u.real], rest_v.swapaxes(0, 1), 1)
    if first.closed:
        net[-1] = net[0]
    if second.closed:
        net[:, -1] = net[:, 0]
    surface = NurbsSurface(net, DEGREE, (knots_u, knots_v))
    u.check(surface, v, tolerance, names)
    v.check(surface.swapped(), u, tolerance, names)
    return Network(surface, [names[i] for way in (u, v) for i in way.trimmed(tolerance)])


def _grid(u: "_Direction", v: "_Direction") -> Floats:
    """The points (u sites, v sites, 3) of T. One beyond the ends of both is a parallelogram's."""
    on_u = u.family.points(u.places[:, : len(u.sites)]).swapaxes(0, 1)
    on_v = v.family.points(v.places[:, : len(v.sites)])
    rows, columns = (
        (np.arange(len(way.sites), dtype=np.int64) - way.real[0]).clip(0, len(way.real) - 1)
        for way in (u, v)
    )
    crossings = (on_u[u.real] + on_v[:, v.real]) / 2
    grid = on_u[:, columns] + on_v[rows] - crossings[np.ix_(rows, columns)]
    grid[:, v.real], grid[u.real] = on_u, on_v
    grid[np.ix_(u.real, v.real)] = crossings
    return grid


class _Direction:
    """The parameter along a family. It has the values `sites` at the `places` on each curve."""

    def __init__(self, family: Family, trim: bool, names: Sequence[str]) -> None:
        self.family, places = family, family.crossings
        before, after = (
            not (trim or family.closed)
            and overhang.min() > max(_LEAST_OVERHANG, _EVEN_OVERHANG * overhang.max())
            for overhang in (places[:, 0], 1 - places[:, -1])
        )
        self.real = int(before) + np.arange(
            places.shape[1], dtype=np.int64
        )  # the sites that are crossings
        added = int(before), int(after or family.closed)
        self.places = np.pad(places, ((0, 0), added), constant_values=((0, 0), (0, 1)))
        if self.places.shape[1] < 2:
            raise GeometryError(
                f"only one curve crosses {names[family.members[0]]}; add another across it"
            )
        spans = self.places - self.places[:, :1]
        self._knots = (spans / spans[:, -1:]).mean(axis=0)
        self.sites = self._knots[:-1] if family.closed else self._knots
        # Harmonic means of the slopes on either side keep a cubic rising (Fritsch and Butland).
        slopes = np.diff(self.places, axis=1) / np.diff(self._knots)
        slopes = np.pad(slopes, ((0, 0), (1, 1)), "wrap" if family.closed else "edge")
        self._slopes = 2 / (1 / slopes[:, :-1] + 1 / slopes[:, 1:])

    def _fractions(self, u: Floats) -> Floats:
        """Each curve's arc-length fraction at the family's parameters (n,) or (curves, n)."""
        span = (self._knots.searchsorted(u, "right") - 1).clip(0, len(self._knots) - 2)
        width, curve = (
            np.diff(self._knots)[span],
            np.arange(len(self.places), dtype=np.int64)[:, None],
        )
        s, low, high = (
            (u - self._knots[span]) / width,
            self.places[curve, span],
            self.places[curve, span + 1],
        )
        bend = (1 - s) * self._slopes[curve, span] - s * self._slopes[curve, span + 1]
        return low + (high - low) * s * s * (3 - 2 * s) + width * s * (1 - s) * bend

    def _parameters(self, t: Sequence[Floats]) -> Floats:
        """The values of u at each curve's own parameters, all together."""
        family, most = self.family, max(*map(len, t), 1)
        wanted = np.zeros((len(t), most))
        for row, parametrization, own, start, step in zip(
            wanted, family.parametrizations, t, family.starts, family.steps
        ):
            checkpoint()
            row[: len(own)] = (parametrization.fractions(own) - start) * step
        wanted = wanted % 1 if family.closed else wanted
        u = np.zeros_like(wanted)
        for level in range(1, _BISECTIONS):
            u += 0.5**level * (self._fractions(u + 0.5**level) <= wanted)
        return np.unique(u)

    def _probes(self) -> Floats:
        return self._parameters(
            [
                divide(parametrization.curve.breaks(), 4)
                for parametrization in self.family.parametrizations
            ]
        )

    def _cardinal(self, u: Floats) -> Floats:
        """The cardinal splines (n, sites), whose knots are among the sites."""
        count = len(self.sites)
        if self.family.closed:
            degree, knots = DEGREE, wrap(self._knots, DEGREE)
        else:
            degree = min(DEGREE, count - 1)
            knots = np.pad(self.sites[2:-2], degree + 1, constant_values=(0, 1))
        at_sites, wanted = (basis(knots, degree, t).dense(count) for t in (self.sites, u))
        return np.linalg.solve(at_sites.T, wanted.T).T

    def fit(self, grid: Floats, tolerance: float) -> tuple[Floats, Floats, Floats]:
        """On common knots: the cardinal splines (n, sites), those knots, and what the curves
        (n, curves, 3) have beyond the splines through their points `grid` (sites, curves, 3)."""

        def rest(u: Floats) -> Floats:
            exact = self.family.points(self._fractions(u)).swapaxes(0, 1)
            return exact - np.tensordot(self._cardinal(u), grid, 1)

        kinks = self._parameters(
            [
                corners(parametrization.curve, _KINK)
                for parametrization in self.family.parametrizations
            ]
        )
        nearest = self._knots[np.abs(kinks[:, None] - self._knots).argmin(axis=1)]
        kinks = np.union1d(np.where(np.abs(kinks - nearest) < COINCIDENT, nearest, kinks), (0, 1))
        probes, fits = self._probes(), []
        for low, high in pairwise(kinks[np.diff(kinks, prepend=-1) > COINCIDENT]):
            checkpoint()
            knots, inside = (t[(t > low) & (t < high)] for t in (self._knots, probes))
            fits.append(approximate(rest, np.r_[low, knots, high], tolerance, inside))
        control, knots = end_to_end(fits)
        t = greville(knots, DEGREE).clip(0, 1)
        cardinal = np.linalg.solve(basis(knots, DEGREE, t).dense(len(t)), self._cardinal(t))
        return cardinal, knots, control

    def check(
        self, surface: NurbsSurface, other: "_Direction", tolerance: float, names: Sequence[str]
    ) -> None:
        """Measure the result: a gap at a crossing can grow between the crossings."""
        u = np.r_[self._probes(), divide(surface.breaks(), 4)]
        made = surface.evaluate_grid(u, other.sites[other.real]).swapaxes(0, 1)
        errors = length(made - self.family.points(self._fractions(u))).max(axis=1)
        if errors.max() > tolerance:
            raise GeometryError(
                f"the surface misses {names[self.family.members[errors.argmax()]]} by "
                f"{errors.max():.3g}; expected at most {tolerance:.3g}. Move the curves together "
                "where they cross, or raise the tolerance"
            )

    def trimmed(self, tolerance: float) -> list[int]:
        """The members that run on past the first or the last site."""
        lengths = np.array(
            [parametrization.length for parametrization in self.family.parametrizations]
        )
        beyond = np.maximum(self.places[:, 0], 1 - self.places[:, -1]) * lengths > 2 * tolerance
        return np.array(self.family.members)[beyond].tolist()
