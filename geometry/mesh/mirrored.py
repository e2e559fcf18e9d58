"""Subdividing half of a model so that its Mirror modifiers give the subdivided whole.

The half is mirrored as the modifiers would, the whole is subdivided, and the images are cut off
again. A vertex attribute, 1 on the half, 0 on the seam and -1 on the image, is subdivided with the
mesh. Its zero set is where to cut, even if the half reaches across the plane.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Indices, index_range
from .mesh import Attribute, Mesh
from .symmetry import Mirror, clipped, doubled, onto_plane

_SIDE = ".mirror side {}"
_ON_SEAM = 1e-6  # a smaller value of the side attribute is rounding
_SYMMETRIC = 1e-4  # of the model's size


@dataclass(frozen=True, eq=False)
class MirrorPlane(Mirror):
    """One axis of a Mirror modifier, in the object's own space."""

    name: str  # of the modifier
    merge_distance: float  # 0 without Merge
    kept_side: int  # by Bisect: 1 or -1, and 0 without it
    bisect_distance: float
    uv_flips: tuple[bool, bool]
    uv_flip_offsets: tuple[float, float]
    uv_offsets: tuple[float, float]
    flips_tiles: bool  # each UDIM tile in itself
    after: str  # the first earlier modifier that changes the faces, if there is one

    def merges(self, points: Floats) -> Flags:
        """Which of the points (n, 3) the modifier joins to their images."""
        return self.gaps(points) < self.merge_distance

    def image_uvs(self, uvs: Floats) -> Floats:
        """The UVs (n, 2) that the modifier gives the images of corners."""
        tile = np.floor(uvs) if self.flips_tiles else 0
        flipped = 2 * tile + 1 - uvs + self.uv_flip_offsets
        return np.where(self.uv_flips, flipped, uvs) + self.uv_offsets

    def signature(self) -> object:
        """Equal for planes that join and cut a mesh alike."""
        return self.to_frame.tobytes(), self.axis, self.merge_distance, self.kept_side

    def caution(self, reason: str) -> str:
        """The warning that mirroring the result will not give the subdivided whole."""
        return f'after "{self.name}" it differs from the subdivided whole: {reason}'


def subdivide_half(
    mesh: Mesh, planes: Sequence[MirrorPlane], subdivide: Callable[[Mesh], Mesh]
) -> tuple[Mesh, list[str], list[str]]:
    """The half of `subdivide` of the whole, notes, and a caution wherever it cannot be exact.

    `subdivide` is called once, and must interpolate vertex attributes.
    """
    notes = []
    cautions = [
        plane.caution(f'"{plane.after}" comes first; apply both to be exact')
        for plane in planes
        if plane.after and (plane.merge_distance or plane.kept_side)
    ]
    for place, plane in enumerate(planes):
        if plane.kept_side and mesh.vertex_count:
            before, mesh = mesh, _bisected(mesh, plane, planes[:place], cautions)
            if mesh is not before:
                notes.append(f'the side that "{plane.name}" cuts away with Bisect was deleted')
    whole = mesh
    for place, plane in enumerate(planes):
        whole = _with_image(whole, plane, _SIDE.format(place), cautions)
    if whole.vertex_count == mesh.vertex_count * 2 ** len(planes):  # nothing is joined
        return subdivide(mesh), notes, cautions
    mesh = subdivide(whole)
    for place, plane in reversed(list(enumerate(planes))):
        mesh = _without_image(mesh, plane, _SIDE.format(place), cautions)
    return mesh, notes, cautions


def _bisected(
    mesh: Mesh, plane: MirrorPlane, earlier: Sequence[MirrorPlane], cautions: list[str]
) -> Mesh:
    heights = plane.heights(mesh.positions)
    images = (plane.heights(other.reflect(mesh.positions)) for other in earlier)
    if not all(np.allclose(image, heights, atol=_tolerance(mesh.positions)) for image in images):
        cautions.append(plane.caution("it bisects an earlier mirror's image; apply both"))
        return mesh
    side = plane.kept_side * np.where(abs(heights) <= plane.bisect_distance, 0, heights)
    if side.min() >= 0 or side.max() <= 0:
        return mesh
    return clipped(mesh, side)[0]


def _with_image(mesh: Mesh, plane: MirrorPlane, name: str, cautions: list[str]) -> Mesh:
    seam = plane.merges(mesh.positions)
    shapes = (a.values[seam] for a in mesh.attributes.values() if a.role == "position")
    if not all(plane.merges(shape).all() for shape in shapes):
        cautions.append(plane.caution("a shape key pulls the seam apart"))
    whole = doubled(onto_plane(mesh, plane, seam), plane, seam)
    for attribute in whole.attributes.values():
        if attribute.role == "uv":
            images = attribute.values[mesh.topology.corner_count :]
            images[:] = plane.image_uvs(images)
    side = np.concatenate(
        [~seam, np.full(whole.vertex_count - len(seam), -1, dtype=np.int64)]
    ).astype(np.float32)
    return whole.replace(attributes={**whole.attributes, name: Attribute("vertex", side)})


