"""The *support* of a face: the vertices of the faces that touch it, on which its limit depends."""

from collections.abc import Callable

import numpy as np

from ..arrays import Indices, index_range, offsets, runs
from .topology import Topology


def face_supports(
    topology: Topology, faces: Indices, check: Callable[[int], None]
) -> tuple[Indices, Indices]:
    """(start, vertices): the support of faces[i] is vertices[start[i]:start[i + 1]], ascending.

    Poles and n-gons make these lists long. So that it may raise an error in time, `check` is
    told how many touching faces, and then how many of their vertices, are about to be listed.
    """
    start, around = topology.vertex_corners
    own = topology.corner_vertex.take(topology.corners_of(faces))
    owners = index_range(len(faces)).repeat(topology.face_sizes.take(faces))
    counts = np.diff(start).take(own)
    check(int(counts.sum(dtype=np.int64)))
    touching = topology.corner_face.take(around.take(runs(start.take(own), counts)))
    owners, touching = _distinct_pairs(owners.repeat(counts), touching)
    sizes = topology.face_sizes.take(touching)
    check(int(sizes.sum(dtype=np.int64)))
    vertices = topology.corner_vertex.take(topology.corners_of(touching))
    owners, vertices = _distinct_pairs(owners.repeat(sizes), vertices)
    return offsets(np.bincount(owners, minlength=len(faces))), vertices


def _distinct_pairs(first: Indices, second: Indices) -> tuple[Indices, Indices]:
    keys = np.sort(first.astype(np.int64) << 32 | second)
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return (keys >> 32).astype(np.int32), keys.astype(np.int32)
