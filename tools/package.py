"""What the `patchsmith` package consists of, and the ways to get it out of a checkout."""

import importlib.util
import sys
import tomllib
import zipfile
from pathlib import Path

NAME = "patchsmith"
ROOT = Path(__file__).resolve().parent.parent
_INIT = ROOT / "tools" / "package_init.py"
_MANIFEST = ROOT / "blender_manifest.toml"
# A fixed time stamp makes the zip reproducible.
_ZIP_TIME = (2000, 1, 1, 0, 0, 0)


def version() -> str:
    """The version in the manifest, which is the only place that states it."""
    return tomllib.loads(_MANIFEST.read_text(encoding="utf-8"))["version"]


def contents() -> dict[str, Path]:
    """Map each path inside the package to the file of the checkout that it is made from."""
    files = [_MANIFEST, ROOT / "LICENSE"]
    for folder in ("addon", "geometry"):
        files += sorted((ROOT / folder).rglob("*.py"))
    return {"__init__.py": _INIT} | {file.relative_to(ROOT).as_posix(): file for file in files}


def build_zip(folder: Path = ROOT / "dist") -> Path:
    """Write the extension's zip into `folder` and return its path."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{NAME}-{version()}.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for name, file in contents().items():
            entry = zipfile.ZipInfo(name, _ZIP_TIME)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, file.read_bytes(), zipfile.ZIP_DEFLATED)
    return path


def import_from_checkout() -> None:
    """Make `import patchsmith.geometry` read this checkout, whatever its folder is called."""
    if NAME in sys.modules:
        return
    spec = importlib.util.spec_from_file_location(
        NAME, _INIT, submodule_search_locations=[str(ROOT)]
    )
    assert spec is not None
    assert spec.loader is not None
    sys.modules[NAME] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[NAME])
