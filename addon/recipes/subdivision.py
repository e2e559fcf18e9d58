"""The settings of surface subdivision, and its recipe."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty

from ...geometry import SCHEMES, Attribute, GeometryError, Mesh, Subdivider
from ...geometry.arrays import Floats, Indices
from ...geometry.mesh.weld import weld_rigged
from ...geometry.subdivision.four_point import FOUR_POINT_TENSION
from ...geometry.subdivision.linear import LinearMap, chain, pick
from ...geometry.subdivision.prepare.imported import with_breaks_creased
from ...geometry.subdivision.subdivider import ReusedSubdivider
from ..adaptors.deformation import is_group
from ..adaptors.layers import NORMALS, read_custom_normals, with_sharp_edges_creased
from ..adaptors.mesh import read_mesh
from ..adaptors.rest import Rest
from ..adaptors.selection import face_selection
from .recipe import Build, Job, Recipe, draw_noted


def _angle(name: str, description: str, degrees: float) -> Any:
    return FloatProperty(
        name=name,
        description=description,
        subtype="ANGLE",
        default=math.radians(degrees),
        min=0,
        max=math.pi,
    )


def boundary_property(*, without: str = "") -> Any:
    items = [
        ("SMOOTH", "Smooth", "Round the borders, corners included"),
        ("KEEP_CORNERS", "Keep Corners", "Hold the border vertices that have only one face"),
        ("BY_ANGLE", "By Angle", "Hold the border vertices at which the border turns sharply"),
        ("FIXED", "Fixed", "Hold all border vertices"),
    ]
    return EnumProperty(
        name="Boundary",
        description="What happens to the borders of an open mesh",
        items=[item for item in items if item[0] != without],
    )


def sharp_edges_property() -> Any:
    return BoolProperty(
        name="Sharp Edges", description="Treat the edges that are marked sharp as full creases"
    )


class WeldSettings:
    weld: BoolProperty(
        name="Weld First",
        description="First merge coincident vertices, for a mesh that is split at its seams "
        "as in glTF and STL files",
    )
    weld_distance: FloatProperty(
        name="Distance",
        description="Merge vertices that are this close (0 allows for rounding only)",
        subtype="DISTANCE",
        min=0,
        step=0.01,
        precision=5,
    )


def draw_weld(layout: bpy.types.UILayout, settings: Any) -> None:
    layout.prop(settings, "weld")
    if settings.weld:
        layout.prop(settings, "weld_distance")


class SharedSettings(WeldSettings):
    """Everything but the scheme."""

    levels: IntProperty(
        name="Levels",
        description="Number of times to subdivide",
        default=2,
        min=0,
        max=30,
        soft_max=6,
    )
    limit: BoolProperty(
        name="Limit Surface",
        description="Move the result onto the surface that endless subdivision would give",
    )
    through_vertices: BoolProperty(
        name="Through Vertices",
        description="Make the limit surface pass through the original vertices, "
        "so that the model does not shrink",
    )
    boundary: boundary_property()
    corner_angle: _angle("Angle", "Hold the vertices where the border turns by more than this", 60)
    use_creases: BoolProperty(
        name="Use Creases", description="Keep creased edges and vertices sharp", default=True
    )
    crease_sharp_edges: sharp_edges_property()
    crease_normals: BoolProperty(
        name="Split Normals",
        description="Treat the edges at which custom normals break as full creases, "
        "to keep the hard edges of an imported mesh",
    )
    keep_normals: BoolProperty(
        name="Keep Normals",
        description="Interpolate custom normals, instead of leaving the shading to the new faces",
        default=True,
    )
    crease_angle: _angle(
        "Above Angle",
        "Treat edges whose faces meet at more than this angle as full creases (180° for none)",
        180,
    )
    smooth_uvs: BoolProperty(
        name="Smooth UVs",
        description="Smooth the UVs inside each island, instead of interpolating them linearly",
        default=True,
    )
    tension: FloatProperty(
        name="Tension",
        description="How far the Butterfly scheme bulges (0 is flat)",
        default=FOUR_POINT_TENSION,
        min=-1,
        max=1,
        soft_min=0,
        soft_max=0.125,
        step=0.5,
        precision=4,
    )
    sqrt3_boundary: EnumProperty(
        name="Border Rule",
        description="How the √3 scheme divides border edges",
        items=[
            ("MIDPOINT", "Halve", "Halve each border edge at every level"),
            ("TRISECT", "Trisect", "Cut each border edge in three at every second level"),
        ],
    )
    max_edge_length: FloatProperty(
        name="Edge Length",
        description="At each level, refine only the faces with a longer edge (0 turns this off)",
        subtype="DISTANCE",
        min=0,
        step=1,
    )
    max_angle: _angle(
        "Face Angle",
        "At each level, refine only the faces at a greater angle to a neighbor (0 turns this off)",
        0,
    )


class SubdivisionSettings(SharedSettings):
    # Files store the place of an item in its list, so new schemes go at the end.
    scheme: EnumProperty(
        name="Scheme",
        description="Rule that places the new vertices",
        items=[(key.upper(), scheme.label, scheme.description) for key, scheme in SCHEMES.items()],
    )


def _creases_by_angle(settings: Any) -> bool:
    return bool(settings.use_creases and settings.crease_angle < math.pi - 1e-5)


def welded(mesh: Mesh, distance: float, rig: Mapping[str, Attribute]) -> tuple[Mesh, Indices]:
    """`weld_rigged`, by the mesh's own shape keys and vertex groups and those of `rig`."""
    shapes = (each.values for each in rig.values() if each.role == "position")
    weights = (each.values for each in {**rig, **mesh.attributes}.values() if is_group(each))
    return weld_rigged(mesh, distance or None, shapes, weights)


