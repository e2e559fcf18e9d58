"""Textures travel with an output, in a folder of its own, and are named by relative paths."""

import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy

_TILE = "<UDIM>"
_SUFFIXES = {"JPEG": ".jpg", "OPEN_EXR": ".exr", "TARGA": ".tga", "TIFF": ".tif"}


def texture_folder(output: Path) -> Path:
    """The texture folder of one output. It is not shared, since texture names often repeat."""
    return output.with_name(f"{output.stem}_{output.suffix[1:].lower()}_textures")


def missing(images: Iterable[Any]) -> list[Any]:
    return [image for image in images if _is_external(image) and not _files(image)]


def gather(images: Iterable[Any], draft: Path, output: Path) -> None:
    """Put the images into the draft's texture folder, and let Blender find them there.

    One that is missing, or is a sequence, keeps its place as seen from the finished output.
    """
    folder, taken = texture_folder(draft), set[str]()
    for image in sorted(images, key=lambda image: image.name):
        if image.source == "SEQUENCE" or missing([image]):
            image.filepath_raw = os.path.normpath(draft.parent / _relative(image, output))
            continue
        folder.mkdir(exist_ok=True)
        name = _file_name(image)
        while name.casefold() in taken:
            name = f"_{name}"
        taken.add(name.casefold())
        _write(image, folder / name)


def make_paths_relative(output: Path) -> None:
    """Replace the absolute image paths that importers store with relative ones."""
    images = filter(_is_external, bpy.data.images)
    for owner in (*images, *bpy.data.cache_files, *bpy.data.volumes):
        if not os.path.isabs(relative := _relative(owner, output)):  # noqa: PTH117
            owner.filepath = f"//{relative}"


def _is_external(image: Any) -> bool:
    return image.source not in {"GENERATED", "VIEWER"} and not image.packed_files


def _path(owner: Any) -> Path:
    return Path(bpy.path.abspath(owner.filepath, library=owner.library))


def _relative(owner: Any, output: Path) -> str:
    with suppress(ValueError):  # no relative path leads to another drive
        return os.path.relpath(_path(owner).resolve(), output.resolve().parent)
    return str(_path(owner))


def _for_tile(path: Path, number: int) -> Path:
    return path.with_name(path.name.replace(_TILE, str(number)))


def _files(image: Any) -> dict[int, Path]:
    """The file of each tile. An ordinary image has one tile."""
    paths = {tile.number: _for_tile(_path(image), tile.number) for tile in image.tiles}
    return {number: path for number, path in paths.items() if path.is_file()}


def _file_name(image: Any) -> str:
    if name := bpy.path.basename(image.filepath.replace("\\", "/")).rstrip("]"):
        return str(name)
    # Blender learns the format of a packed image only by loading it.
    kind = image.file_format if image.size[0] else "PNG"
    return str(bpy.path.clean_name(image.name)) + _SUFFIXES.get(kind, f".{kind.lower()}")


def _write(image: Any, path: Path) -> None:
    if image.packed_files:
        for packed in image.packed_files:
            _for_tile(path, packed.tile_number).write_bytes(packed.packed_file.data)
        image.unpack(method="REMOVE")
    elif image.source == "GENERATED":
        image.save(filepath=str(path))
        image.source = "FILE"
    else:
        for number, file in _files(image).items():
            shutil.copyfile(file, _for_tile(path, number))
    image.filepath = str(path)
