"""A cage's limit surface as fine triangles, with the linear map to them and its transpose."""

import numpy as np

from ..arrays import Floats, Indices, flags_of, group, index_range, ranks
from ..errors import check_size
from ..mesh import Attribute, Mesh
from ..mesh.supports import face_supports
from ..progress import checkpoint
from ..subdivision import Subdivider
from ..subdivision.linear import apply
from ..subdivision.stencils.probing import FaceStencils

_MIN_LEVELS, _MAX_LEVELS = 2, 5
_MIN_QUADS = 4000  # with fewer, flat triangles stray from the surface by more than a good fit does
_MAX_WEIGHTS = 300_000_000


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
            checkpoint()
            self.levels += 1
        faces = index_range(cage.face_count)
        start, support = face_supports(topology, faces, lambda pairs: _check_weights(10 * pairs))
        _check_weights((topology.corner_count << 2 * self.levels - 2) * int(np.diff(start).max()))
        labelled = cage.replace(attributes={"face": Attribute("face", faces)})
        subdivider = Subdivider(labelled, levels=self.levels, limit=True, boundary=boundary)
        fine = subdivider.result()
        used = flags_of(fine.topology.corner_vertex, fine.vertex_count)
        point = ranks(used)
        quads = point[fine.topology.corner_vertex].reshape(-1, 4)
        self.point_count = int(used.sum())
        self.triangles = quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
        self.border = point[fine.edges[fine.topology.edge_face_count == 1]]

        def limit(values: Floats) -> Floats:
            moved = apply(subdivider.linear_map, values)
            return moved if used.all() else moved[used]

        owner = np.empty(self.point_count, dtype=np.int32)
        owner[quads] = fine.attributes["face"].values[:, None]
        points = group(owner, cage.face_count)
        self._stencils = FaceStencils(limit, cage.vertex_count, (start, support), points, 8, float)

    def points(self, positions: Floats) -> Floats:
        """The (points, d) values on the surface for (vertices, d) values on the cage."""
        return self._stencils(positions)

    def to_cage(self, values: Floats, power: int = 1) -> Floats:
        """The transpose of `points`, with each weight raised to `power`."""
        return self._stencils.transposed(values, power)

    def leading_vertices(self) -> Indices:
        """For each point, the cage vertex that has the most weight in it."""
        return self._stencils.leading_vertices()


def _check_weights(count: int) -> None:
    remedy = "use a cage with fewer faces, and fewer edges at its poles and n-gons,"
    check_size(count, _MAX_WEIGHTS, "weights", remedy)
