"""Outlines in the plane, filled and extruded: exact planar faces with holes, and exact walls."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...arrays import Floats, Indices, as_indices, index_range, offsets, true_indices
from ...checks import coincidence
from ...errors import GeometryError
from ...mesh import Topology
from ...spatial.polygons import area_vector
from ...spatial.vectors import dot, length, unit
from ...splines import NurbsCurve, NurbsSurface
from ..model import Body
from ..shells import FaceTriangles, assemble
from ..validation import faults
from .outline_regions import TANGLED, UP, Ring, filled_region, is_line, polygon, polyline

_SMOOTH = np.cos(np.radians(0.5))
_FILLED_OTHERWISE = (
    "Blender fills its outlines otherwise than they are written: as one shape wherever they "
    "overlap, which is what a font or an SVG means"
)


def prism_body(
    outlines: Sequence[NurbsCurve],
    half_height: float,
    caps: tuple[bool, bool] = (True, True),
    materials: Sequence[int] | None = None,
    *,
    glyphs: Sequence[int] | None = None,
    area: tuple[float, float] | None = None,
) -> Body:
    """Outlines at z = 0, extruded by `half_height` each way, with a cap below and above or not.

    The closed outlines of each material are filled together, as `filled_region` does with their
    `glyphs`. An open one gets a wall only. With no height, there is one filled face for each shape
    and open outlines stay curves.

    The body has a warning if outlines overlap, or if the caps miss the `area` that Blender fills,
    given with the share of each outline's by which they may. Raises `GeometryError` if they cannot
    be filled.
    """
    reach = coincidence(np.concatenate([outline.points for outline in outlines]))
    labels = [0] * len(outlines) if materials is None else materials
    found = {row: runs for row, curve in enumerate(outlines) if (runs := _runs(curve, reach))}
    filled = [row for row in found if outlines[row].closed and any(caps)]
    others = [row for row in found if not (outlines[row].closed and any(caps))]
    builder, regions, areas = _Builder(half_height), [], []
    for label in dict.fromkeys(labels[row] for row in filled):
        rows = [row for row in filled if labels[row] == label]
        own = [glyphs[row] for row in rows] if glyphs else None
        regions.append(filled_region([found[row] for row in rows], reach, own))
        for shape in regions[-1].shapes:
            loops = [
                (builder.add_outline(ring, True, label, True), polygon(ring)) for ring in shape
            ]
            areas += [area_vector(points)[2] for _, points in loops]
            for level in (0, 1) if half_height else (1,):
                if caps[level] or not half_height:
                    builder.add_cap(loops, level, label)
    for row in others if half_height else ():
        builder.add_outline(found[row], outlines[row].closed, labels[row], False)
    curves = [] if half_height else [run for row in others for run in found[row]]
    body = builder.body().replace(curves=curves, precision=reach / 100)
    is_cut = any(region.is_cut for region in regions)
    if (filled and not areas) or (is_cut and (body.warnings or faults(body))):
        raise GeometryError(TANGLED)
    differs = bool(area and abs(sum(areas) - area[0]) > area[1] * np.abs(areas).sum())
    if differs and not (is_cut or glyphs):
        raise GeometryError("its outlines are not filled as shapes with holes")
    if differs or any(region.is_layered for region in regions):
        return body.replace(warnings=(*body.warnings, _FILLED_OTHERWISE))
    return body


def _runs(curve: NurbsCurve, reach: float) -> list[NurbsCurve]:
    """The curve cut at its corners. A straight run has two points; one without length is lost."""
    whole = curve.composite()
    degree, ends = whole.degree, whole.breaks()
    spans = whole.points[
        np.arange(len(ends) - 1, dtype=np.int64)[:, None] * degree
        + np.arange(degree + 1, dtype=np.int64)
    ]
    offset = spans - spans[:, :1]
    chord, back = offset[:, -1], spans[:, -1:] - spans[:, ::-1]
    straight = length(np.cross(offset, unit(chord)[:, None])).max(axis=1) <= reach
    straight &= length(chord) > reach
    is_point = length(offset).max(axis=1) <= reach
    leaving, arriving = (
        unit(legs[np.arange(len(legs), dtype=np.int64), (length(legs) > reach).argmax(axis=1)])
        for legs in (offset, back)
    )
    plain = ~(straight | is_point)
    goes_on = plain[:-1] & plain[1:] & (dot(arriving[:-1], leaving[1:]) > _SMOOTH)
    cuts = [0, *(true_indices(~goes_on) + 1).tolist(), len(spans)]
    runs = [
        NurbsCurve(spans[first, [0, -1]], 1)
        if straight[first]
        else curve.segment(ends[first], ends[last])
        for first, last in pairwise(cuts)
        if not is_point[first]
    ]
    return _joined_lines(runs, curve.closed, reach)


def _joined_lines(runs: list[NurbsCurve], closed: bool, reach: float) -> list[NurbsCurve]:
    """Neighbours on one line become one. That also takes away the spikes that fonts have."""
    joined: list[NurbsCurve] = []
    for place, run in enumerate([*runs, *runs[: closed and len(runs) > 2]]):
        if place == len(runs) and len(joined) < 3:
            break
        joined.append(run if place < len(runs) else joined.pop(0))
        if len(joined) > 1 and all(map(is_line, joined[-2:])):
            (start, middle), (_, end) = (line.points for line in joined[-2:])
            longest = length(np.array([middle - start, end - middle, end - start])).max()
            if length(np.cross(middle - start, end - middle)) <= reach / 4 * longest:
                joined[-2:] = [NurbsCurve([start, end], 1)] if length(end - start) > reach else []
    return joined


class _Builder:
    """Collects faces. An edge at the lower level is followed by its copy at the upper one."""

    def __init__(self, half_height: float) -> None:
        self.lifts = np.outer([-half_height, half_height], UP)
        self.has_walls = bool(half_height)
        self.vertices: list[Floats] = []
        self.edges: list[tuple[int, int]] = []
        self.edge_curves: dict[int, NurbsCurve] = {}
        self.loops: list[list[tuple[int, bool]]] = []
        self.loop_face: list[int] = []
        self.faces: list[tuple[Floats, int, Floats]] = []  # normal, material, facets
        self.surfaces: dict[int, NurbsSurface] = {}
        self.posts: dict[object, tuple[int, int]] = {}  # the lower vertex and the upright edge
        self.wall_normals: dict[tuple[int, int], Floats] = {}  # by face and upright edge

    def add_outline(self, runs: Ring, closed: bool, material: int, filled: bool) -> list[int]:
        """Add the edges and the walls, and return the lower edge of each run.

        Filled outlines of one material share the vertices and upright edges where they touch.
        """
        joints = [run.points[0] for run in runs] + [runs[-1].points[-1]] * (not closed)
        posts = [self._post(at, (material, *at.tolist()) if filled else object()) for at in joints]
        rim = []
        for here, run in enumerate(runs):
            (tail, before), (tip, after) = posts[here], posts[(here + 1) % len(posts)]
            rim.append(edge := len(self.edges))
            self.edges += [(tail + up, tip + up) for up in (0, 1)]
            net = run.points[:, None] + self.lifts
            if not is_line(run):
                self.edge_curves |= {edge + up: run.with_points(net[:, up]) for up in (0, 1)}
            if not self.has_walls:
                continue
            if not is_line(run):
                weights = run.weights[:, None].repeat(2, axis=1)
                wall = NurbsSurface(net, (run.degree, 1), (run.knots, None), weights)
                self.surfaces[len(self.faces)] = wall
            low, high = polyline(run) + self.lifts[:, None]
            facets = np.stack([low[:-1], low[1:], high[1:], low[:-1], high[1:], high[:-1]], axis=1)
            normal = unit(np.cross(low[-1] - low[0], UP))
            for post, leg in ((before, low[1] - low[0]), (after, low[-1] - low[-2])):
                self.wall_normals[len(self.faces), post] = unit(np.cross(leg, UP))
            loop = [(edge, True), (after, True), (edge + 1, False), (before, False)]
            self._add_face([loop], normal, material, facets)
        return rim

    def _post(self, point: Floats, key: object) -> tuple[int, int]:
        if key not in self.posts:
            self.posts[key] = len(self.vertices), len(self.edges)
            self.edges.append((len(self.vertices), len(self.vertices) + 1))
            self.vertices += list(point + self.lifts)
        return self.posts[key]

    def add_cap(self, rims: Sequence[tuple[list[int], Floats]], level: int, material: int) -> None:
        """Add a face from the lower edges and the polygon of each loop, the outer one first."""
        sense, points = 2 * level - 1, [polygon + self.lifts[level] for _, polygon in rims]
        starts, ends = (np.concatenate([np.roll(p, -k, axis=0) for p in points]) for k in (0, 1))
        fan = np.stack([np.broadcast_to(starts[0], starts.shape), starts, ends][::sense], axis=1)
        loops = [[(edge + level, bool(level)) for edge in edges[::sense]] for edges, _ in rims]
        self._add_face(loops, sense * UP, material, fan)

    def _add_face(
        self, loops: list[list[tuple[int, bool]]], normal: Floats, material: int, facets: Floats
    ) -> None:
        self.loops += loops
        self.loop_face += [len(self.faces)] * len(loops)
        self.faces.append((normal, material, facets.reshape(-1, 3, 3)))

    def body(self) -> Body:
        if not self.faces:
            return Body.of_curves([])
        normals, materials, facets = zip(*self.faces)
        edge, forward = as_indices([use for loop in self.loops for use in loop]).T
        ends, count = as_indices(self.edges), len(self.faces)
        start = offsets([len(loop) for loop in self.loops])
        loose = Body(
            np.array(self.vertices),
            Topology(len(self.vertices), start, ends[edge, 1 - forward], edge, ends),
            forward == 1,
            as_indices(self.loop_face),
            np.array(normals),
            np.zeros(count, dtype=bool),
            as_indices(materials),
            self.surfaces,
            self.edge_curves,
        )
        owner = index_range(count).repeat([len(some) for some in facets])

        def frames(coedges: Indices) -> tuple[Floats, Floats]:
            keys = zip(loose.coedge_face[coedges].tolist(), edge[coedges].tolist())
            found = np.array([self.wall_normals[key] for key in keys])
            return np.broadcast_to(UP, found.shape), found

        return assemble(loose, FaceTriangles(np.concatenate(facets), owner), frames)[0]
