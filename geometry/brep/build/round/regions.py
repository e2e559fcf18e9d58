"""Finding the facets that stand for one cylinder, cone, sphere or torus.

A surface is fitted to a few facets round a seed, and grown over all that agree with it. Not every
vertex lies on it: a Boolean leaves some on chords. But the creases of a cylinder or a cone are its
rulings however they are cut, and on any surface a vertex that touches no sharp edge is a true one.
Of the surfaces that grow from a seed the largest wins, so a UV sphere is not bands of cones.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ....arrays import Flags, Floats, Indices, as_indices, components, group, offsets, true_indices
from ....checks import coincidence, extent
from ....progress import checkpoint
from ....spatial.vectors import dot, length, unit
from .evidence import is_round
from .facets import Facets
from .fits import (
    CONE,
    CYLINDER,
    SPHERE,
    Fit,
    Region,
    guess_axis,
    guess_ruled,
    guess_sphere,
    guess_torus,
    refined,
)
from .unassigned_facets import corner_spheres, with_slivers

# Shares of the radius by which Bevel misses a circle, mostly and at worst: along a straight edge,
# and round a rim. The less is tried first, since the more takes cut vertices for true ones.
_BLUNT, _RIM = (5e-3, 3e-2), (1e-2, 2e-2)
_CAD_EDGE = 60  # times the distance at which points coincide: a CAD model's edges from its faces
_SCRAP = 8  # facets: so few between sharp edges may not show their surface alone
_PATIENCE = 30  # seeds in a row that find nothing, after which a smooth piece is given up
_MOST_FAILURES = 150  # in a whole body, and a few more for each surface found
_ALIKE = 5  # times the area of a seed, or that share of it: facets that may be on its surface


def find_regions(facets: Facets, tolerance: float) -> list[Region]:
    """The round regions, which share no facet. `tolerance` is a length."""
    face, across = facets.face[facets.smooth], facets.across[facets.smooth]
    count, search, regions = len(facets.areas), _Search(facets, tolerance), list[Region]()
    # The facets of a round face are mostly as large as a neighbour, so these seeds come first,
    # roughly the long ones before the short: fillets before their corners.
    is_even = np.abs(facets.areas[face] - facets.areas[across]) < 0.1 * facets.areas[face]
    piece = components(count, face, across)
    is_odd = np.bincount(face, is_even, count) == 0
    seeds = true_indices(np.bincount(piece)[piece] >= 3)
    longest = np.maximum.reduceat(facets.lengths * facets.smooth, facets.start[:-1])[seeds]
    seeds = seeds[np.argsort(-longest * np.random.default_rng(0).uniform(1, 5, len(seeds)))]
    start, order = group(2 * piece[seeds] + is_odd[seeds], 2 * count)
    queues = [seeds[order[start[k] : start[k + 1]]] for k in true_indices(np.diff(start))]
    failures = 0
    for queue in sorted(queues, key=lambda queue: bool(is_odd[queue[0]])):
        patience = _PATIENCE
        for seed in queue.tolist():
            if search.taken[seed] or search.tried[seed]:
                continue
            checkpoint()
            if region := search.from_seed(seed):
                regions.append(region)
                search.taken[region.faces], patience = True, _PATIENCE
                continue
            failures, patience = failures + 1, patience - 1
            if not patience or failures > _MOST_FAILURES + 5 * len(regions):
                break
    scraps = facets.smooth & (np.bincount(piece)[piece] <= _SCRAP)[facets.face]
    regions = with_slivers(facets, search.with_scraps(regions, true_indices(scraps)))
    return regions + list(corner_spheres(facets, regions, tolerance))


class _Search:
    def __init__(self, facets: Facets, tolerance: float) -> None:
        self.facets, self.tolerance = facets, tolerance
        self.edge_reach = max(tolerance, _CAD_EDGE * coincidence(facets.points))
        self.taken = np.zeros(len(facets.areas), dtype=bool)
        self.tried = self.taken.copy()  # they lie in a large region that was a chance fit
        self.no_fillet = self.taken.copy()  # the loosest cylinder through them was one

    def from_seed(self, seed: int) -> Region | None:
        facets, best = self.facets, None
        windows = list(self._windows(seed))
        for faces, points, kind in windows:
            if not (best and set(faces) <= set(best.faces)):
                best = _larger(best, self._ruled(faces, points, kind))
        if best and not self._border(best.faces):
            return best
        band = best
        for faces, points, _ in windows if band and band.tolerance == self.tolerance else ():
            assert band is not None
            assert best is not None
            if not set(faces) <= set(best.faces):  # it crosses the band, along a profile
                torus = guess_torus(points, band.fit)
                rings = np.r_[points, self._true_points(band.fit, band.faces, self.tolerance)]
                found = self._grown(guess_sphere(rings), faces, rings)
                best = _larger(best, found or self._grown(torus, faces, rings, _RIM))
        if best is not band:
            return best
        for faces in self._rings(seed):
            vertices = np.unique(facets.tail[facets.coedges(faces)])
            vertices = vertices[~facets.on_chord[vertices]]
            inner = vertices[~facets.at_sharp[vertices]]
            points = facets.points[inner if len(inner) >= 9 else vertices]
            if len(points) < 7 or (best and set(faces) <= set(best.faces)):
                continue
            found = self._grown(guess_sphere(points), faces, points)
            if not (found or band):
                found = self._ruled(faces, points, CYLINDER) or self._ruled(faces, points, CONE)
            if not found and len(points) >= 12:
                axis = guess_axis(self._circumcentres(faces), facets.normals[faces])
                found = self._grown(guess_torus(points, axis), faces, points)
            best = _larger(best, found)
        return best

    def with_scraps(self, regions: list[Region], creases: Indices) -> list[Region]:
        """The regions with those that are cut into scraps, as the chamfer of a nut is.

        Three facets in a row suggest a cylinder or a cone, and the other scraps must confirm it.
        """
        facets = self.facets
        creases = creases[~self.taken[facets.face[creases]] & ~self.taken[facets.across[creases]]]
        if not len(creases):
            return regions
        for row, region in enumerate(regions):
            if region.fit.is_ruled and region.tolerance == self.tolerance:
                rulings = self._rulings(region.fit, creases, self.tolerance)
                if faces := self._scraps(region.fit, region.faces, rulings):
                    regions[row] = region._replace(faces=region.faces + faces)
        failures = 0
        for first in true_indices(np.diff(facets.face[creases]) == 0).tolist():
            pair = creases[first : first + 2]
            if self.taken[facets.face[pair[0]]] or not (fit := self._suggested(pair)):
                continue
            checkpoint()
            alike = creases[np.abs(facets.bends[creases] / facets.bends[pair[0]] - 1) < 0.01]
            rulings = self._rulings(fit, alike, 1e-3 * fit.radius + self.tolerance)
            points = facets.points[facets.tail[rulings]]
            if len(rulings) >= 10:  # each has two coedges
                fit, error = refined(fit, points)
                if error <= self.tolerance and (faces := self._scraps(fit, [], rulings)):
                    regions.append(Region(fit, faces, self.tolerance, error))
                    continue
            if (failures := failures + 1) > _MOST_FAILURES:
                break
        return regions

    def _suggested(self, pair: Indices) -> Fit | None:
        """The surface of which two creases of a facet are rulings, if it is cut in equal steps."""
        facets = self.facets
        if np.ptp(facets.bends[pair]) > 0.01 * facets.bends[pair[0]]:
            return None
        own, others = facets.normals[facets.face[pair[0]]], facets.normals[facets.across[pair]]
        axis, normals = unit(np.cross(*(others - own))), unit(others + own)
        # The normal at a ruling bisects the crease, and meets the axis.
        points = facets.points[np.r_[facets.tail[pair], facets.tip[pair]]]
        sideways = np.cross(axis, normals)
        origin = np.linalg.lstsq(sideways, dot(sideways, points[:2] - points[0]), rcond=None)[0]
        fit = Fit(CYLINDER, points[0] + origin, axis, 0.0, 0.0)
        radii, heights, _ = fit.meridian(points)
        if not np.ptp(heights) > self.tolerance:
            return None
        if np.ptp(radii) <= 1e-3 * np.ptp(heights):
            return fit._replace(radius=radii.mean())
        slope, radius = np.polyfit(heights, radii, 1)
        return fit._replace(kind=CONE, radius=radius, shape=math.atan(slope))

    def _rulings(self, fit: Fit, creases: Indices, tolerance: float) -> Indices:
        """The creases of free facets that lie on a surface."""
        facets = self.facets
        tails, tips = facets.points[facets.tail[creases]], facets.points[facets.tip[creases]]
        misses = np.abs(fit.distances(np.r_[tails, tips, (tails + tips) / 2])[0]).reshape(3, -1)
        return creases[(misses.max(axis=0) <= tolerance) & ~self.taken[facets.face[creases]]]

    def _scraps(self, fit: Fit, known: list[int], rulings: Indices) -> list[int]:
        """Take the facets at these rulings, if they are whole scraps and agree with the surface."""
        faces: list[int] = np.unique(self.facets.face[rulings]).tolist()
        if not faces or self._border(faces):
            return []
        agrees = self._agrees(fit, known + faces, len(known or faces), self.tolerance)
        if not agrees[len(known) :].all():
            return []
        self.taken[faces] = True
        return faces

    def _windows(self, seed: int) -> Iterator[tuple[list[int], Floats, int]]:
        """Three facets in a row that hold the seed, the ends of their four rulings, and the kind
        of surface that has such rulings."""
        facets, done = self.facets, set()
        own = facets.coedges([seed])
        own = own[facets.smooth[own]]
        for coedge in own[np.argsort(-facets.lengths[own])][:4].tolist():
            if coedge in done:
                continue
            ahead, behind = facets.strip(coedge, 3), facets.strip(int(facets.twin[coedge]), 2)
            done.update(ahead[:1])
            rulings = as_indices([*behind[::-1], coedge, *ahead])
            row = facets.face[as_indices(behind[::-1] + ahead)]
            for first in range(len(row) - 2):
                faces, edges = row[first : first + 3], rulings[first : first + 4]
                if not self.taken[faces].any() and len(set(faces.tolist())) == 3:
                    ends, uses = np.unique(
                        [facets.tail[edges], facets.tip[edges]], return_counts=True
                    )
                    along = np.abs(facets.directions[edges] @ facets.directions[coedge])
                    if uses.max() in (1, 4):  # they are apart, or meet in an apex
                        kind = CYLINDER if along.min() > 1 - 1e-7 else CONE
                        yield faces.tolist(), facets.points[ends], kind

    def _rings(self, seed: int) -> Iterator[list[int]]:
        """Ever more facets round the seed that are about as large as it is."""
        areas, found, rim = self.facets.areas, {seed: None}, [seed]
        for ring in range(1, 6):
            near = dict.fromkeys(f for face in rim for f in self.facets.neighbours(face))
            rim = [
                face
                for face in near
                if not (face in found or self.taken[face])
                and areas[seed] / _ALIKE < areas[face] < areas[seed] * _ALIKE
            ]
            found.update(dict.fromkeys(rim))
            if len(found) >= 3 and (ring in (2, 3, 5) or not rim):
                yield list(found)
            if not rim:
                return

    def _circumcentres(self, faces: list[int]) -> Floats:
        """Where the normal of a facet is nearly that of its surface."""
        first = self.facets.start[faces]
        a, b, c = (self.facets.points[self.facets.tail[first + k]] for k in range(3))
        b, c = b - a, c - a
        normal = np.cross(b, c)
        lever = np.cross(dot(b, b)[:, None] * c - dot(c, c)[:, None] * b, normal)
        return a + lever / np.maximum(2 * dot(normal, normal), 1e-300)[:, None]

    def _ruled(self, faces: list[int], points: Floats, kind: int) -> Region | None:
        fit = guess_ruled(kind, points, self.facets.normals[faces])
        if kind == CONE and abs(fit.shape) * extent(points) <= self.tolerance:
            fit = fit._replace(kind=CYLINDER, shape=0.0)
        may_be_fillet = kind == CYLINDER and len(faces) == 3 and not self.no_fillet[faces].all()
        slack = _BLUNT if may_be_fillet else ()
        allowed = 20 * self.tolerance + 2 * min(slack, default=0) * fit.radius
        if len(faces) == 3 and np.abs(fit.distances(points)[0]).max() > allowed:
            return None  # true rulings would have made the guess exact
        return self._grown(fit, faces, points, slack)

    def _grown(
        self, fit: Fit, seeds: list[int], points: Floats, slack: Sequence[float] = ()
    ) -> Region | None:
        """The region of a first guess, if need be within a `slack` times its least radius."""
        if not np.isfinite([*fit.origin, fit.radius, fit.shape]).all():
            return None
        fit, error = refined(fit, points)
        is_near = error <= (self.edge_reach if len(seeds) > 3 else self.tolerance)
        exact = self._within(fit, seeds, self.tolerance) if is_near else None
        if exact and len(exact.faces) > 8 * fit.is_ruled:
            return exact
        for share in slack:
            loose = share * fit.least_radius
            if loose > max(error, self.tolerance) and (found := self._within(fit, seeds, loose)):
                return _larger(exact, found)
        return exact

    def _within(self, fit: Fit, seeds: list[int], tolerance: float) -> Region | None:
        faces, neighbours = seeds, self.facets.neighbours
        is_loosest = fit.kind == CYLINDER and tolerance >= _BLUNT[-1] * fit.radius
        for attempt in range(40):
            pool, seen = list(faces), set(faces)
            for face in pool:  # breadth first, since the list grows
                if len(pool) > 64 + 4 * len(faces):
                    break
                fresh = [f for f in neighbours(face) if not (f in seen or self.taken[f])]
                pool += dict.fromkeys(fresh)
                seen.update(fresh)
            agrees = set(as_indices(pool)[self._agrees(fit, pool, len(faces), tolerance)].tolist())
            grown = [face for face in faces if face in agrees][:1]
            agrees.difference_update(grown)
            for face in grown:
                fresh = list(agrees.intersection(neighbours(face)))
                grown += fresh
                agrees.difference_update(fresh)
            if len(grown) < 3:
                return None
            is_done, faces = attempt and len(grown) <= len(faces), grown
            vertices = self._true_vertices(fit, faces, tolerance)
            if is_done or len(vertices) < 5:
                break
            some = vertices[:: len(vertices) // 2000 + 1]
            weights = (tolerance / self._reach(some, tolerance)) ** 2
            fit = refined(fit, self.facets.points[some], weights)[0]
        if len(vertices) < 5:
            return None
        region = self._pinned(Region(fit, faces, tolerance), self.facets.points[vertices])
        if is_round(self.facets, region, vertices, self.tolerance, self.taken):
            return region
        areas = self.facets.areas[faces]  # among unlike facets, a fillet may still hide
        self.no_fillet[faces] |= (
            is_loosest and len(faces) > 8 and areas.max() < _ALIKE * areas.min()
        )
        self.tried[faces] |= len(faces) > 12 and fit.is_ruled and tolerance == self.tolerance
        return None

    def _true_points(self, fit: Fit, faces: list[int], tolerance: float) -> Floats:
        return self.facets.points[self._true_vertices(fit, faces, tolerance)]

    def _true_vertices(self, fit: Fit, faces: list[int], tolerance: float) -> Indices:
        vertices = np.unique(self.facets.tail[self.facets.coedges(faces)])
        misses = np.abs(fit.distances(self.facets.points[vertices])[0])
        return vertices[misses <= self._reach(vertices, tolerance)]

    def _reach(self, vertices: Indices, tolerance: float) -> Floats:
        """How far each vertex may be from a surface, and yet lie on it."""
        is_sampled = self.facets.on_cad_edge[vertices] & ~self.facets.on_chord[vertices]
        return np.maximum(tolerance, self.edge_reach * is_sampled)

    def _agrees(self, fit: Fit, faces: list[int], known: int, tolerance: float) -> Flags:
        """Which facets can stand for the surface. The first `known` show how coarse they may be."""
        facets, rows = self.facets, self.facets.coedges(faces)
        sizes = facets.start[np.add(faces, 1)] - facets.start[faces]
        first, vertex, own = (
            offsets(sizes)[:-1],
            facets.tail[rows],
            facets.normals[facets.face[rows]],
        )
        points = facets.points[vertex]
        misses, normals = fit.distances(points)
        radii, _, out = fit.meridian(points)
        is_apex = (radii <= 4 * tolerance) & (fit.kind != SPHERE)
        cosines = dot(normals, own)
        tilts = np.arccos((cosines * np.sign(cosines[: sizes[0]].sum())).clip(-1, 1)) * ~is_apex
        is_off, tilt = (
            np.abs(misses) > self._reach(vertex, tolerance),
            np.maximum.reduceat(tilts, first),
        )
        is_cut = np.logical_or.reduceat(is_off & ~facets.on_chord[vertex], first)
        may_be_off = facets.may_be_cut[vertex]
        if fit.is_ruled:
            steps = 2 * np.arcsin((np.sin(tilts) / max(math.cos(fit.shape), 1e-9)).clip(0, 1))
            width = np.maximum.reduceat(steps, first)
            usual = np.median(width[:known])
            fits = np.where(sizes > 3, width <= min(1.01 * facets.angle, 2.5 * usual), True)
            fits &= tilt <= 0.75 * facets.angle
            sag, limit = 1.2 * radii * (1 - math.cos(usual / 2)), 0.6 * usual
            ruling = math.sin(fit.shape) * out + math.cos(fit.shape) * fit.axis
            for side in (rows, facets.previous[rows]):
                is_ruling = length(np.cross(facets.directions[side], ruling)) < 0.02
                may_be_off &= ~(is_ruling & facets.smooth[side])
            is_along = np.abs(dot(own, ruling)) < 0.02
            may_be_off = (may_be_off & is_along) | facets.on_chord[vertex]
            if tolerance > self.tolerance:
                fits &= np.logical_and.reduceat(is_along, first)
        else:
            fits, whole = tilt <= 0.75 * facets.angle, true_indices(~is_cut[:known])
            sags = np.abs(fit.distances(facets.centres[faces])[0])
            is_ring = facets.has_holes[faces]  # the flat band on top of a torus
            is_cap = (sizes > 4) & (sags > 2 * np.median(sags[:known]) + tolerance)
            fits &= np.where(is_ring, tilt <= 1.3 * np.median(tilt[:known]), ~is_cap)
            sag = 1.6 * sags[whole[(fits & ~is_ring)[whole]]].max(initial=0)
            limit = 1.3 * tilt[whole].max(initial=0)
        is_stray = is_off & ~(may_be_off & (np.abs(misses) <= sag + tolerance))
        return fits & ~np.logical_or.reduceat(is_stray, first) & (~is_cut | (tilt <= limit))

    def _border(self, faces: list[int]) -> list[int]:
        """The facets outside a region that meet it smoothly and are still free."""
        near = {other for face in faces for other in self.facets.neighbours(face)}
        return [face for face in near.difference(faces) if not self.taken[face]]

    def _pinned(self, region: Region, points: Floats) -> Region:
        """A surface that fits only loosely passes through its borders, so that it leaves no gap."""
        fit, faces, tolerance, _ = region
        if tolerance == self.tolerance:
            return region._replace(error=float(np.abs(fit.distances(points)[0]).max()))
        angles = fit.profile_angles(points)
        ends = np.angle(np.exp(1j * angles) / np.exp(1j * angles).mean())
        is_end = np.minimum(ends - ends.min(), ends.max() - ends) < 0.05
        fit, error = refined(fit, points, 1 + 300.0 * is_end)
        least = max(_BLUNT[0] * fit.least_radius, 2 * self.tolerance)
        return Region(fit, faces, max(error, least))


def _larger(first: Region | None, second: Region | None) -> Region | None:
    return second if second and not (first and len(first.faces) >= len(second.faces)) else first
