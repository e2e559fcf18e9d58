"""Partial refinement: the uniform result on chosen faces, joined to the rest without cracks."""

from collections.abc import Callable

import numpy as np

from ..arrays import (
    Array,
    Flags,
    Indices,
    flags_of,
    index_range,
    offsets,
    ranks,
    runs,
    stable_order,
    true_indices,
)
from ..mesh import Attribute, Mesh, Topology
from .linear import Weights, chain, pick
from .prepare.regions import cut_out, rim_edges, surroundings
from .prepare.retessellation import retessellate
from .schemes.refinement import Outcome
from .topology.transfer import all_data, mix, with_data

_CHOSEN, _RIM = "\0chosen", "\0rim"

# Uniform refinement of a mesh. It gets the name of an edge attribute that is not zero on the rim.
Refine = Callable[[Mesh, str], Outcome]


def graft(mesh: Mesh, chosen: Flags, refine: Refine) -> Outcome:
    """Replace the chosen faces by their refinement, and triangulate those that gain vertices."""
    topology, rim = mesh.topology, rim_edges(mesh.topology, chosen)
    part = surroundings(topology, chosen)
    marks = {
        _CHOSEN: Attribute("face", chosen),
        _RIM: Attribute("edge", np.where(rim, 1 + index_range(len(rim)), 0)),
    }
    fine, fine_weights = refine(
        cut_out(mesh.replace(attributes={**mesh.attributes, **marks}), part), _RIM
    )
    piece = fine.topology.subset(fine.attributes[_CHOSEN].values)

    # Each vertex of the result, as a row of the old vertices followed by the fine ones.
    count, is_old = topology.vertex_count, piece.vertices < len(part.vertices)
    vertex_rows = np.concatenate([index_range(count), count + piece.vertices[~is_old]])
    piece_vertex = np.concatenate(
        [part.vertices[piece.vertices[is_old]], index_range(count, len(vertex_rows))]
    )
    vertex_rows[piece_vertex] = count + piece.vertices
    piece_edges = piece_vertex[piece.topology.edge_vertices]

    # The pieces of each rim edge are numbered along it, so sorting by edge gives its path.
    origin = fine.attributes[_RIM].values[piece.edges]
    on_rim = true_indices(origin)
    paths = piece_edges[on_rim[stable_order(origin[on_rim])], 0]
    outer = true_indices(~chosen)
    sizes, corner_vertex, corner_weights = _with_rim_vertices(topology, outer, rim, paths)

    outer_edges = true_indices(
        ~flags_of(topology.corner_edge[chosen[topology.corner_face]], len(rim))
    )
    joined = Topology.from_corners(
        len(vertex_rows),
        offsets(np.concatenate([sizes, piece.topology.face_sizes])),
        np.concatenate([corner_vertex, piece_vertex[piece.topology.corner_vertex]]),
        np.concatenate([topology.edge_vertices[outer_edges], piece_edges]),
    )

    def merged(domain: str, coarse: Array, refined: Array) -> Array:
        if domain == "vertex":
            return np.concatenate([coarse, refined])[vertex_rows]
        kept = (
            mix(coarse, corner_weights)
            if domain == "corner"
            else coarse[outer if domain == "face" else outer_edges]
        )
        return np.concatenate([kept, refined[piece.elements(domain)]])

    fine_data = all_data(fine)
    arrays = {
        key: merged(a.domain, a.values, fine_data[key].values) for key, a in all_data(mesh).items()
    }
    grown = flags_of(true_indices(sizes > topology.face_sizes[outer]), joined.face_count)
    result, last = retessellate(
        with_data(mesh, joined, arrays), grown, np.zeros_like(grown), best_shape=True
    )
    both = Weights(mesh.vertex_count, mesh.vertex_count + fine.vertex_count)
    both.copy(both.first_output, index_range(mesh.vertex_count))
    fine_rows = both.first_output + mesh.vertex_count + index_range(fine.vertex_count)
    both.call(fine_rows, fine_weights, part.vertices)
    return Outcome(result, chain(both, pick(vertex_rows), last))


def _with_rim_vertices(
    topology: Topology, faces: Indices, rim: Flags, paths: Indices
) -> tuple[Indices, Indices, Weights]:
    """The faces with the new vertices of their rim edges: sizes, corners and corner weights."""
    pieces = len(paths) // max(int(np.count_nonzero(rim)), 1)
    corners = topology.corners_of(faces)
    counts = np.where(rim[topology.corner_edge[corners]], pieces, 1)
    corner, place = np.repeat(corners, counts), runs(np.zeros_like(counts), counts)
    vertices, new = topology.corner_vertex[corner], true_indices(place)
    edge, backward = np.divmod(topology.corner_half[corner[new]], 2)
    vertices[new] = paths[
        pieces * ranks(rim)[edge] + np.where(backward, pieces - place[new], place[new])
    ]

    weights, share = Weights(topology.corner_count, len(corner)), place[new] / max(pieces, 1)
    weights.copy(weights.first_output, corner)
    ends = [corner[new], topology.corner_next[corner[new]]]
    weights.put(weights.first_output + new, ends, [1 - share, share])
    return np.diff(offsets(counts)[offsets(topology.face_sizes[faces])]), vertices, weights
