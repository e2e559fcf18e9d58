"""The settings of Convert to Patches, and its recipe."""

import math
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty

from ...geometry import Attribute, Conversion, Mesh, TooLargeError, convert_to_patches, weld
from ...geometry.arrays import Floats, Indices
from ...geometry.brep import Body
from ...geometry.brep.meshing import mesh_body
from ...geometry.checks import extent
from ...geometry.mesh.mesh import flipped
from ...geometry.patching.pins import flipped_edges, pinned_as_in_blender
from ...geometry.spatial.vectors import unit
from ...geometry.tessellation import Tessellator
from ..adaptors.copies import cutters_of, modifiers_from
from ..adaptors.layers import custom_normals, read_custom_normals, with_sharp_edges_creased
from .display import DisplaySettings, displayed, draw_display, follows_shape
from .dragging import drag_move
from .limit_cage import Cage, cage_state, last_smoothing, read_cage
from .recipe import Build, Job, Recipe
from .stored_modifier import own_modifier
from .subdivision import (
    WeldSettings,
    boundary_property,
    draw_weld,
    sharp_edges_property,
)

_SAG = 0.04  # of the size: how far a chord that turns by one radian may lie from its arc
_DENSE_FACES = 10_000
_DENSE_TRIANGLES = 2_000  # each makes three patches


class ConversionSettings(WeldSettings):
    """What decides the patches."""

    kind: EnumProperty(
        name="Kind",
        description="Kind of patches to make",
        items=[
            ("BEZIER", "Bézier", "Many bicubic Bézier patches of the Catmull-Clark surface"),
            ("BSPLINE", "B-Spline", "The Catmull-Clark surface in a few large patches"),
            ("NURBS", "NURBS", "As B-Spline, and the nets that it opens into have weights"),
            ("TRIANGLE", "Triangle", "A Bézier triangle for each triangle of the mesh"),
        ],
        default="BSPLINE",
    )
    layout: EnumProperty(
        name="Layout",
        description="How the surface is divided into patches",
        items=[
            ("CONFORMING", "Conforming", "Patches meet corner to corner and have the same knots"),
            ("PACKED", "Packed", "Fewer and lighter patches, which meet at T-junctions"),
        ],
    )
    triangles: EnumProperty(
        name="Surface",
        description="Surface that the triangles make up",
        items=[
            ("PN", "PN", "Cubic triangles through the vertices and normals"),
            ("LOOP", "Loop", "Quartic triangles of the Loop surface, exact where it is regular"),
        ],
    )
    tolerance: FloatProperty(
        name="Tolerance",
        description="Greatest distance from the true surface, as a fraction of the diagonal of "
        "the mesh's bounding box",
        default=1e-4,
        min=1e-9,
        max=1,
        soft_min=1e-6,
        soft_max=0.01,
        step=0.01,
        precision=5,
    )
    boundary: boundary_property(without="BY_ANGLE")
    crease_sharp_edges: sharp_edges_property()

    def __getattribute__(self, name: str) -> Any:
        """The setting `layout` would hide an operator's own, which exists only while it draws.

        An operator must list these settings before `Operator` among its bases.
        """
        if name == "layout" and isinstance(self, bpy.types.Operator):
            return bpy.types.bpy_struct.__getattribute__(self, name) or self.properties.layout
        return super().__getattribute__(name)


def plain_meshes_property() -> Any:
    return EnumProperty(
        name="Plain Meshes",
        description="How to take a mesh without subdivision",
        items=[
            ("SMOOTH", "Smooth", "As the surface that a Subdivision modifier would make of it"),
            ("FLAT", "Flat", "As it is, with true planes and coplanar faces merged"),
            ("ROUND", "Round", "Like Flat, but with true cylinders, cones, spheres and tori"),
        ],
    )


class ConvertedSettings(DisplaySettings, ConversionSettings):
    """With those of the mesh that shows them."""

    resolution: IntProperty(
        name="Resolution",
        description="Segments of the displayed mesh along each edge of the cage",
        default=8,
        min=1,
        soft_max=32,
        max=100_000,
    )
    show_borders: BoolProperty(
        name="Show Borders", description="Outline the patches in the viewport", default=True
    )
    plain_meshes: plain_meshes_property()


