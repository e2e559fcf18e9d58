"""The stencil table as a mesh of bare vertices, and the nodes that read it. This is format 2.

Each vertex is a row of numbers: three in its position, and for the last two kinds a fourth:

    row 0      the cage's numbers of vertices, edges and faces
    row 1      its number of corners, the number of stages, and the result's number of vertices
    row 2      the first of the cage's vertex rows, and the first of its corner rows; 1 for terms
    row 3      which columns of the vertex rows count
    stages     a stage's first sum, and its number of sums
    vertices   the mean of a hash and of the creases of a vertex's edges, and its own crease
    corners    a corner's vertex and face
    weights    four weights
    sums       four points to sum, with the weights in the row that `_WEIGHTS` names

A small table has no stages, and in place of weights and sums:

    terms      a weight, three times, and the result's vertex; `_WEIGHTS` names the cage's vertex

The vertex and corner rows let the nodes tell that the mesh which arrives is the bound one. They do
not depend on the order of the edges, which differs between machines after some modifiers.

Format 1 has no terms, so a node group of that format always gets stages.
"""

from functools import partial, reduce
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ....geometry.arrays import Floats, Indices, offsets
from ....geometry.errors import TooLargeError
from ....geometry.subdivision.stencils.table import StencilTable, multiplied_out
from ...adaptors.attributes import has_layer, read_values, write_values
from ...adaptors.layers import CREASES
from ...adaptors.mesh import clear_mesh, read_topology
from ...adaptors.nodes import NodeWriter

ROW = "patchsmith_row"  # on the hidden result: the summed row that each vertex takes
MOST_FACES = 3_000_000  # about as many as `_MOST_ROWS` holds
_FOURTH, _WEIGHTS = "patchsmith_fourth", "patchsmith_weights"
_HEADER_ROWS = 4
_MOST_ROWS = 2**24  # the nodes count in float32
_MOST_TERMS = 85_000  # beyond this, stages are quick enough, and smaller
_HASHES = 64
_SAME_ROW = 2e-4  # above rounding, and below a hash that differs on one of 64 edges


class Rows(NamedTuple):
    """The attributes of the table's mesh."""

    position: Floats
    fourth: Floats
    weights: Indices


def table_rows(table: StencilTable, cage: Any, version: int) -> tuple[Rows, Indices]:
    """The rows of a table that is bound to this Blender mesh, and the result's `ROW` values."""
    topology = read_topology(cage)
    terms = multiplied_out(table, topology.vertex_count, _MOST_TERMS) if version > 1 else None
    stage_sizes = np.diff(table.stage_start)[: 0 if terms else None]
    counts = [len(stage_sizes), topology.vertex_count, topology.corner_count, len(table.weights)]
    stages, vertices, corners, weights, sums = accumulate([_HEADER_ROWS, *counts])
    size = weights + len(terms.weights) if terms else sums + len(table.row_weights)
    if size > _MOST_ROWS:
        raise TooLargeError(
            "the result is too large for a modifier; use fewer levels, or a live or one-off result"
        )
    rows = Rows(
        np.zeros((size, 3), np.float32), np.zeros(size, np.float32), np.zeros(size, np.int32)
    )
    position = rows.position
    position[0] = topology.vertex_count, topology.edge_count, topology.face_count
    position[1] = topology.corner_count, len(stage_sizes), len(table.outputs)
    position[2] = vertices, corners, terms is not None
    position[3], position[vertices:corners] = _vertex_rows(cage, topology)
    position[corners:weights, 0] = topology.corner_vertex
    position[corners:weights, 1] = topology.corner_face
    if terms:
        position[weights:], rows.weights[weights:] = terms.weights[:, None], terms.inputs
        rows.fourth[:weights], rows.fourth[weights:] = -1, terms.outputs
        return rows, weights + offsets(np.bincount(terms.outputs))[1:] - 1
    position[stages:vertices, :2] = np.column_stack([sums + table.stage_start[:-1], stage_sizes])
    for column, weight, source in zip((*position.T, rows.fourth), table.weights.T, table.sources):
        column[weights:sums], column[sums:] = weight, source
    np.add(table.row_weights, weights, out=rows.weights[sums:])
    return rows, table.outputs


def _vertex_rows(cage: Any, topology: Any) -> tuple[list[bool], Floats]:
    ends, count = topology.edge_vertices, topology.vertex_count
    valence = np.maximum(np.bincount(ends.ravel(), minlength=count), 1)

    def mean(on_edges: Floats) -> Floats:
        return np.bincount(ends.ravel(), on_edges.repeat(2), count) / valence

    rows, counted = np.zeros((count, 3)), [True]
    rows[:, 0] = mean((ends[:, 0] + ends[:, 1]) % _HASHES / _HASHES)
    for column, (domain, name) in enumerate(CREASES.items(), 1):
        creases = read_values(cage, name) if has_layer(cage, name, domain, "FLOAT") else None
        is_sane = creases is not None and bool((np.abs(creases) <= 1).all())
        counted.append(is_sane or name not in cage.attributes)
        if creases is not None and is_sane:
            rows[:, column] = mean(creases) if domain == "edge" else creases
    return counted, rows


def write_table(data: Any, rows: Rows) -> None:
    clear_mesh(data)
    data.vertices.add(len(rows.position))
    for name, values in zip(("position", _FOURTH, _WEIGHTS), rows, strict=True):
        write_values(data, name, "vertex", values)
    data.update_tag()


