"""The operator that puts our modifier in the place of Blender's Subdivision modifier."""

from contextlib import ExitStack
from typing import Any

import bpy

from ....geometry import GeometryError
from ....geometry.progress import steps
from ...adaptors.objects import leaving_edit_mode
from ...outputs.live import Caution
from ...outputs.modifier.editing import bind
from ...outputs.modifier.from_subsurf import settings_like, subdivision_modifiers, switches_like
from ...recipes.recipe import declarations
from ...recipes.subdivision import SUBDIVISION, SubdivisionSettings
from ..base import Operator, all_or_nothing, naming, poll_with, targets
from ..modifiers import add_modifier, check_takes_modifier, tell_about

_SCHEME = declarations(SubdivisionSettings)["scheme"]


def _replaced(context: bpy.types.Context) -> list[Any]:
    """The last Subdivision modifier of each selected mesh."""
    objects = targets(context, {"MESH"}, "a mesh")
    found = [own[-1] for obj in objects if (own := subdivision_modifiers(obj))]
    if not found:
        raise GeometryError(f'"{objects[0].name}" has no Subdivision modifier; add ours instead')
    return found


class PATCHSMITH_OT_replace_subdivision(Operator):
    """Put a Patchsmith modifier in the place of the Subdivision modifier, with its settings"""

    bl_idname = "patchsmith.replace_subdivision"
    bl_label = "Replace Subdivision Modifier"

    scheme: _SCHEME

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return poll_with(cls, lambda: _replaced(context))

    def run(self, context: bpy.types.Context) -> None:
        done = []
        with leaving_edit_mode(context), all_or_nothing() as undo:
            for old in steps(_replaced(context), "Object"):
                with naming(old.id_data):
                    done.append((old, *self._add_before(context, old, undo)))
            bind([added for _, added, _, _ in done])
        for old, added, switches, warnings in done:
            added.id_data.modifiers.remove(old)
            for name, value in switches.items():
                setattr(added, name, value)
            tell_about(self, added, [*map(Caution, warnings)])

    def _add_before(self, context: Any, old: Any, undo: ExitStack) -> tuple[Any, ...]:
        obj = old.id_data
        check_takes_modifier(obj)
        if obj.override_library and old.is_override_data:
            raise GeometryError("its Subdivision modifier belongs to a library; replace it there")
        settings, warnings = settings_like(old)
        settings["scheme"], place = self.scheme, obj.modifiers.find(old.name)
        # Meanwhile the old one must not subdivide our result.
        switches, shown, old.show_viewport = switches_like(old), old.show_viewport, False
        undo.callback(setattr, old, "show_viewport", shown)
        return add_modifier(context, obj, SUBDIVISION, settings, undo, place), switches, warnings
