"""A shape that modifiers act on, one after the other. Where one fails, the walk ends in facets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...geometry import GeometryError
from ...geometry.arrays import Floats
from ...geometry.brep import Body
from ...geometry.brep.hausdorff import Deviation
from ...geometry.brep.meshing.coarse import COARSE_DISTANCE, coarse_triangles
from ...geometry.brep.operations.canonical import canonical_body
from ...geometry.brep.operations.joining import joined
from ...geometry.brep.trims import diagonal
from ...geometry.brep.untrimmed import untrimmed_patches
from ...geometry.brep.validation import fault_place, faults
from ...geometry.errors import PlacedError
from ...geometry.model.facets import chord_error, facet_distance, has_other_topology
from ...geometry.model.measured import MeasuredBody, literal, made_of
from ..adaptors.shown import Shown
from .copying import copy
from .modifiers import OPERATIONS
from .shapes import Flat, Shape
from .step import Operand, Step, facets

_FLATTENED = 1e6  # the ratio of two scales that float32 cannot tell from a zero one
# Facets that meet at a shallow angle do so this many chord errors away from the exact edge.
_AMPLIFIED = 3
_OTHER_HOLES = (
    "its modifiers leave other holes or pieces in the exact shape than in Blender's facets, most "
    "likely near {place}; check that place, where finer facets may show the exact shape"
)


@dataclass(eq=False)
class Modified(Shape):
    """The copies of `start` at `matrices`, after the object's modifiers with these `indices`.

    `fallback` is the mesh that Blender shows, against which the result is measured too.
    """

    start: Shape
    matrices: Floats
    obj: Any
    indices: Sequence[int]
    depsgraph: Any
    fallback: Flat
    operand: Callable[[Step, Any, Floats], Operand]

    def size(self) -> float:
        return len(self.matrices) * self.start.size()

    def build(self, stretch: Floats) -> MeasuredBody:
        if np.linalg.cond(stretch[:3, :3]) > _FLATTENED:
            return self._faceted(self.indices[0], GeometryError("is scaled flat"), stretch)
        built = self.start.build(stretch)
        body, share = canonical_body(built.body), self.fallback.settings.tolerance
        if not (body.face_count and len(coarse_triangles(body).triangles)):
            return self._faceted(self.indices[0], GeometryError("gets no faces"), stretch)
        common = self.depsgraph, stretch, share * diagonal(body), self.operand, self.fallback.shown
        steps = [Step(self.obj, index, *common) for index in self.indices]
        if not np.array_equal(self.matrices, np.eye(4)[None]):
            body = joined([body.transformed(m) for m in steps[0].in_body_space(self.matrices)])
        steps[0].slack = chord_error(body, *facets(steps[0].before, stretch))
        results = []
        for step in steps:
            try:
                body = OPERATIONS.get(step.modifier.type, copy)(body, step)
            except GeometryError as error:
                return self._faceted(step.index, error, stretch)
            if not self.fallback.merge and untrimmed_patches(body)[1]:
                reason = GeometryError("trims faces, which this format cannot hold")
                return self._faceted(step.index, reason, stretch)
            results.append(body)
        # The meshes between the steps are evaluated only to find the step that is to blame.
        if failure := _failure(body, self.fallback.shown, steps):
            for count, step in enumerate(steps[:-1], 1):
                if earlier := _failure(results[count - 1], step.after, steps[:count]):
                    return self._faceted(step.index, earlier, stretch)
            return self._faceted(steps[-1].index, failure, stretch)
        sources = [built, *(s for step in steps for each in step.operands for s in each.sources)]
        built = made_of(body, sources, [note for step in steps for note in step.notes])
        shown = facets(self.fallback.shown, stretch)
        if len(sources) > 1 and not built.deviation and has_other_topology(body, *shown):
            return built._replace(deviation=facet_distance(body, *shown), warning=_OTHER_HOLES)
        return built

    def _faceted(self, index: int, error: GeometryError, stretch: Floats) -> MeasuredBody:
        built = self.fallback.build(stretch)
        reason = f'its modifier "{self.obj.modifiers[index].name}" {error}'
        ending = ", so the flat faces of its evaluated mesh were written"
        if not isinstance(error, PlacedError):
            return built._replace(notes=[*built.notes, reason + ending])
        warning = literal(reason) + " near {place}" + ending
        if built.deviation:
            warning += "; these overlap or are bent, so CAD programs may refuse them"
        return built._replace(deviation=Deviation(0, np.array(error.place)), warning=warning)


def _failure(body: Body, shown: Shown, steps: Sequence[Step]) -> GeometryError | None:
    """Why the body that these steps have made cannot stand for the mesh, if it cannot."""
    if not body.face_count:
        return GeometryError("leaves nothing of the exact shape")
    size = diagonal(body)
    if wrong := faults(body, max(steps[0].tolerance, 2 * body.gap)):
        return PlacedError(f"gives no valid shape ({wrong[0]})", fault_place(body, wrong[0]))
    chord, stretch = sum(step.slack for step in steps), steps[0].stretch
    chord += 2 * COARSE_DISTANCE * size / _AMPLIFIED
    operands = [(each.points, each.triangles) for step in steps for each in step.operands]
    operands.append(facets(steps[0].before, stretch))
    found = facet_distance(body, *facets(shown, stretch), operands, 1.5 * chord)
    if found.distance > _AMPLIFIED * chord:
        return PlacedError("shows another shape than the exact one", found.place)
    return None
