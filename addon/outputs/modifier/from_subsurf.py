"""Blender's own Subdivision modifier, as settings for ours."""

from typing import Any

from ....geometry import GeometryError
from ...adaptors.animation import animated_paths
from ...adaptors.dependencies import used_objects
from ...adaptors.stack import is_bound
from ...adaptors.users import users_of
from ...recipes.stored_modifier import RENDER_DETAIL
from .rebind_warnings import later_particles


def subdivision_modifiers(obj: Any) -> list[Any]:
    """The object's Subdivision modifiers that smooth, which the Simple kind does not."""
    found = (modifier for modifier in obj.modifiers if modifier.type == "SUBSURF")
    return [modifier for modifier in found if modifier.subdivision_type == "CATMULL_CLARK"]


def settings_like(modifier: Any) -> tuple[dict[str, Any], list[str]]:
    """The settings that give the same surface, and notes on what they cannot give."""
    obj, notes = modifier.id_data, []
    if any(path.startswith(modifier.path_from_id()) for path in animated_paths(obj)):
        raise GeometryError(
            f'its modifier "{modifier.name}" has keys or drivers, which would be lost; clear them'
        )
    for system in later_particles(obj, obj.modifiers.find(modifier.name)):
        if system.is_edited or not system.settings.use_modifier_stack:
            raise GeometryError(
                f'its particles "{system.name}" would lose their places; '
                f'move them before "{modifier.name}" in the stack, or keep that modifier'
            )
    notes += [f'bind "{each.name}" of "{each.id_data.name}" again' for each in _bound_to(modifier)]
    if obj.data.has_custom_normals and not modifier.use_custom_normals:
        notes.append("its custom normals are now interpolated, as with Use Custom Normals")
    if modifier.uv_smooth not in ("NONE", "PRESERVE_BOUNDARIES"):
        notes.append("UVs are smoothed as with Keep Boundaries")
    owners = (modifier, getattr(obj, "cycles", None))
    if any(getattr(owner, "use_adaptive_subdivision", False) for owner in owners):
        notes.append("Cycles' adaptive subdivision needs Blender's own modifier, and is off")
    keeps_corners = modifier.boundary_smooth == "PRESERVE_CORNERS"
    levels = modifier.levels or modifier.render_levels  # `switches_like` stands in for 0
    return {
        "levels": levels,
        RENDER_DETAIL: modifier.render_levels * (modifier.render_levels != levels),
        "limit": modifier.use_limit_surface,
        "boundary": "KEEP_CORNERS" if keeps_corners else "SMOOTH",
        "use_creases": modifier.use_creases,
        "smooth_uvs": modifier.uv_smooth != "NONE",
    }, notes


def switches_like(modifier: Any) -> dict[str, bool]:
    """The switches of a modifier that acts where this one does. At 0 levels it does nothing."""
    kept = ("show_in_editmode", "show_expanded", "use_pin_to_last")
    return {
        "show_viewport": modifier.show_viewport and modifier.levels > 0,
        "show_render": modifier.show_render and modifier.render_levels > 0,
        **{name: getattr(modifier, name) for name in kept},
    }


def _bound_to(modifier: Any) -> list[Any]:
    """The modifiers that hold numbers of its result's vertices, which ours numbers otherwise."""
    obj = modifier.id_data
    later = obj.modifiers[obj.modifiers.find(modifier.name) + 1 :]
    bound = (m for each in users_of(obj) for m in each.modifiers if is_bound(m))
    count = len(obj.data.vertices)
    return [
        *filter(is_bound, later),
        *(each for each in bound if obj in used_objects(each)),
        *(m for m in later if m.type == "HOOK" and max(m.vertex_indices, default=0) >= count),
    ]