def prepared(
    mesh: Mesh, settings: Any, scheme: str, only_selected: bool = False
) -> tuple[Mesh, dict[str, Any]]:
    """The mesh and the keywords that make `geometry.subdivide` do what the settings ask."""
    if settings.weld:
        mesh = welded(mesh, settings.weld_distance, {})[0]
    return _featured(mesh, settings, scheme, only_selected)


def _featured(
    mesh: Mesh, settings: Any, scheme: str, only_selected: bool
) -> tuple[Mesh, dict[str, Any]]:
    """`prepared`, for a mesh that is welded already."""
    by_normals = settings.use_creases and settings.crease_normals
    if by_normals and (normals := read_custom_normals(mesh)) is not None:
        mesh = with_breaks_creased(mesh, normals)
    if not settings.keep_normals:
        mesh = mesh.replace(attributes={n: a for n, a in mesh.attributes.items() if n != NORMALS})
    if settings.use_creases and settings.crease_sharp_edges:
        mesh = with_sharp_edges_creased(mesh)
    by_angle = settings.boundary == "BY_ANGLE"
    return mesh, {
        "scheme": scheme.lower(),
        "levels": settings.levels,
        "limit": settings.limit,
        "through_vertices": settings.through_vertices,
        "boundary": "smooth" if by_angle else settings.boundary.lower(),
        "corner_angle": settings.corner_angle if by_angle else None,
        "use_creases": settings.use_creases,
        "crease_angle": settings.crease_angle if _creases_by_angle(settings) else None,
        "smooth_uvs": settings.smooth_uvs,
        "tension": settings.tension,
        "sqrt3_boundary": settings.sqrt3_boundary.lower(),
        "faces": face_selection(mesh) if only_selected else None,
        "max_edge_length": settings.max_edge_length or None,
        "max_angle": settings.max_angle or None,
    }


def subdivided(
    mesh: Mesh,
    settings: Any,
    scheme: str,
    max_faces: int,
    only_selected: bool = False,
    *,
    is_reused: bool = False,
    rig: Mapping[str, Attribute] | None = None,
) -> Build:
    """The `move` of the result keeps all that was chosen by the shape of `mesh`."""
    if not mesh.edge_count:
        raise GeometryError("its mesh has no faces or edges; add some, or select another object")
    kept = None
    if settings.weld:
        mesh, kept = welded(mesh, settings.weld_distance, rig or {})
    cage, keywords = _featured(mesh, settings, scheme, only_selected)
    subdivider = (ReusedSubdivider if is_reused else Subdivider)(
        cage, max_faces=max_faces, **keywords
    )

    def linear() -> LinearMap:
        return subdivider.linear_map if kept is None else chain(pick(kept), subdivider.linear_map)

    def move(positions: Floats) -> Floats:
        return subdivider.move(positions if kept is None else positions[kept])

    return Build(subdivider.result(), move, subdivider.notes, linear=linear if is_reused else None)


