"""Free-form OBJ's trimmed surfaces, whose loops are curves in the surface's parameters."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...brep import Face
from ...errors import GeometryError
from ...model.part import Part
from ...splines import NurbsCurve, NurbsSurface
from ..reading import constructions
from ..reading.builder import PartBuilder

_ON_BORDER = 1e-6  # of the domain


class Trimmed(NamedTuple):
    """Each region has its outer loop first. An empty one is the border of the surface."""

    surface: NurbsSurface
    regions: list[list[list[NurbsCurve]]]
    line: int


def cuts(trimmed: Trimmed) -> bool:
    """Whether the loops take anything away. Some programs give every surface its border as one."""
    if len(trimmed.regions) != 1 or len(trimmed.regions[0]) != 1:
        return bool(trimmed.regions)
    (loop,), box = trimmed.regions[0], np.array(trimmed.surface.domain)
    whole = math.prod(np.ptp(box, axis=1))
    return abs(abs(constructions.signed_area(loop)) - whole) > _ON_BORDER * whole


def as_part(
    name: str, shapes: Sequence[NurbsCurve | Trimmed], warn: Callable[[str], object]
) -> Part:
    """A part of whole patches if none is trimmed, and else one with a sewn body."""
    if not any(isinstance(shape, Trimmed) and cuts(shape) for shape in shapes):
        return Part(
            name, [shape.surface if isinstance(shape, Trimmed) else shape for shape in shapes]
        )
    part = PartBuilder()
    part.has_loose_faces = True
    for shape in shapes:
        if isinstance(shape, NurbsCurve):
            part.curves.append(shape)
            continue
        try:
            for region in shape.regions or [[[]]]:
                loops = [
                    part.add_loop(_in_space(loop, shape.surface, place > 0)) if loop else []
                    for place, loop in enumerate(region)
                ]
                part.faces.append(Face(shape.surface, loops, label=f"line {shape.line}"))
        except GeometryError as error:
            warn(f"line {shape.line}: the surface was left out, because {error}")
    return part.part(name, 0.0, warn) or Part(name, [])


def _in_space(loop: list[NurbsCurve], surface: NurbsSurface, is_hole: bool) -> list[NurbsCurve]:
    """The loop on the surface, with the face to its left."""
    low, high = np.transpose(surface.domain)
    curves = [
        constructions.lifted(piece, lambda uv: surface.evaluate(*uv.clip(low, high).T))
        for trace in loop
        for piece in (trace.decompose() if trace.degree == 1 else [trace])
    ]
    is_backward = (constructions.signed_area(loop) > 0) == is_hole
    return [curve.reversed() for curve in curves[::-1]] if is_backward else curves
