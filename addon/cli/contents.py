"""What the objects of a scene have besides their shape, so that a loss can be named."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from enum import Flag, auto
from typing import Any

import bpy
import numpy as np

from ..adaptors.animation import animated_paths
from ..adaptors.bevel import has_faces
from ..adaptors.mesh import read_positions
from ..adaptors.nets import is_net
from ..adaptors.objects import current_data
from ..outputs import live
from .actions import actions_of, has_alternatives


class Content(Flag):
    """Kinds of content that a format may lose. Messages use the names in lower case."""

    OBJECT_ANIMATION = auto()
    BONE_ANIMATION = auto()
    SHAPE_KEY_ANIMATION = auto()
    DEFORMATION = auto()  # by a cache, a simulation or any modifier but Armature
    ALTERNATIVE_ACTIONS = auto()
    LENS_ANIMATION = auto()
    LIGHT_ANIMATION = auto()
    MATERIAL_ANIMATION = auto()
    VISIBILITY_ANIMATION = auto()
    SKINS = auto()
    SHAPE_KEYS = auto()
    CAMERAS = auto()
    LIGHTS = auto()
    AREA_LIGHTS = auto()
    CUSTOM_PROPERTIES = auto()
    MATERIALS = auto()
    TEXTURES = auto()
    VERTEX_COLOURS = auto()
    UV_MAPS = auto()
    FURTHER_UV_MAPS = auto()
    FACES_OF_CURVES = auto()  # a bevel, an extrusion or a fill, also of text
    GEOMETRY_INSTANCES = auto()  # by Geometry Nodes, of geometry that is no object
    HAIR = auto()
    POINT_CLOUDS = auto()
    VOLUMES = auto()
    GREASE_PENCIL = auto()


NOTHING = Content(0)
MOTION = (
    Content.OBJECT_ANIMATION
    | Content.BONE_ANIMATION
    | Content.SHAPE_KEY_ANIMATION
    | Content.DEFORMATION
)
_BY_OBJECT_TYPE = {
    "CAMERA": Content.CAMERAS,
    "CURVES": Content.HAIR,
    "POINTCLOUD": Content.POINT_CLOUDS,
    "VOLUME": Content.VOLUMES,
    **dict.fromkeys(["GPENCIL", "GREASEPENCIL"], Content.GREASE_PENCIL),
}
VISIBILITY = {"hide_viewport", "hide_render"}
_CACHES = {"MESH_SEQUENCE_CACHE", "MESH_CACHE"}
_SIMULATIONS = {"CLOTH", "SOFT_BODY", "FLUID"}
# Fractions of the frame range at which motion is looked for; uneven, so that no cycle hides.
_PROBES = (0, 0.13, 0.38, 0.71, 1)

Inventory = dict[str, Content]  # by the `source_name` of each object


def plays_cache(obj: Any) -> bool:
    """Whether the object's vertices come from a file, whatever its own mesh is."""
    return any(each.type in _CACHES and each.show_viewport for each in obj.modifiers)


def armatures_of(obj: Any) -> list[Any]:
    return [each.object for each in obj.modifiers if each.type == "ARMATURE" and each.object]


def has_shaping_modifiers(obj: Any) -> bool:
    return any(each.type != "ARMATURE" and each.show_viewport for each in obj.modifiers)


def is_solid_curve(obj: Any) -> bool:
    """Whether a curve has faces. An imported curve's bevel only stands for its widths."""
    return bool(obj.type in ("CURVE", "FONT") and bpy.data.filepath and has_faces(obj))


def take_inventory(objects: Sequence[Any]) -> Inventory:
    inventory = dict.fromkeys(map(source_name, objects), NOTHING)
    stored = ((obj, content) for obj in objects for content in _stored(obj))
    for obj, content in [*stored, *_instancing(objects), *_moving(objects)]:
        inventory[source_name(obj)] |= content
    return inventory


def losses(before: Inventory, written: Inventory) -> list[str]:
    """One line for each kind of content that an object had, and that is not in the file."""
    lines = []
    for content in Content:
        names = [
            name
            for name, had in before.items()
            if content in had and content not in written.get(name, NOTHING)
        ]
        if names:
            kind = str(content.name).lower().replace("_", " ").replace("uv", "UV")
            lines.append(f"{kind} ({listed(names)})")
    return lines


def listed(names: Sequence[str], most: int = 3) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(f'"{name}"' for name in names[:most]) + rest


def source_name(obj: Any) -> str:
    """The object's name, or for a live result that of its source."""
    return str((live.source_of(obj) or obj).name)


def images_of(obj: Any) -> set[Any]:
    trees = [material.node_tree for material in _materials(obj)]
    images = set()
    while trees:
        for node in getattr(trees.pop(), "nodes", ()):
            images.add(getattr(node, "image", None))
            trees.append(getattr(node, "node_tree", None))
    return images - {None}


