"""The curves in a mesh of edges that has junctions, such as a grid of wires."""

import numpy as np

from ..arrays import cycles, index_range, offsets
from ..mesh import Mesh
from ..spatial.vectors import dot, unit
from ..splines import NurbsCurve

_CORNER = np.cos(np.radians(50))  # a wire that turns more between junctions is two


def wire_curves(mesh: Mesh) -> list[NurbsCurve]:
    """Polylines that cover the edges. At a junction, a wire goes on along the straightest edge."""
    ends = mesh.topology.edge_vertices.ravel()  # half i leaves ends[i], and i ^ 1 comes back
    halves = index_range(len(ends))
    ways = unit(mesh.positions[ends[halves ^ 1]] - mesh.positions[ends])
    order = np.argsort(ends, kind="stable")
    valence = mesh.topology.vertex_valence[ends]
    steps = index_range(1, int(valence.max(initial=2)))[:, None]
    first = offsets(mesh.topology.vertex_valence)[ends]
    others = order[first + (np.argsort(order) - first + steps) % valence]
    cosines = np.where(others == halves, 1.0, dot(ways[others], ways))
    best, turn = others[cosines.argmin(axis=0), halves], -cosines.min(axis=0)
    goes_on = (best[best] == halves) & (best != halves) & ((valence > 2) | (turn > _CORNER))
    # Turning back at each end makes every wire a cycle of halves: an open one once, there and back.
    following = np.where(goes_on[halves ^ 1], best[halves ^ 1], halves ^ 1)
    walked, sizes = cycles(following)
    curves = []
    for run in np.split(walked, offsets(sizes)[1:-1]):
        if not goes_on[run].all():
            there = np.roll(run, -goes_on[run].argmin())[: len(run) // 2 + 1]
            curves.append(NurbsCurve.from_net(mesh.positions[ends[there]], 1))
        elif run.min() % 2 == 0:  # a ring is two cycles, one each way
            curves.append(NurbsCurve.from_net(mesh.positions[ends[run]], 1, None, None, True))
    return curves
