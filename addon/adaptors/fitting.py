"""The dense mesh and the cage of a fit, to and from Blender. Geometry sees both in world space."""

from collections.abc import Callable
from typing import Any, NamedTuple

import bpy
import numpy as np
from mathutils import Matrix

from ...geometry import GeometryError, Mesh
from ...geometry.arrays import Floats
from ...geometry.checks import coincidence
from ...geometry.fitting.repair import from_table, together, triangles_of
from ...geometry.mesh.symmetry import reflection
from ...geometry.patching.pins import flipped_edges, pinned_as_in_blender
from ...geometry.subdivision.topology.level import INFINITE_SHARPNESS
from .attributes import has_layer, write_values
from .buffers import read_array, write_array
from .layers import with_sharp_edges_creased
from .mesh import read_mesh, read_positions, write_mesh, write_positions
from .objects import is_hidden_instancer, read_object
from .stack import evaluated_before

DEVIATION = "Deviation"
_EXACT_QUALITY = 6  # below this the Subdivision modifier only approximates semi-sharp creases
_FLAT_SCALE = 1e9  # the ratio of an object's largest and smallest scale at which it is flat
_HARMLESS = {"WEIGHTED_NORMAL", "NORMAL_EDIT", "UV_PROJECT", "UV_WARP", "COLLISION"}


class Subdivision(NamedTuple):
    """A Catmull-Clark modifier, with its settings if it is ours."""

    modifier: Any
    own: Any


class OwnCage(NamedTuple):
    """The input of a cage's Subdivision modifier. The object's own vertices come first."""

    mesh: Mesh
    boundary: str
    mirrors: Floats  # (n, 4, 4)
    notes: list[str]


def _transformed(positions: Floats, matrix: Any) -> Floats:
    rows = np.array(matrix, dtype=float)
    return positions @ rows[:3, :3].T + rows[:3, 3]


def read_shown(obj: Any, depsgraph: Any) -> Mesh:
    """The faces that a mesh object shows, with its shape keys, modifiers and instances."""

    def placed(mesh: Mesh, matrix: Matrix) -> Mesh:
        positions = _transformed(mesh.positions, matrix)
        if matrix.is_negative:
            return from_table(positions, triangles_of(mesh)[:, ::-1])
        return Mesh(positions, mesh.topology)

    pieces = [placed(read_object(obj, depsgraph, attributes=False), obj.matrix_world)]
    pieces += [
        placed(read_mesh(each.object.data, attributes=False), each.matrix_world)
        for each in depsgraph.object_instances
        if each.is_instance and each.parent.original == obj and each.object.type == "MESH"
    ]
    if len(pieces) > 1 and is_hidden_instancer(obj):
        del pieces[0]
    return pieces[0] if len(pieces) == 1 else together(pieces)


def subdivision_of(obj: Any, own_settings: Callable[[Any], Any]) -> Subdivision | None:
    """The object's first Catmull-Clark modifier, shown or not, be it Blender's or ours.

    `own_settings` gives those of a subdivision modifier of ours, and None for any other.
    """
    for modifier in obj.modifiers:
        if modifier.type == "SUBSURF" and modifier.subdivision_type == "CATMULL_CLARK":
            return Subdivision(modifier, None)
        if (own := own_settings(modifier)) and own.scheme == "CATMULL_CLARK":
            return Subdivision(modifier, own)
    return None


def read_own_cage(obj: Any, subdivision: Subdivision | None, depsgraph: Any) -> OwnCage:
    """The cage with its shape keys and Mirror modifiers, as its subdivision treats it.

    The notes name what else changes the surface that the object shows.
    """
    if not np.linalg.cond(np.array(obj.matrix_world)[:3, :3]) < _FLAT_SCALE:
        raise GeometryError("its scale is zero along an axis; use Object > Apply > Scale first")
    stack = list(obj.modifiers)
    modifier, own = subdivision or (None, None)
    mirrors = [m for m in stack if m.type == "MIRROR" and m.show_viewport]

    def after(modifiers: list[Any]) -> Mesh:
        def adjust(copy: Any) -> None:
            for original, copied in zip(stack, copy.modifiers):
                copied.show_viewport = original in modifiers

        end = stack.index(modifiers[-1]) + 1 if modifiers else 0
        with evaluated_before(obj, end, depsgraph, adjust=adjust) as data:
            mesh = read_mesh(data, selected=False)
        mesh = with_sharp_edges_creased(mesh) if own and own.crease_sharp_edges else mesh
        return mesh.replace(attributes={})

    mesh = after(mirrors)
    later = stack[stack.index(modifier) :] if modifier else []
    counted = (modifier, *mirrors, *(m for m in later if m.type == "TRIANGULATE"))
    notes = [
        f'the fit and its distances leave out the modifier "{m.name}"; '
        "turn it off to see the fitted surface, or apply it and fit again"
        for m in stack
        if m.show_viewport and m not in counted and m.type not in _HARMLESS
    ]
    is_joined_late = False
    if mirrors:
        half = after([]).positions
        count, slack = len(half), sum(m.merge_threshold for m in mirrors) + coincidence(half)
        if mesh.vertex_count < count or np.abs(mesh.positions[:count] - half).max() > slack:
            raise GeometryError(
                f'the modifier "{mirrors[0].name}" cuts its faces; turn off Bisect, or apply it'
            )
        is_late = modifier and stack.index(mirrors[-1]) > stack.index(modifier)
        is_joined_late = is_late and mesh.vertex_count < count << sum(
            sum(m.use_axis) for m in mirrors
        )
    if (flipped := flipped_edges(mesh.topology)).any():
        notes.append(
            f"faces are flipped at vertex {mesh.edges[flipped.argmax(), 0]}, which spoils the fit "
            "there; use Mesh > Normals > Recalculate Outside, and fit again"
        )
    if modifier and not (own or modifier).use_creases:
        mesh = Mesh(mesh.positions, mesh.topology)
    if own:
        boundary = own.boundary.replace("BY_ANGLE", "SMOOTH").lower()
    else:
        keeps_corners = modifier and modifier.boundary_smooth == "PRESERVE_CORNERS"
        mesh, boundary = pinned_as_in_blender(mesh), "keep_corners" if keeps_corners else "smooth"
    return OwnCage(
        mesh.replace(positions=_transformed(mesh.positions, obj.matrix_world)),
        boundary,
        np.reshape([each for m in mirrors for each in _reflections(obj, m)], (-1, 4, 4)),
        notes + (_settings_notes(subdivision, mesh, is_joined_late) if subdivision else []),
    )


