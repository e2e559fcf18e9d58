"""Making an oriented manifold of a mesh as it arrives, and counting its holes and handles."""

from typing import NamedTuple

import numpy as np

from ..arrays import (
    Flags,
    Floats,
    Indices,
    columns,
    components,
    flags_of,
    index_range,
    offsets,
    ranks,
    stable_order,
    steps_to,
    sum_by,
    true_indices,
)
from ..mesh import Mesh, Topology
from ..mesh.topology import uniform_starts
from ..mesh.triangulation import triangulate
from ..spatial.hash_grid import coincident
from ..spatial.triangles import area_vectors, winding_numbers
from ..spatial.vectors import dot, length


class Invariants(NamedTuple):
    """The topological invariants of an oriented manifold."""

    parts: int
    holes: int
    handles: int


def from_table(positions: Floats, faces: Indices) -> Mesh:
    """A mesh of (n, k) faces, without the vertices that they do not use."""
    used = flags_of(faces.ravel(), len(positions))
    starts = uniform_starts(*faces.shape)
    topology = Topology.from_corners(int(used.sum()), starts, ranks(used)[faces.ravel()])
    return Mesh(positions[used], topology)


def together(meshes: list[Mesh]) -> Mesh:
    """Several meshes concatenated into one, without attributes or creases."""
    first = offsets([mesh.vertex_count for mesh in meshes])
    vertices = np.concatenate([m.topology.corner_vertex + shift for m, shift in zip(meshes, first)])
    starts = offsets(np.concatenate([mesh.topology.face_sizes for mesh in meshes]))
    positions = np.concatenate([mesh.positions for mesh in meshes])
    return Mesh(positions, Topology.from_corners(len(positions), starts, vertices))


def triangles_of(mesh: Mesh) -> Indices:
    """(n, 3) vertices of triangles that cover the faces."""
    return mesh.topology.corner_vertex[triangulate(mesh.positions, mesh.topology)]


def without_faces(mesh: Mesh, dropped: Flags) -> Mesh:
    """The mesh without the marked faces, and without attributes or creases."""
    part = mesh.topology.subset(~dropped)
    return Mesh(mesh.positions[part.vertices], part.topology)


def joined(mesh: Mesh, distance: float) -> Mesh:
    """The faces as consistently wound triangles, welded where borders come within `distance`."""
    topology, label = mesh.topology, index_range(mesh.vertex_count)
    on_border = true_indices(flags_of(mesh.edges[topology.edge_face_count == 1], len(label)))
    if len(on_border):
        label[on_border] = on_border[coincident(mesh.positions[on_border], distance)]
    return oriented(from_table(mesh.positions, distinct(label[triangles_of(mesh)])))


def distinct(triangles: Indices) -> Indices:
    """The (n, 3) triangles that have three different vertices, without repeats."""
    low, middle, high = np.sort(triangles, axis=1).T
    order = np.lexsort((high, low.astype(np.int64) << 32 | middle))
    low, middle, high = low[order], middle[order], high[order]
    keep = (low != middle) & (middle != high)
    keep[1:] &= (low[1:] != low[:-1]) | (middle[1:] != middle[:-1]) | (high[1:] != high[:-1])
    return triangles[np.sort(order[keep])]


def _corner_pairs(topology: Topology) -> tuple[Indices, Indices]:
    """The corners on the edges that have exactly two faces, however they are wound."""
    corners = true_indices(topology.edge_face_count[topology.corner_edge] == 2)
    corners = corners[stable_order(topology.corner_edge[corners])]
    return corners[::2], corners[1::2]


def windings(mesh: Mesh) -> tuple[Indices, Flags]:
    """The sheet of each face, and the faces that are wound against the first of their sheet.

    A sheet is the faces that reach each other across edges of two faces. Each face has two sides,
    and the sides that continue each other are joined.
    """
    topology = mesh.topology
    first, second = _corner_pairs(topology)
    against = topology.corner_vertex[first] == topology.corner_vertex[second]
    first, second = topology.corner_face[first], topology.corner_face[second]
    if not against.any():
        return components(mesh.face_count, first, second), np.zeros(mesh.face_count, dtype=bool)
    first, second = 2 * first, 2 * second + against
    links = np.concatenate([first, first ^ 1]), np.concatenate([second, second ^ 1])
    side = components(2 * mesh.face_count, *links)[::2]
    return side >> 1, side & 1 == 1


def oriented(mesh: Mesh) -> Mesh:
    """A triangle mesh with each sheet wound the way that most of it is."""
    sheet, flipped = windings(mesh)
    if not flipped.any():
        return mesh
    flipped ^= (np.bincount(sheet, flipped - 0.5) > 0)[sheet]
    triangles = mesh.topology.corner_vertex.reshape(-1, 3)
    return from_table(mesh.positions, np.where(flipped[:, None], triangles[:, ::-1], triangles))


