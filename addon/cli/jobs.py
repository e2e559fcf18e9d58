"""Which file each input becomes. Nothing that is read is overwritten, and nothing written twice."""

import re
import unicodedata
from argparse import ArgumentTypeError
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from ...geometry import GeometryError

# How a text format names the other files that belong to it.
_COMPANIONS = {
    ".obj": re.compile(rb"(?m)^[ \t]*mtllib[ \t]+(.*\S)"),
    ".gltf": re.compile(rb'"uri"\s*:\s*"(?!data:)([^"]+)"'),
}


class Claims:
    """A set of protected files, compared as case-insensitive disks do, and by inode."""

    def __init__(self, inputs: Iterable[Path]) -> None:
        self._owners: dict[Hashable, str] = {}
        for path in inputs:
            self.add(path, f"the input {path}")
            for companion in _companions(path):
                self.add(companion, f"{companion}, which belongs to the input {path}")

    def add(self, path: Path, owner: str) -> None:
        for identity in _identities(path):
            self._owners.setdefault(identity, owner)

    def check(self, path: Path) -> None:
        for identity in _identities(path):
            if owner := self._owners.get(identity):
                raise GeometryError(f"{path} would replace {owner}; choose another OUT")


def pair_files(
    inputs: Sequence[Path], output: str, suffix: str | None, suffixes: Sequence[str]
) -> tuple[list[tuple[Path, Path]], Claims]:
    """Each input with its output, and the inputs' claims. Raises `ArgumentTypeError`."""
    out = Path(output)
    if out.is_dir() or output.endswith(("/", "\\")) or not out.suffix:
        targets = [out / (path.stem + (f".{suffix}" if suffix else path.suffix)) for path in inputs]
    elif len(inputs) > 1:
        raise ArgumentTypeError(f"with several inputs, OUT must be a folder, and {out} is none")
    elif out.suffix.lower() not in suffixes:
        raise ArgumentTypeError(f"OUT must end in / or one of {' '.join(suffixes)}")
    else:
        targets = [out]
    read, written = Claims(inputs), Claims([])
    for source, target in zip(inputs, targets):
        try:
            read.check(target)
            written.check(target)
        except GeometryError as error:
            raise ArgumentTypeError(str(error)) from error
        written.add(target, f"the output of {source}")
    return list(zip(inputs, targets)), read


def _identities(path: Path) -> list[Hashable]:
    """The normalised name, as Windows and macOS compare it, and the inode if the file exists."""
    identities: list[Hashable] = [unicodedata.normalize("NFC", str(path.resolve())).casefold()]
    with suppress(OSError):
        if (status := path.stat()).st_ino:  # some network disks number nothing
            identities.append((status.st_dev, status.st_ino))
    return identities


def _companions(path: Path) -> list[Path]:
    if not (pattern := _COMPANIONS.get(path.suffix.lower())):
        return []
    try:
        names = [name.decode(errors="replace") for name in pattern.findall(path.read_bytes())]
    except OSError:  # reported when the file's turn comes
        return []
    spellings = {spelling for name in names for spelling in (name.strip('"'), unquote(name))}
    return [path.parent / name for name in spellings if "\0" not in name]
