"""Curves, patches and subdivision surfaces in numpy. Nothing here imports Blender.

The names below are the public ones. The modules that they come from may change.
"""

from .brep import Body
from .brep.meshing import mesh_body
from .errors import GeometryError, TooLargeError
from .fitting import CageFit, fit_cage
from .formats import read_patches, write_measured, write_patches
from .inspection.seams import SeamClasses, Seams, classify_seams, measure_seams
from .inspection.singularities import Places, self_intersections, singular_points
from .mesh import Attribute, Mesh, Topology
from .mesh.weld import weld
from .model.assembly import ExportReport
from .model.part import Instance, Part, flattened
from .patching import Conversion, convert_to_patches
from .splines import (
    BezierTriangle,
    Curvatures,
    NurbsCurve,
    NurbsSurface,
    Patch,
    arc,
    basis_functions,
    bernstein,
    circle,
    concatenate,
    ellipse,
    fit_curve,
    fit_surface,
    from_power_basis,
    has_continuity,
    horner,
    hyperbola,
    interpolate_curve,
    interpolate_surface,
    interpolate_triangle,
    join,
    make_knots,
    parabola,
    to_power_basis,
    triangle_bernstein,
    triangle_indices,
)
from .subdivision import SCHEMES, Subdivider, count_faces, subdivide
from .subdivision.curves.polylines import subdivide_curve
from .surfacing import (
    cone,
    coons,
    cylinder,
    ellipsoid,
    extrude,
    fill,
    hyperboloid,
    loft,
    network,
    paraboloid,
    revolve,
    sphere,
    sweep,
    torus,
)
from .tessellation import tessellate

__all__ = [
    "SCHEMES",
    "Attribute",
    "BezierTriangle",
    "Body",
    "CageFit",
    "Conversion",
    "Curvatures",
    "ExportReport",
    "GeometryError",
    "Instance",
    "Mesh",
    "NurbsCurve",
    "NurbsSurface",
    "Part",
    "Patch",
    "Places",
    "SeamClasses",
    "Seams",
    "Subdivider",
    "TooLargeError",
    "Topology",
    "arc",
    "basis_functions",
    "bernstein",
    "circle",
    "classify_seams",
    "concatenate",
    "cone",
    "convert_to_patches",
    "coons",
    "count_faces",
    "cylinder",
    "ellipse",
    "ellipsoid",
    "extrude",
    "fill",
    "fit_cage",
    "fit_curve",
    "fit_surface",
    "flattened",
    "from_power_basis",
    "has_continuity",
    "horner",
    "hyperbola",
    "hyperboloid",
    "interpolate_curve",
    "interpolate_surface",
    "interpolate_triangle",
    "join",
    "loft",
    "make_knots",
    "measure_seams",
    "mesh_body",
    "network",
    "parabola",
    "paraboloid",
    "read_patches",
    "revolve",
    "self_intersections",
    "singular_points",
    "sphere",
    "subdivide",
    "subdivide_curve",
    "sweep",
    "tessellate",
    "to_power_basis",
    "torus",
    "triangle_bernstein",
    "triangle_indices",
    "weld",
    "write_measured",
    "write_patches",
]
