"""Few rectangles, by a motorcycle graph (Eppstein, Goodrich, Kim and Tamstorf 2008).

A cut leaves each extraordinary vertex along each of its edges. All of them advance one edge at a
time, straight on, and each stops at the first cut that it meets:

    conforming            packed
    |   |                 |   |
    o---+-----            o---+         o  an extraordinary vertex
    |   |                 |   |
    +---o-----            +---o-----
    |   |                 |   |

A cut that joins two extraordinary vertices serves both and makes no T-junction, so those go first.
"""

import numpy as np

from ..arrays import Flags, Indices, components, flags_of, index_range, true_indices
from ..mesh import Topology
from ..progress import checkpoint
from ..subdivision.topology.level import SMOOTH, Level
from .cage import settled
from .layout import Rectangles, edge_loops, endless_corners, needed_cuts, rectangles_between


def packed_rectangles(level: Level, regions: Indices) -> Rectangles:
    """Rectangles that may end halfway along each other. `regions` has a label for each face.

    A rectangle may close up as a tube or a torus, but touches itself in no other way.
    """
    topology, level = level.topology, settled(level)
    edge = topology.corner_edge
    cut, ends = needed_cuts(level, regions)
    passable = ~ends & (level.vertex_class == SMOOTH)

    def ride(edges: Flags) -> None:
        cut[edges] = True
        _ride(topology, passable, cut, true_indices(edges[edge]))

    needed, loop = cut.copy(), edge_loops(level, ~passable)
    at_ends = np.bincount(loop, ends[topology.edge_vertices].sum(axis=1))[loop]
    ride(needed & (at_ends == 2))
    ride(needed)

    # Tubes in a stack are opened along the same loop, so that their seams are in line.
    loop = edge_loops(level, ends)
    while len(endless := endless_corners(topology, cut)):
        tubes = components(topology.face_count, *(topology.edge_corners[~cut] // 4).T)
        endless = endless[np.argsort(loop[edge[endless]], kind="stable")]
        first = endless[np.unique(tubes[endless // 4], return_index=True)[1]]
        ride(flags_of(edge[first], len(cut)))

    while True:
        layout = rectangles_between(topology, cut)
        coiled = _touching_themselves(topology, layout)
        if not len(coiled):
            return layout
        width, height = layout.sizes[coiled].T
        wide = width > height
        middle = layout.corner(coiled, wide * (width // 2), ~wide * (height // 2))
        ride(flags_of(edge[np.where(wide, topology.corner_previous[middle], middle)], len(cut)))


def _ride(topology: Topology, passable: Flags, cut: Flags, riders: Indices) -> None:
    """Extend `cut` beyond the tips of the corners `riders`, until it leaves no reflex angle."""
    edge, tip, twin = topology.corner_edge, topology.corner_tip, topology.corner_twin
    while len(riders):
        checkpoint()
        riders = riders[passable[tip[riders]]]
        left, right = topology.corner_next[riders], topology.corner_previous[twin[riders]]
        ahead = topology.corner_next[twin[left]]
        ahead = ahead[~cut[edge[ahead]] & ~(cut[edge[left]] & cut[edge[right]])]
        # Of two that reach a vertex at once, one goes on, and so stops the other.
        riders = ahead[np.unique(topology.corner_vertex[ahead], return_index=True)[1]]
        cut[edge[riders]] = True


def _touching_themselves(topology: Topology, layout: Rectangles) -> Indices:
    """The rectangles that reach a vertex twice, other than across the seam of a tube.

    An edge loop that spirals makes them. CAD programs cannot tell which side such an edge is on.
    """
    rectangle, _, places, corners = layout.outline(topology)
    keys = rectangle.astype(np.int64) << 32 | topology.corner_vertex[corners]
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    again = true_indices(first[which] != index_range(len(keys)))
    apart = np.abs(places[again] - places[first[which[again]]])
    owner = rectangle[again]
    sizes, count = layout.sizes[owner], len(layout.sizes)
    # In a tube, every vertex of one side is on the opposite side too.
    wraps = apart == sizes
    across = np.stack([np.bincount(owner, column, count) for column in wraps.T], axis=1)
    closed = across > layout.sizes[:, ::-1]
    fine = ((apart == 0) | (wraps & closed[owner])).all(axis=1)
    return np.unique(owner[~fine & (sizes.max(axis=1, initial=0) > 1)])
