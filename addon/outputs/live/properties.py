"""A result renders with its source's object settings, but for those that the user set on it.

The result remembers each value that it copied. One that differs since was chosen by the user.
"""

from collections.abc import Mapping
from functools import cache
from operator import attrgetter
from typing import Any

import bpy

from ...adaptors import animation
from ...recipes.stored_link import link_of
from .state import state_of
from .visibility import render_switch

COPIED = "_patchsmith_copied"
_SETTINGS = (
    *("is_holdout", "is_shadow_catcher", "pass_index", "color", "lightgroup"),
    *("visible_camera", "visible_diffuse", "visible_glossy", "visible_transmission"),
    *("visible_volume_scatter", "visible_shadow", "visible_raycast"),
    *("hide_probe_volume", "hide_probe_sphere", "hide_probe_plane"),
    *("shadow_terminator_normal_offset", "shadow_terminator_geometry_offset"),
    "shadow_terminator_shading_offset",
    *("light_linking.receiver_collection", "light_linking.blocker_collection", "lineart.usage"),
    *("cycles.use_motion_blur", "cycles.motion_steps", "cycles.ao_distance"),
    *("cycles.is_caustics_caster", "cycles.is_caustics_receiver"),
    *("cycles.use_camera_cull", "cycles.use_distance_cull"),
    *("cycles.shadow_terminator_offset", "cycles.shadow_terminator_geometry_offset"),
)
_ABSENT: Any = object()


@cache
def _defaults(has_cycles: bool) -> dict[str, object]:
    """The settings that this Blender has, with the values of a new object."""
    found: dict[str, object] = {}
    for path in _SETTINGS:
        group, _, name = path.rpartition(".")
        kind: Any = bpy.types.Object.bl_rna
        if group == "cycles" and not has_cycles:
            continue
        if prop := (kind.properties[group].fixed_type if group else kind).properties.get(name):
            # Blender 4.2 declares ray visibility to be off, though a new object has it on.
            found[path] = path.startswith("visible_") or getattr(prop, "default", None)
    return found | {"color": [1.0] * 4, "hide_render": False}


def _plain(value: Any) -> Any:
    if hasattr(value, "to_dict"):
        return value.to_dict()
    is_array = hasattr(value, "__len__") and not isinstance(value, (str, bytes))
    return [_plain(item) for item in value] if is_array else value


def _custom(block: Any) -> dict[str, object]:
    """The user's own properties, which shaders read with the Attribute node."""
    return {
        name: _plain(value)
        for name, value in block.items()
        if not (name.startswith("_patchsmith") or name in block.bl_rna.properties)
    }


def _custom_path(name: str) -> str:
    return f'["{bpy.utils.escape_identifier(name)}"]'


def _copied(block: Any) -> dict[str, dict[str, object]]:
    return block[COPIED].to_dict() if COPIED in block else {}


def _last_copied(block: Any, kind: str) -> dict[str, object]:
    return _copied(block).get(kind, {})


def _note_copied(block: Any, kind: str, values: Mapping[str, object]) -> None:
    if values != _last_copied(block, kind):
        block[COPIED] = {**_copied(block), kind: values}


def _copy_settings(result: Any, wanted: Mapping[str, object], forced: set[str]) -> None:
    defaults = _defaults(hasattr(result, "cycles"))
    last = defaults | _last_copied(result, "settings")
    for path, value in wanted.items():
        present = _plain(result.path_resolve(path))
        if present != value and (present == last[path] or path in forced):
            group, _, name = path.rpartition(".")
            setattr(result.path_resolve(group) if group else result, name, value)
    _note_copied(result, "settings", {p: v for p, v in wanted.items() if v != defaults[p]})


def _copy_custom(block: Any, wanted: Mapping[str, object], forced: set[str]) -> None:
    last, present = _last_copied(block, "custom"), _custom(block)
    for name in {*wanted, *last}:
        value, own = wanted.get(name, _ABSENT), present.get(name, _ABSENT)
        if own != value and (own == last.get(name, _ABSENT) or _custom_path(name) in forced):
            if value is _ABSENT:
                del block[name]
            else:
                block[name] = value
            block.update_tag()
    _note_copied(block, "custom", wanted)


def follow_properties(result: Any) -> None:
    """Copy visibility, holdout, pass index, color and custom properties. Keyed ones get drivers."""
    source, state = link_of(result).source, state_of(result)
    paths = _defaults(hasattr(source, "cycles"))
    settings = dict(zip(paths, attrgetter(*paths)(source), strict=True))
    settings["color"] = list(settings["color"])
    switch, settings["hide_render"] = render_switch(source)
    custom, of_data = _custom(source), _custom(source.data)
    origins = {}  # of the result's animated properties, as paths on the source
    if animated := animation.animated_paths(source):
        origins = {path: path for path in (*settings, *map(_custom_path, custom), "hide_viewport")}
        origins["hide_render"] = switch
        origins = {path: origin for path, origin in origins.items() if origin in animated}
    look = (source.session_uid, settings, custom, of_data, origins)
    if look == state.look:
        return
    state.look = look

    driven = {path for path in animation.driven_paths(result) if "_patchsmith" not in path}
    for path in driven - origins.keys():
        animation.stop_driving(result, path)
    _copy_settings(result, settings, driven - origins.keys())
    _copy_custom(result, custom, driven - origins.keys())
    _copy_custom(result.data, of_data, set())
    for path in origins.keys() - animation.animated_paths(result, ours=False):
        if not path.startswith("[") or path in map(_custom_path, _custom(result)):
            animation.drive(result, path, source, origins[path])


def follow_texture_space(result: Any) -> None:
    """Give Generated texture coordinates the source's frame, though the result is smaller."""
    mesh, data = result.data, link_of(result).source.data
    if data.id_type != "MESH" or data.is_editmode:
        return
    wanted = [*data.texspace_location, *data.texspace_size]
    last = _last_copied(mesh, "space").get("frame")
    if wanted != last and (
        mesh.use_auto_texspace or [*mesh.texspace_location, *mesh.texspace_size] == last
    ):
        mesh.use_auto_texspace = False
        mesh.texspace_location, mesh.texspace_size = wanted[:3], wanted[3:]
        _note_copied(mesh, "space", {"frame": wanted})
