"""The commands of `build.py`."""

import argparse
import sys

from . import package
from .environment import BPY_VERSIONS, Environment, SetupError

_COMMANDS = """commands:
  zip        write dist/patchsmith-<version>.zip (the default; installs nothing)
  demo       run the main operators, and save a .blend and a picture in output/
  test       run the tests; further arguments go to pytest
  lint       run ruff and mypy
  benchmark  run the benchmarks, or only those named
  pictures   render the manual's pictures, or only those named

All but zip first install what they need into .venv/."""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python build.py",
        description="Build, try and test Patchsmith.",
        epilog=_COMMANDS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    commands = ["zip", "demo", "test", "lint", "benchmark", "pictures"]
    parser.add_argument("command", nargs="?", default="zip", choices=commands, metavar="COMMAND")
    parser.add_argument(
        "--bpy",
        choices=BPY_VERSIONS,
        help="the Blender version to run on (default: 4.5 with Python 3.11, 5 with Python 3.13)",
    )
    parser.add_argument(
        "--peers",
        action="store_true",
        help="also install OpenCascade and the other libraries that some tests compare with",
    )
    return parser


def _scripts(folder: str, chosen: list[str]) -> list[str]:
    """The names of the chosen scripts in a folder, or of all that can be run."""
    names = [
        file.stem
        for file in sorted((package.ROOT / folder).glob("*.py"))
        if file.stem != "harness" and not file.stem.startswith("_")
    ]
    if unknown := set(chosen) - set(names):
        raise SetupError(f"{folder}/ has no {', '.join(unknown)}; choose from {', '.join(names)}")
    return chosen or names


def _run(command: str, bpy_version: str | None, peers: bool, rest: list[str]) -> int:
    match command:
        case "demo":
            groups, runs = [], [["-m", "tools.demo"]]
        case "test":
            groups, runs = ["test"], [["-m", "pytest", *rest]]
        case "lint":
            groups, runs = ["lint"], [["-m", "tools.lint"]]
        case "benchmark":
            groups = ["test", "peers", "benchmark"]
            runs = [[f"benchmarks/{name}.py"] for name in _scripts("benchmarks", rest)]
        case _:
            groups = ["test"]
            runs = [["-m", f"docs.pictures.{name}"] for name in _scripts("docs/pictures", rest)]
    environment = Environment(bpy_version)
    environment.prepare([*groups, "peers"] if peers else groups)
    codes = [environment.run(arguments) for arguments in runs]
    return int(any(codes))


def main() -> int:
    """Run the command line and return the exit code."""
    parser = _parser()
    options, rest = parser.parse_known_args()
    if rest and options.command in ("zip", "demo", "lint"):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if options.command == "zip":
        print(package.build_zip())
        return 0
    try:
        return _run(options.command, options.bpy, options.peers, rest)
    except SetupError as error:
        print(error, file=sys.stderr)
        return 1
