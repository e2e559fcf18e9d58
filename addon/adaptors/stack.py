"""The mesh that arrives at a modifier, which Blender does not keep."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple, Self

import bpy
import bmesh

from .buffers import write_array

# These move vertices and change nothing else.
DEFORMING = frozenset(
    {
        *("ARMATURE", "CAST", "CLOTH", "COLLISION", "CORRECTIVE_SMOOTH", "CURVE", "DISPLACE"),
        *("HOOK", "LAPLACIANDEFORM", "LAPLACIANSMOOTH", "LATTICE", "MESH_CACHE", "MESH_DEFORM"),
        *("PARTICLE_SYSTEM", "SHRINKWRAP", "SIMPLE_DEFORM", "SMOOTH", "SOFT_BODY", "SURFACE"),
        *("SURFACE_DEFORM", "VOLUME_DISPLACE", "WARP", "WAVE"),
    }
)
# By type of modifier: a viewport setting, and the one that takes its place in renders.
_RENDER_SETTINGS = {
    "SUBSURF": ("levels", "render_levels"),
    "MULTIRES": ("levels", "render_levels"),
    "SCREW": ("steps", "render_steps"),
    "OCEAN": ("viewport_resolution", "resolution"),
}
SIMPLIFIED = ("SUBSURF", "MULTIRES")  # the scene's Simplify limits their levels
OUR_PROPERTIES = ("patchsmith_link", "patchsmith_cage", "patchsmith_surface")  # a stand-in has none
STAND_IN = "_patchsmith_stand_in"  # marks the short-lived copy of an object


_standing_in: list[bool] = []


@contextmanager
def standing_in() -> Iterator[None]:
    """Tell the scheduler that the objects which come and go inside are no change to the file."""
    _standing_in.append(True)
    try:
        yield
    finally:
        _standing_in.pop()


def is_standing_in() -> bool:
    return bool(_standing_in)


def evaluate_in_handler(depsgraph: Any) -> None:
    """Evaluate a depsgraph again, which may be in the middle of calling its handlers.

    If it has just copied the scene, it does so once more, but does not evaluate the view layer
    unless that is tagged. The next object that asks for its base there would crash Blender.
    """
    if depsgraph.id_type_updated("SCENE"):
        depsgraph.scene.update_tag()
    depsgraph.update()


def is_enabled(modifier: Any, *, render: bool = False) -> bool:
    """Whether a modifier acts in renders, or in the viewport in its object's present mode."""
    if render:
        return bool(modifier.show_render)
    is_editing = getattr(modifier.id_data.original.data, "is_editmode", False)
    return bool(modifier.show_viewport and (modifier.show_in_editmode or not is_editing))


def is_sculpted_apart(obj: Any, depsgraph: Any) -> bool:
    """Whether Sculpt Mode skips modifiers of the object, and may keep its mesh to itself.

    The stack of such an object must not be run again. Multires would point the sculpt session at
    the grids of the temporary mesh, and Blender would crash on drawing after that is freed.
    """
    if (obj := obj.original).mode != "SCULPT" or depsgraph.mode == "RENDER":
        return False
    sculpt = depsgraph.scene.tool_settings.sculpt
    return bool(
        obj.use_dynamic_topology_sculpting
        or (sculpt and sculpt.use_deform_only)
        or any(each.type == "MULTIRES" and each.show_viewport for each in obj.modifiers)
    )


def is_bound(modifier: Any) -> bool:
    """Whether a modifier, such as Surface Deform, is bound to the vertices as they are numbered."""
    return bool(getattr(modifier, "is_bound", False) or getattr(modifier, "is_bind", False))


def render_settings(modifier: Any) -> dict[str, Any]:
    """The changes by which a modifier would act in the viewport as it does in renders."""
    wanted = {"show_viewport": modifier.show_render}
    if modifier.show_render and modifier.type in _RENDER_SETTINGS:
        shown, rendered = _RENDER_SETTINGS[modifier.type]
        wanted[shown] = getattr(modifier, rendered)
    return {name: value for name, value in wanted.items() if getattr(modifier, name) != value}