def _materials(obj: Any) -> list[Any]:
    return [slot.material for slot in obj.material_slots if slot.material]


def _is_animated(owner: Any) -> bool:
    return bool(
        actions_of(owner) or (owner and owner.animation_data and owner.animation_data.drivers)
    )


def _has_custom_properties(owner: Any) -> bool:
    """Whether there are any besides add-on settings, which are keys too before Blender 5."""
    keys = owner.keys() if owner else ()
    return any(key not in owner.bl_rna.properties and not key.startswith("_") for key in keys)


def _stored(obj: Any) -> Iterator[Content]:
    data, materials = obj.data, _materials(obj)
    keys, uv_maps = getattr(data, "shape_keys", None), getattr(data, "uv_layers", ())
    if is_net(live.source_of(obj) or obj):
        uv_maps = ()  # they are only the parameters of the patches
    is_rig, is_light = obj.type == "ARMATURE", obj.type == "LIGHT"
    rigs = armatures_of(obj)
    shaders = [*materials, *(material.node_tree for material in materials)]
    found = {
        Content.BONE_ANIMATION: any(map(_is_animated, [obj] if is_rig else rigs)),
        Content.OBJECT_ANIMATION: (not is_rig and actions_of(obj)) or obj.rigid_body,
        Content.SHAPE_KEY_ANIMATION: _is_animated(keys),
        Content.DEFORMATION: plays_cache(obj) or any(m.type in _SIMULATIONS for m in obj.modifiers),
        Content.ALTERNATIVE_ACTIONS: has_alternatives(obj) or has_alternatives(keys),
        Content.LENS_ANIMATION: obj.type == "CAMERA" and _is_animated(data),
        Content.LIGHT_ANIMATION: is_light and _is_animated(data),
        Content.MATERIAL_ANIMATION: any(map(_is_animated, shaders)),
        Content.VISIBILITY_ANIMATION: animated_paths(obj) & VISIBILITY,
        Content.FACES_OF_CURVES: is_solid_curve(obj),
        Content.SKINS: rigs,
        Content.SHAPE_KEYS: keys and len(keys.key_blocks) > 1,
        Content.LIGHTS: is_light and data.type != "AREA",
        Content.AREA_LIGHTS: is_light and data.type == "AREA",
        Content.CUSTOM_PROPERTIES: any(map(_has_custom_properties, (obj, data, *materials))),
        Content.MATERIALS: materials,
        Content.TEXTURES: images_of(obj),
        Content.VERTEX_COLOURS: getattr(data, "color_attributes", None),
        Content.UV_MAPS: uv_maps,
        Content.FURTHER_UV_MAPS: len(uv_maps) > 1,
    }
    yield _BY_OBJECT_TYPE.get(obj.type, NOTHING)
    yield from (content for content, is_there in found.items() if is_there)


def _instancing(objects: Sequence[Any]) -> list[tuple[Any, Content]]:
    instancers = {
        each.parent.original
        for each in bpy.context.evaluated_depsgraph_get().object_instances
        if each.is_instance and each.object.original == each.parent.original
    }
    # Curves and text show their own faces as such an instance.
    found = (obj for obj in objects if obj.type == "MESH" and obj in instancers)
    return [(obj, Content.GEOMETRY_INSTANCES) for obj in found]


def _moving(objects: Sequence[Any]) -> list[tuple[Any, Content]]:
    """The motion that only playing shows: by parents, constraints, drivers and modifiers."""
    scene = bpy.context.scene
    shaped = [obj for obj in objects if obj.type == "MESH" and has_shaping_modifiers(obj)]
    placed = [obj for obj in objects if obj.parent or obj.constraints or obj.animation_data]
    if not (shaped or placed):
        return []
    states: dict[tuple[Any, Content], set[bytes]] = {}
    with ExitStack() as restore:
        restore.callback(scene.frame_set, scene.frame_current)
        for obj in shaped:
            _hold_rig(obj, restore)
        for fraction in _PROBES:
            scene.frame_set(
                round(scene.frame_start + fraction * (scene.frame_end - scene.frame_start))
            )
            for obj in placed:
                matrix = np.array(obj.matrix_world).tobytes()
                states.setdefault((obj, Content.OBJECT_ANIMATION), set()).add(matrix)
            for obj in shaped:
                with current_data(obj, bpy.context.evaluated_depsgraph_get()) as mesh:
                    points = read_positions(mesh).tobytes()
                states.setdefault((obj, Content.DEFORMATION), set()).add(points)
    return [key for key, seen in states.items() if len(seen) > 1]


def _hold_rig(obj: Any, restore: ExitStack) -> None:
    """Switch off bones and shape keys, whose motion formats store in their own ways."""
    switches = [(m, "show_viewport", False) for m in obj.modifiers if m.type == "ARMATURE"]
    for owner, name, value in [*switches, (obj, "show_only_shape_key", True)]:
        restore.callback(setattr, owner, name, getattr(owner, name))
        setattr(owner, name, value)
