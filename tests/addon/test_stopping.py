"""An operator that is stopped at any of its checkpoints leaves the file and the disk unchanged."""

import io
import re
import signal
import sys
from functools import partial
from itertools import count

import bpy
import numpy as np
import pytest

from tests.support import fitting
from tests.support.links import animate, cube, link, nudge
from tests.support.objects import add_mesh, select, values
from tests.support.step_text import StepText

ops = bpy.ops.patchsmith
WRITERS = re.compile(r"patchsmith\.addon\.(operators|outputs|sync|adaptors)")
KINDS = ("objects", "meshes", "curves", "materials", "node_groups", "shape_keys", "texts")


def settings(struct):
    """The plain properties of a struct, and those of our groups in it."""
    found = {}
    for prop in struct.bl_rna.properties:
        value = getattr(struct, prop.identifier, None)
        if isinstance(value, bpy.types.PropertyGroup):
            if prop.identifier != "rna_type" and struct.is_property_set(prop.identifier):
                found[prop.identifier] = settings(value)
        elif prop.type not in ("POINTER", "COLLECTION") and not prop.is_readonly:
            is_array = getattr(prop, "is_array", False)
            found[prop.identifier] = np.array(value, float).round(5).tolist() if is_array else value
    return found


def layers(data):
    own = [each for each in data.attributes if each.data_type in ("FLOAT", "FLOAT_VECTOR", "INT")]
    return {each.name: values(data, each.name).round(5).tolist() for each in own}


def state(folder):
    context = bpy.context
    context.view_layer.update()
    found = {kind: sorted(getattr(bpy.data, kind).keys()) for kind in KINDS}
    found["files"] = {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}
    found["scene"] = context.scene.frame_current, context.scene.render.use_lock_interface
    found["selection"] = context.mode, context.object, set(context.selected_objects)
    for obj in context.scene.objects:
        own = settings(obj) | {
            "stack": list(map(settings, obj.modifiers)),
            "keys": {*obj.data.keys()} if obj.data else None,
        }
        if obj.type == "MESH" and obj.mode == "OBJECT":
            shown = obj.evaluated_get(context.view_layer.depsgraph).data
            own |= {"own": layers(obj.data), "shown": layers(shown)}
        found |= {(obj.name, key): value for key, value in own.items()}
    return found


def place(progress):
    """The lines on the call stack of all code that writes, and the object or frame at hand."""
    frame, lines = sys._getframe(), []
    while frame := frame.f_back:
        if WRITERS.search(frame.f_globals.get("__name__", "")):
            lines.append((frame.f_code, frame.f_lineno))
    return *lines, *(name for name in progress.stages if " of " in name)


def cubes(_folder=None):
    pair = cube("A"), cube("B", location=(3, 0, 0))
    nudge(pair[1])
    select(*pair)
    return pair


def editing(_folder):
    cubes()
    bpy.ops.object.mode_set(mode="EDIT")


def subsurfs(folder):
    grids(folder)
    for obj in bpy.data.objects:
        obj.modifiers.new("Subdivision", "SUBSURF")


def results(_folder):
    sources = cubes()
    animate(sources[0])
    bpy.context.scene.frame_set(3)
    select(*[link(source, levels=1) for source in sources])


def paused(folder):
    results(folder)
    ops.pause_link()
    nudge(bpy.data.objects["B"])


def modifiers(_folder):
    cubes()
    ops.subdivide(modifier=True)


def converted(folder):
    grids(folder)
    ops.convert_to_patches()


def grids(_folder):
    for x in (0, 2):
        bpy.ops.mesh.primitive_grid_add(x_subdivisions=3, y_subdivisions=3 + x, location=(x, 0, 0))
    select(*bpy.data.objects)


def nets(folder, modifier=False):
    grids(folder)
    ops.make_patch(modifier=modifier)


def nets_with_modifiers(folder):
    nets(folder, modifier=True)


def circles(_folder):
    for z in (0, 1):
        bpy.ops.curve.primitive_bezier_circle_add(location=(0, 0, z))
    select(*bpy.data.objects)


def edited_loft(folder):
    circles(folder)
    ops.loft(follow=True)
    nudge(bpy.context.object.patchsmith_link.source)


def loft_and_circle(folder):
    circles(folder)
    ops.loft(follow=True)
    surface = bpy.context.object
    bpy.ops.curve.primitive_bezier_circle_add(location=(0, 0, 2))
    select(surface, bpy.context.object)


def rail(_folder):
    bpy.ops.curve.primitive_bezier_circle_add(radius=0.1)
    profile = bpy.context.object
    bpy.ops.curve.primitive_bezier_curve_add()
    select(bpy.context.object, profile)


def exported(folder):
    nets(folder)
    ops.export_patches(filepath=str(folder / "old.obj"))


def assembly(folder):
    file = StepText()
    pin = file.product("Pin", [file.tetrahedron(10)])
    file.product("Pair", uses=[("Left", pin, (0, 0, 0)), ("Right", pin, (20, 0, 0))])
    file.write(folder).rename(folder / "pair.step")
    cubes()


def colored_iges(folder):
    for obj in cubes():
        obj.data.materials.append(bpy.data.materials.new(obj.name))
    ops.export_patches(filepath=str(folder / "cubes.igs"), plain_meshes="FLAT")
    bpy.data.batch_remove(bpy.data.materials)


def imported(folder):
    assembly(folder)
    ops.import_patches(filepath=str(folder / "pair.step"))


def scan(_folder):
    select(add_mesh(fitting.blob(3), "Scan"))


def scan_and_cage(_folder):
    select(add_mesh(fitting.blob(3), "Scan"), cube())


