"""Writing Wavefront OBJ's free-form curves and surfaces."""

import re
from collections.abc import Sequence

import numpy as np

from ...model.part import Part
from ...progress import checkpoint
from ...splines import BezierTriangle, NurbsCurve, NurbsSurface
from ..text import format_rows

FORMAT_VERSION = 1
HEADER = "# Patchsmith free-form OBJ, format "


def dumps(parts: Sequence[Part]) -> str:
    """One object for each part, with every curve and surface as a B-spline."""
    chunks = [f"{HEADER}{FORMAT_VERSION}\n"]
    vertex_count = 0
    for part in parts:
        checkpoint()
        chunks.append(f"o {_plain(part.name)}\n")
        for patch in part.patches:
            spline = patch.to_surface() if isinstance(patch, BezierTriangle) else patch
            chunks.append(_element_text(spline, vertex_count + 1))
            vertex_count += spline.weights.size
    return "".join(chunks)


def _plain(name: str) -> str:
    """The name without characters that would end or continue its line."""
    one_line = re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff]", " ", name).strip()
    return re.sub(r"\\$", "_", one_line)


def _element_text(spline: NurbsCurve | NurbsSurface, first_vertex: int) -> str:
    is_curve = isinstance(spline, NurbsCurve)
    controls = np.concatenate([spline.points, spline.weights[..., None]], axis=-1)
    rows = controls.swapaxes(0, -2).reshape(-1, 4)
    knots = [spline.knots] if is_curve else spline.knots
    numbers = " ".join(map(str, range(first_vertex, first_vertex + len(rows))))
    return "".join(
        [
            format_rows(rows if spline.rational else rows[:, :3], "v "),
            "cstype rat bspline\n" if spline.rational else "cstype bspline\n",
            format_rows(np.reshape(spline.degree, (1, -1)), "deg "),
            format_rows(np.reshape(spline.domain, (1, -1)), "curv " if is_curve else "surf ")[:-1],
            f" {numbers}\n",
            *(format_rows(np.array([row]), f"parm {name} ") for name, row in zip("uv", knots)),
            "end\n",
        ]
    )
