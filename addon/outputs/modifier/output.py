"""Our modifiers as an output of the scheduler. Motion alone needs no binding: the nodes follow."""

from typing import Any

import bpy

from ...adaptors.animation import driver_targets
from ...recipes.stored_modifier import TAG, Inputs, modifiers_of, recipe_of, settings_of
from ...sync import failures
from ...sync.output import Change, Occasion, Outcome, Output, Round
from .binding import is_helper, mesh_settings, remove_helpers, tidy_helpers
from .group import NOTICE
from .memory import memories, memory_of, owner_memory, problem_of
from .rebind_warnings import NEEDS_EXTENSION, is_steady
from .update import Shared, Updater, binds_for_renders


class ModifierOutput(Output):
    """All the Patchsmith modifiers of an object."""

    reacts_to = Change.GEOMETRY
    memory = memories

    def owns(self, obj: Any) -> bool:
        return any(map(recipe_of, obj.modifiers))

    def sources(self, obj: Any) -> list[Any]:
        return []  # Blender reports the object itself whenever its stack is evaluated

    def inputs(self, obj: Any) -> list[Any]:
        earlier = obj.modifiers[: obj.modifiers.find(modifiers_of(obj)[-1].name)]
        driving = driver_targets(obj, "modifiers[")
        driving += driver_targets(getattr(obj.data, "shape_keys", None))
        return [*driving, *(modifier for modifier in earlier if not recipe_of(modifier))]

    def takes_steps(self, obj: Any) -> bool:
        return len(modifiers_of(obj)) > 1

    def scene_state(self, scene: Any) -> object:
        options = scene.render
        levels = options.simplify_subdivision, options.simplify_subdivision_render
        return options.use_simplify and levels

    def untagged_inputs(self, obj: Any) -> object:
        materials = [each and each.session_uid for each in getattr(obj.data, "materials", ())]
        return materials, obj.vertex_groups.keys()

    def concerns(self, obj: Any) -> bool:
        return self.owns(obj) or is_helper(obj)

    def is_offered(self) -> bool:
        return any(group.get(TAG) for group in bpy.data.node_groups)

    def ignores_time(self, uid: int) -> bool:
        return bool((own := memories.get(uid)) and own.is_steady)

    def update(self, obj: Any, change: Change, round_: Round) -> Outcome:
        own, depsgraph = owner_memory(obj), round_.depsgraph
        if round_.is_apart and not obj.evaluated_get(depsgraph).is_evaluated:
            return Outcome.NONE
        if not change and own.settled and own.settled == _unannounced(obj, round_):
            return Outcome.NONE
        # The first frame after an edit finds out whether the later ones need a look.
        is_untried = round_.by_time_alone and own.is_steady is None
        own.settled, outcome = None, Outcome.NONE
        own.is_steady = False if round_.by_time_alone else None
        if round_.is_interactive and round_.occasion is Occasion.UPDATE:
            if round_.is_moving and not is_untried and _can_wait(obj, depsgraph):
                return Outcome.POSTPONED
            if not depsgraph.scene.render.use_lock_interface:
                outcome = Outcome.POSTPONED  # to bind for renders, which could not
        outcome |= _update_stack(obj, round_)
        if is_untried:
            own.is_steady = all(map(_follows_any_pose, modifiers_of(obj)))
        if round_.is_interactive:
            # After a new binding this is out of date, which only costs one more check.
            own.size = _evaluated_size(obj, depsgraph)
        if round_.occasion is not Occasion.UPDATE and binds_for_renders(round_):
            own.settled = _unannounced(obj, round_)
        return outcome

    def flush(self, round_: Round) -> bool:
        shared = round_.shared(Shared)
        if round_.may_update and shared.has_lost_modifiers:
            shared.is_outdated |= tidy_helpers()
        elif round_.may_update:
            remove_helpers(helper for helper in shared.released if not helper.users)
        is_outdated = shared.is_outdated
        shared.released, shared.is_outdated, shared.has_lost_modifiers = set(), False, False
        return is_outdated

    def tidy(self) -> bool:
        return tidy_helpers()


def _update_stack(obj: Any, round_: Round) -> Outcome:
    ours, known, shared = modifiers_of(obj), owner_memory(obj).modifiers, round_.shared(Shared)
    names, outcome = {modifier.name for modifier in ours}, Outcome.NONE
    for key in [key for key in known if key[0] not in names and round_.may_write]:
        del known[key]
        shared.has_lost_modifiers = True
    for modifier in ours:
        if outcome and round_.may_update:  # it takes the new result of the one before
            return outcome | Outcome.AGAIN
        updater = Updater(modifier, round_)
        updater.run()
        if updater.changed:
            outcome, shared.is_outdated = Outcome.CHANGED, True
        problem = memory_of(modifier, True).problem if round_.is_render else problem_of(modifier)
        failures.print_once(round_, f'"{obj.name}": "{modifier.name}" is passed through', problem)
    return outcome


def _follows_any_pose(modifier: Any) -> bool:
    """Whether the modifier's binding serves in every frame."""
    obj, recipe = modifier.id_data, Inputs(modifier).recipe
    return not (
        problem_of(modifier) or recipe.moves_may_fail or recipe.shape_options(settings_of(modifier))
    ) and is_steady(obj, obj.modifiers.find(modifier.name))


def _unannounced(obj: Any, round_: Round) -> object:
    """What a saved binding depends on, and can change without a report from the depsgraph.

    None if the object is not evaluated, for then nothing is reported.
    """
    if obj.type != "MESH" or not obj.evaluated_get(round_.depsgraph).is_evaluated:
        return None
    children = round_.shared(Shared).vertex_children.get(obj.session_uid)
    return mesh_settings(obj.data), children, round_.depsgraph.scene.render.use_freestyle


def _evaluated_size(obj: Any, depsgraph: Any) -> int:
    evaluated = obj.evaluated_get(depsgraph)
    try:
        return len(evaluated.to_mesh().vertices) if obj.type == "MESH" else 0
    finally:
        evaluated.to_mesh_clear()


def _can_wait(obj: Any, depsgraph: Any) -> bool:
    """The nodes pass a changed mesh through, so while the size holds, the surface is right."""
    foreseen = any(NEEDS_EXTENSION in Inputs(each)[NOTICE] for each in modifiers_of(obj))
    return not foreseen and owner_memory(obj).size == _evaluated_size(obj, depsgraph)


MODIFIER = ModifierOutput()
