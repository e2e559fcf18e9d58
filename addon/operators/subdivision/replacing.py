"""What Subdivide and Subdivide Curve share: replacing the data of all objects, or of none."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar, NamedTuple

import bpy
from bpy.props import BoolProperty

from ....geometry import GeometryError
from ....geometry.progress import commit, steps
from ...adaptors.mirrors import read_mirrors
from ...adaptors.nets import is_net
from ...adaptors.objects import leaving_edit_mode, object_mode, read_rigged, write_object
from ...adaptors.references import (
    References,
    Renumbering,
    find_references,
    keeping_in_place,
    read_tracers,
    renumber,
    with_tracers,
)
from ...outputs import live
from ...recipes.cautions import subdivided_twice
from ..base import (
    all_or_nothing,
    check_editable,
    naming,
    poll_with,
    property_column,
    targets,
)
from .guard import GuardedOperator
from .mirrored import subdivide_mirrored

_NET_WAS_SUBDIVIDED = live.Caution(
    "it is a control net, so its patch has changed shape; to add points and keep the shape, "
    "undo and use Refine Knots or Elevate Degree"
)


class Pending(NamedTuple):
    """An object's new data, before it is written."""

    size: int
    notes: Sequence[str]
    write: Callable[[Any], None]
    renumbering: Renumbering


class ReplacingSettings:
    live: BoolProperty(
        name="Live",
        description="Keep the object as a cage and add a result that follows it, "
        "instead of replacing its data",
    )
    only_selected: BoolProperty(
        name="Only Selected",
        description="In Edit Mode, subdivide only the selection",
        default=True,
    )


class ReplacingOperator(ReplacingSettings, GuardedOperator):
    # Not a ClassVar: typing's cache would keep bpy alive, and the wheel would hang on exit.
    recipe: live.Recipe
    object_types: ClassVar[set[str]]
    wanted: ClassVar[str]  # what to select
    part: ClassVar[str]  # what to select in Edit Mode

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return poll_with(cls, lambda: targets(context, cls.object_types, cls.wanted))

    def has_selection(self, obj: bpy.types.Object) -> bool:
        """Whether an object in Edit Mode has anything selected to subdivide."""
        return True

    def check_size(self, objects: Sequence[bpy.types.Object], max_size: int, some: bool) -> None:
        """Refuse a job that is plainly too large, without reading the objects."""

    def build_mesh(self, mesh: Any, max_size: int, some: bool) -> Any:
        """The `Build` of a mesh, or with `some` of its selected part."""

    def settings_for(self, obj: Any, depsgraph: Any) -> tuple[Any, list[str]]:
        """The settings for what an object shows, and notes on them."""
        return self, []

    def compute(self, obj: Any, references: References, max_size: int, some: bool) -> Pending:
        """Work out an object's new data without changing anything."""
        if any(modifier.type == "MULTIRES" and modifier.total_levels for modifier in obj.modifiers):
            raise GeometryError(
                "the detail in its Multires modifier would be lost; apply it, or turn on Live"
            )
        cage = with_tracers(read_rigged(obj), references)
        subdivide = partial(self.build_mesh, max_size=max_size, some=some)
        build = subdivide_mirrored(cage, read_mirrors(obj), subdivide)
        mesh, renumbering = read_tracers(cage, build.mesh, references)
        size = mesh.face_count or mesh.vertex_count
        return Pending(size, build.notes, partial(write_object, mesh=mesh), renumbering)

    def run_within(self, context: bpy.types.Context, max_size: int) -> int:
        objects = targets(context, self.object_types, self.wanted)
        editing = context.mode.startswith("EDIT")
        if self.live:
            self.check_size(objects, max_size, False)
            return self._link(context, objects)
        some = editing and self.only_selected
        if some and not (objects := [obj for obj in objects if self.has_selection(obj)]):
            raise GeometryError(
                f"no {self.part} are selected; select some, or subdivide in Object Mode"
            )
        owners: dict[object, list[bpy.types.Object]] = {}
        for obj in objects:
            with naming(obj):
                check_editable(obj)
            mirrors = () if editing else tuple(plane.signature() for plane in read_mirrors(obj))
            owners.setdefault((obj.data, mirrors), []).append(obj)
        self.check_size([group[0] for group in owners.values()], max_size, some)
        found = find_references(obj.data for obj in objects).values()
        # Undo in Edit Mode takes back the mesh alone, and would leave the new vertex numbers.
        is_renumbered = any(references.hooks or references.children for references in found)
        with (leaving_edit_mode if editing and is_renumbered else object_mode)(context):
            return self._replace(context, list(owners.values()), max_size, some, editing)

    def _replace(
        self,
        context: Any,
        groups: list[list[bpy.types.Object]],
        max_size: int,
        some: bool,
        editing: bool,
    ) -> int:
        """Each group of objects shares its data. All are computed before any is written."""
        found = find_references(group[0].data for group in groups)
        jobs = []
        for group in steps(groups, "Object"):
            with naming(group[0]):
                references = found[group[0].data]
                jobs.append((group, references, self.compute(group[0], references, max_size, some)))
        children = [child for references in found.values() for child in references.children]
        commit()
        with keeping_in_place(children, context.view_layer.update):
            for group, references, pending in jobs:
                obj = group[0]
                notes = [*_release(group, editing), *pending.notes, *subdivided_twice(obj)]
                if is_net(obj):
                    notes.append(_NET_WAS_SUBDIVIDED)
                pending.write(obj)
                renumber(references, pending.renumbering, obj.data)
                broken = (text for needed, text in references.broken if needed.data == obj.data)
                self.tell(obj, [*notes, *map(live.Caution, broken)])
        return sum(pending.size for _, _, pending in jobs)

    def _link(self, context: bpy.types.Context, objects: list[bpy.types.Object]) -> int:
        results: list[Any] = []
        with leaving_edit_mode(context), all_or_nothing() as undo:
            undo.callback(live.remove_links, results)
            depsgraph = context.evaluated_depsgraph_get()
            for obj in steps(objects, "Object"):
                with naming(obj):
                    settings, chosen = self.settings_for(obj, depsgraph)
                    result, notes = live.create_link(depsgraph, obj, self.recipe, settings)
                results.append(result)
                self.tell(obj, [*chosen, *notes])
        live.select_results(context, results)
        return sum(len(result.data.polygons) or len(result.data.vertices) for result in results)

    def draw(self, context: bpy.types.Context) -> None:
        layout = property_column(self.layout)
        self.recipe.draw(layout, self)
        self.draw_guard(layout)
        layout.prop(self, "live")
        if context.mode.startswith("EDIT"):
            layout.prop(self, "only_selected")


def _release(group: list[Any], editing: bool) -> list[str]:
    """Make the group's data its own to change, and return notes on what that took."""
    notes, data = [], group[0].data
    for obj in group:
        if live.link_of(obj):  # or the next update would replace the new mesh
            live.apply_link(obj)
            notes.append("it was a live result, and is now a plain mesh")
    if data.users - data.use_fake_user > len(group):
        # Undo in Edit Mode could not give the shared data back, and every tool there edits it.
        if editing:
            return [*notes, "the objects that share its data changed with it"]
        own = data.copy()
        for obj in group:
            obj.data = own
        notes.append("it now has its own data, so that the other users are unchanged")
    return notes
