"""The cage whose limit surface an object shows.

The last Catmull-Clark step of an object, be it Blender's modifier, ours or a live link, stands for
the limit surface of what arrives there. Whatever follows may copy and move that surface. If it
does more, the object shows no limit surface, and the nearest thing is its faces as they are.
"""

from copy import copy
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...geometry import GeometryError, Mesh, subdivide
from ...geometry.arrays import Floats
from ...geometry.brep.operations.copies import copied, fit_copies
from ...geometry.checks import extent
from ...geometry.subdivision.topology.level import INFINITE_SHARPNESS
from ..adaptors.copies import ITSELF, Copies, find_copies, mesh_before, modifiers_from
from ..adaptors.layers import NORMALS
from ..adaptors.mesh import read_mesh
from ..adaptors.objects import current_data
from ..adaptors.rest import read_rest
from ..adaptors.shown import read_instances
from .recipe import Job
from .stored_link import recipe_of, settings_of, source_of
from .stored_modifier import own_modifier
from .subdivision import SUBDIVISION, prepared, subdivided_in_pose

_BEST_QUALITY = 8  # of Blender's modifier: how closely it follows semi-sharp creases
_REFERENCE_LEVELS = 2


class Cage(NamedTuple):
    mesh: Mesh
    settings: Any  # the job's, with those that the object's modifier overrides
    notes: list[str]


@dataclass(frozen=True, kw_only=True)
class CageJob(Job):
    """A job whose cage has been read already."""

    cage: Cage


class Smoothing(NamedTuple):
    """A Catmull-Clark step of an object: a modifier, or at the index -1 its own link."""

    obj: Any
    place: int
    own: Any  # our settings, or None for Blender's modifier

    @property
    def is_last(self) -> bool:
        return not modifiers_from(self.obj, self.place + 1)

    def cage(self, settings: Any, depsgraph: Any) -> Cage:
        """What arrives here, with the creases and settings that give this step's limit."""
        mesh, settings = self._arriving(depsgraph), copy(settings)
        if self.own is None:
            modifier = self.obj.evaluated_get(depsgraph).modifiers[self.place]
            keeps_corners = modifier.boundary_smooth == "PRESERVE_CORNERS"
            boundary, uses_creases = (
                "KEEP_CORNERS" if keeps_corners else "SMOOTH",
                modifier.use_creases,
            )
        else:
            boundary, uses_creases = (
                self.own.boundary.replace("BY_ANGLE", "SMOOTH"),
                self.own.use_creases,
            )
        if not uses_creases:
            mesh = mesh.replace(edge_sharpness=None, vertex_sharpness=None)
        if self.own is not None:
            # Only after a step can every cage pass through its vertices.
            mesh = self._subdivided(
                mesh, depsgraph, levels=int(self.own.through_vertices), limit=False
            )
        if settings.boundary == "SMOOTH":  # any other was asked for
            settings.boundary = boundary
        return Cage(mesh, settings, [])

    def result(self, depsgraph: Any) -> Mesh:
        """The mesh that leaves this step."""
        return mesh_before(self.obj, self.place + 1, depsgraph)

    def copies(self, result: Mesh, shown: Mesh, depsgraph: Any) -> Copies:
        """How the later modifiers have made a `shown` mesh of this step's `result`."""
        return find_copies(self.obj, self.place + 1, result, shown, depsgraph)

    def is_at_limit(self) -> bool:
        """Whether the vertices of this step's result are meant to lie on the limit surface."""
        return self.own.limit if self.own else self.obj.modifiers[self.place].use_limit_surface

    def limit(self, result: Mesh, depsgraph: Any) -> Mesh:
        """The `result` taken to its limit, as exactly as its maker can."""
        if self.own is None:
            return mesh_before(self.obj, self.place + 1, depsgraph, adjust=_at_best_quality)
        arriving = self._arriving(depsgraph)
        fits = fit_copies(self._subdivided(arriving, depsgraph), result)
        if fits is None or not np.allclose(fits, np.eye(4), atol=1e-4 * extent(result.positions)):
            return result  # it is paused or was edited, and then has no limit to go by
        return self._subdivided(
            arriving, depsgraph, levels=min(self.own.levels, _REFERENCE_LEVELS), limit=True
        )

    def _arriving(self, depsgraph: Any) -> Mesh:
        obj = self.obj
        if self.place < 0:
            source = source_of(obj)
            return mesh_before(source, len(source.modifiers), depsgraph)
        if obj.type != "MESH" or obj.data.shape_keys or modifiers_from(obj, 0)[0] < self.place:
            return mesh_before(obj, self.place, depsgraph)
        with current_data(obj) as data:
            return read_mesh(data, selected=False)

    def _subdivided(self, mesh: Mesh, depsgraph: Any, **changes: Any) -> Mesh:
        own = self.own
        names = ("material_index", "sharp_edge", *[NORMALS] * own.crease_normals)
        mesh = mesh.replace(attributes={n: a for n, a in mesh.attributes.items() if n in names})
        if SUBDIVISION.rest_options(own):
            obj = source_of(self.obj) if self.place < 0 else self.obj
            assert obj is not None
            rest = read_rest(obj, len(obj.modifiers) if self.place < 0 else self.place, depsgraph)
            if rest and rest.fits(mesh):
                return subdivided_in_pose(mesh, rest, own, **changes)
        mesh, keywords = prepared(mesh, own, own.scheme)
        return subdivide(mesh, **keywords | changes)


