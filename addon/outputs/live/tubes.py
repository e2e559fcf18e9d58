"""The result of a curve has the curve's bevel, extrusion and fill, so that it renders."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....geometry.errors import check_size
from ....geometry.tessellation import tessellate
from ...adaptors.bevel import bevelled, has_faces, loses_fill
from ...adaptors.curve import NativeSpline, read_splines
from ...adaptors.native import curve_definition, native_patches
from ...recipes import CURVE, PATCH
from ...recipes.cautions import Caution
from ...recipes.curve import subdivided_splines
from ...recipes.recipe import Build, Job, Recipe


def makes_tubes(recipe: Recipe, job: Job) -> bool:
    """Whether the recipe would give bare lines for a source that renders faces."""
    is_curve = job.source.type in ("CURVE", "FONT")
    return is_curve and recipe in (CURVE, PATCH) and has_faces(job.evaluated)


def build_tubes(recipe: Recipe, job: Job) -> Build:
    """What `recipe.build` makes, with the faces that Blender would give those lines."""
    source: Any = job.source
    splines = read_splines(source, job.depsgraph)
    resolution = source.data.resolution_u
    if recipe is CURVE:
        lines = subdivided_splines(splines, job.settings, job.max_faces)
    else:
        definition, resolution = curve_definition(source.data), job.settings.resolution
        # Blender's own sampling knows the true tangents, so it serves wherever it has the shape.
        is_native = not (definition.through_vertices or job.settings.adaptive)
        lines = [
            spline if is_native and spline.kind != "POLY" else _sampled(spline, patch, job)
            for spline, patch in native_patches(splines, definition)
        ]
    ring = 4 + 2 * source.data.bevel_resolution  # faces around a round bevel
    rings = sum(len(line.points) * (1 if line.kind == "POLY" else resolution) for line in lines)
    check_size(ring * rings, job.max_faces, "faces")
    unfilled = Caution("with a bevel object the result has no fill; use a Profile bevel instead")
    notes = (unfilled,) if loses_fill(job.evaluated) else ()
    return Build(bevelled(job.evaluated, job.depsgraph, lines, resolution), notes=notes)


def _sampled(spline: NativeSpline, patch: Any, job: Job) -> NativeSpline:
    """A poly spline along a curve, with radius and tilt spread evenly between its points."""
    tolerance = job.settings.tolerance if job.settings.adaptive else None
    mesh = tessellate(patch, job.settings.resolution, tolerance, job.max_faces)
    is_closed = spline.cyclic[0]
    points = mesh.positions[np.append(mesh.edges[:, 0], mesh.edges[-1, 1:][: not is_closed])]
    places = np.linspace(0, len(spline.points) - (not is_closed), len(points), not is_closed)

    def spread(values: Any) -> Any:
        return np.interp(places, np.arange(len(values), dtype=np.int64), values, period=len(values))

    radius, tilt = spread(spline.radius), spread(spline.tilt)
    return replace(
        spline, kind="POLY", points=points, radius=radius, tilt=tilt, weights=None, handles=None
    )
