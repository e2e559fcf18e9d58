"""Virtual environments under `.venv/`, one for each supported version of the `bpy` wheel."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from .package import ROOT

# Each wheel is built for exactly one Python. Blender 4.2 ships with the oldest numpy supported.
BPY_VERSIONS = {
    "4.2": ("3.11", ["bpy==4.2.*", "numpy==1.24.*"]),
    "4.5": ("3.11", ["bpy==4.5.*"]),
    "5": ("3.13", ["bpy==5.*"]),
}
SYSTEM_PACKAGES = (
    "libgl1 libgomp1 libice6 libsm6 libx11-6 libxext6 libxfixes3 libxi6 libxkbcommon0 "
    "libxrender1 libxxf86vm1"
)


class SetupError(Exception):
    """The environment cannot be made. The message says what to install."""


def _find_python(version: str) -> list[str] | None:
    """A command that starts this Python version: our own, on the PATH, or from pyenv."""
    if version == f"{sys.version_info.major}.{sys.version_info.minor}":
        return [sys.executable]
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    commands = [[f"python{version}"], ["py", f"-{version}"]]
    commands += [[str(file)] for file in sorted(pyenv.glob(f"versions/{version}.*/bin/python"))]
    for command in commands:
        # A pyenv shim is on the PATH even when its version is not selected, so try it.
        if shutil.which(command[0]) and _attempt([*command, "-c", ""]).returncode == 0:
            return command
    return None


def _attempt(command: list[str]) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)


def _default_version() -> str:
    preferred = ("5", "4.5") if sys.version_info[:2] == (3, 13) else ("4.5", "5")
    for version in preferred:
        if _find_python(BPY_VERSIONS[version][0]):
            return version
    raise SetupError(
        f"Blender's bpy wheel does not exist for Python {sys.version.split()[0]}. "
        "Install Python 3.11 or 3.13 and run this again."
    )


def explain_import_failure(output: str) -> str:
    """What to do about the error that `import bpy` printed."""
    cause = output.strip().rpartition("\n")[2]
    if "cannot open shared object file" in cause:
        return (
            f"Blender needs a system library that is missing:\n  {cause}\n"
            f"On Debian or Ubuntu, install them all with:\n  sudo apt-get install {SYSTEM_PACKAGES}"
        )
    return f"bpy is installed but does not start:\n  {cause}\nDelete .venv and run this again."


class Environment:
    """The environment for one version of bpy; by default, one that an installed Python can run."""

    def __init__(self, bpy_version: str | None = None) -> None:
        self.bpy_version = bpy_version or _default_version()
        self.folder = ROOT / ".venv" / self.bpy_version
        self.python = str(self.folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))

    def prepare(self, groups: list[str]) -> None:
        """Install bpy and these dependency groups of pyproject.toml, unless they are there."""
        project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
        wanted = set(BPY_VERSIONS[self.bpy_version][1])
        wanted.update(*(project["dependency-groups"][group] for group in groups))
        record = self.folder / "installed.txt"
        if not (record.exists() and Path(self.python).exists()):
            self._create()
            record.write_text("")
        present = set(record.read_text().splitlines())
        if not wanted <= present:
            self._install(sorted(wanted))
            record.write_text("\n".join(sorted(wanted | present)))
        started = _attempt([self.python, "-c", "import bpy"])
        if started.returncode:
            raise SetupError(explain_import_failure(started.stderr))

    def run(self, arguments: list[str]) -> int:
        """Run this environment's Python at the root of the checkout, and return its exit code."""
        return subprocess.call([self.python, *arguments], cwd=ROOT)

    def _create(self) -> None:
        version = BPY_VERSIONS[self.bpy_version][0]
        python = _find_python(version)
        if python is None:
            raise SetupError(
                f"bpy {self.bpy_version} needs Python {version}. Install it and run this again."
            )
        made = _attempt([*python, "-m", "venv", "--clear", str(self.folder)])
        if made.returncode:
            raise SetupError(
                f"{made.stdout}{made.stderr}Python could not make {self.folder}. "
                f"On Debian or Ubuntu, install python{version}-venv."
            )

    def _install(self, requirements: list[str]) -> None:
        print(f"Installing into {self.folder}: {', '.join(requirements)}", flush=True)
        pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
        if self.run([*pip, *requirements]):
            raise SetupError(
                "pip failed; its message is above. It needs the network and about 2 GB of disk, "
                "and bpy exists only for 64-bit Linux, macOS and Windows."
            )
