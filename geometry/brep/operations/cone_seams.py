"""The seams of cones, in the one form that OpenCascade both validates and meshes.

Its mesher tells the two sides of such a seam apart by comparing, to 1e-7, the angle at the start of
the seam's curve with that at the edge's end. If they differ, the face gets no triangles. So the
seam must be a ruling far more exactly than single precision leaves it, and cannot be a line, which
starts at infinity. Moving the seam, giving it pcurves or leaving it out makes a few solids invalid.
"""

import math
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...spatial.vectors import length, unit
from ...splines import NurbsCurve
from ..curves import frames
from ..model import Body
from ..surfaces import Cone

_ROUNDING = 1e-6  # of a cone's size: it may move this far, or as far as the body's gap
_AT_APEX = 1e-4  # of the seam's length


def with_seams_on_rulings(body: Body) -> Body:
    """The body in which each cone's seam is a straight spline, and the cone is moved onto it."""
    surfaces, curves, farthest = dict(body.surfaces), dict(body.edge_curves), 0.0
    for face, edge in zip(*(each.tolist() for each in body._seams)):
        if not isinstance(cone := body.surfaces.get(face), Cone) or edge in curves:
            continue
        ends = body.vertices[body.loops.edge_vertices[edge]]
        curves[edge] = NurbsCurve(np.linspace(ends[0], ends[1], 3), 2)
        frame = _frame_through(cone, ends)
        x, y, z = cone.frame[1:] @ (ends - cone.frame[0]).T
        around = np.r_[np.c_[[1, 1], x, y, z], np.c_[[1, 1], -x, -y, z]]
        move = float(length(around @ (frame - cone.frame)).max())
        if move <= max(body.gap, _ROUNDING * np.ptp(around, axis=0).max()):
            surfaces[face], farthest = replace(cone, frame=frame), max(farthest, move)
    if len(curves) == len(body.edge_curves):
        return body
    return body.replace(surfaces=surfaces, edge_curves=curves, gap=body.gap + farthest)


def _frame_through(cone: Cone, ends: Floats) -> Floats:
    """The cone's frame, with its axis in a plane with both `ends`, or its apex on one of them."""
    origin, x, _, z = cone.frame
    radii = length(np.cross(z, ends - origin))
    if cone.angle and radii.min() < _AT_APEX * length(ends[1] - ends[0]):
        return frames(ends[radii.argmin()] + cone.radius / math.tan(cone.angle) * z, z, x)
    arm, along = ends.mean(axis=0) - origin, unit(ends[1] - ends[0])
    across = np.cross(z, arm)
    across = unit(across - (across @ along) * along)
    return frames(origin + (arm @ across) * across, z - (z @ across) * across, x)
