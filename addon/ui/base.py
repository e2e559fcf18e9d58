"""What all panels share."""

import textwrap
from typing import Any

import bpy

from ..recipes.curve import CURVE
from ..recipes.recipe import Recipe, draw_noted
from ..recipes.subdivision import SUBDIVISION

# The panels of `jobs` that have sub-panels.
SMOOTH, MODEL, IMPORT_CAD = "PATCHSMITH_PT_smooth", "PATCHSMITH_PT_model", "PATCHSMITH_PT_import"

_CHARACTER_WIDTH = 5.9  # of average interface text, in pixels at scale 1
_MARGIN = 85  # the tab strip, panel padding and an icon


class SidebarPanel(bpy.types.Panel):
    """A panel in the Patchsmith tab of the 3D View sidebar."""

    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Patchsmith"


def job_of(recipe: Recipe | None) -> str:
    """The panel under which the settings of a modifier or a live surface are shown."""
    return SMOOTH if recipe in (SUBDIVISION, CURVE, None) else MODEL


def under_both_jobs(name: str, settings: type, advanced: type) -> list[type]:
    """A panel of settings and its closed sub-panel, once for Smooth and once for Model.

    A panel has only one parent, so there are `PATCHSMITH_PT_<name>` and
    `PATCHSMITH_PT_model_<name>`, each with an `_advanced`.
    """
    closed, panels = {"bl_label": "Advanced", "bl_options": {"DEFAULT_CLOSED"}}, []
    for job, panel in ((SMOOTH, f"PATCHSMITH_PT_{name}"), (MODEL, f"PATCHSMITH_PT_model_{name}")):
        panels.append(type(panel, (settings,), {"bl_parent_id": job}))
        panels.append(type(f"{panel}_advanced", (advanced,), {"bl_parent_id": panel, **closed}))
    return panels


def draw_render_detail(layout: Any, settings: Any, name: str, value: int) -> None:
    """Draw the levels or the resolution for renders, where 0 stands for the viewport's."""
    draw_noted(layout, settings, name, "Render", "" if value else "As Viewport")


def draw_message(
    layout: bpy.types.UILayout, context: bpy.types.Context, text: str, icon: Any = "INFO"
) -> None:
    """Draw a sentence, wrapped to the width of the region because labels are cut off."""
    pixels = (
        context.region.width / (context.preferences.system.ui_scale or 1) if context.region else 280
    )
    column = layout.column(align=True)
    column.scale_y = 0.8
    width = max(int((pixels - _MARGIN) / _CHARACTER_WIDTH), 12)
    for number, line in enumerate(textwrap.wrap(text[:1].upper() + text[1:], width)):
        column.label(text=line, icon="BLANK1" if number else icon)
