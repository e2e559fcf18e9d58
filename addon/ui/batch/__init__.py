"""The batch command: `blender -c patchsmith`, or `patchsmith` from the pip install."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy

from ....geometry import GeometryError
from ... import live
from ...adaptors.nets import is_net
from ...live.patches import has_patches
from ...live.recipe import declarations
from ...live.recipes.conversion import ConversionSettings
from ...operators.files import EXPORTED_TYPES
from . import scenes
from .arguments import parse

CLASSES: tuple[type, ...] = ()
_handles: list[Any] = []


def main(arguments: Sequence[str], program: str = "blender -c patchsmith") -> int:
    """Run a command line. Returns 0, or 1 if any file failed, or 2 if the line is wrong."""
    try:
        options, jobs = parse(arguments, program)
    except SystemExit as stop:
        return int(stop.code or 0)
    failures = 0
    for source, target in jobs:
        try:
            _process(source, target, options)
        except GeometryError as error:
            failures += 1
            cause = str(error).removeprefix(f"{source.name}: ")
            print(f"{source}: failed: {cause}", file=sys.stderr, flush=True)
        else:
            print(f"{source} -> {target}", flush=True)
    if failures and len(jobs) > 1:
        print(f"{failures} of {len(jobs)} files failed", file=sys.stderr)
    return int(failures > 0)


def _process(source: Path, target: Path, options: Namespace) -> None:
    settings = options.settings
    # Polygons have Y up by default and patches Z, but from OBJ to OBJ nothing should turn.
    both_obj = source.suffix.lower() == target.suffix.lower() == ".obj"
    up_axis = options.obj_up or ("Z" if both_obj else None)
    scenes.load(source, up_axis, settings.get("resolution"))
    objects = _chosen(options.objects)
    is_conversion = options.command == "convert"
    if scenes.holds_patches(target, free_form=is_conversion and not options.polygons):
        if not is_conversion:
            _subdivide(objects, settings)
        scenes.select(_chosen(options.objects))
        shaping = declarations(ConversionSettings).keys() & settings.keys() if is_conversion else ()
        scenes.save_patches(target, up_axis, {name: settings[name] for name in shaping})
        return
    results = _convert(objects, settings) if is_conversion else _subdivide(objects, settings)
    scenes.save(target, _without_cages([*objects, *results]), up_axis)


def _chosen(names: Sequence[str]) -> list[bpy.types.Object]:
    """The visible objects, or those that are named."""
    visible = {obj.name: obj for obj in bpy.context.visible_objects}
    if absent := [name for name in names if name not in visible]:
        raise GeometryError(f'there is no visible object "{absent[0]}"')
    return [visible[name] for name in names or visible]


def _without_cages(objects: Sequence[Any]) -> list[bpy.types.Object]:
    """Leave out the objects that have a result among them, and those that Apply has hidden."""
    sources = set(map(live.source_of, objects))
    return [obj for obj in objects if obj not in sources and obj.visible_get()]


def _subdivide(objects: Sequence[Any], settings: dict[str, Any]) -> list[bpy.types.Object]:
    meshes = [obj for obj in _without_cages(objects) if obj.type == "MESH" and not is_net(obj)]
    if not meshes:
        raise GeometryError("there is no mesh to subdivide")
    scenes.select(meshes)
    scenes.call("patchsmith.subdivide", **settings)
    return []


def _convert(objects: Sequence[Any], settings: dict[str, Any]) -> list[bpy.types.Object]:
    """Convert the plain meshes, and return the new objects."""
    shapes = [obj for obj in _without_cages(objects) if obj.type in EXPORTED_TYPES]
    if not shapes:
        raise GeometryError("there is no mesh, curve or surface to convert")
    if not (meshes := [obj for obj in shapes if not has_patches(obj)]):
        return []
    scenes.select(meshes)
    scenes.call("patchsmith.convert_to_patches", **settings)
    return list(bpy.context.selected_objects)


def register() -> None:
    _handles.append(bpy.utils.register_cli_command("patchsmith", main))


def unregister() -> None:
    bpy.utils.unregister_cli_command(_handles.pop())
