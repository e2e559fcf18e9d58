"""Why a mesh is no control net, and at which vertices."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Indices, as_indices, flags_of, true_indices
from ..errors import GeometryError
from ..mesh import Topology


class NotANetError(GeometryError):
    """The mesh has a piece that is no edge chain, quad grid or triangular grid.

    `vertices` (n,) are those at all its faults, and `reason` names the first.
    """

    def __init__(self, message: str, vertices: ArrayLike = (), reason: str = "") -> None:
        super().__init__(message)
        self.vertices, self.reason = as_indices(vertices), reason or message


class Fault(NamedTuple):
    """One kind of fault: all the vertices that have it, and a message about the first."""

    vertices: Indices
    reason: str
    remedy: str = ""


def refuse_any(faults: Iterable[Fault]) -> None:
    """Raise `NotANetError` if there are any faults."""
    if found := list(faults):
        _, reason, remedy = found[0]
        raise NotANetError(
            f"not a control net: {reason}. Select Net Faults shows where. "
            f"{remedy}{', or use' if remedy else 'Use'} Convert to Patches, which takes any mesh",
            np.unique(np.concatenate([fault.vertices.ravel() for fault in found])),
            reason,
        )


def face_sides(topology: Topology, vertex_net: Indices) -> Indices:
    """(nets,): the number of sides that most faces of each have: 3, 4, or 0 for a chain."""
    face_net, count = vertex_net[topology.face_first_vertex], int(vertex_net.max()) + 1
    triangles = np.bincount(face_net, topology.face_sizes == 3, count)
    faces = np.bincount(face_net, minlength=count)
    return np.where(2 * triangles > faces, 3, 4).astype(np.int32) * (faces > 0)


def local_faults(topology: Topology, vertex_sides: Indices) -> Iterator[Fault]:
    """The faces, edges and vertices that cannot be part of a net with these `face_sides`."""
    sizes, valence, faces = topology.face_sizes, topology.vertex_valence, topology.edge_face_count
    edges = topology.edge_vertices

    def corners(chosen: Flags) -> Indices:
        return topology.corner_vertex[chosen.repeat(sizes)]

    if (large := sizes > 4).any():
        reason = f"face {large.argmax()} has {sizes[large][0]} corners instead of 4 or 3"
        yield Fault(corners(large), reason)
    if (mixed := ~large & (sizes != vertex_sides[topology.face_first_vertex])).any():
        odd = "a triangle among quads" if sizes[mixed][0] == 3 else "a quad among triangles"
        yield Fault(corners(mixed), f"face {mixed.argmax()} is {odd}")
    if (loose := valence == 0).any():
        yield Fault(true_indices(loose), f"vertex {loose.argmax()} has no edge", "Delete it")
    if (wire := (faces == 0) & (vertex_sides[edges[:, 0]] > 0)).any():
        reason = f"edge {wire.argmax()} hangs from the faces but belongs to none"
        yield Fault(edges[wire], reason, "Delete it")
    if (shared := faces > 2).any():
        yield Fault(edges[shared], f"edge {shared.argmax()} is shared by {faces[shared][0]} faces")
    if (twisted := (faces == 2) & ~topology.edge_is_interior).any():
        reason = f"the faces at edge {twisted.argmax()} point opposite ways"
        yield Fault(edges[twisted], reason, "Recalculate normals")
    if (fork := (vertex_sides == 0) & (valence > 2)).any():
        reason = f"the chain branches at vertex {fork.argmax()}"
        yield Fault(true_indices(fork), reason, "Split it there")
    inner = ~flags_of(edges[faces < 2].ravel(), topology.vertex_count)
    regular = np.where(vertex_sides == 3, 6, 4).astype(np.int32)
    if (irregular := inner & ~loose & (valence != regular)).any():
        first = irregular.argmax()
        reason = f"vertex {first} has {valence[first]} edges where a grid has {regular[first]}"
        yield Fault(true_indices(irregular), reason)
    if (notch := ~inner & (vertex_sides > 0) & (valence > regular // 2 + 1)).any():
        reason = f"the border has a notch or a hole at vertex {notch.argmax()}"
        yield Fault(true_indices(notch), reason)
