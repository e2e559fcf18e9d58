"""The recipes of guides: lines that follow curves and patches to show their shape."""

import zlib
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty

from ...geometry import GeometryError, NurbsCurve, Patch
from ...geometry.arrays import Floats
from ...geometry.checks import extent
from ...geometry.inspection import diagrams, lines
from ...geometry.inspection.singularities import self_intersections, singular_points
from ..adaptors.nets import is_net, nets_in
from ..adaptors.objects import current_data
from ..adaptors.snapshot import snapshot_mesh
from .object_patches import patches_of
from .patch import PATCH
from .recipe import Build, Job, Recipe
from .stored_link import recipe_of, settings_of
from .stored_modifier import modifiers_of


class IsolineSettings:
    lines: IntProperty(
        name="Lines",
        description="Lines each way across a patch, besides its borders",
        default=7,
        min=0,
        soft_max=50,
        max=10_000,
    )


class CombSettings:
    teeth: IntProperty(
        name="Teeth", description="Teeth on each comb", default=60, min=2, soft_max=300, max=100_000
    )
    combs: IntProperty(
        name="Combs",
        description="Combs each way across a patch",
        default=1,
        min=1,
        soft_max=9,
        max=1000,
    )
    scale: FloatProperty(
        name="Scale",
        description="Length of the teeth",
        default=1,
        min=-1e3,
        max=1e3,
        soft_min=0,
        soft_max=5,
    )


def _fraction(axis: str) -> Any:
    return FloatProperty(
        name=axis,
        description=f"Place along {axis}, as a fraction of the parameter range. A curve has only U",
        default=0.4,
        min=0,
        max=1,
        subtype="FACTOR",
    )


def _index() -> Any:
    return IntProperty(name="Index", description="Which of the object's curves and patches", min=0)


def _direction() -> Any:
    return EnumProperty(
        name="Direction",
        description="Direction of a surface. A curve has only one",
        items=[("U", "U", "The first direction"), ("V", "V", "The second direction")],
    )


class ConstructionSettings:
    u: _fraction("U")
    v: _fraction("V")
    index: _index()


class HodographSettings:
    order: IntProperty(
        name="Order", description="How often to differentiate", default=1, min=1, soft_max=3, max=9
    )
    direction: _direction()
    scale: FloatProperty(
        name="Scale",
        description="Size of the drawing. At 1 it has the true length of the derivative",
        default=1,
        min=1e-6,
        max=1e6,
        soft_min=0.01,
        soft_max=2,
    )
    index: _index()


class HullSettings:
    pieces: BoolProperty(
        name="Pieces",
        description="Draw the hull of each Bézier piece, which fits the shape more closely",
    )


class BasisSettings:
    direction: _direction()
    index: _index()


class MarkSettings:
    scale: FloatProperty(
        name="Scale", description="Size of the marks", default=1, min=1e-3, max=1e3, soft_max=5
    )


def _chosen(patches: Sequence[Patch], index: int) -> Patch:
    if index >= len(patches):
        raise GeometryError(f"the index is {index}; expected 0 to {len(patches) - 1}")
    return patches[index]


def _which(patches: Sequence[Patch], index: int) -> tuple[str, ...]:
    note = f"shows one of {len(patches):,} curves or patches, that of Index {index}"
    return (note,) if len(patches) > 1 else ()


def _control_points(patches: Sequence[Patch]) -> Floats:
    return np.concatenate([patch.points.reshape(-1, 3) for patch in patches])


class _GuideRecipe(Recipe):
    shows_source = True

    @abstractmethod
    def guide(self, patches: Sequence[Patch], settings: Any, max_points: int) -> Build:
        """A mesh of edges in the patches' space, or `GeometryError`."""

    def build(self, job: Job) -> Build:
        patches: Sequence[Patch]
        if is_net(job.source) and not modifiers_of(job.source, PATCH):
            patches = nets_in(job.mesh).patches()  # which has the edits of Edit Mode
        else:
            patches = patches_of(job.source, job.depsgraph).patches
        return self.guide(patches, job.settings, job.max_faces)

    def source_state(self, source: Any) -> object:
        if modifiers_of(source, PATCH):
            # Such a source shows its surface, which stays the same when a degree is raised.
            with current_data(source) as data:
                net = snapshot_mesh(data, None)
            return net.checksum(), zlib.crc32(net.positions.tobytes())
        return recipe_of(source) and vars(settings_of(source))


