"""What to warn of: changes over time, which take the extension, and what loses its place."""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np

from ...adaptors.animation import animated_paths, is_animated
from ...adaptors.deformation import read_shape_keys
from ...adaptors.dependencies import nested_trees, used_objects
from ...adaptors.motion import is_moving
from ...adaptors.stack import DEFORMING
from ...recipes.stored_modifier import Inputs, is_ours

NEEDS_EXTENSION = "Rendering may need Patchsmith"

# What these make depends on the frame.
_TIMED = {"BUILD", "DYNAMIC_PAINT", "EXPLODE", "FLUID", "MESH_SEQUENCE_CACHE", "PARTICLE_INSTANCE"}
# The faces and attributes that these make do not depend on where the vertices are.
_BY_TOPOLOGY = {
    *("MASK", "MULTIRES", "SOLIDIFY", "SUBSURF", "UV_WARP", "VERTEX_WEIGHT_EDIT"),
    *("VERTEX_WEIGHT_MIX", "WIREFRAME"),
}
# And these only while they merge or cut.
_MERGING = {
    "ARRAY": "use_merge_vertices",
    "MIRROR": "use_mirror_merge",
    "SCREW": "use_merge_vertices",
}
_TIMED_NODES = {
    *("GeometryNodeInputSceneTime", "GeometryNodeSimulationOutput", "GeometryNodeIsViewport"),
    "GeometryNodeBake",
}


def notice_for(obj: Any, index: int, shape_options: list[str], children: list[str]) -> str:
    """The warning for the modifier of this index, or none. `children` have vertex parents."""
    reasons = "; ".join(_reasons_to_rebind(obj, index, shape_options))
    sentences = [reasons and f"{NEEDS_EXTENSION}: {reasons}"]
    sentences += [
        f'Particles "{system.name}" cannot find their faces; turn on Source > Use Modifier Stack'
        for system in later_particles(obj, index)
        if not system.settings.use_modifier_stack
    ]
    if children:
        names = ", ".join(f'"{name}"' for name in children[:3]) + " and more" * (len(children) > 3)
        sentences.append(f"The vertex parents of {names} are lost; use a live object, or Apply")
    return ". ".join(filter(None, sentences))


def is_steady(obj: Any, index: int) -> bool:
    """Whether it is certain that time changes only the positions that reach this modifier.

    `notice_for` warns of what is likely. This trusts no modifier whose workings are unknown.
    """
    own, paths = obj.modifiers[index], animated_paths(obj)
    making = [each for each in obj.modifiers[:index] if each.type not in DEFORMING]
    is_known = all(is_ours(each) or each.type in {*_BY_TOPOLOGY, *_MERGING} for each in making)
    return (
        is_known
        and not (making and any(each.show_viewport > each.show_render for each in obj.modifiers))
        and not (is_animated(obj.data) or _is_animated(own, paths, switches=True))
        and not obj.add_rest_position_attribute
        and not any(_reasons_to_rebind(obj, index, [], is_strict=True))
    )


def vertex_children() -> dict[int, list[str]]:
    """The names of the objects that are parented to vertices, by their parent's `session_uid`."""
    children: dict[int, list[str]] = {}
    for obj in bpy.data.objects:
        if obj.parent_type.startswith("VERTEX") and obj.parent and obj.users:
            children.setdefault(obj.parent.session_uid, []).append(obj.name)
    return children


def later_particles(obj: Any, index: int) -> list[Any]:
    later = obj.modifiers[index + 1 :]
    return [modifier.particle_system for modifier in later if modifier.type == "PARTICLE_SYSTEM"]


def _reasons_to_rebind(
    obj: Any, index: int, shape_options: list[str], *, is_strict: bool = False
) -> Iterator[str]:
    """Clauses that say what changes over time, or with the shape, at the modifier of this index."""
    if shape_options:
        yield f"{' and '.join(shape_options)} depend{'s' * (len(shape_options) == 1)} on the shape"
    paths = animated_paths(obj)
    if _is_animated(obj.modifiers[index], paths):
        yield "its settings are animated"
    keyed = {path for path in animated_paths(obj.data) if not path.startswith("[")}
    if any(not path.endswith(".co") for path in keyed):
        yield "the data of its mesh is animated"
    is_morphed = bool(obj.data.shape_keys) and is_animated(obj.data.shape_keys)
    is_deformed = bool(keyed) or (obj.parent_type in ("ARMATURE", "LATTICE") and is_moving(obj))
    for modifier in obj.modifiers[:index]:
        if not modifier.show_render and not _is_animated(modifier, paths, switches=True):
            continue
        is_driven = _is_animated(modifier, paths) or any(map(is_moving, used_objects(modifier)))
        is_driven |= bool(used_objects(modifier)) and is_moving(obj) and modifier.type != "ARMATURE"
        if texture := getattr(modifier, "texture", None) or getattr(modifier, "mask_texture", None):
            is_driven |= is_animated(texture) or is_moving(obj)
        if modifier.type in DEFORMING:
            is_deformed |= is_driven or modifier.type in {
                "CLOTH",
                "MESH_CACHE",
                "SOFT_BODY",
                "WAVE",
            }
        elif (
            is_driven
            or _is_animated(modifier, paths, switches=True)
            or _is_timed(modifier)
            or (is_deformed and _follows_shape(modifier))
            or (
                is_morphed and _follows_shape(modifier) and (is_strict or not _holds_seam(modifier))
            )
        ):
            yield f'"{modifier.name}" may change faces or attributes over time'


def _holds_seam(modifier: Any) -> bool:
    """Whether it is a Mirror, first in its stack, whose seam no shape key leaves or crosses."""
    obj = modifier.id_data
    if modifier.type != "MIRROR" or modifier != obj.modifiers[0] or modifier.mirror_object:
        return False
    keys = np.array([key.values for key in read_shape_keys(obj.data).values()])
    heights = keys[..., np.array(modifier.use_axis, bool)]
    sides = np.sign(heights) * (2 * abs(heights) >= modifier.merge_threshold)
    return bool((sides == sides[0]).all() and not (sides.all() or any(modifier.use_bisect_axis)))


def _is_animated(modifier: Any, paths: set[str], *, switches: bool = False) -> bool:
    """Whether one of its settings has keys or a driver, or else one of its visibility switches."""
    own = modifier.path_from_id()
    return any(path.startswith(own) and (".show_" in path) == switches for path in paths)


def _is_timed(modifier: Any) -> bool:
    if modifier.type != "NODES" or is_ours(modifier):
        return modifier.type in _TIMED
    return any(
        is_animated(tree) or any(node.bl_idname in _TIMED_NODES for node in tree.nodes)
        for tree in nested_trees(modifier.node_group)
    )


def _follows_shape(modifier: Any) -> bool:
    if is_ours(modifier):
        inputs = Inputs(modifier)
        return bool(inputs.recipe.shape_options(inputs.settings(inputs.numbers())))
    if merges := _MERGING.get(modifier.type):
        return getattr(modifier, merges) or any(getattr(modifier, "use_bisect_axis", ()))
    is_complex = getattr(modifier, "solidify_mode", "") == "NON_MANIFOLD"  # which merges
    is_masked = bool(getattr(modifier, "mask_texture", None))
    return modifier.type not in _BY_TOPOLOGY or is_complex or is_masked
