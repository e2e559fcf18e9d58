"""Install the freshly built zip into the `bpy` wheel, away from the user's own Blender settings."""

import atexit
import importlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType

from . import package

MODULE = f"bl_ext.user_default.{package.NAME}"


@cache
def use_scratch_settings() -> Path:
    """Point Blender's user folder at a temporary one."""
    folder = tempfile.mkdtemp(prefix="patchsmith-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["BLENDER_USER_RESOURCES"] = folder
    return Path(folder)


@contextmanager
def installed() -> Iterator[None]:
    """Build, install and enable the extension, in an empty scene.

    It is disabled afterwards because the wheel crashes or hangs on exit with classes registered.
    """
    scratch = use_scratch_settings()
    archive = package.build_zip(scratch)
    import bpy

    # If bpy was imported first, it still looks for extensions in the user's own folder.
    repositories = bpy.context.preferences.extensions.repos
    repository = next(each for each in repositories if each.module == "user_default")
    repository.custom_directory = str(scratch / "extensions")
    repository.use_custom_directory = True
    bpy.ops.extensions.package_install_files(
        filepath=str(archive), repo="user_default", enable_on_install=True
    )
    if MODULE not in bpy.context.preferences.addons:
        raise RuntimeError("the extension could not be enabled; Blender printed the cause above")
    try:
        empty_scene()
        yield
    finally:
        bpy.ops.preferences.addon_disable(module=MODULE)


def empty_scene() -> None:
    """Start a new file with nothing in it. The extension stays enabled."""
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True)


def module(name: str) -> ModuleType:
    """A module of the installed extension, such as "addon.limits"."""
    return importlib.import_module(f"{MODULE}.{name}")
