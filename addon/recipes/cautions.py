"""Where a result differs from what its source's owner would expect, in words."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from ...geometry import GeometryError, Mesh, Part
from ..adaptors.animation import animated_paths
from ..adaptors.curve import unread_settings
from ..adaptors.deformation import bone_counts
from ..adaptors.objects import is_instancer
from .recipe import Job
from .stored_link import cage_of
from .stored_modifier import modifiers_of
from .subdivision import SUBDIVISION

_GLTF_BONES, _GLTF_WEIGHT = 4, 1e-4  # by default its exporter keeps so many, above this weight


class Caution(str):
    """A note that deserves a warning."""

    __slots__ = ()


@contextmanager
def naming(obj: bpy.types.Object | Part) -> Iterator[None]:
    """Put the object's name before the message of any `GeometryError` raised inside."""
    try:
        yield
    except GeometryError as error:
        raise type(error)(f'"{obj.name}": {error}') from error


def subdivided_twice(obj: Any) -> list[Caution]:
    """One caution, if modifiers of the object subdivide it too."""
    names = [f'"{modifier.name}"' for modifier in obj.modifiers if subdivides(modifier)]
    if not names:
        return []
    cause = (
        f"its modifier {names[0]} subdivides it too, so it is subdivided twice; remove the modifier"
        if len(names) == 1
        else f"its modifiers {' and '.join(names)} subdivide it too; remove them"
    )
    return [Caution(f"{cause} to subdivide once")]


def subdivides(modifier: Any) -> bool:
    """Whether a modifier, Blender's or ours, subdivides in the viewport or in renders."""
    if modifier.type in ("SUBSURF", "MULTIRES"):
        in_render = modifier.show_render and modifier.render_levels
        return bool(in_render or (modifier.show_viewport and modifier.levels))
    is_ours = modifier in modifiers_of(modifier.id_data, SUBDIVISION)
    return is_ours and (modifier.show_viewport or modifier.show_render)


def many_bones(obj: Any, mesh: Mesh) -> list[str]:
    """A note if the object's new mesh has more bones on a vertex than games usually take."""
    if not (count := int((bone_counts(obj, mesh, _GLTF_WEIGHT) > _GLTF_BONES).sum())):
        return []
    way_out = "for glTF, turn on Include All Bone Influences, or use Weights > Limit Total"
    return [f"more than {_GLTF_BONES} bones move {count:,} of its vertices; {way_out}"]


def about_cage(source: Any) -> list[Caution]:
    """What a result cannot take over from its cage."""
    found = []
    cage = cage_of(source)
    if source.library and not (cage or source.hide_render):
        found.append("it is linked from a library, so it still renders too; make it local")
    elif cage and not cage.emits and "hide_render" in animated_paths(source):
        found.append("the keys on its render visibility show the cage; key the result instead")
    if is_instancer(source):
        found.append("its children are instanced on the cage, and not on the result")
    found += [
        f'the particles "{each.name}" are copies of the cage; choose the result there'
        for each in bpy.data.particles
        if each.users and each.render_type == "OBJECT" and each.instance_object == source
    ]
    if source.type != "MESH":
        found += [
            f"its {name} does not reach the result; add it there instead"
            for name in unread_settings(source)
            if name.startswith("modifier")
        ]
    return [Caution(text) for text in found]


def lost_instances(job: Job) -> list[Caution]:
    """A caution if Geometry Nodes give the source instances, which are no part of its mesh."""
    if any(modifier.type == "NODES" for modifier in job.source.modifiers) and any(
        each.is_instance and each.parent.original == job.source and not each.particle_system
        for each in job.depsgraph.object_instances
    ):
        return [Caution("its instances are left out of renders; add a Realize Instances node")]
    return []
