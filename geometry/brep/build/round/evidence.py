"""Whether facets that fit a surface stand for it, or fit it by chance.

Chance fits abound. Any three points lie on a circle, and so do four that are symmetric. Any two
parallel circles on one axis lie on a sphere, and any short piece of a fine curve on some circle. So
a surface must be shown by more points than it takes to fix it, in each direction in which it bends.
And it must have a reason to end where it does: a sharp edge, or a jump in curvature. A piece of a
free form ends only because its neighbours drift out of the tolerance.
"""

import math
from functools import cached_property

import numpy as np

from ....arrays import Flags, Floats, Indices, offsets
from ....spatial.vectors import dot, length
from .facets import Facets
from .fits import CONE, CYLINDER, SPHERE, TORUS, Region

_LEAST_POINTS = {CYLINDER: 12, CONE: 12, SPHERE: 10, TORUS: 16}  # unless they end rulings
_RELIEF = 10  # times their error: how far the points must rise from a plane
_CLEAR_RELIEF = 1000  # the same for a narrow surface, since any flat curve is nearly an arc
_LEAST_FILLET, _NARROW, _WIDE = map(math.radians, (20, 40, 170))
_CLEAN = 25  # a fit that grew until it missed is not this many times better than it had to be
_SLOPPY = 6  # times the tolerance: how far most points on the edges of a CAD model may be off
_JUMP = 0.2  # the least share by which the curvature changes where a surface ends
_EVEN = 0.25  # the share by which the steps of a Bevel differ on a blunt edge
_BEVEL = 1e-2  # of its radius: how far a Bevel of many segments may be from a circle
_KINK = 0.06  # radians: how far the circle of a Bevel on a blunt edge may be from tangent
_TANGENT = 0.35  # of a step: the next chord of a curve leaves its tangent by half of one


def is_round(facets: Facets, region: Region, vertices: Indices, exact: float, taken: Flags) -> bool:
    """Whether a region with these true vertices is more than chance.

    It fits only loosely if its tolerance exceeds `exact`. The `taken` facets are known to be round.
    """
    fit, points, is_loose = region.fit, facets.points[vertices], region.tolerance > exact
    radius, misses = fit.least_radius, np.abs(fit.distances(points)[0])
    error = 0.0 if is_loose else 2 * float(np.median(misses))
    spokes = points - points.mean(axis=0)
    thinnest = np.linalg.eigh(spokes.T @ spokes)[1][:, 0]
    relief = np.ptp(spokes @ thinnest)
    if radius <= 0 or relief < _RELIEF * max(error, exact / 2):
        return False
    if fit.kind == SPHERE:
        region = region._replace(fit=fit._replace(axis=thinnest))
    border = _Border(facets, region)
    steps, turns = _sampling(facets, region, vertices, border, is_loose)
    if len(steps) < 3 or border.is_link():
        return False
    span, count = min(steps.sum(), turns.sum()), min(len(steps), len(turns))
    is_equal = np.ptp(steps) * radius < 2 * exact
    is_clean = _CLEAN * error < exact and (is_equal or count >= 10)
    if not is_loose and count >= 6 and (span > _WIDE or is_clean):
        return True
    if error > _SLOPPY * exact or border.runs_on(sideways=turns.sum() < _WIDE):
        return False
    if is_loose or (len(steps) == 3 and not is_equal):
        # The vertices may move as far as the middles of the facets do anyway.
        is_near = misses.max() <= radius * max(1 - math.cos(steps.mean() / 2), _BEVEL)
        is_even = np.ptp(steps) <= _EVEN * steps.mean() and _LEAST_FILLET < steps.sum() < 2.5
        return bool(
            is_near and is_even and fit.kind != SPHERE and border.is_fillet(steps, taken, is_loose)
        )
    if span > _NARROW and (is_equal or (count >= 6 and relief > _CLEAR_RELIEF / 4 * error)):
        return True
    return bool(relief > _CLEAR_RELIEF * error and (span > _LEAST_FILLET or _CLEAN * error < exact))


def _sampling(
    facets: Facets, region: Region, vertices: Indices, border: "_Border", is_loose: bool
) -> tuple[Floats, Floats]:
    """The angles between the vertices along the surface's circular profile, and round its axis.

    Both are empty if the vertices cannot show such a surface.
    """
    (fit, faces, tolerance, _), points, none = region, facets.points[vertices], np.zeros(0)
    radii = fit.meridian(points)[0]
    turns = _steps(fit.turns(points[radii > 4 * tolerance]), len(points) <= 12)
    if fit.kind != SPHERE and (len(turns) < 3 or np.median(turns) > facets.angle):
        return none, none
    # Only round a vertex inside the region do its facets bend in two directions.
    inside = len(np.setdiff1d(vertices, facets.tail[border.coedges]))
    has_enough = len(points) >= _LEAST_POINTS[fit.kind]
    if fit.is_ruled:
        has_rulings = len(points) >= 2 * len(turns) + 2
        has_rulings &= fit.kind == CYLINDER or len(faces) <= len(turns) + 1
        is_shown = has_rulings and not inside if is_loose else has_rulings or has_enough
        return (turns, turns) if is_shown else (none, none)
    # A torus that is nearly a sphere only takes up the flaws of one.
    is_ball = fit.kind == TORUS and abs(fit.radius) < fit.shape / 10 and turns.sum() < _WIDE
    if inside < 3 or is_ball or not has_enough:
        return none, none
    steps = _steps(fit.profile_angles(points), is_loose)
    if fit.kind == TORUS:
        return steps, turns
    if len(points) < 7 * (len(steps) + 1):  # they lie on no rings
        steps = np.full(4, np.ptp(fit.distances(points)[1], axis=0).max() / 4)
    return steps, steps


