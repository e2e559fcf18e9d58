"""Parents, empties and instanced collections are sub-assemblies, and colours keep their alpha."""

import bpy
import numpy as np
import pytest

from tests.support import cascade
from tests.support.exports import Export, add
from tests.support.objects import select


def empty(name, parent=None, collection=None, home=None, **transform):
    obj = bpy.data.objects.new(name, None)
    (home or bpy.context.scene.collection).objects.link(obj)
    obj.parent = parent
    if collection:
        obj.instance_type, obj.instance_collection = "COLLECTION", collection
    for key, value in transform.items():
        setattr(obj, key, value)
    return obj


def cube(name, parent=None, home=None, **options):
    obj = add("cube", **options)
    obj.name, obj.parent = name, parent
    if home:
        obj.users_collection[0].objects.unlink(obj)
        home.objects.link(obj)
    return obj


def assert_corners_as_shown(result):
    shown = [
        item.matrix_world @ vertex.co
        for item in bpy.context.evaluated_depsgraph_get().object_instances
        if item.object.type == "MESH"
        for vertex in item.object.data.vertices
    ]
    assert len(result.solids) * 8 == len(shown)
    assert max(cascade.distance(result.shape, 1000 * np.array(p)) for p in shown[::3]) < 0.02


@pytest.mark.parametrize("suffix", [".step", ".igs"])
def test_parents_and_empties_are_assemblies(suffix, tmp_path, capfd):
    car = empty("Car", location=(1, 2, 3), rotation_euler=(0.3, 0.2, 1), scale=(1, 2, -1))
    door = cube("Door", car, location=(4, 0, 0), rotation=(0, 0.4, 0))
    cube("Handle", door, size=0.3, location=(0, 3, 0))
    cube("Roof", car, location=(0, 0, 5))
    cube("Road", location=(0, 0, -9))
    select(*bpy.context.scene.objects)
    result = Export(tmp_path, capfd, suffix, plain_meshes="FLAT")
    result.check(4, 8 + 2 * (16 + 0.027))
    assert_corners_as_shown(result)
    assert {"Door", "Handle"} <= cascade.names(result.path)
    if suffix == ".step":
        inside = [("Door", [("Door", []), ("Handle", [])]), ("Roof", [])]
        assert cascade.tree(result.path) == [("model", [("Car", inside), ("Road", [])])]


def test_an_instanced_collection_is_one_assembly_used_again(tmp_path, capfd):
    wheel, axle = map(bpy.data.collections.new, ("Wheel", "Axle"))
    cube("Tyre", home=wheel)
    cube("Cap", home=wheel, size=0.5, location=(2, 0, 0))
    for x in (-5, 5):
        empty("Hub", None, wheel, axle, location=(x, 0, 0), rotation_euler=(x, 0, 0))
    select(
        *(empty("Front", None, axle, location=(0, y, 1), rotation_euler=(0, y, 0)) for y in (0, 9))
    )
    result = Export(tmp_path, capfd, plain_meshes="FLAT")
    result.check(8, 4 * 8.125)
    assert_corners_as_shown(result)
    wheels = [("Wheel", [("Cap", []), ("Tyre", [])])] * 2
    assert cascade.tree(result.path) == [("model", [("Axle", wheels)] * 2)]
    assert result.path.read_text().count("=PRODUCT(") == 5


def test_a_colour_keeps_its_transparency(tmp_path, capfd):
    glass = bpy.data.materials.new("Glass")
    glass.diffuse_color = (0.1, 0.2, 0.9, 0.25)
    cube("Pane").data.materials.append(glass)
    assert cascade.opacities(Export(tmp_path, capfd, plain_meshes="FLAT").path) == [0.25]
