"""What changes over time, as far as keys, drivers and relations tell."""

from typing import Any

from .animation import is_animated
from .dependencies import used_objects

_LONGEST_RELATION = 16


def is_moving(obj: Any, depth: int = _LONGEST_RELATION) -> bool:
    """Whether an object, its shape, or anything that it follows is animated."""
    if obj.rigid_body or any(map(is_animated, _own_blocks(obj))):
        return True
    bones = obj.pose.bones if obj.pose else ()
    parts = (*obj.modifiers, *(each for owner in (obj, *bones) for each in owner.constraints))
    others = {other for part in parts for other in used_objects(part)} | {obj.parent}
    return depth > 0 and any(is_moving(other, depth // 2) for other in others - {None, obj})


def _own_blocks(obj: Any) -> list[Any]:
    return [block for block in (obj, obj.data, getattr(obj.data, "shape_keys", None)) if block]


def animate_again(obj: Any) -> None:
    """Have the keys of an object, its data and its shape keys evaluated at the next update.

    A render or an export copies a changed object again, with the values of the viewport's frame.
    """
    obj.update_tag(refresh={"TIME"})
    for animation in filter(None, (block.animation_data for block in _own_blocks(obj)[1:])):
        strips = (strip for track in animation.nla_tracks for strip in track.strips)
        for action in {player.action for player in (animation, *strips)} - {None}:
            action.update_tag(refresh={"TIME"})