def subdivided_in_pose(mesh: Mesh, rest: Rest, settings: Any, **changes: Any) -> Mesh:
    """A mesh that fits `rest`, subdivided as decided there, with `changes` to the keywords."""
    cage, pose = rest.under(mesh), mesh.positions
    if settings.weld:
        cage, kept = welded(cage, settings.weld_distance, rest.rig)
        pose = pose[kept]
    cage, keywords = _featured(cage, settings, settings.scheme, False)
    subdivider = Subdivider(cage, **keywords | changes)
    return subdivider.result().replace(positions=subdivider.move(pose))


def read_source(job: Job) -> Mesh:
    """The mesh of a job, with the vertex groups that its result needs."""
    if job.mesh is None:
        raise GeometryError("its source is not a mesh; use Apply or Remove")
    mesh = read_mesh(job.mesh, selected=False)
    return mesh.replace(attributes={**mesh.attributes, **job.groups})


def labelled(layout: bpy.types.UILayout, *, active: bool = True, heading: str = "") -> Any:
    """A column that is greyed out unless `active`."""
    column = layout.column(align=True, heading=heading)
    column.active = active
    return column


class SubdivisionRecipe(Recipe):
    name = "subdivision"
    label = "Subdivision"
    suffix = "Subdivided"
    settings = SubdivisionSettings
    detail = "levels"
    later_settings: ClassVar[dict[str, Any]] = {"crease_normals": False, "keep_normals": True}

    def build(self, job: Job) -> Build:
        mesh, settings = read_source(job), job.settings
        rest = job.rest if job.rest and job.rest.fits(mesh) else None
        cage, rig = (rest.under(mesh), rest.rig) if rest else (mesh, None)
        build = subdivided(cage, settings, settings.scheme, job.max_faces, is_reused=True, rig=rig)
        if cage is not mesh:
            assert build.move is not None
            posed = build.mesh.replace(positions=build.move(mesh.positions))
            build = replace(build, mesh=posed, at_rest=build.mesh.positions)
        # Where nothing poses the mesh, new positions are an edit, which decides anew.
        is_decided = (job.rest and job.rest.is_posable) or not self.rest_options(settings)
        return build if is_decided else replace(build, move=None)

    def uses_rest(self, settings: Any) -> bool:
        return SCHEMES[settings.scheme.lower()].triangles or bool(self.rest_options(settings))

    def rest_options(self, settings: Any) -> list[str]:
        is_adaptive = SCHEMES[settings.scheme.lower()].adaptive
        in_use = {
            "Weld First": settings.weld,
            "By Angle": settings.boundary == "BY_ANGLE",
            "Split Normals": settings.use_creases and settings.crease_normals,
            "Above Angle": _creases_by_angle(settings),
            "Edge Length": is_adaptive and settings.max_edge_length,
            "Face Angle": is_adaptive and settings.max_angle,
        }
        return [label for label, is_used in in_use.items() if is_used]

    def draw(self, layout: bpy.types.UILayout, settings: Any) -> None:
        layout.prop(settings, "scheme", text="")
        layout.prop(settings, "levels")

    def draw_advanced(self, layout: bpy.types.UILayout, settings: Any) -> None:
        scheme = SCHEMES[settings.scheme.lower()]
        labelled(layout, active=scheme.has_limit).prop(settings, "limit")
        labelled(layout, active=bool(scheme.rules)).prop(settings, "through_vertices")
        layout.prop(settings, "smooth_uvs")
        layout.prop(settings, "keep_normals")
        if "tension" in scheme.own_options:
            layout.prop(settings, "tension")

        layout.separator()
        layout.prop(settings, "boundary")
        if settings.boundary == "BY_ANGLE":
            layout.prop(settings, "corner_angle")
        if "sqrt3_boundary" in scheme.own_options:
            layout.prop(settings, "sqrt3_boundary")

        layout.separator()
        creases = labelled(layout, active=scheme.creases != "none")
        creases.prop(settings, "use_creases")
        more = labelled(creases, active=settings.use_creases)
        more.prop(settings, "crease_sharp_edges")
        more.prop(settings, "crease_normals")
        note = "" if _creases_by_angle(settings) else "Off"
        draw_noted(more, settings, "crease_angle", "Above Angle", note)

        if scheme.adaptive or settings.max_edge_length or settings.max_angle:
            layout.separator()
            adaptive = labelled(layout, active=scheme.adaptive)
            adaptive.label(text="Refine Only Above")
            adaptive.prop(settings, "max_edge_length")
            adaptive.prop(settings, "max_angle")

        layout.separator()
        draw_weld(layout, settings)


SUBDIVISION = SubdivisionRecipe()
