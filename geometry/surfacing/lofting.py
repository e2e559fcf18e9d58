"""Lofting: the surface through a row of curves, its sections.

The sections are brought to common knots, and each column of their homogeneous control points is
interpolated by `skinning`. Where the weights in a column differ, that can overshoot to
below 0. The sections are then cut into matching Bézier pieces, whose weights tend to 1 as they get
shorter; so halving them ends with positive weights, and the surface still passes through every
section exactly.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from ..arrays import Floats, index_range
from ..checks import COINCIDENT, as_degree
from ..errors import GeometryError, check_size
from ..progress import checkpoint
from ..splines.arc_length import Parametrization
from ..splines.bezier_pieces import as_curves, from_nets, is_c1_polynomial, tidy
from ..splines.compatibility import on_common_knots
from ..splines.curve import NurbsCurve
from ..splines.evaluation import project
from ..splines.surface import NurbsSurface
from .correspondence import MOST_POINTS, Pairing, common_corners, have_same_breaks
from .section_alignment import aligned
from .skinning import skin

_LIGHTEST = 0.5  # of the sections' least weight; lighter control points would distort the surface


def loft(
    curves: Iterable[NurbsCurve], degree: int = 3, closed: bool = False, align: bool = True
) -> NurbsSurface:
    """The surface through the curves in order. u runs along them; degrees and knots may differ.

    Too few curves lower the degree. `align` reverses curves, moves the seams of closed ones and
    matches their corners, so that the surface does not twist. Raises `GeometryError` for fewer
    than 2 curves, or 3 if `closed`, and `TooLargeError` above a million control points.
    """
    sections = [tidy(curve) if align else curve.reparametrized() for curve in as_curves(curves)]
    if len(sections) < 2 + closed:
        raise GeometryError(f"there are {len(sections)} curves; expected at least {2 + closed}")
    degree = as_degree(degree)
    if align:
        sections = aligned(sections, closed)
    if not align or _match_by_parameter(sections):
        size = len(np.unique(np.concatenate([curve.knots for curve in sections]).round(9)))
        check_size(size * len(sections), MOST_POINTS, "control points", "use fewer curves")
        if surface := _through(on_common_knots(sections), degree, closed, 0):
            return surface
    pairing = Pairing([Parametrization.smooth(tidy(curve)) for curve in sections])
    while True:
        checkpoint()
        breaks = np.r_[pairing.cuts[:-1], 1]
        pieces = [from_nets(nets, breaks) for nets in pairing.nets()]
        if surface := _through(pieces, degree, closed, _LIGHTEST):
            return surface
        pairing.halve()


def _match_by_parameter(sections: Sequence[NurbsCurve]) -> bool:
    """Whether points of equal parameter belong together, which gives the fewest control points."""
    if any(curve.rational for curve in sections):
        first, *others = (curve.weights / curve.weights[0] for curve in sections)
        alike = all(len(w) == len(first) and np.allclose(w, first, COINCIDENT) for w in others)
        return alike and have_same_breaks(sections)
    if have_same_breaks(sections) or all(map(is_c1_polynomial, sections)):
        return True
    return not any(c.closed for c in sections) and not all(map(len, common_corners(sections)))


def _through(
    sections: Sequence[NurbsCurve], degree: int, closed: bool, lightest: float
) -> NurbsSurface | None:
    """The loft of sections on common knots, or None if it needs too small a weight."""
    rational = any(curve.rational for curve in sections)
    guide = np.stack([curve.points for curve in sections])
    rows = np.stack([curve.homogeneous for curve in sections]) if rational else guide
    control, knots = skin(rows, guide, degree, closed)
    if closed:
        control = control[index_range(len(knots) - degree - 1) % len(control)]
    control = control.swapaxes(0, 1)
    if rational and control[..., -1].min() <= lightest * rows[..., -1].min():
        return None
    return from_control(control, rational, [sections[0].knots, knots])


def from_control(control: Floats, rational: bool, knots: Sequence[Floats]) -> NurbsSurface:
    """The surface of a net (nu, nv, 3), or of a homogeneous one, whose degrees the knots give."""
    degrees = [len(vector) - count - 1 for vector, count in zip(knots, control.shape)]
    if rational:
        return NurbsSurface(project(control), degrees, knots, control[..., -1])
    return NurbsSurface(control, degrees, knots)
