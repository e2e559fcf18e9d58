"""Curves and surfaces in STEP."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arrays import Floats, Indices, offsets
from ...brep import Conic, Extrusion, Revolution
from ...brep.curves import Curve
from ...brep.operations.canonical import is_line
from ...spatial.vectors import length, unit
from ...splines import NurbsCurve, NurbsSurface
from ..cad import exact, reals, standard_form
from .entities import Entities, references

_ENTITIES = {
    "Cylinder": "CYLINDRICAL_SURFACE",
    "Cone": "CONICAL_SURFACE",
    "Sphere": "SPHERICAL_SURFACE",
    "Torus": "TOROIDAL_SURFACE",
}


def add_geometry(
    file: Entities, vertices: Floats, shapes: Sequence[Any]
) -> tuple[Indices, Indices]:
    """The numbers of the points, and of the curves and surfaces. A conic is written whole."""
    shapes = list(map(standard_form, shapes))
    splines = [shape for shape in shapes if isinstance(shape, NurbsCurve | NurbsSurface)]
    nets = [vertices, *(spline.points.reshape(-1, 3) for spline in splines)]
    numbers = file.add_points(np.concatenate(nets))
    points, *nets = np.split(numbers, offsets(list(map(len, nets)))[1:-1])
    placed = [shape for shape in shapes if hasattr(shape, "frame")]
    origins, x, _, z = np.reshape([shape.frame for shape in placed], (-1, 4, 3)).swapaxes(0, 1)
    frames = iter(file.add_frames(file.add_points(exact(origins)), z, x).tolist() if placed else ())
    remaining = iter(nets)

    def add(shape: Any) -> int:
        if isinstance(shape, NurbsCurve | NurbsSurface):
            return _spline(file, shape, next(remaining))
        if isinstance(shape, Extrusion):
            curve, vector = add_bounded_curves(file, [shape.curve])[0], _vector(file, shape.vector)
            return file.add(f"SURFACE_OF_LINEAR_EXTRUSION('',#{curve},#{vector})")
        frame = next(frames)
        if isinstance(shape, Revolution):
            curve, origin = add_bounded_curves(file, [shape.curve])[0], exact(shape.frame[:1])
            line = file.add_points(origin), file.add_directions(shape.frame[3:])
            axis = file.add_rows("AXIS1_PLACEMENT('',#%d,#%d)", *line)[0]
            return file.add(f"SURFACE_OF_REVOLUTION('',#{curve},#{axis})")
        return file.add(_elementary(shape).format(f"'',#{frame}"))

    return points, np.array(list(map(add, shapes)), dtype=np.int64)


def add_bounded_curves(file: Entities, curves: Sequence[Curve]) -> list[int]:
    """The numbers of curves that have no vertices to end them."""
    curves = [
        standard_form(each.to_nurbs() if getattr(each, "kind", "ellipse") != "ellipse" else each)  # type: ignore[union-attr]
        for each in curves
    ]
    others = [curve for curve in curves if not is_line(curve)]
    whole = iter(add_geometry(file, np.empty((0, 3)), others)[1].tolist() if others else ())

    def add(curve: Any) -> int:
        if is_line(curve):
            start, vector = file.add_points(curve.points[:1])[0], np.diff(curve.points, axis=0)[0]
            basis, ends = file.add(f"LINE('',#{start},#{_vector(file, vector)})"), (0.0, 1.0)
        elif isinstance(curve, Conic) and curve.domain[1] - curve.domain[0] < math.tau - 1e-9:
            basis, ends = next(whole), (curve.domain[0] % math.tau, curve.domain[1] % math.tau)
        else:
            return int(next(whole))
        trims = ",".join(f"(PARAMETER_VALUE({reals(end)}))" for end in ends)
        return file.add(f"TRIMMED_CURVE('',#{basis},{trims},.T.,.PARAMETER.)")

    return list(map(add, curves))


def _vector(file: Entities, vector: Floats) -> int:
    direction = file.add_directions(unit(vector)[None])[0]
    return file.add(f"VECTOR('',#{direction},{reals(length(vector) or 1)})")


def _elementary(shape: Any) -> str:
    """The entity of a conic or an analytic surface, with `{}` for its name and placement."""
    if isinstance(shape, Conic):
        name, sizes = shape.kind.upper(), [shape.a, shape.b]
        if shape.is_circle:
            name, sizes = "CIRCLE", [shape.a]
        elif shape.kind == "parabola":
            sizes = [shape.b**2 / (4 * shape.a)]
        return f"{name}({{}},{reals(exact(sizes))})"
    name = _ENTITIES[type(shape).__name__]
    sizes = [size for key, size in vars(shape).items() if key not in ("frame", "domain")]
    if name == "TOROIDAL_SURFACE" and shape.major < shape.minor:
        return f"DEGENERATE_{name}({{}},{reals(exact(sizes))},.T.)"
    return f"{name}({{}},{reals(exact(sizes))})"


def _spline(file: Entities, spline: NurbsCurve | NurbsSurface, points: Indices) -> int:
    if isinstance(spline, NurbsCurve):
        kind, net, flags = "CURVE", references(points.tolist()), ".U.,.U."
    else:
        rows = map(references, points.reshape(spline.points.shape[:2]).tolist())
        kind, net, flags = "SURFACE", "(" + ",\n".join(rows) + ")", ".U.,.U.,.U."
    shape = f"{','.join(map(str, spline._degrees))},{net},.UNSPECIFIED.,{flags}"
    values, repeats = zip(*(np.unique(knots, return_counts=True) for knots in spline._knots))
    lists = [*(",".join(map(str, counts.tolist())) for counts in repeats), *map(reals, values)]
    knots = "(" + "),\n(".join(lists) + "),.UNSPECIFIED."
    if not spline.rational:
        return file.add(f"B_SPLINE_{kind}_WITH_KNOTS('',{shape},{knots})")
    weights = spline.weights
    table = reals(weights) if kind == "CURVE" else "(" + "),\n(".join(map(reals, weights)) + ")"
    records = [  # a complex entity lists its types in alphabetical order
        f"BOUNDED_{kind}()",
        f"B_SPLINE_{kind}({shape})",
        f"B_SPLINE_{kind}_WITH_KNOTS({knots})",
        f"{kind}()",
        "GEOMETRIC_REPRESENTATION_ITEM()",
        f"RATIONAL_B_SPLINE_{kind}(({table}))",
        "REPRESENTATION_ITEM('')",
    ]
    return file.add("(" + "".join(sorted(records)) + ")")
