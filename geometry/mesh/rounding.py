"""How coarsely the coordinates of a mesh were rounded, as by a text file with six digits.

The digits themselves are lost as soon as the mesh is moved, so the rounding is read off its flat
faces. Their triangles are folded against each other by tiny amounts of all sizes and both signs,
far below the folds of its true edges. A smooth mesh has no such gap.
"""

import numpy as np

from ..arrays import Floats, Indices, true_indices
from ..checks import coincidence, extent
from ..spatial.vectors import dot, length, ratio
from .mesh import Mesh
from .topology import pair_keys

_COARSEST = 2e-5  # of the size: the greatest fold that may be rounding
_FINEST = 0.12  # of the distance at which points coincide: folds that float32 alone explains
_REACH = 8  # times the greatest fold: a fold is an average of four errors
_ODDS = 10_000  # against a bumpy mesh that shows such a gap by chance
_STRAYS = 0.05  # of the tiny folds: so many may lie in the gap
_SLIVER = 0.05  # of the length of two triangles: the height below which one is a sliver
_FLAT = 0.995  # the least cosine of a fold that is no true edge
_MOST_PAIRS = 20_000


def is_collapsed(mesh: Mesh) -> bool:
    """Whether, but for float32's rounding, all edges lie in a point or all faces on a line."""
    if not mesh.edge_count:
        return False
    legs = mesh.positions.astype(np.float64) - mesh.positions[0]
    longest, reach = legs[dot(legs, legs).argmax()], coincidence(mesh.positions) / 4
    if length(longest) <= reach:
        return True
    return bool(
        mesh.face_count and length(np.cross(legs, longest)).max() <= reach * length(longest)
    )


def rounding_error(points: Floats, triangles: Indices) -> float:
    """How far rounding may have moved a vertex off its plane or line, or 0 if it is not seen."""
    if not len(triangles):
        return 0.0
    tails, tips, apexes = (np.roll(triangles, -k, axis=1).ravel() for k in range(3))
    keys = pair_keys(tails, tips)
    order = np.argsort(keys)
    paired = true_indices(np.diff(keys[order]) == 0)
    paired = paired[:: len(paired) // _MOST_PAIRS + 1]
    one, two = order[paired], order[paired + 1]
    a, b, c, d = (points[rows] for rows in (tails[one], tips[one], apexes[one], apexes[two]))
    # A fold is the least distance by which the four corners must move to lie in a plane.
    sides = [np.cross(q - p, r - p) for p, q, r in ((a, b, c), (a, b, d), (a, c, d), (b, c, d))]
    folds = ratio(dot(sides[0], d - a), length(np.array(sides)).sum(axis=0))
    # The slivers of a Boolean make small folds even of true edges, but not small angles.
    areas = length(np.array(sides[:2]))
    is_sliver = areas.min(axis=0) < _SLIVER * np.max([dot(x - a, x - a) for x in (b, c, d)], axis=0)
    folds = folds[~(is_sliver & (-dot(sides[0], sides[1]) < _FLAT * areas[0] * areas[1]))]
    sizes, used = np.abs(folds), points[tails]
    tiny = folds[(sizes > _FINEST * coincidence(used) / 4) & (sizes < _COARSEST * extent(used))]
    greatest = float(np.abs(tiny).max(initial=0))
    if greatest < _FINEST * coincidence(used):
        return 0.0
    # Of n folds, all lie below a gap of the factor g by a chance of about g ** -n.
    gap = max(_REACH, _ODDS ** (1 / len(tiny)))
    in_gap = np.count_nonzero((sizes > greatest) & (sizes < gap * greatest))
    # The facets of a fine cylinder are all folded alike.
    is_even = len(tiny) > 12 and np.median(np.abs(tiny)) > 0.7 * greatest
    if is_even or in_gap > _STRAYS * len(tiny):
        return 0.0
    return min(_REACH * greatest, float(np.percentile(length(b - a), 5)) / 8)
