"""The batch command: `blender -c patchsmith`, or `patchsmith` from the pip install."""

import io
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...geometry import GeometryError
from ...geometry.formats.files import CAD_SUFFIXES
from ..adaptors.bodies import has_body
from ..adaptors.mesh import read_positions
from ..adaptors.nets import is_net
from ..operators.files import EXPORTED_TYPES
from ..outputs import live
from ..recipes.object_patches import has_patches
from . import scenes, textures
from .arguments import parse
from .contents import Content, images_of, listed, losses, plays_cache, take_inventory

CLASSES: tuple[type, ...] = ()
_handles: list[Any] = []


def main(arguments: Sequence[str], program: str = "blender -c patchsmith") -> int:
    """Run a command line. Returns 0, or 1 if any file failed, 2 if the line is wrong, or 130 after
    Ctrl+C.
    """
    for stream in (sys.stdout, sys.stderr):
        # A console or a pipe on Windows may lack √ and the letters of a file's name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        options, jobs = parse(arguments, program)
    except SystemExit as stop:
        return int(stop.code or 0)
    failures = 0
    for source, target in jobs:
        try:
            left_out = _process(source, target, options)
        except KeyboardInterrupt:
            print(f"{source}: stopped", file=sys.stderr, flush=True)
            return 130
        except GeometryError as error:
            failures += 1
            cause = str(error).removeprefix(f"{source.name}: ")
            print(f"{source}: failed: {cause}", file=sys.stderr, flush=True)
        else:
            for loss in left_out:
                print(f"Warning: {target}: left out: {loss}")
            print(f"{source} -> {target}", flush=True)
    if failures and len(jobs) > 1:
        print(f"{failures} of {len(jobs)} files failed", file=sys.stderr)
    return int(failures > 0)


def _process(source: Path, target: Path, options: Namespace) -> list[str]:
    """Make one output. Returns what the input had and the output lacks."""
    settings, is_conversion = options.settings, options.command == "convert"
    change = _convert if is_conversion else _subdivide
    # Polygons have Y up by default and patches Z, but from OBJ to OBJ nothing should turn.
    both_obj = source.suffix.lower() == target.suffix.lower() == ".obj"
    up_axis = options.obj_up or ("Z" if both_obj else None)
    scenes.load(source, up_axis, options.import_settings)
    objects = _chosen(options.objects)
    left_out = _unreachable(objects, is_whole_scene=not options.objects)
    if not is_conversion:
        objects = _with_results_applied(objects)
    if source.suffix.lower() in (".glb", ".gltf") and not settings.get("weld"):
        _warn_of_split_meshes(source, objects)
    is_cad = source.suffix.lower() in CAD_SUFFIXES  # whose trimmed faces free-form OBJ would lose
    as_patches = scenes.holds_patches(
        target, free_form=is_conversion and not (options.polygons or is_cad)
    )
    for name in () if as_patches else options.export_settings.keys() - settings.keys():
        print(f"Warning: --{name.replace('_', '-')} has no effect on {target.name}")
    if target.suffix.lower() == ".blend":
        change(objects, settings)
        scenes.save_blend(target)
        return []

    before = take_inventory(scenes.with_rigs(objects))
    if is_cad:  # its UV maps come from the import
        before = {name: had & ~Content.UV_MAPS for name, had in before.items()}
    if as_patches:
        if not is_conversion:
            _subdivide(objects, settings)
        scenes.select(_chosen(options.objects))
        shaping = settings if is_conversion else {}
        scenes.save_patches(target, up_axis, shaping | options.export_settings)
        colored = before if target.suffix.lower() in CAD_SUFFIXES else ()
        return left_out + losses(before, dict.fromkeys(colored, Content.MATERIALS))
    results = _without_cages([*objects, *change(objects, settings)])
    written = scenes.save_meshes(target, scenes.with_rigs(results), up_axis, options.claims)
    return left_out + losses(before, written)


