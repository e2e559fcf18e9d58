"""Blender's own curves, surfaces and texts, to and from patches."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from typing import Any

import bpy
import numpy as np

from ...geometry import GeometryError
from ...geometry.arrays import Indices
from ...geometry.nets.definition import AS_DRAWN, Definition, build_patch, decode, encode
from ...geometry.nets.native import (
    Flags,
    bezier_with_values,
    from_bezier,
    from_native,
    to_bezier,
    to_native,
)
from ...geometry.nets.storage import FORMAT_VERSION, SETTINGS, check_version
from ...geometry.progress import Cancelled
from ...geometry.splines import NurbsCurve, Patch
from .curve import NativeSpline, write_splines, write_surface_splines

NATIVE_TYPES = ("CURVE", "SURFACE", "FONT")
_LARGEST_FINE = 10_000  # control points
# Scales radius and tilt, exactly, so that they count in no distance between points.
_TINY = 2.0**-60
DEFINITION = "_patchsmith_definition"


def curve_definition(curve: Any) -> Definition:
    """The stored net definition of a Curve: kind, degree, knots and whether it interpolates."""
    stored = curve.get(DEFINITION)
    if stored is None or isinstance(curve, bpy.types.TextCurve):  # an underline is no net
        return AS_DRAWN
    check_version(stored["version"])
    return decode({name: stored[name] for name in SETTINGS})


def faces_backward(obj: Any) -> bool:
    """Whether the object shows the back of its patches: Blender's own normal is ∂v × ∂u."""
    return bool(obj.type == "SURFACE")


def turned_over(patches: Sequence[Patch]) -> list[Patch]:
    """The same shapes with the normals of the surfaces flipped."""
    return [each if isinstance(each, NurbsCurve) else each.reversed() for each in patches]


def is_defined(curve: Any) -> bool:
    return DEFINITION in curve


@contextmanager
def keeping_curve_definition(curve: Any) -> Iterator[None]:
    """Put the definition back as it was if the block fails."""
    before = curve[DEFINITION].to_dict() if is_defined(curve) else None
    try:
        yield
    except (Exception, Cancelled):
        curve.pop(DEFINITION, None)
        if before:
            curve[DEFINITION] = before
        raise


def define_curve(curve: Any, definition: Definition) -> None:
    codes = {name: encode(name, getattr(definition, name)) for name in SETTINGS}
    curve[DEFINITION] = {"version": FORMAT_VERSION, **codes}
    curve.update_tag()


def native_patches(
    splines: Sequence[NativeSpline], definition: Definition
) -> list[tuple[NativeSpline, Patch]]:
    """Each spline that has a shape, with its patch."""
    pairs = []
    for number, spline in enumerate(splines, 1):
        try:
            patch = _patch(spline, definition)
        except GeometryError as error:
            raise GeometryError(f"spline {number}: {error}") from error
        if patch is not None:
            pairs.append((spline, patch))
    if not pairs:
        raise GeometryError(
            "it has no spline that Blender draws; add points, or change the order or the Bézier "
            "flag under Active Spline"
        )
    return pairs


def _patch(spline: NativeSpline, definition: Definition) -> Patch | None:
    if len(spline.points) < 2:
        return None
    # Bézier pieces take their points by count, so a repeated one may be a handle.
    counts = not definition.through_vertices and (
        not definition.has_knots or definition.knots_u == "BEZIER"
    )
    if spline.kind != "POLY" or not counts:
        spline = spline.without_repeat(definition.through_vertices)
    weights = spline.weights
    if spline.kind == "POLY" or definition.through_vertices:
        if spline.kind != "POLY":
            orders = spline.order if spline.kind == "NURBS" else (4,)
            definition = Definition("BSPLINE", False, True, orders[0] - 1, orders[-1] - 1)
        weights = None if weights is None else np.where(weights == 0, 1, weights)
        return build_patch(definition, spline.points.astype(np.float64), weights, spline.cyclic)
    if spline.handles is not None:
        return from_bezier(spline.points, spline.handles, spline.cyclic[0])
    assert weights is not None
    flags = map(Flags, spline.order, spline.cyclic, spline.endpoint, spline.bezier)
    return from_native(spline.points, weights, list(flags))


def with_radius_and_tilt(spline: NativeSpline, definition: Definition) -> NurbsCurve | None:
    """The curve of a spline, with radius and tilt as two more coordinates; None if not drawn."""
    if spline.handles is not None and not definition.through_vertices and len(spline.points) > 1:
        return _bezier_with_radius_and_tilt(spline.without_repeat())
    values = np.column_stack([spline.radius, spline.tilt]).astype(np.float64)
    points = np.column_stack([spline.points, _TINY * values])
    curve = _patch(replace(spline, points=points, handles=None), definition)
    if not isinstance(curve, NurbsCurve):
        return None
    return curve.with_points(curve.points / (1, 1, 1, _TINY, _TINY))


def _bezier_with_radius_and_tilt(spline: NativeSpline) -> NurbsCurve:
    assert spline.handles is not None
    values = np.column_stack([spline.radius, spline.tilt])
    return bezier_with_values(
        spline.points, spline.handles, spline.cyclic[0], values, spline.blending
    )


def native_splines(
    patches: Sequence[Patch], material_indices: Sequence[int] | Indices | None = None
) -> list[NativeSpline]:
    """Splines of the same shapes, each of the type that is easiest to edit."""
    indices = [0] * len(patches) if material_indices is None else material_indices
    return [
        replace(_spline(patch), material_index=int(index))
        for patch, index in zip(patches, indices, strict=True)
    ]


def _spline(patch: Patch) -> NativeSpline:
    points, weights, flags = to_native(patch)
    order, cyclic, endpoint, bezier = zip(*flags, strict=True)
    if len(flags) == 1 and not patch.rational:
        if order[0] == 2:
            return NativeSpline("POLY", points, cyclic=cyclic)
        if order[0] == 4 and endpoint[0] and (bezier[0] or (len(points) == 4 and not cyclic[0])):
            anchors, handles = to_bezier(points, cyclic[0])
            return NativeSpline("BEZIER", anchors, handles=handles, cyclic=cyclic)
    return NativeSpline(
        "NURBS", points, weights, cyclic=cyclic, order=order, endpoint=endpoint, bezier=bezier
    )


def new_natives(splines: Mapping[Any, Sequence[NativeSpline]]) -> dict[Any, Any]:
    """For the splines of each object, add a curve and a surface object as needed, in Object Mode.

    Returns the object that each new one is named after.
    """
    models, grids, scene = {}, {}, bpy.context.scene
    for (model, own), (kind, dimensions) in product(
        splines.items(), (("CURVE", 2), ("SURFACE", 3))
    ):
        if not (members := [spline for spline in own if spline.points.ndim == dimensions]):
            continue
        name = f"{model.name} {kind.title()}"
        data = bpy.data.curves.new(name, kind)
        data.dimensions = "3D"
        models[obj := bpy.data.objects.new(name, data)] = model
        if kind == "CURVE":
            write_splines(data, members)
        else:
            # Blender samples the surface after each row, this many times for each control point.
            data.resolution_u = data.resolution_v = 1
            # The scene's own collection is never hidden, so Edit Mode can always be entered there.
            scene.collection.objects.link(obj)
            grids[obj] = members
    if grids:
        write_surface_splines(grids)
    for obj, members in grids.items():
        scene.collection.objects.unlink(obj)
        if sum(spline.points.size // 3 for spline in members) < _LARGEST_FINE:
            obj.data.resolution_u = obj.data.resolution_v = 4
    for obj in models:
        bpy.context.collection.objects.link(obj)
    return models
