"""The body in which each round region of facets is one face.

The facets give the topology. A chain of edges between the same two faces is one edge, and each
vertex that remains moves to where its faces meet. A region for which that fails stays flat.

Where a facet that stays flat runs on almost smoothly from a round face, as where a free form
begins, their surfaces meet far from the crease. The facet then keeps its side, and a flat
segment fills the sliver between that chord and its arc.
"""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....arrays import (
    Flags,
    Floats,
    Indices,
    components,
    cycles,
    flags_of,
    offsets,
    ranks,
    skip_to,
    true_indices,
)
from ....checks import coincidence, extent
from ....errors import GeometryError
from ....progress import checkpoint
from ....spatial.polygons import crossing_segments
from ....spatial.vectors import dot, length, perpendicular, unit
from ....splines import NurbsCurve
from ...completion import Edge, Face, trimmed_body
from ...curves import frames, to_nurbs
from ...model import Body
from ...surfaces import Analytic, Cone, Cylinder, Plane, Sphere, Surface, Torus
from ...trims import Trims
from ...validation import faults
from .blends import blend_surface, corner_blends
from .edges import Carrier, Flat, meeting_curve, miss, projected
from .facets import Facets
from .fits import BLEND, CONE, CYLINDER, SPHERE, Fit, Region
from .regions import find_regions
from .unassigned_facets import curved_count, owners

ROUND_ANGLE = math.radians(31)  # twelve sides make a circle, and eight do not
_ATTEMPTS = 8
_NOISIEST = 2e-4  # of the size: a greater error is taken for shape, and not for rounding
_SLIVER = 2e-3  # of its chord: a thinner segment is left as a gap, if that is small
# A lone crease that bends less gets a segment, and a chain that turns more a vertex.
_SHALLOW = math.radians(60)
_EDGE_SAMPLES = 33
_BLEND_GAP = 2e-3  # of the radius of its fillets: how far a blend may be from its edges


class Rounding(NamedTuple):
    """How many faces were made round, and the greatest distance by which that moved a point.

    `flat_facets` counts the facets of curved faces that stayed flat.
    """

    faces: int = 0
    distance: float = 0.0
    flat_facets: int = 0


def round_body(flat: Body, angle: float = ROUND_ANGLE) -> tuple[Body, Rounding]:
    """A body from `flat_body` with true cylinders, cones, spheres and tori.

    Facets stand for such a surface if their vertices lie on it and they meet at no more than
    `angle`. The result is validated. Regions that cannot be joined to their neighbours keep their
    facets, and `warnings` says so.
    """
    if flat.face_count < 3:
        return flat, Rounding()
    facets = Facets(flat, angle)
    tolerance = max(2 * coincidence(flat.vertices), 200 * flat.precision)
    # Only coarse coordinates leave flat faces farther out of their planes than that.
    noise = max(2 * flat.gap * (flat.gap > tolerance), facets.scatter())
    tolerance = max(tolerance, min(noise, _NOISIEST * extent(flat.vertices)))
    regions = found = find_regions(facets, tolerance)
    body, rounding, kept = flat, Rounding(), np.zeros(flat.face_count, dtype=bool)
    refused, made = set[int](), list[Region]()  # a region is named by its first facet
    for _ in range(_ATTEMPTS):
        if not regions:
            break
        blends = [each for each in corner_blends(facets, regions) if each.faces[0] not in refused]
        builder = _Builder(flat, facets, regions + blends, tolerance, kept)
        if built := builder.build():
            body, rounding = built, Rounding(len(built.surfaces) - len(blends), builder.moved)
            made = regions + blends
            break
        blamed = [builder.regions[row] for row in builder.to_blame]
        refused.update(r.faces[0] for r in [r for r in blamed if r.fit.kind == BLEND] or blamed)
        regions = [each for each in regions if each.faces[0] not in refused]
    if lost := len(found) - len(regions) * bool(rounding.faces):
        note = f"{lost:,} round face(s) do not fit their neighbours, so their flat facets were kept"
        body = body.replace(warnings=(*body.warnings, note))
    return body, rounding._replace(flat_facets=curved_count(facets, made))


