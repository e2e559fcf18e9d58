"""From faces that share edges to oriented shells, and solids with voids.

A face has two sheets: number 2 f is the face as it is, and 2 f + 1 the face turned over. Round each
edge, the sheets that look away from the same wedge of space are joined. What hangs together then
bounds one region, and the regions of positive volume are the solids (Weiler's radial edge, 1986).
This needs no consistent normals, and parts two solids that share an edge or a wall.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..arrays import (
    Flags,
    Floats,
    Indices,
    components,
    flags_of,
    index_range,
    offsets,
    runs,
    true_indices,
)
from ..mesh import Topology
from ..spatial.vectors import dot, length, unit
from .model import Body, Shells
from .voids import find_outers

# The tangent of the edge and the normal of the face, halfway along the edge of each given coedge.
Frames = Callable[[Indices], tuple[Floats, Floats]]

_TIE = 1e-3  # radians: faces that leave an edge closer together than this lie on each other
_NO_VOLUME = 1e-7  # of a shell's area to the power 1.5


class FaceTriangles(NamedTuple):
    """Triangles (n, 3, 3) that roughly add up to the faces, and the face of each."""

    points: Floats
    face: Indices


def assemble(
    body: Body, facets: FaceTriangles, frames: Frames | None = None
) -> tuple[Body, Indices]:
    """The body in shells that have their own edges and vertices, and the old face of each new one.

    In the given body any number of faces may share an edge, and they may point either way.
    `frames` is needed if more than two do.
    """
    count, face = body.face_count, body.coedge_face
    a, b, c = np.moveaxis(facets.points - body.vertices[0], 1, 0)
    areas = np.bincount(facets.face, length(np.cross(b - a, c - a)) / 2, count)
    volumes = np.bincount(facets.face, dot(a, np.cross(b, c)) / 6, count)

    pairs = _pairs(body)
    piece = _joined(body, pairs)
    one_sided = piece[::2] == piece[1::2]  # a band with a half twist stays unsewn
    pairs = pairs[:, ~one_sided[face[pairs[0] // 2]]]
    piece = _joined(body, pairs)
    enclosing = _without_flaps(body, np.minimum(piece[::2], piece[1::2]), ~one_sided)
    links, fins = _round_edges(body, true_indices(enclosing[face]), frames, piece[::2])
    region = _joined(body, links)

    signs = np.tile([1.0, -1.0], count)
    volume, area, facing = (
        np.bincount(region, values, 2 * count)[region]
        for values in (volumes.repeat(2) * signs, areas.repeat(2), areas.repeat(2) * signs)
    )
    solid = enclosing.repeat(2) & (volume > _NO_VOLUME * area**1.5)
    solid &= region != region[index_range(2 * count) ^ 1]
    # A region that is walled in by solids whose faces point into it is the air between them.
    own_wall = solid & ~solid[index_range(2 * count) ^ 1]
    solid &= flags_of(region[own_wall | (signs > 0)], 2 * count)[region]

    is_open = ~(solid[::2] | solid[1::2])
    upright = np.bincount(piece, areas.repeat(2) * signs, 2 * count)[piece]
    turned = np.where(upright[::2] == 0, piece[::2] > piece[1::2], upright[::2] < 0)
    sheets = true_indices(solid | flags_of(2 * true_indices(is_open) + turned[is_open], 2 * count))
    labels = np.where(solid, region, 2 * count + piece)[sheets]
    _, first, face_shell = np.unique(labels, return_index=True, return_inverse=True)
    closed, leader = solid[sheets[first]], sheets[first]

    sheet_shell = np.full(2 * count, -1, dtype=np.int64)
    sheet_shell[sheets] = face_shell
    outer, warnings = find_outers(
        facets.points,
        sheet_shell.reshape(-1, 2)[facets.face],
        np.where(closed, volume[leader], 0),
        facing[leader] < 0,
    )
    if doubled := np.count_nonzero(is_open & enclosing):
        warnings.append(
            f"{doubled:,} face(s) lie on others and enclose nothing, so they are open shells; "
            "delete the doubles"
        )
    if fins and volumes.sum() > 0:  # inside out, such a wall is where two solids touch
        warnings.append(
            f"a wall without thickness stands on {fins:,} edge(s); if a Boolean left it, let the "
            "cutter reach a little beyond the part"
        )
    if twisted := np.count_nonzero(one_sided):
        warnings.append(
            f"{twisted:,} face(s) form a surface with only one side, so they are not sewn; "
            "look for faces that fold over or cross"
        )
    edge = body.loops.corner_edge
    if branching := len(np.unique(edge[(np.bincount(edge)[edge] > 2) & ~enclosing[face]])):
        warnings.append(
            f"open shells branch off at {branching:,} edge(s) with more than two faces; "
            "find them with Select > Select All by Trait > Non Manifold"
        )
    shells = Shells(face_shell, closed, outer)
    in_open = is_open[face[pairs[0] // 2]]
    links = np.c_[links[:, solid[_sheet_of(body, links[0])]], pairs[:, in_open]]
    result = _rebuilt(body, sheets, (sheets % 2 == 1) ^ shells.is_void[face_shell], links)
    return result.replace(shells=shells, warnings=(*body.warnings, *warnings)), sheets // 2


def _sheet_of(body: Body, sides: Indices) -> Indices:
    """The sheet of each side, where side 2 c + s is coedge c on sheet s of its face."""
    return 2 * body.coedge_face[sides // 2] + sides % 2


def _joined(body: Body, links: Indices) -> Indices:
    return components(2 * body.face_count, *_sheet_of(body, links))


def _wedges(body: Body, coedges: Indices) -> Indices:
    """(2, n): the sides that bound each wedge, from coedges sorted by edge and then by angle."""
    edge = body.loops.corner_edge[coedges]
    start = true_indices(np.diff(edge, prepend=-1))
    following = index_range(1, len(coedges) + 1)
    following[np.append(start[1:], len(coedges))[: len(start)] - 1] = start
    after, forward = coedges[following], body.coedge_forward
    return np.stack([2 * coedges + forward[coedges], 2 * after + ~forward[after]])


def _pairs(body: Body) -> Indices:
    """The wedges at the edges that have two faces."""
    edge = body.loops.corner_edge
    coedges = true_indices(np.bincount(edge)[edge] == 2)
    return _wedges(body, coedges[np.argsort(edge[coedges], kind="stable")])


def _without_flaps(body: Body, piece: Indices, kept: Flags) -> Flags:
    """The faces that remain when pieces with a free edge are removed repeatedly."""
    edge, face = body.loops.corner_edge, body.coedge_face
    while (free := kept[face] & (np.bincount(edge, kept[face])[edge] == 1)).any():
        kept = kept & ~flags_of(piece[face[free]], 2 * len(piece))[piece]
    return kept


def _round_edges(
    body: Body, coedges: Indices, frames: Frames | None, piece: Indices
) -> tuple[Indices, int]:
    """The wedges, and the number of edges at which a wall without thickness stands."""
    edge, fins = body.loops.corner_edge[coedges], 0
    angle, crowded = np.zeros(len(coedges)), true_indices(np.bincount(edge)[edge] > 2)
    if frames and len(crowded):
        some = coedges[crowded]
        tangent, normal = frames(some)
        sense = np.where(body.coedge_forward[some], 1.0, -1.0)
        inward = unit(np.cross(normal, tangent) * sense[:, None])
        _, first, group = np.unique(edge[crowded], return_index=True, return_inverse=True)
        x = inward[first[group]]
        y = np.cross(unit(tangent[first[group]]), x)
        # Each face is taken to lie a little behind itself, each piece by its own amount.
        rank = np.unique(piece[body.coedge_face[some]], return_inverse=True)[1]
        behind = _TIE * sense * (1 + rank / (rank.max() + 1))
        exact = np.arctan2(dot(inward, y), dot(inward, x))
        apart, together = (exact - behind) % (2 * np.pi), (exact + behind) % (2 * np.pi)

        def alternates(angles: Floats) -> Flags:
            order = np.lexsort((angles, group))
            repeats = (np.diff(sense[order]) == 0) & (np.diff(group[order]) == 0)
            return ~flags_of(group[order[1:]][repeats], len(first))

        # Where the normals agree only the other way round, material lies between the two faces.
        is_fin = alternates(together) & ~alternates(apart) & (np.bincount(group, sense) == 0)
        angle[crowded], fins = np.where(is_fin[group], together, apart), int(is_fin.sum())
    return _wedges(body, coedges[np.lexsort((angle, edge))]), fins


def _rebuilt(body: Body, sheets: Indices, turned: Flags, links: Indices) -> Body:
    """A face for each sheet, with one edge for each link and one vertex for each fan."""
    loops, faces = body.loops, sheets // 2
    loop_counts = np.diff(body.face_loop_start)[faces]
    old_loops = runs(body.face_loop_start[faces], loop_counts)
    loop_face = index_range(len(faces)).repeat(loop_counts)
    sizes = loops.face_sizes[old_loops]
    start, loop = offsets(sizes), index_range(len(sizes)).repeat(sizes)
    count, backwards = int(start[-1]), turned[loop_face[loop]]
    rank = index_range(count) - start[loop]
    old = loops.face_start[old_loops][loop] + np.where(backwards, sizes[loop] - 1 - rank, rank)
    forward = body.coedge_forward[old] ^ backwards
    following = start[loop] + (rank + 1) % sizes[loop]

    coedge_of = np.full(2 * loops.corner_count, -1, dtype=np.int32)
    coedge_of[2 * old + sheets[loop_face[loop]] % 2] = index_range(count)
    first, second = coedge_of[links][:, coedge_of[links[0]] >= 0]
    twin = index_range(count)
    twin[first], twin[second] = second, first
    fan = components(count, np.r_[first, second], following[np.r_[second, first]])
    fans, vertex = np.unique(fan, return_inverse=True)
    leaders, edge = np.unique(np.minimum(twin, index_range(count)), return_inverse=True)
    ends = np.stack([vertex[leaders], vertex[following[leaders]]], axis=1)
    ends = np.where(forward[leaders, None], ends, ends[:, ::-1])
    old_vertex = np.where(backwards, loops.corner_tip[old], loops.corner_vertex[old])

    def carried(table: Mapping[int, Any], rows: Indices) -> dict[int, Any]:
        return {new: table[row] for new, row in enumerate(rows.tolist()) if row in table}

    return body.replace(
        vertices=body.vertices[old_vertex[fans]],
        loops=Topology(len(fans), start, vertex, edge, ends),
        coedge_forward=forward,
        loop_face=loop_face,
        face_normal=np.where(turned[:, None], -1.0, 1.0) * body.face_normal[faces],
        face_reversed=body.face_reversed[faces] ^ turned,
        face_material=body.face_material[faces],
        face_labels=[body.face_labels[face] for face in faces] if body.face_labels else (),
        surfaces=carried(body.surfaces, faces),
        edge_curves=carried(body.edge_curves, loops.corner_edge[old[leaders]]),
    )
