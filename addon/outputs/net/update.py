"""Bring a following net up to date with its curves."""

import zlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....geometry import GeometryError, Mesh
from ....geometry.arrays import Floats
from ....geometry.checks import extent
from ....geometry.nets.definition import describe
from ....geometry.nets.encoding import net_mesh
from ....geometry.progress import commit
from ...adaptors.animation import animated_paths
from ...adaptors.mesh import read_positions, write_positions
from ...adaptors.objects import write_object
from ...recipes.surfaces.input_curves import InputCurve, Offer
from ...recipes.surfaces.stored import plain_settings, read_curves, surface_link, tool_of
from ...recipes.surfaces.tool import as_nets
from ...sync.failures import Status
from .. import edits
from ..live.appearance import keeping_shading
from .solution import Solution

# On the mesh, with which they travel through undo: the checksum of the input, and two matrices.
STAMP, PLACEMENT = "_patchsmith_curves", "_patchsmith_basis"
LEADER = "_patchsmith_leader"  # on a mesh that linked duplicates share: the name of one of them
_PROVISIONAL = "~"  # in the stamp of a dragged net, between that of its solution and its own
_SAME_PLACE = 1e-5  # of the net's size
_MOTION = ("location", "rotation", "scale", "delta_")


@dataclass
class NetState(Status):
    """What is remembered about a following net while Blender runs."""

    notes: tuple[str, ...] = ()
    is_leader: bool = False  # it writes the mesh that linked duplicates may share
    last: Solution | None = None
    offers: dict[int, Offer] = field(default_factory=dict)  # that hold while one drag lasts


states: dict[int, NetState] = {}  # by `session_uid`


def state_of(net: Any) -> NetState:
    return states.setdefault(net.original.session_uid, NetState())


def checksum(curves: list[InputCurve], settings: Any) -> str:
    """A CRC32 of all that the surfaces are made from."""
    total = zlib.crc32(
        repr((vars(settings), [(item.is_profile, item.is_neighbor) for item in curves])).encode()
    )
    for item in curves:
        total = zlib.crc32(item.matrix.tobytes(), total)
        splines: Any = filter(None, (item.curve, item.surface, item.radius_and_tilt))
        for spline in splines:
            for array in (spline.points, spline.weights, np.hstack(spline.knots)):
                total = zlib.crc32(np.asarray(array, np.float64).tobytes(), total)
    return f"{total:08x}"


def mark_current(net: Any, stamp: str, home: Floats | None = None) -> None:
    """Declare the mesh to be what the curves with this checksum give."""
    basis = np.array(net.matrix_basis)
    net.data[STAMP] = stamp
    net.data[PLACEMENT] = np.ravel([basis, basis if home is None else home]).tolist()


def is_provisional(net: Any) -> bool:
    return _PROVISIONAL in net.data.get(STAMP, "")


