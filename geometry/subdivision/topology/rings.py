"""One-rings of vertices and corners of faces, as dense index tables grouped by valence."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import (
    Flags,
    Floats,
    Indices,
    by_key,
    gather,
    index_range,
    offsets,
    ranks,
    scatter,
    true_indices,
)
from ...mesh import Topology
from ..linear import Weights

_LARGEST_DIRECT_RING = 8


def by_size(start: Indices, chosen: Indices | None = None) -> Iterator[tuple[Indices, Indices]]:
    """Group the runs start[i]:start[i + 1] by length, leaving out empty ones.

    Yields the m runs of each length n and their (n, m) positions. N items have at most
    sqrt(2N) different lengths, and real meshes a handful.
    """
    chosen = index_range(len(start) - 1) if chosen is None else chosen
    sizes = start[1:].take(chosen) - start.take(chosen)
    for size, places in by_key(sizes):
        if size:
            members = chosen.take(places)
            yield members, start.take(members) + index_range(size)[:, None]


# Groups of m vertices of one valence, each with an (n, m) table of what lies around them.
Rings = list[tuple[Indices, Indices]]


@dataclass(frozen=True, eq=False)
class RingedTopology(Topology):
    """The child of a split, which finds its rings and stars by arithmetic on its parent."""

    find_rings: Callable[[], Rings]
    find_stars: Callable[[], list[Indices]]

    @cached_property
    def covering_rings(self) -> Rings:
        return self.find_rings()


def vertex_rings(topology: Topology, chosen: Flags | None = None) -> Rings:
    """Each group of m chosen vertices that have n corners, and those corners (n, m), anticlockwise.

    A ring is complete only where all edges are interior. Sharp rules must replace it elsewhere.
    """
    left = np.ones(topology.vertex_count, dtype=bool) if chosen is None else chosen.copy()
    rings = []
    for vertices, corners in reversed(covering_rings(topology)):
        if len(own := left.take(vertices).nonzero()[0]):
            rings.append((vertices.take(own), corners.take(own, axis=1)))
            left[rings[-1][0]] = False
    return rings


def covering_rings(topology: Topology) -> Rings:
    """As `vertex_rings`, but a group may hold invalid rings, which a later group overrides.

    To treat all vertices as regular and then the extraordinary ones again is quicker than to pick
    out the regular ones.
    """
    return (
        topology.covering_rings if isinstance(topology, RingedTopology) else topology.vertex_rings
    )


def joined_rings(rings: Rings, vertex_count: int, regular_valence: int) -> Rings:
    """Covering rings with one group for each valence, of which the first has all vertices."""
    table = np.zeros((regular_valence, vertex_count), dtype=np.int32)
    others: dict[int, Rings] = {}
    for vertices, corners in rings:
        if len(corners) != regular_valence:
            others.setdefault(len(corners), []).append((vertices, corners))
        elif vertices[-1] - vertices[0] < len(vertices):
            table[:, vertices[0] : vertices[-1] + 1] = corners
        else:
            for row, values in zip(table, corners, strict=True):
                scatter(row, vertices, values)
    joined = [(index_range(vertex_count), table)]
    for groups in others.values():
        vertices, corners = (np.concatenate(parts, axis=-1) for parts in zip(*groups))
        joined.append((vertices, corners))
    return joined


def ring_table(vertices: Indices, corners: Indices, *per_corner: Indices) -> Indices:
    """The m vertices as a row, followed by each array's values at their (n, m) corners."""
    table = np.empty((1 + len(per_corner) * len(corners), len(vertices)), dtype=np.int32)
    table[0] = vertices
    for values, rows in zip(per_corner, table[1:].reshape(-1, *corners.shape), strict=True):
        gather(values, corners, out=rows)
    return table


def star(topology: Topology, vertices: Indices, corners: Indices) -> Indices:
    """The m vertices, then their n neighbours, and in a mesh of quads the n vertices opposite them.

    `corners` are their (n, m) rings. Opposite vertex j lies between neighbours j and j + 1.
    """
    rows = [vertices[None], gather(topology.corner_tip, corners)]
    if topology.uniform_size == 4:
        rows.append(gather(topology.corner_vertex, corners ^ 2))
    return np.concatenate(rows)


