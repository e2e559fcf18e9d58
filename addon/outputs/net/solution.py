"""The last surfaces that a net's tool made, from which a drag of its curves starts."""

from functools import cached_property
from typing import Any

import numpy as np

from ....geometry import Mesh
from ....geometry.arrays import Floats, Indices
from ....geometry.spatial.vectors import nearest_indices
from ....geometry.splines import NurbsSurface
from ....geometry.surfacing.dragging import Drag, control_points
from ...recipes.surfaces.input_curves import InputCurve
from ...recipes.surfaces.tool import SurfaceTool

_MOST_DRAGGED = 5000  # points; a drag keeps dense matrices for them


class Solution:
    """Holds no Blender data, because references to it die at undo."""

    def __init__(
        self,
        stamp: str,
        curves: list[InputCurve],
        surfaces: list[NurbsSurface],
        mesh: Mesh,
        to_local: Floats,
    ) -> None:
        self.stamp, self.mesh, self._surfaces, self._to_local = stamp, mesh, surfaces, to_local
        self._curves = [item.curve for item in curves]
        self._drag: Drag | None = None

    @cached_property
    def _rows(self) -> Indices:
        """The control point of each vertex. A closed surface has some twice."""
        local = control_points(self._surfaces) @ self._to_local[:3, :3].T + self._to_local[:3, 3]
        return nearest_indices(self.mesh.positions, local)

    def dragged(self, tool: SurfaceTool, curves: list[InputCurve], settings: Any) -> Floats | None:
        """The vertices in world space, or None if more than the curves' points has changed."""
        moved = [item.curve for item in curves]
        if len(moved) != len(self._curves) or len(self.mesh.positions) > _MOST_DRAGGED:
            return None
        for before, now in zip(self._curves, moved, strict=True):
            has_knots = np.array_equal(before.knots, now.knots)
            if not (has_knots and np.array_equal(before.weights, now.weights)):
                return None
        if self._drag is None:
            start = [item._replace(curve=curve) for item, curve in zip(curves, self._curves)]
            self._drag = tool.drag(start, self._surfaces, settings)
        points = self._drag(moved)
        return None if points is None else points[self._rows]
