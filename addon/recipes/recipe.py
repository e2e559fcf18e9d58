"""What a feature supplies so that a link can make its result and keep it up to date."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar, get_type_hints

import bpy
import numpy as np

from ...geometry.mesh import Attribute, Mesh
from ...geometry.subdivision.linear import LinearMap
from .. import limits
from ..adaptors.deformation import read_groups
from ..adaptors.rest import Rest, read_rest
from ..adaptors.snapshot import Snapshot, snapshot_mesh
from ..adaptors.stack import evaluated_mesh, is_sculpted_apart

Move = Callable[[np.ndarray], np.ndarray | None]


@dataclass(frozen=True)
class Job:
    """The input of a recipe. Its Blender data is valid only inside `open_job`."""

    source: bpy.types.Object
    evaluated: bpy.types.Object
    depsgraph: bpy.types.Depsgraph
    mesh: Any  # Blender's mesh after shape keys and modifiers; None for a curve or surface
    settings: Any
    max_faces: int
    groups: dict[str, Attribute] = field(default_factory=dict)  # vertex groups to carry over
    rest: Rest | None = None  # of `mesh`, if the recipe asks for it with `uses_rest`

    def renew_mesh(self) -> None:
        """Call this after reading the source's stack, since an object lends one mesh at a time."""
        if not is_sculpted_apart(self.source, self.depsgraph):  # then the mesh is a stand-in's
            object.__setattr__(self, "mesh", self.evaluated.to_mesh())


@dataclass(frozen=True)
class Build:
    """The output of a recipe, in the source's local space.

    `move` maps new positions of the job's mesh to those of the result, or returns None if they
    call for a new build. It outlives the job, so it must hold no Blender data. With
    `provisional_moves`, it serves only until edits stop and a new build can be afforded.

    `linear` gives the traceable map of positions that the modifier stores. Whatever was chosen by
    the mesh's shape stays as chosen in that map.

    `at_rest` has the positions to which the mesh's custom normals belong, if not to its own.
    """

    mesh: Mesh
    move: Move | None = None
    notes: tuple[str, ...] = ()
    provisional_moves: bool = False
    linear: Callable[[], LinearMap] | None = None
    at_rest: np.ndarray | None = None


class Recipe(ABC):
    """One way to make a result mesh from a source object."""

    name: ClassVar[str]  # stored in files
    label: ClassVar[str]
    suffix: ClassVar[str] = "Result"  # follows the source's name in the result's
    settings: ClassVar[type]  # a plain class annotated with `bpy.props`; operators inherit it too
    detail: ClassVar[str] = ""  # the integer setting that may differ in renders
    shows_source: ClassVar[bool] = False  # whether the result stands for its source's patches
    moves_may_fail: ClassVar[bool] = False  # whether `Build.move` may call for a new build
    # Settings that released files lack, with their defaults. At those they are in no checksum.
    later_settings: ClassVar[dict[str, Any]] = {}

    @abstractmethod
    def build(self, job: Job) -> Build:
        """Compute the result without changing Blender's data, or raise `GeometryError`."""

    def source_state(self, source: bpy.types.Object) -> object:
        """Plain values for whatever else `build` reads from the original source."""
        return None

    def shape_options(self, settings: Any) -> list[str]:
        """The labels of the options in use by which more than positions depends on positions."""
        return []

    def rest_options(self, settings: Any) -> list[str]:
        """Likewise those that depend on the rest shape, and so not on the pose."""
        return []

    def uses_rest(self, settings: Any) -> bool:
        """Whether `build` reads `Job.rest`."""
        return False

    def draw(self, layout: bpy.types.UILayout, settings: Any) -> None:
        for name in declarations(self.settings):
            layout.prop(settings, name)

    def draw_advanced(self, layout: bpy.types.UILayout, settings: Any) -> None:  # noqa: B027
        """Draw the settings that belong in a closed sub-panel, if there are any."""

    def copy_settings(self, holder: object) -> Any:
        """An instance of `settings` with the plain values of an operator or stored group."""
        settings = self.settings()
        for name in declarations(self.settings):
            value = getattr(holder, name) if hasattr(holder, name) else self._default(name)
            is_vector = hasattr(value, "__getitem__") and not isinstance(value, str)
            setattr(settings, name, tuple(value) if is_vector else value)
        return settings

    def _default(self, name: str) -> Any:
        link: Any = bpy.types.Object.bl_rna.properties["patchsmith_link"]
        prop = link.fixed_type.properties[self.name].fixed_type.properties[name]
        if getattr(prop, "is_array", False):
            return prop.default_array
        return prop.default_flag if prop.is_enum_flag else prop.default


RECIPES: dict[str, Recipe] = {}  # by name, while the add-on is registered


def draw_noted(layout: Any, settings: Any, name: str, label: str, note: str) -> None:
    """Draw a number with a note inside its field, for a value that means something else."""
    split = layout.split(factor=0.4, align=True)  # as Blender divides labels from fields
    split.use_property_split = False
    left = split.column()
    left.alignment = "RIGHT"
    left.label(text=label)
    split.column().prop(settings, name, text=note)


@cache
def declarations(settings: type) -> dict[str, Any]:
    """The `bpy.props` declarations of a settings class and its bases, by name."""
    hints = get_type_hints(settings)
    return {name: hint for name, hint in hints.items() if hasattr(hint, "keywords")}


@contextmanager
def open_job(
    source: bpy.types.Object,
    settings: Any,
    depsgraph: bpy.types.Depsgraph,
    max_faces: int | None = None,
    *,
    with_groups: bool = False,
    to_build: Recipe | None = None,
) -> Iterator[Job]:
    """Give the source as it is after shape keys and modifiers, in Object or Edit Mode.

    Name the recipe that is `to_build` from it. A job that is only compared needs less.
    """
    rest = None
    if to_build and to_build.uses_rest(settings):
        rest = read_rest(source, len(source.modifiers), depsgraph)
    # `evaluated.data` is empty in Edit Mode. The copy shares its arrays, so it costs little.
    with evaluated_mesh(source, depsgraph) if source.type == "MESH" else nullcontext() as mesh:
        evaluated = source.evaluated_get(depsgraph)
        groups = read_groups(source, mesh) if with_groups and mesh else {}
        max_faces = max_faces or limits.max_faces()
        yield Job(source, evaluated, depsgraph, mesh, settings, max_faces, groups, rest)


def take_snapshot(recipe: Recipe, job: Job) -> Snapshot | None:
    """None if the source is no mesh: curves and surfaces are small, and are always rebuilt."""
    if job.mesh is None:
        return None
    values = {
        name: sorted(value) if isinstance(value, set) else value
        for name, value in vars(job.settings).items()
        if (name, value) not in recipe.later_settings.items()
    }
    context = (recipe.name, values, recipe.source_state(job.source), list(job.groups))
    return snapshot_mesh(job.mesh, context, (group.values for group in job.groups.values()))