class Converted(NamedTuple):
    conversion: Conversion
    materials: Indices
    notes: tuple[str, ...]  # the summary, and then warnings


class ShownBody(NamedTuple):
    """A body, the 4×4 matrix that leads from it into its source's space, and warnings."""

    body: Body
    matrix: Floats
    notes: Sequence[str]


def convert(job: Job) -> Converted:
    """The patches of a job's cage."""
    return _convert(job, read_cage(job))


def _convert(job: Job, cage: Cage) -> Converted:
    settings, notes = cage.settings, list(cage.notes)
    mesh = weld(cage.mesh, settings.weld_distance or None) if settings.weld else cage.mesh
    smoothing = last_smoothing(job.source)
    if smoothing and smoothing.own is None:
        mesh = pinned_as_in_blender(mesh)
    is_pn = settings.kind == "TRIANGLE" and settings.triangles == "PN"
    materials = _materials(mesh)
    try:
        conversion = convert_to_patches(
            with_sharp_edges_creased(mesh) if settings.crease_sharp_edges or is_pn else mesh,
            settings.kind.lower(),
            layout=settings.layout.lower(),
            tolerance=settings.tolerance,
            boundary=settings.boundary.lower(),
            regions=materials,
            triangles=settings.triangles.lower(),
            normals=read_custom_normals(mesh) if is_pn else None,
            max_faces=job.max_faces,
        )
    except TooLargeError as error:
        raise TooLargeError("; ".join([str(error), *_density_notes(mesh)])) from error
    if loose := np.count_nonzero(mesh.topology.edge_face_count == 0):
        notes.append(f"left out {loose:,} edge(s) without faces")
    if (is_flipped := flipped_edges(mesh.topology)).any():
        notes.append(
            f"faces are flipped at vertex {mesh.edges[is_flipped.argmax(), 0]}, so the surface has "
            "a sharp edge there; use Mesh > Normals > Recalculate Outside"
        )
    notes = [_summary(conversion, mesh), *conversion.warnings, *notes]
    return Converted(conversion, materials[conversion.faces], tuple(notes))


def _density_notes(mesh: Mesh) -> list[str]:
    """Advice for a scan or a sculpt, which has far more faces than its shape needs."""
    others = np.count_nonzero(mesh.topology.face_sizes != 4)
    if mesh.face_count < _DENSE_FACES and others < _DENSE_TRIANGLES:
        return []
    cause = f"a mesh of {mesh.face_count:,} faces makes very heavy patches"
    return [f"{cause}; for a scan or a sculpt use Fit Cage, and convert that cage"]


def _other_surface_notes(source: Any, settings: Any) -> list[str]:
    """Name the modifiers whose surface is not the one that the patches stand for."""
    if last_smoothing(source):
        return []
    notes, is_triangle = [], settings.kind == "TRIANGLE"
    for modifier in (source.modifiers[index] for index in modifiers_from(source, 0)):
        own = own_modifier(modifier, "subdivision")
        is_loop = own and own.scheme == "LOOP"
        if is_loop and is_triangle and settings.triangles == "LOOP" and not own.limit:
            continue
        if own and own.levels and not (is_triangle and settings.triangles == "PN"):
            remedy = "raise its levels to bring them closer, or use Catmull-Clark"
        elif cutters_of(modifier):
            remedy = "set Plain Meshes to Round (plain_meshes='ROUND') to keep its cuts"
        elif own_modifier(modifier, "patch"):
            remedy = "for its exact patches, export the object itself"
        else:
            continue
        notes.append(
            f'the patches smooth the result of its modifier "{modifier.name}" once more, '
            f"and so differ from what it shows; {remedy}"
        )
    return notes


def _materials(mesh: Mesh) -> Indices:
    indices = mesh.attributes.get("material_index")
    return np.zeros(mesh.face_count, np.int32) if indices is None else indices.values


