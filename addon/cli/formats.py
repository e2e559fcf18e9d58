"""Blender's importer and exporter for each mesh format, what it holds, and how to ask for that."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import bpy

from .actions import as_strips, has_alternatives
from .contents import MOTION, NOTHING, Content, has_shaping_modifiers, plays_cache
from .textures import texture_folder

Options = dict[str, Any]
_ANIMATION = MOTION | Content.LENS_ANIMATION | Content.LIGHT_ANIMATION


class Export(NamedTuple):
    """What is about to be written."""

    path: Path
    objects: Sequence[Any]
    content: Content


class Format(NamedTuple):
    """`prepare` readies the scene, and returns the exporter's options for any Blender version."""

    importer: str
    exporter: str
    holds: Content
    prepare: Callable[[Export], Options]
    import_options: Options = {}


def _obj(_export: Export) -> Options:
    return {
        "export_selected_objects": True,
        "export_colors": True,
        "export_pbr_extensions": True,
        "path_mode": "RELATIVE",
    }


def _selection(_export: Export) -> Options:
    return {"export_selected_objects": True}


def _is_driven(obj: Any, written: Sequence[Any]) -> bool:
    """Whether anything but its own action may move an object."""
    drivers = obj.animation_data and obj.animation_data.drivers
    return bool(obj.constraints or obj.rigid_body or drivers or obj.parent not in (None, *written))


def _gltf(export: Export) -> Options:
    objects = export.objects
    is_driven = bool(export.content & MOTION) and any(_is_driven(o, objects) for o in objects)
    has_clips = Content.ALTERNATIVE_ACTIONS in export.content or any(
        owner.animation_data and owner.animation_data.nla_tracks
        for owner in (*objects, *bpy.data.shape_keys)
    )
    # Actions that play together become one animation, as a viewer plays one at a time.
    is_one_take = not has_clips and (is_driven or len(bpy.data.actions) > 1)
    if is_driven and not bpy.data.actions:
        bpy.data.actions.new("Unused")  # or Blender 4.2 looks for no motion
    return {
        "use_selection": True,
        "use_active_scene": True,
        "export_format": "GLB" if export.path.suffix.lower() == ".glb" else "GLTF_SEPARATE",
        "export_texture_dir": texture_folder(export.path).name,
        "export_apply": any(map(has_shaping_modifiers, objects)),
        "export_cameras": True,
        "export_lights": True,
        "export_extras": True,
        "export_all_influences": True,
        "export_vertex_color": "ACTIVE",
        "export_animation_mode": "SCENE" if is_one_take else "ACTIONS",
        "export_anim_scene_split_object": False,
        "export_bake_animation": is_driven,
    }


def _fbx(export: Export) -> Options:
    if has_clips := any(map(has_alternatives, export.objects)):
        as_strips(export.objects)
    return {
        "use_selection": True,
        "use_custom_props": True,
        "add_leaf_bones": False,
        "path_mode": "COPY",
        "embed_textures": True,
        "bake_anim": bool(export.content & _ANIMATION),
        "bake_anim_simplify_factor": 0.01,  # drops only the keys that change nothing
        "bake_anim_force_startend_keying": has_clips,
        "bake_anim_use_nla_strips": has_clips,
        "bake_anim_use_all_actions": False,  # which would play each action on every object
    }


def _evaluation(export: Export) -> Options:
    """The evaluation mode: in a render, Blender 5 would write our modifier's mesh twice."""
    return {"evaluation_mode": "VIEWPORT"} if any(map(plays_cache, export.objects)) else {}


def _usd(export: Export) -> Options:
    is_archive = export.path.suffix.lower() == ".usdz"
    roots = [obj for obj in export.objects if not obj.parent]
    has_own_root = [(obj.type, obj.name) for obj in roots] == [("EMPTY", "root")]
    return {
        **_evaluation(export),
        "selected_objects_only": True,
        "export_animation": bool(export.content & _ANIMATION),
        "export_hair": True,
        "export_textures": is_archive,
        "export_textures_mode": "NEW" if is_archive else "KEEP",
        "root_prim_path": "" if has_own_root else "/root",
    }


