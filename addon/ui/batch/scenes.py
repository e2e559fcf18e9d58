"""Loading a file into an empty scene and saving the scene, with the operator for each format."""

import io
import re
from collections.abc import Sequence
from contextlib import redirect_stderr
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import bpy

from ....geometry import GeometryError
from ....geometry.formats.files import (
    READ_SUFFIXES,
    WRITE_SUFFIXES,
    is_free_form,
    naming_file,
    replacing,
)


class _Format(NamedTuple):
    importer: str
    exporter: str
    only_selected: str  # the exporter's option


_GLTF = _Format("import_scene.gltf", "export_scene.gltf", "use_selection")
_USD = _Format("wm.usd_import", "wm.usd_export", "selected_objects_only")
_MESH_FORMATS = {
    ".obj": _Format("wm.obj_import", "wm.obj_export", "export_selected_objects"),
    ".stl": _Format("wm.stl_import", "wm.stl_export", "export_selected_objects"),
    ".ply": _Format("wm.ply_import", "wm.ply_export", "export_selected_objects"),
    **dict.fromkeys([".glb", ".gltf"], _GLTF),
    ".fbx": _Format("import_scene.fbx", "export_scene.fbx", "use_selection"),
    **dict.fromkeys([".usd", ".usda", ".usdc", ".usdz"], _USD),
    ".abc": _Format("wm.alembic_import", "wm.alembic_export", "selected"),
    ".dae": _Format("wm.collada_import", "wm.collada_export", "selected"),
}
INPUT_SUFFIXES = tuple(filter(None, dict.fromkeys([*_MESH_FORMATS, ".blend", *READ_SUFFIXES])))
OUTPUT_SUFFIXES = tuple(dict.fromkeys([*_MESH_FORMATS, ".blend", *WRITE_SUFFIXES]))


def call(name: str, **options: Any) -> None:
    """Run an operator, and turn any way in which it fails into a `GeometryError`."""
    operator = attrgetter(name)(bpy.ops)
    try:
        operator.get_rna_type()
    except KeyError:
        raise GeometryError(f"this Blender has no {name}, or its add-on is off") from None
    try:
        # An importer written in Python prints a traceback for a damaged file.
        with redirect_stderr(io.StringIO()):
            status = operator(**options)
    except RuntimeError as error:
        lines = [line for line in str(error).splitlines() if line and "Location:" not in line]
        cause = re.sub(r"^(Error: |Operator \S+\.poll\(\) )", "", lines[-1])
        raise GeometryError(
            cause if name.startswith("patchsmith") else f"{name}: {cause}"
        ) from error
    if "FINISHED" not in status:
        raise GeometryError(f"{name} could not handle the file")


def select(objects: Sequence[bpy.types.Object]) -> None:
    for obj in bpy.context.selected_objects:
        obj.select_set(False)
    for obj in objects:
        obj.select_set(True)
        bpy.context.view_layer.objects.active = obj
        if not obj.select_get():
            print(f'Warning: "{obj.name}" was left out, because it cannot be selected')


def load(path: Path, up_axis: str | None, resolution: int | None) -> None:
    """Replace the scene with the contents of the file, in Object Mode."""
    suffix, filepath = path.suffix.lower(), str(path.absolute())
    if not path.is_file():
        raise GeometryError(
            "it is a folder; name the files in it" if path.is_dir() else "no such file"
        )
    if suffix == ".blend":
        call("wm.open_mainfile", filepath=filepath, load_ui=False)
        if bpy.context.mode != "OBJECT":
            call("object.mode_set", mode="OBJECT")
        return
    call("wm.read_homefile", use_empty=True, use_factory_startup=True)
    if suffix in _MESH_FORMATS and not (suffix == ".obj" and is_free_form(path)):
        call(_MESH_FORMATS[suffix].importer, filepath=filepath, **_options(suffix, up_axis))
    elif suffix in READ_SUFFIXES:
        detail = {"resolution": resolution} if resolution else {}
        call("patchsmith.import_patches", filepath=filepath, **_axis(suffix, up_axis), **detail)
    else:
        raise GeometryError(f"{suffix} files cannot be read; expected {' '.join(INPUT_SUFFIXES)}")


def holds_patches(path: Path, *, free_form: bool) -> bool:
    """Whether the file is one for `save_patches`. `free_form` decides for OBJ."""
    suffix = path.suffix.lower()
    return suffix in WRITE_SUFFIXES and (free_form or suffix not in _MESH_FORMATS)


def save_patches(path: Path, up_axis: str | None, settings: dict[str, Any]) -> None:
    """Write the selected objects as patches."""
    axis = _axis(path.suffix.lower(), up_axis)
    call("patchsmith.export_patches", filepath=str(_with_folder(path)), **axis, **settings)


def save(path: Path, objects: Sequence[bpy.types.Object], up_axis: str | None) -> None:
    """Write the objects as meshes, or everything as a .blend file."""
    suffix = path.suffix.lower()
    if suffix == ".blend":  # Blender moves it into place itself, and needs its real folder
        call("wm.save_as_mainfile", filepath=str(_with_folder(path)))
        return
    if suffix not in _MESH_FORMATS:
        raise GeometryError(f"{path.name} cannot be written; choose a format with --format")
    select(objects)
    kind = _MESH_FORMATS[suffix]
    options = {kind.only_selected: True, **_options(suffix, up_axis)}
    if kind is _GLTF:
        options["export_format"] = "GLB" if suffix == ".glb" else "GLTF_SEPARATE"
        # Applying modifiers drops shape keys, so do it only if there is something to apply.
        options["export_apply"] = any(m.type != "ARMATURE" for o in objects for m in o.modifiers)
    with replacing(_with_folder(path)) as draft:
        call(kind.exporter, filepath=str(draft), **options)
        if not draft.exists():
            raise GeometryError(f"{kind.exporter} wrote nothing")


def _options(suffix: str, up_axis: str | None) -> dict[str, Any]:
    """What both the importer and the exporter of a mesh format need."""
    if suffix == ".obj" and up_axis == "Z":
        return {"forward_axis": "Y", "up_axis": "Z"}
    return {"as_background_job": False} if suffix == ".abc" else {}


def _axis(suffix: str, up_axis: str | None) -> dict[str, str]:
    return {"up_axis": up_axis} if suffix == ".obj" and up_axis else {}


def _with_folder(path: Path) -> Path:
    """The absolute path, in a folder that exists."""
    with naming_file(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    return path.absolute()
