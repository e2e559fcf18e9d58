"""The cages that subdivision is timed on. Each is the one selected object of an empty scene.

`CASES` stands for real work: small and large cages, one to four levels, semi-sharp creases, UV
islands, triangles and n-gons, vertex groups, shape keys and custom normals.
"""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from harness import empty_scene, shared

# isort: split
import bpy
import bmesh
import numpy as np


class Case(NamedTuple):
    label: str
    make: Callable[[], bpy.types.Object]
    levels: int


def _set_sharpness(cage, sharpness):
    creases = cage.data.attributes.new("crease_edge", "FLOAT", "EDGE")
    creases.data.foreach_set("value", np.sqrt(np.clip(sharpness / 10, 0, 1)))


def _positions(cage):
    return np.array([vertex.co for vertex in cage.data.vertices])


def _refined(cage, levels):
    if levels:
        cage.modifiers.new("Subdivision", "SUBSURF").levels = levels
        bpy.ops.object.modifier_apply(modifier="Subdivision")
    return cage


def from_file(name):
    """A reference mesh with its UVs, and the creases of Pixar's tags."""
    empty_scene()
    text = shared(f"meshes/{name}.obj").read_text()
    path = Path(bpy.app.tempdir, f"{name}.obj")
    path.write_text(re.sub(r"(?m)^t .*", "", text))  # the importer would warn of each tag
    bpy.ops.wm.obj_import(filepath=str(path), use_split_objects=False)
    cage = bpy.context.object
    if tags := re.findall(r"(?m)^t crease \S+ (\d+) (\d+) (\S+)", text):
        edges = {edge.key: edge.index for edge in cage.data.edges}
        sharpness = np.zeros(len(edges))
        for *ends, value in tags:
            sharpness[edges[tuple(sorted(map(int, ends)))]] = float(value)
        _set_sharpness(cage, sharpness)
    return cage


def spot(levels=0, copies=1):
    """Spot's cage with its UVs, after `levels` steps, and `copies` times in a row."""
    cage = _refined(from_file("spot_control_mesh"), levels)
    cage.modifiers.new("Array", "ARRAY").count = copies
    bpy.ops.object.modifier_apply(modifier="Array")
    return cage


def suzanne(levels=0):
    """Suzanne from the Add menu, after `levels` steps."""
    empty_scene()
    bpy.ops.mesh.primitive_monkey_add()
    return _refined(bpy.context.object, levels)


def torus(around=48, across=12):
    """The torus from the Add menu. Without an extraordinary vertex, Blender is at its quickest."""
    empty_scene()
    bpy.ops.mesh.primitive_torus_add(major_segments=around, minor_segments=across)
    return bpy.context.object


def bevelled_cube():
    """The cube from the Add menu with bevelled edges: 54 quads."""
    empty_scene()
    bpy.ops.mesh.primitive_cube_add()
    bpy.context.object.modifiers.new("Bevel", "BEVEL").segments = 2
    bpy.ops.object.modifier_apply(modifier="Bevel")
    return bpy.context.object


def rigged(make, groups=60, each=3):
    """A cage whose vertices have weights for the nearest of some bones."""
    cage = make()
    points = _positions(cage)
    bones = points[np.random.default_rng(0).choice(len(points), groups, replace=False)]
    nearness = 1 / (0.05 + np.linalg.norm(points[:, None] - bones, axis=2))
    nearest = np.argsort(-nearness, axis=1)[:, :each]
    made = [cage.vertex_groups.new(name=f"Bone {index}") for index in range(groups)]
    for vertex, own in enumerate(nearest):
        for bone, weight in zip(own, nearness[vertex, own] / nearness[vertex, own].sum()):
            made[bone].add([vertex], weight, "REPLACE")
    return cage


def with_shape_keys(keys=4):
    """Suzanne with 1,968 faces, a basis and some shape keys."""
    cage = suzanne(1)
    points = _positions(cage)
    cage.shape_key_add(name="Basis")
    for index in range(keys):
        key = cage.shape_key_add(name=f"Key {index}")
        key.points.foreach_set("co", (points + 0.05 * np.sin((index + 2) * points)).ravel())
        key.value = 0
    return cage


def tyre():
    """A torus of 768 quads with crossing and broken semi-sharp creases on a third of its edges."""
    cage, rng = torus(48, 16), np.random.default_rng(0)
    around, across = np.divmod([edge.vertices for edge in cage.data.edges], 16)
    hoops = (across[:, 0] == across[:, 1]) * np.resize([6.4, 0, 0, 2.5, 0], 16)[across[:, 0]]
    treads = (around[:, 0] == around[:, 1]) * (around[:, 0] % 3 == 0) * (across.max(axis=1) < 12)
    _set_sharpness(cage, hoops + treads * rng.uniform(1, 9, 48)[around[:, 0]])
    return cage


def knob():
    """A cylinder of 58 faces with n-gon caps, semi-sharp rims and semi-sharp ribs."""
    empty_scene()
    bpy.ops.mesh.primitive_cylinder_add(vertices=14)
    cage, bm = bpy.context.object, bmesh.new()
    bm.from_mesh(cage.data)
    upright = [edge for edge in bm.edges if edge.verts[0].co.z != edge.verts[1].co.z]
    bmesh.ops.subdivide_edges(bm, edges=upright, cuts=3)
    bm.to_mesh(cage.data)
    bm.free()
    start, end = _positions(cage)[np.transpose([edge.vertices for edge in cage.data.edges])]
    rims = np.abs(start[:, 2] + end[:, 2]) > 1.99
    ribs = (np.abs(start[:, 2] - end[:, 2]) > 0.1) & (np.abs(start[:, 1]) > 0.8)
    _set_sharpness(cage, 8.1 * rims + 4.9 * ribs)
    return cage


def sphere():
    """The UV sphere from the Add menu, whose poles have 32 triangles each."""
    empty_scene()
    bpy.ops.mesh.primitive_uv_sphere_add()
    return bpy.context.object


def nudge(cage):
    """Move one vertex, as a user would between two updates."""
    keys = cage.data.shape_keys
    (keys.reference_key.data if keys else cage.data.vertices)[0].co.z += 0.01


CASES = (
    Case("Suzanne", suzanne, 2),
    Case("Suzanne", suzanne, 4),
    Case("Suzanne at 500,000 faces", partial(suzanne, 5), 1),
    Case("Suzanne with 60 vertex groups", partial(rigged, partial(suzanne, 2)), 2),
    Case("Torus with 60 vertex groups", partial(rigged, partial(torus, 120, 60)), 2),
    Case("Torus with 20 groups, 4 on each vertex", partial(rigged, torus, 20, 4), 4),
    Case("Suzanne with 4 shape keys", with_shape_keys, 2),
    Case("UV sphere", sphere, 3),
    Case("Spot, with triangles and pentagons", spot, 4),
    Case("Goat's head, all triangles", partial(from_file, "goathead"), 1),
    Case("Pixar's car, with creases", partial(from_file, "catmark_car"), 3),
    Case("Pixar's bishop, semi-sharp", partial(from_file, "catmark_bishop"), 4),
    Case("Tyre, semi-sharp", tyre, 2),
    Case("Tyre, semi-sharp", tyre, 4),
    Case("Knob of 58 faces, semi-sharp", knob, 4),
    Case("Bevelled cube of 54 faces", bevelled_cube, 4),
    Case("Bob, with custom normals", partial(from_file, "bob_controlmesh"), 3),
)
