"""What a link keeps in the .blend file, and how to read it.

The result object holds the link: its source, its recipe and the recipe's settings. A source shown
as a cage holds the look it had before. Everything else can be worked out again.
"""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, IntProperty, PointerProperty, StringProperty

from ...geometry import GeometryError
from ..adaptors.users import users_of
from ..callbacks import weakly
from .recipe import RECIPES, Recipe, declarations

# 2 added the seal on a result's mesh, and the fields of a cage that emits.
FORMAT_VERSION = 2

OVERRIDABLE: Any = {"LIBRARY_OVERRIDABLE"}
_registered = ExitStack()


def source_changed(source: bpy.types.Object) -> None:
    """Have the next update look at this object again, after a change Blender does not notice."""
    source.update_tag(refresh={"DATA"})


def on_change(group: bpy.types.PropertyGroup, _context: bpy.types.Context) -> None:
    owner: Any = group.id_data
    source_changed(owner)


class PatchsmithMaterial(bpy.types.PropertyGroup):
    material: PointerProperty(type=bpy.types.Material)


class PatchsmithCage(bpy.types.PropertyGroup):
    """The look of a source before it became a wire cage."""

    version: IntProperty()
    display_type: StringProperty()
    hide_render: BoolProperty()
    emits: BoolProperty()  # it renders particles or instances, and only its surface is hidden
    show_emitter: BoolProperty()


class _LinkFields:
    version: IntProperty(options={"HIDDEN"})
    recipe: StringProperty(options={"HIDDEN"})
    source: PointerProperty(
        name="Source",
        description="Object that this result is made from",
        type=bpy.types.Object,
        override=OVERRIDABLE,
    )
    paused: BoolProperty(
        name="Pause",
        description="Keep the result as it is while the source or the settings change",
        options=set(),
        override=OVERRIDABLE,
        update=weakly(on_change),
    )
    baked: BoolProperty(options={"HIDDEN"})
    # The source is this result's parent and is shown as its cage.
    attached: BoolProperty(options={"HIDDEN"})
    # The source's materials when last copied. A slot that differs was chosen by the user.
    materials: CollectionProperty(type=PatchsmithMaterial, options={"HIDDEN"})


def link_of(obj: Any) -> Any:
    """The stored link of a result, or None."""
    # Merely reading a pointer property would add an empty group to the object.
    if obj is not None and obj.is_property_set("patchsmith_link") and obj.patchsmith_link.version:
        return obj.patchsmith_link
    return None


def cage_of(obj: Any) -> Any:
    """The stored look of a source that is shown as a cage, or None."""
    cage = obj.is_property_set("patchsmith_cage") and obj.patchsmith_cage
    return cage if cage and 0 < cage.version <= FORMAT_VERSION else None


def source_of(obj: bpy.types.Object | None) -> bpy.types.Object | None:
    """The source of a result. None for any other object."""
    link = link_of(obj)
    return link.source if link else None


def live_source(result: bpy.types.Object) -> bpy.types.Object:
    """The source of a result, or an error if it is gone."""
    source = source_of(result)
    if source is None:
        raise GeometryError("its source was deleted; use Apply to keep this mesh")
    return source


def results_of(obj: bpy.types.Object) -> list[bpy.types.Object]:
    """The results that are made from this object."""
    if obj.users < 2 and obj.name in bpy.context.scene.objects:  # a link counts as a user
        return []
    return [other for other in users_of(obj) if source_of(other) == obj]


def recipe_of(obj: bpy.types.Object | None) -> Recipe | None:
    """The recipe of a result. None for any other object, and for a link from a newer version."""
    link = link_of(obj)
    return RECIPES.get(link.recipe) if link and link.version <= FORMAT_VERSION else None


def known_recipe(result: bpy.types.Object) -> Recipe:
    """The recipe of a result, or an error if this version cannot read the link."""
    recipe = recipe_of(result)
    if recipe is None:
        raise GeometryError("its link was saved by a newer Patchsmith; update the extension")
    return recipe


def stored_settings(result: bpy.types.Object) -> Any:
    """The property group with a result's settings."""
    return getattr(link_of(result), known_recipe(result).name)


def render_setting(recipe: Recipe) -> str:
    """The name of the setting that replaces `recipe.detail` in renders."""
    return f"render_{recipe.detail}"


def settings_of(result: bpy.types.Object, *, render: bool = False) -> Any:
    """A result's settings as plain values, for the viewport or for a render."""
    recipe, stored = known_recipe(result), stored_settings(result)
    settings = recipe.copy_settings(stored)
    if render and recipe.detail and (detail := getattr(stored, render_setting(recipe))):
        setattr(settings, recipe.detail, detail)
    return settings


def settings_group(recipe: Any) -> type:
    """A property group with the settings of a recipe or a surface tool. Each updates the result."""
    fields = {}
    for name, declared in declarations(recipe.settings).items():
        options = declared.keywords.get("options", set()) - {"ANIMATABLE"}
        keywords = {**declared.keywords, "options": options, "update": weakly(on_change)}
        keywords["override"] = OVERRIDABLE
        fields[name] = declared.function(**keywords)
        if name == getattr(recipe, "detail", ""):
            keywords.update(
                name="Render",
                description=f"{keywords['name']} in renders and bakes (0 uses the viewport's)",
                default=0,
                min=0,
                soft_min=0,
            )
            fields[render_setting(recipe)] = declared.function(**keywords)
    class_name = f"Patchsmith{recipe.name.title()}Settings"
    # Not derived from the settings: their methods would keep `bpy` alive, as a callback does.
    return type(class_name, (bpy.types.PropertyGroup,), {"__annotations__": fields})


def register(recipes: Iterable[Recipe], error_of: Callable[[Any], str]) -> None:
    """`error_of` gives the `error` of a link. The caller keeps that function alive."""
    RECIPES.update({recipe.name: recipe for recipe in recipes})
    parts = (PatchsmithMaterial,)
    register_on_objects(
        "patchsmith_link", link_group(_LinkFields, RECIPES.values(), error_of, parts)
    )
    register_on_objects("patchsmith_cage", [PatchsmithCage])


def link_group(
    fields: type, recipes: Iterable[Any], error_of: Callable[[Any], str], parts: Iterable[type]
) -> list[type]:
    """A property group with these fields, an `error`, and a group of settings for each recipe.

    Returns all classes in the order in which to register them: the fields' `parts` first.
    """
    groups = {recipe.name: settings_group(recipe) for recipe in recipes}
    pointer: Any = PointerProperty  # the stubs know these only as annotations
    text: Any = StringProperty
    own = {name: pointer(type=group, override=OVERRIDABLE) for name, group in groups.items()}
    description = "Why the last update failed. Empty if it did not"
    own["error"] = text(name="Error", description=description, get=weakly(error_of))
    name = f"Patchsmith{fields.__name__.strip('_').removesuffix('Fields')}"
    link = type(name, (fields, bpy.types.PropertyGroup), {"__annotations__": own})
    return [*parts, *groups.values(), link]


def register_on_objects(name: str, classes: list[type]) -> None:
    """Register the classes, and the last as a property of every object, until `unregister`."""
    for cls in classes:
        bpy.utils.register_class(cls)
        _registered.callback(bpy.utils.unregister_class, cls)
    pointer: Any = PointerProperty
    setattr(bpy.types.Object, name, pointer(type=classes[-1], override=OVERRIDABLE))
    _registered.callback(delattr, bpy.types.Object, name)


def unregister() -> None:
    _registered.close()
    RECIPES.clear()
