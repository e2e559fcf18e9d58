"""A result looks like its source, but for what the user chose on the result itself."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...adaptors.attributes import read_values
from ...adaptors.zebra import zebra_material
from ...recipes.stored_link import link_of, recipe_of, stored_settings
from .. import edits

SHADING_STAMP = "_patchsmith_shading"  # what the recipe gave


def follow_materials(result: Any) -> None:
    """Copy the source's materials, but for slots in which the user put another."""
    link, slots = link_of(result), result.data.materials
    wanted = [slot.material for slot in link.source.material_slots]
    if recipe_of(result) and getattr(stored_settings(result), "zebra", False):
        wanted = [zebra_material()] * max(len(wanted), 1)
    copied = [entry.material for entry in link.materials]
    if wanted == copied:
        return
    for index, material in enumerate(wanted):
        if index >= len(slots):
            slots.append(material)
        elif index < len(copied) and slots[index] == copied[index]:
            slots[index] = material
    while len(wanted) < len(slots) <= len(copied) and slots[-1] == copied[len(slots) - 1]:
        is_sealed = not edits.is_edited(result)
        slots.pop()  # which renumbers the faces' materials
        if is_sealed:
            edits.seal(result)
    link.materials.clear()
    for material in wanted:
        link.materials.add().material = material


@contextmanager
def keeping_shading(mesh: Any, like: Any = None) -> Iterator[None]:
    """Carry the user's Shade Smooth or Shade Flat, on this mesh or on `like`, over a rewrite."""
    before = _shading(like or mesh)
    is_chosen = before != mesh.get(SHADING_STAMP, before)
    yield
    mesh[SHADING_STAMP] = _shading(mesh)
    if is_chosen and before == "smooth":
        mesh.shade_smooth()
    elif is_chosen and before == "flat":
        mesh.shade_flat()


def _shading(mesh: Any) -> str:
    flat = read_values(mesh, "sharp_face")
    if flat is None or not flat.any():
        return "smooth"
    return "flat" if flat.all() else "mixed"


def uses_groups(result: Any) -> bool:
    """Whether a modifier could use the source's vertex groups, which are slow to read and write."""
    return any(
        hasattr(modifier, "vertex_group") or modifier.type == "PARTICLE_SYSTEM"
        for modifier in result.modifiers
    )
