"""Operators that add guides. A guide follows its patches, and does not appear in renders."""

from typing import Any

from ....geometry.progress import steps
from ...adaptors.objects import leaving_edit_mode
from ...outputs import live
from ...recipes import guides
from ..base import all_or_nothing, naming
from ..nets.base import PatchOperator, objects_with_patches


class _GuideOperator(PatchOperator):
    recipe: live.Recipe

    def run(self, context: Any) -> None:
        results: list[Any] = []
        sources, reports = objects_with_patches(context), []
        with leaving_edit_mode(context), all_or_nothing() as undo:
            undo.callback(live.remove_links, results)
            depsgraph = context.evaluated_depsgraph_get()
            for source in steps(sources, "Object"):
                with naming(source):
                    result, notes = live.create_link(
                        depsgraph, source, self.recipe, self, live=False
                    )
                live.attach_as_guide(result)
                results.append(result)
                reports.append((source, notes))
        live.select_results(context, results)
        for source, notes in reports:
            self.tell(source, notes)


class PATCHSMITH_OT_add_isolines(guides.IsolineSettings, _GuideOperator):
    """Add the borders and the isoparametric lines of the selected patches"""

    bl_idname = "patchsmith.add_isolines"
    bl_label = "Isoparametric Lines"
    recipe = guides.ISOLINES


class PATCHSMITH_OT_add_combs(guides.CombSettings, _GuideOperator):
    """Add combs whose teeth are as long as the curvature of the selected curves or patches"""

    bl_idname = "patchsmith.add_combs"
    bl_label = "Curvature Combs"
    recipe = guides.COMBS


class PATCHSMITH_OT_add_construction(guides.ConstructionSettings, _GuideOperator):
    """Add de Casteljau's or de Boor's construction, with tangent, normal and osculating circle"""

    bl_idname = "patchsmith.add_construction"
    bl_label = "Construction"
    recipe = guides.CONSTRUCTION


class PATCHSMITH_OT_add_hodograph(guides.HodographSettings, _GuideOperator):
    """Add the derivative of the selected curves or patches, drawn from their origin"""

    bl_idname = "patchsmith.add_hodograph"
    bl_label = "Hodograph"
    recipe = guides.HODOGRAPH


class PATCHSMITH_OT_add_convex_hull(guides.HullSettings, _GuideOperator):
    """Add the convex hull of the control points, inside which each curve or patch lies"""

    bl_idname = "patchsmith.add_convex_hull"
    bl_label = "Convex Hull"
    recipe = guides.HULL


class PATCHSMITH_OT_add_basis_functions(guides.BasisSettings, _GuideOperator):
    """Add a plot of how strongly each control point pulls along the shape, with the knots"""

    bl_idname = "patchsmith.add_basis_functions"
    bl_label = "Basis Functions"
    recipe = guides.BASIS


class PATCHSMITH_OT_add_marks(guides.MarkSettings, _GuideOperator):
    """Mark cusps, poles and other singular points, and where a curve crosses itself"""

    bl_idname = "patchsmith.add_marks"
    bl_label = "Singular Points and Crossings"
    recipe = guides.MARKS


CLASSES = (
    PATCHSMITH_OT_add_isolines,
    PATCHSMITH_OT_add_combs,
    PATCHSMITH_OT_add_construction,
    PATCHSMITH_OT_add_hodograph,
    PATCHSMITH_OT_add_convex_hull,
    PATCHSMITH_OT_add_basis_functions,
    PATCHSMITH_OT_add_marks,
)
