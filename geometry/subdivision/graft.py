"""Refining only some faces: their part of the uniform result, joined to the rest without cracks."""

from collections.abc import Callable

import numpy as np

from ..arrays import (
    Array,
    Indices,
    Mask,
    index_range,
    mask_of,
    offsets,
    ranks,
    runs,
    stable_order,
    where,
)
from ..mesh import Attribute, Mesh, Topology
from ..mesh.topology import Subset
from .refinement import Outcome
from .retessellation import retessellate
from .transfer import all_data, mix, with_data
from .weights import LinearMap, Weights, chain

_REACH = 4  # rings of faces beyond which no scheme's weights look
_CHOSEN, _RIM = "\0chosen", "\0rim"
_DOMAIN_FIELDS = {"vertex": "vertices", "edge": "edges", "face": "faces", "corner": "corners"}

# Uniform refinement of a mesh. It gets the name of an edge attribute that is not zero on the rim.
Refine = Callable[[Mesh, str], Outcome]


def rim_edges(topology: Topology, chosen: Mask) -> Mask:
    """The edges between chosen faces and others."""
    inside = chosen[topology.corner_face]
    edges, count = topology.corner_edge, topology.edge_count
    return mask_of(edges[inside], count) & mask_of(edges[~inside], count)


def surroundings(topology: Topology, chosen: Mask) -> Subset:
    """The chosen faces and all that their refinement depends on."""
    for _ in range(_REACH):
        touched = mask_of(
            topology.corner_vertex[chosen[topology.corner_face]], topology.vertex_count
        )
        chosen = topology.faces_around(touched)
    loose = (topology.edge_face_count == 0) & touched[topology.edge_vertices].any(axis=1)
    return topology.subset(chosen, loose)


def cut_out(mesh: Mesh, part: Subset) -> Mesh:
    data = all_data(mesh).items()
    arrays = {key: item.values[getattr(part, _DOMAIN_FIELDS[item.domain])] for key, item in data}
    return with_data(mesh, part.topology, arrays)


def graft(mesh: Mesh, chosen: Mask, refine: Refine) -> Outcome:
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
    on_rim = where(origin)
    paths = piece_edges[on_rim[stable_order(origin[on_rim])], 0]
    outer = where(~chosen)
    sizes, corner_vertex, corner_weights = _widened(topology, outer, rim, paths)

    outer_edges = where(~mask_of(topology.corner_edge[chosen[topology.corner_face]], len(rim)))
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
        return np.concatenate([kept, refined[getattr(piece, _DOMAIN_FIELDS[domain])]])

    fine_data = all_data(fine)
    arrays = {
        key: merged(a.domain, a.values, fine_data[key].values) for key, a in all_data(mesh).items()
    }
    grown = mask_of(where(sizes > topology.face_sizes[outer]), joined.face_count)
    result, last = retessellate(
        with_data(mesh, joined, arrays), grown, np.zeros_like(grown), best_shape=True
    )
    return Outcome(result, chain(_merging(fine_weights, part.vertices, vertex_rows), last))


def _merging(fine_weights: LinearMap, fine_inputs: Indices, vertex_rows: Indices) -> LinearMap:
    return lambda rows: np.concatenate([rows, fine_weights(rows[fine_inputs])]).take(
        vertex_rows, axis=0
    )


def _widened(
    topology: Topology, faces: Indices, rim: Mask, paths: Indices
) -> tuple[Indices, Indices, Weights]:
    """The faces with the new vertices of their rim edges: sizes, corners and corner weights."""
    pieces = len(paths) // max(int(np.count_nonzero(rim)), 1)
    corners = topology.corners_of(faces)
    counts = np.where(rim[topology.corner_edge[corners]], pieces, 1)
    corner, place = np.repeat(corners, counts), runs(np.zeros_like(counts), counts)
    vertices, new = topology.corner_vertex[corner], where(place)
    edge, backward = np.divmod(topology.corner_half[corner[new]], 2)
    vertices[new] = paths[
        pieces * ranks(rim)[edge] + np.where(backward, pieces - place[new], place[new])
    ]

    weights, share = Weights(topology.corner_count, len(corner)), place[new] / max(pieces, 1)
    weights.copy(weights.first_output, corner)
    ends = [corner[new], topology.corner_next[corner[new]]]
    weights.put(weights.first_output + new, ends, [1 - share, share])
    return np.diff(offsets(counts)[offsets(topology.face_sizes[faces])]), vertices, weights
