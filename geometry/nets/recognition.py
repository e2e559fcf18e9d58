"""Recognise the control nets in a mesh: edge chains, quad grids and triangular grids.

All nets are found together. Directed edges are sorted into classes of parallel ones; one class of
each net is its U direction and another its V; a vertex's place is its rank along both. Checking the
places against the edges and faces then proves that each piece is the net it seemed to be.

Directed edge h runs from `edge_vertices.flat[h]` to `edge_vertices.flat[h ^ 1]`.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import (
    Flags,
    Floats,
    Indices,
    components,
    flags_of,
    index_range,
    offsets,
    ranks,
    true_indices,
)
from ..mesh import Topology
from .faults import Fault, NotANetError, face_sides, local_faults, refuse_any

__all__ = ["Net", "NotANetError", "find_nets"]


@dataclass(frozen=True, eq=False)
class Net:
    """One connected piece of a mesh, with its vertices in the order of a patch's points."""

    vertices: Indices  # (n,) for a chain, (nu, nv) for a grid, row by row for a triangle
    rings: tuple[bool, ...]  # for each direction, whether the mesh closes it; () for a triangle
    flipped: bool = False  # whether the faces' normal is opposite to U x V

    @property
    def is_triangle(self) -> bool:
        """Whether it is a triangular grid."""
        return not self.rings

    @property
    def shape(self) -> str:
        """ "triangle", "curve" or "surface"."""
        return ("triangle", "curve", "surface")[len(self.rings)]


def find_nets(topology: Topology, places: Floats | None = None) -> list[Net]:
    """The nets in order of their least vertex, or `NotANetError` with the reason.

    U runs along the first edge of a net's first face. `places` (vertices, 2), the vertices' former
    (i, j), overrides that, so that a net keeps its directions and its seam while it is edited.
    """
    if not topology.vertex_count:
        raise NotANetError("the mesh is empty; add a grid or a chain of edges")
    least = components(topology.vertex_count, *topology.edge_vertices.T)
    is_least = least == index_range(topology.vertex_count)
    vertex_net = ranks(is_least)[least]
    sides = face_sides(topology, vertex_net)
    refuse_any(local_faults(topology, sides[vertex_net]))

    ends = topology.edge_vertices.ravel()
    classes, seeds = _parallel_classes(topology), _seeds(topology, vertex_net, sides)
    flipped = np.zeros(len(sides), dtype=bool)
    if places is None:
        places = np.zeros((topology.vertex_count, 2))
    else:
        seeds, flipped = _turn(seeds, sides, classes, vertex_net[ends], places[ends])
    steps = [true_indices(classes == classes[seed][vertex_net[ends]]) for seed in seeds]
    steps[1] = steps[1][sides[vertex_net[ends[steps[1]]]] > 0]
    links = [(ends[step], ends[step ^ 1]) for step in steps]

    sizes = np.bincount(vertex_net)
    rings = np.stack(
        [np.bincount(vertex_net[tail], None, len(sizes)) == sizes for tail, _ in links]
    )
    origin = np.lexsort((places.sum(axis=1), vertex_net))[offsets(sizes)[:-1]]
    place = np.empty((2, topology.vertex_count), dtype=np.int64)
    for axis in range(2):
        line = components(topology.vertex_count, *links[1 - axis])
        on_seam = rings[axis][vertex_net] & (line == line[origin][vertex_net])
        place[axis] = _rank(*links[axis], on_seam)
    counts, order = _verify(topology, vertex_net, sides, rings, links, place)
    return [
        _net(*fields)
        for fields in zip(
            np.split(order, offsets(sizes)[1:-1]),
            *(array.tolist() for array in (sides, counts.T, rings.T, flipped)),
            strict=True,
        )
    ]


def _net(vertices: Indices, sides: int, counts: list[int], rings: list[bool], flipped: bool) -> Net:
    if sides == 4:
        return Net(vertices.reshape(counts), tuple(rings), flipped)
    return Net(vertices, () if sides else (rings[0],))


def _parallel_classes(topology: Topology) -> Indices:
    """Label each directed edge with the least one that points the same way in its net."""
    half, twin = topology.corner_half, topology.corner_twin
    # Half a turn about an edge's midpoint takes a face to its neighbour and reverses its edges.
    inner = true_indices(twin > index_range(len(twin)))
    opposed = [
        (half[turn[inner]], half[turn[twin[inner]]])
        for turn in (topology.corner_next, topology.corner_previous)
    ]
    quads = topology.face_start[:-1][topology.face_sizes == 4]
    opposed += [(half[quads + side], half[quads + side + 2]) for side in range(2)]
    # The two edges that leave a vertex of a chain are opposed as well.
    ends = topology.edge_vertices.ravel()
    wires = true_indices(
        np.repeat(topology.edge_face_count == 0, 2) & (topology.vertex_valence[ends] == 2)
    )
    wires = wires[np.argsort(ends[wires])]
    opposed.append((wires[::2], wires[1::2]))
    first, second = np.concatenate(opposed, axis=1)
    return components(len(ends), np.r_[first, first ^ 1], np.r_[second ^ 1, second])


