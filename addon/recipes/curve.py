"""The settings of curve subdivision, and its recipe."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import bpy
import numpy as np
from bpy.props import EnumProperty, IntProperty

from ...geometry import Attribute, GeometryError, Mesh
from ...geometry.arrays import Floats, columns, flags_of, index_range, offsets
from ...geometry.nets.definition import AS_DRAWN
from ...geometry.splines.knots import divide
from ...geometry.subdivision.curves.bezier_polygons import BezierPolygons
from ...geometry.subdivision.curves.chains import has_no_length, subdivide_chains
from ...geometry.subdivision.curves.polylines import curve_scheme
from ...geometry.subdivision.linear import apply
from ..adaptors.curve import NativeSpline, read_splines, unread_settings
from ..adaptors.native import with_radius_and_tilt
from ..adaptors.selection import edge_selection
from .cautions import Caution
from .recipe import Build, Job, Recipe
from .subdivision import read_source

_BEZIER_SAMPLES = 3  # on each segment, for the schemes that smooth a polygon


class CurveSettings:
    scheme: EnumProperty(
        name="Scheme",
        description="Rule that places the new points",
        items=[
            ("CHAIKIN", "Chaikin", "Approximating, corner cutting. Tends to a quadratic B-spline"),
            ("BSPLINE", "B-Spline", "Approximating. Tends to the uniform B-spline of any degree"),
            ("FOUR_POINT", "Four-Point", "Interpolating. Keeps the original points"),
            (
                "BEZIER",
                "Bézier",
                "Halving. Tends to a Bézier or NURBS spline itself, or a polygon's Bézier curve",
            ),
        ],
    )
    levels: IntProperty(
        name="Levels",
        description="Number of times to double the points",
        default=3,
        min=0,
        max=30,
        soft_max=8,
    )
    degree: IntProperty(
        name="Degree",
        description="Degree of the B-spline. A higher one is smoother, and further from the points",
        default=3,
        min=1,
        max=100,
        soft_max=9,
    )


def unread_cautions(obj: Any, own_modifier: int | None = None) -> tuple[Caution, ...]:
    """A warning if the splines, or a net before our modifier, are not all that Blender shows."""
    if not (unread := unread_settings(obj, own_modifier)):
        return ()
    listed = " and its ".join(unread)
    remedy = "convert it to a mesh" if own_modifier is None else "put Patchsmith's modifier last"
    return (Caution(f"it is taken without its {listed}; {remedy} to include that"),)


def subdivided_chains(
    mesh: Mesh, settings: Any, max_points: int, only_selected: bool = False
) -> Build:
    """The subdivided chains of loose edges. Raises the errors of `subdivide_chains`."""
    scheme = curve_scheme(settings.scheme, settings.degree)
    edges = edge_selection(mesh) if only_selected else None
    result, weights = subdivide_chains(mesh, scheme, settings.levels, max_points, edges)
    # A vertex that was left out as a repeat counts again once it is moved.
    if has_no_length(mesh, mesh.edges).any():
        return Build(result)
    return Build(result, partial(apply, weights))


def subdivided_splines(
    splines: Sequence[NativeSpline], settings: Any, max_points: int
) -> list[NativeSpline]:
    """A poly spline for each spline, with its radius and tilt subdivided too.

    Raises `GeometryError` if none has two points, and `TooLargeError` above `max_points`.
    """
    if not any(len(spline.points) > 1 for spline in splines):
        raise GeometryError("it has no spline with two or more points; add some points")
    scheme = curve_scheme(settings.scheme, settings.degree)
    if settings.scheme == "BEZIER":
        polygons, degrees = zip(*map(_bezier_polygon, splines), strict=True)
        scheme = partial(BezierPolygons, degrees=degrees)
    else:
        polygons = tuple(map(_polygon, splines))
    sizes = np.array([len(polygon) for polygon in polygons], dtype=np.int64)
    closed = np.array([spline.cyclic[0] for spline in splines]) & (sizes > 1)
    lines = scheme(sizes, closed, settings.levels, max_points)
    rows = lines(np.concatenate(polygons))
    parts = np.split(rows[:, :5] / rows[:, 5:], offsets(lines.sizes)[1:-1])
    parts = [part if size > 1 else part[:1] for part, size in zip(parts, sizes, strict=True)]
    return [
        replace(
            spline,
            kind="POLY",
            points=part[:, :3],
            radius=part[:, 3].clip(min=0),
            tilt=part[:, 4],
            weights=None,
            handles=None,
        )
        for spline, part in zip(splines, parts, strict=True)
    ]


def _polygon(spline: NativeSpline) -> Floats:
    """Rows of x, y, z, radius, tilt and 1: the control points, or points along a Bézier spline."""
    spline = spline.without_repeat(roughly=True)
    curve = with_radius_and_tilt(spline, AS_DRAWN) if spline.kind == "BEZIER" else None
    if curve:
        t = divide(curve.breaks(), _BEZIER_SAMPLES)
        rows = curve.evaluate(t[:-1] if spline.cyclic[0] else t)
    else:
        rows = np.column_stack([spline.points, spline.radius, spline.tilt])
    return np.column_stack([rows, np.ones(len(rows))])


def _bezier_polygon(spline: NativeSpline) -> tuple[Floats, int]:
    """Such rows, times their weights, for the spline's Bézier pieces; and the degree of those."""
    curve = None if spline.kind == "POLY" else with_radius_and_tilt(spline, AS_DRAWN)
    if curve is None:
        rows = _polygon(spline)
        return rows, max(len(rows) - (not spline.cyclic[0]), 1)
    rows = curve.composite().homogeneous
    return rows[:-1] if spline.cyclic[0] else rows, curve.degree


def _as_mesh(splines: Sequence[NativeSpline]) -> Mesh:
    start = offsets([len(spline.points) for spline in splines])
    following = index_range(1, start[-1] + 1)
    following[start[1:] - 1] = start[:-1]
    is_open = np.array([not spline.cyclic[0] or len(spline.points) < 3 for spline in splines])
    edges = columns(index_range(start[-1]), following)[~flags_of(start[1:][is_open] - 1, start[-1])]
    points, radius = (
        np.concatenate([getattr(s, name) for s in splines]) for name in ("points", "radius")
    )
    mesh = Mesh.from_faces(points, [], edges)
    return mesh.replace(attributes={"radius": Attribute("vertex", radius)})


class CurveRecipe(Recipe):
    name = "curve"
    label = "Curve Subdivision"
    suffix = "Subdivided"
    settings = CurveSettings
    detail = "levels"

    def build(self, job: Job) -> Build:
        if job.mesh is not None:
            return subdivided_chains(read_source(job), job.settings, job.max_faces)
        splines = read_splines(job.source, job.depsgraph)
        mesh = _as_mesh(subdivided_splines(splines, job.settings, job.max_faces))
        return Build(mesh, None, unread_cautions(job.source))

    def draw(self, layout: bpy.types.UILayout, settings: Any) -> None:
        layout.prop(settings, "scheme", text="")
        if settings.scheme == "BSPLINE":
            layout.prop(settings, "degree")
        layout.prop(settings, "levels")


CURVE = CurveRecipe()
