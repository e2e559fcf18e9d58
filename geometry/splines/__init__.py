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
from .conics import arc, circle, ellipse, hyperbola, parabola
from .curve import NurbsCurve
from .differential import Curvatures
from .interpolation import (
    fit_curve,
    fit_surface,
    interpolate_curve,
    interpolate_surface,
    interpolate_triangle,
)
from .joining import concatenate, has_continuity, join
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
    "arc",
    "basis_functions",
    "bernstein",
    "circle",
    "concatenate",
    "ellipse",
    "fit_curve",
    "fit_surface",
    "from_power_basis",
    "has_continuity",
    "horner",
    "hyperbola",
    "interpolate_curve",
    "interpolate_surface",
    "interpolate_triangle",
    "join",
    "make_knots",
    "parabola",
    "to_power_basis",
    "triangle_bernstein",
    "triangle_indices",
]
