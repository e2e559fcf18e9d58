"""Animation clips: the actions that importers make, and the form in which exporters want them."""

import math
from collections.abc import Iterable
from typing import Any

import bpy


def actions_of(owner: Any) -> set[Any]:
    """The action of a data-block, and those in its NLA tracks."""
    if not (animation := owner and owner.animation_data):
        return set()
    return {animation.action, *(strip.action for strip in _strips(animation))} - {None}


def has_alternatives(owner: Any) -> bool:
    """Whether a data-block has an action that playing the scene does not show."""
    if not (animation := owner and owner.animation_data):
        return False
    muted = [track for track in animation.nla_tracks if track.mute]
    is_stashed = any(s.action != animation.action for track in muted for s in track.strips)
    is_rig = getattr(owner, "type", None) == "ARMATURE"
    return is_stashed or (is_rig and any(map(_is_spare, bpy.data.actions)))


def adopt_imported(scene: Any, *, has_range: bool) -> None:
    """Let everything that a file animates play, for as long as the animation lasts.

    Importers start only the file's first clip, though each object often has a clip of its own.
    """
    owners = {owner.name: owner for owner in (*bpy.data.shape_keys, *bpy.data.objects)}
    for action in filter(_is_spare, bpy.data.actions):  # FBX names them "object|clip"
        name, _, clip = action.name.partition("|")
        if owner := owners.get(name):
            _stash(owner.animation_data or owner.animation_data_create(), action, clip)
    for owner in (*bpy.data.shape_keys, *bpy.data.objects):
        animation = owner.animation_data
        if animation and not animation.action and (strips := _strips(animation)):
            animation.action = strips[-1].action
            if hasattr(animation, "action_slot"):
                animation.action_slot = strips[-1].action_slot
    frames = [frame for action in bpy.data.actions for frame in action.frame_range[:]]
    if frames and not has_range:
        # These are fractions of a second, so they miss whole frames by a rounding error.
        first, last = (round(frame, 3) for frame in (min(frames), max(frames)))
        scene.frame_start, scene.frame_end = math.floor(first), math.ceil(last)


def as_strips(objects: Iterable[Any]) -> None:
    """Give every action an NLA strip that is not muted, which the FBX exporter makes a clip of."""
    for obj in objects:
        if not (animation := obj.animation_data):
            continue
        spare = filter(_is_spare, bpy.data.actions) if obj.type == "ARMATURE" else ()
        for action in {animation.action, *spare} - {None, *(s.action for s in _strips(animation))}:
            _stash(animation, action, action.name)
        for track in animation.nla_tracks:
            track.mute = False


def _strips(animation: Any) -> list[Any]:
    return [strip for track in animation.nla_tracks for strip in track.strips]


def _is_spare(action: Any) -> bool:
    return bool(action.users <= action.use_fake_user)


def _stash(animation: Any, action: Any, name: str) -> None:
    track = animation.nla_tracks.new()
    track.name, track.mute = name, True
    track.strips.new(name, int(action.frame_range[0]), action).name = name
