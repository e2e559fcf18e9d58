"""Several bodies as one, and one body as its separate solids. No face is changed or sewn."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Indices, as_indices, index_range, offsets, true_indices
from ...mesh import Topology
from ..completion.editing import of_faces, separated
from ..model import Body, Shells


def joined(bodies: Sequence[Body]) -> Body:
    """The faces, edges and vertices of the bodies, one body after the other."""
    if len(bodies) == 1:
        return bodies[0]
    loops = [body.loops for body in bodies]
    shells = [body.shells for body in bodies if body.shells is not None]
    vertex = offsets([len(body.vertices) for body in bodies])
    edge = offsets([each.edge_count for each in loops])
    face = offsets([body.face_count for body in bodies])
    shell = offsets([len(each.closed) for each in shells])

    def shifted(holders: Sequence[object], name: str, starts: Indices) -> Indices:
        parts = [getattr(holder, name) + start for holder, start in zip(holders, starts)]
        return as_indices(np.concatenate(parts))

    def stacked(holders: Sequence[object], name: str) -> Indices:
        return np.concatenate([getattr(holder, name) for holder in holders])

    return Body(
        stacked(bodies, "vertices"),
        Topology(
            int(vertex[-1]),
            offsets(stacked(loops, "face_sizes")),
            shifted(loops, "corner_vertex", vertex),
            shifted(loops, "corner_edge", edge),
            shifted(loops, "edge_vertices", vertex),
        ),
        stacked(bodies, "coedge_forward"),
        shifted(bodies, "loop_face", face),
        stacked(bodies, "face_normal"),
        stacked(bodies, "face_reversed"),
        stacked(bodies, "face_material"),
        {k + n: each for b, n in zip(bodies, face.tolist()) for k, each in b.surfaces.items()},
        {k + n: each for b, n in zip(bodies, edge.tolist()) for k, each in b.edge_curves.items()},
        [curve for body in bodies for curve in body.curves],
        Shells(
            shifted(shells, "face_shell", shell),
            stacked(shells, "closed"),
            shifted(shells, "outer", shell),
        ),
        max(body.gap for body in bodies),
        min(body.precision for body in bodies),
        tuple(dict.fromkeys(warning for body in bodies for warning in body.warnings)),
        trimmed=any(body.trimmed for body in bodies),
    )


def pieces(body: Body) -> list[Body]:
    """Each solid with its voids, and each open shell, as a body of its own."""
    assert body.shells is not None
    face_shell, closed, outer = body.shells
    leaders = true_indices(~body.shells.is_void).tolist()
    if len(leaders) < 2:
        return [body]
    found = []
    for leader in leaders:
        own, faces = true_indices(outer == leader), true_indices(outer[face_shell] == leader)
        places = (as_indices(own.searchsorted(x)) for x in (face_shell[faces], outer[own]))
        piece = separated(of_faces(body, faces), 0 * index_range(len(faces)))
        found.append(piece.replace(shells=Shells(next(places), closed[own], next(places))))
    return found
