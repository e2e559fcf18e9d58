"""Imports are relative, run one way and form no cycle, and geometry stays free of Blender."""

import ast
import re
import subprocess
import sys
from functools import cache
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest

from tools import package

# A layer may import from itself, from lower layers, and from modules that belong to no layer.
LAYERS = """
    geometry.spatial geometry.mesh geometry.subdivision geometry.splines geometry.surfacing
    geometry.nets geometry.patching geometry.fitting geometry.tessellation geometry.inspection
    geometry.brep geometry.model geometry.formats
    addon.adaptors addon.recipes addon.sync addon.outputs addon.exact addon.operators addon.ui
    addon.cli
"""
RANKS = {name: rank for rank, name in enumerate(LAYERS.split(), 1)}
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
    "partial_refinement": 7,
    "adaptive": 7,
    "subdivider": 8,
    "__init__": 9,
}
BLENDER = {"bpy", "bmesh", "mathutils", "bpy_extras", "blf", "gpu", "gpu_extras", "idprop"}
SOURCES = [name for name in package.contents() if name.endswith(".py") and "/" in name]


def nodes(name):
    """Every syntax node of a file, so also those in functions and under TYPE_CHECKING."""
    return parsed(package.ROOT / name)


@cache
def parsed(path):
    return list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def imports(name):
    """The full name of everything that a file imports; ours start with "patchsmith."."""
    parent = ".".join([package.NAME, *name.split("/")[:-1]])
    for node in nodes(name):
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


def import_graph(names):
    """For each of these files, those of them that it imports."""
    files = {n.removesuffix(".py").removesuffix("/__init__").replace("/", "."): n for n in names}

    def file_of(imported):
        module = imported.removeprefix(f"{package.NAME}.")
        return files.get(module) or files.get(module.rpartition(".")[0])

    return {name: {file_of(module) for module, _ in imports(name)} - {None, name} for name in names}


def import_cycle(names):
    try:
        TopologicalSorter(import_graph(names)).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return []


def private_reads(names):
    """Where addon uses an underscore name that geometry defines, other than on `self` or `cls`."""
    defined = {
        getattr(node, field, None)
        for name in names
        if name.startswith("geometry/")
        for node in nodes(name)
        if not isinstance(getattr(node, "ctx", None), ast.Load)
        for field in ("name", "id", "attr")
    }
    for name in (name for name in names if name.startswith("addon/")):
        used = {module for module, _ in imports(name) if ".geometry." in module}
        used = {word for module in used for word in module.split(".")}
        for node in nodes(name):
            match node:
                case ast.Attribute(ast.Name("self" | "cls")):
                    pass
                case ast.Attribute(_, word) | ast.Call(
                    ast.Name("getattr"), [_, ast.Constant(word), *_]
                ):
                    used |= {word} & defined
        yield from (f"{name} reads {word}" for word in sorted(used) if re.match("_[^_]", word))


def blender_imports(names):
    """The imports of Blender or the add-on in the tests of geometry and in all that they import."""
    graph = import_graph(names)
    reached = [name for name in names if name.startswith("tests/geometry/")]
    for name in reached:
        reached += graph[name].difference(reached)
        for module, _ in imports(name):
            if module.partition(".")[0] in BLENDER or module.startswith(f"{package.NAME}.addon"):
                yield f"{name} imports {module}"


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """Write files into an empty checkout, and return their names."""

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        monkeypatch.setattr(package, "ROOT", tmp_path)
        return list(files)

    return write


def test_imports_run_one_way():
    assert len(SOURCES) > 50
    assert [breach for name in SOURCES for breach in breaches(name)] == []


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("geometry/mesh/a.py", "from ..splines import NurbsCurve"),
        ("geometry/splines/a.py", "from .. import surfacing"),
        ("geometry/subdivision/topology/a.py", "from ..stencils import limit"),
        ("geometry/subdivision/prepare/a.py", "from ..partial_refinement import graft"),
        ("geometry/subdivision/schemes/a.py", "from .. import subdivide"),
        ("geometry/errors.py", "from .mesh import Mesh"),
        ("geometry/__init__.py", "from ..addon import limits"),
        ("geometry/formats/a.py", "import mathutils"),
        ("addon/sync/a.py", "from ..operators.base import naming"),
        ("addon/ui/a.py", "from patchsmith import geometry"),
        ("addon/ui/a.py", "import scipy"),
    ],
)
def test_a_wrong_import_is_found(name, line, checkout):
    checkout({name: line})
    assert len(list(breaches(name))) == 1


def test_imports_form_no_cycle():
    assert import_cycle(SOURCES) == []


@pytest.mark.parametrize(
    "text",
    [
        "from . import a",
        "from . import f",
        "def g():\n    from .a import f",
        "if TYPE_CHECKING:\n    from ..ui.a import f",
    ],
)
def test_a_cycle_within_a_folder_is_found(text, checkout):
    files = {"addon/ui/__init__.py": "from .a import f", "addon/ui/a.py": "from .b import g"}
    assert {"addon/ui/a.py", "addon/ui/b.py"} <= set(
        import_cycle(checkout({**files, "addon/ui/b.py": text}))
    )


def test_the_addon_reads_nothing_private_of_geometry():
    assert list(private_reads(SOURCES)) == []


@pytest.mark.parametrize(
    "line", ["from ..geometry.a import _LIMIT", "a._LIMIT", "f()._net", "getattr(b, '_net', 0)"]
)
def test_a_private_read_is_found(line, checkout):
    source = "_LIMIT = 1\nclass A:\n    def __init__(self): self._net = 0"
    names = checkout({"geometry/a.py": source, "addon/a.py": f"{line}; self._net; b._own"})
    assert len(list(private_reads(names))) == 1


def test_the_tests_of_geometry_need_no_blender():
    files = package.ROOT.glob("tests/**/*.py")
    names = [file.relative_to(package.ROOT).as_posix() for file in files]
    assert list(blender_imports(names)) == []


def test_blender_in_a_support_module_is_found(checkout):
    files = {
        "tests/geometry/test_a.py": "from tests.support import a",
        "tests/support/a.py": "def f():\n    import bpy",
        "tests/support/unused.py": "import bpy",
    }
    assert list(blender_imports(checkout(files))) == ["tests/support/a.py imports bpy"]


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
