"""The patches of any object: a net, a native curve or surface, a converted mesh, or a result."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import bpy

from ...geometry import GeometryError, Patch
from ...geometry.arrays import Indices
from ...geometry.brep.untrimmed import whole_patches
from ..adaptors.copies import modifiers_from
from ..adaptors.curve import read_splines
from ..adaptors.native import NATIVE_TYPES, curve_definition, native_patches
from ..adaptors.nets import is_net, net_materials, nets_in
from ..adaptors.objects import current_data
from ..adaptors.stack import evaluated_before
from .conversion import CONVERSION, ShownBody, convert
from .limit_cage import last_smoothing
from .patch import PATCH
from .recipe import open_job
from .stored_link import live_source, recipe_of, results_of, settings_of, source_of
from .stored_modifier import own_modifier
from .subdivision import SUBDIVISION


class Patches(NamedTuple):
    """In their object's own space."""

    patches: Sequence[Patch]
    materials: Sequence[int] | Indices
    warnings: tuple[str, ...] = ()


def net_of(obj: Any) -> Any:
    """The object that stands for the patches: the net of a patch or guide, the converted result
    of a plain mesh, or else `obj` itself."""
    while (recipe := recipe_of(obj)) and recipe.shows_source and source_of(obj):
        obj = source_of(obj)
    if obj and obj.type == "MESH" and not (is_net(obj) or _is_converted(obj)):
        return next((result for result in results_of(obj) if _is_converted(result)), obj)
    return obj


def _is_converted(obj: Any) -> bool:
    return bool(recipe_of(obj) is CONVERSION and source_of(obj) and obj.users)


def patch_modifier(obj: Any) -> int | None:
    """The index of our modifier that makes patches of a mesh net, switched on or not."""
    modifiers = obj.modifiers if obj.type == "MESH" else ()
    return next((i for i, each in enumerate(modifiers) if own_modifier(each, PATCH.name)), None)


def has_patches(obj: Any) -> bool:
    net = net_of(obj)
    if not net:
        return False
    is_mesh_net = is_net(net) or patch_modifier(net) is not None
    return net.type in NATIVE_TYPES or _is_converted(net) or is_mesh_net


def patches_of(obj: Any, depsgraph: bpy.types.Depsgraph) -> Patches:
    """The patches of the net after its shape keys and modifiers, up to our own if it has that.

    Raises `GeometryError` for a plain mesh.
    """
    net = net_of(obj)
    if net.type in (*NATIVE_TYPES, "FONT"):
        pairs = native_patches(read_splines(net, depsgraph), curve_definition(net.data))
        return Patches(
            [patch for _, patch in pairs], [spline.material_index for spline, _ in pairs]
        )
    if (index := patch_modifier(net)) is not None or is_net(net):
        with (
            current_data(net, depsgraph)
            if index is None
            else evaluated_before(net, index, depsgraph)
        ) as data:
            nets = nets_in(data)
            return Patches(nets.patches(), net_materials(nets, data))
    if not _is_converted(net):
        raise GeometryError("it has no patches; use Make Patch or Convert to Patches first")
    with open_job(live_source(net), settings_of(net), depsgraph) as job:
        if shown := CONVERSION.shown_body(job):
            return _whole_patches(shown)
        result, materials, notes = convert(job)
    return Patches(result.patches, materials, notes[1:])


def _whole_patches(shown: ShownBody) -> Patches:
    patches, faces, lost = whole_patches(shown.body.transformed(shown.matrix))
    if lost:
        raise GeometryError(
            f"a modifier has trimmed {lost:,} of its faces, which a patch cannot be; switch that "
            "modifier off, or export it as STEP"
        )
    return Patches(patches, shown.body.face_material[faces], tuple(shown.notes))


def cage_for(obj: Any, holder: Any) -> tuple[Any, Any]:
    """The mesh to convert in place of `obj`, and the settings for it.

    The patches of a Catmull-Clark result are linked to its cage, if they need nothing else.
    """
    settings = CONVERSION.copy_settings(holder)
    source = source_of(obj) if recipe_of(obj) is SUBDIVISION else None
    if source and not (modifiers_from(obj, 0) or last_smoothing(source)):
        own = settings_of(obj)
        is_plain = own.use_creases and own.crease_angle > 3.14 and not own.through_vertices
        is_rigged = source.vertex_groups or getattr(source.data, "shape_keys", None)
        is_plain &= not (own.crease_normals or (own.weld and is_rigged))
        if own.scheme == "CATMULL_CLARK" and is_plain and own.boundary != "BY_ANGLE":
            for name in ("boundary", "crease_sharp_edges", "weld", "weld_distance"):
                setattr(settings, name, getattr(own, name))
            return source, settings
    return obj, settings