def _warn_of_split_meshes(source: Path, objects: Sequence[Any]) -> None:
    """Warn of meshes with coincident vertices, as glTF makes at seams of normals and UVs."""
    meshes = {obj.name: read_positions(obj.data) for obj in objects if obj.type == "MESH"}
    if split := [name for name, p in meshes.items() if len(np.unique(p, axis=0)) < len(p)]:
        print(f"Warning: {source}: add --weld, or meshes come apart at seams ({listed(split)})")


def _unreachable(objects: Sequence[Any], *, is_whole_scene: bool) -> list[str]:
    """The hidden objects, other scenes and missing textures that only a .blend file keeps."""
    cages = set(map(live.source_of, objects))
    hidden = set(bpy.context.scene.objects) - cages - set(scenes.with_rigs(objects))
    hidden -= set(scenes.instanced_by(objects))
    lost: dict[str, list[Any]] = {
        "hidden objects": [o for o in hidden if is_whole_scene and o.type != "EMPTY"],
        "other scenes": [s for s in bpy.data.scenes if is_whole_scene and s != bpy.context.scene],
        "textures whose files are missing": textures.missing(set().union(*map(images_of, objects))),
    }
    return [
        f"{kind} ({listed(sorted(item.name for item in items))})"
        for kind, items in lost.items()
        if items
    ]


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


def _with_results_applied(objects: Sequence[Any]) -> list[bpy.types.Object]:
    """Apply live results first, which keeps their rigs; subdividing would freeze one pose."""
    shown = _without_cages(objects)
    if results := [obj for obj in shown if live.link_of(obj) and not obj.library]:
        scenes.select(results)
        scenes.call("patchsmith.apply_link")
    return shown


def _subdivide(objects: Sequence[Any], settings: dict[str, Any]) -> list[bpy.types.Object]:
    instanced = scenes.instanced_by(objects)
    if linked := [obj.name for obj in instanced if obj.type == "MESH" and obj.data.library]:
        print(f"Warning: instances from a library are not subdivided ({listed(linked)})")
    instanced = [obj for obj in instanced if not (obj.data or obj).library]
    with scenes.in_scene(instanced):
        shown = _without_cages([*objects, *instanced])
        meshes = [obj for obj in shown if obj.type == "MESH" and not is_net(obj)]
        if nets := [obj.name for obj in shown if is_net(obj)]:
            print(f"Warning: control nets are not subdivided ({listed(nets)})")
        bare = [obj for obj in meshes if not (obj.data.edges or plays_cache(obj))]
        if len(bare) == len(meshes):
            raise GeometryError("there is no mesh with faces or edges to subdivide")
        if bare:
            names = listed([obj.name for obj in bare])
            print(f"Warning: meshes without faces or edges of their own stay as they are ({names})")
        for is_cached in (False, True):
            # A cache replaces the own mesh at every frame, so only a modifier can follow it.
            if group := [o for o in meshes if plays_cache(o) == is_cached and o not in bare]:
                scenes.select(group)
                scenes.call("patchsmith.subdivide", **settings, modifier=is_cached)
    return []


def _convert(objects: Sequence[Any], settings: dict[str, Any]) -> list[bpy.types.Object]:
    """Convert the plain meshes, and return the new objects."""
    shapes = [obj for obj in _without_cages(objects) if obj.type in EXPORTED_TYPES]
    if not shapes:
        raise GeometryError("there is no mesh, curve or surface to convert")
    if instanced := [obj.name for obj in scenes.instanced_by(objects) if obj.type == "MESH"]:
        print(f"Warning: instances of collections are not converted ({listed(instanced)})")
    if not (meshes := [obj for obj in shapes if not (has_patches(obj) or has_body(obj))]):
        return []
    scenes.select(meshes)
    scenes.call("patchsmith.convert_to_patches", **settings)
    return list(bpy.context.selected_objects)


def register() -> None:
    _handles.append(bpy.utils.register_cli_command("patchsmith", main))


def unregister() -> None:
    bpy.utils.unregister_cli_command(_handles.pop())
