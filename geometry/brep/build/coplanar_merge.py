"""Merging the triangles of a body that lie in one plane into faces with holes."""

from typing import NamedTuple

import numpy as np

from ...arrays import (
    Flags,
    Floats,
    Indices,
    components,
    cycles,
    flags_of,
    index_range,
    offsets,
    ranks,
    runs,
    skip_to,
    sum_by,
    true_indices,
)
from ...mesh import Topology
from ...progress import checkpoint
from ...spatial.hash_grid import coincident
from ...spatial.polygons import crossing_segments
from ...spatial.vectors import dot, length, unit
from ..model import Body, Shells

_PARALLEL = np.cos(0.15)  # rounding tilts a thin triangle by far more than its plane
# A region that is no good face is first parted at the plane of its largest triangle a few times,
# then into its polygons, and last into its triangles.
_PARTINGS = 3


class _Regions(NamedTuple):
    label: Indices  # of each triangle: the first of its region
    normal: Floats  # by label
    gap: Floats  # by label
    corners: Indices  # those on the rims, loop by loop
    sizes: Indices
    areas: Floats  # of each loop, negative for a hole
    is_bad: Flags  # by label


def merge_coplanar(body: Body, polygon: Indices, reach: float, *, across_polygons: bool) -> Body:
    """The same shape in fewer faces and edges, from sewn triangles.

    Those with one label in `polygon` are known to be flat together. A triangle with the normal
    zero is a sliver, which joins a neighbour. No vertex ends up farther than `reach` from its plane
    or line.
    """
    loops, normals = body.loops, body.face_normal
    points = body.vertices[loops.corner_vertex].reshape(-1, 3, 3)
    areas = np.cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0])
    weight = length(areas)
    twin = index_range(loops.corner_count)
    order = np.argsort(loops.corner_edge, kind="stable")
    paired = true_indices(np.diff(loops.corner_edge[order]) == 0)
    twin[order[paired]], twin[order[paired + 1]] = order[paired + 1], order[paired]

    a, b = order[paired] // 3, order[paired + 1] // 3
    a, b = np.where(weight[a] >= weight[b], (a, b), (b, a))
    joins = (polygon[a] == polygon[b]) | (
        across_polygons
        & (body.face_material[a] == body.face_material[b])
        & (dot(normals[a], normals[b]) > _PARALLEL)
        & (_heights(points[b], points[a, 0], normals[a]) <= reach)
    )
    a, b = a[joins], b[joins]
    for attempt in range(_PARTINGS + 3):
        checkpoint()
        label = _with_slivers(components(len(points), a, b), points, normals, twin)
        regions = _regions(body, label, twin, points, areas, reach)
        is_bad = regions.is_bad[label]
        if not is_bad[a].any():
            break
        if attempt < _PARTINGS:
            by_size = np.lexsort((weight, label))
            seed = by_size[np.searchsorted(label[by_size], label, side="right") - 1]
            part = _heights(points, points[seed, 0], normals[seed]) <= reach / 2
        else:
            part = polygon if attempt == _PARTINGS else index_range(len(points))
        kept = ~is_bad[a] | (part[a] == part[b])
        a, b = a[kept], b[kept]
    return _merged(body, regions, reach)


def _heights(triangles: Floats, origins: Floats, normals: Floats) -> Floats:
    return np.abs(dot(triangles - origins[:, None], normals[:, None])).max(axis=1)


