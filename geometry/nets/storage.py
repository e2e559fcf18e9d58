"""A mesh whose pieces are control nets, with their definitions in its vertex attributes.

Every vertex carries the definition of its net. Blender then keeps the definition right through
Edit Mode's undo, duplicating, joining, separating and modifiers, with no table to fall out of step.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ..arrays import Array, Flags, Floats, Indices, index_range
from ..errors import GeometryError
from ..mesh import Mesh
from ..splines import BezierTriangle, NurbsSurface, Patch
from ..splines.knots import as_knots
from .definition import (
    AS_DRAWN,
    Definition,
    as_nurbs,
    build_patch,
    decode,
    per_direction,
)
from .encoding import (
    FORMAT_VERSION,
    PLACE,
    PREFIX,
    SETTINGS,
    SUPPORT,
    VERSION,
    WEIGHT,
    check_version,
    definition_values,
    net_mesh,
    store_knots,
    with_vertex_values,
)
from .recognition import Net, find_nets

__all__ = [
    "FORMAT_VERSION",
    "PLACE",
    "PREFIX",
    "SETTINGS",
    "VERSION",
    "WEIGHT",
    "NetMesh",
    "check_version",
    "net_mesh",
    "suited",
    "with_vertex_values",
]


class NetMesh:
    """The nets of a mesh and their definitions. Nets without one borrow the first there is.

    Raises `NotANetError` if a piece is no net, and `GeometryError` for a damaged or newer
    definition.
    """

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        version = self._values(VERSION)
        check_version(int(version.max(initial=0)))
        places = mesh.attributes.get(PLACE)
        self.nets = find_nets(mesh.topology, places.values[:, :2] if places else None)
        self.first_vertex = np.array([net.vertices.flat[0] for net in self.nets])
        self.is_defined = version[self.first_vertex] > 0
        codes = np.stack([self._values(PREFIX + name) for name in SETTINGS], axis=1)
        shared = cache(lambda row: decode(dict(zip(SETTINGS, row, strict=True))))
        borrowed = Definition()
        if version.any():
            borrowed = shared(tuple(codes[version.argmax()].tolist()))
            borrowed = replace(borrowed, knots_u="CLAMPED", knots_v="CLAMPED")
        self.definitions = [
            shared(tuple(row)) if defined else suited(borrowed, net)
            for net, row, defined in zip(
                self.nets, codes[self.first_vertex].tolist(), self.is_defined, strict=True
            )
        ]
        weights = self._values(WEIGHT)
        self.weights = np.where(weights == 0, 1.0, weights)

    def _values(self, name: str, *width: int) -> Array:
        if attribute := self.mesh.attributes.get(name):
            return attribute.values
        return np.zeros((self.mesh.vertex_count, *width), dtype=np.int32)

    def vertex_net(self) -> Indices:
        """(vertices,): the index of each vertex's net."""
        labels = np.empty(self.mesh.vertex_count, dtype=np.int32)
        labels[np.concatenate([net.vertices.ravel() for net in self.nets])] = np.repeat(
            index_range(len(self.nets)), [net.vertices.size for net in self.nets]
        )
        return labels

    def having(self, vertices: Flags) -> list[int]:
        """The nets that have a marked vertex, or all if none is marked."""
        return np.unique(self.vertex_net()[vertices]).tolist() or list(range(len(self.nets)))

    def as_drawn(self) -> "NetMesh":
        """The same nets, with degree 1 if the mesh stores no definition."""
        if self.is_defined.any():
            return self
        return self._defined([suited(AS_DRAWN, net) for net in self.nets])

    def _defined(self, definitions: list[Definition]) -> "NetMesh":
        edited = copy(self)
        edited.definitions = definitions
        return edited

    def first_face(self) -> Indices:
        """The first face of each net, or the face count for a chain."""
        topology = self.mesh.topology
        first = np.full(len(self.nets), topology.face_count, dtype=np.int32)
        face_net = self.vertex_net()[topology.face_first_vertex]
        np.minimum.at(first, face_net, index_range(topology.face_count))
        return first

    def patch(self, index: int, positions: Floats | None = None) -> Patch:
        """The patch of one net, facing as its faces do.

        `positions` (vertices, 3) replace the mesh's. Raises `GeometryError` if the definition does
        not fit the net.
        """
        patch = self._unturned(index, self.mesh.positions if positions is None else positions)
        return patch.reversed() if self.nets[index].flipped else patch

    def misfits(self) -> tuple[Indices, str] | None:
        """The vertices (n,) of the nets that their definitions do not fit, and the first reason."""
        vertices, reasons = [], []
        for index, net in enumerate(self.nets):
            try:
                self.patch(index)
            except GeometryError as error:
                negative = (self.weights[net.vertices] < 0) & self.definitions[index].is_weighted
                vertices.append(net.vertices[negative] if negative.any() else net.vertices.ravel())
                reasons.append(str(error))
        return (np.concatenate(vertices), reasons[0]) if reasons else None

    def _unturned(self, index: int, positions: Floats) -> Patch:
        net, definition = self.nets[index], self.definitions[index]
        points, weights = positions[net.vertices].astype(np.float64), self.weights[net.vertices]
        with self.naming(index):
            knots = tuple(self._custom_knots(index, axis) for axis in range(len(net.rings)))
            return build_patch(definition, points, weights, net.rings, knots)

    def knots(self, index: int, axis: int) -> Floats:
        """The knots in use along one direction; of a closed one, a single period.

        Raises `GeometryError` if the net has no such knots to set.
        """
        net, definition = self._with_knots(index, axis)
        patch = self._unturned(index, self.mesh.positions)
        degree, knots = (per_direction(patch, name)[axis] for name in ("degree", "knots"))
        closed = net.rings[axis] or definition.along(axis)[2]
        return knots[degree:-degree] if closed else knots

    def _with_knots(self, index: int, axis: int) -> tuple[Net, Definition]:
        net, definition = self.nets[index], self.definitions[index]
        if axis >= len(net.rings):
            raise GeometryError(f"a {net.shape} has no {'UV'[axis]} knots")
        if definition.through_vertices:
            raise GeometryError("its knots follow from its points; turn off Through Points")
        return net, definition

    def patches(self, positions: Floats | None = None) -> list[Patch]:
        """The patch of every net. Nets that differ only in their points are made together.

        Shapes and errors as in `patch`.
        """
        positions = self.mesh.positions if positions is None else positions
        alike = defaultdict(list)
        for index, (net, definition) in enumerate(zip(self.nets, self.definitions, strict=True)):
            key = (definition, net.vertices.shape, net.rings, net.flipped)
            alike[key].append(index)
        patches: dict[int, Patch] = {}
        for (definition, _, rings, flipped), members in alike.items():
            plain = len(rings) != 1 and not (any(rings) or flipped or definition.through_vertices)
            plain &= not any(definition.along(a)[2] or definition.is_custom(a) for a in range(2))
            if plain and len(members) > 1:
                patches.update(zip(members, self._batch(members, positions), strict=True))
            else:
                patches.update((index, self.patch(index, positions)) for index in members)
        return [patches[index] for index in range(len(self.nets))]

    def _batch(self, members: list[int], positions: Floats) -> Sequence[Patch]:
        model = self.patch(members[0], positions)
        table = np.stack([self.nets[index].vertices for index in members])
        weights = self.weights[table] if self.definitions[members[0]].is_weighted else None
        if isinstance(model, NurbsSurface):
            return NurbsSurface.batch(positions[table], model.degree, model.knots, weights)
        return BezierTriangle.batch(positions[table], weights)

    def _custom_knots(self, index: int, axis: int) -> Floats | None:
        net, definition = self.nets[index], self.definitions[index]
        if not definition.is_custom(axis):
            return None
        line = np.moveaxis(net.vertices, axis, -1).reshape(-1, net.vertices.shape[axis])[0]
        first, last = (self._values(name, 3)[line].sum(1, np.float64) for name in SUPPORT[axis])
        degree, _, closed = definition.along(axis)
        order = degree + 1
        if len(line) < order or (first >= last).any() or (first[order:] != last[:-order]).any():
            raise GeometryError(
                f"the custom {'UV'[axis]} knots do not fit {len(line)} points of degree {degree}; "
                "undo the change, or choose another knot type"
            )
        knots = np.r_[first[:order], last]
        return knots[degree:] if closed or net.rings[axis] else knots

    @contextmanager
    def naming(self, index: int) -> Iterator[None]:
        """A context that adds the net's number to any error, if there are several nets."""
        try:
            yield
        except GeometryError as error:
            if len(self.nets) == 1:
                raise
            raise GeometryError(f"net at vertex {self.first_vertex[index]}: {error}") from error

    def redefined(self, changes: Mapping[int, Mapping[str, Any]]) -> dict[str, Array]:
        """The vertex attributes after changing some settings of the nets with the given indices.

        Knots that become custom start as the ones in use. Raises `GeometryError` if there are none
        in use.
        """
        definitions, custom = list(self.definitions), []
        for index, settings in changes.items():
            old, net = definitions[index], self.nets[index]
            new = suited(replace(old, **settings), net)
            for axis, name in enumerate("uv"):
                if new.along(axis)[1] == "CUSTOM" != old.along(axis)[1]:
                    if axis < len(net.rings):
                        custom.append((index, axis))
                    kept: dict[str, Any] = {f"knots_{name}": old.along(axis)[1]}
                    new = replace(new, **kept)
            definitions[index] = new
        edited = self._defined(definitions)
        return edited.with_knots({key: edited.knots(*key) for key in custom})

    def with_weight(self, vertices: Flags, weight: float) -> dict[str, Array]:
        """The vertex attributes after giving the marked vertices a weight that takes effect.

        Raises `GeometryError` for a net that passes through its points.
        """
        chosen = self.having(vertices) if vertices.any() else []
        if any(self.definitions[index].through_vertices for index in chosen):
            raise GeometryError("points to pass through have no weights; turn off Through Points")
        plain = [index for index in chosen if not self.definitions[index].is_weighted]
        # Weights left from an earlier kind would come back to life.
        weights = np.where(np.isin(self.vertex_net(), plain), 1, self.weights)
        values = self.redefined({index: {"kind": "NURBS"} for index in plain})
        return values | {WEIGHT: np.where(vertices, weight, weights).astype(np.float32)}

    def with_knots(self, knots: Mapping[tuple[int, int], Floats]) -> dict[str, Array]:
        """The vertex attributes that change when some (net index, axis) get custom knots.

        The number of knots decides the degree of an open direction. Raises `GeometryError` if the
        knots do not fit the net.
        """
        definitions = list(self.definitions)
        values: dict[str, Array] = {}
        supports = {name: self._values(name, 3).copy() for pair in SUPPORT for name in pair}
        for (index, axis), vector in knots.items():
            with self.naming(index):
                net, _ = self._with_knots(index, axis)
                definitions[index], full = _custom(definitions[index], net, axis, vector)
            values |= store_knots(supports, net, definitions[index], [None] * axis + [full])
        values |= definition_values(self.nets, definitions, self.mesh.vertex_count)
        old = self.mesh.attributes
        return {
            name: array
            for name, array in values.items()
            if name not in old or not np.array_equal(old[name].values, array)
        }


def _custom(
    definition: Definition, net: Net, axis: int, knots: Floats
) -> tuple[Definition, Floats]:
    """The definition with custom knots in one direction, and their full, checked vector."""
    if not definition.has_knots:
        definition = as_nurbs(definition, net.vertices.shape, net.rings)
    count, (degree, _, closed) = net.vertices.shape[axis], definition.along(axis)
    closed |= net.rings[axis]
    if not closed:
        degree = len(knots) - count - 1 if count + 1 < len(knots) <= 2 * count else degree
        degree = min(degree, count - 1)
    if count <= degree:
        raise GeometryError(
            f"custom knots of degree {degree} need {degree + 1} points, not {count}"
        )
    settings: dict[str, Any] = {f"knots_{'uv'[axis]}": "CUSTOM", f"degree_{'uv'[axis]}": degree}
    return replace(definition, **settings), as_knots(knots, count, degree, closed)


def suited(definition: Definition, net: Net) -> Definition:
    """The definition, with the kind changed if the net cannot have it."""
    if net.is_triangle == (definition.kind == "TRIANGLE"):
        return definition
    return replace(definition, kind="TRIANGLE" if net.is_triangle else "BSPLINE")