def _seeds(topology: Topology, vertex_net: Indices, sides: Indices) -> Indices:
    """(2, nets): a directed edge along U and one along V."""
    ends = topology.edge_vertices.ravel()
    # A chain runs away from its lesser end, and a ring away from its least vertex.
    order = np.lexsort((ends, topology.vertex_valence[ends] > 1, vertex_net[ends]))
    seeds = np.tile(order[offsets(np.bincount(vertex_net[ends]))[:-1]], (2, 1))
    corner_net = vertex_net[topology.corner_vertex]
    # Only the faces at a triangular grid's tips are sure to point the way it does.
    unfit = (sides[corner_net] == 3) & (topology.vertex_valence[topology.corner_vertex] != 2)
    start = offsets(np.bincount(corner_net, minlength=len(sides)))[:-1]
    corner = np.lexsort((unfit, corner_net))[start[sides > 0]]
    seeds[0, sides > 0] = topology.corner_half[corner]
    seeds[1, sides > 0] = topology.corner_half[topology.corner_previous[corner]] ^ 1
    return seeds


def _turn(
    seeds: Indices, sides: Indices, classes: Indices, end_net: Indices, end_places: Floats
) -> tuple[Indices, Flags]:
    """The seeds oriented by a majority vote of the stored point order, and the nets it flips."""
    step = np.sign(np.round(end_places[index_range(len(classes)) ^ 1] - end_places, 3))

    def votes(seed: Indices, values: Floats) -> Floats:
        return np.bincount(end_net, values * (classes == classes[seed][end_net]), len(sides))

    along_u = abs(step[:, 0]) - abs(step[:, 1])
    swap = (sides == 4) & (votes(seeds[0], along_u) < votes(seeds[1], along_u))
    seeds = np.where(swap, seeds[::-1], seeds)
    reverse = (sides != 3) & np.stack([votes(seeds[axis], step[:, axis]) < 0 for axis in range(2)])
    return seeds ^ reverse, swap ^ reverse[0] ^ reverse[1]


def _rank(tail: Indices, tip: Indices, is_start: Flags) -> Indices:
    """The position of each vertex along its chain of links (list ranking by pointer jumping)."""
    behind = index_range(len(is_start))
    behind[tip] = np.where(is_start[tip], tip, tail)
    rank = (behind != index_range(len(behind))).astype(np.int64)
    for _ in range(len(behind).bit_length()):
        if not (further := rank[behind]).any():
            break
        rank, behind = rank + further, behind[behind]
    return rank


def _verify(
    topology: Topology,
    vertex_net: Indices,
    sides: Indices,
    rings: Flags,
    links: list[tuple[Indices, Indices]],
    place: Indices,
) -> tuple[Indices, Indices]:
    """The point counts (2, nets) and the vertices in net order, if the places fill whole nets."""
    net_count, is_triangle = len(sides), sides == 3
    counts = np.zeros((2, net_count), dtype=np.int64)
    wrong = np.zeros(len(vertex_net), dtype=bool)
    for axis, (tail, tip) in enumerate(links):
        np.maximum.at(counts[axis], vertex_net, place[axis] + 1)
        wrong[
            tail[place[axis, tip] != (place[axis, tail] + 1) % counts[axis, vertex_net[tail]]]
        ] = 1
        wrong[tail[place[1 - axis, tip] != place[1 - axis, tail]]] = 1

    (nu, nv), (i, j) = counts, place
    sizes = np.bincount(vertex_net)
    slot = np.where(
        is_triangle[vertex_net], i + j * nu[vertex_net] - j * (j - 1) // 2, i * nv[vertex_net] + j
    )
    order = np.lexsort((slot, vertex_net))
    wrong[order] |= slot[order] != index_range(len(order)) - offsets(sizes)[vertex_net[order]]
    wrong |= is_triangle[vertex_net] & (i + j >= nu[vertex_net])
    face_net = vertex_net[topology.face_first_vertex]
    faces = np.where(is_triangle, (nu - 1) ** 2, (counts - 1 + rings).prod(axis=0, dtype=np.int64))
    broken = flags_of(vertex_net[wrong], net_count) | (
        np.bincount(face_net, None, net_count) != faces
    )
    broken |= sizes != np.where(is_triangle, nu * (nu + 1) // 2, nu * nv)
    if broken.any():
        net = int(broken.argmax())
        form = "one large triangle of equal sides" if is_triangle[net] else "even rows and columns"
        reason = f"the faces around vertex {(vertex_net == net).argmax()} do not form {form}"
        refuse_any([Fault(true_indices(broken[vertex_net]), reason)])
    return counts, order.astype(np.int32)