def _at_best_quality(stand_in: Any) -> None:
    """Set the last enabled modifier, which is Blender's Subdivision, to its most exact limit."""
    modifier = stand_in.modifiers[modifiers_from(stand_in, 0)[-1]]
    modifier.use_limit_surface, modifier.quality = True, _BEST_QUALITY
    modifier.levels = min(modifier.levels, _REFERENCE_LEVELS)


def last_smoothing(obj: Any) -> Smoothing | None:
    """The last Catmull-Clark step that acts on the object in the viewport."""

    def smooths(own: Any) -> bool:
        return bool(own and own.scheme == "CATMULL_CLARK" and (own.levels or own.limit))

    for index in reversed(modifiers_from(obj, 0)):
        modifier = obj.modifiers[index]
        if modifier.type == "SUBSURF":
            if modifier.subdivision_type == "CATMULL_CLARK" and modifier.levels:
                return Smoothing(obj, index, None)
        elif smooths(own := own_modifier(modifier, "subdivision")):
            return Smoothing(obj, index, own)
    recipe = recipe_of(obj)
    if recipe and recipe.name == "subdivision" and source_of(obj) and smooths(settings_of(obj)):
        return Smoothing(obj, -1, settings_of(obj))
    return None


def obstacle_note(obstacle: str) -> str:
    """What to say when a modifier spoils the exact shape."""
    return f'its modifier "{obstacle}" does more than copy and move the exact shape'


def read_cage(job: Job) -> Cage:
    """The mesh to convert, in the source's own space, with a tolerance that holds in the world."""
    if isinstance(job, CageJob):
        return job.cage
    if job.mesh is None:
        raise GeometryError("its source is not a mesh; use Apply or Remove")
    mesh, settings, notes = _shown_cage(job)
    if any(modifier.type == "NODES" for modifier in job.source.modifiers) and read_instances(
        [job.source], job.depsgraph
    ):
        advice = "add a Realize Instances node, or export the object"
        if not mesh.face_count:
            raise GeometryError(f"it shows only instances; {advice}")
        notes.append(f"its instances are left out; {advice}")
    settings = copy(settings)
    settings.tolerance *= _tightening(mesh.positions, np.array(job.evaluated.matrix_world)[:3, :3])
    return Cage(mesh, settings, notes)


def _shown_cage(job: Job) -> Cage:
    smoothing, depsgraph = last_smoothing(job.source), job.depsgraph
    if smoothing is None:
        return Cage(read_mesh(job.mesh, selected=False), job.settings, [])
    shown = None if smoothing.is_last else read_mesh(job.mesh, selected=False)
    try:
        cage, copies = smoothing.cage(job.settings, depsgraph), ITSELF
        if shown is not None:
            copies = smoothing.copies(smoothing.result(depsgraph), shown, depsgraph)
    finally:
        job.renew_mesh()
    if shown is None or not copies.obstacle:
        return cage._replace(mesh=copied(cage.mesh, copies.matrices, copies.merged))
    sharp = (np.full(n, INFINITE_SHARPNESS) for n in (shown.edge_count, shown.vertex_count))
    faceted = shown.replace(edge_sharpness=next(sharp), vertex_sharpness=next(sharp))
    note = (
        f"{obstacle_note(copies.obstacle)}, so the patches are the flat faces of the evaluated mesh"
    )
    return Cage(faceted, job.settings, [note])


def _tightening(points: Floats, linear: Floats) -> float:
    """By how much less the size grows under a transform than an error may."""
    most = len(points) and np.linalg.norm(linear, 2) * extent(points)
    return float(np.clip(extent(points @ linear.T) / most, 1e-4, 1)) if most else 1.0


def cage_state(source: Any) -> object:
    """Plain values for what `read_cage` reads besides the job's mesh."""
    scales = np.abs(source.matrix_world.to_scale()).clip(1e-9)
    proportions = np.rint(4 * np.log2(scales / scales.max())).tolist()
    smoothing = last_smoothing(source)
    return smoothing and smoothing.place, proportions
