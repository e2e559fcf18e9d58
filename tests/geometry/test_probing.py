"""Stencils found by probing, and the colouring that it rests on."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from patchsmith.geometry.arrays import group, offsets
from patchsmith.geometry.subdivision.stencils.probing import FaceStencils, colour_vertices


def random_sets(rng, count, sets, largest):
    members = [rng.permutation(count)[: rng.integers(1, largest + 1)] for _ in range(sets)]
    return members, (offsets([len(m) for m in members]), np.concatenate(members).astype(np.int32))


@settings(max_examples=40)
@given(st.integers(0, 999), st.integers(1, 300), st.integers(1, 40), st.integers(1, 200))
def test_no_set_has_a_colour_twice(seed, count, sets, largest):
    members, lists = random_sets(np.random.default_rng(seed), count, sets, largest)
    colour = colour_vertices(lists, count)
    assert all(len(set(colour[each])) == len(each) for each in members)
    assert np.array_equal(np.flatnonzero(colour >= 0), np.unique(lists[1]))
    assert len(set(colour[colour >= 0])) == colour.max() + 1


@pytest.mark.parametrize("columns", [1, 7, 200])
def test_probing_recovers_a_matrix_and_its_transpose(columns):
    rng = np.random.default_rng(0)
    members, supports = random_sets(rng, 150, 30, 150)
    face, matrix = rng.integers(1, 30, 1200).astype(np.int32), np.zeros((1200, 150))
    for row, own in zip(matrix, face):
        row[members[own]] = rng.uniform(0.1, 1, len(members[own]))
    stencils = FaceStencils(matrix.dot, 150, supports, group(face, 30), columns, float)
    np.testing.assert_allclose(stencils(np.eye(150)), matrix, atol=1e-14)
    np.testing.assert_allclose(stencils.transposed(np.eye(1200), power=2), matrix.T**2, atol=1e-14)
    assert np.array_equal(stencils.leading_vertices(), matrix.argmax(axis=1))
