"""The zip passes Blender's validator, installs without warnings and can be switched off and on."""

import subprocess
import sys
from pathlib import Path

import bpy
import addon_utils

from tools import extension, package


def test_zip_passes_blenders_validator(tmp_path):
    scripts = Path(bpy.utils.system_resource("SCRIPTS"))
    validator = scripts / "addons_core" / "bl_pkg" / "cli" / "blender_ext.py"
    command = [sys.executable, validator, "validate", package.build_zip(tmp_path)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Success" in done.stdout


def test_no_policy_warning():
    addon_utils._extensions_warnings_get._is_first = True
    assert extension.MODULE not in addon_utils._extensions_warnings_get()


def test_disabling_removes_every_operator_and_enabling_brings_them_back():
    operators = dir(bpy.ops.patchsmith)
    bpy.ops.preferences.addon_disable(module=extension.MODULE)
    try:
        assert dir(bpy.ops.patchsmith) == []
    finally:
        bpy.ops.preferences.addon_enable(module=extension.MODULE)
    assert dir(bpy.ops.patchsmith) == operators
