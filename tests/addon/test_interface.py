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


def add_sections():
    for height in (0, 1):
        bpy.ops.curve.primitive_bezier_circle_add(location=(0, 0, height))
    bpy.ops.object.select_all(action="SELECT")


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
    "modifier": then(bpy.ops.mesh.primitive_cube_add, lambda: ops.subdivide(modifier=True)),
    "cylinder": bpy.ops.mesh.primitive_cylinder_add,
    "sections": add_sections,
}
CASES = [(name, False) for name in SCENES if name != "cylinder"]
CASES += [(name, True) for name in ("cube", "ring", "curve", "surface", "patch", "imported")]


def prepare(name, editing):
    bpy.data.batch_remove(bpy.data.objects)
    SCENES[name]()
    if editing:
        links.select(bpy.context.object.parent or bpy.context.object)
        bpy.ops.object.mode_set(mode="EDIT")


def lineage(panel):
    """The panel and those that it is in."""
    parent = getattr(panel, "bl_parent_id", "")
    return [panel, *lineage(getattr(bpy.types, parent))] if parent else [panel]


def shown(pattern="PATCHSMITH_PT_"):
    """The panels or menus that the selection has."""
    for kind in [kind for kind in dir(bpy.types) if re.match(pattern, kind)]:
        owners = lineage(getattr(bpy.types, kind))
        if all(owner.poll(bpy.context) for owner in owners if hasattr(owner, "poll")):
            yield owners[0]


def drawn_by(panel):
    layout = bpy.context.window_manager.popover_begin__internal().layout
    panel.draw(type("Host", (), {"layout": layout})(), bpy.context)
    return str(layout.introspect())


def at_first_sight():
    """What the sidebar draws before any sub-panel is opened."""
    is_open = lambda panel: "DEFAULT_CLOSED" not in getattr(panel, "bl_options", ())  # noqa: E731
    return " ".join(drawn_by(panel) for panel in shown() if all(map(is_open, lineage(panel))))


@pytest.mark.parametrize(
    ("name", "actions"),
    [
        ("cube", "subdivide convert_to_patches"),
        ("cylinder", "subdivide convert_to_patches"),
        ("grid", "subdivide make_patch"),
        ("curve", "revolve"),
        ("sections", "loft"),
    ],
)
def test_each_job_offers_one_action_that_fits_the_selection(name, actions):
    prepare(name, False)
    offered = re.findall(r"ops\.patchsmith\.(\w+)", at_first_sight())
    assert sorted(offered) == sorted([*actions.split(), "export_patches", "import_patches"])
    for action in actions.split():
        prepare(name, False)
        assert getattr(ops, action)() == {"FINISHED"}


@pytest.mark.parametrize("name", SCENES)
def test_no_job_has_an_empty_panel(name):
    prepare(name, False)
    filled = {
        lineage(p)[-1] for p in shown() if len(lineage(p)) > 1 or "draw_string" in drawn_by(p)
    }
    assert len(filled) == 4


def test_a_modifier_has_the_only_settings_and_says_what_its_special_values_mean():
    prepare("modifier", False)
    texts = [drawn_by(panel) for panel in shown()]
    assert sum("'Levels" in text for text in texts) == 1
    assert all(note in "".join(texts) for note in ("As Viewport", "'Off"))
    links.select(bpy.context.object)
    ops.remove_link()
    assert bpy.types.PATCHSMITH_PT_subdivide_choices in shown()


@pytest.mark.parametrize(("name", "editing"), CASES)
def test_panels_and_menus_draw(name, editing, capfd):
    prepare(name, editing)
    drawn = set()
    for panel in shown("PATCHSMITH_[PM]T_"):
        drawn_by(panel)
        drawn.add(panel.__name__.removeprefix("PATCHSMITH_PT_"))
    tops = {panel.bl_label for panel in shown() if len(lineage(panel)) == 1}
    assert tops == {"Smooth", "Model", "Send to CAD", "Import CAD"}
    assert ("net" in drawn) == (name in ("patch", "conic", "guide"))
    assert ("link" in drawn) == (name == "live")
    assert ("model_link" in drawn) == (name in ("patch", "conic", "converted", "guide"))
    assert ("surfaces" in drawn) == (
        name in ("ring", "curve", "sections", "conic", "surface", "patch", "guide")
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
