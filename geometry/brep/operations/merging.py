"""Copies that are sewn where their borders meet, as Mirror and Array do with Merge."""

from collections.abc import Sequence

import numpy as np

from ...arrays import (
    Floats,
    Indices,
    components,
    flags_of,
    index_range,
    least_by,
    sum_by,
    true_indices,
)
from ...checks import coincidence, extent
from ...spatial.hash_grid import coincident, within
from ...spatial.vectors import length
from ...splines import NurbsSurface, Patch
from ..completion.editing import separated
from ..completion.gaps import sewn
from ..completion.orientation import with_shells
from ..model import Body
from ..trims import Trims
from .joining import joined
from .sewing import BORDER_ROWS

_WIDE_GAP = 1e-4  # of the size
_SEWN_ACROSS = "Merge joins its copies across a gap, so their common edges are loose; let them meet"


def merged_copies(body: Body, matrices: Floats, distance: float) -> Body:
    """`merged_bodies` of the copies of a body at matrices (n, 4, 4)."""
    return merged_bodies([body.transformed(matrix) for matrix in matrices], distance)


def merged_bodies(bodies: Sequence[Body], distance: float) -> Body:
    """The bodies as one, with one edge wherever two have free edges within `distance`.

    No face is moved, so `gap` grows by what lay between them, with a warning if that is wide.
    """
    whole = joined(bodies)
    assert whole.shells is not None
    if not (distance and whole.shells.open_count and len(bodies) > 1):
        return whole
    loops = whole.loops
    free = np.unique(loops.edge_vertices[np.bincount(loops.corner_edge) == 1])
    points = whole.vertices[free]
    owner = index_range(len(bodies)).repeat([len(body.vertices) for body in bodies])
    one, two = _partners(points, owner[free], distance)
    if not len(one):
        return whole
    # The search is no wider than it has to be, since `distance` may exceed the short edges.
    gap = float(length(points[one] - points[two]).max())
    labels = 0 * index_range(whole.face_count)
    whole = separated(sewn(whole, labels, 2 * (gap + whole.gap) + 4 * coincidence(points)), labels)
    notes = [_SEWN_ACROSS] * (gap > _WIDE_GAP * extent(whole.vertices))
    whole = whole.replace(gap=whole.gap + gap, warnings=(*whole.warnings, *notes))
    return with_shells(Trims(whole), whole, labels, {})


def drawn_together(copies: Sequence[Sequence[Patch]], distance: float) -> list[Patch]:
    """The patches of all copies, with the borders of different ones moved onto each other.

    A border moves, by half its gap, if each of its control points has a partner within `distance`.
    """
    patches = [patch for copy in copies for patch in copy]
    rows = [row for row, patch in enumerate(patches) if isinstance(patch, NurbsSurface)]
    if not (distance and rows and len(copies) > 1):
        return patches
    surfaces = [patches[row].clamped() for row in rows]  # type: ignore[union-attr]
    sides = [surface.points[side] for surface in surfaces for side in BORDER_ROWS]
    points, side = np.concatenate(sides), index_range(len(sides)).repeat(list(map(len, sides)))
    copy = np.array(rows, dtype=np.int64)[side // 4] // len(copies[0])
    same = coincident(points, coincidence(points))
    one, two = _partners(points, copy, distance)
    is_near = flags_of(same[one], len(points))[same]
    is_whole = ~flags_of(side[~is_near], len(sides))[side]
    links = same[np.stack([one, two])]
    links = links[:, flags_of(same[is_whole], len(points))[links].all(axis=0)]
    place = components(len(points), *links)[same]
    if (place == same).all():
        return patches
    means = sum_by(place, points, len(points))[place] / np.bincount(place)[place, None]
    moved = iter(np.split(means, true_indices(np.diff(side)) + 1))
    for row, surface in zip(rows, surfaces):
        net = surface.points.copy()
        for border in BORDER_ROWS:
            net[border] = next(moved)
        patches[row] = surface.with_points(net)
    return patches


def _partners(points: Floats, copy: Indices, distance: float) -> Indices:
    """(2, n): each point, and the nearest of each other copy that has one within `distance`."""
    pairs = within(points, np.full(len(points), distance), points)
    pairs = pairs[:, copy[pairs[0]] != copy[pairs[1]]]
    keys = pairs[0].astype(np.int64) << 32 | copy[pairs[1]]
    return (
        pairs[:, least_by(keys, length(points[pairs[0]] - points[pairs[1]]))]
        if len(keys)
        else pairs
    )
