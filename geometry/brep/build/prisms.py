"""Outlines in the plane, filled and extruded: exact planar faces with holes, and exact walls."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...arrays import Floats, Indices, as_indices, index_range, offsets, true_indices
from ...checks import coincidence
from ...errors import GeometryError
from ...mesh import Topology
from ...spatial.hash_grid import within
from ...spatial.polygons import area_vector, crossing_segments, points_in_polygon
from ...spatial.vectors import dot, length, unit
from ...splines import NurbsCurve, NurbsSurface
from ..model import Body
from ..shells import Facets, assemble

_UP = np.array([0.0, 0.0, 1.0])
_SMOOTH = np.cos(np.radians(0.5))
_SAMPLES = 12  # on each span, to tell which outline lies in which


def prism_body(
    outlines: Sequence[NurbsCurve],
    half_height: float,
    caps: tuple[bool, bool] = (True, True),
    materials: Sequence[int] | None = None,
    *,
    overlapping: bool = False,
    area: tuple[float, float] | None = None,
) -> Body:
    """Outlines at z = 0, extruded by `half_height` each way, with a cap below and above or not.

    An outline inside an odd number of others of its material is a hole. An open one gets a wall
    only. With no height, there is one filled face for each shape and open outlines stay curves.

    Raises `GeometryError` if filled outlines cross; with `overlapping`, whole shapes may. Also if
    the caps miss an expected `area`, given with the share of each outline's by which they may.
    """
    reach = coincidence(np.concatenate([outline.points for outline in outlines]))
    labels = [0] * len(outlines) if materials is None else materials
    found = [(_runs(curve, reach), curve.closed, label) for curve, label in zip(outlines, labels)]
    found = [entry for entry in found if entry[0]]
    rings = [(runs, label) for runs, closed, label in found if closed and any(caps)]
    others = [entry for entry in found if not (entry[1] and any(caps))]
    polygons = [np.concatenate([_polyline(run)[:-1] for run in runs]) for runs, _ in rings]
    parent = _nesting(polygons, as_indices([label for _, label in rings]), reach, overlapping)
    areas = np.array([area_vector(polygon)[2] for polygon in polygons])
    senses = np.where(parent == index_range(len(parent)), 1.0, -1.0)
    if area and abs(senses @ np.abs(areas) - area[0]) > area[1] * np.abs(areas).sum():
        raise GeometryError("its outlines are not filled as shapes with holes")

    builder = _Builder(half_height)
    rims: list[list[int]] = []
    for index, (runs, label) in enumerate(rings):
        if areas[index] * senses[index] < 0:
            runs[:], polygons[index] = [run.reversed() for run in runs[::-1]], polygons[index][::-1]
        rims.append(builder.add_outline(runs, True, label))
    for index in true_indices(parent == index_range(len(parent))).tolist():
        members = [index, *(hole for hole in true_indices(parent == index) if hole != index)]
        for level in (0, 1) if half_height else (1,):
            if caps[level] or not half_height:
                loops = [(rims[member], polygons[member]) for member in members]
                builder.add_cap(loops, level, rings[index][1])
    for entry in others if half_height else ():
        builder.add_outline(*entry)
    curves = [] if half_height else [run for runs, _, _ in others for run in runs]
    return builder.body().replace(curves=curves, precision=reach / 100)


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
        if len(joined) > 1 and all(map(_is_line, joined[-2:])):
            (start, middle), (_, end) = (line.points for line in joined[-2:])
            longest = length(np.array([middle - start, end - middle, end - start])).max()
            if length(np.cross(middle - start, end - middle)) <= reach / 4 * longest:
                joined[-2:] = [NurbsCurve([start, end], 1)] if length(end - start) > reach else []
    return joined


def _is_line(run: NurbsCurve) -> bool:
    return len(run.points) == 2


def _polyline(run: NurbsCurve) -> Floats:
    if _is_line(run):
        return run.points
    ends = run.breaks()
    steps = np.linspace(0, len(ends) - 1, _SAMPLES * (len(ends) - 1) + 1)
    return run.evaluate(np.interp(steps, np.arange(len(ends), dtype=np.int64), ends))


def _nesting(
    polygons: Sequence[Floats], group: Indices, reach: float, overlapping: bool
) -> Indices:
    """For a hole, the outline around it. Each other outline names itself."""
    count = len(polygons)
    if not count:
        return index_range(0)
    owner = index_range(count).repeat([len(polygon) for polygon in polygons])
    starts = np.concatenate(polygons)
    ends = np.concatenate([np.roll(polygon, -1, axis=0) for polygon in polygons])
    normals = np.broadcast_to(_UP, starts.shape)
    a, b = owner[crossing_segments(starts, ends, normals, group[owner], reach)]
    crossed = {*zip(a.tolist(), b.tolist()), *zip(b.tolist(), a.tolist())}
    low, high = (np.array([pick(p, axis=0) for p in polygons]) for pick in (np.min, np.max))
    # Midpoints of sides: an outline that touches another has fewer of those on it than corners.
    probes = [((p + np.roll(p, -1, axis=0)) / 2)[:: len(p) // 8 + 1] for p in polygons]
    around = [
        [
            other
            for other in true_indices(((low <= low[own]) & (high >= high[own])).all(axis=1))
            if other != own
            and group[other] == group[own]
            and (own, other) not in crossed
            and points_in_polygon(polygons[other], probes[own]).mean() > 0.5
        ]
        for own in range(count)
    ]
    depth = np.array([len(others) for others in around], dtype=np.int64)
    parent = as_indices(
        [max(others, key=depth.item) if len(others) % 2 else i for i, others in enumerate(around)]
    )
    is_shape = parent == index_range(count)
    may_cross = overlapping & (parent[a] != parent[b])
    if not (may_cross.all() and is_shape[parent].all()):
        raise GeometryError("its outlines cross")
    if np.equal(*parent[owner[_touching(starts, ends, owner, reach)]]).any():
        raise GeometryError("a hole touches another outline")
    return parent


def _touching(starts: Floats, ends: Floats, owner: Indices, reach: float) -> Indices:
    """(2, n): each segment, and one of another outline whose middle lies on it."""
    sides, middles = ends - starts, (starts + ends) / 2
    a, b = within(middles, length(sides) / 2 + reach, middles)
    is_on = length(np.cross(middles[b] - starts[a], sides[a])) < reach * length(sides[a])
    return np.stack([a, b])[:, is_on & (owner[a] != owner[b])]


class _Builder:
    """Collects faces. An edge at the lower level is followed by its copy at the upper one."""

    def __init__(self, half_height: float) -> None:
        self.lifts = np.outer([-half_height, half_height], _UP)
        self.has_walls = bool(half_height)
        self.vertices: list[Floats] = []
        self.edges: list[tuple[int, int]] = []
        self.edge_curves: dict[int, NurbsCurve] = {}
        self.loops: list[list[tuple[int, bool]]] = []
        self.loop_face: list[int] = []
        self.faces: list[tuple[Floats, int, Floats]] = []  # normal, material, facets
        self.surfaces: dict[int, NurbsSurface] = {}

    def add_outline(self, runs: Sequence[NurbsCurve], closed: bool, material: int) -> list[int]:
        """Add the edges and the walls, and return the lower edge of each run."""
        joints = [run.points[0] for run in runs] + [runs[-1].points[-1]] * (not closed)
        first, upright, rim = len(self.vertices), len(self.edges), []
        self.vertices += [joint + lift for joint in joints for lift in self.lifts]
        self.edges += [(first + 2 * i, first + 2 * i + 1) for i in range(len(joints))]
        for here, run in enumerate(runs):
            after, edge = (here + 1) % len(joints), len(self.edges)
            rim.append(edge)
            self.edges += [(first + 2 * here + up, first + 2 * after + up) for up in (0, 1)]
            net = run.points[:, None] + self.lifts
            if not _is_line(run):
                self.edge_curves |= {edge + up: run.with_points(net[:, up]) for up in (0, 1)}
            if not self.has_walls:
                continue
            if not _is_line(run):
                weights = run.weights[:, None].repeat(2, axis=1)
                wall = NurbsSurface(net, (run.degree, 1), (run.knots, None), weights)
                self.surfaces[len(self.faces)] = wall
            low, high = _polyline(run) + self.lifts[:, None]
            facets = np.stack([low[:-1], low[1:], high[1:], low[:-1], high[1:], high[:-1]], axis=1)
            normal = unit(np.cross(low[-1] - low[0], _UP))
            loop = [
                (edge, True),
                (upright + after, True),
                (edge + 1, False),
                (upright + here, False),
            ]
            self._add_face([loop], normal, material, facets)
        return rim

    def add_cap(self, rims: Sequence[tuple[list[int], Floats]], level: int, material: int) -> None:
        """Add a face from the lower edges and the polygon of each loop, the outer one first."""
        sense, points = 2 * level - 1, [polygon + self.lifts[level] for _, polygon in rims]
        starts, ends = (np.concatenate([np.roll(p, -k, axis=0) for p in points]) for k in (0, 1))
        fan = np.stack([np.broadcast_to(starts[0], starts.shape), starts, ends][::sense], axis=1)
        loops = [[(edge + level, bool(level)) for edge in edges[::sense]] for edges, _ in rims]
        self._add_face(loops, sense * _UP, material, fan)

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
        return assemble(loose, Facets(np.concatenate(facets), owner))[0]