def update_net(
    net: Any, depsgraph: Any, *, rough: bool = False, force: bool = False, may_write: bool = True
) -> bool:
    """Make the net fit its curves, and say if it changed. On `GeometryError` it stays as it was.

    `rough` allows a coarser result, which the next update without it replaces. `force` discards
    any work on the net's own mesh.
    """
    link, state, data = surface_link(net), state_of(net), net.data
    tool = tool_of(link)
    settings = plain_settings(tool, getattr(link, tool.name))
    curves = read_curves(link, depsgraph, state.offers if rough else None)
    stamp, held = checksum(curves, settings), data.get(STAMP, "")
    is_current = held == stamp or (rough and held.endswith(stamp))
    if net.mode != "OBJECT" or data.is_editmode:
        if is_current and not force:
            return False
        raise GeometryError("it is being edited; go back to Object Mode")
    if not may_write or data.library:
        if is_current:
            return False
        advice = "make it local" if data.library else "turn on Render > Lock Interface"
        raise GeometryError(f"it cannot be written here; {advice}")
    is_edited = not force and (bool(data.shape_keys) or edits.is_edited(net))
    if is_edited and (data.shape_keys or edits.samples_before_move(net) is None):
        raise edits.EditedError(edits.EDITED_NET)
    if is_current and not (force or is_edited):
        _note_place(net)
        return False

    home = np.array(net.matrix_basis) if is_edited else _home(net)
    to_local = _to_local(net, home, depsgraph)
    last = state.last if state.last and held.startswith(state.last.stamp) else None
    if (
        rough
        and last
        and not is_edited
        and (points := last.dragged(tool, curves, settings)) is not None
    ):
        _move(net, points @ to_local[:3, :3].T + to_local[:3, 3])
        mark_current(net, f"{last.stamp}{_PROVISIONAL}{stamp}", home)
        return True

    notes: list[str] = []
    surfaces = tool.surfaces(curves, settings, notes)
    mesh = net_mesh([describe(patch, "BSPLINE") for patch in as_nets(surfaces, to_local)])
    if is_edited and not _lies_on(mesh, read_positions(data)):  # as after Apply Transform
        raise edits.EditedError(edits.EDITED_NET)
    commit()
    _write(net, mesh, last.mesh if last and not (force or is_edited) else None)
    mark_current(net, stamp, home)
    state.last, state.notes = Solution(stamp, curves, surfaces, mesh, to_local), tuple(notes)
    return True


def _note_place(net: Any) -> None:
    """The curves are as they were, so if the net has moved, it was put aside on purpose."""
    basis = np.ravel(net.matrix_basis).tolist()
    if (stored := net.data.get(PLACEMENT)) is not None and list(stored[:16]) != basis:
        net.data[PLACEMENT] = [*basis, *stored[16:]]


def _home(net: Any) -> Floats | None:
    """The own transform at which the net lies on its curves; None if it does at any.

    It takes part in each move that the net makes together with its curves. Keys on the net's
    transform have no effect, so that a frame never depends on the frames before it.
    """
    stored = net.data.get(PLACEMENT)
    if stored is None or stored[:16] == stored[16:]:
        return None
    if any(path.startswith(_MOTION) for path in animated_paths(net)):
        return None
    seen, home = np.reshape(stored, (2, 4, 4))
    return np.array(net.matrix_basis) @ np.linalg.pinv(seen) @ home


def _to_local(net: Any, home: Floats | None, depsgraph: Any) -> Floats:
    to_world = np.array(net.evaluated_get(depsgraph).matrix_world, dtype=np.float64)
    if home is not None:
        to_world = to_world @ np.linalg.pinv(np.array(net.matrix_basis)) @ home
    if not (np.isfinite(to_world).all() and np.linalg.det(to_world)):
        raise GeometryError("it has a scale of zero; give it a size")
    return np.linalg.inv(to_world)


def _lies_on(mesh: Mesh, positions: Floats) -> bool:
    if positions.shape != mesh.positions.shape:
        return False
    return bool(np.abs(positions - mesh.positions).max() <= _SAME_PLACE * extent(positions))


def _write(net: Any, mesh: Mesh, before: Mesh | None) -> None:
    """Only the positions, if all else is as `before`: then the net's modifier need not bind."""
    if before and _same_definition(mesh, before):
        _move(net, mesh.positions)
        return
    net.shape_key_clear()
    with keeping_shading(net.data):
        write_object(net, mesh)
    edits.seal(net)


def _move(net: Any, positions: Floats) -> None:
    write_positions(net.data, positions)
    edits.seal_positions(net.data, positions)


def _same_definition(first: Mesh, second: Mesh) -> bool:
    if first.attributes.keys() != second.attributes.keys():
        return False
    pairs = [(a.values, second.attributes[name].values) for name, a in first.attributes.items()]
    pairs.append((first.topology.edge_vertices, second.topology.edge_vertices))
    return all(np.array_equal(*pair) for pair in pairs)
