"""Bézier, B-spline and NURBS curves and surfaces, and Bézier triangles."""

from .basis import basis_functions
from .bernstein import (
    bernstein,
    from_power_basis,
    horner,
    to_power_basis,
    triangle_bernstein,
    triangle_indices,
)
from .curve import NurbsCurve
from .differential import Curvatures
from .knots import make_knots
from .surface import NurbsSurface
from .triangle import BezierTriangle

Patch = NurbsCurve | NurbsSurface | BezierTriangle

__all__ = [
    "BezierTriangle",
    "Curvatures",
    "NurbsCurve",
    "NurbsSurface",
    "Patch",
    "basis_functions",
    "bernstein",
    "from_power_basis",
    "horner",
    "make_knots",
    "to_power_basis",
    "triangle_bernstein",
    "triangle_indices",
]