def _without_image(whole: Mesh, plane: MirrorPlane, name: str, cautions: list[str]) -> Mesh:
    attributes = dict(whole.attributes)
    side = attributes.pop(name).values
    side = np.where(abs(side) < _ON_SEAM, 0, side)
    half, seam = clipped(whole.replace(attributes=attributes), side)
    half = onto_plane(half, plane, seam)
    own, images = whole.positions[side > 0], whole.positions[side < 0]
    inner = half.positions[~seam]
    if not _are_same_points(plane.reflect(own), images):
        cautions.append(plane.caution("the whole is not symmetric; apply the modifier first"))
    elif half.vertex_count > np.count_nonzero(side >= 0):
        cautions.append(
            f'this scheme crosses the plane of "{plane.name}", so the result was cut there: '
            "it has the shape of the subdivided whole, with extra vertices on the plane"
        )
    if plane.merges(inner).any():
        cautions.append(plane.caution("new vertices are near enough to merge; lower its distance"))
    elif (plane.kept_side * plane.heights(inner) < -plane.bisect_distance).any():
        cautions.append(plane.caution("the surface swings across the plane; turn off Bisect"))
    return half


def _tolerance(points: Floats) -> float:
    return _SYMMETRIC * float(np.ptp(points, axis=0).max())


def _are_same_points(first: Floats, second: Floats) -> bool:
    """Whether two point sets match, judged by sorting each coordinate on its own."""
    if len(first) != len(second) or not len(first):
        return len(first) == len(second)
    gaps = abs(np.sort(first, axis=0) - np.sort(second, axis=0))
    return bool(gaps.max() <= _tolerance(np.concatenate([first, second])))


class MirroredPolygon:
    """A curve's control polygon (n, 3), which runs on into its image at ends that a plane merges.

    `meets_inside` is true if the plane merges or bisects it elsewhere, which cannot be followed.
    """

    def __init__(self, points: Floats, cyclic: bool, plane: MirrorPlane) -> None:
        self.points, self.plane = points, plane
        seam = plane.merges(points)
        is_free = cyclic or seam.all()
        self.at_start, self.at_end = (not is_free and bool(seam[end]) for end in (0, -1))
        self.is_joined = self.at_start or self.at_end
        is_cut = (plane.kept_side * plane.heights(points) < -plane.bisect_distance).any()
        self.meets_inside = is_cut or ((seam if cyclic else seam[1:-1]).any() and not seam.all())

    def whole(self, handles: Floats | None) -> tuple[Indices, Floats, Floats | None]:
        """For each point of the joined polygon: its row in the half, its place, and its handles.

        Handles are (n, 2, 3), left and right. The polygon is cyclic if both ends are joined.
        """
        count, reflect = len(self.points), self.plane.reflect
        own = index_range(count)
        pieces = [own, own[::-1][1 : count - self.at_start]] if self.at_end else [own[:0:-1], own]
        rows = np.concatenate(pieces)
        places = index_range(len(rows))
        is_image = places >= count if self.at_end else places < count - 1
        points = np.where(is_image[:, None], reflect(self.points)[rows], self.points[rows])
        if handles is not None:
            images = reflect(handles.reshape(-1, 3)).reshape(handles.shape)[:, ::-1]
            handles = np.where(is_image[:, None, None], images[rows], handles[rows])
            if self.at_start:
                handles[rows == 0, 0] = images[0, 0]
            if self.at_end:
                handles[count - 1, 1] = images[-1, 1]
        return rows, points, handles

    def half(self, rows: Floats) -> Floats:
        """Our half of the subdivided `whole`. A row is a point, followed by any other values."""
        # A ring is opened at the seam, where a corner-cutting scheme leaves no point.
        if self.at_start and self.at_end:
            step = np.linalg.norm(rows[0, :3] - rows[-1, :3])
            is_on_seam = self.plane.gaps(rows[:1, :3])[0] < step / 2
            seam = rows[:1] if is_on_seam else (rows[:1] + rows[-1:]) / 2
            rows = np.concatenate([seam, rows[int(is_on_seam) :], seam])
        middle = len(rows) // 2
        if len(rows) % 2 == 0:
            rows = np.insert(rows, middle, rows[middle - 1 : middle + 1].mean(axis=0), axis=0)
        return rows[: middle + 1] if self.at_end else rows[middle:]
