"""The settings of subdivision that suit a mesh, as one that was imported from glTF or FBX."""

from collections.abc import Mapping
from copy import copy
from typing import Any

from ...geometry import Attribute, Mesh
from ...geometry.subdivision.prepare import imported
from ..adaptors.layers import NORMALS, read_custom_normals
from ..adaptors.objects import read_object
from ..adaptors.rest import read_rest
from ..adaptors.stack import DEFORMING, is_enabled
from .cautions import Caution
from .subdivision import welded

_COMES_APART = Caution("it is split at its seams, and so comes apart; turn on Weld First")


def _joined(mesh: Mesh, rig: Mapping[str, Attribute], distance: float = 0) -> Mesh | None:
    """The welded mesh, if welding closes seams. Parts that merely touch are no reason to weld."""
    if not (distance or imported.may_be_split(mesh)):
        return None
    whole = welded(mesh, distance, rig)[0]
    return (
        whole if imported.open_edges(whole.topology) < imported.open_edges(mesh.topology) else None
    )


def settings_for_mesh(
    mesh: Mesh, rig: Mapping[str, Attribute], asked: Any, *, automatic: bool, may_weld: bool = True
) -> tuple[Any, list[str]]:
    """The settings to use on a mesh at rest, and notes. `rig` has its shape keys and groups.

    `automatic` chooses those that are at their defaults. Otherwise there is at most a warning.
    """
    if not automatic:
        comes_apart = not asked.weld and asked.levels and _joined(mesh, rig)
        return asked, [_COMES_APART] if comes_apart else []
    settings, chosen = copy(asked), []
    if asked.scheme == "CATMULL_CLARK":
        is_loop = imported.is_mostly_triangles(mesh.topology)
        settings.scheme = "LOOP" if is_loop else asked.scheme
        chosen.append("Loop, as it is mostly triangles" if is_loop else "Catmull-Clark")
    if may_weld and (whole := _joined(mesh, rig, asked.weld_distance * asked.weld)):
        chosen.append(f"Weld First, for {mesh.vertex_count - whole.vertex_count:,} split vertices")
        settings.weld, mesh = True, whole
    if (normals := read_custom_normals(mesh)) is not None:
        shading = imported.shading_of(mesh.topology, normals)
        if shading.has_breaks and not shading.is_flat:
            settings.crease_normals = True
            chosen.append("Split Normals, to keep its hard edges")
        elif shading.has_breaks and settings.scheme == "LOOP":
            settings.keep_normals = False
            chosen.append("not to Keep Normals, as they are flat all over")
    return settings, [f"chose {'; '.join(chosen)}"] if chosen else []


def settings_for_object(
    obj: Any, depsgraph: Any, asked: Any, *, automatic: bool
) -> tuple[Any, list[str]]:
    """The same for what leaves the object's modifiers.

    Seams and normals that only its modifiers make are the artist's work, and no sign of an import.
    """
    is_made = any(is_enabled(each) and each.type not in DEFORMING for each in obj.modifiers)
    mesh = read_object(obj, depsgraph if is_made else None, attributes=automatic)
    if not automatic and (asked.weld or not imported.may_be_split(mesh)):
        return asked, []
    rest = read_rest(obj, len(obj.modifiers), depsgraph)
    cage, rig = (rest.under(mesh), rest.rig) if rest and rest.fits(mesh) else (mesh, {})
    if not (automatic and is_made):
        return settings_for_mesh(cage, rig, asked, automatic=automatic)
    if not obj.data.has_custom_normals:
        cage = cage.replace(attributes={n: a for n, a in cage.attributes.items() if n != NORMALS})
    may_weld = asked.weld or imported.may_be_split(read_object(obj, None, attributes=False))
    settings, notes = settings_for_mesh(cage, rig, asked, automatic=True, may_weld=may_weld)
    is_meant = any(is_enabled(each) and each.type == "EDGE_SPLIT" for each in obj.modifiers)
    if not (may_weld or is_meant):
        notes += settings_for_mesh(cage, rig, asked, automatic=False)[1]
    return settings, notes
