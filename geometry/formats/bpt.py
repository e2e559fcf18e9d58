"""The .bpt format: a patch count, then for each Bézier patch its two degrees and its points.

Points run row by row, and the first degree is the one across the rows. Taking u along the rows
makes the teapot face outward.
"""

from collections.abc import Sequence

from ..checks import MAX_DEGREE
from ..errors import GeometryError
from ..model.part import Part
from ..splines import BezierTriangle, NurbsCurve, NurbsSurface, Patch
from .text import Table, format_rows


def loads(text: str) -> list[NurbsSurface]:
    """The patches of a file's text, or `GeometryError` with the line and the cause."""
    table = Table(text)
    patches = []
    for _ in range(table.count("patches")):
        degree_v, degree_u = table.integers(2, "a degree", MAX_DEGREE)
        rows = table.points((degree_v + 1) * (degree_u + 1)).reshape(degree_v + 1, -1, 3)
        patches.append(NurbsSurface.bezier(rows.swapaxes(0, 1)))
    table.finish()
    return patches


def dumps(parts: Sequence[Part]) -> str:
    """The surfaces of all parts, cut into Bézier patches.

    Raises `GeometryError` for curves and weights, which the format cannot hold.
    """
    pieces = [piece for part in parts for p in part.patches for piece in _pieces(p, part.name)]
    return f"{len(pieces)}\n" + "".join(
        f"{piece.degree[1]} {piece.degree[0]}\n"
        + format_rows(piece.points.swapaxes(0, 1).reshape(-1, 3))
        for piece in pieces
    )


def _pieces(patch: Patch, name: str) -> Sequence[NurbsSurface]:
    if isinstance(patch, NurbsCurve) or patch.rational:
        what = "curves" if isinstance(patch, NurbsCurve) else "weights"
        raise GeometryError(f'"{name}" has {what}, which .bpt cannot hold; use .obj, .step or .igs')
    return [patch.to_surface()] if isinstance(patch, BezierTriangle) else patch.decompose()
