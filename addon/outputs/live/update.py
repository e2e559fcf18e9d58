"""Bring one result up to date, doing no more than its source's change calls for."""

import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

import bpy
import numpy as np

from ....geometry import GeometryError, Mesh
from ....geometry.progress import watched
from ...adaptors.mesh import read_positions, write_positions
from ...adaptors.objects import write_object
from ...adaptors.rest import rest_stamp
from ...adaptors.snapshot import Snapshot
from ...recipes.cautions import lost_instances
from ...recipes.recipe import Build, Job, Recipe, open_job, take_snapshot
from ...recipes.stored_link import FORMAT_VERSION, known_recipe, link_of, live_source, settings_of
from .. import edits
from . import placement
from .appearance import SHADING_STAMP, keeping_shading, uses_groups
from .properties import COPIED
from .state import State, state_of
from .tubes import build_tubes, makes_tubes

# A result's mesh carries checksums of the input it was made from. Undo and loading swap meshes
# behind the cache's back; the stamps travel with the mesh and say what it really holds.
_SHAPE_STAMP = "_patchsmith_shape"
_POSE_STAMP = "_patchsmith_pose"
_REST_STAMP = "_patchsmith_rest"  # only where something was decided on a rest shape
_PROVISIONAL = "~"  # ends the pose stamp


def _shape_stamp(snapshot: Snapshot | None) -> str:
    return f"{snapshot.checksum():08x}" if snapshot else ""


def _pose_stamp(snapshot: Snapshot | None) -> str:
    return f"{zlib.crc32(snapshot.positions.tobytes()):08x}" if snapshot else ""


def build_result(recipe: Recipe, job: Job, *, attached: bool) -> Build:
    """What a result shows. An `attached` one has to stand in for its source in renders."""
    if not attached:
        return recipe.build(job)
    build = build_tubes(recipe, job) if makes_tubes(recipe, job) else recipe.build(job)
    return replace(build, notes=(*build.notes, *lost_instances(job)))


@watched(None)  # a stop must not leave half a mesh
def rest_stamp_of(recipe: Recipe, source: Any, settings: Any, depsgraph: Any) -> str:
    """A checksum of what the recipe's `rest_options` are decided on; empty if there is none."""
    if not recipe.rest_options(settings):
        return ""
    return rest_stamp(source, len(source.modifiers), depsgraph, weights=settings.weld)


def write_posed(result: Any, mesh: Mesh, at_rest: np.ndarray | None) -> None:
    """Write a mesh whose custom normals belong to the positions `at_rest`, and turn with it."""
    write_object(result, mesh if at_rest is None else mesh.replace(positions=at_rest))
    if at_rest is not None:
        write_positions(result.data, mesh.positions)


def store(result: Any, build: Build, snapshot: Snapshot | None, rest: str = "") -> None:
    """Write a whole new mesh into the result, and remember what made it."""
    state = state_of(result)
    with keeping_shading(result.data):
        write_posed(result, build.mesh, build.at_rest)
    edits.seal(result)
    placement.go_home(result)
    state.snapshot, state.stamp, state.notes = snapshot, _shape_stamp(snapshot), tuple(build.notes)
    state.move, state.vertex_count = build.move, len(build.mesh.positions)
    state.provisional_moves = build.provisional_moves
    state.error, state.is_held, state.touched = "", False, False
    result.data[_SHAPE_STAMP] = state.stamp
    result.data[_POSE_STAMP] = _pose_stamp(snapshot)
    result.data.pop(_REST_STAMP, None)
    if rest:
        result.data[_REST_STAMP] = rest


def is_provisional(result: Any) -> bool:
    """Whether the mesh comes from a move that serves only until edits stop."""
    return str(result.data.get(_POSE_STAMP)).endswith(_PROVISIONAL)


def outdate(result: Any) -> None:
    """Have the next update build the result again, though its source is the same."""
    result.data.pop(_SHAPE_STAMP, None)


def stamps_of(mesh: Any) -> object:
    """A value that changes whenever an update changes the mesh."""
    return mesh.get(_SHAPE_STAMP), mesh.get(_POSE_STAMP)


def remove_stamps(mesh: Any) -> None:
    for stamp in (_SHAPE_STAMP, _POSE_STAMP, _REST_STAMP, SHADING_STAMP, edits.SEAL, COPIED):
        mesh.pop(stamp, None)


def check_writable(result: Any) -> None:
    """Refuse a mesh of which a mode holds its own copy, or pointers that a write would break."""
    if result.data.is_editmode or result.mode not in ("OBJECT", "TEXTURE_PAINT"):
        mode = "Edit" if result.data.is_editmode else result.mode.replace("_", " ").title()
        raise GeometryError(f"it is in {mode} Mode; edit its source instead, or use Apply first")


def open_result_job(
    result: Any,
    depsgraph: bpy.types.Depsgraph,
    *,
    render: bool,
    max_faces: int | None = None,
    to_build: bool = True,
) -> AbstractContextManager[Job]:
    """The job that makes this result, or an error if the result cannot be written."""
    settings, source = settings_of(result, render=render), live_source(result)
    check_writable(result)
    if result.data.shape_keys:
        raise GeometryError("it has shape keys, which belong on its source; delete them or Apply")
    recipe, groups = known_recipe(result) if to_build else None, uses_groups(result)
    return open_job(source, settings, depsgraph, max_faces, with_groups=groups, to_build=recipe)


