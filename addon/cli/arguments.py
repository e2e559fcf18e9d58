"""The command line. Its options are the properties of the operators, so the two cannot differ."""

import math
from argparse import (
    ArgumentParser,
    ArgumentTypeError,
    BooleanOptionalAction,
    Namespace,
    RawDescriptionHelpFormatter,
)
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from .jobs import pair_files
from .scenes import INPUT_SUFFIXES, OUTPUT_SUFFIXES, properties_of

_COMMANDS = {
    "subdivide": ("subdivide", "subdivide the meshes of each file"),
    "convert": ("convert_to_patches", "turn meshes into patches for CAD, or CAD files into meshes"),
}
# These have a meaning only while someone works in Blender.
_INTERACTIVE = {"rna_type", "live", "modifier", "only_selected", "show_borders", "zebra"}
# The options of Export Patches that both commands offer.
_EXPORTING = {"plain_meshes", "round_angle", "layout", "sew", "sew_distance"}


def parse(arguments: Sequence[str], program: str) -> tuple[Namespace, list[tuple[Path, Path]]]:
    """The options, and each input with its output.

    Those for the command's operator are in `settings`, and those for Export Patches alone in
    `export_settings`. `import_settings` are for Import Patches, and `claims` are the files that the
    inputs consist of.
    """
    command = _main_parser(program).parse_args(arguments[:1]).command
    parser = _command_parser(program, command)
    own = {
        prop.identifier: prop
        for prop in properties_of(f"patchsmith.{_COMMANDS[command][0]}")
        if not (prop.is_hidden or prop.identifier in _INTERACTIVE)
    }
    exporting = {
        prop.identifier: prop
        for prop in properties_of("patchsmith.export_patches")
        if prop.identifier in _EXPORTING
    }
    group = parser.add_argument_group("options of the operator")
    for name, prop in (own | exporting).items():
        keywords = _keywords(prop)
        if name in own and (default := own[name].default) != prop.default:
            keywords["help"] = f"{keywords['help'][:-1]} for patch files, else {_spelled(default)})"
        group.add_argument(f"--{_spelled(name)}", **keywords)
    options = parser.parse_intermixed_args(arguments[1:], Namespace(command=command))
    options.settings, options.export_settings = (
        {name: value for name in names if (value := getattr(options, name)) is not None}
        for names in (own, exporting)
    )
    detail = {name: options.settings.get(name) for name in ("resolution", "tolerance")}
    detail["angle"] = getattr(options, "angle", None)
    options.import_settings = {name: value for name, value in detail.items() if value}
    try:
        jobs, options.claims = pair_files(
            options.inputs, options.output, options.format, OUTPUT_SUFFIXES
        )
    except ArgumentTypeError as error:
        parser.error(str(error))
    return options, jobs


def _main_parser(program: str) -> ArgumentParser:
    parser = ArgumentParser(
        program,
        usage="%(prog)s COMMAND IN [IN ...] OUT [options]",
        description="Subdivide meshes or convert them to patches, from file to file.\n\ncommands:\n"
        + "\n".join(f"  {name:<11}{purpose}" for name, (_, purpose) in _COMMANDS.items()),
        epilog="See %(prog)s COMMAND --help for the options.",
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "command", choices=_COMMANDS, metavar="COMMAND", help=" or ".join(_COMMANDS)
    )
    return parser


def _command_parser(program: str, command: str) -> ArgumentParser:
    parser = ArgumentParser(
        f"{program} {command}",
        usage="%(prog)s IN [IN ...] OUT [options]",
        description=_COMMANDS[command][1],
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="IN", help=" ".join(INPUT_SUFFIXES))
    add("output", metavar="OUT", help=f"a folder, or for one input {' '.join(OUTPUT_SUFFIXES)}")
    add(
        "--format",
        type=lambda text: text.lower().lstrip("."),
        choices=[suffix[1:] for suffix in OUTPUT_SUFFIXES],
        metavar="SUFFIX",
        help="the format of the files written into a folder "
        f"(default: {'step' if command == 'convert' else 'that of each input'})",
        default="step" if command == "convert" else None,
    )
    add(
        "--object",
        action="append",
        default=[],
        dest="objects",
        metavar="NAME",
        help="take only this object; may be repeated (default: all that are visible)",
    )
    add(
        "--obj-up",
        type=str.upper,
        choices=["Y", "Z"],
        help="the up axis of OBJ files (default: Y for polygons and Z for patches)",
    )
    if command == "convert":
        angle = properties_of("patchsmith.import_patches")["angle"]
        add("--angle", **_keywords(angle))
        add("--polygons", action="store_true", help="write OBJ as polygons instead of free-form")
    return parser


def _keywords(prop: Any) -> dict[str, Any]:
    """The `add_argument` keywords for an operator's property."""
    keywords: dict[str, Any]
    if prop.type == "BOOLEAN":
        keywords, default = {"action": BooleanOptionalAction}, "on" if prop.default else "off"
    elif prop.type == "ENUM":
        items = {_spelled(item.identifier): item.identifier for item in prop.enum_items}
        keywords = {"type": partial(_choice, items), "metavar": f"{{{','.join(items)}}}"}
        default = _spelled(prop.default)
    else:
        unit = math.radians(1) if prop.unit == "ROTATION" else 1
        keywords = {
            "type": partial(_number, prop, unit),
            "metavar": "N" if unit == 1 else "DEGREES",
        }
        default = f"{prop.default / unit:g}"
    return keywords | {"help": f"{prop.description} (default: {default})".replace("%", "%%")}


def _spelled(identifier: str) -> str:
    return identifier.lower().replace("_", "-")


def _choice(items: dict[str, str], text: str) -> str:
    if _spelled(text) not in items:
        raise ArgumentTypeError(f"found {text!r}; expected one of {', '.join(items)}")
    return items[_spelled(text)]


def _number(prop: Any, unit: float, text: str) -> float:
    """A number parser that refuses what Blender would silently clamp to the property's range."""
    kind, what = (int, "a whole number") if prop.type == "INT" else (float, "a number")
    # The limits are float32; the digits that the message shows are what counts.
    low, high = (float(f"{limit / unit:.6g}") for limit in (prop.hard_min, prop.hard_max))
    try:
        number = kind(text)
    except ValueError:
        number = math.nan
    if not low <= number <= high:
        raise ArgumentTypeError(f"found {text!r}; expected {what} from {low:g} to {high:g}")
    return number * unit
