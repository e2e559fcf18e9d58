"""Reading and writing patch files, in the format that their names give."""

import gzip
import io
import os
import secrets
import shutil
import warnings
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..brep import sewn_body
from ..brep.untrimmed import untrimmed_patches
from ..checks import as_positive
from ..errors import GeometryError, TooLargeError
from ..mesh import Mesh
from ..model.assembly import Assembly, ExportReport
from ..model.measured import MeasuredBody, excess_deviation
from ..model.part import Part, distinct_parts, flattened
from ..progress import checkpoint
from ..splines import Patch
from ..splines.compatibility import in_space
from . import bpt, iges, newell, obj, step
from .text import decode

STEP_SUFFIXES, IGES_SUFFIXES = (".step", ".stp"), (".igs", ".iges")
WRITE_SUFFIXES = (*STEP_SUFFIXES, *IGES_SUFFIXES, ".obj", ".bpt")
CAD_SUFFIXES = (*STEP_SUFFIXES, ".stpz", ".p21", *IGES_SUFFIXES, ".gz")
READ_SUFFIXES = (".obj", ".bpt", ".newell", "", *CAD_SUFFIXES)  # Newell's own files have none
MAX_BYTES = 1 << 30


def read_patches(
    path: str | os.PathLike[str],
    *,
    unit: float = 1.0,
    warn: Callable[[str], object] = warnings.warn,
) -> list[Part]:
    """Read STEP or IGES, also gzipped, a free-form .obj, a .bpt, or Newell's format.

    Trimmed faces come as a part's `body`, and an assembly as its `children`. `unit` is the length
    of one coordinate unit in metres, for the formats that have units. `warn` gets one message for
    each kind of content that was left out. Raises `GeometryError`, with the line or entity and the
    cause, if the file cannot be read.
    """
    file = Path(path)
    suffix = file.suffix.lower()

    def tell(message: str) -> None:
        warn(f"{file.name}: {message}")

    with naming_file(file):
        unit = as_positive(unit, "the unit")
        inner = Path(file.stem) if suffix == ".gz" else file
        if suffix not in READ_SUFFIXES or (
            inner != file and inner.suffix.lower() not in CAD_SUFFIXES
        ):
            raise GeometryError(
                f"{suffix} files cannot be read; expected .step, .igs, .obj, .bpt or .newell"
            )
        if inner.suffix.lower() in IGES_SUFFIXES:
            return iges.loads(_content(file), inner.stem, unit, tell)
        text = decode(_content(file))
        if suffix in CAD_SUFFIXES:
            return step.loads(text, inner.stem, unit, tell)
        if suffix == ".obj":
            return obj.loads(text, file.stem, tell)
        return [Part(file.stem, (bpt if suffix == ".bpt" else newell).loads(text))]


def _content(file: Path) -> bytes:
    """The bytes of a file, unpacked if it is gzipped."""
    size = file.stat().st_size
    data = file.read_bytes() if size <= MAX_BYTES else b""
    if data.startswith(b"PK\x03\x04"):
        raise GeometryError("this is a ZIP archive; unpack it first")
    if data.startswith(b"\x1f\x8b"):
        try:  # measured before it is kept, as a small file may unpack to any size
            with gzip.open(io.BytesIO(data)) as stream:
                size = 0
                while size <= MAX_BYTES and (block := stream.read(1 << 22)):
                    size += len(block)
                    checkpoint()
            data = gzip.decompress(data) if size <= MAX_BYTES else b""
        except (OSError, EOFError, zlib.error) as error:
            raise GeometryError("its compression is damaged, or it was cut short") from error
    if size > MAX_BYTES:
        raise TooLargeError(f"it is over {MAX_BYTES >> 20:,} MB, which is the limit; split it")
    return data


def is_free_form(file: Path) -> bool:
    """Whether an OBJ file has curves or surfaces, rather than only polygons."""
    with naming_file(file):
        return obj.has_free_form(decode(file.read_bytes()))


def write_patches(
    path: str | os.PathLike[str],
    parts: Iterable[Part | Patch],
    *,
    unit: float = 1.0,
    warn: Callable[[str], object] = warnings.warn,
) -> None:
    """Write a .step, .stp, .igs, .iges, free-form .obj or .bpt file.

    Curves and patches given outside a `Part` form one, named after the file. `unit` is the length
    of one coordinate unit in metres; OBJ and .bpt have no units and ignore it. They have no
    trimmed faces either, and `warn` gets a message for each part that loses some. Raises
    `GeometryError` on failure, and then leaves an existing file as it was.
    """
    file = Path(path)
    check_writable(file)
    with naming_file(file):
        filled = _as_parts(parts, file.stem)
        unit = as_positive(unit, "the unit")
        suffix = file.suffix.lower()
        if suffix in STEP_SUFFIXES + IGES_SUFFIXES:
            content = (step if suffix in STEP_SUFFIXES else iges).dumps(filled, file.name, unit)
        else:
            plain = _untrimmed(flattened(filled), warn)
            content = (obj if suffix == ".obj" else bpt).dumps(plain).encode()
    checkpoint()
    with replacing(file) as draft:
        draft.write_bytes(content)


