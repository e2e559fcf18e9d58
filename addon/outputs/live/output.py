"""Live objects as an output of the scheduler."""

from typing import Any

import bpy

from ... import limits
from ...adaptors.users import users_of
from ...recipes.stored_link import cage_of, link_of, recipe_of, settings_of, source_of
from ...sync import failures
from ...sync.output import Change, Occasion, Outcome, Output, Round
from .. import edits
from ..relations import depend_for_render, depend_while_hidden
from . import placement
from .appearance import follow_materials
from .links import NEEDS_SOURCE, follow_object
from .state import state_of, states, was_converted
from .update import check_current, is_provisional, outdate, update_result
from .visibility import restore_cage


class LiveOutput(Output):
    """A second object that shows the result, and is linked to its source."""

    reacts_to = Change.ALL
    memory = states

    def owns(self, obj: Any) -> bool:
        return link_of(obj) is not None and obj.type == "MESH"

    def concerns(self, obj: Any) -> bool:
        return bool(self.owns(obj) or cage_of(obj))

    def sources(self, obj: Any) -> list[Any]:
        return [source] if (source := source_of(obj)) else []

    def update(self, obj: Any, change: Change, round_: Round) -> Outcome:
        state, link = state_of(obj), link_of(obj)
        state.paused = link.paused
        if Change.OWN_MESH in change:
            state.touched, state.look = True, None
        is_due = Change.GEOMETRY in change or round_.occasion is Occasion.BAKE
        is_due |= round_.occasion is Occasion.SAVE and is_provisional(obj)
        if round_.may_write and not (round_.is_render or obj.library) and recipe_of(obj):
            error = state.error
            with failures.keeping_errors(state):
                if Change.PROPERTIES in change:
                    follow_object(obj)
                if Change.TRANSFORM in change and placement.observe(obj):
                    outdate(obj)
                    is_due = True
            is_due &= state.error == error  # an update of the mesh would take the message away
        outcome = Outcome.NONE
        if is_due and not (link.paused or link.baked):
            if link.source and not link.source.evaluated_get(round_.depsgraph).is_evaluated:
                return Outcome.UNSEEN  # in another scene, or in an excluded collection
            if depend_while_hidden(obj, self.sources(obj), NEEDS_SOURCE, round_):
                return Outcome.AGAIN
            outcome = _follow_mesh(obj, round_)
        failures.print_once(round_, f'"{obj.name}" was not updated', state.error)
        return outcome

    def prepare_render(self, obj: Any) -> None:
        if recipe_of(obj) and not obj.library:
            with failures.keeping_errors(state_of(obj)):
                follow_object(obj)
                if not (link_of(obj).paused or link_of(obj).baked):
                    depend_for_render(obj, self.sources(obj), NEEDS_SOURCE)

    def tidy(self) -> bool:
        """Free the results whose source was deleted, and restore the cages that lost theirs."""
        cages, in_use = [], set()
        for obj in bpy.data.objects:
            if cage_of(obj):
                cages.append(obj)
            if not (self.owns(obj) and obj.users and (link := link_of(obj)).attached):
                continue
            if link.source:
                in_use.add(link.source)
            elif not obj.library:
                link.attached = False
                if obj.parent is None:
                    placement.unparent(obj)
        for cage in cages:
            if cage not in in_use:
                restore_cage(cage)
        return False


def _follow_mesh(result: Any, round_: Round) -> Outcome:
    state, changed = state_of(result), False
    state.error, state.is_held = "", False
    present = max(len(result.data.polygons), len(result.data.vertices))
    allowance = failures.face_allowance(round_, present)
    with failures.keeping_errors(state, may_hold=allowance < limits.max_faces()):
        if not round_.may_write:
            check_current(result, round_.depsgraph)
            return Outcome.NONE
        _unshare_mesh(result)
        if state.touched and round_.is_interactive and was_converted(result):
            edits.break_seal(result.data)
        changed = update_result(
            result,
            round_.depsgraph,
            render=round_.is_render or round_.occasion is Occasion.BAKE,
            max_faces=allowance,
            final=round_.occasion is not Occasion.UPDATE and not round_.is_moving,
        )
    if not result.library and source_of(result) and round_.may_write:
        with failures.keeping_errors(state):
            follow_materials(result)
    outcome = Outcome.CHANGED if changed else Outcome.NONE
    is_unfinished = state.provisional_moves and not state.error and is_provisional(result)
    return outcome | Outcome.POSTPONED if is_unfinished and not state.is_held else outcome


def _unshare_mesh(result: Any) -> None:
    """Linked duplicates may share a mesh only while they would put the same into it."""

    def inputs(obj: Any) -> object:
        link = link_of(obj)
        return recipe_of(obj) and (link.source, link.paused, link.baked, vars(settings_of(obj)))

    mesh = result.data
    if result.library:
        return
    if mesh.library:  # of a library override
        result.data = mesh.copy()
    elif mesh.users > 1 and not mesh.is_editmode:
        own, sharers = inputs(result), (obj for obj in users_of(mesh) if obj.data == mesh)
        if any(inputs(obj) != own for obj in sharers):
            result.data = mesh.copy()


LIVE = LiveOutput()
