"""The covering rings and stars (see `rings`) of a split's child, by arithmetic on its parent."""

import numpy as np

from ...arrays import Indices, gather, index_range
from ...mesh import Topology
from .rings import Rings, by_size, covering_rings, joined_rings, ring_table


def quad_rings(parent: Topology) -> Rings:
    """The rings after a quad split, in which corner c becomes the corners 4c to 4c + 3."""
    if not parent.face_count:
        return []
    rings = [(vertices, 4 * corners) for vertices, corners in covering_rings(parent)]
    sides = 4 * parent.edge_corners.T
    following = 4 * gather(parent.corner_next, parent.edge_corners).T
    first = parent.vertex_count + parent.edge_count
    around = np.stack([sides[0] + 1, following[1] + 3, sides[1] + 1, following[0] + 3])
    rings.append((index_range(parent.vertex_count, first), around))
    rings += [(first + f, 4 * corners + 2) for f, corners in by_size(parent.face_start)]
    return joined_rings(rings, first + parent.face_count, 4)


def quad_stars(parent: Topology) -> list[Indices]:
    """The stars after a quad split: of vertex points, edge points and face points."""
    if not parent.face_count:
        return []
    first = parent.vertex_count + parent.edge_count
    edge_point = parent.corner_edge + parent.vertex_count
    face_point = parent.corner_face + first
    stars = [
        ring_table(vertices, corners, edge_point, face_point)
        for vertices, corners in covering_rings(parent)
    ]
    stars.append(_edge_stars(parent, edge_point, face_point))
    return stars + [
        ring_table(first + faces, corners, edge_point, parent.corner_vertex)
        for faces, corners in by_size(parent.face_start)
    ]


def triangle_rings(parent: Topology) -> Rings:
    """The rings after a triangle split, in which face f becomes the corners 12f to 12f + 11."""

    def own(corners: Indices) -> Indices:
        return 3 * (corners + corners // 3)

    if not parent.face_count:
        return []
    rings = [(vertices, own(corners)) for vertices, corners in covering_rings(parent)]
    sides = np.ascontiguousarray(parent.edge_corners.T)
    first, middle = own(sides) + 1, sides + 9 * (sides // 3 + 1)
    last = own(gather(parent.corner_next, sides)) + 2
    around = np.stack([last[0], middle[0], first[0], last[1], middle[1], first[1]])
    count = parent.vertex_count + parent.edge_count
    return joined_rings([*rings, (index_range(parent.vertex_count, count), around)], count, 6)


def triangle_stars(parent: Topology) -> list[Indices]:
    """The stars after a triangle split: of vertex points and edge points."""
    if not parent.face_count:
        return []
    edge_point = parent.corner_edge + parent.vertex_count
    stars = [ring_table(own, corners, edge_point) for own, corners in covering_rings(parent)]
    return [*stars, _edge_stars(parent, edge_point)]


def _edge_stars(parent: Topology, edge_point: Indices, *face_point: Indices) -> Indices:
    """Around an edge point lie the edge's ends, any face points, and four other edge points."""
    sides = np.ascontiguousarray(parent.edge_corners.T)
    per_corner = (*face_point, parent.at_next(edge_point), parent.at_previous(edge_point))
    table = np.empty((3 + 2 * len(per_corner), parent.edge_count), dtype=np.int32)
    table[0] = index_range(parent.vertex_count, parent.vertex_count + parent.edge_count)
    table[1:3] = parent.edge_vertices.T
    for values, rows in zip(per_corner, table[3:].reshape(-1, *sides.shape), strict=True):
        gather(values, sides, out=rows)
    return table
