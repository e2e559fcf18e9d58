"""The blend between two borders, which continues their surfaces with G0, G1 or G2.

Across the gap it is a Bézier curve for each control point of the borders. The first rows at each
end come from that surface's own homogeneous derivatives across its border, times powers of one
number. So the blend is a reparametrisation of the surface to that order, and the continuity is
exact.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..checks import COINCIDENT, extent
from ..errors import GeometryError
from ..spatial.vectors import length
from ..splines.basis import basis
from ..splines.bezier_pieces import check_length
from ..splines.compatibility import chained, on_common_knots
from ..splines.curve import NurbsCurve
from ..splines.surface import NurbsSurface
from .curve_proximity import nearest_parameter
from .lofting import from_control
from .open_borders import Surroundings, border
from .section_alignment import aligned

_AT_KNOT = 1e-6
_ALONG = np.linspace(0, 1, 33)


class BlendEnd(NamedTuple):
    """A curve, or a side of a surface as `open_borders.border` numbers them."""

    shape: NurbsCurve | NurbsSurface
    side: int = 0
    continuity: int = 0  # a curve has only 0
    bulge: float = 1.0  # how far the surface's own shape carries into the gap

    @property
    def curve(self) -> NurbsCurve:
        shape = self.shape
        return (
            shape if isinstance(shape, NurbsCurve) else border(shape, self.side)
        ).reparametrized()


def blend(first: BlendEnd, second: BlendEnd) -> NurbsSurface:
    """The surface between two ends, which faces as the first surface among them does.

    Raises `GeometryError` if the ends coincide, or if weights differ too much across a border.
    """
    ends = first, second
    for end in ends:
        check_length(end.curve, "a border")
    guides = aligned([end.curve for end in ends], False)
    points = [guide.evaluate(_ALONG) for guide in guides]
    gap = float(length(points[1] - points[0]).mean())
    if gap <= COINCIDENT * extent(np.concatenate(points)):
        raise GeometryError("the two borders lie on each other; move them apart, or use Join")
    degree = first.continuity + second.continuity + 1
    strips = on_common_knots([_like(_strip(e, gap, degree), g) for e, g in zip(ends, guides)])
    near, far = (s.homogeneous[:, : e.continuity + 1] for s, e in zip(strips, ends, strict=True))
    control = np.concatenate(
        [near, far[:, ::-1] * (near[:, 0, -1].mean() / far[:, 0, -1].mean())], 1
    )
    if control[..., -1].min() <= 0:
        raise GeometryError("the blend would need a weight below 0; lower the bulge")
    rational = np.ptp(control[..., -1]) > COINCIDENT
    control = control if rational else control[..., :3] / control[..., 3:]
    surface = from_control(
        control, rational, [strips[0].knots[0], np.repeat([0.0, 1.0], degree + 1)]
    )
    sides = [(end.shape, end.side) for end in ends if isinstance(end.shape, NurbsSurface)]
    is_turned = sides and Surroundings(sides[:1]).agreement([surface]) < 0
    return surface.reversed() if is_turned else surface


def _strip(end: BlendEnd, gap: float, degree: int) -> NurbsSurface:
    """The blend's first three rows at this end, as a surface whose u runs along the border."""
    curve = end.curve
    jets = [curve.homogeneous, *np.zeros((2, *curve.homogeneous.shape))]
    if end.continuity:
        assert isinstance(end.shape, NurbsSurface)
        surface = end.shape.swapped() if end.side > 1 else end.shape
        at = np.array([surface.domain[0][end.side % 2]])
        across = surface.derivative(
            at.repeat(len(_ALONG)), np.interp(_ALONG, (0, 1), surface.domain[1])
        )
        if not (speed := length(across).mean()):
            raise GeometryError("a surface has no direction across its border; use G0 there")
        scale = end.bulge * gap / speed * (1 if end.side % 2 else -1)
        for order in range(1, end.continuity + 1):
            band = basis(surface.knots[0], surface.degree[0], at, order)
            jets[order] = (
                band.apply(surface.homogeneous)[0] * scale**order / math.perm(degree, order)
            )
    rows = [jets[0], jets[0] + jets[1], jets[0] + 2 * jets[1] + jets[2]]
    control: Floats = np.stack([rows[min(row, end.continuity)] for row in range(3)], axis=1)
    if control[..., -1].min() <= 0:
        raise GeometryError("the blend would need a weight below 0; lower the bulge")
    return from_control(control, True, [curve.knots, np.repeat([0.0, 1.0], 3)])


def _like(strip: NurbsSurface, guide: NurbsCurve) -> NurbsSurface:
    """The strip with the seam and the direction of a curve that has the shape of its border."""
    curve = border(strip, 2)
    if curve.closed:
        seam, breaks = nearest_parameter(curve, guide.evaluate(0)[0]), curve.breaks()
        knot = breaks[np.abs(breaks - seam).argmin()]
        seam = knot if abs(knot - seam) < _AT_KNOT else seam
        if 0 < seam < 1:
            strip = chained(*strip.split(seam)[::-1]).reparametrized()
    early, late = (nearest_parameter(border(strip, 2), p) for p in guide.evaluate([0.3, 0.6]))
    return strip if early < late else strip.reversed()
