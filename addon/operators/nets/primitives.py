"""The Add menu: patches, and the exact conics and quadrics."""

from collections.abc import Callable
from math import pi, tau
from typing import Any, NamedTuple

import bpy
from bpy.props import EnumProperty, FloatProperty, IntProperty
from bpy_extras.object_utils import AddObjectHelper, add_object_align_init

from ....geometry import splines, surfacing
from ....geometry.nets.arranging import dome, triangular_dome
from ....geometry.nets.definition import as_rings, on_unit_domain
from ....geometry.splines import Patch
from ..base import Operator, property_column
from ..modifiers import modifier_property
from .base import add_nets


class _Shape(NamedTuple):
    label: str
    icon: str
    make: Callable[..., Patch]
    options: tuple[str, ...]  # the operator's properties that are the arguments of `make`
    kind: str = "NURBS"


def _arc(radius: float, angle: float) -> Patch:
    return splines.arc(radius, 0, tau if angle > tau - 1e-6 else angle)


def _bezier(size: float, degree: int) -> Patch:
    return dome(size, degree, degree + 1)


_PATCHES = {
    "BEZIER": _Shape("Bézier Patch", "SURFACE_DATA", _bezier, ("size", "degree"), "BEZIER"),
    "NURBS": _Shape("NURBS Patch", "SURFACE_NSURFACE", dome, ("size", "degree", "points")),
    "TRIANGLE": _Shape("Bézier Triangle", "MESH_DATA", triangular_dome, ("size", "degree")),
}
_CONICS = {
    "CIRCLE": _Shape("Circle", "CURVE_NCIRCLE", splines.circle, ("radius",)),
    "ARC": _Shape("Arc", "SPHERECURVE", _arc, ("radius", "angle")),
    "ELLIPSE": _Shape("Ellipse", "MESH_CAPSULE", splines.ellipse, ("radius_x", "radius_y")),
    "PARABOLA": _Shape("Parabola", "INVERSESQUARECURVE", splines.parabola, ("focus", "width")),
    "HYPERBOLA": _Shape(
        "Hyperbola", "SHARPCURVE", splines.hyperbola, ("radius_x", "radius_y", "width")
    ),
}
_QUADRICS = {
    "SPHERE": _Shape("Sphere", "SURFACE_NSPHERE", surfacing.sphere, ("radius",)),
    "ELLIPSOID": _Shape(
        "Ellipsoid", "META_ELLIPSOID", surfacing.ellipsoid, ("radius_x", "radius_y", "radius_z")
    ),
    "CYLINDER": _Shape("Cylinder", "SURFACE_NCYLINDER", surfacing.cylinder, ("radius", "depth")),
    "CONE": _Shape("Cone", "MESH_CONE", surfacing.cone, ("radius", "depth", "top_radius")),
    "PARABOLOID": _Shape(
        "Paraboloid", "INVERSESQUARECURVE", surfacing.paraboloid, ("radius", "depth")
    ),
    "HYPERBOLOID": _Shape(
        "Hyperboloid",
        "MOD_SIMPLEDEFORM",
        surfacing.hyperboloid,
        ("waist_radius", "radius", "depth"),
    ),
    "TORUS": _Shape("Torus", "SURFACE_NTORUS", surfacing.torus, ("radius", "minor_radius")),
}


def _choice(shapes: dict[str, _Shape]) -> Any:
    items = [
        (name, shape.label, f"Add an editable net: {shape.label}", shape.icon, number)
        for number, (name, shape) in enumerate(shapes.items())
    ]
    return EnumProperty(name="Shape", description="What to add", items=items)


def _length(name: str, description: str, default: float, least: float = 1e-6) -> Any:
    return FloatProperty(
        name=name,
        description=description,
        default=default,
        min=least,
        max=1e9,
        soft_max=100,
        subtype="DISTANCE",
    )


class _AddOperator(AddObjectHelper, Operator):
    shapes: dict[str, _Shape]
    shape: str
    modifier: modifier_property()

    def draw(self, _context: bpy.types.Context) -> None:
        layout = property_column(self.layout)
        for name in ("shape", *self.shapes[self.shape].options, "align", "location", "rotation"):
            layout.prop(self, name)
        layout.prop(self, "modifier")

    def run(self, context: Any) -> None:
        shape = self.shapes[self.shape]
        patch = shape.make(*(getattr(self, name) for name in shape.options))
        options = {"matrix": add_object_align_init(context, self), "kind": shape.kind}
        net = shape.label, [as_rings(on_unit_domain(patch))], options
        add_nets(context, [net], modifier=self.modifier)


class PATCHSMITH_OT_add_patch(_AddOperator):
    """Add a Bézier patch, a NURBS patch or a Bézier triangle with its control net"""

    bl_idname = "patchsmith.add_patch"
    bl_label = "Add Patch"
    shapes = _PATCHES

    shape: _choice(_PATCHES)
    size: _length("Size", "Length of a side", 2)
    degree: IntProperty(
        name="Degree", description="Degree of the patch", default=3, min=1, soft_max=9, max=63
    )
    points: IntProperty(
        name="Points",
        description="Control points along a side; at least one more than the degree are used",
        default=6,
        min=2,
        soft_max=20,
        max=1000,
    )


class _Round:
    radius: _length("Radius", "Distance from the centre or the axis", 1)
    radius_x: _length("Radius X", "Half-axis along X", 1)
    radius_y: _length("Radius Y", "Half-axis along Y", 0.6)


class PATCHSMITH_OT_add_conic(_Round, _AddOperator):
    """Add an exact circle, arc, ellipse, parabola or hyperbola with its control polygon"""

    bl_idname = "patchsmith.add_conic"
    bl_label = "Add Conic"
    shapes = _CONICS

    shape: _choice(_CONICS)
    angle: FloatProperty(
        name="Angle",
        description="Angle that the arc spans",
        default=pi / 2,
        min=1e-4,
        max=tau,
        step=100,
        subtype="ANGLE",
    )
    focus: _length("Focus", "Distance from the parabola's vertex to its focus", 0.25)
    width: _length("Width", "Distance between the ends", 2)


class PATCHSMITH_OT_add_quadric(_Round, _AddOperator):
    """Add an exact sphere, cylinder, cone, other quadric or torus with its control net"""

    bl_idname = "patchsmith.add_quadric"
    bl_label = "Add Quadric"
    shapes = _QUADRICS

    shape: _choice(_QUADRICS)
    radius_z: _length("Radius Z", "Half-axis along Z", 0.4)
    depth: _length("Depth", "Length along the axis", 2)
    top_radius: _length("Top Radius", "Radius at the top of the cone", 0, least=0)
    waist_radius: _length("Waist Radius", "Radius at the middle of the hyperboloid", 0.5)
    minor_radius: _length("Minor Radius", "Radius of the torus's tube", 0.25)


CLASSES = (PATCHSMITH_OT_add_patch, PATCHSMITH_OT_add_conic, PATCHSMITH_OT_add_quadric)
