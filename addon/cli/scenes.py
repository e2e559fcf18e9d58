"""Loading a file into an empty scene and saving the scene, with the operator for each format."""

import io
import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, chdir, contextmanager, redirect_stderr, redirect_stdout
from functools import reduce
from operator import attrgetter, or_
from pathlib import Path
from typing import Any

import bpy

from ...geometry import GeometryError
from ...geometry.formats.files import (
    READ_SUFFIXES,
    WRITE_SUFFIXES,
    is_free_form,
    naming_file,
    replacing,
)
from ..adaptors.animation import mute
from . import textures
from .actions import adopt_imported
from .contents import (
    NOTHING,
    VISIBILITY,
    Content,
    Inventory,
    armatures_of,
    has_shaping_modifiers,
    images_of,
    is_solid_curve,
    source_name,
    take_inventory,
)
from .formats import MESH_FORMATS, Export, Options, kept
from .jobs import Claims
from .terminal import on_terminal
from .usd import take_frame_rate

INPUT_SUFFIXES = tuple(filter(None, dict.fromkeys([*MESH_FORMATS, ".blend", *READ_SUFFIXES])))
OUTPUT_SUFFIXES = tuple(dict.fromkeys([*MESH_FORMATS, ".blend", *WRITE_SUFFIXES]))
_EMBEDDING = {".fbx", ".usdz"}  # these take their textures from files, and store them inside
_SCRIPT_OPTION = re.compile(r"\((\w+)='([A-Z_]+)'\)")  # as in (plain_meshes='FLAT')


def properties_of(name: str) -> Any:
    """The properties of an operator such as "wm.obj_export"."""
    try:
        return attrgetter(name)(bpy.ops).get_rna_type().properties
    except KeyError:
        raise GeometryError(f"this Blender has no {name}, or its add-on is off") from None


def call(name: str, **options: Any) -> None:
    """Run an operator, and turn any way in which it fails into a `GeometryError`."""
    properties_of(name)
    is_exporter = any(name == kind.exporter for kind in MESH_FORMATS.values())
    writing = f"Writing {Path(options['filepath']).name}" if is_exporter else ""
    try:
        # An importer written in Python prints a traceback for a damaged file.
        # The USDZ exporter may leave the process in another folder.
        with (
            _reworded_reports(),
            on_terminal(sys.stderr, writing),
            redirect_stderr(io.StringIO()),
            chdir(Path.cwd()),
        ):
            status = attrgetter(name)(bpy.ops)(**options)
    except RuntimeError as error:
        lines = [line for line in str(error).splitlines() if line and "Location:" not in line]
        cause = re.sub(r"^(Error: |Operator \S+\.poll\(\) )", "", lines[-1])
        raise GeometryError(
            cause if name.startswith("patchsmith") else f"{name}: {cause}"
        ) from error
    if "FINISHED" not in status:
        raise GeometryError(f"{name} could not handle the file")


@contextmanager
def _reworded_reports() -> Iterator[None]:
    """Print reports with options as flags, and without errors, which the caller prints."""
    printed = io.StringIO()
    try:
        with redirect_stdout(printed):
            yield
    finally:
        reports = re.sub(r"^Error: .*\n", "", printed.getvalue(), flags=re.MULTILINE)
        print(_SCRIPT_OPTION.sub(_as_flag, reports), end="")


def _as_flag(option: re.Match[str]) -> str:
    return f"(--{option[1]} {option[2]})".lower().replace("_", "-")


def offered(name: str, options: Options) -> Options:
    """Those of the options that the operator has."""
    return {key: value for key, value in options.items() if key in properties_of(name)}


def select(objects: Sequence[bpy.types.Object]) -> None:
    for obj in bpy.context.selected_objects:
        obj.select_set(False)
    for obj in objects:
        obj.select_set(True)
        bpy.context.view_layer.objects.active = obj
        if not obj.select_get():
            print(f'Warning: "{obj.name}" was left out, because it cannot be selected')


def with_rigs(objects: Sequence[Any]) -> list[Any]:
    """The objects, with the armatures that deform them and the empties that carry them."""
    found, known = list(objects), set(objects)
    for obj in found:  # it grows
        needed = armatures_of(obj)
        parent = obj.parent
        while parent:
            needed.append(parent)
            parent = parent.parent
        found += (new := {o for o in needed if o.type in {"ARMATURE", "EMPTY"}} - known)
        known |= new
    return found


def instanced_by(objects: Sequence[Any]) -> list[Any]:
    """The other objects that these show as instances of collections, however deeply nested."""
    found = dict.fromkeys(objects)
    waiting = list(objects)
    while waiting:
        obj = waiting.pop()
        if obj.instance_type == "COLLECTION" and obj.instance_collection:
            members = obj.instance_collection.all_objects
            new = [each for each in members if each not in found and not each.hide_viewport]
            found |= dict.fromkeys(new)
            waiting += new
    return list(found)[len(objects) :]


@contextmanager
def in_scene(objects: Sequence[Any]) -> Iterator[None]:
    """Link objects to the scene for the block, so that they can be selected."""
    members = bpy.context.scene.collection.objects
    with ExitStack() as undo:
        for obj in set(objects) - set(members):
            members.link(obj)
            undo.callback(members.unlink, obj)
        bpy.context.view_layer.update()
        yield


