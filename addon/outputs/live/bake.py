"""Store a frame range of a result in a form that Blender plays without the extension."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ....geometry import GeometryError
from ....geometry.errors import TooLargeError
from ....geometry.mesh import Mesh
from ....geometry.progress import commit, steps
from ...adaptors import playback
from ...adaptors.dependencies import DependencyWalker
from ...adaptors.snapshot import Snapshot
from ...recipes.recipe import Build, take_snapshot
from ...recipes.stored_link import FORMAT_VERSION, known_recipe, link_of, source_changed
from ..edits import check_unedited, is_edited, seal
from .update import build_result, check_writable, open_result_job, store

_MAX_SHAPE_KEY_BYTES = 2 * 1024**3


def bake(
    context: Any,
    results: Sequence[Any],
    frames: range,
    directory: Path | None,
) -> dict[Any, GeometryError]:
    """Bake at render detail, to shape keys or to a point cache file each in `directory`.

    The results go through the frames together, but for those that read another, which follow it.
    Returns the errors of those that were left as they were.
    """
    scene, failures, walker = context.scene, {}, DependencyWalker()
    upstream = {each: walker.upstream([link_of(each).source]) - {each} for each in results}
    with ExitStack() as clean_up:
        clean_up.callback(scene.frame_set, scene.frame_current, subframe=scene.frame_subframe)
        while upstream:
            first = [each for each, read in upstream.items() if upstream.keys().isdisjoint(read)]
            recordings = [_Recording(each, frames, directory) for each in first or upstream]
            for recording in recordings:
                del upstream[recording.result]
                clean_up.callback(recording.end)
                recording.attempt(recording.start)
            for frame in steps(frames, "Frame"):
                if all(recording.failure for recording in recordings):
                    break
                scene.frame_set(frame)
                depsgraph = context.evaluated_depsgraph_get()
                for recording in recordings:
                    recording.attempt(partial(recording.add_frame, depsgraph))
            commit()
            for recording in recordings:
                recording.attempt(recording.write)
            failures |= {each.result: each.failure for each in recordings if each.failure}
    return failures


class _Recording:
    """The poses of one result, which must all have the same faces."""

    def __init__(self, result: Any, frames: range, directory: Path | None) -> None:
        self.result, self._frames, self._directory = result, frames, directory
        self.failure: GeometryError | None = None
        self._was_paused = link_of(result).paused
        self._first: Mesh | None = None
        self._build: Build | None = None
        self._built_from: Snapshot | None = None
        self._poses: list[np.ndarray] = []
        self._path: Path | None = None

    def attempt(self, step: Callable[[], None]) -> None:
        """Take a step, unless an earlier one failed."""
        try:
            if not self.failure:
                step()
        except GeometryError as error:
            self.failure = error

    def start(self) -> None:
        check_writable(self.result)
        if link_of(self.result).version == FORMAT_VERSION:
            check_unedited(self.result)
        link_of(self.result).paused = True

    def add_frame(self, depsgraph: Any) -> None:
        positions = self._positions(depsgraph)
        if self._directory is None:
            _check_size(len(positions), len(self._frames))
            self._poses.append(np.array(positions, np.float32))
        else:
            self._path = self._path or _unused_path(self._directory, self.result.name)
            playback.append_to_point_cache(self._path, positions, self._frames)

    def _positions(self, depsgraph: Any) -> np.ndarray:
        recipe, build = known_recipe(self.result), self._build
        with open_result_job(
            self.result, depsgraph, render=True, to_build=not (build and build.move)
        ) as job:
            snapshot = take_snapshot(recipe, job)
            move = None if build is None or build.provisional_moves else build.move
            is_pose = snapshot and snapshot.same_but_for_positions(self._built_from)
            if move and is_pose and (moved := move(snapshot.finite_positions())) is not None:
                return moved
            build = build_result(recipe, job, attached=link_of(self.result).attached)
        self._build, self._built_from = build, snapshot
        if self._first is None:
            self._first = build.mesh
        elif not _same_faces(self._first, build.mesh):
            raise GeometryError(
                f"its faces change at frame {depsgraph.scene.frame_current}, and a bake stores "
                "only motion; bake a shorter range"
            )
        return build.mesh.positions

    def write(self) -> None:
        assert self._first is not None
        result, link = self.result, link_of(self.result)
        if result.data.users > 1:
            result.data = result.data.copy()
        store(
            result, Build(self._first, at_rest=self._build.at_rest if self._build else None), None
        )
        if self._path is None:
            playback.play_shape_keys(result, self._poses, self._frames)
        else:
            playback.play_point_cache(result, self._path, self._frames)
        link.baked, link.version, self._poses = True, FORMAT_VERSION, []

    def end(self) -> None:
        """An unfinished recording leaves no file."""
        link = link_of(self.result)
        link.paused = self._was_paused
        if self._path and not link.baked:
            with suppress(OSError):
                self._path.unlink()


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
