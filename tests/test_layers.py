"""Imports are relative and run one way, and geometry stays free of Blender."""

import ast
import subprocess
import sys
from importlib.util import resolve_name

import pytest

from tools import package

# A layer may import from itself, from lower layers, and from modules that belong to no layer.
RANKS = {
    "geometry.spatial": 0.5,
    "geometry.mesh": 1,
    "geometry.splines": 2,
    "geometry.subdivision": 2,
    "geometry.surfacing": 2.5,
    "geometry.nets": 3,
    "geometry.patching": 3,
    "geometry.fitting": 3,
    "geometry.tessellation": 4,
    "geometry.inspection": 5,
    "geometry.brep": 6,
    "geometry.model": 6.5,
    "geometry.formats": 7,
    "addon.adaptors": 10,
    "addon.recipes": 11,
    "addon.sync": 11.1,
    "addon.outputs": 11.2,
    "addon.exact": 11.6,
    "addon.operators": 12,
    "addon.ui": 13,
    "addon.cli": 14,
}
# The same rule holds for the parts of geometry.subdivision, all of which must be listed.
SUBDIVISION_RANKS = {
    "four_point": 0,
    "linear": 1,
    "options": 1,
    "topology": 2,
    "stencils": 3,
    "fast": 4,
    "attributes": 4,
    "schemes": 5,
    "prepare": 6,
    "curves": 7,
    "graft": 7,
    "subdivider": 8,
    "__init__": 9,
}
BLENDER = {"bpy", "bmesh", "mathutils", "bpy_extras", "blf", "gpu", "gpu_extras", "idprop"}
SOURCES = [name for name in package.contents() if name.endswith(".py") and "/" in name]


def imports(name):
    """The full name of everything that a file imports; ours start with "patchsmith."."""
    parent = ".".join([package.NAME, *name.split("/")[:-1]])
    for node in ast.walk(ast.parse((package.ROOT / name).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name, False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), parent)
            yield from ((f"{module}.{alias.name}", node.level > 0) for alias in node.names)


def layer(module):
    return ".".join(module.split(".")[:2])


def descends_in_subdivision(importer, imported):
    if not layer(importer) == layer(imported) == "geometry.subdivision":
        return True
    own, other = (module.split(".")[2] for module in (importer, imported))
    return own == other or SUBDIVISION_RANKS.get(other, 99) < SUBDIVISION_RANKS[own]


def breaches(name):
    importer = name.removesuffix(".py").replace("/", ".")
    own = layer(importer)
    in_geometry = own.startswith("geometry")
    outside = {"numpy", *sys.stdlib_module_names} | (set() if in_geometry else BLENDER)
    for module, is_relative in imports(name):
        if not is_relative:
            allowed = module.partition(".")[0] in outside
        else:
            imported = module.removeprefix(f"{package.NAME}.")
            other = layer(imported)
            top = 99 if own.endswith("__init__") else 0
            allowed = other == own or other not in RANKS or RANKS[other] < RANKS.get(own, top)
            allowed &= not (in_geometry and other.startswith("addon"))
            allowed &= descends_in_subdivision(importer, imported)
        if not allowed:
            yield f"{name} imports {module}"


def test_imports_run_one_way():
    assert len(SOURCES) > 50
    assert [breach for name in SOURCES for breach in breaches(name)] == []


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("geometry/mesh/a.py", "from ..splines import NurbsCurve"),
        ("geometry/splines/a.py", "from .. import subdivision"),
        ("geometry/subdivision/topology/a.py", "from ..stencils import limit"),
        ("geometry/subdivision/prepare/a.py", "from ..graft import graft"),
        ("geometry/subdivision/schemes/a.py", "from .. import subdivide"),
        ("geometry/errors.py", "from .mesh import Mesh"),
        ("geometry/__init__.py", "from ..addon import limits"),
        ("geometry/formats/a.py", "import mathutils"),
        ("addon/sync/a.py", "from ..operators.base import naming"),
        ("addon/ui/a.py", "from patchsmith import geometry"),
        ("addon/ui/a.py", "import scipy"),
    ],
)
def test_a_wrong_import_is_found(name, line, tmp_path, monkeypatch):
    (tmp_path / name).parent.mkdir(parents=True)
    (tmp_path / name).write_text(line)
    monkeypatch.setattr(package, "ROOT", tmp_path)
    assert len(list(breaches(name))) == 1


def test_importing_geometry_does_not_import_blender():
    script = (
        "import sys; from tools import package; package.import_from_checkout(); "
        "import patchsmith.geometry; print(*sys.modules)"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", script], cwd=package.ROOT, text=True, timeout=120
    )
    assert "patchsmith.geometry.mesh" in output.split()
    assert not {*BLENDER, "patchsmith.addon", "scipy"} & set(output.split())