def differs_in_render(modifier: Any) -> bool:
    """Whether a modifier's switches or settings make it act otherwise in renders."""
    return is_enabled(modifier) != modifier.show_render or bool(render_settings(modifier))


class _Request(NamedTuple):
    place: int
    render: bool
    adjust: Callable[[Any], None] | None


class StandInBatch(ExitStack):
    """A block in which `evaluated_before` makes the stand-ins of similar objects together.

    Linking a stand-in rebuilds the whole depsgraph, so one for each object takes quadratic time.
    When a request comes a second time for objects with the same types of modifiers, it is answered
    for all such objects that are expected. The objects must not change within the block.
    """

    def __init__(self, depsgraph: Any) -> None:
        super().__init__()
        self._depsgraph = depsgraph
        self._similar: dict[object, list[Any]] = {}
        self._copies: dict[object, dict[Any, Any]] = {}

    def __enter__(self) -> Self:
        _batches.append(self)
        self.callback(_batches.pop)
        return self

    def expect(self, objects: Iterable[Any]) -> None:
        for obj in objects:
            if obj.type != "META":  # its copies would merge with each other
                self._similar.setdefault(self._kind(obj), []).append(obj)

    def stand_in(self, obj: Any, request: _Request, depsgraph: Any) -> Any:
        """The object's evaluated stand-in, or None if it must have one of its own."""
        if depsgraph != self._depsgraph:
            return None
        kind = self._kind(obj)
        if (copies := self._copies.get((kind, request))) is None:
            copies = self._copies[kind, request] = {}
        elif not copies and kind in self._similar:
            copies |= _link_stand_ins(self._similar[kind], request, depsgraph, self)
        return copies.get(obj)

    @staticmethod
    def _kind(obj: Any) -> object:
        return obj.type, obj.mode, *(modifier.type for modifier in obj.modifiers)


_batches: list[StandInBatch] = []


@contextmanager
def evaluated_before(
    obj: Any,
    index: int,
    depsgraph: Any = None,
    *,
    render: bool = False,
    adjust: Callable[[Any], None] | None = None,
    shape_key: int | None = None,
) -> Iterator[Any]:
    """The mesh of a mesh object after its shape keys and its first `index` modifiers.

    It works in every mode and inside handlers. With a viewport's depsgraph, `render` takes the
    modifiers' render settings. `adjust` may change the copy of the object that is then evaluated.
    With the index of a `shape_key`, it shows that key alone, and nothing deforms it.
    """
    depsgraph = depsgraph or bpy.context.evaluated_depsgraph_get()
    evaluated = obj.evaluated_get(depsgraph)
    needs_copy = render or adjust or obj.data.is_editmode or not evaluated.is_evaluated
    needs_copy = needs_copy or is_sculpted_apart(obj, depsgraph)
    with ExitStack() as clean_up:
        if needs_copy and depsgraph.mode != "RENDER":
            request = _Request(index, render, adjust)
            copy = _batches[-1].stand_in(obj, request, depsgraph) if _batches else None
            copy = copy or _link_stand_ins([obj], request, depsgraph, clean_up)[obj]
            evaluated = copy.evaluated_get(depsgraph)
        elif (obj.library or obj.override_library) and depsgraph.mode != "RENDER":
            # Otherwise the switches below would count as an edit.
            clean_up.callback(evaluate_in_handler, depsgraph)
        mesh = _evaluate_again(evaluated, index, depsgraph, shape_key)
        clean_up.callback(evaluated.to_mesh_clear)
        yield mesh


