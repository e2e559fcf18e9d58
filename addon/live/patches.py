"""The patches of any object: a net, a native curve or surface, a converted mesh, or a result."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import bpy

from ...geometry import GeometryError, Patch
from ...geometry.arrays import Indices
from ..adaptors.curve import read_splines
from ..adaptors.native import NATIVE_TYPES, curve_definition, native_patches
from ..adaptors.nets import is_net, net_materials, nets_in
from ..adaptors.objects import current_data
from .recipe import open_job
from .recipes import CONVERSION, SUBDIVISION
from .recipes.conversion import convert
from .storage import recipe_of, results_of, settings_of, source_of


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


def has_patches(obj: Any) -> bool:
    net = net_of(obj)
    return bool(net and (net.type in NATIVE_TYPES or _is_converted(net) or is_net(net)))


def patches_of(obj: Any, depsgraph: bpy.types.Depsgraph, conversion: Any = None) -> Patches:
    """After shape keys and modifiers. A plain mesh takes the `conversion` settings, if given."""
    net = net_of(obj)
    if net.type in NATIVE_TYPES:
        pairs = native_patches(read_splines(net, depsgraph), curve_definition(net.data))
        return Patches(
            [patch for _, patch in pairs], [spline.material_index for spline, _ in pairs]
        )
    if is_net(net):
        with current_data(net, depsgraph) as data:
            nets = nets_in(data)
            return Patches(nets.patches(), net_materials(nets, data))
    if _is_converted(net):
        source, settings = source_of(net), settings_of(net)
    elif conversion is None:
        raise GeometryError("it has no patches; use Make Patch or Convert to Patches first")
    else:
        source, settings = cage_for(net, conversion)
    with open_job(source, settings, depsgraph) as job:
        result, materials, notes = convert(job)
    return Patches(result.patches, materials, notes[1:])


def cage_for(obj: Any, holder: Any) -> tuple[Any, Any]:
    """The mesh to convert in place of `obj`, and the settings for it.

    A Catmull-Clark result has the surface of its cage, which converts exactly and to fewer points.
    """
    settings = CONVERSION.copy_settings(holder)
    if recipe_of(obj) is SUBDIVISION and source_of(obj):
        own = settings_of(obj)
        is_plain = own.use_creases and own.crease_angle > 3.14 and not own.through_vertices
        if own.scheme == "CATMULL_CLARK" and is_plain and own.boundary != "BY_ANGLE":
            for name in ("boundary", "crease_sharp_edges", "weld", "weld_distance"):
                setattr(settings, name, getattr(own, name))
            return source_of(obj), settings
    return obj, settings
