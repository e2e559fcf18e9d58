"""The triangles of a CAD part, as an STL holds them, become that part again."""

import numpy as np
import pytest
from hypothesis import given, settings

from patchsmith import geometry as g
from patchsmith.geometry.brep import flat_body, round_body
from tests.support import cascade, data
from tests.support.splines import generators


def restored(shape, folder):
    corners = cascade.triangles(shape, cascade.area(shape) ** 0.5 / 1000, 0.4)
    points, faces = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    faces = faces.reshape(-1, 3)
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    body, _ = round_body(flat_body(g.Mesh.from_faces(points, faces.tolist())))
    assert not body.warnings
    g.write_patches(folder / "part.step", g.Part("Part", [], body=body), unit=0.001)
    result = cascade.read(folder / "part.step")
    assert cascade.is_valid(result)
    assert cascade.volume(result) == pytest.approx(cascade.volume(shape), rel=2e-5)
    return result


@pytest.mark.parametrize("kind", ["Box", "Cylinder", "Cone", "Sphere", "Torus"])
@settings(max_examples=2, phases=["generate"])
@given(generators)
def test_a_filleted_and_drilled_primitive_gets_its_faces_back(kind, tmp_path, rng):
    from OCP import BRepPrimAPI

    sizes = {"Box": (30, 20, 14), "Cylinder": (10, 20), "Cone": (12, 8, 20), "Sphere": (10,)}
    sizes = np.multiply(sizes.get(kind, (10, 4)), rng.uniform(1, 1.2))
    shape = getattr(BRepPrimAPI, f"BRepPrimAPI_Make{kind}")(*sizes).Shape()
    if kind not in ("Sphere", "Torus"):
        shape = cascade.filleted(shape, cascade.sharp_edges(shape), rng.uniform(1, 2))
    start = (-30, 7, 7) if kind == "Box" else (-30, rng.uniform(-1, 1), 0.5 + 8 * (kind[0] == "C"))
    shape = cascade.drilled(shape, start, (1, 0, rng.uniform(0, 0.02)), rng.uniform(1, 2), 90)
    assert cascade.kinds(restored(shape, tmp_path)) == cascade.kinds(shape)


@pytest.mark.parametrize("name", ["solidworks_base.step", "rhino_sliced_cylinder.step"])
def test_a_real_part_gets_its_planes_and_cylinders_back(name, tmp_path):
    shape = cascade.read(data.shared_path(f"cad/{name}"))
    before, after = cascade.kinds(shape), cascade.kinds(restored(shape, tmp_path))
    assert (after.keys(), after["Plane"]) == (before.keys(), before["Plane"])


def test_the_spline_wall_of_a_real_part_gets_no_arcs(tmp_path):
    """Of its 46 cylindrical faces, 34 are the halves of holes."""
    shape = cascade.read(data.shared_path("cad/solidworks_featuretype.step"))
    assert cascade.kinds(restored(shape, tmp_path))["Cylinder"] == 46 - 34 // 2