def _reflections(obj: Any, mirror: Any) -> list[Floats]:
    frame = np.array((mirror.mirror_object or obj).matrix_world, dtype=float)
    axes = np.flatnonzero(list(mirror.use_axis))
    return [reflection(frame, axis) for axis in axes]


def _is_semi_sharp(mesh: Mesh) -> bool:
    layers = (each for each in (mesh.edge_sharpness, mesh.vertex_sharpness) if each is not None)
    return any(((values > 0) & (values < INFINITE_SHARPNESS)).any() for values in layers)


def _settings_notes(subdivision: Subdivision, mesh: Mesh, is_joined_late: bool) -> list[str]:
    modifier, own = subdivision
    changes = {
        "show it in the viewport": not modifier.show_viewport,
        "move it below the Mirror modifier": is_joined_late,
        "raise its levels": not (own or modifier).levels,
    }
    if own:
        changes |= {
            "turn on Limit Surface": not own.limit,
            "turn off Through Vertices": own.through_vertices,
            "turn off Weld First": own.weld,
            "turn off Split Normals": own.use_creases and own.crease_normals,
            "choose another Boundary than By Angle": own.boundary == "BY_ANGLE",
            "set Above Angle to 180°": own.use_creases and own.crease_angle < np.pi - 1e-5,
        }
    else:
        changes |= {
            "turn on Use Limit Surface": not modifier.use_limit_surface,
            f"raise Quality to {_EXACT_QUALITY} for the creases": (
                modifier.quality < _EXACT_QUALITY and _is_semi_sharp(mesh)
            ),
        }
    wanted = " and ".join(change for change, needed in changes.items() if needed)
    note = f'the modifier "{modifier.name}" does not show the fitted surface exactly; {wanted}'
    return [note] if wanted else []


def move_own_cage(obj: Any, moves: Floats) -> None:
    """Move the first vertices of an `OwnCage` by world-space `moves`, in every shape key alike."""
    data = obj.data
    local = moves[: len(data.vertices)] @ np.linalg.inv(np.array(obj.matrix_world)[:3, :3]).T
    for block in data.shape_keys.key_blocks if data.shape_keys else ():
        points = read_array(block.points, "co", np.float32, 3)
        write_array(block.points, "co", points + local, np.float32)
    write_positions(data, read_positions(data) + local)


def new_cage(context: Any, source: Any, mesh: Mesh) -> Any:
    """An object for a world-space mesh, with the origin and axes of the source but no scale."""
    location, rotation, _ = source.matrix_world.decompose()
    data = bpy.data.meshes.new(f"{source.name} Cage")
    obj = bpy.data.objects.new(data.name, data)
    obj.matrix_world = Matrix.LocRotScale(location, rotation, None)
    to_local = np.linalg.inv(np.array(obj.matrix_basis, dtype=float))
    write_mesh(data, mesh.replace(positions=_transformed(mesh.positions, to_local)))
    in_scene = {context.scene.collection, *context.scene.collection.children_recursive}
    homes = (c for c in source.users_collection if c in in_scene)
    local = (c for c in homes if not (c.library or c.override_library))
    next(local, context.scene.collection).objects.link(obj)
    if getattr(context.space_data, "local_view", None):
        context.view_layer.update()
        obj.local_view_set(context.space_data, True)
    return obj


def add_subdivision(obj: Any, mesh: Mesh, levels: int) -> None:
    """Add a Subdivision modifier that shows the limit surface of `mesh`."""
    modifier = obj.modifiers.new("Subdivision", "SUBSURF")
    modifier.levels = modifier.render_levels = levels
    if _is_semi_sharp(mesh):
        modifier.quality = _EXACT_QUALITY


def write_deviation(obj: Any, colors: Floats) -> None:
    """Store (n, 4) colours of the cage's first vertices as its active colour attribute."""
    data, name = obj.data, DEVIATION
    while name in data.attributes and not has_layer(data, name, "vertex", "FLOAT_COLOR"):
        name += " Color"
    write_values(data, name, "vertex", colors[: len(data.vertices)], "FLOAT_COLOR")
    data.attributes.active_color_name = name
    data.update_tag()