def update_result(
    result: Any,
    depsgraph: bpy.types.Depsgraph,
    *,
    render: bool = False,
    max_faces: int | None = None,
    force: bool = False,
    final: bool = False,
) -> bool:
    """Make the result fit its source, and say whether it changed.

    `force` builds it even if nothing changed. `final` and `render` take no provisional move.
    On `GeometryError` the result is left as it was; `EditedError` keeps the user's work on it.
    """
    recipe, state = known_recipe(result), state_of(result)
    opened = partial(open_result_job, result, depsgraph, render=render, max_faces=max_faces)
    with ExitStack() as reading:
        job = reading.enter_context(opened(to_build=False))
        snapshot = take_snapshot(recipe, job)
        if result.data.library:
            if not _is_current(result, job, snapshot):
                raise GeometryError(
                    "it is linked from a library, where it cannot change; "
                    "make a library override, or bake it in its own file"
                )
            return False
        if link_of(result).version < FORMAT_VERSION:
            _upgrade(result, recipe, job, snapshot)
        is_checked = state.touched or edits.SEAL not in result.data
        if is_checked:
            edits.check_unedited(result)
            state.touched = False
        rest = rest_stamp_of(recipe, job.source, job.settings, depsgraph)
        if snapshot and not force and result.data.get(_REST_STAMP, rest) == rest:
            changed = _reuse(result, state, snapshot, final or render)
            if changed is not None:
                placement.go_home(result)
                return changed
        if not is_checked:  # some changes, such as a script's to weights, go unannounced
            edits.check_unedited(result)
        if recipe.uses_rest(job.settings):
            reading.close()
            job = reading.enter_context(opened())
        build = build_result(recipe, job, attached=link_of(result).attached)
    store(result, build, snapshot, rest)
    return True


def _reuse(result: Any, state: State, snapshot: Snapshot, final: bool) -> bool | None:
    """Keep the mesh or rewrite only its positions. Says if it changed, or None if neither does."""
    mesh = result.data
    is_cached = snapshot.same_but_for_positions(state.snapshot)
    if mesh.get(_SHAPE_STAMP) != (state.stamp if is_cached else _shape_stamp(snapshot)):
        return None
    pose, held_pose = _pose_stamp(snapshot), mesh.get(_POSE_STAMP)
    if held_pose == pose:
        return False
    if not is_cached or state.move is None or len(mesh.vertices) != state.vertex_count:
        return None
    if state.provisional_moves:
        pose += _PROVISIONAL
        if final or held_pose == pose:
            return None if final else False
    positions = state.move(snapshot.finite_positions())
    if positions is None:
        return None
    write_positions(mesh, positions)
    edits.seal_positions(mesh, positions)
    mesh[_POSE_STAMP] = pose
    return True


def check_current(result: Any, depsgraph: bpy.types.Depsgraph) -> None:
    """For a job that may not write: raise `GeometryError` if the result is out of date."""
    with open_result_job(
        result, depsgraph, render=depsgraph.mode == "RENDER", to_build=False
    ) as job:
        if not _is_current(result, job, take_snapshot(known_recipe(result), job)):
            raise GeometryError(
                "it cannot change while the window is unlocked; turn on Render > Lock Interface, "
                "or for a texture bake use Apply first"
            )


def _is_current(result: Any, job: Job, snapshot: Snapshot | None) -> bool:
    """Whether the mesh fits the job, found without writing anything."""
    mesh = result.data
    if snapshot is None:
        build = build_result(known_recipe(result), job, attached=link_of(result).attached)
        found, wanted = read_positions(mesh), build.mesh.positions
        return found.shape == wanted.shape and np.allclose(found, wanted, atol=1e-4)
    if mesh.library:  # another version of Blender may have saved it, with other layers
        has_shape = vars(job.settings) == vars(settings_of(result))
    else:
        has_shape = mesh.get(_SHAPE_STAMP) == _shape_stamp(snapshot)
    return has_shape and mesh.get(_POSE_STAMP) == _pose_stamp(snapshot)


def _upgrade(result: Any, recipe: Recipe, job: Job, snapshot: Snapshot | None) -> None:
    """Seal the mesh of a link of format 1, unless its faces show that the user worked on it."""
    link, mesh = link_of(result), result.data
    is_current = not link.paused and mesh.get(_POSE_STAMP) == _pose_stamp(snapshot)
    if is_current and len(mesh.polygons) not in _face_counts(result, recipe, job):
        edits.break_seal(mesh)
    else:
        edits.seal(result)
    link.version = FORMAT_VERSION


def _face_counts(result: Any, recipe: Recipe, job: Job) -> Iterator[int]:
    """Of the result in the viewport, and then in a render, straight after which it may be saved."""
    for render in (False, True):
        settings = settings_of(result, render=render)
        yield recipe.build(replace(job, settings=settings)).mesh.face_count
