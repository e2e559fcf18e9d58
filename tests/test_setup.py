"""`build.py`, its messages, and installing with pip. Nothing here uses the network."""

import ctypes
import os
import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import Distribution

import pytest

from tools import environment, package
from tools.environment import Environment, SetupError

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir"]
SQUARE_CORNER = """
import sys
from patchsmith.geometry import Mesh, subdivide
square = Mesh.from_faces([(0, 0, 0), (8, 0, 0), (8, 8, 0), (0, 8, 0)], [(0, 1, 2, 3)])
print(subdivide(square, "catmull_clark", levels=1).positions[0].tolist(), "bpy" in sys.modules)
"""


def run(*command, cwd, path="", expect=0):
    variables = {**os.environ, "PYTHONPATH": str(path)}
    done = subprocess.run(
        command, cwd=cwd, env=variables, capture_output=True, text=True, timeout=120, check=False
    )
    assert done.returncode == expect, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A copy of what the builds read."""
    folder = tmp_path_factory.mktemp("clone")
    for name in ("addon", "geometry", "tools"):
        shutil.copytree(package.ROOT / name, folder / name, ignore=lambda *_: ["__pycache__"])
    for name in ("blender_manifest.toml", "build.py", "LICENSE", "pyproject.toml"):
        shutil.copy(package.ROOT / name, folder)
    return folder


def test_the_zip_needs_only_the_standard_library_and_is_reproducible(clone, tmp_path):
    run(sys.executable, "-S", "build.py", cwd=clone)
    built = clone / "dist" / f"patchsmith-{package.version()}.zip"
    assert built.read_bytes() == package.build_zip(tmp_path).read_bytes()
    with zipfile.ZipFile(built) as archive:
        tops = {name.partition("/")[0] for name in archive.namelist()}
    assert tops == {"__init__.py", "LICENSE", "addon", "blender_manifest.toml", "geometry"}


def test_an_old_python_is_told_what_to_install(clone):
    script = "import sys; sys.version_info = (3, 9); exec(open('build.py').read())"
    output = run(sys.executable, "-c", script, cwd=clone, expect=1)
    assert output.startswith("Patchsmith needs Python 3.11 or 3.13")


def test_a_python_without_a_bpy_wheel_is_told_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setattr(environment, "ROOT", tmp_path)
    for version in environment.BPY_VERSIONS:
        monkeypatch.setitem(environment.BPY_VERSIONS, version, ("3.99", []))
    with pytest.raises(SetupError, match=r"Install Python 3\.11 or 3\.13"):
        Environment()
    shutil.copy(package.ROOT / "pyproject.toml", tmp_path)
    with pytest.raises(SetupError, match=r"bpy 5 needs Python 3\.99"):
        Environment("5").prepare([])


@pytest.mark.skipif(sys.platform != "linux", reason="other systems need no extra libraries")
def test_a_missing_library_is_named_with_the_command_that_installs_it():
    with pytest.raises(OSError, match="libAbsent") as failure:
        ctypes.CDLL("libAbsent.so.6")
    message = environment.explain_import_failure(f"Traceback:\nImportError: {failure.value}\n")
    assert "libAbsent.so.6" in message
    assert "apt-get install libgl1" in message


@pytest.fixture(scope="module")
def site(clone, tmp_path_factory):
    """A folder into which pip has installed a wheel of the clone."""
    pytest.importorskip("hatchling")
    folder = tmp_path_factory.mktemp("pip")
    run(*PIP, "wheel", *OFFLINE, clone, cwd=folder)
    run(*PIP, "install", *OFFLINE, "--no-compile", "-t", "site", *folder.glob("*.whl"), cwd=folder)
    return folder / "site"


def files_in(site):
    folder = site / "patchsmith"
    return {file.relative_to(folder).as_posix() for file in folder.rglob("*.py")}


def test_the_wheel_holds_the_package_and_needs_only_numpy(site, tmp_path):
    sources = {name for name in package.contents() if name.endswith(".py")}
    assert files_in(site) == {*sources, "__main__.py"}
    (installed,) = Distribution.discover(path=[str(site)])
    assert (installed.version, installed.requires) == (package.version(), ["numpy>=1.24"])
    output = run(sys.executable, "-c", SQUARE_CORNER, cwd=tmp_path, path=site)
    assert output == "[1.0, 1.0, 0.0] False\n"


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_git_url_gives_the_same_files(clone, site, tmp_path):
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.com"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Start"]):
        run(*git, *arguments, cwd=clone)
    run(*PIP, "install", *OFFLINE, "--no-compile", "-t", ".", f"git+{clone.as_uri()}", cwd=tmp_path)
    assert files_in(tmp_path) == files_in(site)


def test_the_installed_command_runs_the_add_on(site, tmp_path):
    (tmp_path / "in.obj").write_text("v 0 0 0\nv 8 0 0\nv 8 8 0\nv 0 8 0\nf 1 2 3 4\n")
    (command,) = site.glob("*/patchsmith*")
    arguments = ["subdivide", "in.obj", "absent.obj", "out/", "--levels=1"]
    output = run(command, *arguments, cwd=tmp_path, path=site, expect=1)
    assert "absent.obj: failed: no such file" in output
    assert "v 1.000000 1.000000 0.000000" in (tmp_path / "out" / "in.obj").read_text()


def test_the_command_without_bpy_says_what_to_install(site, tmp_path):
    output = run(sys.executable, "-S", "-m", "patchsmith", cwd=tmp_path, path=site, expect=1)
    assert "pip install bpy" in output
