"""Round pipes along curves, open or with planar caps."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...spatial.vectors import length
from ...splines import NurbsCurve, NurbsSurface, circle
from ...surfacing import sweep
from ..model import Body
from ..operations.sewing import sewn_body

# The unit disc as one biquadratic patch, whose borders are quarters of the circle.
_DISC = np.array(
    [[(-1, -1), (-2, 0), (-1, 1)], [(0, -2), (0, 0), (0, 2)], [(1, -1), (2, 0), (1, 1)]],
    dtype=np.int64,
)
_DISC_WEIGHTS = np.sqrt([(1, 0.5, 1), (0.5, 0.25, 0.5), (1, 0.5, 1)])


def pipe_body(
    rails: Sequence[NurbsCurve],
    materials: Sequence[int],
    tolerance: float,
    *,
    caps: bool,
) -> Body:
    """A pipe within `tolerance` round each rail, whose fourth coordinate is the radius.

    With `caps`, each open end gets a disc.
    Raises the errors of `sweep`.
    """
    patches, owners = [], list[int]()
    for number, rail in enumerate(rails):
        path = rail.with_points(rail.points[:, :3])
        widest = float(rail.points[:, 3].max())
        shares = rail.with_points(rail.points[:, 3:4] / widest)
        wall = sweep(
            circle(widest),
            path,
            tolerance=tolerance,
            radius=lambda t, shares=shares: shares.evaluate(t)[:, 0],  # type: ignore[misc]
            placement="centered",
        )
        patches.append(wall)
        for end in wall.domain[1] if caps and not path.closed else ():
            rim = wall.isocurve(end, direction="v")
            points = rim.evaluate(np.interp((0, 0.25, 0.5), (0, 1), rim.domain))
            if length(points[0] - points[2]) > tolerance:
                patches.append(_disc(points))
        owners += [number] * (len(patches) - len(owners))
    return sewn_body(patches, np.asarray(materials)[owners], owners)


def _disc(quarters: Floats) -> NurbsSurface:
    """The disc that has corners at three points, each a quarter turn after the one before."""
    first, second, third = quarters
    axes = np.stack([second - first, third - second]) / 2
    return NurbsSurface((first + third) / 2 + _DISC @ axes, 2, None, _DISC_WEIGHTS)