@contextmanager
def evaluated_mesh(obj: Any, depsgraph: Any, *, all_layers: bool = False) -> Iterator[Any]:
    """An object's mesh after all its modifiers, or None. `all_layers` runs the stack again."""
    if is_sculpted_apart(obj, depsgraph):
        with evaluated_before(obj.original, len(obj.modifiers), depsgraph) as mesh:
            yield mesh
        return
    evaluated = obj.evaluated_get(depsgraph)
    try:
        yield evaluated.to_mesh(preserve_all_data_layers=all_layers, depsgraph=depsgraph)
    finally:
        evaluated.to_mesh_clear()


def _link_stand_ins(
    objects: Sequence[Any], request: _Request, depsgraph: Any, clean_up: ExitStack
) -> dict[Any, Any]:
    """An evaluated stand-in for each object, which lasts until `clean_up` ends."""
    clean_up.enter_context(standing_in())
    # Until its next update the depsgraph lists a deleted copy, and reading that crashes.
    clean_up.callback(depsgraph.update)
    blocks: list[Any] = []
    clean_up.callback(bpy.data.batch_remove, blocks)
    copies = {obj: _stand_in(obj, request.place, request.render, blocks) for obj in objects}
    for copy in copies.values():
        if request.adjust:
            request.adjust(copy)
        depsgraph.scene.collection.objects.link(copy)
    evaluate_in_handler(depsgraph)
    return copies


def _evaluate_again(evaluated: Any, index: int, depsgraph: Any, shape_key: int | None) -> Any:
    """Asking for all data layers runs the stack again, here without its later modifiers.

    Only the depsgraph's own copy is changed.
    """
    switch = "show_render" if depsgraph.mode == "RENDER" else "show_viewport"
    before = [getattr(modifier, switch) for modifier in evaluated.modifiers]
    acts = [shape_key is None or each.type not in DEFORMING for each in evaluated.modifiers]
    with ExitStack() as undo:
        undo.callback(set_switches, evaluated, switch, before)
        set_switches(
            evaluated, switch, [on and i < index and acts[i] for i, on in enumerate(before)]
        )
        if shape_key is not None and evaluated.original.data.shape_keys:
            pinned = {"show_only_shape_key": True, "active_shape_key_index": shape_key}
            for name, value in pinned.items():
                undo.callback(setattr, evaluated, name, getattr(evaluated, name))
                setattr(evaluated, name, value)
        return evaluated.to_mesh(preserve_all_data_layers=True, depsgraph=depsgraph)


def set_switches(evaluated: Any, switch: str, values: list[bool]) -> None:
    """`foreach_set` tags nothing for an update, but silently skips what belongs to a library."""
    write_array(evaluated.modifiers, switch, values, bool)
    for modifier, value in zip(evaluated.modifiers, values, strict=True):
        if getattr(modifier, switch) != value:
            setattr(modifier, switch, value)


def _stand_in(obj: Any, index: int, render: bool, blocks: list[Any]) -> Any:
    """A copy of the object in Object Mode, with its first `index` modifiers. It joins `blocks`."""
    copy = obj.copy()
    blocks.append(copy)
    for name in OUR_PROPERTIES:
        if hasattr(copy, name):
            copy.property_unset(name)
    copy[STAND_IN], copy.hide_viewport = True, False
    if obj.data.is_editmode or obj.mode == "SCULPT":  # the depsgraph's mesh lacks the last strokes
        copy.data = obj.data.copy()
        blocks.append(copy.data)
    if obj.data.is_editmode:
        bmesh.from_edit_mesh(obj.data).to_mesh(copy.data)
        if not (render or obj.use_shape_key_edit_mode):
            copy.show_only_shape_key = True
    for place, (own, copied) in enumerate(zip(obj.modifiers, copy.modifiers)):
        for name, value in render_settings(own).items() if render else ():
            setattr(copied, name, value)
        copied.show_viewport = place < index and is_enabled(own, render=render)
    # Keys on the switches would undo the above. Animated values are those of this frame already.
    copy.animation_data_clear()
    return copy