class _Border:
    """The `coedges` round a region, and its smooth `creases` among them."""

    def __init__(self, facets: Facets, region: Region) -> None:
        self.facets, self.fit, self.tolerance = facets, region.fit, region.tolerance
        rows = facets.coedges(region.faces)
        is_rim = ~np.isin(facets.across[rows], region.faces) | (facets.twin[rows] == rows)
        self.coedges = rows[is_rim]
        self.creases = self.coedges[facets.smooth[self.coedges]]

    def _middles(self, rows: Indices) -> Floats:
        facets = self.facets
        return (facets.points[facets.tail[rows]] + facets.points[facets.tip[rows]]) / 2

    def _is_lengthwise(self, rows: Indices) -> Flags:
        """Which coedges run along a ruling, or on a torus round its axis."""
        sideways = np.cross(self.fit.axis, self.fit.meridian(self._middles(rows))[2])
        cosines = np.abs(dot(self.facets.directions[rows], sideways))
        return cosines < 0.1 if self.fit.is_ruled else cosines > 0.9

    @cached_property
    def _ends(self) -> Flags:
        """The creases at which the profile ends."""
        return self._is_lengthwise(self.creases) | (self.fit.kind == SPHERE)

    def runs_on(self, *, sideways: bool) -> bool:
        """Whether the facets beyond an end, or `sideways`, go on bending as the surface does.

        A vertex at the distance w beyond a crease has dropped from the tangent plane by k' w² / 2,
        and misses the surface by (k - k') w² / 2. Their ratio is the jump in the curvature k.
        """
        facets, creases = self.facets, self.creases
        if not len(creases):
            return False
        beyond = facets.across[creases]
        sizes = facets.start[beyond + 1] - facets.start[beyond]
        points, first = facets.points[facets.tail[facets.coedges(beyond)]], offsets(sizes)[:-1]
        drops = []
        for end in (facets.points[facets.tail[creases]], facets.points[facets.tip[creases]]):
            normals = self.fit.distances(end)[1].repeat(sizes, axis=0)
            drops.append(np.abs(dot(points - end.repeat(sizes, axis=0), normals)))
        misses = np.maximum.reduceat(np.abs(self.fit.distances(points)[0]), first)
        is_alike = misses < _JUMP * np.maximum.reduceat(np.minimum(*drops), first)
        is_alike &= sizes <= 8  # all corners of a cap lie on its rim
        lengths = facets.lengths[creases]
        return any(
            lengths[side & is_alike].sum() > lengths[side].sum() / 4
            for side in (self._ends, ~self._ends & sideways)
        )

    def is_link(self) -> bool:
        """Whether an open cylinder is mitred to like ones, as where a profile follows a curve."""
        if self.fit.kind != CYLINDER:
            return False
        facets, is_lengthwise = self.facets, self._is_lengthwise(self.coedges)
        rows = self.coedges[~is_lengthwise]
        beyond = facets.across[rows]
        is_next = facets.smooth[rows] & (facets.start[beyond + 1] - facets.start[beyond] == 4)
        is_next &= facets.are_alike(facets.face[rows], beyond, 3)
        rises = np.abs(facets.directions[rows] @ self.fit.axis) * facets.lengths[rows]
        is_next &= rises > self.tolerance / 10
        return bool(is_lengthwise.any() and is_next.sum() > len(rows) / 3)

    def is_fillet(self, steps: Floats, taken: Flags, is_loose: bool) -> bool:
        """Whether both ends of the profile touch a face, and alike, as Bevel leaves them."""
        facets, fit, ends = self.facets, self.fit, self.creases[self._ends]
        if len(ends) < 2:
            return False
        normals = fit.distances(middles := self._middles(ends))[1]
        tilts = np.arcsin(length(np.cross(normals, facets.normals[facets.across[ends]])).clip(0, 1))
        is_flush = tilts < max(_TANGENT * steps.mean(), _KINK)
        if (
            is_flush.mean() < 0.9
            or np.ptp(tilts[is_flush]) > (0.1 if fit.is_ruled else 0.25) * steps.mean()
            or _steps(fit.profile_angles(middles)).sum() < steps.sum() - steps.mean() / 2
        ):
            return False
        # That face is no further step of a curve, unless it is known to be round or truly tangent.
        ends = ends[~(taken[facets.across[ends]] & fit.is_ruled) & (is_loose | (tilts > 1e-3))]
        onward = [facets.opposite(coedge) for coedge in facets.twin[ends].tolist()]
        rows = [coedge for coedge in onward if coedge is not None and facets.smooth[coedge]]
        return not (
            facets.are_alike(facets.face[rows], facets.across[rows], 1.5).any()
            or facets.are_alike(facets.face[ends], facets.across[ends], 1.2 + fit.is_ruled).any()
        )


def _steps(angles: Floats, is_rough: bool = False) -> Floats:
    """The gaps between distinct angles round a circle, without the widest."""
    ordered = np.sort(angles)
    gaps = np.sort(np.diff(ordered, append=ordered[:1] + math.tau))[:-1]
    return gaps[gaps > min(0.1 if is_rough else 5e-3, 0.25 * gaps.max(initial=0))]