def load(path: Path, up_axis: str | None, detail: Options) -> None:
    """Replace the scene with the file's contents, in Object Mode. `detail` is for patch files."""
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
    if suffix in MESH_FORMATS and not (suffix == ".obj" and is_free_form(path)):
        kind, scene = MESH_FORMATS[suffix], bpy.context.scene
        scene.frame_end = scene.frame_start
        options = offered(kind.importer, kind.import_options)
        call(kind.importer, filepath=filepath, **options, **_mesh_axes(suffix, up_axis))
        if suffix.startswith(".usd"):
            take_frame_rate(path, scene)
        adopt_imported(scene, has_range=scene.frame_end != scene.frame_start)
    elif suffix in READ_SUFFIXES:
        call("patchsmith.import_patches", filepath=filepath, **_axis(suffix, up_axis), **detail)
    else:
        raise GeometryError(f"{suffix} files cannot be read; expected {' '.join(INPUT_SUFFIXES)}")


def holds_patches(path: Path, *, free_form: bool) -> bool:
    """Whether the file is one for `save_patches`. `free_form` decides for OBJ."""
    suffix = path.suffix.lower()
    return suffix in WRITE_SUFFIXES and (free_form or suffix not in MESH_FORMATS)


def save_patches(path: Path, up_axis: str | None, settings: Options) -> None:
    """Write the selected objects as patches."""
    name, axis = "patchsmith.export_patches", _axis(path.suffix.lower(), up_axis)
    call(name, filepath=str(_with_folder(path)), **axis, **offered(name, settings))


def save_blend(path: Path) -> None:
    """Write everything. Blender moves the file into place itself, and needs its real folder."""
    is_imported = not bpy.data.filepath
    if is_imported:
        textures.make_paths_relative(path)
    call("wm.save_as_mainfile", filepath=str(_with_folder(path)), relative_remap=not is_imported)


def save_meshes(
    path: Path, objects: Sequence[Any], up_axis: str | None, inputs: Claims
) -> Inventory:
    """Write the objects in a mesh format. Returns what the file holds of each one's source."""
    suffix = path.suffix.lower()
    if suffix not in MESH_FORMATS:
        raise GeometryError(f"{path.name} cannot be written; choose a format with --format")
    kind = MESH_FORMATS[suffix]
    for obj in objects:
        _reveal(obj)
        if suffix != ".abc" and has_shaping_modifiers(obj):
            _freeze_shape_keys(obj)
    inventory = take_inventory(objects)
    if Content.FACES_OF_CURVES not in kind.holds:
        _convert_still_curves(objects)
    select(objects)
    export = Export(path, objects, reduce(or_, inventory.values(), NOTHING))
    options = offered(kind.exporter, kind.prepare(export)) | _mesh_axes(suffix, up_axis)
    with replacing(_with_folder(path)) as draft:
        # The glTF exporter copies the textures itself.
        if Content.TEXTURES in kind.holds and "export_texture_dir" not in options:
            textures.gather({image for obj in objects for image in images_of(obj)}, draft, path)
        call(kind.exporter, filepath=str(draft), **options)
        _finish(draft, kind.exporter)
        for file in draft.parent.rglob("*"):
            inputs.check(path.parent / file.relative_to(draft.parent))
    for obj in objects:
        inventory[source_name(obj)] &= kept(suffix, obj)
    return inventory


def _reveal(obj: Any) -> None:
    """Make objects selectable and visible in renders, or exporters would skip them."""
    if not obj.visible_get() and obj.name not in bpy.context.scene.collection.objects:
        bpy.context.scene.collection.objects.link(obj)
        bpy.context.view_layer.update()
    mute(obj, VISIBILITY)
    obj.hide_viewport = obj.hide_render = obj.hide_select = False
    obj.hide_set(False)


def _convert_still_curves(objects: Sequence[Any]) -> None:
    """Make meshes of the curves and texts with faces, unless that could end some motion."""
    curves = [obj for obj in objects if is_solid_curve(obj) and not obj.data.library]
    if not curves:
        return
    readers = bpy.data.user_map(
        subset=curves, key_types={"OBJECT"}, value_types={"OBJECT", "CURVE"}
    )
    still = [
        obj
        for obj in curves
        if not (readers.get(obj) or obj.modifiers or obj.data.animation_data)
        and not getattr(obj.data, "shape_keys", None)
    ]
    if still:
        select(still)
        call("object.convert", target="MESH")


def _freeze_shape_keys(obj: Any) -> None:
    """Bake the present mix of shape keys, which no exporter can keep beside modifiers."""
    if obj.type != "MESH" or not obj.data.shape_keys:
        return
    obj.data = obj.data.copy()
    mix = obj.shape_key_add(from_mix=True)
    for block in [*obj.data.shape_keys.key_blocks[:-1], mix]:  # the mesh keeps the last one's shape
        obj.shape_key_remove(block)


def _finish(draft: Path, exporter: str) -> None:
    if not draft.exists():
        raise GeometryError(f"{exporter} wrote nothing")
    suffix, folder = draft.suffix.lower(), textures.texture_folder(draft)
    if suffix in _EMBEDDING or not any(folder.glob("*")):
        shutil.rmtree(folder, ignore_errors=True)
    elif suffix == ".dae":  # its exporter has no option for relative paths
        draft.write_bytes(draft.read_bytes().replace(f"{draft.parent.as_posix()}/".encode(), b""))


def _mesh_axes(suffix: str, up_axis: str | None) -> Options:
    return {"forward_axis": "Y", "up_axis": "Z"} if suffix == ".obj" and up_axis == "Z" else {}


def _axis(suffix: str, up_axis: str | None) -> dict[str, str]:
    return {"up_axis": up_axis} if suffix == ".obj" and up_axis else {}


def _with_folder(path: Path) -> Path:
    """The absolute path, in a folder that exists."""
    with naming_file(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    return path.absolute()
