"""Bring the bindings of one modifier up to date, doing no more than the change calls for."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import bpy

from ....geometry import GeometryError
from ... import limits
from ...adaptors.animation import is_animated
from ...adaptors.deformation import read_groups, read_skin
from ...adaptors.motion import animate_again
from ...adaptors.objects import current_data
from ...adaptors.rest import read_rest, rest_stamp
from ...adaptors.stack import DEFORMING, differs_in_render, evaluated_before, is_enabled
from ...adaptors.zebra import zebra_material
from ...recipes import SUBDIVISION
from ...recipes.recipe import Job, take_snapshot
from ...recipes.stored_modifier import Inputs, fingerprint, modifiers_of
from ...sync import failures
from ...sync.output import Occasion, Round
from .binding import (
    Binding,
    Contents,
    MeshSettings,
    binding_of,
    contents_of,
    copy_of,
    mesh_settings,
    name_after,
    new_binding,
    set_mesh_settings,
    unchanged,
    use_binding,
    write_binding,
)
from .checksums import freestyle_stamp, stamp_of
from .group import FINGERPRINT, NOTICE, PROBLEM
from .memory import memory_of, problem_of
from .rebind_warnings import NEEDS_EXTENSION, notice_for, vertex_children
from .rendered import Change, changed, most_levels, render_changes, use_render_bindings
from .table import MOST_FACES


@dataclass
class Shared:
    """What the updates of one round have in common."""

    # The names of the bindings made so far, by their stamps, for linked duplicates to share.
    made: dict[tuple[str, str], list[str]] = field(default_factory=dict)
    # Likewise the names of copied results, by the original's `session_uid` and their settings.
    copied: dict[tuple[int, MeshSettings], str] = field(default_factory=dict)
    released: set[Any] = field(default_factory=set)  # helpers that may have lost their last user
    has_lost_modifiers: bool = False
    is_outdated: bool = False  # the depsgraph

    def made_for(self, stamp: str, pose: str, materials: list[Any]) -> Binding | None:
        helpers = [bpy.data.objects.get(name) for name in self.made.get((stamp, pose), ())]
        binding = Binding(*helpers) if helpers and all(helpers) else None
        fits = binding and binding.holds(stamp, materials) and binding.record["pose"] == pose
        return binding if fits else None

    @cached_property
    def vertex_children(self) -> dict[int, list[str]]:
        return vertex_children()


def binds_for_renders(round_: Round) -> bool:
    """In the window, a render's binding is put off until a render or a save, if that is safe."""
    if round_.is_apart or not round_.is_interactive or round_.occasion is Occasion.LOAD:
        return not round_.is_apart
    is_locked = round_.depsgraph.scene.render.use_lock_interface
    return round_.occasion is Occasion.PAUSE and not is_locked


