"""Positions against other programs' results."""

import numpy as np
import pytest

from patchsmith.geometry import subdivide
from tests.support import data, meshes


def test_spot_equals_its_authors_mesh():
    result = subdivide(meshes.load("meshes/spot_control_mesh.obj"), "catmull_clark", 2)
    expected = data.read_obj("meshes/spot_quadrangulated.obj")
    assert result.face_count == len(expected.faces)
    assert data.distance(result.positions, expected.positions) < 1e-5


@pytest.mark.parametrize(
    ("shape", "scheme", "suffix", "options"),
    [
        ("closed", "catmull_clark", "", {}),
        ("closed", "loop", "", {}),
        ("closed", "sqrt3", "", {}),
        ("closed", "modified_butterfly", "", {}),
        ("closed", "doo_sabin", "", {}),
        ("open", "catmull_clark", "", {}),
        ("open", "loop", "", {}),
        ("open", "sqrt3", "_trisect", {"sqrt3_boundary": "trisect"}),
    ],
)
def test_results_equal_cgal_and_openmesh(shape, scheme, suffix, options):
    result = subdivide(meshes.load(f"reference/{shape}.obj"), scheme, 2, **options)
    expected = meshes.load(f"reference/{shape}_{scheme}{suffix}_steps2.obj")
    result.validate()
    assert data.distance(result.positions, expected.positions) < 1e-6
    assert data.distance(meshes.centres(result), meshes.centres(expected)) < 1e-6


@pytest.mark.parametrize("levels", [1, 3])
@pytest.mark.parametrize("name", data.BASELINES)
def test_results_equal_opensubdiv(name, levels):
    path = f"opensubdiv/input/{name}.obj"
    boundary = "keep_corners" if data.read_obj(path).keep_corners else "smooth"
    scheme = "loop" if name.startswith("loop") else "catmull_clark"
    result = subdivide(meshes.load(path), scheme, levels, boundary=boundary)
    expected = data.read_obj(f"opensubdiv/baseline/{name}_steps{levels}.obj").positions
    assert data.distance(result.positions, expected) < 1e-5 * np.ptp(expected, axis=0).max()