def covering_stars(topology: Topology) -> list[Indices]:
    """The `star` of each group of covering rings, with neighbours and opposites in any order."""
    if isinstance(topology, RingedTopology):
        return topology.find_stars()
    return [star(topology, *ring) for ring in topology.vertex_rings]


def umbrella(neighbour_weights: Floats) -> Floats:
    """The stencil that weighs a vertex's neighbours as given, and the vertex by the rest."""
    return np.concatenate([[1 - neighbour_weights.sum()], neighbour_weights])


def put_face_means(weights: Weights, first_row: int, topology: Topology, sources: Indices) -> None:
    """Set one row for each face to the mean of `sources`, which has a row for each corner."""
    if topology.uniform_size:
        weights.mean(first_row, sources.reshape(-1, topology.uniform_size).T)
        return
    for faces, corners in by_size(topology.face_start):
        weights.mean(first_row + faces, sources.take(corners))


def corner_after(topology: Topology, corners: Indices) -> Indices:
    """The next corner anticlockwise about the same vertex, where the edge between is interior."""
    return topology.corner_twin.take(topology.corner_previous.take(corners))


def corner_before(topology: Topology, corners: Indices) -> Indices:
    """The inverse of `corner_after`."""
    return topology.corner_next.take(topology.corner_twin.take(corners))


class Fans(NamedTuple):
    """Corners in anticlockwise order about their vertex: fan i is corners[start[i]:start[i + 1]].

    An open fan runs from one edge that is not interior to another. A closed one starts at its
    least corner.
    """

    start: Indices
    corners: Indices
    closed: Flags


def ordered_fans(topology: Topology, vertices: Flags | None = None) -> Fans:
    """The fans of all vertices, or of the marked ones, ordered by pointer jumping."""
    corners = index_range(topology.corner_count)
    if vertices is not None:
        chosen = vertices.take(topology.corner_vertex)
        corners = true_indices(chosen)
    count = len(corners)
    linked = topology.edge_is_interior.take(topology.corner_edge.take(corners))
    back = np.where(linked, corner_before(topology, corners), corners)
    if vertices is not None:
        back = ranks(chosen).take(back)
    # The high word ranks a corner as the head of its fan; the low word is the distance to it.
    best = (index_range(count) + count * linked).astype(np.int64) << 32
    reach = 1
    while not np.array_equal(better := np.minimum(best, best.take(back) + reach), best):
        best, back, reach = better, back.take(back), 2 * reach
    head = (best >> 32) % max(count, 1)
    sizes = np.bincount(head, minlength=count)
    heads = true_indices(sizes)
    ordered = np.empty(count, dtype=np.int32)
    ordered[offsets(sizes).take(head) + best.astype(np.int32)] = corners
    return Fans(offsets(sizes[heads]), ordered, linked[heads])


def put_circulant(
    weights: Weights, rows: Indices, ring: Indices, own: float, harmonics: Sequence[float]
) -> None:
    """Set rows[i] = own * ring[i] + sum_j sum_k harmonics[k] cos(2 pi k (i - j) / n) / n * ring[j].

    `rows` and `ring` are (n, m). A large ring goes through its Fourier moments, at cost n, not n².
    """
    size, count = ring.shape
    angle = np.arange(size, dtype=np.int64) * (2 * np.pi / size)
    if size <= _LARGEST_DIRECT_RING:
        mask = sum(h * np.cos(k * angle) for k, h in enumerate(harmonics)) / size + own * (
            angle == 0
        )
        turned = ring[
            (np.arange(size, dtype=np.int64)[:, None] + np.arange(size, dtype=np.int64)) % size
        ]
        weights.put(rows.ravel(), turned.reshape(size, -1), mask)
        return
    sources, coefficients = [ring.ravel()], [np.full(ring.size, own)]
    for k, harmonic in enumerate(harmonics):
        for wave in (np.cos(k * angle), np.sin(k * angle))[: 2 if k else 1]:
            sources.append(np.tile(weights.scratch(ring, wave / size), size))
            coefficients.append(np.repeat(harmonic * wave, count))
    weights.put(rows.ravel(), sources, coefficients)
