"""A cage's limit surface as fine triangles, with the linear map to them and its transpose."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, flags_of, group, index_range, ranks, sum_by
from ..errors import check_size
from ..mesh import Attribute, Mesh, Topology
from ..mesh.supports import face_supports
from ..subdivision import Subdivider

_MIN_LEVELS, _MAX_LEVELS = 2, 5
_MIN_QUADS = 4000  # with fewer, flat triangles stray from the surface by more than a good fit does
_MAX_WEIGHTS = 300_000_000
_PALETTE_GROWTH = 1.06


class _Blocks(NamedTuple):
    """Faces with about equally many points and supporting vertices. Spare weights are zero."""

    points: Indices  # (faces, m); spare ones are the row after the last
    vertices: Indices  # (faces, k)
    weights: Floats  # (faces, m, k)


class LimitSurface:
    """The Catmull-Clark limit surface of a cage, sampled as the Subdivision modifier does.

    `triangles` (n, 3) join its `point_count` points, which are those of `levels` steps. The points
    of one cage face depend on the same few vertices, so the map is a small dense matrix for each
    face. Raises `TooLargeError` if those would not fit in memory.
    """

    def __init__(self, cage: Mesh, boundary: str) -> None:
        topology, self.vertex_count = cage.topology, cage.vertex_count
        self.levels = _MIN_LEVELS
        while (
            topology.corner_count << 2 * self.levels - 2 < _MIN_QUADS and self.levels < _MAX_LEVELS
        ):
            self.levels += 1
        start, support = _supports(topology)
        _check_weights((topology.corner_count << 2 * self.levels - 2) * int(np.diff(start).max()))
        labelled = cage.replace(
            attributes={"face": Attribute("face", index_range(cage.face_count))}
        )
        subdivider = Subdivider(labelled, levels=self.levels, limit=True, boundary=boundary)
        fine = subdivider.result()
        used = flags_of(fine.topology.corner_vertex, fine.vertex_count)
        point = ranks(used)
        quads = point[fine.topology.corner_vertex].reshape(-1, 4)
        self.point_count = int(used.sum())
        self.triangles = quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
        self.border = point[fine.edges[fine.topology.edge_face_count == 1]]

        # Vertices of one colour never support the same face, so one probe gives all their weights.
        colour = _colours(start, support, cage.vertex_count)
        probes = colour.max() // 3 + 1
        _check_weights(3 * int(probes) * self.point_count)
        table = np.zeros((probes, self.point_count + 1, 3), dtype=np.float32)
        for probe in range(probes):
            moved = subdivider.move(
                (colour[:, None] == 3 * probe + np.arange(3)).astype(np.float32)
            )
            table[probe, :-1] = moved if used.all() else moved[used]

        owner = np.empty(self.point_count, dtype=np.int32)
        owner[quads] = fine.attributes["face"].values[:, None]
        point_start, points = group(owner, cage.face_count)
        kinds = np.ceil(np.log2(np.maximum(np.diff(point_start), 1) / 1.6)) * 1000
        kinds += np.ceil(2 * np.log2(np.diff(start)))
        self._blocks = []
        for kind in np.unique(kinds):
            rows = _padded(point_start, points, kinds == kind, self.point_count)
            vertices = _padded(start, support, kinds == kind, -1)
            place, axis = np.divmod(colour[vertices][:, None], 3)
            weights = table[place, rows[:, :, None], axis] * (vertices >= 0)[:, None]
            self._blocks.append(_Blocks(rows, vertices.clip(0), weights.astype(float)))

    def points(self, positions: Floats) -> Floats:
        """The (points, d) values on the surface for (vertices, d) values on the cage."""
        points = np.empty((self.point_count + 1, positions.shape[1]))
        for rows, vertices, weights in self._blocks:
            points[rows] = weights @ positions.take(vertices, axis=0)
        return points[:-1]

    def to_cage(self, values: Floats, power: int = 1) -> Floats:
        """The transpose of `points`, with each weight raised to `power`."""
        width = values.shape[1]
        total = np.zeros((self.vertex_count, width))
        values = np.concatenate([values, np.zeros((1, width))])
        for rows, vertices, weights in self._blocks:
            raised = weights if power == 1 else weights**power
            shares = raised.transpose(0, 2, 1) @ values.take(rows, axis=0)
            total += sum_by(vertices.ravel(), shares.reshape(-1, width), self.vertex_count)
        return total

    def leading_vertices(self) -> Indices:
        """For each point, the cage vertex that has the most weight in it."""
        leading = np.empty(self.point_count + 1, dtype=np.int32)
        for rows, vertices, weights in self._blocks:
            leading[rows] = np.take_along_axis(vertices, weights.argmax(axis=2), axis=1)
        return leading[:-1]


def _check_weights(count: int) -> None:
    remedy = "use a cage with fewer faces, and fewer edges at its poles and n-gons,"
    check_size(count, _MAX_WEIGHTS, "weights", remedy)


def _supports(topology: Topology) -> tuple[Indices, Indices]:
    def check(pairs: int) -> None:
        _check_weights(10 * pairs)

    return face_supports(topology, index_range(topology.face_count), check, check)


def _colours(start: Indices, members: Indices, count: int) -> Indices:
    """Colour `count` vertices so that the members of each set differ.

    Vertices draw from a growing palette until they meet no earlier holder of their colour.
    """
    random, sizes = np.random.default_rng(0), np.diff(start)
    sets = np.repeat(np.arange(len(sizes)), sizes)
    colour, waiting = np.zeros(count, dtype=np.int64), np.ones(count, dtype=bool)
    palette = 1.5 * float(np.median(sizes))
    while waiting.any():
        colour[waiting] = random.integers(int(palette), size=np.count_nonzero(waiting))
        keys = (sets * (int(palette) + 1) + colour[members]) * 2 + waiting[members]
        keys = np.sort(keys * count + members)
        holder, vertex = np.divmod(keys, count)
        waiting = flags_of(vertex[1:][holder[1:] >> 1 == holder[:-1] >> 1], count)
        still = flags_of(sets[waiting[members]], len(sizes))[sets]
        sets, members, palette = sets[still], members[still], palette * _PALETTE_GROWTH
    return np.unique(colour, return_inverse=True)[1]


def _padded(start: Indices, members: Indices, chosen: Indices, spare: int) -> Indices:
    """The members of the chosen groups as the rows of a table."""
    first, sizes = start[:-1][chosen, None], np.diff(start)[chosen, None]
    place = np.arange(sizes.max())
    return np.where(place < sizes, members.take(first + place, mode="clip"), spare)