def _summary(conversion: Conversion, mesh: Mesh) -> str:
    count, distance = len(conversion.patches), conversion.distance
    near = "" if distance is None else ", exactly on the limit surface"
    if distance:
        share = distance / extent(mesh.positions)
        near = f", within {distance:.2g} of the limit ({share:.1e} of the size)"
    angle = f"{math.degrees(conversion.angle):.2f}°"
    return f"{count:,} patch{'es' * (count > 1)}{near}, with up to {angle} across smooth seams"


def _body_build(shown: ShownBody, job: Job) -> Build:
    """Triangles on the faces of a body, with the borders of those faces and their true normals."""
    body, matrix, notes = shown.body, shown.matrix[:3, :3], list(shown.notes)
    angle = math.pi / 2 / job.settings.resolution  # a cube's face turns by a right angle
    tolerance = _SAG * angle**2
    mesh = mesh_body(body, tolerance, angle, warn=notes.append, max_faces=job.max_faces)
    topology, own = mesh.topology, mesh.attributes
    sides = own["cad_face"].values[topology.corner_face[topology.edge_corners]]
    normals = unit(own["normal"].values @ np.linalg.pinv(matrix))
    attributes = {name: own[name] for name in ("UVMap", "sharp_edge", "material_index")}
    attributes["patch"] = own["cad_face"]
    is_border = (sides[:, 0] != sides[:, 1]) | (topology.edge_face_count != 2)
    attributes["patch_border"] = Attribute("edge", is_border)
    attributes["normal"] = Attribute("corner", normals.astype(np.float32))
    mesh = mesh.replace(positions=mesh.positions @ matrix.T, attributes=attributes)
    mesh = flipped(mesh) if np.linalg.det(matrix) < 0 else mesh
    attributes = dict(mesh.attributes)
    attributes |= custom_normals(attributes.pop("normal").values)
    if job.settings.curvature != "NONE":
        notes.append("Curvature is not shown on trimmed faces")
    assert body.shells is not None
    counts = body.face_count, body.shells.solid_count, body.shells.open_count
    summary = "{:,} face(s) in {:,} solid(s) and {:,} open shell(s)".format(*counts)
    return Build(mesh.replace(attributes=attributes), None, (summary, *notes))


class ConversionRecipe(Recipe):
    name = "conversion"
    label = "Patches"
    suffix = "Patches"
    settings = ConvertedSettings
    detail = "resolution"
    later_settings: ClassVar[dict[str, Any]] = {"plain_meshes": "SMOOTH"}
    # The layer that walks the modifier stack sets this. It gives None for a plain limit surface.
    shown_body: Callable[[Job], ShownBody | None]

    def build(self, job: Job) -> Build:
        if shown := self.shown_body(job):
            return _body_build(shown, job)
        cage = read_cage(job)
        conversion, materials, notes = _convert(job, cage)
        settings, advice = job.settings, _density_notes(cage.mesh)
        try:
            plan = Tessellator(
                conversion.patches, settings.resolution, None, job.max_faces, conversion.extents
            )
        except TooLargeError as error:
            raise TooLargeError("; ".join([str(error), *advice])) from error
        move = None if follows_shape(settings) else drag_move(job, cage, conversion, plan)
        mesh = displayed(plan, materials, settings)
        notes = (*notes, *_other_surface_notes(job.source, settings), *advice)
        return Build(mesh, move, notes, provisional_moves=True)

    def source_state(self, source: bpy.types.Object) -> object:
        return cage_state(source)

    def draw(self, layout: bpy.types.UILayout, settings: Any) -> None:
        layout.prop(settings, "kind")
        if settings.kind != "TRIANGLE":
            layout.prop(settings, "layout")
        layout.prop(settings, "triangles" if settings.kind == "TRIANGLE" else "tolerance")
        if hasattr(settings, "resolution"):
            layout.prop(settings, "resolution")
            layout.prop(settings, "plain_meshes")

    def draw_advanced(self, layout: bpy.types.UILayout, settings: Any) -> None:
        layout.prop(settings, "boundary")
        layout.prop(settings, "crease_sharp_edges")
        draw_weld(layout, settings)
        if hasattr(settings, "resolution"):
            layout.separator()
            draw_display(layout, settings)
            layout.prop(settings, "show_borders")


CONVERSION = ConversionRecipe()
