"""The colors of a STEP file (ISO 10303-46)."""

from typing import Any

from ...errors import GeometryError
from ..reading.builder import NAMED_COLORS, Color
from ..reading.graph import built_once
from .parser import StepFile, string

_OVERRIDE = "OVER_RIDING_STYLED_ITEM"
_STYLES = ("SURFACE_STYLE_USAGE", "SURFACE_SIDE_STYLE", "SURFACE_STYLE_FILL", "FILL_AREA_STYLE")


class Styles:
    """`colors` has the color of each styled item's surface, by its number.

    `contexts` has colors that hold for one instance, by the entity that stands for it, each with
    the number of its styled item.
    """

    def __init__(self, file: StepFile) -> None:
        self.file, self.built = file, dict[Any, Any]()
        self.colors: dict[int, Color] = {}
        self.contexts: dict[object, tuple[Color, int]] = {}
        for number in file.all("STYLED_ITEM", _OVERRIDE, f"CONTEXT_DEPENDENT_{_OVERRIDE}"):
            try:
                self._styled(number)
            except GeometryError as error:
                file.lose(number, f"its color cannot be read, as {error}")

    @built_once
    def _styled(self, number: int) -> None:
        _, styles, item, *rest = self.file[number][1]
        found = self._merged(styles)
        if "color" not in found or not isinstance(item, int):
            return
        values, name = found["color"]
        alpha = [found["alpha"]] if found.get("alpha", 1) < 1 else []
        color = Color(tuple(min(max(float(x), 0.0), 1.0) for x in [*values, *alpha]), name)
        if not (path := rest[1] if len(rest) > 1 else found.get("context")):
            self.colors[item] = color
        elif len(path) == 1 and "FACE" not in self.file.kind(item).split("_"):
            self.contexts[path[0]] = color, number
        else:  # only a part of an instance, or one in a certain sub-assembly
            self.contexts[None, number] = color, number

    def _merged(self, values: list[Any]) -> dict[str, Any]:
        """What the styles among these parameters say. The first to say something wins."""
        found: dict[str, Any] = {}
        for value in values:
            for number in value if isinstance(value, list) else [value]:
                found = self._style(number) | found if type(number) is int else found
        return found

    @built_once
    def _style(self, number: int) -> dict[str, Any]:
        kind, values = self.file[number]
        if kind == "COLOUR_RGB":
            name, red, green, blue = values
            return {"color": ((red, green, blue), string(name))}
        if (
            kind.endswith("PRE_DEFINED_COLOUR")
            and (name := string(values[0]).lower()) in NAMED_COLORS
        ):
            return {"color": NAMED_COLORS[name]}
        if kind == "SURFACE_STYLE_TRANSPARENT":
            return {"alpha": 1 - values[0]}
        if kind == "PRESENTATION_STYLE_BY_CONTEXT":
            return self._merged(values[:1]) | {"context": values[1:]}
        if kind.startswith(("PRESENTATION_STYLE", "SURFACE_STYLE_RENDERING", *_STYLES)):
            return self._merged(values)
        return {}
