"""The invariants of a body, and a check that names each element that breaks one."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Flags, Floats, Indices, flags_of, index_range, true_indices
from ..checks import coincidence
from ..mesh.topology import pair_keys
from ..spatial.hash_grid import within
from ..spatial.triangles import area_vectors
from ..spatial.vectors import dot, length
from .measure import face_measures
from .meshing.coarse import COARSE_DISTANCE, coarse_triangles
from .model import Body
from .pcurves import fitted_trims
from .trims import diagonal

_MOST_NAMED = 10  # elements with the same fault
_LOOSEST = 1e-4  # of the size: the default tolerance of edges


def faults(body: Body, tolerance: float | None = None) -> list[str]:
    """What is wrong with a body; nothing if it is valid.

    `tolerance` is the length by which an edge may miss its faces and vertices. Faces that pass
    through other faces are not looked for.
    """
    if not body.face_count:
        return []
    return list(_topology(body)) or list(_geometry(body, tolerance))


def fault_place(body: Body, fault: str) -> Floats:
    """A vertex of the face, edge or vertex that one of the `faults` names, or else any."""
    loops, named = body.loops, re.match(r"(face|edge|vertex) (\d+)", fault)
    first = {
        "face": loops.face_first_vertex[body.face_loop_start[:-1].clip(max=loops.face_count - 1)],
        "edge": loops.edge_vertices[:, 0],
        "vertex": index_range(len(body.vertices)),
    }
    return body.vertices[first[named[1]][int(named[2])] if named else 0]


def touching_place(body: Body) -> Floats | None:
    """Where a solid touches itself at a vertex of a curved face, if it does.

    That breaks no invariant, since each side has a vertex of its own. But CAD programs merge the
    two, and may then take the loops to cross.
    """
    assert body.shells is not None
    shell, vertex = body.shells.face_shell[body.coedge_face], body.loops.corner_vertex
    solid = np.full(len(body.vertices), -1, dtype=np.int32)
    solid[vertex] = np.where(body.shells.closed, body.shells.outer, -1)[shell]
    curved = np.unique(vertex[np.isin(body.coedge_face, list(body.surfaces))])
    if not len(curved := curved[solid[curved] >= 0]):
        return None
    reach = np.full(len(curved), 4 * coincidence(body.vertices))
    own, other = within(body.vertices[curved], reach, body.vertices)
    own, pairs = curved[own], pair_keys(curved[own], other)
    touches = (own != other) & (solid[own] == solid[other])
    touches &= ~np.isin(pairs, pair_keys(*body.loops.edge_vertices.T))  # the ends of one edge
    return body.vertices[own[touches.argmax()]] if touches.any() else None


def _named(wrong: Flags, name: Callable[[int], str], fault: str) -> Iterator[str]:
    rows = true_indices(wrong).tolist()
    yield from (f"{name(row)} {fault}" for row in rows[:_MOST_NAMED])
    if len(rows) > _MOST_NAMED:
        yield f"and each of {len(rows) - _MOST_NAMED:,} more {fault}"


def _topology(body: Body) -> Iterator[str]:
    loops, forward, face, count = body.loops, body.coedge_forward, body.coedge_face, body.face_count
    yield from _named(~np.isfinite(body.vertices).all(axis=1), "vertex {}".format, "is not finite")
    yield from _named(~flags_of(face, count), body.face_name, "has no loop")
    edge = loops.corner_edge
    tails, tips = loops.edge_vertices[edge, 1 - forward], loops.edge_vertices[edge, 1 * forward]
    broken = (tails != loops.corner_vertex) | (tips != loops.corner_tip)
    yield from _named(flags_of(face[broken], count), body.face_name, "has a loop with a gap")
    if body.shells is None:
        yield "the faces are not sewn into shells"
        return
    uses, balance = np.bincount(edge), np.bincount(edge, np.where(forward, 1.0, -1.0))
    in_solid = flags_of(edge[body.shells.closed[body.shells.face_shell[face]]], len(uses))
    name = "edge {}".format
    yield from _named(in_solid & (uses == 1), name, "is free, but its shell is closed")
    yield from _named(uses > 2, name, "has more than two faces")
    yield from _named(
        (uses == 2) & (balance != 0), name, "lies between faces that point opposite ways"
    )


def _geometry(body: Body, tolerance: float | None) -> Iterator[str]:
    assert body.shells is not None
    size, count, name = diagonal(body), body.face_count, body.face_name
    allowed = _LOOSEST * size if tolerance is None else tolerance
    trims, _, gaps = fitted_trims(body, max(allowed / 4, 1e-9 * size))
    yield from _named(
        gaps > allowed,
        lambda edge: f"edge {edge}, by {gaps[edge]:.3g},",
        "misses its faces or vertices",
    )
    is_wound = flags_of(body.loop_face[trims.winding.any(axis=1)], count)
    yield from _named(is_wound, name, "has a loop that does not close on its surface")
    is_outer = index_range(len(body.loop_face)) == body.face_loop_start[body.loop_face]
    is_turned = flags_of(body.loop_face[(trims.areas > 0) != is_outer], count) & ~is_wound
    yield from _named(is_turned, name, "has a loop that runs the wrong way, or bounds no area")
    crossed = flags_of(coarse_triangles(body).failed, count)
    yield from _named(crossed & ~is_wound & ~is_turned, name, "has loops that cross")
    face_shell, closed, _ = body.shells
    if closed.any() and not is_wound.any():
        volumes = _rough_volumes(body, face_shell, size)
        inverted = closed & ((volumes > 0) == body.shells.is_void)
        yield from _named(inverted, "shell {}".format, "is inside out, or has no volume")


def _rough_volumes(body: Body, face_shell: Indices, size: float) -> Floats:
    """The volumes of the shells with the right signs: of the coarse mesh, unless they are thin."""
    mesh = coarse_triangles(body)
    corners, count = mesh.points[mesh.triangles] - body.vertices[0], face_shell.max() + 1
    areas, shell = area_vectors(corners), face_shell[mesh.face]
    volumes = np.bincount(shell, dot(corners[:, 0], areas) / 3, count)
    errors = np.bincount(shell, length(areas), count) * COARSE_DISTANCE * size
    if len(mesh.failed) or (np.abs(volumes) <= errors).any():
        return np.bincount(face_shell, face_measures(body).volume)
    return volumes
