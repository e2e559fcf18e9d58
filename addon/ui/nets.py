"""The panels of control nets: the definition, the tools, and surfaces from curves."""

from typing import Any

import bpy

from ...geometry import GeometryError
from ..adaptors.native import is_defined
from ..adaptors.nets import active_index, has_loose_edges, is_net, read_nets
from ..operators.base import property_column, selected_objects
from ..operators.nets.properties import draw_definition
from ..operators.nets.surfaces import PATCHSMITH_OT_loft
from ..outputs.modifier.memory import problem_of
from ..recipes.object_patches import has_patches, net_of
from ..recipes.stored_modifier import chosen_modifier
from .base import MODEL, SidebarPanel, draw_message
from .conversion import draw_net_faults
from .links import shown_error

_LARGEST_CHECKED = 20_000  # vertices; a larger net would slow every redraw
_TOOLS = (
    ("insert_knot", "remove_knot", "refine_knots", "elevate_degree"),
    ("split_net", "decompose_net", "join_nets"),
    ("reverse_net", "swap_directions"),
    ("set_weight", "clear_net"),
)
_SURFACES = {
    "loft": "SURFACE_NCYLINDER",
    "revolve": "MOD_SCREW",
    "extrude": "EXPORT",
    "fill": "MESH_GRID",
    "sweep": "MOD_CURVE",
    "network": "SURFACE_NSURFACE",
    "blend": "MOD_SMOOTH",
}


def selection_has_patches(context: bpy.types.Context) -> bool:
    return any(map(has_patches, selected_objects(context)[:100]))


def _shown_net(context: bpy.types.Context) -> Any:
    """The net of the first selected object, if it has a definition to edit."""
    net = net_of(next(iter(selected_objects(context)), None))
    if net and net.type == "CURVE" and is_defined(net.data):
        return net if any(spline.type == "POLY" for spline in net.data.splines) else None
    return net if net and is_net(net) else None


def draw_tools(layout: bpy.types.UILayout) -> None:
    for place, names in enumerate(_TOOLS):
        if place:
            layout.separator()
        for name in names:
            layout.operator(f"patchsmith.{name}")


def selected_outlines(context: bpy.types.Context) -> list[Any]:
    """The selected curves, and the selected meshes that have edges but no faces."""
    objects = dict.fromkeys(map(net_of, selected_objects(context)[:100]))
    return [obj for obj in objects if obj.type == "CURVE" or _is_wire(obj)]


def _is_wire(obj: Any) -> bool:
    return obj.type == "MESH" and not obj.data.polygons and has_loose_edges(obj.data)


def draw_surface_tool(layout: Any, name: str) -> None:
    button = layout.operator(f"patchsmith.{name}", icon=_SURFACES[name])
    button.modifier = button.face_outward = button.follow = True


def draw_surface_tools(layout: Any) -> None:
    for name in _SURFACES:
        draw_surface_tool(layout, name)


def _draw_mesh_net(context: bpy.types.Context, column: Any, obj: Any) -> None:
    nets, holder = read_nets(obj), obj.data.patchsmith_net
    index = int(nets.vertex_net()[active_index(obj.data)])
    net, definition = nets.nets[index], nets.definitions[index]
    which = f"Net {index + 1} of {len(nets.nets)}: " if len(nets.nets) > 1 else ""
    column.label(text=f"{which}{' × '.join(map(str, net.vertices.shape))} points")
    draw_definition(column, holder, net.rings)
    if obj.mode == "EDIT" and not definition.through_vertices:
        column.prop(holder, "weight")
    custom = [axis for axis in range(len(net.rings)) if definition.is_custom(axis)]
    for axis in custom:
        column.operator("patchsmith.set_knots", text=f"Set {'UV'[axis]} Knots...").direction = "UV"[
            axis
        ]
    nets.patch(index)  # raises if the definition does not fit the points


def _is_told(context: bpy.types.Context, error: str) -> bool:
    """Whether the Modifier or the Live Surface panel already gives this reason."""
    modifier = chosen_modifier(context.active_object)
    return error in (shown_error(context), modifier and problem_of(modifier))


class PATCHSMITH_PT_net(SidebarPanel):
    bl_label = "Control Net"
    bl_parent_id = MODEL
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return _shown_net(context) is not None

    def draw(self, context: bpy.types.Context) -> None:
        net, column = _shown_net(context), property_column(self.layout)
        if net.type != "MESH" or len(net.data.vertices) > _LARGEST_CHECKED:
            draw_definition(column, net.data.patchsmith_net, (False,) * (1 + (net.type == "MESH")))
            return
        try:
            _draw_mesh_net(context, column, net)
        except GeometryError as error:
            if not _is_told(context, str(error)):
                box = self.layout.box()
                box.alert = True
                draw_message(box, context, str(error), "ERROR")
            draw_net_faults(self.layout)


class PATCHSMITH_PT_net_tools(SidebarPanel):
    bl_label = "Net Tools"
    bl_parent_id = MODEL
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return _shown_net(context) is not None

    def draw(self, _context: bpy.types.Context) -> None:
        draw_tools(self.layout.column(align=True))


class PATCHSMITH_PT_surfaces(SidebarPanel):
    bl_label = "Surface from Curves"
    bl_parent_id = MODEL
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return PATCHSMITH_OT_loft.poll(context)

    def draw(self, _context: bpy.types.Context) -> None:
        draw_surface_tools(
            self.layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
        )


CLASSES = (PATCHSMITH_PT_net, PATCHSMITH_PT_net_tools, PATCHSMITH_PT_surfaces)
