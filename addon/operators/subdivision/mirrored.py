"""Subdivide half of a model so that its Mirror modifiers make the subdivided whole of it.

The half is mirrored as the modifiers would, the whole is subdivided, and the images are cut off
again. A number on each vertex, 1 on the half, 0 on the seam and -1 on the image, is subdivided
along, and says where to cut even if the half reaches across the plane.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ....geometry import Attribute, Mesh
from ....geometry.arrays import Floats
from ....geometry.mesh.symmetry import clipped, doubled, onto_plane
from ...adaptors.curve import NativeSpline
from ...adaptors.mirrors import MirrorPlane
from ...outputs.live import Build, Caution

_SIDE = ".mirror side {}"
_ON_SEAM = 1e-6  # of the side: less is rounding
_SYMMETRIC = 1e-4  # of the model's size


def _inexact(plane: MirrorPlane, reason: str) -> Caution:
    return Caution(f'after "{plane.name}" it differs from the subdivided whole: {reason}')


def subdivide_mirrored(
    mesh: Mesh, planes: Sequence[MirrorPlane], subdivide: Callable[[Mesh], Build]
) -> Build:
    """The half of `subdivide` of the whole, with a `Caution` wherever that cannot be exact."""
    notes: list[str] = [
        _inexact(plane, f'"{plane.after}" comes first; apply both to be exact')
        for plane in planes
        if plane.after and (plane.merge_distance or plane.kept_side)
    ]
    for place, plane in enumerate(planes):
        if plane.kept_side and mesh.vertex_count:
            mesh = _bisected(mesh, plane, planes[:place], notes)
    whole = mesh
    for place, plane in enumerate(planes):
        whole = _with_image(whole, plane, _SIDE.format(place), notes)
    if whole.vertex_count == mesh.vertex_count * 2 ** len(planes):  # nothing is joined
        build = subdivide(mesh)
        return Build(build.mesh, notes=(*build.notes, *notes))
    build = subdivide(whole)
    mesh = build.mesh
    for place, plane in reversed(list(enumerate(planes))):
        mesh = _without_image(mesh, plane, _SIDE.format(place), notes)
    return Build(mesh, notes=(*build.notes, *notes))


def _bisected(
    mesh: Mesh, plane: MirrorPlane, earlier: Sequence[MirrorPlane], notes: list[str]
) -> Mesh:
    heights = plane.heights(mesh.positions)
    images = (plane.heights(other.reflect(mesh.positions)) for other in earlier)
    if not all(np.allclose(image, heights, atol=_tolerance(mesh.positions)) for image in images):
        notes.append(_inexact(plane, "it bisects an earlier mirror's image; apply both"))
        return mesh
    side = plane.kept_side * np.where(abs(heights) <= plane.bisect_distance, 0, heights)
    if side.min() >= 0 or side.max() <= 0:
        return mesh
    notes.append(f'the side that "{plane.name}" cuts away with Bisect was deleted')
    return clipped(mesh, side)[0]


def _with_image(mesh: Mesh, plane: MirrorPlane, name: str, notes: list[str]) -> Mesh:
    seam = plane.merges(mesh.positions)
    shapes = (a.values[seam] for a in mesh.attributes.values() if a.role == "position")
    if not all(plane.merges(shape).all() for shape in shapes):
        notes.append(_inexact(plane, "a shape key pulls the seam apart"))
    whole = doubled(onto_plane(mesh, plane, seam), plane, seam)
    for attribute in whole.attributes.values():
        if attribute.role == "uv":
            images = attribute.values[mesh.topology.corner_count :]
            images[:] = plane.image_uvs(images)
    side = np.concatenate([~seam, np.full(whole.vertex_count - len(seam), -1)]).astype(np.float32)
    return whole.replace(attributes={**whole.attributes, name: Attribute("vertex", side)})


def _without_image(whole: Mesh, plane: MirrorPlane, name: str, notes: list[str]) -> Mesh:
    attributes = dict(whole.attributes)
    side = attributes.pop(name).values
    side = np.where(abs(side) < _ON_SEAM, 0, side)
    half, seam = clipped(whole.replace(attributes=attributes), side)
    half = onto_plane(half, plane, seam)
    own, images = whole.positions[side > 0], whole.positions[side < 0]
    inner = half.positions[~seam]
    if not _are_same_points(plane.reflect(own), images):
        notes.append(_inexact(plane, "the whole is not symmetric; apply the modifier first"))
    elif half.vertex_count > np.count_nonzero(side >= 0):
        notes.append(
            Caution(
                f'this scheme crosses the plane of "{plane.name}", so the result was cut there: '
                "it has the shape of the subdivided whole, with extra vertices on the plane"
            )
        )
    if plane.merges(inner).any():
        notes.append(_inexact(plane, "new vertices are near enough to merge; lower its distance"))
    elif (plane.kept_side * plane.heights(inner) < -plane.bisect_distance).any():
        notes.append(_inexact(plane, "the surface swings across the plane; turn off Bisect"))
    return half


def _tolerance(points: Floats) -> float:
    return _SYMMETRIC * float(np.ptp(points, axis=0).max())


def _are_same_points(first: Floats, second: Floats) -> bool:
    """In any order. Equal sets of each coordinate are taken as proof."""
    if len(first) != len(second) or not len(first):
        return len(first) == len(second)
    gaps = abs(np.sort(first, axis=0) - np.sort(second, axis=0))
    return bool(gaps.max() <= _tolerance(np.concatenate([first, second])))


def subdivide_mirrored_splines(
    splines: Sequence[NativeSpline],
    planes: Sequence[MirrorPlane],
    subdivide: Callable[[Sequence[NativeSpline]], list[NativeSpline]],
) -> tuple[list[NativeSpline], list[str]]:
    """The same for a curve, whose splines run on into their images at ends that merge."""
    if not planes:
        return subdivide(splines), []
    plane, notes = planes[0], []
    joins = [_joined_ends(spline, plane) for spline in splines]
    if any(_meets_inside(spline, plane) for spline in splines):
        notes.append(_inexact(plane, "a spline meets the plane between its ends; split it there"))
    wholes = [_spline_with_image(s, plane, *ends) for s, ends in zip(splines, joins, strict=True)]
    fine, more = subdivide_mirrored_splines(wholes, planes[1:], subdivide)
    halves = [_half_spline(s, plane, *ends) for s, ends in zip(fine, joins, strict=True)]
    return halves, [*notes, *more]


def _joined_ends(spline: NativeSpline, plane: MirrorPlane) -> tuple[bool, bool]:
    seam = plane.merges(spline.points)
    is_free = spline.cyclic[0] or seam.all()
    return (False, False) if is_free else (bool(seam[0]), bool(seam[-1]))


def _meets_inside(spline: NativeSpline, plane: MirrorPlane) -> bool:
    seam, heights = plane.merges(spline.points), plane.kept_side * plane.heights(spline.points)
    inner = seam if spline.cyclic[0] else seam[1:-1]
    return bool((inner.any() and not seam.all()) or (heights < -plane.bisect_distance).any())


def _spline_with_image(
    spline: NativeSpline, plane: MirrorPlane, at_start: bool, at_end: bool
) -> NativeSpline:
    if not (at_start or at_end):
        return spline
    count = len(spline.points)
    own, back = np.arange(count), np.arange(count - 1, -1, -1)
    rows = np.concatenate([own, back[1 : count - at_start]] if at_end else [back[:-1], own])
    is_image = np.arange(len(rows)) >= count if at_end else np.arange(len(rows)) < count - 1
    points = np.where(is_image[:, None], plane.reflect(spline.points)[rows], spline.points[rows])
    handles = spline.handles
    if handles is not None:
        images = plane.reflect(handles.reshape(-1, 3)).reshape(handles.shape)[:, ::-1]
        handles = np.where(is_image[:, None, None], images[rows], handles[rows])
        if at_start:
            handles[rows == 0, 0] = images[0, 0]
        if at_end:
            handles[count - 1, 1] = images[-1, 1]
    values = {name: getattr(spline, name) for name in ("weights", "radius", "tilt")}
    values = {name: None if row is None else row[rows] for name, row in values.items()}
    return replace(spline, points=points, handles=handles, cyclic=(at_start and at_end,), **values)


def _half_spline(
    whole: NativeSpline, plane: MirrorPlane, at_start: bool, at_end: bool
) -> NativeSpline:
    if not (at_start or at_end):
        return whole
    rows = np.column_stack([whole.points, whole.radius, whole.tilt])
    if at_start and at_end:  # opened at the seam, which a scheme that cuts corners steps over
        is_on_seam = plane.gaps(rows[:1, :3])[0] < np.linalg.norm(rows[0, :3] - rows[-1, :3]) / 2
        seam = rows[:1] if is_on_seam else (rows[:1] + rows[-1:]) / 2
        rows = np.concatenate([seam, rows[int(is_on_seam) :], seam])
    middle = len(rows) // 2
    if len(rows) % 2 == 0:
        rows = np.insert(rows, middle, rows[middle - 1 : middle + 1].mean(axis=0), axis=0)
    rows = rows[: middle + 1] if at_end else rows[middle:]
    return replace(whole, points=rows[:, :3], radius=rows[:, 3], tilt=rows[:, 4], cyclic=(False,))
