"""Sampling curves and patches, and welding the pieces into one mesh."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ..arrays import (
    Flags,
    Floats,
    Indices,
    flags_of,
    index_range,
    offsets,
    ranks,
    runs,
    true_indices,
)
from ..checks import as_count, as_pair, as_positive
from ..errors import MAX_FACES, check_size
from ..mesh import Attribute, Mesh, Topology
from ..spatial.vectors import dot, length
from ..splines import Patch
from ..splines.batch import SplineBatches
from .density import segment_counts
from .sampling import Sheets, cell_count, make_blocks
from .stitching import Stitches, find_stitches, sew

_SHARP = math.cos(math.radians(30))  # Blender's own default for smoothing by angle
_WELD_SLACK = 8  # `coincident` may join points up to seven times its distance apart
# In units of the distance at which points count as one:
_SLIVER = 100  # an unpaired edge that is shorter may be a flaw of the welding
_EXACT = 1e-3  # borders that were computed in float64 are nearer than this


def tessellate(
    patches: Patch | Iterable[Patch],
    resolution: int | tuple[int, int] = 12,
    tolerance: float | None = None,
    max_faces: int = MAX_FACES,
) -> Mesh:
    """One mesh of curves (edges), surfaces (quads) and Bézier triangles (triangles).

    `resolution` is the number of segments in each knot span or along a triangle. With a `tolerance`
    each span gets as many as keep the mesh within that distance. Shared borders, closed directions
    and poles are welded; where neighbours are sampled differently, their faces gain corners.

    The attributes are "UVMap" (0 to 1 on each patch), "patch" (each face's index in `patches`),
    "patch_border", and "sharp_edge" if the surface has a kink of more than 30 degrees.

    Raises `TooLargeError` for more than `max_faces` faces, and `GeometryError` for a resolution or
    a tolerance that is not above 0.
    """
    return Tessellator(patches, resolution, tolerance, max_faces).result()


class Tessellator:
    """`tessellate`, with its arguments and errors, kept so that the mesh can follow its patches.

    `extents` (patches, 2) are lengths along u and v, to each unit of which the resolution applies.
    """

    def __init__(
        self,
        patches: Patch | Iterable[Patch],
        resolution: int | tuple[int, int] = 12,
        tolerance: float | None = None,
        max_faces: int = MAX_FACES,
        extents: Floats | None = None,
    ) -> None:
        self._extents = extents
        pair = as_pair(resolution, "the resolution")
        self._resolution = tuple(as_count(n, "the resolution", 1, 2**53) for n in pair)
        self._tolerance = None if tolerance is None else as_positive(tolerance, "the tolerance")
        self.patches = work = SplineBatches(patches)
        self._counts = self._segment_counts(work)
        check_size(
            sum(map(cell_count, work.batches, self._counts)),
            max_faces,
            "segments" if all(batch.is_curve for batch in work.batches) else "faces",
            "use a lower resolution" if tolerance is None else "use a larger tolerance",
        )
        blocks = map(make_blocks, range(len(work.batches)), work.batches, self._counts)
        self._sheets = sheets = Sheets(work, [block for some in blocks for block in some])
        self._positions = sheets.positions(work)
        self._weld(self._stitches(work.reach))
        unpaired = self._unpaired_lengths()
        if (unpaired < _SLIVER * work.reach).any():
            # Seams that crowd together, as at the tip of a cone, may meet exactly all the same.
            self._weld(self._stitches(_EXACT * work.reach))
            if self._unpaired_lengths().sum() > unpaired.sum():
                self._weld(self._stitches(work.reach))
        self._place_probes()
        self._kinks = self._find_kinks(work)

    def result(self) -> Mesh:
        """The mesh of the patches as they were given."""
        topology, sheets = self._topology, self._sheets
        on_rim = flags_of(sheets.rim, len(sheets.corner_sample))[self._corner_origin]
        attributes = {
            "UVMap": Attribute("corner", self._corner_uv.astype(np.float32), "uv"),
            "patch": Attribute("face", self._face_patch),
            "patch_border": Attribute(
                "edge", flags_of(topology.corner_edge[on_rim], topology.edge_count)
            ),
        }
        if self._kinks.any():
            corners = self._folds[self._kinks[self._fold_probe]]
            sharp = flags_of(topology.corner_edge[corners], topology.edge_count)
            attributes["sharp_edge"] = Attribute("edge", sharp)
        return Mesh(self._positions.take(self._vertex_sample, axis=0), topology, attributes)

    def vertex_places(self) -> tuple[Indices, Floats]:
        """For each vertex of the result: a patch, and (n, 2) fractions of that patch's domain."""
        return self._sheets.sample_patch[self._vertex_sample], self._sheets.uv[self._vertex_sample]

    def move(self, patches: Patch | Iterable[Patch]) -> Floats | None:
        """The result's positions (vertices, 3) for other control points and weights.

        None if that takes another mesh: knots or segment counts differ, or a seam or a kink has
        come or gone.
        """
        work = SplineBatches(patches)
        if not work.same_knots_as(self.patches):
            return None
        pairs = zip(self._segment_counts(work), self._counts, strict=True)
        if not all(all(map(np.array_equal, *pair)) for pair in pairs):
            return None
        positions = self._sheets.positions(work)
        gaps = length(positions[self._welded[0]] - positions[self._welded[1]])
        if (
            (gaps > _WELD_SLACK * work.reach).any()
            or not self._open_stitches(work, positions).same_as(self._open)
            or not np.array_equal(self._find_kinks(work), self._kinks)
        ):
            return None
        return positions.take(self._vertex_sample, axis=0)

    @cached_property
    def _open(self) -> Stitches:
        return self._open_stitches(self.patches, self._positions)

    def _open_stitches(self, work: SplineBatches, positions: Floats) -> Stitches:
        return find_stitches(work, self._sheets, positions, self._loose, work.reach)

    def _stitches(self, reach: float) -> Stitches:
        sheets = self._sheets
        return find_stitches(self.patches, sheets, self._positions, sheets.rim_samples, reach)

    def _unpaired_lengths(self) -> Floats:
        """Of the edges that have one face, or more than two."""
        counts = self._topology.edge_face_count
        ends = self._vertex_sample[self._topology.edge_vertices[(counts == 1) | (counts > 2)]]
        return length(self._positions[ends[:, 0]] - self._positions[ends[:, 1]])

    def _segment_counts(self, work: SplineBatches) -> list[list[Floats]]:
        settings = self._resolution, self._tolerance, work.reach
        return [
            segment_counts(batch, *settings, None if self._extents is None else self._extents[own])
            for batch, own in zip(work.batches, work.batch_patches)
        ]

    def _weld(self, stitches: Stitches) -> None:
        """Make the topology. A corner's origin is the corner of the sheets on whose edge it is."""
        sheets, count = self._sheets, len(self._sheets.uv)
        label, self._loose = sew(sheets, stitches), sheets.rim_samples[stitches.loose]
        merged = true_indices(label[:count] != index_range(count))
        self._welded = merged, label[merged]
        shared = label[count:] < count
        edge, fraction = stitches.hit_edge[shared], stitches.hit_fraction[shared, None]
        start, end = sheets.uv[sheets.rim_samples[edge].T]
        after = sheets.rim[edge]
        origin = np.insert(index_range(len(sheets.corner_sample)), after + 1, after)
        sample = np.insert(label[sheets.corner_sample], after + 1, label[count:][shared])
        uv = sheets.uv.take(sheets.corner_sample, axis=0)
        uv = np.insert(uv, after + 1, start + fraction * (end - start), axis=0)
        face = index_range(len(sheets.face_sizes)).repeat(sheets.face_sizes)[origin]
        kept = _proper_corners(face, sample, flags_of(label[merged], count))
        if not kept.all():
            origin, sample, uv, face = origin[kept], sample[kept], uv[kept], face[kept]

        wires = label[sheets.wires]
        used = flags_of(np.concatenate([sample, wires.ravel()]), count)
        vertex, sizes = ranks(used), np.bincount(face)
        self._vertex_sample, self._corner_origin, self._corner_uv = true_indices(used), origin, uv
        self._topology = topology = Topology.from_corners(
            len(self._vertex_sample),
            offsets(sizes[sizes > 0]),
            vertex[sample],
            vertex[wires[wires[:, 0] != wires[:, 1]]],
        )
        first = origin[topology.face_start[:-1]]
        self._face_patch = sheets.sample_patch[sheets.corner_sample[first]]

    def _place_probes(self) -> None:
        """Choose where normals are compared: on both sides of each span of a possible kink."""
        sheets, topology, origin = self._sheets, self._topology, self._corner_origin
        probe = np.full(len(sheets.corner_sample), -1, dtype=np.int32)
        probe[sheets.folds] = sheets.probes
        folds = true_indices(probe[origin] >= 0)
        self._folds = folds = folds[topology.corner_twin[folds] != folds]
        # In each span, the corner that is nearest to the wanted one and still there.
        wanted = probe[origin[folds]]
        order = np.lexsort((np.abs(origin[folds] - wanted), wanted))
        _, first = np.unique(wanted[order], return_index=True)
        self._fold_probe = np.searchsorted(wanted[order[first]], wanted)
        corners = folds[order[first]]
        corners = np.concatenate([corners, topology.corner_twin[corners]])
        here, ahead, behind = self._corner_uv[
            [corners, topology.corner_next[corners], topology.corner_previous[corners]],
        ]
        uv = (here + ahead) / 2 + 1e-4 * (behind - here)
        self._probes = self._face_patch[topology.corner_face[corners]], uv

    def _find_kinks(self, work: SplineBatches) -> Flags:
        return dot(*work.normals(*self._probes).reshape(2, -1, 3)) < _SHARP


def _proper_corners(corner_face: Indices, corner_vertex: Indices, welded: Flags) -> Flags:
    """Leave out edges that welding has shrunk to a point, and faces that it has folded flat."""
    start = offsets(np.bincount(corner_face))
    faces = np.unique(corner_face[welded[corner_vertex]])
    sizes = np.diff(start)[faces]
    corners = runs(start[faces], sizes)
    following = corners + 1
    following[offsets(sizes)[1:] - 1] = start[faces]
    kept = np.ones(len(corner_face), dtype=bool)
    kept[corners] = corner_vertex[corners] != corner_vertex[following]
    corners = corners[kept[corners]]
    keys = np.sort(corner_face[corners].astype(np.int64) << 32 | corner_vertex[corners])
    flat = faces[np.bincount(corner_face[corners], minlength=len(start))[faces] < 3]
    pinched = keys[1:][keys[1:] == keys[:-1]] >> 32
    return kept & ~flags_of(np.concatenate([flat, pinched]), len(start))[corner_face]
