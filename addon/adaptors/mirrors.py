"""An object's Mirror modifiers, as one plane for each axis that they mirror."""

from typing import Any

import numpy as np

from ...geometry.mesh.mirrored import MirrorPlane
from .stack import DEFORMING


def read_mirrors(obj: Any) -> list[MirrorPlane]:
    """The planes in the order in which they act, in the viewport or in renders."""
    planes, after = [], ""
    for modifier in obj.modifiers:
        if not (modifier.show_viewport or modifier.show_render):
            continue
        if modifier.type == "MIRROR":
            axes = (axis for axis in range(3) if modifier.use_axis[axis])
            planes += [_plane(obj, modifier, axis, after) for axis in axes]
        elif modifier.type not in DEFORMING:
            after = after or modifier.name
    return [plane for plane in planes if np.linalg.det(plane.to_frame)]


def _plane(obj: Any, modifier: Any, axis: int, after: str) -> MirrorPlane:
    other = modifier.mirror_object
    frame = other.matrix_world.inverted_safe() @ obj.matrix_world if other else np.eye(4)
    return MirrorPlane(
        np.array(frame, np.float64),
        axis,
        modifier.name,
        modifier.merge_threshold * modifier.use_mirror_merge,
        modifier.use_bisect_axis[axis] * (-1 if modifier.use_bisect_flip_axis[axis] else 1),
        modifier.bisect_threshold,
        (modifier.use_mirror_u, modifier.use_mirror_v),
        (modifier.mirror_offset_u, modifier.mirror_offset_v),
        (modifier.offset_u, modifier.offset_v),
        modifier.use_mirror_udim,
        after,
    )