class Updater:
    """Updates one modifier. A failure is kept in the modifier, which passes its input through."""

    def __init__(self, modifier: Any, round_: Round) -> None:
        self._round, self._inputs = round_, Inputs(modifier)
        self._object, self._recipe = modifier.id_data, self._inputs.recipe
        self._index = self._object.modifiers.find(modifier.name)
        # Only the depsgraph's own copy has the animated values of its frame.
        self._shown = self._object
        if round_.is_apart:
            self._shown = self._object.evaluated_get(round_.depsgraph)
        self._modifier = self._shown.modifiers[self._index]
        self._earlier = self._shown.modifiers[: self._index]
        self._scene = _scene_of(self._object, round_.depsgraph)
        self._shared: Shared = round_.shared(Shared)
        # A script's many moves skip what is slow to check: mesh settings, and vertex children.
        is_move = round_.occasion is Occasion.UPDATE and not round_.is_apart
        self._is_thorough = round_.is_interactive or not is_move
        self.changed = False

    def run(self) -> None:
        inputs, modifier, round_ = self._inputs, self._modifier, self._round
        memory = memory_of(modifier, False)
        try:
            numbers, memory.is_damaged = Inputs(modifier).numbers(), False
        except GeometryError as error:
            memory.error, memory.is_damaged = str(error), True
            return
        shown, rendered = (self._settings(numbers, render) for render in (False, True))
        if round_.is_render:
            if modifier.show_render:
                self._try_binding(True, rendered, sockets=1)
        else:
            is_shown = is_enabled(modifier)
            is_shared = is_shown and vars(shown) == vars(rendered) and not self._stacks_differ()
            if is_shown or round_.occasion is Occasion.REQUEST:
                self._try_binding(False, shown, sockets=1 + (is_shared and not round_.is_apart))
            else:
                memory.error, memory.is_held = "", False
            if is_shared and not round_.is_apart:
                self._use(True, binding_of(inputs, False))
                memory_of(modifier, True).error = ""
            elif binds_for_renders(round_):
                self._try_binding(True, rendered, sockets=1)
        if round_.may_write:
            self._write_status(numbers, shown)
        if self.changed and round_.is_apart:
            animate_again(self._object)

    def _use(self, render: bool, binding: Binding | None) -> None:
        if binding != (before := binding_of(self._inputs, render)):
            use_binding(self._inputs, render, binding)
            self._shared.released.update(before or ())
            self.changed = True

    def _settings(self, numbers: dict[str, float], render: bool) -> Any:
        settings = self._inputs.settings(numbers, render=render)
        most = most_levels(self._scene, render)
        if self._recipe is SUBDIVISION and most < settings.levels:
            # At 0, Blender's own modifier shows the cage as it is.
            settings.levels, settings.limit = most, settings.limit and most > 0
        return settings

    def _render_changes(self) -> list[Change]:
        if self._round.is_apart:
            return []
        return render_changes(self._earlier, self._round.depsgraph.scene, self._scene)

    def _stacks_differ(self) -> bool:
        """Whether another mesh may arrive in renders than in the viewport."""
        ours = (Inputs(m) for m in modifiers_of(self._object) if m in self._earlier)
        is_plain = all(modifier.type in DEFORMING for modifier in self._earlier)
        return not is_plain and (
            any(map(differs_in_render, self._earlier))
            or any(binding_of(inputs, False) != binding_of(inputs, True) for inputs in ours)
            or bool(self._render_changes())
        )

    def _write_status(self, numbers: dict[str, float], settings: Any) -> None:
        inputs, problem = self._inputs, problem_of(self._modifier)
        if abs(inputs[FINGERPRINT] - (total := fingerprint(numbers))) > 1e-7 * total:
            inputs[FINGERPRINT], self.changed = total, True
        if inputs[PROBLEM] != (message := problem and f"Passed through: {problem}"):
            inputs[PROBLEM], self.changed = message, True
        if not self._round.is_apart and self._object.type == "MESH":
            options = self._recipe.shape_options(settings)
            options += self._recipe.rest_options(settings) if is_animated(self._object.data) else []
            memory = memory_of(self._modifier, False)
            if self._is_thorough:
                memory.children = self._shared.vertex_children.get(self._object.session_uid, [])
            inputs[NOTICE] = notice_for(self._object, self._index, options, memory.children)

    def _try_binding(self, render: bool, settings: Any, sockets: int) -> None:
        """`sockets` of this modifier may refer to a binding that is to be written over."""
        memory, present = memory_of(self._modifier, render), binding_of(self._inputs, render)
        allowed = most = min(limits.max_faces(), MOST_FACES)
        if not render:
            faces = len(present.result.data.polygons) if present else 0
            allowed = min(most, failures.face_allowance(self._round, faces))
        memory.error, memory.is_held = "", False
        with failures.keeping_errors(memory, may_hold=allowed < most):
            self._bind(render, settings, sockets, allowed)
            if self._is_thorough and self._round.may_write:
                self._follow_mesh_settings(render, sockets)
        if not memory.problem:
            return
        if most == MOST_FACES:
            memory.error = memory.error.replace("raise the limit", "a live result")
        if present and self._round.may_write:
            self._use(render, None)

    def _bind(self, render: bool, settings: Any, sockets: int, max_faces: int) -> None:
        inputs, recipe, memory = self._inputs, self._recipe, memory_of(self._modifier, render)
        decides, depsgraph = recipe.rest_options(settings), self._round.depsgraph
        rest = rest_stamp(self._object, self._index, depsgraph) if decides else ""
        is_posed = bool(recipe.shape_options(settings) or (decides and not rest))
        is_posed |= recipe.moves_may_fail
        present = binding_of(inputs, render)
        # Blender 5 exports the mesh under its helper's name, and starts a second mesh if that
        # changes. So a binding that later frames will replace is not shared, from the first on.
        is_private = self._round.is_apart and self._round.may_write
        is_private &= NEEDS_EXTENSION in inputs[NOTICE]
        if is_private and present and not all(self._is_own(h, render, sockets) for h in present):
            present = None
        opened = partial(self._job, render, settings, is_posed, max_faces)
        with ExitStack() as reading:
            job = reading.enter_context(opened())
            snapshot = take_snapshot(recipe, job)
            assert snapshot is not None
            if not snapshot.same_but_for_positions(memory.snapshot):
                memory.snapshot, memory.move = snapshot, None
                memory.stamp = f"{snapshot.checksum():08x}"
            stamp, pose = memory.stamp, stamp_of(snapshot.positions) if is_posed else rest
            stamp += freestyle_stamp(job.mesh) if self._scene.render.use_freestyle else ""
            materials, has_new_normals = _materials(job), memory.take_normals(job.mesh, snapshot)
            stamp += "n" if memory.normals else ""
            stamp += f"v{inputs.version}" if inputs.version > 1 else ""
            holds = present and present.holds(stamp, materials) and present.is_intact(job.mesh)
            if present and holds and not has_new_normals:
                if present.record["pose"] == pose:
                    return
                if memory.move and memory.move(snapshot.finite_positions()) is not None:
                    return
            if not self._round.may_write:
                raise GeometryError("it must be bound again; turn on Render > Lock Interface")
            may_share = not (memory.normals or is_private)
            binding = self._shared.made_for(stamp, pose, materials) if may_share else None
            contents: Contents | None = None
            if binding is None:
                if recipe.uses_rest(settings):
                    reading.close()
                    job = reading.enter_context(opened(with_rest=True))
                # Passing an empty frame through would change the name too.
                is_empty = is_private and not job.mesh.edges
                build = unchanged(job) if is_empty else recipe.build(job)
                contents = contents_of(recipe, job, build, inputs.version)
                memory.move = build.move if is_posed else None
        if binding is None:
            assert contents is not None
            binding = self._own_binding(present, render, sockets)
            write_binding(binding, contents, materials, stamp, pose)
            set_mesh_settings(binding.result.data, self._mesh_settings())
            name_after(binding, self._object)
            if not is_private:
                self._shared.made[stamp, pose] = [helper.name for helper in binding]
        self._use(render, binding)
        self.changed = True

    def _own_binding(self, present: Binding | None, render: bool, sockets: int) -> Binding:
        """The present binding, if writing over it changes nothing else."""
        if present and all(self._is_own(helper, render, sockets) for helper in present):
            return present
        return new_binding(self._object.name)

    def _is_own(self, helper: Any, render: bool, sockets: int) -> bool:
        own = 1 + (sockets > 1 and helper in (binding_of(self._inputs, not render) or ()))
        is_writable = helper.library in (None, self._object.library)
        return is_writable and (helper.users, helper.data.users) == (own, 1)

    def _mesh_settings(self) -> MeshSettings:
        return mesh_settings(self._object.data.evaluated_get(self._round.depsgraph))

    def _follow_mesh_settings(self, render: bool, sockets: int) -> None:
        present, wanted = binding_of(self._inputs, render), self._mesh_settings()
        if present is None or mesh_settings(present.result.data) == wanted:
            return
        key = present.result.session_uid, wanted
        result: Any = bpy.data.objects.get(self._shared.copied.get(key, ""))
        if result is None:
            is_own = self._is_own(present.result, render, sockets)
            result = present.result if is_own else copy_of(present.result)
            set_mesh_settings(result.data, wanted)
            self._shared.copied[key] = result.name
        self._use(render, Binding(result, present.table))
        self.changed = True

    @contextmanager
    def _job(
        self,
        render: bool,
        settings: Any,
        is_posed: bool,
        max_faces: int,
        *,
        with_rest: bool = False,
    ) -> Iterator[Job]:
        """The mesh that arrives. The stack is run again only if the object's own will not do."""
        obj, depsgraph = self._object, self._round.depsgraph
        if obj.type != "MESH":
            raise GeometryError("it works on mesh objects only; convert this one to a mesh")
        earlier = [m for m in self._earlier if is_enabled(m, render=render)]
        is_moved = bool(earlier or obj.data.shape_keys)
        options: Any = {"render": render, "adjust": use_render_bindings if render else None}
        reading: Any
        if (
            any(modifier.type not in DEFORMING for modifier in earlier)
            or obj.add_rest_position_attribute
            or (is_posed and is_moved)
        ):
            reading = evaluated_before(obj, self._index, depsgraph, **options)
        elif self._round.is_apart:
            reading = nullcontext(obj.data.evaluated_get(depsgraph))
        else:
            reading = current_data(obj)
        with changed(self._render_changes() if render else (), depsgraph), ExitStack() as stack:
            rest = read_rest(obj, self._index, depsgraph, **options) if with_rest else None
            mesh = stack.enter_context(reading)
            carried = read_groups(obj, mesh)
            if any(modifier.type == "SKIN" for modifier in obj.modifiers[self._index :]):
                carried |= read_skin(mesh)
            yield Job(obj, self._shown, depsgraph, mesh, settings, max_faces, carried, rest)


def _scene_of(obj: Any, depsgraph: Any) -> Any:
    """The scene whose Simplify counts: the evaluated one, unless the object is only in others."""
    scenes = () if obj.evaluated_get(depsgraph).is_evaluated else obj.users_scene
    return scenes[0] if scenes and depsgraph.scene not in scenes else depsgraph.scene_eval


def _materials(job: Job) -> list[Any]:
    """Those of the mesh. The object's own take their place later, as after any modifier."""
    mesh = job.mesh if job.mesh.materials else job.source.data  # a copy of Edit Mode's has none
    materials = [material and material.original for material in mesh.materials]
    if getattr(job.settings, "zebra", False):
        return [zebra_material()] * max(len(materials), 1)
    return materials
