"""Scripts rely on every line of public_names.txt, so lines may be added but never changed.

`python -m tests.addon.test_public_names` adds those of new names.
"""

import inspect
import re
from pathlib import Path

import bpy

from tools import extension

PINNED = Path(__file__).with_name("public_names.txt")
MANUAL = Path(__file__).parents[2] / "docs" / "scripting.md"
# These come from Blender's own helper classes, and differ between its versions.
INHERITED = {"rna_type", "name", "check_existing", "filter_glob", "location", "rotation"}

# Fields and options that only carry data between Patchsmith's own parts.
PRIVATE = re.compile(
    r": _|\.megabytes|\.Conversion\b.*\bchart\b|\.Part\b.*\b(body|colors|copies|placements)\b"
)


def property_lines(owner, rna):
    for prop in rna.properties:
        name = f"{owner}.{prop.identifier}"
        if prop.identifier in INHERITED:
            continue
        if prop.type == "POINTER" and prop.fixed_type.identifier.startswith("Patchsmith"):
            yield from property_lines(name, prop.fixed_type)
        elif prop.type == "ENUM":
            yield f"{name} = {prop.default}"
            # A .blend file stores the number.
            yield from (
                f"{name} takes {item.identifier} as {item.value}" for item in prop.enum_items
            )
        elif prop.type == "FLOAT":
            values = prop.default_array if prop.is_array else [prop.default]
            yield f"{name} = {' '.join(f'{value:.5g}' for value in values)}"
        else:
            yield f"{name} = {getattr(prop, 'default', prop.type)!r}"


def parameter_lines(name, function):
    yield name
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        default = parameter.default
        shown = (
            "" if default is parameter.empty else f" = {getattr(default, '__name__', default)!r}"
        )
        position = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else place
        yield f"{name} {position}: {parameter.name}{shown}"


def public_lines():
    return (line for line in all_lines() if not PRIVATE.search(line))


def all_lines():
    for name in dir(bpy.ops.patchsmith):
        yield f"ops.{name}"
        yield from property_lines(f"ops.{name}", getattr(bpy.ops.patchsmith, name).get_rna_type())
    for owner, name in (
        (bpy.types.Object, "patchsmith_link"),
        (bpy.types.Object, "patchsmith_surface"),
        (bpy.types.Mesh, "patchsmith_net"),
    ):
        yield from property_lines(name, owner.bl_rna.properties[name].fixed_type)
    adaptors, geometry = map(extension.module, ("addon.adaptors", "geometry"))
    for name in adaptors.__all__:
        yield from parameter_lines(f"adaptors.{name}", getattr(adaptors, name))
    yield from parameter_lines("options", extension.module("geometry.subdivision.options").Options)
    for name in geometry.__all__:
        item = getattr(geometry, name)
        if not (inspect.isfunction(item) or inspect.isclass(item)) or name.endswith("Error"):
            yield f"geometry.{name}"
            continue
        yield from parameter_lines(f"geometry.{name}", item)
        # Of Topology, only the arrays that make it up are public.
        members = inspect.getmembers(item) if inspect.isclass(item) and name != "Topology" else ()
        for member, value in members:
            if inspect.isfunction(value) or inspect.ismethod(value):
                if not member.startswith("_"):
                    yield from parameter_lines(f"geometry.{name}.{member}", value)
            elif not (
                member.startswith("_") or (inspect.isroutine(value) and hasattr(tuple, member))
            ):
                yield f"geometry.{name}.{member}"


def test_the_public_names_and_defaults_are_the_pinned_ones():
    pinned, present = set(PINNED.read_text(encoding="utf-8").splitlines()), set(public_lines())
    assert sorted(pinned - present) == [], "released scripts rely on these"
    assert sorted(present - pinned) == [], "pin these, or make them private"


def test_the_manual_names_every_operator_and_function():
    words = set(re.findall(r"\w+", MANUAL.read_text(encoding="utf-8")))
    names = (extension.module(name).__all__ for name in ("addon.adaptors", "geometry"))
    assert set(dir(bpy.ops.patchsmith)).union(*names) - words == set()


if __name__ == "__main__":
    with extension.installed():
        lines = {*PINNED.read_text(encoding="utf-8").splitlines(), *public_lines()}
    PINNED.write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8")