class IsolineRecipe(_GuideRecipe):
    name = "isolines"
    label = suffix = "Isolines"
    settings = IsolineSettings

    def guide(self, patches: Sequence[Patch], settings: Any, max_points: int) -> Build:
        return Build(lines.isolines(patches, settings.lines, max_points))


class CombRecipe(_GuideRecipe):
    name = "combs"
    label = suffix = "Combs"
    settings = CombSettings

    def guide(self, patches: Sequence[Patch], settings: Any, max_points: int) -> Build:
        teeth, combs, scale = settings.teeth, settings.combs, settings.scale
        return Build(lines.combs(patches, teeth, combs, scale, max_points))


class ConstructionRecipe(_GuideRecipe):
    name = "construction"
    label = suffix = "Construction"
    settings = ConstructionSettings

    def guide(self, patches: Sequence[Patch], settings: Any, _max_points: int) -> Build:
        mesh = lines.construction(_chosen(patches, settings.index), settings.u, settings.v)
        return Build(mesh, notes=_which(patches, settings.index))


class HodographRecipe(_GuideRecipe):
    name = "hodograph"
    label = suffix = "Hodograph"
    settings = HodographSettings

    def guide(self, patches: Sequence[Patch], settings: Any, max_points: int) -> Build:
        patch, direction = _chosen(patches, settings.index), settings.direction.lower()
        mesh = diagrams.hodograph(patch, settings.order, direction, settings.scale, max_points)
        return Build(mesh, notes=_which(patches, settings.index))


class HullRecipe(_GuideRecipe):
    name = "hull"
    label, suffix = "Convex Hull", "Hull"
    settings = HullSettings

    def guide(self, patches: Sequence[Patch], settings: Any, _max_points: int) -> Build:
        return Build(diagrams.convex_hulls(patches, settings.pieces))


class BasisRecipe(_GuideRecipe):
    name = "basis"
    label, suffix = "Basis Functions", "Basis"
    settings = BasisSettings

    def guide(self, patches: Sequence[Patch], settings: Any, max_points: int) -> Build:
        patch, direction = _chosen(patches, settings.index), settings.direction.lower()
        mesh = diagrams.basis_plot(patch, direction, _control_points(patches), max_points)
        return Build(mesh, notes=_which(patches, settings.index))


class MarkRecipe(_GuideRecipe):
    name = "marks"
    label, suffix = "Singular Points", "Marks"
    settings = MarkSettings

    def guide(self, patches: Sequence[Patch], settings: Any, _max_points: int) -> Build:
        curves = [patch for patch in patches if isinstance(patch, NurbsCurve)]
        singular, crossings = singular_points(patches).points, self_intersections(curves).points
        size = settings.scale * (extent(_control_points(patches)) or 1)
        note = f"{len(singular):,} singular point(s), marked with stars"
        if curves:
            note += f"; {len(crossings):,} self-intersection(s), marked with diamonds"
        return Build(diagrams.marks(singular, crossings, size), notes=(note,))


ISOLINES, COMBS, CONSTRUCTION = IsolineRecipe(), CombRecipe(), ConstructionRecipe()
HODOGRAPH, HULL, BASIS, MARKS = HodographRecipe(), HullRecipe(), BasisRecipe(), MarkRecipe()
GUIDES: tuple[Recipe, ...] = (ISOLINES, COMBS, CONSTRUCTION, HODOGRAPH, HULL, BASIS, MARKS)


def is_guide(obj: Any) -> bool:
    """Whether the object is the result of one of the `GUIDES`."""
    return isinstance(recipe_of(obj), _GuideRecipe)