class _Builder:
    """A face is named by its first facet. `to_blame` has the regions that made `build` fail.

    The `kept` facets keep their polygons, and `build` adds those that it fails on.
    """

    def __init__(
        self, flat: Body, facets: Facets, regions: Sequence[Region], tolerance: float, kept: Flags
    ) -> None:
        self.flat, self.facets, self.regions, self.tolerance = flat, facets, regions, tolerance
        self.region = owners(facets, regions)
        self.kept, self.segments, self.segment_face = kept, list[Face](), list[int]()
        self.to_blame, self.moved, self.gap = set[int](), 0.0, 0.0
        face, across, material = facets.face, facets.across, flat.face_material
        self.inner = (self.region[face] == self.region[across]) & (self.region[face] >= 0)
        self.inner &= (material[face] == material[across]) & (face != across)
        self.label = components(flat.face_count, face[self.inner], across[self.inner])

    def _carriers(self, faces: Sequence[int]) -> list[Carrier]:
        facets = self.facets
        return [
            self.regions[self.region[face]].fit
            if self.region[face] >= 0
            else Flat(facets.centres[face], facets.normals[face])
            for face in dict.fromkeys(faces)
            if self.region[face] < 0 or self.regions[self.region[face]].fit.kind != BLEND
        ]

    def _allowed(self, faces: Sequence[int]) -> float:
        own = [max(self.regions[row][2:]) for row in self.region[list(faces)] if row >= 0]
        return 2 * max([*own, self.tolerance])

    def _check(self, faces: Sequence[int], error: float) -> None:
        """Blame the smallest region at an edge or a vertex that misses its faces."""
        self.gap = max(self.gap, error if error < np.inf else 0)
        rows = [int(row) for row in self.region[list(faces)] if row >= 0]
        if rows and not error <= 2 * self._allowed(faces) and self.to_blame.isdisjoint(rows):
            self.to_blame.add(
                min(rows, key=lambda r: self.facets.areas[self.regions[r].faces].sum())
            )

    def build(self) -> Body | None:
        flat, facets, label = self.flat, self.facets, self.label
        assert flat.shells is not None
        loops, rim = flat.loops, true_indices(~self.inner)
        following = skip_to(loops.corner_next[facets.twin], ~self.inner)[loops.corner_next[rim]]
        ends = loops.edge_vertices[flags_of(loops.corner_edge[rim], loops.edge_count)]
        is_vertex = np.bincount(ends.ravel(), minlength=len(flat.vertices)) != 2
        is_round = (self.region[facets.face] >= 0) | (self.region[facets.across] >= 0)
        turns = dot(facets.directions[rim], facets.directions[following])
        is_free = facets.across[rim] == facets.face[rim]
        is_corner = ~is_round[rim] | self.kept[facets.face[rim]]
        is_corner |= turns < np.where(is_free, math.cos(1.05 * facets.angle), math.cos(_SHALLOW))
        is_vertex[facets.tip[rim[is_corner]]] = True
        points = self._vertices(rim[is_vertex[facets.tail[rim]]])

        order, sizes = cycles(ranks(~self.inner)[following])
        outlines, edges, known = defaultdict(list), list[Edge](), dict[int, tuple[int, bool]]()
        for loop in np.split(rim[order], offsets(sizes)[1:-1]) if len(rim) else ():
            checkpoint()
            if not is_vertex[facets.tail[loop]].any():
                is_vertex[facets.tail[loop[0]]] = True
            starts, uses = true_indices(is_vertex[facets.tail[loop]]), []
            for chain in np.split(np.roll(loop, -starts[0]), starts[1:] - starts[0]):
                if (key := int(loops.corner_edge[chain].min())) in known:
                    uses.append(known[key])
                    continue
                uses.append((len(edges), True))
                edges += self._edges(chain, points, len(edges))
                known[key] = len(edges) - 1, False
            outlines[int(label[facets.face[loop[0]]])].append((uses, loop))

        # OpenCascade tells inside from outside by the first face, so that is the largest plane.
        leaders, (shell, _, outer) = np.unique(label), flat.shells
        sizes = facets.areas[leaders] * (self.region[leaders] < 0)
        leaders = leaders[np.argsort(-sizes, kind="stable")].tolist()
        if self.to_blame:
            return None
        faces = []
        for face in leaders:
            own = [uses for uses, _ in outlines[face]]
            if self.region[face] >= 0 and self.regions[self.region[face]].fit.kind == BLEND:
                shape = self._blend(face, [edges[row] for uses in own for row, _ in uses], points)
            else:
                shape = self._face(face, [loop for _, loop in outlines[face]])
            faces.append(
                Face(shape[0], own, shape[1], int(flat.face_material[face]), int(shell[face]))
            )
        if self.to_blame:
            return None
        faces += self.segments
        voids = {int(void): int(outer[void]) for void in true_indices(flat.shells.is_void)}
        try:
            body = trimmed_body(points, edges, faces, curves=flat.curves, voids=voids)
        except GeometryError:
            self.to_blame = set(range(len(self.regions)))
            return None
        assert body.shells is not None
        wrong = faults(body, 4 * max(self.gap, self.tolerance, flat.gap))
        wrong += [f"edge {edge} crosses another" for edge in _crossed(body, 5 * self.tolerance)]
        if not (wrong or body.warnings or body.shells.solid_count != flat.shells.solid_count):
            return body.replace(warnings=flat.warnings, precision=flat.precision)
        if body.face_count == len(faces) and (named := _named_faces(body, wrong)):
            self._blame({(leaders + self.segment_face)[number] for number in named})
        else:
            self.to_blame = set(range(len(self.regions)))
        return None

    def _blame(self, faces: set[int]) -> None:
        """Answer faults in these faces. A small flat one first gets to keep its polygon."""
        facets = self.facets
        for face in sorted(faces, key=lambda face: bool(self.region[face] < 0)):
            rows = facets.coedges([face])
            if self.region[face] >= 0:
                self._check([face], np.inf)
            elif self.kept[face] or len(rows) > 6:
                self._check(facets.across[rows].tolist(), np.inf)
            else:
                self.kept[face] = True

    def _vertices(self, leaving: Indices) -> Floats:
        """The points, with those that these coedges start at moved onto all their faces."""
        facets, points, around = self.facets, self.flat.vertices.copy(), defaultdict(list)
        tails = facets.tail[leaving]
        touched = flags_of(tails[self.region[facets.face[leaving]] >= 0], len(points))
        leaving = leaving[touched[tails]]
        labels = self.label[facets.face[leaving]]
        for vertex, face in zip(facets.tail[leaving].tolist(), labels.tolist()):
            around[vertex].append(face)
        for vertex, faces in around.items():
            surfaces = self._carriers(faces)
            moved = projected(surfaces, points[vertex, None], self.tolerance)
            self._check(faces, float(miss(surfaces, moved)[0]))
            self._note(faces, float(length(moved[0] - points[vertex])))
            points[vertex] = moved[0]
        return points

    def _note(self, faces: Sequence[int], distance: float) -> None:
        """Record a move. One that is longer than the facets are wide has found a wrong place."""
        self.moved = max(self.moved, distance)
        if distance > self.tolerance:
            widths = [
                np.sqrt(self.facets.areas[self.regions[row].faces].max())
                for row in self.region[list(faces)]
                if row >= 0
            ]
            self._check(faces, np.inf if distance > max(widths) else 0)

    def _edges(self, chain: Indices, points: Floats, number: int) -> list[Edge]:
        """The edge of a chain, or with a segment the edges of its own face and of the other."""
        facets = self.facets
        start, end = int(facets.tail[chain[0]]), int(facets.tip[chain[-1]])
        faces = self.label[[facets.face[chain[0]], facets.across[chain[0]]]].tolist()
        if (self.region[faces] < 0).all():
            # An edge that its ends have crossed over turns its faces inside out.
            if (points[end] - points[start]) @ facets.directions[chain[0]] <= 0:
                near = facets.face[np.isin(facets.tail, (start, end))]
                self._check(near.tolist(), np.inf)
            return [Edge(start, end)]
        polygon, surfaces = points[np.r_[facets.tail[chain], end]], self._carriers(faces)
        is_alone = start == end and np.count_nonzero(~self.inner[facets.tail == start]) <= 2
        inner, outer = faces if self.region[faces[0]] >= 0 else faces[::-1]
        is_chord = len(chain) == 1 and self.region[outer] < 0
        is_chord = is_chord and (self.kept[outer] or facets.bends[chain[0]] < _SHALLOW)
        if is_chord:
            (fit,) = self._carriers([inner])
            misses, normals = fit.distances(polygon.mean(axis=0)[None])
            across = unit(np.cross(polygon[1] - polygon[0], normals[0])) * -np.sign(misses[0])
            surfaces = [fit, Flat(polygon[0], across)]
            if abs(misses[0]) <= min(20 * self.tolerance, _SLIVER * facets.lengths[chain[0]]):
                self.gap = max(self.gap, abs(misses[0]))
                return [Edge(start, end)]
        # The edge of a blend is bound only by its vertices, so it must not stray from them.
        tight, loose = self.tolerance, self._allowed(faces) / 2
        if len(surfaces) < len(set(faces)):
            tight = loose = self.tolerance / 4
        try:
            curve, error = meeting_curve(surfaces, polygon, tight, loose)
        except GeometryError:  # its points have run together
            curve, error = None, np.inf
        self._check(faces, error)
        if curve and is_alone:
            points[start] = to_nurbs(curve).points[0]
        if not (curve and is_chord):
            return [Edge(start, end, curve)]
        assert self.flat.shells is not None
        plane = Plane(frames(polygon[0], across if inner == faces[0] else -across))
        labels = int(self.flat.face_material[outer]), int(self.flat.shells.face_shell[outer])
        self.segment_face.append(inner)
        self.segments.append(Face(plane, [[(number, False), (number + 1, True)]], False, *labels))
        return [Edge(start, end, curve), Edge(start, end)][:: 1 if inner == faces[0] else -1]

    def _blend(
        self, face: int, edges: Sequence[Edge], points: Floats
    ) -> tuple[Surface | Plane, bool]:
        facets, (fit, members, *_) = self.facets, self.regions[self.region[face]]
        shares, samples = np.linspace(0, 1, _EDGE_SAMPLES), []
        for start, end, curve, _ in edges:
            own = to_nurbs(curve) if curve else NurbsCurve.bezier(points[[start, end]])
            samples.append(own.reparametrized().evaluate(shares))
        rows = facets.coedges(members)
        inner = points[np.setdiff1d(facets.tail[rows], facets.tail[rows[~self.inner[rows]]])]
        surface, gap, moved = blend_surface(
            fit, np.concatenate(samples), inner, facets.centres[members]
        )
        self.moved = max(self.moved, moved)
        if (
            gap > max(_BLEND_GAP * fit.radius, self.tolerance)
            or (self.label[members] != face).any()
        ):
            self.to_blame.add(int(self.region[face]))
        else:
            self.gap = max(self.gap, gap)
        return surface, False

    def _face(self, face: int, loops: Sequence[Indices]) -> tuple[Surface | Plane, bool]:
        """The surface of a face with these loops of coedges, and whether the face is reversed."""
        facets = self.facets
        if self.region[face] < 0:
            return Plane(frames(facets.centres[face], facets.normals[face])), False
        fit, members = self.regions[self.region[face]][:2]
        members = [each for each in members if self.label[each] == face]
        rows = facets.coedges(members)
        middles = (facets.points[facets.tail[rows]] + facets.points[facets.tip[rows]]) / 2
        misses, normals = fit.distances(np.r_[facets.centres[members], middles])
        misses[: len(members)] *= ~facets.has_holes[members]
        self.moved, normals = max(self.moved, float(np.abs(misses).max())), normals[: len(members)]
        is_reversed = bool(dot(normals, facets.normals[members]).sum() < 0)
        if fit.kind != SPHERE:
            return _surface(fit), is_reversed
        middle = unit(normals.sum(axis=0))
        if (normals @ middle).min() > 0.3:  # the poles and the seam can stay outside
            return Sphere(
                frames(fit.origin, perpendicular(middle), -middle), fit.shape
            ), is_reversed
        corners = [facets.points[facets.tail[loop]] - fit.origin for loop in loops]
        areas = [np.cross(ring, np.roll(ring, -1, axis=0)).sum(axis=0) for ring in corners]
        axis = unit(max(areas, key=length, default=fit.axis))
        return Sphere(fit._replace(axis=axis).frame, fit.shape), is_reversed


