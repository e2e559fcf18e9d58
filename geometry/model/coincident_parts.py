"""Finding coincident parts, which look like one shape but are two solids in CAD.

Parts are sorted by a weighted sum of their bounding box's coordinates, and only neighbours in that
order are compared: first by box, and then by the Hausdorff distance of sample points.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..brep.hausdorff import greatest_distance, sample_points
from ..brep.model import Body
from ..progress import checkpoint

_SAME_BOX, _SAME_SHAPE = 1e-2, 1e-3  # of the diagonal; the boxes are only those of samples
_NEIGHBOURS = 8  # how many of the following boxes each is compared with
_MOST_PAIRS, _MOST_POINTS = 10, 500
_SORT_WEIGHTS = np.sqrt([2, 3, 5, 7, 11, 13]) / 15  # irrational, so a grid's places differ


class Placed(NamedTuple):
    name: str
    body: Body
    matrix: Floats  # rigid
    box: Floats  # (6,): the least and the greatest coordinates in the world


def coincident_pairs(parts: Sequence[Placed]) -> Iterator[tuple[str, str]]:
    """The names of pairs with the same shape in the same place. At most ten pairs are tested."""
    for first, second in islice(_with_same_box(parts), _MOST_PAIRS):
        checkpoint()
        if _lies_on(first, second) and _lies_on(second, first):
            yield first.name, second.name


def _with_same_box(parts: Sequence[Placed]) -> Iterator[tuple[Placed, Placed]]:
    boxes = np.reshape([part.box for part in parts], (-1, 6))
    order = np.argsort(boxes @ _SORT_WEIGHTS, kind="stable")
    boxes = boxes[order]
    slack = _SAME_BOX * np.linalg.norm(boxes[:, 3:] - boxes[:, :3], axis=1)
    for step in range(1, _NEIGHBOURS + 1):
        gaps = np.abs(boxes[step:] - boxes[:-step]).max(axis=1)
        for place in np.flatnonzero(gaps <= slack[step:]):
            yield parts[order[place]], parts[order[place + step]]


def _lies_on(part: Placed, other: Placed) -> bool:
    points, matrix = sample_points(part.body), np.linalg.inv(other.matrix) @ part.matrix
    points = points[:: len(points) // _MOST_POINTS + 1] @ matrix[:3, :3].T + matrix[:3, 3]
    tolerance = _SAME_SHAPE * float(np.linalg.norm(part.box[3:] - part.box[:3]))
    return not greatest_distance(other.body, points, tolerance)
