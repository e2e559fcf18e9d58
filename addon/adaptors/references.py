"""What refers to an object's vertices by their numbers, and so must follow when they change."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...geometry.arrays import Floats, Indices, flags_of, offsets, true_indices
from ...geometry.mesh import Attribute, Mesh
from .animation import animated_paths
from .curve import NativeSpline
from .users import remembering_users, users_of

_HOOK, _PARENT = ".hook {}", ".vertex parent"
_MOSTLY = 0.501  # a new vertex is hooked if more than half of what it is made from was
_NUMBERED_PATHS = ("vertices[", "edges[", "polygons[", "attributes[", "splines[")
_CACHED = ("CLOTH", "SOFT_BODY")


@dataclass
class References:
    """Those to one mesh or curve, from all objects that use it."""

    hooks: list[Any] = field(default_factory=list)  # Hook modifiers with vertices of their own
    children: list[Any] = field(default_factory=list)  # objects that are parented to vertices
    # What cannot be renumbered: the object whose vertices it needs, and advice on it.
    broken: list[tuple[Any, str]] = field(default_factory=list)

    def parent_vertices(self) -> list[int]:
        return sorted({index for child in self.children for index in _parent_vertices(child)})


@dataclass(frozen=True)
class Renumbering:
    """The new vertices of each of some `References.hooks`, and the successors of parents."""

    hooks: Sequence[Indices]
    parents: dict[int, int]


def find_references(blocks: Iterable[Any]) -> dict[Any, References]:
    """The references to each of these meshes and curves."""
    found = {data: References() for data in blocks}
    obj: Any
    with remembering_users():
        owners = [obj for data in found for obj in users_of(data) if obj.data == data]
        related = dict.fromkeys(user for obj in owners for user in (obj, *users_of(obj)))
    for obj in related:
        if obj.parent and obj.parent.data in found and obj.parent_type.startswith("VERTEX"):
            found[obj.parent.data].children.append(obj)
        for modifier in obj.modifiers:
            if obj.data in found and modifier.type == "HOOK" and len(modifier.vertex_indices):
                found[obj.data].hooks.append(modifier)
            for needed, advice in _needs(obj, modifier):
                if needed and needed.data in found:
                    owner = "its" if needed == obj else "the"
                    place = "" if needed == obj else f' of "{obj.name}"'
                    text = advice.format(f'{owner} modifier "{modifier.name}"{place}')
                    found[needed.data].broken.append((needed, text))
        if obj.data in found and any(
            path.startswith(_NUMBERED_PATHS) for path in animated_paths(obj.data)
        ):
            found[obj.data].broken.append((obj, "key its animated points again"))
    return found


def _needs(obj: Any, modifier: Any) -> Iterator[tuple[Any, str]]:
    """The objects whose vertex numbers a modifier has stored, each with advice."""
    kind = modifier.type
    if getattr(modifier, "is_bound", False) or getattr(modifier, "is_bind", False):
        for needed in (obj, getattr(modifier, "target", None), getattr(modifier, "object", None)):
            yield needed, "bind {} again"
    elif kind in ("MESH_CACHE", "MESH_SEQUENCE_CACHE"):
        yield obj, "{} plays a file made for the old vertices; export it again, or turn on Live"
    elif kind in _CACHED and modifier.point_cache.is_baked:
        yield obj, "bake {} again"
    elif kind == "PARTICLE_SYSTEM" and modifier.particle_system.is_edited:
        yield obj, "the combed hair of {} has lost its faces; undo, and disconnect the hair first"
    elif kind == "PARTICLE_SYSTEM" and modifier.particle_system.point_cache.is_baked:
        yield obj, "bake {} again"
    elif kind == "DATA_TRANSFER" and any(
        getattr(modifier, f"use_{part}_data") and getattr(modifier, f"{part}_mapping") == "TOPOLOGY"
        for part in ("vert", "edge", "loop", "poly")
    ):
        for needed in (obj, modifier.object):
            yield needed, "{} matches by topology; choose another mapping"


def _parent_vertices(child: Any) -> list[int]:
    return list(child.parent_vertices[: 3 if child.parent_type == "VERTEX_3" else 1])


def _flags(indices: Iterable[int], count: int) -> Floats:
    within = np.array([index for index in indices if index < count], np.int32)
    return flags_of(within, count).astype(np.float32)


def _hooked(shares: Floats) -> Indices:
    """A scheme that cuts corners may leave no vertex that is mostly a lone hooked one."""
    return true_indices(shares > min(_MOSTLY, 0.9 * shares.max(initial=0)))


def with_tracers(mesh: Mesh, references: References) -> Mesh:
    """The mesh with attributes that follow the references through a subdivision."""
    count = mesh.vertex_count
    tracers = {
        _HOOK.format(place): Attribute("vertex", _flags(hook.vertex_indices, count))
        for place, hook in enumerate(references.hooks)
    }
    if references.children:
        numbers = _flags(references.parent_vertices(), count) * np.arange(
            1, count + 1, dtype=np.int64
        )
        tracers[_PARENT] = Attribute("vertex", numbers, "mark")
    return mesh.replace(attributes={**mesh.attributes, **tracers})


def read_tracers(old: Mesh, new: Mesh, references: References) -> tuple[Mesh, Renumbering]:
    """The new mesh without the attributes of `with_tracers`, and what they say."""
    attributes = dict(new.attributes)
    tracers = [attributes.pop(_HOOK.format(place)) for place in range(len(references.hooks))]
    parents, marks = {}, attributes.pop(_PARENT, None)
    for index in references.parent_vertices():
        if marks and index < old.vertex_count:
            heirs = true_indices(marks.values == index + 1)
            heirs = heirs if len(heirs) else np.arange(new.vertex_count, dtype=np.int64)
            distances = np.linalg.norm(new.positions[heirs] - old.positions[index], axis=1)
            parents[index] = int(heirs[distances.argmin()])
    hooks = [_hooked(tracer.values) for tracer in tracers]
    return new.replace(attributes=attributes), Renumbering(hooks, parents)


def renumber_splines(
    old: Sequence[NativeSpline], new: Sequence[NativeSpline], references: References
) -> Renumbering:
    """Match points that lie equally far along the same spline, counted in points.

    A hook counts a Bézier point and its handles as three, and a vertex parent as one.
    """

    def slots(spline: NativeSpline) -> int:
        return len(spline.points) * (3 if spline.kind == "BEZIER" else 1)

    def along(before: NativeSpline, after: NativeSpline) -> Floats:
        """Where each new point lies among the old ones."""
        is_open = not before.cyclic[0]
        return np.linspace(0, len(before.points) - is_open, len(after.points), is_open)

    def shares(held: Floats, before: NativeSpline, after: NativeSpline) -> Floats:
        if after is before:
            return held
        places = 3 * along(before, after) + 1 if before.kind == "BEZIER" else along(before, after)
        return np.interp(places, np.arange(len(held), dtype=np.int64), held, period=len(held))

    starts, hooks = offsets([slots(spline) for spline in old]), []
    for hook in references.hooks:
        parts = np.split(_flags(hook.vertex_indices, int(starts[-1])), starts[1:-1])
        hooks.append(_hooked(np.concatenate(list(map(shares, parts, old, new)))))
    firsts = offsets([len(spline.points) for spline in old])
    places = np.concatenate([first + along(*pair) for first, *pair in zip(firsts, old, new)])
    parents = {i: int(abs(places - i).argmin()) for i in references.parent_vertices()}
    return Renumbering(hooks, parents)


def renumber(references: References, renumbering: Renumbering, data: Any) -> None:
    """Change the references of the objects that use the new `data`."""
    for hook, indices in zip(references.hooks, renumbering.hooks, strict=True):
        if hook.id_data.data == data:
            hook.vertex_indices_set(indices.tolist())
    for child in references.children:
        if child.parent.data == data:
            child.parent_vertices = [renumbering.parents.get(i, 0) for i in child.parent_vertices]


@contextmanager
def keeping_in_place(children: Sequence[Any], update: Callable[[], None]) -> Iterator[None]:
    """Make up for how far the vertices that these objects are parented to move in the block."""

    def matrices() -> list[Any]:
        with ExitStack() as undo:
            for constraint in (each for child in children for each in child.constraints):
                undo.callback(setattr, constraint, "enabled", constraint.enabled)
                constraint.enabled = False
            if children:
                update()
            return [child.matrix_world.copy() for child in children]

    before = matrices()
    yield
    # Moving a child moves its own children, so each generation takes a round.
    for _ in range(1 + sum(child.parent in children for child in children)):
        for child, old, new in zip(children, before, matrices(), strict=True):
            basis = child.matrix_basis
            child.matrix_parent_inverse @= basis @ new.inverted_safe() @ old @ basis.inverted_safe()
