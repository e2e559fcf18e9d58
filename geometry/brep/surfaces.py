"""The kinds of surface that a face may lie on.

The analytic ones have the parameters and normals that STEP gives them: u is the angle round the z
axis of `frame` from its x axis, and the normal Su × Sv points away from that axis or tube. Their
`domain`, ((u0, u1), (v0, v1)), is a box round the face, which `trimmed_body` sets.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..spatial.vectors import length
from ..splines import NurbsCurve, NurbsSurface
from ..splines.conics import arc
from .curves import SIMILAR, Conic, Curve, frames, to_nurbs, transformed

Domain = tuple[tuple[float, float], tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Plane:
    """(u, v, 0) in `frame`."""

    frame: Floats


@dataclass(frozen=True, eq=False)
class Analytic:
    """A line or a circle, turned round the z axis of `frame`."""

    frame: Floats
    domain: Domain = field(default=((0.0, math.tau), (0.0, 1.0)), kw_only=True)

    @property
    def profile(self) -> tuple[float, float, float]:
        """(R, slope, r): (radius, height) is (R + slope v, v), or (R + r cos v, r sin v) if r."""
        sizes = vars(self)
        if isinstance(self, Sphere):
            return 0.0, 0.0, self.radius
        slope = math.tan(sizes.get("angle", 0.0))
        return sizes.get("radius", sizes.get("major", 0.0)), slope, sizes.get("minor", 0.0)

    def isocurve(self, value: float, *, direction: str = "u") -> Curve:
        """The curve across `domain` on which the parameter `direction` has `value`."""
        (origin, x, y, z), (radius, slope, tube) = self.frame, self.profile
        if direction == "v":
            radius += slope * value + tube * math.cos(value)
            centre = origin + (tube * math.sin(value) if tube else value) * z
            return Conic(np.array([centre, x, y, z]), radius, radius, self.domain[0])
        cos, sin = math.cos(value), math.sin(value)
        out = cos * x + sin * y
        if tube:
            frame = np.array([origin + radius * out, out, z, sin * x - cos * y])
            return Conic(frame, tube, tube, self.domain[1])
        return NurbsCurve([origin + (radius + slope * v) * out + v * z for v in self.domain[1]], 1)

    def to_nurbs(self) -> NurbsSurface:
        """The part within `domain`, at most a full turn, with other parameters."""
        (start, end), (low, high) = self.domain
        high = min(high, low + math.tau) if self.profile[2] else high
        meridian = replace(self, domain=((start, end), (low, high))).isocurve(start)
        return _revolved(to_nurbs(meridian), self.frame, min(end - start, math.tau))

    def transformed(self, matrix: Floats) -> Surface:
        """The image under an affine 4×4 matrix, of the same kind if it is one and else a NURBS.

        A mirror leaves an analytic normal pointing outward, and turns that of a NURBS over.
        """
        origin, *axes = moved = self.frame @ matrix[:3, :3].T
        across, _, along = length(moved[1:]).tolist()
        along = across if self.profile[2] else along
        scales = np.array([across, across, along])
        errors = np.abs(moved[1:] @ moved[1:].T - np.diag(scales**2))
        if not (errors < 2 * SIMILAR * np.outer(scales, scales)).all():
            return transformed(self.to_nurbs(), matrix)
        frame, ((u0, u1), (v0, v1)) = frames(origin + matrix[:3, 3], axes[2], axes[0]), self.domain
        sizes = {k: across * x for k, x in vars(self).items() if k in ("radius", "major", "minor")}
        if isinstance(self, Cone):
            sizes["angle"] = math.atan(self.profile[1] * across / along)
        stretch = 1 if self.profile[2] else along
        domain = (u0, u1) if frame[2] @ axes[1] > 0 else (-u1, -u0), (v0 * stretch, v1 * stretch)
        return replace(self, frame=frame, domain=domain, **sizes)


@dataclass(frozen=True, eq=False)
class Cylinder(Analytic):
    """v is the height."""

    radius: float


@dataclass(frozen=True, eq=False)
class Cone(Analytic):
    """v is the height, where the radius is `radius` + v tan(`angle`). It ends at its apex."""

    radius: float
    angle: float


@dataclass(frozen=True, eq=False)
class Sphere(Analytic):
    """v is the latitude."""

    radius: float


@dataclass(frozen=True, eq=False)
class Torus(Analytic):
    """v is the angle round the tube, from its outer equator.

    If `major` < `minor`, it ends where it meets its axis: an apple, or a lemon if `major` < 0.
    """

    major: float
    minor: float


@dataclass(frozen=True, eq=False)
class Extrusion:
    """`curve` moved by v times `vector`, for v in `heights`. u is that of `to_nurbs(curve)`."""

    curve: Curve
    vector: Floats
    heights: tuple[float, float] = (0.0, 1.0)

    def to_nurbs(self) -> NurbsSurface:
        """The same surface with the same parameters."""
        curve, heights = to_nurbs(self.curve), np.array(self.heights, dtype=np.float64)
        points = curve.points[:, None] + heights[:, None] * self.vector
        weights, knots = np.stack([curve.weights] * 2, axis=1), (curve.knots, heights.repeat(2))
        return NurbsSurface._unchecked(points, weights, (curve.degree, 1), knots)

    def transformed(self, matrix: Floats) -> Surface:
        """The image under an affine 4×4 matrix."""
        return Extrusion(
            transformed(self.curve, matrix), matrix[:3, :3] @ self.vector, self.heights
        )


@dataclass(frozen=True, eq=False)
class Revolution:
    """`curve` turned once round the z axis of `frame`, with the parameters of `to_nurbs()`.

    u runs round the axis from 0 to 1, and v along the curve.
    """

    curve: Curve
    frame: Floats

    @cached_property
    def _nurbs(self) -> NurbsSurface:
        return _revolved(to_nurbs(self.curve), self.frame, math.tau)

    def to_nurbs(self) -> NurbsSurface:
        """The same surface with the same parameters."""
        return self._nurbs

    def transformed(self, matrix: Floats) -> Surface:
        """The image under an affine 4×4 matrix: a NURBS unless its parallels stay circles."""
        unit = Cylinder(self.frame, 1.0).transformed(matrix)
        if not isinstance(unit, Cylinder):
            return transformed(self._nurbs, matrix)
        sign = np.sign(np.linalg.det(matrix[:3, :3]))
        return Revolution(transformed(self.curve, matrix), unit.frame * [[1], [1], [sign], [sign]])


Surface = Analytic | Extrusion | Revolution | NurbsSurface


def _revolved(curve: NurbsCurve, frame: Floats, angle: float) -> NurbsSurface:
    turn, offsets = arc(1, 0, angle), curve.points - frame[0]
    radial = offsets - np.outer(offsets @ frame[3], frame[3])
    x, y = turn.points.T[:2, :, None, None]
    points = curve.points + (x - 1) * radial + y * np.cross(frame[3], radial)
    weights = np.outer(turn.weights, curve.weights)
    return NurbsSurface._unchecked(points, weights, (2, curve.degree), (turn.knots, curve.knots))
