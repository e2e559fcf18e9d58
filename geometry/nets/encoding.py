"""Nets and their definitions as a mesh with vertex attributes, in single precision."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import cache

import numpy as np

from ..arrays import Array, Floats, Indices, columns, index_range, offsets
from ..errors import GeometryError
from ..mesh import Attribute, Mesh, Topology
from ..splines import triangle_indices
from .definition import Definition, Description, encode
from .recognition import Net

FORMAT_VERSION = 1
PREFIX = ".patchsmith_"
VERSION = PREFIX + "version"  # 0 on geometry that was added after the definition
PLACE = PREFIX + "place"  # (i, j, 0)
WEIGHT = "patch_weight"  # 0, which Blender gives to new vertices, counts as 1
SETTINGS = tuple(field.name for field in fields(Definition))
# Custom knots: the first and the last knot of each point's basis function.
SUPPORT = [[f"{PREFIX}{end}_knot_{axis}" for end in ("first", "last")] for axis in "uv"]


def check_version(version: int) -> None:
    """Raise `GeometryError` for a definition from a newer Patchsmith."""
    if version > FORMAT_VERSION:
        raise GeometryError(
            f"its definition has format {version}, from a newer Patchsmith that this one "
            f"(format {FORMAT_VERSION}) cannot read; update the extension"
        )


def with_vertex_values(mesh: Mesh, values: Mapping[str, Array]) -> Mesh:
    """The mesh with these vertex attributes, each (vertices, ...), added or replaced."""
    added = {name: Attribute("vertex", array) for name, array in values.items()}
    return mesh.replace(attributes={**mesh.attributes, **added})


def net_mesh(descriptions: Sequence[Description]) -> Mesh:
    """A mesh with one separate net for each described patch, in order, in single precision.

    Raises `GeometryError` if there are none, or a number is beyond single precision.
    """
    if not descriptions:
        raise GeometryError("there are no curves or patches")
    start = offsets([item.weights.size for item in descriptions])
    nets, faces, edges = [], {3: [], 4: []}, []  # type: ignore[var-annotated]
    for item, first in zip(descriptions, start.tolist(), strict=False):
        shape = item.weights.shape
        nets.append(Net(first + index_range(item.weights.size).reshape(shape), item.rings))
        cells = first + _cells(shape, item.rings)
        faces.get(cells.shape[1], edges).append(cells)
    corners = [cells.ravel() for size in faces for cells in faces[size]]
    sizes = np.repeat(list(faces), [sum(map(len, group)) for group in faces.values()])
    topology = Topology.from_corners(
        int(start[-1]),
        offsets(sizes),
        np.concatenate([index_range(0), *corners]),
        np.concatenate(edges) if edges else None,
    )
    values = definition_values(nets, [item.definition for item in descriptions], int(start[-1]))
    supports = {name: np.zeros((start[-1], 3), np.int32) for pair in SUPPORT for name in pair}
    for net, item in zip(nets, descriptions, strict=True):
        values |= store_knots(supports, net, item.definition, item.custom_knots)
    values[WEIGHT] = _single(np.concatenate([item.weights.ravel() for item in descriptions]))
    if not values[WEIGHT].all():
        raise GeometryError("a weight is too small for Blender's single precision")
    points = [item.points.reshape(item.weights.size, -1) for item in descriptions]
    points = [p if p.shape[1] == 3 else np.pad(p, ((0, 0), (0, 3 - p.shape[1]))) for p in points]
    return with_vertex_values(Mesh(_single(np.concatenate(points)), topology), values)


@cache
def _cells(shape: tuple[int, ...], rings: tuple[bool, ...]) -> Indices:
    """The edges of a chain, or the faces of a grid, whose points are numbered in net order."""
    if not rings:
        degree = int((2 * shape[0]) ** 0.5) - 1
        i, j, k = triangle_indices(degree).T
        point, above = index_range(shape[0]), index_range(shape[0]) + degree + 1 - j
        up, down = columns(point, point + 1, above), columns(point, above, above - 1)
        return np.concatenate([up[k > 0], down[(k > 0) & (i > 0)]])
    table = np.pad(
        index_range(math.prod(shape)).reshape(shape), [(0, int(r)) for r in rings], "wrap"
    )
    if len(shape) == 1:
        return columns(table[:-1], table[1:])
    return columns(table[:-1, :-1], table[1:, :-1], table[1:, 1:], table[:-1, 1:]).reshape(-1, 4)


def definition_values(
    nets: Sequence[Net], definitions: Sequence[Definition], vertex_count: int
) -> dict[str, Array]:
    """The attributes, each (vertices, ...), that store each net's definition and point order."""
    vertices = np.concatenate([net.vertices.ravel() for net in nets])
    sizes = np.array([net.vertices.size for net in nets])
    codes_of = cache(lambda item: [encode(name, getattr(item, name)) for name in SETTINGS])
    codes = np.empty((vertex_count, len(SETTINGS)), dtype=np.int32)
    codes[vertices] = np.repeat([codes_of(item) for item in definitions], sizes, axis=0)
    slot = index_range(vertex_count) - np.repeat(offsets(sizes)[:-1], sizes)
    row_length = np.repeat(sizes // [len(net.vertices) for net in nets], sizes)
    places = np.zeros((vertex_count, 3), dtype=np.float32)
    places[vertices, 0], places[vertices, 1] = np.divmod(slot, row_length)
    return {
        VERSION: np.full(vertex_count, FORMAT_VERSION, dtype=np.int32),
        PLACE: places,
        **{PREFIX + name: codes[:, column] for column, name in enumerate(SETTINGS)},
    }


def store_knots(
    supports: dict[str, Array], net: Net, definition: Definition, vectors: Sequence[Floats | None]
) -> dict[str, Array]:
    """Put a net's full knot vectors into `supports`, and return the arrays that changed."""
    changed = {}
    for axis, knots in enumerate(vectors):
        if knots is None:
            continue
        lines = np.moveaxis(net.vertices, axis, -1)
        for name, skipped in zip(SUPPORT[axis], (0, definition.along(axis)[0] + 1), strict=True):
            changed[name] = supports[name] = supports[name].astype(np.float32, copy=False)
            supports[name][lines] = _three_singles(knots[skipped : skipped + lines.shape[-1]])
    return changed


def _single(values: Floats) -> Floats:
    if not (abs(values) <= np.finfo(np.float32).max).all():
        raise GeometryError("a number is too large for Blender's single precision")
    return values.astype(np.float32)


def _three_singles(values: Floats) -> Floats:
    """(n, 3) single-precision numbers whose rows add up to the double-precision values exactly."""
    high = _single(values)
    middle = (values - high).astype(np.float32)
    return np.stack([high, middle, values - high - middle], axis=1).astype(np.float32)