def _to_corner_bytes(objects: Sequence[Any]) -> None:
    """Convert colours to the only kind that the Alembic and Collada exporters take."""
    for obj in objects:
        colours = getattr(obj.data, "color_attributes", ())
        for name in [
            c.name for c in colours if (c.domain, c.data_type) != ("CORNER", "BYTE_COLOR")
        ]:
            colours.active_color = colours[name]
            with bpy.context.temp_override(object=obj, active_object=obj):
                bpy.ops.geometry.color_attribute_convert(domain="CORNER", data_type="BYTE_COLOR")
            colours.active_color = colours[name]


def _alembic(export: Export) -> Options:
    _to_corner_bytes(export.objects)
    if not export.content & _ANIMATION:
        bpy.context.scene.frame_end = bpy.context.scene.frame_start
    return {
        "selected": True,
        "as_background_job": False,
        "vcolors": True,
        "face_sets": True,
        "use_instancing": False,
        **_evaluation(export),
    }


def _collada(export: Export) -> Options:
    _to_corner_bytes(export.objects)
    return {"selected": True, "apply_modifiers": True, "use_texture_copies": False}


_SURFACE = Content.MATERIALS | Content.TEXTURES | Content.VERTEX_COLOURS | Content.UV_MAPS
_ALL_FACES = Content.FACES_OF_CURVES | Content.GEOMETRY_INSTANCES
_STAGE = Content.OBJECT_ANIMATION | Content.CAMERAS | Content.FURTHER_UV_MAPS
_SCENE = (
    _SURFACE
    | _STAGE
    | (MOTION ^ Content.DEFORMATION)
    | Content.SKINS
    | Content.SHAPE_KEYS
    | Content.LIGHTS
    | Content.CUSTOM_PROPERTIES
)
_GLTF = Format(
    "import_scene.gltf",
    "export_scene.gltf",
    _SCENE | Content.ALTERNATIVE_ACTIONS | Content.FACES_OF_CURVES,
    _gltf,
    {"disable_bone_shape": True},
)
_USD = Format(
    "wm.usd_import",
    "wm.usd_export",
    _SCENE | _ANIMATION | Content.AREA_LIGHTS | Content.HAIR | Content.VOLUMES,
    _usd,
)
MESH_FORMATS = {
    ".obj": Format("wm.obj_import", "wm.obj_export", _SURFACE | _ALL_FACES, _obj),
    ".stl": Format("wm.stl_import", "wm.stl_export", _ALL_FACES, _selection),
    ".ply": Format(
        "wm.ply_import",
        "wm.ply_export",
        _ALL_FACES | Content.VERTEX_COLOURS | Content.UV_MAPS,
        _selection,
    ),
    **dict.fromkeys([".glb", ".gltf"], _GLTF),
    ".fbx": Format(
        "import_scene.fbx",
        "export_scene.fbx",
        _GLTF.holds | Content.AREA_LIGHTS | Content.LENS_ANIMATION,
        _fbx,
        {"anim_offset": 0},
    ),
    **dict.fromkeys([".usd", ".usda", ".usdc", ".usdz"], _USD),
    ".abc": Format(
        "wm.alembic_import",
        "wm.alembic_export",
        # It stores the points of every frame, so bones and shape keys still move them.
        _STAGE
        | MOTION
        | Content.LENS_ANIMATION
        | Content.CUSTOM_PROPERTIES
        | Content.VERTEX_COLOURS
        | Content.UV_MAPS
        | Content.HAIR,
        _alembic,
        {"as_background_job": False},
    ),
    ".dae": Format(
        "wm.collada_import",
        "wm.collada_export",
        _SURFACE | _STAGE | Content.BONE_ANIMATION | Content.SKINS | Content.LIGHTS,
        _collada,
    ),
}


def kept(suffix: str, obj: Any) -> Content:
    """What a file holds of this object."""
    lost = NOTHING
    if MESH_FORMATS[suffix] is _USD and has_shaping_modifiers(obj):
        lost |= Content.SKINS  # it stores the points of every frame instead
    if suffix == ".fbx" and has_alternatives(getattr(obj.data, "shape_keys", None)):
        lost |= Content.ALTERNATIVE_ACTIONS
    if suffix == ".dae" and _is_driven(obj, [obj.parent]):
        lost |= Content.OBJECT_ANIMATION
    converted = Content.FACES_OF_CURVES if obj.type == "MESH" else NOTHING
    return (MESH_FORMATS[suffix].holds | converted) & ~lost