def _with_slivers(label: Indices, points: Floats, normals: Floats, twin: Indices) -> Indices:
    """Join each region of slivers to the neighbour across its longest edge."""
    count, has_plane = len(label), normals.any(axis=1)
    while True:
        corners = true_indices(~flags_of(label[has_plane], count)[label].repeat(3))
        corners = corners[label[corners // 3] != label[twin[corners] // 3]]
        if not len(corners):
            return label
        face, place = np.divmod(corners, 3)
        order = np.argsort(-length(points[face, place] - points[face, place - 2]), kind="stable")
        chosen = corners[order[np.unique(label[face[order]], return_index=True)[1]]]
        label = components(count, label[chosen // 3], label[twin[chosen] // 3])[label]


def _regions(
    body: Body, label: Indices, twin: Indices, points: Floats, areas: Floats, reach: float
) -> _Regions:
    loops, count = body.loops, len(label)
    has_plane = body.face_normal.any(axis=1)
    normal = unit(sum_by(label, areas * has_plane[:, None], count))
    centre = sum_by(label, points.mean(axis=1), count)[label] / np.bincount(label)[label, None]
    gap = np.zeros(count)
    np.maximum.at(gap, label, _heights(points, centre, normal[label]))

    region, vertex = label.repeat(3), loops.corner_vertex
    on_rim = (region != region[twin]) | (twin == index_range(len(twin)))
    rim = true_indices(on_rim & normal.any(axis=1)[region])
    following = ranks(flags_of(rim, len(twin)))[
        skip_to(loops.corner_next[twin], on_rim)[loops.corner_next[rim]]
    ]
    # Where a hole touches the outline or another hole, each keeps its own loop.
    tip = loops.corner_tip[rim]
    keys = region[rim].astype(np.int64) << 32 | coincident(body.vertices, reach / 4)[tip]
    by_key = np.argsort(keys)
    again = true_indices(np.diff(keys[by_key]) == 0)
    first, second = by_key[again], by_key[again + 1]
    # Readers would join two vertices in one place, as where a solid touches itself along an edge.
    tangled = flags_of(first, len(rim))[second] | (tip[first] != tip[second])
    crowded = flags_of(region[rim[second[tangled]]], count)
    first, second = (side[~crowded[region[rim[first]]]] for side in (first, second))
    following[first], following[second] = following[second], following[first]

    order, sizes = cycles(following)
    corners, loop = rim[order], index_range(len(sizes)).repeat(sizes)
    owner = region[corners]
    start, end = body.vertices[vertex[corners]], body.vertices[loops.corner_tip[corners]]
    swept = dot(np.cross(start - centre[owner], end - centre[owner]), normal[owner])
    loop_areas = np.bincount(loop, swept)
    is_slit = np.abs(loop_areas) <= reach / 4 * np.bincount(loop, length(end - start))
    outlines = np.bincount(owner[offsets(sizes)[:-1]], (loop_areas > 0) | is_slit, count)
    # Three or four corners that all sweep forwards cannot cross.
    doubtful = (np.bincount(owner, minlength=count) > 4) | flags_of(owner[swept <= 0], count)
    some = true_indices(doubtful[owner])
    crossed = crossing_segments(start[some], end[some], normal[owner[some]], owner[some], reach)
    is_bad = (gap > reach) | crowded | (outlines != 1) | flags_of(owner[some[crossed[0]]], count)
    return _Regions(label, normal, gap, corners, sizes, loop_areas, is_bad)


def _merged(body: Body, regions: _Regions, reach: float) -> Body:
    assert body.shells is not None
    start = offsets(regions.sizes)[:-1]
    owner = regions.label[regions.corners[start] // 3]
    order = np.lexsort((-regions.areas, owner))
    faces, loop_face = np.unique(owner[order], return_inverse=True)
    corners = regions.corners[runs(start[order], regions.sizes[order])]
    loops = Topology(
        len(body.vertices),
        offsets(regions.sizes[order]),
        body.loops.corner_vertex[corners],
        body.loops.corner_edge[corners],
        body.loops.edge_vertices,
    )
    loops, used = _straightened(loops, body.vertices, reach)
    shells, face_shell = np.unique(body.shells.face_shell[faces], return_inverse=True)
    outer = np.searchsorted(shells, body.shells.outer[shells])
    has_plane = body.face_normal.any(axis=1)
    material = body.face_material.copy()
    material[regions.label[has_plane]] = body.face_material[has_plane]
    return body.replace(
        vertices=body.vertices[used],
        loops=loops,
        coedge_forward=loops.corner_vertex < loops.corner_tip,
        loop_face=loop_face,
        face_normal=regions.normal[faces],
        face_reversed=np.zeros(len(faces), dtype=bool),
        face_material=material[faces],
        shells=Shells(face_shell, body.shells.closed[shells], outer),
        gap=2 * float(regions.gap[faces].max()),
    )


def _straightened(loops: Topology, points: Floats, reach: float) -> tuple[Topology, Indices]:
    """The loops with collinear edges merged, and the vertices that remain."""
    vertex, edge, count = loops.corner_vertex, loops.corner_edge, loops.edge_count
    ends = loops.edge_vertices[flags_of(edge, count)]

    def strays(before: Indices, after: Indices) -> Flags:
        a, b, here = points[vertex[before]], points[vertex[after]], points[vertex]
        is_between = dot(here - a, b - here) > 0
        return ~is_between | (length(np.cross(here - a, b - a)) > reach / 2 * length(b - a))

    def chains(kept: Flags) -> Indices:
        return components(count, edge[~kept], edge[loops.corner_previous[~kept]])[edge]

    needed = np.bincount(ends.ravel(), minlength=len(points)) != 2
    needed[vertex[strays(loops.corner_previous, loops.corner_next)]] = True
    kept = needed[vertex]
    # Many slight bends may add up to an arc, which keeps all its vertices.
    bent = ~kept & strays(skip_to(loops.corner_previous, kept), skip_to(loops.corner_next, kept))
    chain = chains(kept)
    kept |= flags_of(chain[bent], count)[chain]

    used, vertex = np.unique(vertex[kept], return_inverse=True)
    _, first, edge = np.unique(chains(kept)[kept], return_index=True, return_inverse=True)
    start = offsets(np.bincount(loops.corner_face[kept]))
    tip = Topology(len(used), start, vertex, edge, ends).corner_tip
    pairs = np.sort(np.stack([vertex[first], tip[first]], axis=1), axis=1)
    return Topology(len(used), start, vertex, edge, pairs), used
