"""How many faces a subdivision will make, found quickly enough to draw in a panel."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import bpy
import bmesh

from ....geometry import SCHEMES, TooLargeError, count_faces
from ....geometry.errors import check_size
from ...adaptors.objects import mesh_data, read_object
from ...recipes.subdivision import prepared

_COUNTED_FACES = 2000  # a selection with more faces is estimated instead of read


class Size(NamedTuple):
    faces: int
    exact: bool


def result_size(
    objects: Sequence[bpy.types.Object], settings: Any, scheme: str, only_selected: bool = False
) -> Size:
    """The faces of all results together. Adaptive refinement makes no more than about this."""
    if sum(_face_count(obj) for obj in objects) > _COUNTED_FACES:
        sizes = [_estimate(obj, settings.levels, scheme, only_selected) for obj in objects]
        exact = all(size.exact for size in sizes) and not settings.weld
        return Size(sum(size.faces for size in sizes), exact)
    total = 0
    for obj in objects:
        mesh, keywords = prepared(read_object(obj), settings, scheme, only_selected)
        total += count_faces(mesh, **keywords)
    return Size(total, not is_adaptive(settings, scheme))


def is_adaptive(settings: Any, scheme: str) -> bool:
    return SCHEMES[scheme.lower()].adaptive and bool(settings.max_edge_length or settings.max_angle)


def refuse_oversized(
    objects: Sequence[bpy.types.Object],
    settings: Any,
    schemes: Sequence[str],
    max_faces: int,
    only_selected: bool = False,
) -> None:
    """Raise `TooLargeError` if all the results together are above the limit."""
    schemes = [scheme for scheme in schemes if not is_adaptive(settings, scheme)]
    rough = sum(
        _estimate(obj, settings.levels, scheme, only_selected).faces
        for obj in objects
        for scheme in schemes
    )
    if rough <= max_faces:
        return
    sizes = [result_size(objects, settings, scheme, only_selected) for scheme in schemes]
    what = "faces" if all(size.exact for size in sizes) else "faces or so"
    try:
        check_size(sum(size.faces for size in sizes), max_faces, what)
    except TooLargeError as error:
        who = f'"{objects[0].name}"' if len(objects) == 1 else f"the {len(objects)} objects"
        raise TooLargeError(f"{who}: {error} in the preferences") from error


def _face_count(obj: bpy.types.Object) -> int:
    data = mesh_data(obj)
    return len(bmesh.from_edit_mesh(data).faces if data.is_editmode else data.polygons)


def _estimate(obj: bpy.types.Object, levels: int, scheme: str, only_selected: bool) -> Size:
    """From the numbers of faces and corners alone."""
    data, traits, total = mesh_data(obj), SCHEMES[scheme.lower()], _face_count(obj)
    if not levels and not traits.triangles:
        return Size(total, True)
    faces = data.total_face_sel if only_selected else total
    # Edit Mode does not count its corners, so the faces are taken to be as they were before it.
    corners = faces * len(data.loops) // len(data.polygons) if data.polygons else 4 * faces
    growth = traits.growth
    refined = (
        (corners - 2 * faces) * growth**levels
        if traits.triangles
        else corners * growth**levels // 4
    )
    is_plain = growth == 4 and not traits.corner_cutting and not data.is_editmode
    return Size(refined + total - faces, is_plain)
