"""How the mesh of converted patches follows its cage while that is being dragged."""

from functools import cache
from typing import Any

import bpy
import numpy as np

from ...geometry import Conversion, Mesh, TooLargeError
from ...geometry.arrays import Floats
from ...geometry.patching.following import Follower
from ...geometry.spatial.hash_grid import coincident
from ...geometry.tessellation import Tessellator
from .limit_cage import Cage, last_smoothing
from .recipe import Job, Move

# Up to this many vertices, stencils are found with the patches, so that a drag starts at once.
_PREPARED_VERTICES = 100_000


def drag_move(job: Job, cage: Cage, conversion: Conversion, plan: Tessellator) -> Move | None:
    """A move that puts each vertex of the plan's mesh on the exact limit surface of the cage.

    It is provisional: the patches are neither fitted nor measured again.
    """
    chart, smoothing = conversion.chart, last_smoothing(job.source)
    if chart is None or (smoothing and not smoothing.is_last):
        return None
    patch, uv = plan.vertex_places()
    distance = cage.settings.weld_distance or None
    welds = coincident(cage.mesh.positions, distance) if cage.settings.weld else None
    kept = np.arange(cage.mesh.vertex_count, dtype=np.int64) if welds is None else np.unique(welds)
    if len(kept) != chart.level.topology.vertex_count:
        return None
    is_subdivided, source_uid, settings = bool(smoothing), job.source.session_uid, job.settings

    @cache
    def follower() -> Follower | None:
        try:
            return Follower(chart, patch, uv)
        except TooLargeError:
            return None

    def move(positions: Floats) -> Floats | None:
        moved = _cage_positions(source_uid, settings, cage) if is_subdivided else positions
        if moved is None:
            return None
        if welds is not None and not np.array_equal(coincident(moved, distance), welds):
            return None
        follow = follower()
        return follow(moved[kept]) if follow else None

    if len(patch) <= _PREPARED_VERTICES:
        follower()
    return move


def _cage_positions(source_uid: int, settings: Any, before: Cage) -> Floats | None:
    """Of what arrives at a source's last modifier, or None if more than positions has changed.

    A move is given the positions after that modifier, from which the cage cannot be told.
    """
    layer: Any = bpy.context.view_layer
    source = next((obj for obj in layer.objects if obj.session_uid == source_uid), None)
    smoothing = source and last_smoothing(source)
    if not (smoothing and smoothing.is_last):
        return None
    now = smoothing.cage(settings, layer.depsgraph)
    is_same = now.settings.boundary == before.settings.boundary and _same_cage(
        now.mesh, before.mesh
    )
    return now.mesh.positions if is_same else None


def _same_cage(one: Mesh, other: Mesh) -> bool:
    return one.topology.same_as(other.topology) and all(
        np.array_equal(getattr(one, name), getattr(other, name))
        for name in ("edge_sharpness", "vertex_sharpness")
    )
