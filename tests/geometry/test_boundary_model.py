"""Bodies from patches, meshes and outlines, as OpenCascade reads their files."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import ndimage

from patchsmith import geometry as g
from patchsmith.geometry.brep import flat_body, prism_body, sewn_body
from patchsmith.geometry.brep.hausdorff import deviation
from patchsmith.geometry.formats.sizes import cage_bytes, flat_bytes
from patchsmith.geometry.mesh.triangulation import triangulate
from tests.support import cascade, meshes
from tests.support.splines import generators


def written(folder, body, suffix=".step"):
    g.write_patches(folder / f"body{suffix}", g.Part("Body", [], body=body), unit=0.001)
    return cascade.read(folder / f"body{suffix}")


def assert_solids(shape, count, volume, rel=1e-6):
    solids = cascade.parts(shape, "SOLID")
    assert cascade.is_valid(shape)
    assert len(solids) == count
    assert sum(map(cascade.volume, solids)) == pytest.approx(volume, rel=rel)


def voxel_mesh(filled):
    """The welded boundary of a boolean grid."""
    padded, quads = np.pad(filled, 1).astype(int), []
    for axis in range(3):
        u, v = np.eye(3, dtype=int)[[axis - 2, axis - 1]]
        steps = np.diff(padded, axis=axis)
        for cell in np.argwhere(steps):
            corner = cell + np.eye(3, dtype=int)[axis]
            quads.append([corner, corner + u, corner + u + v, corner + v][:: -steps[tuple(cell)]])
    points, faces = np.unique(np.reshape(quads, (-1, 3)), axis=0, return_inverse=True)
    return g.Mesh.from_faces(points, faces.reshape(-1, 4))


@settings(max_examples=15)
@given(generators)
def test_voxels_that_touch_along_edges_are_valid_solids(tmp_path, rng):
    filled = rng.random((4, 4, 2)) < rng.uniform(0.3, 0.9)
    filled[0, 0, 0] = True
    mesh, turn = voxel_mesh(filled), np.linalg.qr(rng.normal(size=(3, 3)))[0]
    body = flat_body(mesh.replace(positions=(mesh.positions @ turn).astype(np.float32)))
    assert not body.warnings
    assert_solids(written(tmp_path, body), ndimage.label(filled)[1], filled.sum(), 1e-5)


def test_nested_and_inverted_shells_give_the_right_solids(tmp_path):
    filled = np.ones((5, 5, 5), dtype=bool)
    filled[1:4, 1:4, 1:4], filled[2, 2, 2] = False, True
    mesh = voxel_mesh(filled)
    for given_mesh in (mesh, g.Mesh.from_faces(mesh.positions, mesh.faces[:, ::-1])):
        body = flat_body(given_mesh)
        assert (body.face_count, body.warnings) == (18, ())
        assert_solids(written(tmp_path, body), 2, 125 - 27 + 1)
        mirrored = body.transformed(np.diag([-2, 1, 1, 1]))
        assert_solids(written(tmp_path, mirrored), 2, 2 * 99)


def test_a_wall_without_thickness_is_named_and_leaves_a_solid(tmp_path):
    outline = [(0, 0), (2, 0), (2, 1), (0, 1), (0, 2)]
    points = [(x, y, z) for z in (0, 1) for x, y in outline]
    ring = [0, 1, 2, 3, 4, 3]
    walls = [(a, b, b + 5, a + 5) for a, b in zip(ring, [*ring[1:], 0])]
    body = flat_body(g.Mesh.from_faces(points, [*walls, (3, 2, 1, 0), (5, 6, 7, 8)]))
    assert body.warnings[-1].startswith("a wall without thickness stands on 1 edge")
    (solid,) = cascade.parts(written(tmp_path, body), "SOLID")
    assert cascade.volume(solid) == pytest.approx(2)


def test_a_smooth_cavity_is_a_void(tmp_path):
    shape = written(tmp_path, sewn_body([g.sphere(2), g.sphere(1.98).reversed()]))
    assert_solids(shape, 1, 4 / 3 * np.pi * (2**3 - 1.98**3), 1e-3)


def test_slight_bends_do_not_add_up_to_a_plane():
    x, y = np.meshgrid(np.linspace(-1, 1, 2001), (0, 1), indexing="ij")
    points = np.stack([x, y, 0.01 * x**2], axis=-1).reshape(-1, 3)
    body = flat_body(g.Mesh.from_faces(points, 2 * np.arange(2000)[:, None] + (0, 2, 3, 1)))
    corners = body.vertices[body.loops.corner_vertex]
    origins = corners[body.loops.face_start[body.loops.corner_face]]
    assert np.abs(((corners - origins) * body.face_normal[body.coedge_face]).sum(1)).max() < 1e-5
    assert np.diff(np.unique(body.vertices[:, 0])).max() < 0.1


def test_slivers_and_edges_without_length_are_absorbed(tmp_path):
    points = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (0.4, 0, 0), (0, 0, 1)]
    faces = [(0, 2, 1), (0, 1, 4), (0, 4, 3), (4, 1, 3), (1, 2, 5, 3), (2, 0, 3, 5)]
    body = flat_body(g.Mesh.from_faces(points, faces))
    assert (body.face_count, len(body.vertices)) == (4, 4)
    assert_solids(written(tmp_path, body), 1, 1 / 6)


@settings(max_examples=8)
@given(generators)
def test_t_junctions_leave_no_cracks(tmp_path, rng):
    """Each side of a box is cut into strips of its own."""
    cube, quads = voxel_mesh(np.ones((1, 1, 1), dtype=bool)), []
    for face in cube.faces:
        a, b, c, d = cube.positions[np.roll(face, rng.integers(4))]
        cuts = np.unique(np.r_[0, rng.integers(1, 20, rng.integers(6)) / 20, 1])[:, None]
        low, high = a + cuts * (b - a), d + cuts * (c - d)
        quads.append(np.stack([low[:-1], low[1:], high[1:], high[:-1]], axis=1))
    points = np.concatenate(quads).reshape(-1, 3) @ np.linalg.qr(rng.normal(size=(3, 3)))[0]
    faces = np.arange(len(points)).reshape(-1, 4)
    body = flat_body(g.Mesh.from_faces(points.astype(np.float32), faces))
    assert (body.face_count, len(body.vertices)) == (6, 8)
    assert_solids(written(tmp_path, body), 1, 1, 1e-5)


@settings(max_examples=8)
@given(generators)
def test_patches_that_were_split_unevenly_need_no_sewing(tmp_path, rng):
    shape = rng.integers(3)
    patches = [g.convert_to_patches(meshes.cube()).patches, [g.torus()], [g.sphere()]][shape]
    volume = cascade.volume(written(tmp_path, sewn_body(patches)))
    for _ in range(5):
        patch, axis = patches.pop(rng.integers(len(patches))), rng.integers(2)
        at = np.interp(rng.uniform(0.2, 0.8), (0, 1), patch.domain[axis])
        first, second = patch.split(at, direction="uv"[axis])
        patches += [first.swapped(), second.elevate_degree()]
    stored = [p.with_points(p.points.astype(np.float32)) for p in patches]
    assert_solids(written(tmp_path, sewn_body(stored)), 1, volume, 1e-4)


@pytest.mark.parametrize(
    ("name", "solids", "megabytes"), [("spot_control_mesh", 1, 2.5), ("suzanne", 0, 4)]
)
def test_packed_patches_are_light_and_keep_their_shape(tmp_path, name, solids, megabytes):
    mesh = meshes.load(f"meshes/{name}.obj")
    patches = g.convert_to_patches(mesh, layout="packed").patches
    shape = written(tmp_path, sewn_body(patches).replace(precision=3e-6))
    size = (tmp_path / "body.step").stat().st_size
    assert cascade.is_valid(shape)
    assert len(cascade.parts(shape, "SOLID")) == solids
    assert len(cascade.parts(shape, "SHELL")) <= 3
    assert size < 1e6 * megabytes
    assert 0.5 < cage_bytes(mesh, "BSPLINE", "PACKED") / size < 2

    # Rounding must not turn the normals at the corners, where control points crowd.
    faces = cascade.parts(
        written(tmp_path, sewn_body(patches).replace(precision=1), ".igs"), "FACE"
    )
    for face, patch in list(zip(faces, patches, strict=True))[::5]:
        (u, end_u), (v, end_v) = patch.domain
        us, vs = u + (end_u - u) * np.array([0, 1e-7, 0]), v + (end_v - v) * np.array([0, 0, 1e-7])
        ours, theirs = (
            np.cross(*(p[1:] - p[0]))
            for p in (patch.evaluate(us, vs), cascade.surface_points(face, us, vs))
        )
        if np.linalg.norm(ours) < 1e-22:  # a vertex with two edges has no normal
            continue
        cosine = abs(ours @ theirs) / np.linalg.norm(ours) / np.linalg.norm(theirs)
        assert cosine > np.cos(np.radians(0.05))


def test_the_file_size_of_a_planar_body_is_estimated(tmp_path):
    mesh = meshes.load("meshes/spot_control_mesh.obj")
    written(tmp_path, flat_body(mesh))
    estimate = flat_bytes(mesh, triangulate(mesh.positions, mesh.topology))
    assert 0.7 < estimate / (tmp_path / "body.step").stat().st_size < 1.4


def test_the_hausdorff_distance_from_a_mesh_is_two_sided():
    body, ball = sewn_body([g.sphere()]), g.tessellate(g.sphere(), 8)
    assert deviation(body, ball, 1e-6) is None
    points = ball.positions.copy()
    points[100] *= 1.01
    distance, place = deviation(body, ball.replace(positions=points), 1e-4)
    assert distance == pytest.approx(0.01, rel=1e-2)
    assert np.array_equal(place, points[100])
    half = g.tessellate(g.sphere().segment(0, 0.5), 8)
    assert deviation(body, half, 1e-4).distance == pytest.approx(2**0.5, rel=0.05)


def test_close_sheets_of_a_car_raise_no_false_alarm():
    mesh = meshes.load("meshes/catmark_car.obj").replace(attributes={})
    body = sewn_body(g.convert_to_patches(mesh, layout="packed").patches)
    assert deviation(body, g.subdivide(mesh, levels=1, limit=True), 8e-4) is None


@pytest.mark.parametrize("suffix", [".step", ".igs"])
def test_an_island_in_a_hole_is_a_prism_of_its_own(tmp_path, suffix):
    square = g.NurbsCurve([(0, 3, 0), (3, 3, 0), (3, -3, 0), (-3, -3, 0), (-3, 3, 0), (0, 3, 0)], 1)
    body = prism_body([g.circle(1), square, g.circle(2)], 0.5)
    shape, cap = written(tmp_path, body, suffix), 36 - 3 * np.pi
    assert (body.face_count, body.warnings) == (7 + 3, ())
    assert cascade.area(shape) == pytest.approx(2 * cap + 24 + 6 * np.pi, rel=1e-5)
    if suffix == ".step":
        assert_solids(shape, 2, cap, 1e-5)


def test_a_format_without_trimmed_faces_names_those_it_loses(tmp_path):
    part, messages = g.Part("Rod", [], body=prism_body([g.circle()], 1)), []
    g.write_patches(tmp_path / "rod.obj", part, warn=messages.append)
    assert len(g.read_patches(tmp_path / "rod.obj")[0].patches) == 1
    assert messages[0].startswith('"Rod": this format cannot hold its 2 trimmed face(s)')


def test_iges_marks_a_planar_curve_and_gives_its_normal(tmp_path):
    def flag_and_normal(curve):
        g.write_patches(tmp_path / "curve.igs", curve)
        lines = (tmp_path / "curve.igs").read_text().splitlines()
        data = "".join(line[:64].strip() for line in lines if line[72] == "P")
        values = re.match("126,(.*?);", data)[1].split(",")
        return int(values[2]), *map(float, values[-3:])

    tilt = [(1, 0, 0, 5), (0, 0.6, -0.8, 0), (0, 0.8, 0.6, 0), (0, 0, 0, 1)]
    assert flag_and_normal(g.ellipse().transformed(tilt)) == pytest.approx((1, 0, -0.8, 0.6))
    assert flag_and_normal(g.NurbsCurve([(0, 0, 0), *np.eye(3)])) == (0, 0, 0, 0)


def test_every_written_real_has_a_decimal_point(tmp_path):
    g.write_patches(
        tmp_path / "a.step", g.NurbsCurve([(1e-8, -2e-9, 0), (1e17, 1, 1), (0, 1e17, 0)], 1)
    )
    assert "(1.E-05,-2" in (text := (tmp_path / "a.step").read_text())
    assert "(1.E+20,1000.0," in text
