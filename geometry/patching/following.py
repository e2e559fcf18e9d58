"""Points on patches that follow their cage, without a new conversion.

Caps are fitted to the shape, but the limit surface under them is a linear map of the cage, whose
stencils are found by probing.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, group, index_range
from ..errors import check_size
from ..mesh.supports import face_supports
from ..subdivision.stencils.probing import FaceStencils
from ..subdivision.topology.level import Level
from .blossoms import limit_points
from .cage import Cage
from .layout import Rectangles

_COLUMNS = 64  # probed at a time
_MOST_WEIGHTS = 100_000_000


class Chart(NamedTuple):
    """Where bicubic patches lie on their cage."""

    level: Level  # the cage as it was given. Unless it has only quads, `layout` is on its child.
    layout: Rectangles
    rectangle: Indices  # of each patch
    origins: Floats  # (patches, 2): where each starts in its rectangle, counted in faces
    spans: Floats


class Follower:
    """The map from the cage's positions to the limit surface at some places of its patches.

    A place is a `patch` (n,) and a row of `uv` (n, 2), in fractions of its domain. Raises
    `TooLargeError` if the stencils would take too much memory.
    """

    def __init__(self, chart: Chart, patch: Indices, uv: Floats) -> None:
        topology, rectangle = chart.level.topology, chart.rectangle[patch]
        places = chart.origins[patch] + uv * chart.spans[patch]
        cells = np.minimum(places.astype(np.int32), chart.layout.sizes[rectangle] - 1)
        corners = chart.layout.corner(rectangle, *cells.T)
        check = partial(check_size, limit=_MOST_WEIGHTS // 4, what="supporting vertices")
        supports = face_supports(topology, index_range(topology.face_count), check)
        has_quads = topology.uniform_size == 4
        check_size(len(patch) * int(np.diff(supports[0]).max()), _MOST_WEIGHTS, "weights")

        def limit(values: Floats) -> Floats:
            cage = Cage(chart.level, values)
            return limit_points(cage if has_quads else cage.subdivided(), corners, places - cells)

        face = corners // 4 if has_quads else topology.corner_face[corners // 4]
        points = group(face, topology.face_count)
        self._stencils = FaceStencils(limit, topology.vertex_count, supports, points, _COLUMNS)

    def __call__(self, positions: Floats) -> Floats:
        """The points (n, 3), in float32, for positions (vertices, 3) of the cage."""
        # About the centre, the rounding of the weights stays small beside the cage's size.
        centre = positions.mean(axis=0).astype(np.float32)
        return self._stencils(positions - centre) + centre
