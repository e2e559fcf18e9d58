"""Which points of several curves belong together, and the curves cut into matching pieces."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..errors import check_size
from ..splines.arc_length import Parametrization
from ..splines.bezier_pieces import bezier_nets, corners, in_standard_form
from ..splines.compatibility import with_degree
from ..splines.curve import NurbsCurve

SAME_PLACE = 1e-4  # as a fraction of a curve; nearer cuts would leave slivers
MOST_POINTS = 1_000_000


def have_same_breaks(curves: Sequence[NurbsCurve]) -> bool:
    """Whether curves on the domain 0 to 1 have their spans in the same places."""
    first, *others = (curve.breaks() for curve in curves)
    return all(len(b) == len(first) and np.abs(b - first).max() < SAME_PLACE for b in others)


def common_corners(curves: Sequence[NurbsCurve]) -> list[Floats]:
    """The corners of each curve, if all that have any have the same number; or else none."""
    found = [corners(curve) for curve in curves]
    return found if len({len(t) for t in found} - {0}) == 1 else [t[:0] for t in found]


class Pairing:
    """A common parameter from 0 to 1 for several curves, from their arc-length tables.

    Curves with the same spans are matched span by span, and others corner by corner. Between those
    anchors, equal fractions belong together. `cuts` holds the breaks of all curves.
    """

    def __init__(self, parametrizations: Sequence[Parametrization]) -> None:
        self._parametrizations, curves = (
            parametrizations,
            [parametrization.curve for parametrization in parametrizations],
        )
        marks = [c.breaks() for c in curves] if have_same_breaks(curves) else common_corners(curves)
        anchors = [
            r.fractions(np.union1d(t, (0, 1))) for r, t in zip(parametrizations, marks, strict=True)
        ]
        most = max(map(len, anchors))
        self._common = np.mean([row for row in anchors if len(row) == most], axis=0)
        self._anchors = [row if len(row) == most else self._common for row in anchors]
        self._breaks = [
            np.interp(parametrization.fractions(parametrization.curve.breaks()), row, self._common)
            for parametrization, row in zip(parametrizations, self._anchors, strict=True)
        ]
        # Two breaks of one curve must never fall together, not even through those of the others.
        narrowest = min(np.diff(breaks).min() for breaks in self._breaks) / (
            len(parametrizations) + 1
        )
        every = np.sort(np.concatenate(self._breaks))
        self.cuts: Floats = every[np.diff(every, prepend=-1) > min(SAME_PLACE, narrowest)]

    def halve(self) -> None:
        """Cut every piece in two."""
        cuts = self.cuts
        middles = (cuts[:-1] + cuts[1:]) / 2
        wide = np.diff(cuts) > 2 * SAME_PLACE * len(self._parametrizations)
        self.cuts = np.sort(np.r_[cuts, middles[wide] if wide.any() else middles])

    def nets(self) -> Floats:
        """The Bézier nets (curves, pieces, degree + 1, 4) between the cuts, in standard form.

        Raises `TooLargeError` for more than a million points.
        """
        degree = max(parametrization.curve.degree for parametrization in self._parametrizations)
        size = len(self._parametrizations) * len(self.cuts) * degree
        check_size(size, MOST_POINTS, "control points", "use fewer or simpler curves")
        nets = []
        for parametrization, anchors, breaks in zip(
            self._parametrizations, self._anchors, self._breaks, strict=True
        ):
            added = np.delete(self.cuts, self.cuts.searchsorted(breaks, "right") - 1)
            t = parametrization.parameters(np.interp(added, self._common, anchors))
            nets.append(
                bezier_nets(with_degree(parametrization.curve.clamped(), degree).insert_knots(t))
            )
        return np.stack([in_standard_form(net) for net in nets])
