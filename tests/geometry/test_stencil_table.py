"""Every map of positions can tell its stencils, which the modifier stores."""

import numpy as np
import pytest

from patchsmith import geometry as g
from patchsmith.geometry.subdivision.stencils.table import multiplied_out, tabulate
from patchsmith.geometry.subdivision.subdivider import ReusedSubdivider


class Evaluator:
    """A recorder that computes each row as it is named."""

    def __init__(self, values):
        self.values = values

    def combine(self, sources, coefficients):
        rows = (coefficients.reshape(len(sources), -1) * self.values[sources]).sum(axis=0)
        self.values = np.concatenate([self.values, rows])
        return np.arange(len(self.values) - len(rows), len(self.values), dtype=np.int32)

    def follow(self, linear, names):
        return linear.trace(self, names)


def creased_grid(size):
    rng = np.random.default_rng(size)
    index = np.arange(size * size).reshape(size, size)
    quads = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], -1)
    first, *faces = quads.reshape(-1, 4).tolist()
    points = np.column_stack([*np.divmod(index.ravel(), size), rng.random(size * size)])
    mesh = g.Mesh.from_faces(points, [first[:3], [*first[2:], first[0]], *faces])
    creased = rng.random(mesh.edge_count) < 0.03
    return mesh.replace(edge_sharpness=creased * rng.uniform(0, 7, mesh.edge_count))


@pytest.mark.parametrize("scheme", g.SCHEMES)
@pytest.mark.parametrize(("size", "levels"), [(4, 0), (6, 1), (6, 3), (20, 2), (12, 3)])
@pytest.mark.parametrize(
    "options", [{}, {"limit": True}, {"max_edge_length": 0.9, "sqrt3_boundary": "trisect"}]
)
def test_a_traced_map_gives_the_result(scheme, size, levels, options):
    mesh = creased_grid(size)
    subdivider = ReusedSubdivider(mesh, scheme, levels, **options)
    recorder = Evaluator(mesh.positions[:, 2])
    names = recorder.follow(subdivider.linear_map, np.arange(mesh.vertex_count, dtype=np.int32))
    assert np.allclose(recorder.values[names], subdivider.result().positions[:, 2], atol=1e-9)


@pytest.mark.parametrize(("size", "levels"), [(95, 1), (45, 2), (25, 3)])
def test_the_tiles_of_regular_faces_are_traced_too(size, levels):
    mesh = creased_grid(size).replace(edge_sharpness=None)
    subdivider = ReusedSubdivider(mesh, "catmull_clark", levels, limit=True)
    table = tabulate(subdivider.linear_map, mesh.vertex_count)
    assert np.allclose(table(mesh.positions), subdivider.result().positions, atol=1e-4)
    assert len(table.row_weights) < 4 * len(table.outputs)  # level by level takes 4.5 or more


@pytest.mark.parametrize("scheme", g.SCHEMES)
def test_a_small_table_is_multiplied_out(scheme):
    mesh = creased_grid(6)
    subdivider = ReusedSubdivider(mesh, scheme, 2, limit=True)
    table = tabulate(subdivider.linear_map, mesh.vertex_count)
    outputs, inputs, weights = multiplied_out(table, mesh.vertex_count, 10**5)
    heights = np.bincount(outputs, weights * mesh.positions[inputs, 2])
    assert np.allclose(heights, subdivider.result().positions[:, 2], atol=1e-5)
    assert multiplied_out(table, mesh.vertex_count, len(weights) - 1) is None
