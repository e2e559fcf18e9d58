"""Bring one result up to date, doing no more than its source's change calls for."""

import zlib
from contextlib import AbstractContextManager
from typing import Any

import bpy

from ...geometry import GeometryError
from ..adaptors.mesh import write_positions
from ..adaptors.objects import write_object
from ..adaptors.snapshot import Snapshot, snapshot_mesh
from .appearance import SHADING_STAMP, keeping_shading, uses_groups
from .recipe import Build, Job, Recipe, open_job
from .state import State, state_of, states
from .storage import known_recipe, live_source, settings_of

# A result's mesh carries checksums of the input it was made from. Undo and loading swap meshes
# behind the cache's back; the stamps travel with the mesh and say what it really holds.
_SHAPE_STAMP = "_patchsmith_shape"
_POSE_STAMP = "_patchsmith_pose"


def take_snapshot(recipe: Recipe, job: Job) -> Snapshot | None:
    """None if the source is no mesh: curves and surfaces are small, and are always rebuilt."""
    if job.mesh is None:
        return None
    values = {
        name: sorted(value) if isinstance(value, set) else value
        for name, value in vars(job.settings).items()
    }
    context = (recipe.name, values, recipe.source_state(job.source), list(job.groups))
    return snapshot_mesh(job.mesh, context, (group.values for group in job.groups.values()))


def _shape_stamp(snapshot: Snapshot | None) -> str:
    return f"{snapshot.checksum():08x}" if snapshot else ""


def _pose_stamp(snapshot: Snapshot | None) -> str:
    return f"{zlib.crc32(snapshot.positions.tobytes()):08x}" if snapshot else ""


def store(result: Any, build: Build, snapshot: Snapshot | None) -> None:
    """Write a whole new mesh into the result, and remember what made it."""
    stamp = _shape_stamp(snapshot)
    with keeping_shading(result.data):
        write_object(result, build.mesh)
    result.data[_SHAPE_STAMP] = stamp
    result.data[_POSE_STAMP] = _pose_stamp(snapshot)
    state = State(snapshot, stamp, build.move, len(build.mesh.positions), tuple(build.notes))
    states[result.session_uid] = state


def stamps_of(mesh: Any) -> object:
    """A value that changes whenever an update changes the mesh."""
    return mesh.get(_SHAPE_STAMP), mesh.get(_POSE_STAMP)


def remove_stamps(mesh: Any) -> None:
    for stamp in (_SHAPE_STAMP, _POSE_STAMP, SHADING_STAMP):
        mesh.pop(stamp, None)


def check_writable(result: Any) -> None:
    """Refuse a mesh of which a mode holds its own copy, or pointers that a write would break."""
    if result.data.is_editmode or result.mode not in ("OBJECT", "TEXTURE_PAINT"):
        mode = "Edit" if result.data.is_editmode else result.mode.replace("_", " ").title()
        raise GeometryError(f"it is in {mode} Mode; edit its source instead, or use Apply first")


def open_result_job(
    result: Any, depsgraph: bpy.types.Depsgraph, *, render: bool, max_faces: int | None = None
) -> AbstractContextManager[Job]:
    """The job that makes this result, or an error if the result cannot be written."""
    settings, source = settings_of(result, render=render), live_source(result)
    check_writable(result)
    if result.data.shape_keys:
        raise GeometryError("it has shape keys, which belong on its source; delete them or Apply")
    return open_job(source, settings, depsgraph, max_faces, with_groups=uses_groups(result))


def update_result(
    result: Any,
    depsgraph: bpy.types.Depsgraph,
    *,
    render: bool = False,
    max_faces: int | None = None,
    force: bool = False,
) -> bool:
    """Make the result fit its source, and say whether it changed.

    On `GeometryError` the result is left as it was.
    """
    recipe = known_recipe(result)
    with open_result_job(result, depsgraph, render=render, max_faces=max_faces) as job:
        snapshot = take_snapshot(recipe, job)
        if snapshot and not force:
            state, mesh = state_of(result), result.data
            is_cached = snapshot.same_but_for_positions(state.snapshot)
            if mesh.get(_SHAPE_STAMP) == (state.stamp if is_cached else _shape_stamp(snapshot)):
                pose = _pose_stamp(snapshot)
                if mesh.get(_POSE_STAMP) == pose:
                    return False
                if is_cached and _move(mesh, state, snapshot):
                    mesh[_POSE_STAMP] = pose
                    return True
        build = recipe.build(job)
    store(result, build, snapshot)
    return True


def _move(mesh: Any, state: State, snapshot: Snapshot) -> bool:
    """Rewrite only the positions, and say whether that was possible."""
    if state.move is None or len(mesh.vertices) != state.vertex_count:
        return False
    positions = state.move(snapshot.finite_positions())
    if positions is not None:
        write_positions(mesh, positions)
    return positions is not None
