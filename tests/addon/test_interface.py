"""Every panel and menu draws for every selection, and every button works or says why not."""

import re
import tempfile
from pathlib import Path

import bpy
import pytest

from tests.support import links
from tests.support.step_text import StepText

ops = bpy.ops.patchsmith


def then(first, second):
    return lambda: (first(), second())


def import_a_part():
    file = StepText()
    file.product("Part", [file.tetrahedron(1000)])
    with tempfile.TemporaryDirectory() as folder:
        ops.import_patches(filepath=str(file.write(Path(folder))))


SCENES = {
    "empty": lambda: None,
    "camera": bpy.ops.object.camera_add,
    "cube": bpy.ops.mesh.primitive_cube_add,
    "grid": lambda: bpy.ops.mesh.primitive_grid_add(x_subdivisions=3, y_subdivisions=3),
    "ring": lambda: bpy.ops.mesh.primitive_circle_add(vertices=6),
    "empty mesh": lambda: bpy.ops.object.add(type="MESH"),
    "curve": bpy.ops.curve.primitive_bezier_curve_add,
    "surface": bpy.ops.surface.primitive_nurbs_surface_surface_add,
    "patch": ops.add_patch,
    "conic": ops.add_conic,
    "converted": then(
        bpy.ops.mesh.primitive_torus_add, lambda: ops.convert_to_patches(resolution=1)
    ),
    "live": then(bpy.ops.mesh.primitive_cube_add, lambda: ops.subdivide(live=True)),
    "imported": import_a_part,
    "guide": then(ops.add_patch, ops.add_combs),
}
CASES = [(name, False) for name in SCENES]
CASES += [(name, True) for name in ("cube", "ring", "curve", "surface", "patch", "imported")]


def prepare(name, editing):
    bpy.data.batch_remove(bpy.data.objects)
    SCENES[name]()
    if editing:
        links.select(bpy.context.object.parent or bpy.context.object)
        bpy.ops.object.mode_set(mode="EDIT")


@pytest.mark.parametrize(("name", "editing"), CASES)
def test_panels_and_menus_draw(name, editing, capfd):
    prepare(name, editing)
    drawn = set()
    for kind in [kind for kind in dir(bpy.types) if re.match("PATCHSMITH_[PM]T_", kind)]:
        cls = getattr(bpy.types, kind)
        owners = [cls, getattr(bpy.types, getattr(cls, "bl_parent_id", kind))]
        if all(owner.poll(bpy.context) for owner in owners if hasattr(owner, "poll")):
            layout = bpy.context.window_manager.popover_begin__internal().layout
            cls.draw(type("Host", (), {"layout": layout})(), bpy.context)
            drawn.add(kind.removeprefix("PATCHSMITH_PT_"))
    assert ("body" in drawn) == (name == "imported")
    assert ("net" in drawn) == (name in ("patch", "conic", "guide"))
    assert ("link" in drawn) == (name in ("patch", "conic", "converted", "live", "guide"))
    assert ("surfaces" in drawn) == (
        name in ("ring", "curve", "conic", "surface", "patch", "guide")
    )
    assert not re.search("not found|unknown operator", "".join(capfd.readouterr()))


@pytest.mark.parametrize(("name", "editing"), CASES)
def test_every_operator_works_or_gives_a_reason(name, editing):
    for operator in sorted(set(dir(ops)) - {"bake_link"}):
        prepare(name, editing)
        before = bpy.data.objects.keys()
        try:
            outcome = getattr(ops, operator)()
        except RuntimeError as error:
            outcome = str(error)
            assert bpy.data.objects.keys() == before
        assert outcome == {"FINISHED"} or re.search(r"\w[;.] \w|[Ss]elect|expected", outcome), (
            operator
        )
        assert "Traceback" not in outcome
        assert "context is incorrect" not in outcome
        if bpy.context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")


def test_every_operator_and_option_has_a_tooltip():
    for name in dir(ops):
        rna = getattr(ops, name).get_rna_type()
        shown = [
            p
            for p in rna.properties[1:]
            if not p.is_hidden and p.identifier not in ("align", "location", "rotation")
        ]
        assert all(item.description for item in (rna, *shown)), name


@pytest.mark.parametrize("owner", ["modifier", "link", None])
def test_the_sidebar_gives_the_fault_of_a_net_once(owner):
    SCENES["grid"]()
    net = bpy.context.object
    ops.make_patch(modifier=owner == "modifier")
    if not owner:
        ops.remove_link()
    links.select(net)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.poke()
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.context.view_layer.update()
    text = " ".join(links.panel_text(f"PATCHSMITH_PT_{name}") for name in (owner, "net") if name)
    assert text.lower().count("not a control net") == 1


def test_a_guide_has_the_panel_only_while_it_is_selected():
    SCENES["guide"]()
    assert "Teeth" in links.panel_text()
    links.select(bpy.data.objects["Bézier Patch"])
    assert "Resolution" in links.panel_text()


def test_an_error_keeps_the_case_of_a_file_name():
    with pytest.raises(RuntimeError, match=r"Error: no file\.bpt: "):
        ops.import_patches(filepath="no file.bpt")