def _named_faces(body: Body, wrong: Sequence[str]) -> set[int]:
    """The faces that these faults name, and those at the edges that they name."""
    report = "\n".join(wrong)
    faces, edges = (
        list(map(int, re.findall(rf"^{kind} (\d+)", report, re.MULTILINE)))
        for kind in ("face", "edge")
    )
    return {*faces, *body.coedge_face[np.isin(body.loops.corner_edge, edges)].tolist()}


def _crossed(body: Body, distance: float) -> list[int]:
    """The curved edges that cross another in a flat face, as where a round hole breaks
    through a wall that its polygon left standing. `faults` samples edges too coarsely to see it."""
    trims = Trims(body, distance)
    rows = trims.segments[~np.isin(trims.face[trims.segments], list(body.surfaces))]
    starts, ends = trims.points[trims.sample[np.stack([rows, rows + 1])]]
    face = trims.face[rows]
    pairs = crossing_segments(starts, ends, body.face_normal[face], face, distance / 5)
    edges = np.unique(trims.edge[trims.sample[rows[pairs]]]).tolist()
    return [edge for edge in edges if edge in body.edge_curves]


def _surface(fit: Fit) -> Analytic:
    if fit.kind == CYLINDER:
        return Cylinder(fit.frame, fit.radius)
    return (Cone if fit.kind == CONE else Torus)(fit.frame, fit.radius, fit.shape)
