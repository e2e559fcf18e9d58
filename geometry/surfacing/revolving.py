"""The exact surfaces of a curve that moves in a straight line, or turns about an axis."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..checks import as_number, as_vector
from ..errors import GeometryError
from ..spatial.vectors import length
from ..splines.bezier_pieces import as_curves
from ..splines.conics import arc
from ..splines.curve import NurbsCurve
from ..splines.surface import NurbsSurface


def _direction(values: ArrayLike, name: str) -> Floats:
    vector = as_vector(values, name)
    if not vector.any():
        raise GeometryError(f"{name} has the length 0; expected more")
    return vector


def extrude(curve: NurbsCurve, offset: ArrayLike = (0, 0, 1)) -> NurbsSurface:
    """The surface that a curve sweeps in a straight line. u runs along the curve.

    Raises `GeometryError` unless the offset is a vector (3,) with a length.
    """
    (curve,) = as_curves([curve])
    points = np.stack([curve.points, curve.points + _direction(offset, "the offset")], axis=1)
    weights = np.stack([curve.weights] * 2, axis=1)
    return NurbsSurface(points, (curve.degree, 1), (curve.knots, None), weights)


def revolve(
    curve: NurbsCurve,
    angle: float = math.tau,
    axis: ArrayLike = (0, 0, 1),
    center: ArrayLike = (0, 0, 0),
) -> NurbsSurface:
    """The exact surface of a curve turned about an axis. u runs round it, and v along the curve.

    Raises `GeometryError` for an angle of 0 or over a full turn, or a curve that lies on the axis.
    """
    (curve,), turn = as_curves([curve]), arc(1, 0, as_number(angle, "the angle"))
    axis = _direction(axis, "the axis")
    axis, offsets = axis / length(axis), curve.points - as_vector(center, "the center")
    radial = offsets - np.outer(offsets @ axis, axis)
    if length(radial).max() <= 1e-12 * length(offsets).max():
        raise GeometryError("the curve lies on the axis; move it, or choose another axis or center")
    x, y = turn.points.T[:2, :, None, None]
    points = curve.points + (x - 1) * radial + y * np.cross(axis, radial)
    weights = np.outer(turn.weights, curve.weights)
    return NurbsSurface(points, (2, curve.degree), (turn.knots, curve.knots), weights)
