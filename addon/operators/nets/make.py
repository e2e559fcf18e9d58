"""Make Patch: the selection is the control net."""

from contextlib import ExitStack
from types import SimpleNamespace
from typing import Any

import bpy
from bpy.props import BoolProperty

from ....geometry.nets.definition import check_kind
from ....geometry.nets.storage import SETTINGS
from ....geometry.progress import steps
from ...adaptors.native import define_curve, is_defined, keeping_curve_definition
from ...adaptors.nets import keeping_definition, read_selected, write_definition
from ...outputs import live
from ...outputs.modifier import editing
from ...recipes.patch import PATCH, PatchSettings
from ...recipes.recipe import declarations
from ...recipes.stored_modifier import modifiers_of
from ..base import (
    Operator,
    all_or_nothing,
    check_editable,
    naming,
    poll_with,
    property_column,
    targets,
)
from ..modifiers import add_modifier, modifier_property, tell_about
from .base import NET_TYPES
from .properties import DefinitionOptions, definition_in, draw_definition


def _sources(context: bpy.types.Context) -> list[Any]:
    selected = targets(context, NET_TYPES, "a grid, an edge chain, a curve or a surface")
    sources = list(dict.fromkeys(live.source_of(obj) or obj for obj in selected))
    for source in sources:
        with naming(source):
            check_editable(source)
    return sources


def _takes_no_modifier(source: Any) -> str:
    if source.type != "MESH":
        return "only a mesh net takes the modifier"
    results = (result for result in live.results_of(source) if result.users)
    if any(live.recipe_of(r) is PATCH and live.link_of(r).attached for r in results):
        return "it has a live result already"
    return ""


class PATCHSMITH_OT_make_patch(DefinitionOptions, PatchSettings, Operator):
    """Use the selected grids, edge chains, curves or surfaces as control nets of smooth shapes"""

    bl_idname = "patchsmith.make_patch"
    bl_label = "Make Patch"

    live: BoolProperty(
        name="Live",
        description="Show the net as a wire cage, and let the result follow it",
        default=True,
    )
    modifier: modifier_property()

    # What the Redo panel shows; None if the first source kept its saved definition.
    _rings: tuple[bool, ...] | None = (False, False)

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return poll_with(cls, lambda: _sources(context))

    def draw(self, _context: bpy.types.Context) -> None:
        layout = property_column(self.layout)
        if self._rings is not None:
            draw_definition(layout, self, self._rings)
            layout.separator()
        PATCH.draw(layout, self)
        layout.prop(self, "modifier")
        if not self.modifier:
            layout.prop(self, "live")

    def run(self, context: Any) -> None:
        sources, modifiers = _sources(context), {}
        names = filter(self.properties.is_property_set, declarations(PatchSettings))
        given = SimpleNamespace(**{name: getattr(self, name) for name in names})
        results: list[bpy.types.Object] = []
        # Without any option, a net keeps the definition that it has.
        anew = any(map(self.properties.is_property_set, SETTINGS))
        with all_or_nothing() as undo:
            for source in sources[::-1]:
                with naming(source):
                    define = self._define_mesh if source.type == "MESH" else self._define_curve
                    define(source, anew, undo)
                    modifiers[source] = self._modifier(context, source, given, undo)
            editing.bind(bound := list(filter(None, modifiers.values())))
            depsgraph = context.evaluated_depsgraph_get()
            for source in steps(sources, "Object"):
                with naming(source):
                    is_linked = not modifiers[source]
                    results.append(
                        self._link(depsgraph, source, given, undo) if is_linked else source
                    )
        for modifier in bound:
            tell_about(self, modifier)
        live.select_results(context, results)

    def _define_mesh(self, source: Any, anew: bool, undo: ExitStack) -> None:
        nets, _ = read_selected(source.data)
        if self.properties.is_property_set("kind"):
            check_kind(definition_in(self).kind, {net.is_triangle for net in nets.nets})
        anew = anew or not nets.is_defined.any()
        self._rings = max((net.rings for net in nets.nets), key=len) if anew else None
        changes = dict.fromkeys(range(len(nets.nets) * anew), vars(definition_in(self)))
        undo.enter_context(keeping_definition(source.data))
        write_definition(source.data, nets.redefined(changes))

    def _define_curve(self, source: Any, anew: bool, undo: ExitStack) -> None:
        check_kind(definition_in(self).kind, {False})
        self._rings = (False,) if anew or not is_defined(source.data) else None
        undo.enter_context(keeping_curve_definition(source.data))
        if self._rings:
            define_curve(source.data, definition_in(self))

    def _modifier(self, context: Any, source: Any, given: Any, undo: ExitStack) -> Any:
        """The modifier that is to show the source's surface, or None if a live object is."""
        if present := modifiers_of(source, PATCH):
            editing.change_settings(present[0], vars(given), undo)
            return present[0]
        if self.modifier and (reason := _takes_no_modifier(source)):
            self.report({"INFO"}, f'"{source.name}": {reason}, so its surface is a live object')
        elif self.modifier:
            return add_modifier(context, source, PATCH, vars(given), undo)
        return None

    def _link(self, depsgraph: Any, source: Any, given: Any, undo: ExitStack) -> bpy.types.Object:
        is_live = self.live or self.modifier
        result, notes = live.ensure_link(depsgraph, source, PATCH, given, is_live, undo)
        for note in notes:
            self.report({"WARNING"}, f'"{source.name}": {note}')
        return result


CLASSES = (PATCHSMITH_OT_make_patch,)
