"""Our modifiers among an object's, and their settings, which are inputs of the node group."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from ...geometry import GeometryError
from ..adaptors import nodes
from .recipe import RECIPES, Recipe, declarations

FORMAT_VERSION = 2
# The custom property of our groups: their version, their recipe, and the socket of each input.
TAG = "patchsmith"

RENDER_DETAIL = "render_detail"
MAIN_SETTINGS = ("scheme", "levels", "resolution", RENDER_DETAIL)
_RECIPE_NAMES = ("subdivision", "patch")  # of the recipes that have a modifier


def fingerprint_weight(place: int) -> float:
    """The weight of a setting in the sum by which the nodes notice that one has changed."""
    return (place + 2.5) ** 0.5


@cache
def input_declarations(recipe: Recipe) -> dict[str, tuple[str, dict[str, Any]]]:
    """The kind of property and the keywords of each setting, in the order of the panel."""
    declared = {
        name: (item.function.__name__, item.keywords)
        for name, item in declarations(recipe.settings).items()
    }
    kind, detail = declared[recipe.detail]
    description = f"{detail['name']} in renders (0 uses the viewport's)"
    render = {"name": "Render", "description": description, "default": 0, "min": 0}
    declared[RENDER_DETAIL] = kind, {**detail, **render}
    return {name: declared[name] for name in (*MAIN_SETTINGS, *declared) if name in declared}


def _tag(modifier: Any) -> Any:
    group = modifier.node_group if modifier is not None and modifier.type == "NODES" else None
    return group and group.get(TAG)


def is_ours(modifier: Any) -> bool:
    """Whether a modifier is Patchsmith's, of this version or another."""
    return bool(_tag(modifier))


def recipe_of(modifier: Any) -> Recipe | None:
    """The recipe of one of our modifiers. None for any other, and for one of a newer version."""
    tag = _tag(modifier)
    is_known = tag and tag["version"] <= FORMAT_VERSION and tag["recipe"] in _RECIPE_NAMES
    return RECIPES.get(tag["recipe"]) if is_known else None


def modifiers_of(obj: Any, recipe: Recipe | None = None) -> list[Any]:
    """An object's Patchsmith modifiers, or those of one recipe, in the order of the stack."""
    found = ((modifier, recipe_of(modifier)) for modifier in getattr(obj, "modifiers", ()))
    return [modifier for modifier, own in found if own and recipe in (own, None)]


def chosen_modifier(obj: Any) -> Any:
    """The object's active modifier if that is ours, or else its last of ours, or None."""
    ours = [modifier for modifier in getattr(obj, "modifiers", ()) if is_ours(modifier)]
    return next((modifier for modifier in ours if modifier.is_active), ours[-1] if ours else None)


class Inputs:
    """The inputs of one of our modifiers, by the names of our settings."""

    def __init__(self, modifier: Any) -> None:
        recipe, tag = recipe_of(modifier), _tag(modifier)
        if recipe is None:
            raise GeometryError(
                f'its modifier "{modifier.name}" is from a newer Patchsmith; update the extension'
            )
        self.modifier, self.recipe, self.version = modifier, recipe, tag["version"]
        self._sockets, self._order = tag["sockets"].to_dict(), tag["settings"].split()
        self._declared, self._later = input_declarations(recipe), recipe.later_settings

    def __getitem__(self, name: str) -> Any:
        return nodes.read_input(self.modifier, self._sockets[name])

    def __setitem__(self, name: str, value: Any) -> None:
        nodes.write_input(self.modifier, self._sockets[name], value)

    def __contains__(self, name: str) -> bool:
        """A group of an older format lacks the recipe's `later_settings`."""
        return name in self._sockets

    def path(self, name: str) -> tuple[Any, str]:
        """What `UILayout.prop` takes to draw an input."""
        return nodes.input_path(self.modifier, self._sockets[name])

    def label(self, name: str) -> str:
        return self._declared[name][1]["name"]

    def numbers(self) -> dict[str, float]:
        """Each setting as the nodes see it. Raises `GeometryError` if the group lacks one."""
        try:
            return {name: +self[name] for name in self._order}
        except (AttributeError, KeyError, TypeError) as error:
            raise GeometryError(
                "its node group was edited; delete the group, and add the modifier again"
            ) from error

    def settings(self, numbers: Mapping[str, float], *, render: bool = False) -> Any:
        """Plain settings, as the recipe takes them."""
        settings = self.recipe.settings()
        vars(settings).update(item for item in self._later.items() if item[0] not in numbers)
        for name, value in numbers.items():
            kind, keywords = self._declared[name]
            if items := keywords.get("items"):
                plain = items[int(value) % len(items)][0]
            elif kind == "BoolProperty":
                plain = bool(value)
            else:  # a modifier's input can be typed beyond its range
                plain = min(max(value, keywords.get("min", value)), keywords.get("max", value))
            setattr(settings, name, plain)
        if (detail := vars(settings).pop(RENDER_DETAIL)) and render:
            setattr(settings, self.recipe.detail, detail)
        return settings

    def check(self, changes: Mapping[str, Any]) -> None:
        """Raise `GeometryError` if the node group is too old for one of these values."""
        for name, value in changes.items():
            if name not in self and value != self._later.get(name, value):
                raise GeometryError(f"its modifier lacks {self.label(name)}; add it anew")

    def change(self, changes: Mapping[str, Any]) -> None:
        """Set some settings from plain values."""
        self.check(changes)
        for name, value in changes.items():
            kind, keywords = self._declared[name]
            if name not in self and name in self._later:
                continue
            if items := keywords.get("items"):
                self[name] = [item[0] for item in items].index(value)
            else:
                self[name] = {"BoolProperty": bool, "IntProperty": int}.get(kind, float)(value)


def fingerprint(numbers: Mapping[str, float]) -> float:
    """The weighted sum of the settings that the nodes work out too."""
    return sum(fingerprint_weight(place) * value for place, value in enumerate(numbers.values()))


def settings_of(modifier: Any, *, render: bool = False) -> Any:
    """A modifier's settings as plain values, for the viewport or for a render."""
    inputs = Inputs(modifier)
    return inputs.settings(inputs.numbers(), render=render)


def own_modifier(modifier: Any, recipe_name: str) -> Any:
    """The settings of one of our modifiers that has this recipe, and None for any other."""
    recipe = recipe_of(modifier)
    return settings_of(modifier) if recipe and recipe.name == recipe_name else None