def is_table_of(data: Any, cage: Any) -> bool:
    """Whether a mesh starts as a table does that is bound to this cage."""
    counts = len(cage.vertices), len(cage.edges), len(cage.polygons)
    return len(data.vertices) > _HEADER_ROWS and data.vertices[0].co[:] == counts


class TableNodes:
    """The nodes that check a mesh against a table, and sum its stencils."""

    def __init__(self, writer: NodeWriter, table: Any) -> None:
        self._nodes, self._table = writer, table
        self._position, self._index = writer.value("InputPosition"), writer.value("InputIndex")
        self._fourth = writer.attribute(_FOURTH, "FLOAT")
        self._weights = writer.attribute(_WEIGHTS, "INT")
        self._sizes, self._layout = (writer.parts(self._row(number)) for number in (1, 2))

    def _row(self, number: Any) -> Any:
        return self._nodes.sample(self._table, self._position, number)

    def _rows_from(self, first: Any) -> Any:
        return self._row(self._nodes.math("ADD", self._index, first))

    def fits(self, mesh: Any, result: Any) -> Any:
        """Whether the mesh is the bound one, and the hidden result is there."""
        nodes = self._nodes
        *counts, corner_count = self._counts(mesh)
        first_vertex, first_corner, _ = self._layout
        ends = nodes.node("InputMeshEdgeVertices").outputs
        hashes = [nodes.math("MODULO", end, _HASHES) for end in ends[:2]]
        hashed = nodes.math("FRACT", nodes.math("DIVIDE", nodes.math("ADD", *hashes), _HASHES))
        on_edges = nodes.vector(hashed, nodes.attribute(CREASES["edge"], "FLOAT"))
        on_vertices = nodes.vector_math(
            "ADD",
            nodes.value("FieldOnDomain", on_edges, domain="EDGE", data_type="FLOAT_VECTOR"),
            nodes.vector(0, 0, nodes.attribute(CREASES["vertex"], "FLOAT")),
        )
        on_vertices = nodes.vector_math("MULTIPLY", on_vertices, self._row(3))
        on_corners = nodes.vector(nodes.value("VertexOfCorner"), nodes.value("FaceOfCorner"))
        others = nodes.vector(corner_count, self._sizes[1], self._counts(result)[0])
        gap = nodes.vector_math("DISTANCE", nodes.vector(*counts), self._row(0))
        for more in (
            nodes.vector_math("DISTANCE", others, self._row(1)),
            self._greatest_gap(mesh, "POINT", on_vertices, first_vertex),
            self._greatest_gap(mesh, "CORNER", on_corners, first_corner),
        ):
            gap = nodes.math("ADD", gap, more)
        return nodes.math("LESS_THAN", gap, _SAME_ROW)

    def _counts(self, mesh: Any) -> list[Any]:
        outputs = self._nodes.node("AttributeDomainSize", mesh, component="MESH").outputs
        return [outputs[f"{name} Count"] for name in ("Point", "Edge", "Face", "Face Corner")]

    def _greatest_gap(self, mesh: Any, domain: str, values: Any, first: Any) -> Any:
        named = {"Attribute": self._nodes.vector_math("DISTANCE", values, self._rows_from(first))}
        return self._nodes.value(
            "AttributeStatistic", mesh, named=named, domain=domain, output="Max"
        )

    def moved(self, mesh: Any, result: Any) -> Any:
        """The hidden result, with the positions that the table makes of the mesh's."""
        nodes, row = self._nodes, self._nodes.attribute(ROW, "INT")
        positions = nodes.switch(
            "VECTOR", self._layout[2], self._by_terms(mesh, row), self._by_stages(mesh, row)
        )
        moved = nodes.value("SetPosition", result, named={"Position": positions})
        return nodes.value("RemoveAttribute", moved, named={"Name": ROW})

    def _by_terms(self, mesh: Any, row: Any) -> Any:
        """The running sum of a vertex's terms, at the last of them."""
        nodes = self._nodes
        point = nodes.sample(mesh, self._position, self._weights)
        term = nodes.vector_math("MULTIPLY", point, self._position)
        sums = nodes.value("AccumulateField", term, self._fourth, data_type="FLOAT_VECTOR")
        return nodes.sample(self._table, sums, row)

    def _by_stages(self, mesh: Any, row: Any) -> Any:
        nodes = self._nodes
        inputs = nodes.sample(mesh, self._position, self._index)
        state = [
            ("GEOMETRY", nodes.value("Points", self._counts(mesh)[0], inputs)),
            ("FLOAT", _HEADER_ROWS),
        ]
        points, _ = nodes.repeat(self._sizes[1], state, self._stage)
        return nodes.sample(points, self._position, row)

    def _stage(self, points: Any, stage: Any) -> list[Any]:
        """Append the sums of one stage to the points."""
        nodes = self._nodes
        first, count, _ = nodes.parts(self._row(stage))
        own = nodes.value("FunctionNodeFloatToInt", nodes.math("ADD", self._index, first))
        weights = nodes.sample(self._table, self._weights, own, "INT")
        terms = (
            nodes.vector_math("SCALE", nodes.sample(points, self._position, source), weight)
            for source, weight in zip(self._four(own), self._four(weights), strict=True)
        )
        total = reduce(partial(nodes.vector_math, "ADD"), terms)
        return [
            nodes.join(points, nodes.value("Points", count, total)),
            nodes.math("ADD", stage, 1),
        ]

    def _four(self, number: Any) -> list[Any]:
        fourth = self._nodes.sample(self._table, self._fourth, number, "FLOAT")
        return [*self._nodes.parts(self._row(number)), fourth]