def outward(parts: list[Mesh]) -> list[Mesh]:
    """Connected triangle meshes, of which the closed ones face away from the material.

    A part is a cavity, and faces inward, if it lies within the others and is wound against them.
    """
    tables = [part.topology.corner_vertex.reshape(-1, 3) for part in parts]
    corners = [part.positions[table] for part, table in zip(parts, tables)]
    signs = [np.sign(dot(area_vectors(each), each[:, 0]).sum()) for each in corners]
    boxes = np.array(
        [[*part.positions.min(axis=0), *-part.positions.max(axis=0)] for part in parts]
    )

    def is_cavity(index: int) -> bool:
        around = [k for k in true_indices((boxes <= boxes[index]).all(axis=1)) if k != index]
        if all(signs[k] == signs[index] for k in around):
            return False
        points = parts[index].positions
        probes = points[[*points.argmin(axis=0), *points.argmax(axis=0)]]
        walls = np.concatenate([corners[k] for k in around])
        return bool((signs[index] * winding_numbers(walls, probes) < -0.5).all())

    return [
        from_table(part.positions, tables[index][:, ::-1])
        if part.topology.edge_is_interior.all() and (signs[index] < 0) != is_cavity(index)
        else part
        for index, part in enumerate(parts)
    ]


def face_areas(mesh: Mesh) -> Floats:
    """The areas of a triangle mesh's faces."""
    return length(area_vectors(mesh.positions[mesh.topology.corner_vertex.reshape(-1, 3)]))


def without_fins(mesh: Mesh) -> Mesh:
    """A triangle mesh without fins: sheets that are not among the two largest at some edge."""
    topology = mesh.topology
    corners = true_indices(topology.edge_face_count[topology.corner_edge] > 2)
    if not len(corners):
        return mesh
    sheet, _ = windings(mesh)
    edges, sheets = topology.corner_edge[corners], sheet[corners // 3]
    order = np.lexsort((sheets, -np.bincount(sheet, face_areas(mesh))[sheets], edges))
    edges, sheets = edges[order], sheets[order]
    third = (edges[2:] == edges[:-2]) & (sheets[2:] != sheets[:-2])
    fins = flags_of(sheets[2:][third], len(sheet))
    fins[sheets[np.unique(edges, return_index=True)[1]]] = False
    return oriented(without_faces(mesh, fins[sheet]))


def manifold(mesh: Mesh) -> Mesh:
    """The mesh without the faces at non-manifold edges, and with pinched vertices parted."""
    topology = mesh.topology
    bad = ~topology.edge_is_interior & (topology.edge_face_count > 1)
    if bad.any():
        mesh = without_faces(mesh, topology.faces_with(bad[topology.corner_edge]))
        topology = mesh.topology
    fans = topology.corner_fans()
    is_first = fans == index_range(len(fans))
    if is_first.sum() == mesh.vertex_count:
        return mesh
    parted = Topology.from_corners(int(is_first.sum()), topology.face_start, ranks(is_first)[fans])
    return Mesh(mesh.positions[topology.corner_vertex[is_first]], parted)


def border_loops(mesh: Mesh) -> tuple[Indices, Indices]:
    """The corners along a manifold's borders, in order, and the number of the hole of each.

    Each loop starts at a vertex with the fewest edges.
    """
    topology = mesh.topology
    corners = true_indices(~topology.edge_is_interior[topology.corner_edge])
    start, tip = topology.corner_vertex[corners], topology.corner_tip[corners]
    hole = np.unique(components(mesh.vertex_count, start, tip)[start], return_inverse=True)[1]
    leaving = np.empty(mesh.vertex_count, dtype=np.int32)
    leaving[start] = index_range(len(start))
    following = leaving[tip]
    first = np.lexsort((topology.vertex_valence[start], hole))[offsets(np.bincount(hole))[:-1]]
    order = np.lexsort((-steps_to(following, flags_of(first, len(start))[following]), hole))
    return corners[order], hole[order]


def invariants_of(mesh: Mesh) -> Invariants:
    """The shape of an oriented manifold, by Euler's formula."""
    parts = len(np.unique(components(mesh.vertex_count, *mesh.edges.T)))
    holes = len(np.unique(border_loops(mesh)[1]))
    characteristic = mesh.vertex_count - mesh.edge_count + mesh.face_count
    return Invariants(parts, holes, (2 * parts - holes - characteristic) // 2)


def filled(mesh: Mesh, corners: Indices, hole: Indices, quads: bool) -> Mesh:
    """A manifold with some of its `border_loops` closed by fans about their centres.

    With `quads`, a face spans two edges of the border, and a hole of odd length gets one triangle.
    """
    if not len(corners):
        return mesh
    topology = mesh.topology
    hole = np.unique(hole, return_inverse=True)[1]
    start, tip = topology.corner_vertex[corners], topology.corner_tip[corners]
    centres = sum_by(hole, mesh.positions[start], hole.max() + 1) / np.bincount(hole)[:, None]
    faces = columns(tip, start, mesh.vertex_count + hole, -1)
    if quads:
        even = (index_range(len(hole)) - offsets(np.bincount(hole))[hole]) % 2 == 0
        paired = even & (np.diff(hole, append=-1) == 0)
        faces[paired] = columns(np.roll(tip, -1), tip, start, faces[:, 2])[paired]
        faces = faces[even]
    sizes = np.concatenate([topology.face_sizes, (faces >= 0).sum(axis=1, dtype=np.int64)])
    vertices = np.concatenate([topology.corner_vertex, faces[faces >= 0]])
    positions = np.concatenate([mesh.positions, centres])
    return Mesh(positions, Topology.from_corners(len(positions), offsets(sizes), vertices))
