"""The F-curves that animate an object, whether they lie in its action, in strips or in drivers."""

from collections.abc import Iterable, Iterator
from typing import Any

from .users import users_of

_VARIABLE = "patchsmith"  # its name tells our drivers from the user's


def _players(block: Any) -> Iterator[Any]:
    """What plays an action for a data-block: its animation data, and its NLA strips."""

    def within(strips: Iterable[Any]) -> Iterator[Any]:
        for strip in strips:
            yield from (strip,) if strip.action else within(strip.strips)

    if animation := block.animation_data:
        if animation.action:
            yield animation
        for track in animation.nla_tracks:
            yield from within(track.strips)


def _curves(player: Any) -> Any:
    if not hasattr(player, "action_slot"):  # before Blender 4.4
        return player.action.fcurves
    strips = (strip for layer in player.action.layers for strip in layer.strips)
    bags = (strip.channelbag(player.action_slot) for strip in strips if player.action_slot)
    return next((bag.fcurves for bag in bags if bag), ())


def _drivers(block: Any) -> Any:
    return block.animation_data.drivers if getattr(block, "animation_data", None) else ()


def _is_ours(curve: Any) -> bool:
    return _VARIABLE in curve.driver.variables


def animated_paths(block: Any, *, ours: bool = True) -> set[str]:
    """The data paths that are keyed or driven; with `ours`, also those given to `drive`."""
    keyed = {curve.data_path for player in _players(block) for curve in _curves(player)}
    return keyed | {c.data_path for c in _drivers(block) if ours or not _is_ours(c)}


def is_animated(block: Any) -> bool:
    """Whether anything is keyed or driven. Unlike `animated_paths`, it reads no F-curve."""
    return bool(_drivers(block)) or any(map(_curves, _players(block)))


def driven_paths(block: Any) -> set[str]:
    """The data paths given to `drive`."""
    return {curve.data_path for curve in _drivers(block) if _is_ours(curve)}


def driver_targets(block: Any, path: str = "") -> list[Any]:
    """The objects that a data-block's drivers read, also through those of other kinds of blocks,
    and the objects whose mesh or curve they read.

    Of its own drivers, only those count whose data path starts with `path`.
    """
    curves, read = [curve for curve in _drivers(block) if curve.data_path.startswith(path)], []
    for curve in curves:
        for target in (t.id for variable in curve.driver.variables for t in variable.targets):
            if target and target not in read:
                read.append(target)
                curves += _drivers(target) if target.id_type != "OBJECT" else []
    shapes = (each for each in read if each != block and each.id_type in ("MESH", "CURVE"))
    owners = [obj for data in shapes for obj in users_of(data) if obj.data == data]
    return [each for each in read if each.id_type == "OBJECT"] + owners


def drive(block: Any, path: str, source: Any, source_path: str) -> None:
    """Let a number or array copy one of the source's, with a driver that needs no Python."""
    curves = [curve for curve in _drivers(block) if curve.data_path == path]
    is_array = hasattr(block.path_resolve(path), "__len__")
    if not curves:
        curves = block.driver_add(path) if is_array else [block.driver_add(path)]
        for curve in curves:
            curve.driver.type = "SUM"
            curve.driver.variables.new().name = _VARIABLE
            curve.keyframe_points.clear()
    for curve in filter(_is_ours, curves):
        target = curve.driver.variables[_VARIABLE].targets[0]
        wanted = f"{source_path}[{curve.array_index}]" if is_array else source_path
        if (target.id, target.data_path) != (source, wanted):
            target.id, target.data_path = source, wanted


def stop_driving(block: Any, path: str) -> None:
    """Take away the drivers of `drive`."""
    for curve in [c for c in _drivers(block) if c.data_path == path and _is_ours(c)]:
        block.animation_data.drivers.remove(curve)
        animation = block.animation_data
        if not (animation.drivers or animation.action or animation.nla_tracks):
            block.animation_data_clear()


def mute(block: Any, paths: Iterable[str]) -> None:
    """Switch off the keys and drivers of some properties."""
    keyed = (curve for player in _players(block) for curve in _curves(player))
    for curve in (*keyed, *_drivers(block)):
        if curve.data_path in paths:
            curve.mute = True


def move_animation(block: Any, path: str, new_path: str) -> None:
    """Let the keys and drivers of one number act on another.

    Keys join those that are there already. An action that others play too is copied first.
    """
    for player in list(_players(block)):
        if not any(curve.data_path == path for curve in _curves(player)):
            continue
        _own_action(block, player)
        curves = _curves(player)
        old, new = curves.find(path), curves.find(new_path)
        if new is None:
            old.data_path = new_path
            continue
        for point in old.keyframe_points:
            new.keyframe_points.insert(*point.co).interpolation = point.interpolation
        curves.remove(old)
    if drivers := _drivers(block):
        if (old := drivers.find(path)) and (replaced := drivers.find(new_path)):
            drivers.remove(replaced)
        if old:
            old.data_path = new_path
    block.update_tag(refresh={"TIME"})


def redirect_drivers(block: Any, path: str, new_path: str) -> bool:
    """Let the user's drivers on objects read another property. Says if any read this one."""
    curves = (curve for obj in users_of(block) if not obj.library for curve in _drivers(obj))
    targets = [
        target
        for curve in curves
        if not _is_ours(curve)
        for variable in curve.driver.variables
        for target in variable.targets
        if (target.id, target.data_path) == (block, path)
    ]
    for target in targets:
        target.data_path = new_path
    return bool(targets)


def _own_action(block: Any, player: Any) -> None:
    action = player.action
    own = [each for each in _players(block) if each.action == action]
    if slot := getattr(player, "action_slot", None):
        is_shared = len(set(slot.users())) > 1
    else:
        is_shared = action.users - action.use_fake_user > len(own)
    if is_shared or action.library:
        copy = action.copy()
        for each in own:
            each.action = copy
