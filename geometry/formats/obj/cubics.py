"""OBJ's cardinal splines, and the statements from before version 3.0 of the format."""

import numpy as np

from ...arrays import Floats
from ...errors import GeometryError
from ...splines import make_knots

# The basis of each statement. All are cubic and have no weights; only `cdc` is a curve.
SUPERSEDED = {"bzp": "bezier", "bsp": "bspline", "cdp": "cardinal", "cdc": "cardinal"}


def superseded_element(keyword: str, controls: Floats) -> tuple[Floats, dict[str, list[float]]]:
    """The control points (n, 4) and the `parm` values that say the same in today's statements.

    Raises `GeometryError` unless a patch has 16 points, and a curve at least 4.
    """
    count = len(controls)
    if keyword == "cdc":
        if count < 4:
            raise GeometryError(f"'cdc' has {count} control points; expected at least 4")
        return controls, {"u": list(map(float, range(count - 2)))}
    if count != 16:
        raise GeometryError(f"'{keyword}' has {count} control points; expected 16")
    values = make_knots(4, 3, "uniform").tolist() if keyword == "bsp" else [0.0, 1.0]
    # These statements list a patch's rows from the top, and `surf` lists them from the bottom.
    return controls.reshape(4, 4, -1)[::-1].reshape(count, -1), {"u": values, "v": values}


def cardinal_to_bezier(points: Floats) -> Floats:
    """The 3 n - 8 Bézier points, along the first axis, of the Catmull-Rom spline of n points.

    It passes through all but the outer two, with half the step between its neighbours as tangent.
    """
    through, handles = points[1:-1], (points[2:] - points[:-2]) / 6
    triples = np.stack([through - handles, through, through + handles], axis=1)
    return triples.reshape(-1, *points.shape[1:])[1:-1]
