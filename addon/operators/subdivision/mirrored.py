"""Subdividing a mesh or a curve that has Mirror modifiers, by `geometry.mesh.mirrored`."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ....geometry import Mesh
from ....geometry.mesh.mirrored import MirroredPolygon, MirrorPlane, subdivide_half
from ...adaptors.curve import NativeSpline
from ...recipes.cautions import Caution
from ...recipes.recipe import Build


def subdivide_mirrored(
    mesh: Mesh, planes: Sequence[MirrorPlane], subdivide: Callable[[Mesh], Build]
) -> Build:
    """The half of `subdivide` of the whole, with a `Caution` wherever that cannot be exact."""
    own_notes: list[str] = []

    def subdivided(whole: Mesh) -> Mesh:
        build = subdivide(whole)
        own_notes.extend(build.notes)
        return build.mesh

    half, notes, cautions = subdivide_half(mesh, planes, subdivided)
    return Build(half, notes=(*own_notes, *notes, *map(Caution, cautions)))


def subdivide_mirrored_splines(
    splines: Sequence[NativeSpline],
    planes: Sequence[MirrorPlane],
    subdivide: Callable[[Sequence[NativeSpline]], list[NativeSpline]],
) -> tuple[list[NativeSpline], list[str]]:
    """The same for a curve, whose splines run on into their images at ends that merge."""
    if not planes:
        return subdivide(splines), []
    polygons = [MirroredPolygon(spline.points, spline.cyclic[0], planes[0]) for spline in splines]
    wholes = list(map(_with_image, splines, polygons))
    fine, notes = subdivide_mirrored_splines(wholes, planes[1:], subdivide)
    if any(polygon.meets_inside for polygon in polygons):
        reason = "a spline meets the plane between its ends; split it there"
        notes.insert(0, Caution(planes[0].caution(reason)))
    return list(map(_without_image, fine, polygons)), notes


def _with_image(spline: NativeSpline, polygon: MirroredPolygon) -> NativeSpline:
    if not polygon.is_joined:
        return spline
    rows, points, handles = polygon.whole(spline.handles)
    values = {name: getattr(spline, name) for name in ("weights", "radius", "tilt")}
    values = {name: None if row is None else row[rows] for name, row in values.items()}
    cyclic = (polygon.at_start and polygon.at_end,)
    return replace(spline, points=points, handles=handles, cyclic=cyclic, **values)


def _without_image(whole: NativeSpline, polygon: MirroredPolygon) -> NativeSpline:
    if not polygon.is_joined:
        return whole
    rows = polygon.half(np.column_stack([whole.points, whole.radius, whole.tilt]))
    return replace(whole, points=rows[:, :3], radius=rows[:, 3], tilt=rows[:, 4], cyclic=(False,))
