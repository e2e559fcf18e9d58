"""Store a frame range of a result in a form that Blender plays without the extension."""

from collections.abc import Iterable, Iterator
from itertools import chain, count
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ....geometry import GeometryError
from ....geometry.errors import TooLargeError
from ....geometry.mesh import Mesh
from ...adaptors import playback
from ...recipes.recipe import Build, take_snapshot
from ...recipes.stored_link import FORMAT_VERSION, known_recipe, link_of, source_changed
from .edits import check_unedited, is_edited, seal
from .update import build_result, check_writable, open_result_job, store

_MAX_SHAPE_KEY_BYTES = 2 * 1024**3


def bake(
    context: Any, result: Any, frames: range, directory: Path | None, progress: Iterable[int]
) -> None:
    """Bake at render detail, to shape keys or to a point cache file in `directory`.

    `progress` yields the numbers of `frames`. On `GeometryError` the result is left as it was.
    """
    link, scene = link_of(result), context.scene
    frame, subframe, paused = scene.frame_current, scene.frame_subframe, link.paused
    check_writable(result)
    if link.version == FORMAT_VERSION:
        check_unedited(result)
    link.paused = True
    try:
        meshes = _meshes(context, result, progress)
        first = next(meshes)
        poses = chain([first.positions], (mesh.positions for mesh in meshes))
        if directory is None:
            _check_size(len(first.positions), len(frames))
            stored = [np.array(pose, np.float32) for pose in poses]
        else:
            path = _unused_path(directory, result.name)
            playback.write_point_cache(path, poses, len(first.positions), frames)
        if result.data.users > 1:
            result.data = result.data.copy()
        store(result, Build(first), None)
        if directory is None:
            playback.play_shape_keys(result, stored, frames)
        else:
            playback.play_point_cache(result, path, frames)
        link.baked, link.version = True, FORMAT_VERSION
    finally:
        link.paused = paused
        scene.frame_set(frame, subframe=subframe)


def delete_bake(result: Any) -> None:
    """Let a baked result follow its source again. A point cache file stays on disk."""
    check_writable(result)
    if result.data.users > 1:
        result.data = result.data.copy()
    is_sealed = not is_edited(result)
    playback.stop(result)
    if is_sealed:
        seal(result)
    link_of(result).baked = False
    source_changed(result)


def _meshes(context: Any, result: Any, frames: Iterable[int]) -> Iterator[Mesh]:
    """Yield the result's mesh at each frame, all with the same faces."""
    recipe, build, built_from = known_recipe(result), None, None
    for frame in frames:
        context.scene.frame_set(frame)
        with open_result_job(result, context.evaluated_depsgraph_get(), render=True) as job:
            snapshot = take_snapshot(recipe, job)
            positions = None
            move = None if build is None or build.provisional_moves else build.move
            if move and snapshot and snapshot.same_but_for_positions(built_from):
                positions = move(snapshot.finite_positions())
            if build and positions is not None:
                mesh = build.mesh.replace(positions=positions)
            else:
                previous, built_from = build, snapshot
                build = build_result(recipe, job, attached=link_of(result).attached)
                mesh = build.mesh
                if previous and not _same_faces(previous.mesh, mesh):
                    raise GeometryError(
                        f"its faces change at frame {frame}, and a bake stores only motion; "
                        "bake a shorter range"
                    )
        yield mesh


def _same_faces(first: Mesh, second: Mesh) -> bool:
    return all(
        np.array_equal(getattr(first.topology, name), getattr(second.topology, name))
        for name in ("vertex_count", "face_start", "corner_vertex", "edge_vertices")
    )


def _check_size(vertex_count: int, frame_count: int) -> None:
    size = 12 * vertex_count * frame_count
    if size > _MAX_SHAPE_KEY_BYTES:
        raise TooLargeError(
            f"the bake would add {size / 1024**3:.1f} GB to this file; "
            "choose a cache folder, fewer frames or less detail"
        )


def _unused_path(directory: Path, name: str) -> Path:
    """Never an existing file: another object, a saved file or an undo step may be playing it."""
    paths = (directory / f"{bpy.path.clean_name(name)}.{number:03}.pc2" for number in count(1))
    return next(path for path in paths if not path.exists())
