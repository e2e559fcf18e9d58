"""The Solidify modifier on an exact body."""

from typing import Any

import numpy as np

from ...geometry import GeometryError
from ...geometry.arrays import Indices
from ...geometry.brep import Body
from ...geometry.brep.operations.thickening import sides, thickened
from .step import Step, facets

_TILT = 0.2  # radians by which Blender's normals may miss the exact ones, as on a border
_SAME_SCALE = 1e-6  # the rounding of float32 matrices


def solidify(body: Body, step: Step) -> Body:
    """The wall that the modifier's Thickness, Offset, Rim and materials describe."""
    modifier = step.modifier
    if option := _uneven_option(modifier, step.obj):
        raise GeometryError(f"has no exact wall with {option}")
    # The thickness is a length in the object's own space, and the side is that of its normals.
    scale, _, least = np.linalg.svd(step.stretch[:3, :3], compute_uv=False).tolist()
    is_uniform = least > (1 - _SAME_SCALE) * scale
    # The wall is made in a space that is `scale` times as large as that one.
    space = step.stretch if is_uniform else np.diag([scale, scale, scale, 1])
    back = np.eye(4) if is_uniform else step.stretch @ np.linalg.inv(space)
    own = body.transformed(np.linalg.inv(back))
    side = sides(own, *facets(step.before, space)) * (-1 if np.linalg.det(space) < 0 else 1)
    thickness = scale * modifier.thickness
    middle, half = modifier.offset * thickness / 2, abs(thickness) / 2
    heights = side * middle + np.array([[-half], [half]])
    # The copy gets the other material. It lies behind the normals, unless they are flipped.
    is_copy = (side * (-1 if modifier.use_flip_normals else 1) > 0) == np.array([[True], [False]])
    shifts = np.r_[is_copy * modifier.material_offset, [0 * side + modifier.material_offset_rim]]
    materials = _clamped(body.face_material + shifts, len(step.obj.material_slots))
    wall, mitre = thickened(own, heights, step.tolerance, materials, rim=modifier.use_rim)
    step.slack += _TILT * np.abs(heights).max() + mitre
    if mitre > max(step.tolerance, 0.02 * half) and not _is_even(modifier):
        step.notes.append(
            f'the wall of "{modifier.name}" keeps its thickness at sharp edges, where Blender '
            "shows it thinner; switch on Even Thickness to see it"
        )
    return wall.transformed(back)


def _is_even(modifier: Any) -> bool:
    if modifier.solidify_mode == "EXTRUDE":
        return bool(modifier.use_even_offset)
    return bool(modifier.nonmanifold_thickness_mode != "FIXED")


def _uneven_option(modifier: Any, obj: Any) -> str:
    """The setting, if there is one, by which the wall is not two parallel sides and a rim."""
    is_complex = modifier.solidify_mode != "EXTRUDE"
    options = {
        "a Thickness of 0": not modifier.thickness,
        "a Vertex Group": modifier.vertex_group in obj.vertex_groups,
        "a Thickness Clamp": modifier.thickness_clamp,
        "Only Rim": modifier.use_rim and modifier.use_rim_only,
        "a Boundary shape": is_complex and modifier.nonmanifold_boundary_mode != "NONE",
    }
    return next((name for name, is_set in options.items() if is_set), "")


def _clamped(materials: Indices, slots: int) -> Indices:
    return materials.clip(0, max(slots - 1, 0))
