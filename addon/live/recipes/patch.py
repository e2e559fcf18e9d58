"""The patch recipe, and the way from any object to its patches and from patches to a new net."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, FloatProperty, IntProperty
from mathutils import Matrix

from ....geometry import GeometryError
from ....geometry.arrays import Floats, Indices
from ....geometry.conversion.tessellation import Tessellator
from ....geometry.mesh import Attribute
from ....geometry.splines import Patch
from ...adaptors.curve import read_splines
from ...adaptors.native import NATIVE_TYPES, curve_definition, native_patches
from ...adaptors.nets import is_net, net_materials, nets_in, write_net
from ...adaptors.objects import current_data
from ..links import create_link
from ..recipe import Build, Job, Recipe
from ..storage import recipe_of, settings_of, source_of


class PatchSettings:
    resolution: IntProperty(
        name="Resolution",
        description="Segments between two knots, or along a side of a triangle",
        default=12,
        min=1,
        soft_max=64,
        max=100_000,
    )
    adaptive: BoolProperty(
        name="Adaptive",
        description="Use as many faces as the tolerance calls for, instead of a fixed resolution",
    )
    tolerance: FloatProperty(
        name="Tolerance",
        description="Greatest distance between the mesh and the exact shape",
        default=0.001,
        min=1e-7,
        soft_min=1e-4,
        step=0.1,
        precision=4,
        subtype="DISTANCE",
    )


class PatchRecipe(Recipe):
    name = "patch"
    label = "Patch"
    suffix = "Patch"
    settings = PatchSettings
    detail = "resolution"

    def build(self, job: Job) -> Build:
        nets, notes = None, []
        if job.mesh is None:
            splines = read_splines(job.source, job.depsgraph)
            pairs = native_patches(splines, curve_definition(job.source.data))
            patches = [patch for _, patch in pairs]
            materials = np.array([spline.material_index for spline, _ in pairs], dtype=np.int32)
            if len(pairs) < len(splines):
                notes.append(f"left out {len(splines) - len(pairs)} spline(s) with too few points")
        else:
            nets = nets_in(job.mesh)
            patches, materials = nets.patches(), net_materials(nets, job.mesh)
        settings = job.settings
        tolerance = settings.tolerance if settings.adaptive else None
        plan = Tessellator(patches, settings.resolution, tolerance, job.max_faces)
        mesh = plan.result()
        if materials.any() and mesh.face_count:
            by_face = Attribute("face", materials[mesh.attributes["patch"].values])
            mesh = mesh.replace(attributes={**mesh.attributes, "material_index": by_face})
        if nets is None or settings.adaptive:
            return Build(mesh, None, tuple(notes))

        def move(positions: Floats) -> Floats | None:
            return plan.move(nets.patches(positions))

        return Build(mesh, move)

    def draw(self, layout: bpy.types.UILayout, settings: Any) -> None:
        layout.prop(settings, "tolerance" if settings.adaptive else "resolution")
        layout.prop(settings, "adaptive")


PATCH = PatchRecipe()
RECIPES = (PATCH,)


def net_of(obj: Any) -> Any:
    """The object that holds the control points: the source of a patch, or else `obj` itself."""
    return (recipe_of(obj) is PATCH and source_of(obj)) or obj


def _converter(obj: bpy.types.Object) -> Any:
    """The recipe of a result that has patches but no net, or None."""
    recipe = recipe_of(obj)
    return recipe if hasattr(recipe, "patches_and_materials") and source_of(obj) else None


def has_patches(obj: bpy.types.Object | None) -> bool:
    """Whether the object is a net, a native curve or surface, or a result made of patches."""
    net = net_of(obj)
    return bool(net and (net.type in NATIVE_TYPES or _converter(net) or is_net(net)))


def patches_of(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph | None = None) -> list[Patch]:
    """The object's patches in its own space; with a depsgraph, after shape keys and modifiers."""
    return patches_and_materials(obj, depsgraph)[0]


def patches_and_materials(
    obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph | None = None
) -> tuple[list[Patch], Sequence[int] | Indices]:
    """`patches_of`, and the material index of each patch."""
    net = net_of(obj)
    if recipe := _converter(net):
        depsgraph = depsgraph or bpy.context.evaluated_depsgraph_get()
        patches, materials = recipe.patches_and_materials(
            source_of(net), settings_of(net), depsgraph
        )
        return list(patches), materials
    if net.type in NATIVE_TYPES:
        pairs = native_patches(read_splines(net, depsgraph), curve_definition(net.data))
        return [patch for _, patch in pairs], [spline.material_index for spline, _ in pairs]
    if not is_net(net):
        raise GeometryError("it has no patches; use Make Patch or Convert to Patches first")
    with current_data(net, depsgraph) as data:
        nets = nets_in(data)
        return nets.patches(), net_materials(nets, data)


def add_net(
    context: Any,
    name: str,
    patches: Sequence[Patch],
    *,
    matrix: Any = None,
    materials: Sequence[bpy.types.Material | None] = (),
    material_indices: Sequence[int] | Indices | None = None,
    live: bool = True,
    kind: str = "BEZIER",
    settings: object = None,
) -> tuple[bpy.types.Object, bpy.types.Object]:
    """Add an editable net of the patches and its result, or on failure nothing."""
    data = bpy.data.meshes.new(name)
    net = bpy.data.objects.new(name, data)
    try:
        write_net(data, patches, material_indices, kind)
        for material in materials:
            data.materials.append(material)
        if matrix is not None:
            net.matrix_world = Matrix(np.asarray(matrix).tolist())
        context.collection.objects.link(net)
        result, _ = create_link(context, net, PATCH, settings, live=live)
    except Exception:
        bpy.data.objects.remove(net)
        bpy.data.meshes.remove(data)
        raise
    return net, result