CASES = [
    (nets, "show_open_edges", {}),
    (cubes, "subdivide", {"live": False}),
    (editing, "subdivide", {"live": False}),
    (editing, "subdivide", {"live": True}),
    (cubes, "subdivide", {"live": True}),
    (cubes, "subdivide", {"modifier": True}),
    (subsurfs, "replace_subdivision", {}),
    (cubes, "compare_schemes", {"levels": 1}),
    (circles, "subdivide_curve", {}),
    (grids, "convert_to_patches", {}),
    (converted, "convert_to_patches", {"kind": "BEZIER"}),
    (converted, "open_as_nets", {}),
    (grids, "make_patch", {}),
    (grids, "make_patch", {"modifier": True}),
    (circles, "make_patch", {}),
    (nets, "elevate_degree", {}),
    (nets, "join_nets", {}),
    (nets, "set_knots", {"knots": "0*4 2*4"}),
    (nets, "convert_to_native", {}),
    (nets, "clear_net", {}),
    (nets, "report_seams", {}),
    (nets, "add_isolines", {}),
    (nets, "show_zebra", {}),
    (nets_with_modifiers, "show_curvature", {}),
    (cubes, "add_quadric", {}),
    (circles, "loft", {}),
    (edited_loft, "update_following", {}),
    (loft_and_circle, "edit_curve_list", {"action": "ADD"}),
    (rail, "sweep", {}),
    (paused, "update_link", {}),
    (results, "apply_link", {}),
    (results, "remove_link", {}),
    (modifiers, "apply_link", {}),
    (modifiers, "remove_link", {}),
    (results, "bake_link", {"frame_end": 2}),
    (results, "bake_link", {"frame_end": 2, "cache_folder": "."}),
    (subsurfs, "export_patches", {"filepath": "new.step"}),
    (exported, "export_patches", {"filepath": "old.obj"}),
    (exported, "import_patches", {"filepath": "old.obj"}),
    (assembly, "import_patches", {"filepath": "pair.step"}),
    (colored_iges, "import_patches", {"filepath": "cubes.igs"}),
    (imported, "mesh_again", {}),
    (imported, "open_faces", {"face": 0}),
    (scan, "fit_cage", {"faces": 30, "tolerance": 0.05}),
    (scan_and_cage, "fit_cage", {"tolerance": 0.05}),
]


@pytest.mark.parametrize(("scene", "name", "options"), CASES)
def test_a_stop_changes_nothing(scene, name, options, installed, tmp_path, monkeypatch):
    # Small arrays then pass the same checkpoints as large ones.
    monkeypatch.setattr(installed("geometry.arrays"), "_BLOCK", 64)
    paths = options.keys() & {"filepath", "cache_folder"}
    options = options | {key: str(tmp_path / options[key]) for key in paths}
    scene(tmp_path)
    state(tmp_path)  # in Blender 5, the first reading creates groups of properties
    before, tried = state(tmp_path), set()

    def stop_at_a_new_place(progress):
        is_new = progress.can_stop and place(progress) not in tried
        if is_new:
            tried.add(place(progress))
        return is_new

    for stops in count():
        with installed("geometry.progress").watched(stop_at_a_new_place):
            outcome = getattr(ops, name)(**options)
        if len(tried) == stops:
            break
        assert outcome == {"CANCELLED"}
        assert state(tmp_path) == before
    assert outcome == {"FINISHED"}
    assert stops


def test_a_stop_leaves_no_undo_step(installed):
    cubes()
    bpy.ops.ed.undo_push()
    bpy.ops.mesh.primitive_cone_add("EXEC_DEFAULT", True)
    with installed("geometry.progress").watched(lambda progress: progress.share > 0):
        assert ops.convert_to_patches("EXEC_DEFAULT", True) == {"CANCELLED"}
    bpy.ops.ed.undo()
    assert bpy.data.objects.keys() == ["A", "B"]


@pytest.mark.parametrize("is_terminal", [True, False])
def test_the_batch_command_shows_progress_only_on_a_terminal(
    is_terminal, installed, tmp_path, monkeypatch
):
    cubes()
    bpy.ops.wm.obj_export(filepath=str(tmp_path / "in.obj"))
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(installed("addon.cli.terminal"), "_QUIET_SECONDS", 0)
    arguments = ["subdivide", str(tmp_path / "in.obj"), str(tmp_path / "out.obj")]
    assert installed("addon.cli").main(arguments) == 0
    if is_terminal:
        first, *_, wiped, rest = stream.getvalue().split("\r")[1:]
        assert (first, wiped.strip(), rest) == ("0%  Subdivide Surface", "", "")
    else:
        assert not stream.getvalue()


def test_ctrl_c_ends_the_batch_command_before_the_next_file(
    installed, tmp_path, monkeypatch, capfd
):
    cubes()
    inputs = [str(tmp_path / name) for name in ("a.obj", "b.obj")]
    for path in inputs:
        bpy.ops.wm.obj_export(filepath=path)
    interrupt = partial(signal.raise_signal, signal.SIGINT)
    monkeypatch.setattr(installed("addon.operators.base"), "restore_shapes", interrupt)
    assert installed("addon.cli").main(["subdivide", *inputs, str(tmp_path / "out") + "/"]) == 130
    printed = capfd.readouterr().err
    assert "a.obj: stopped" in printed
    assert "Traceback" not in printed
    assert not list(tmp_path.glob("out/*"))


def test_ctrl_c_breaks_off_work_that_has_no_checkpoints(installed):
    stream, reached = io.StringIO(), []
    stream.isatty = lambda: True

    def export():
        with installed("addon.cli.terminal").on_terminal(stream, "Writing a.glb"):
            signal.raise_signal(signal.SIGINT)
            reached.append("the end")

    with pytest.raises(KeyboardInterrupt):
        export()
    assert "Writing a.glb" in stream.getvalue()
    assert not reached