def write_measured(
    path: str | os.PathLike[str],
    parts: Iterable[Part | Patch],
    *,
    unit: float = 1.0,
    references: Mapping[str, Mesh] | None = None,
    tolerance: float = 1e-4,
) -> ExportReport:
    """`write_patches`, with a report on the sewn shapes: their solids, size and faults.

    `references` has, by the name of a part, a mesh whose vertices should lie on it and whose faces
    should cover it. A part is reported if their Hausdorff distance is more than `tolerance` times
    the mesh's diagonal, plus 1e-4 of that for the mesh's own error. Coincident parts are reported
    too. The file is written whatever is found. Raises `GeometryError` as `write_patches` does.
    """
    file, lost = Path(path), list[str]()
    check_writable(file)
    with naming_file(file):
        given, tolerance = _as_parts(parts, file.stem), as_positive(tolerance, "the tolerance")
        filled = flattened(given)
        meshes = _checked_references({} if references is None else references, filled)
        assembly = Assembly(as_positive(unit, "the unit"), "its reference mesh")
        for part in filled:
            body, mesh = part.body or sewn_body(part.patches), meshes.get(part.name)
            found = None if mesh is None else excess_deviation(body, mesh, tolerance)
            placements = part.placements or [(part.name, np.eye(4))]
            measured = MeasuredBody(part.patches, body, found)
            assembly.add(part.name, measured, placements, part.colors)
        report = assembly.report(np.eye(3))
    is_nested = any(part.children for part in given)
    write_patches(file, given if is_nested else assembly.parts, unit=unit, warn=lost.append)
    return replace(report, warnings=(*report.warnings, *lost))


def _checked_references(references: Mapping[str, Mesh], parts: list[Part]) -> Mapping[str, Mesh]:
    if not isinstance(references, Mapping):
        raise GeometryError("the references must be a dict of meshes by the names of parts")
    names = Counter(part.name for part in parts)
    for name, mesh in references.items():
        if names[name] != 1:
            raise GeometryError(f'the reference "{name}" names {names[name]} parts; expected one')
        if not (isinstance(mesh, Mesh) and mesh.edge_count):
            raise GeometryError(f'the reference "{name}" is not a Mesh with faces or edges')
        mesh.check_data()
    return references


def check_writable(file: Path) -> None:
    """Refuse a file name that `write_patches` has no format for, before any work is done."""
    if file.suffix.lower() not in WRITE_SUFFIXES:
        raise GeometryError(f"{file.name}: the name must end in one of {' '.join(WRITE_SUFFIXES)}")


@contextmanager
def replacing(file: Path) -> Iterator[Path]:
    """Yield a path to write to. If all goes well, it and any files beside it move into place."""
    with naming_file(file):
        target = Path(os.path.realpath(file))
        if not target.parent.is_dir():
            raise GeometryError(f"the folder {target.parent} does not exist")
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise GeometryError("it is read-only or not a file; choose another name")
        # Not `tempfile`: on Windows, files keep the owner-only rights of its folders when moved.
        folder = target.parent / f".patchsmith-{secrets.token_hex(8)}"
        folder.mkdir()
        try:
            yield folder / target.name
            for draft in [path for path in folder.rglob("*") if path.is_file()]:
                final = target.parent / draft.relative_to(folder)
                final.parent.mkdir(parents=True, exist_ok=True)
                if final.exists():
                    shutil.copymode(final, draft)
                draft.replace(final)
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def _as_parts(items: Iterable[Part | Patch], name: str) -> list[Part]:
    items = list(items) if isinstance(items, Iterable) else [items]
    parts = [item for item in items if isinstance(item, Part)]
    parts.append(Part(name, [item for item in items if not isinstance(item, Part)]))
    kept: dict[Part, Part] = {}
    for part in distinct_parts(parts):
        children = [c._replace(part=kept[c.part]) for c in part.children if c.part in kept]
        if part.patches or part.body or children:
            patches = list(map(_in_space, part.patches))
            kept[part] = replace(part, patches=patches, children=children)
    if not (filled := [kept[part] for part in parts if part in kept]):
        raise GeometryError("there are no curves or patches to write")
    return filled


def _untrimmed(parts: list[Part], warn: Callable[[str], object]) -> list[Part]:
    """The parts as whole patches, without instances."""
    plain, loss = [], "trimmed face(s), such as planes with holes; export STEP or IGES"
    for part in parts:
        patches = part.patches
        if part.body and not patches:
            patches, lost = untrimmed_patches(part.body)
            if lost:
                warn(f'"{part.name}": this format cannot hold its {lost:,} {loss}')
        if patches:
            plain += replace(part, patches=patches, body=None).copies()
    if not plain:
        raise GeometryError(f"this format cannot hold {loss}")
    return plain


def _in_space(patch: Patch) -> Patch:
    if not isinstance(patch, Patch):
        raise GeometryError(f"a {type(patch).__name__} is not a part, a curve or a patch")
    return in_space(patch)


@contextmanager
def naming_file(file: Path) -> Iterator[None]:
    """Put the file's name before an error, and turn an `OSError` into a `GeometryError`."""
    try:
        yield
    except GeometryError as error:
        raise type(error)(f"{file.name}: {error}") from error
    except OSError as error:
        raise GeometryError(f"{file}: {error.strerror or error}") from error
