"""The body that Convert to Patches shows where a modifier has cut or thickened a smooth surface."""

import numpy as np

from ...geometry.model.placements import group_by_stretch
from ..recipes.conversion import CONVERSION, ShownBody
from ..recipes.recipe import Job
from .stack import converted_route

CLASSES: tuple[type, ...] = ()


def _shown_body(job: Job) -> ShownBody | None:
    """It is built at the source's scale, as for an export, and brought back to its own space."""
    world = np.array(job.evaluated.matrix_world)
    stretch, _, (motion,) = next(group_by_stretch(world[None]), (np.eye(4), 0, [world]))
    try:
        route = converted_route(job.source, job.settings, job.depsgraph)
        built = route.shape.build(stretch) if route else None
    finally:
        job.renew_mesh()
    if built is None:
        return None
    notes = [*built.notes, *built.body.warnings]
    if built.deviation:
        place = motion[:3, :3] @ built.deviation.place + motion[:3, 3]
        where = ", ".join(f"{value:.4g}" for value in place.round(6) + 0.0)
        words = {"distance": f"{built.deviation.distance:.2g}", "place": f"({where})"}
        notes.append(built.warning.format(**words, reference="what Blender shows"))
    notes = [note.replace(" were written", " are shown") for note in notes]
    return ShownBody(built.body, np.linalg.pinv(stretch), notes)


def register() -> None:
    CONVERSION.shown_body = _shown_body


def unregister() -> None:
    del CONVERSION.shown_body
