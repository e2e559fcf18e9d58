"""Canonical recognition: the plainest kind of curve or surface in place of each NURBS of a body."""

from collections.abc import Mapping

import numpy as np

from ...arrays import (
    Flags,
    Floats,
    Indices,
    as_indices,
    components,
    cycles,
    flags_of,
    index_range,
    offsets,
    ranks,
    runs,
    skip_to,
    true_indices,
)
from ...mesh import Topology
from ...progress import checkpoint
from ...spatial.vectors import dot, length
from ...splines import NurbsCurve, NurbsSurface
from ..completion.seams import split_at_poles, with_seams
from ..curves import Curve, frames, to_nurbs
from ..model import Body
from ..surfaces import Analytic, Sphere
from ..trims import Trims
from .creases import without_smooth_joints
from .elementary import (
    as_circle,
    as_rotational,
    plane_normal,
    runs_one_way,
    thicknesses,
    turned_surface,
)

_AT_POLE = 1e-4  # of the radius
_STEPS = 16  # along an edge, to tell an outline from a hole


def canonical_body(body: Body) -> Body:
    """The same faces on planes, cylinders, cones, spheres and tori where they lie on one, with
    lines and circles for edges. Nothing moves beyond float32's rounding.
    """
    surfaces, normals, flipped = dict(body.surfaces), body.face_normal.copy(), body.face_reversed
    splines = {face: each for face, each in surfaces.items() if isinstance(each, NurbsSurface)}
    heights = thicknesses([spline.points for spline in splines.values()])[:, 0].tolist()
    errors, flipped = [0.0], flipped.copy()
    for (face, spline), height in zip(splines.items(), heights):
        checkpoint()
        if height < np.inf and (normal := plane_normal(spline)) is not None:
            normals[face], flipped[face] = -normal if flipped[face] else normal, False
            del surfaces[face]
            errors.append(2 * height)
        elif (turned := as_rotational(spline.clamped())) and (found := turned_surface(turned)):
            surfaces[face], is_opposite, error = found
            flipped[face] ^= is_opposite
            errors.append(error)
        else:
            surfaces[face] = without_smooth_joints(spline.clamped())
    edges = _canonical_curves(body.edge_curves, errors)
    curves = _canonical_curves(dict(enumerate(body.curves)), errors)
    vertices, loops = body.vertices.copy(), body.loops
    # OpenCascade finds no area in a face with only a seam, unless that meets the poles exactly.
    for loop in true_indices(loops.face_sizes == 2).tolist():
        edge, other = loops.corner_edge[loops.face_start[loop] :][:2].tolist()
        surface = surfaces.get(face := int(body.loop_face[loop]))
        if edge == other and face in splines and isinstance(surface, Analytic):
            seam = surface.isocurve(0)
            tips, ends = to_nurbs(seam).points[[0, -1]], loops.edge_vertices[edge]
            is_forward = length(vertices[ends[0]] - tips).argmin() == 0
            edges[edge], vertices[ends] = (
                (seam, tips) if is_forward else (seam.reversed(), tips[::-1])
            )
    return _without_seams(
        body.replace(
            vertices=vertices,
            surfaces=surfaces,
            face_normal=normals,
            face_reversed=flipped,
            edge_curves={edge: curve for edge, curve in edges.items() if not is_line(curve)},
            curves=list(curves.values()),
            gap=body.gap + 2 * max(errors),
        ),
        flags_of(as_indices(list(splines.keys() - surfaces.keys())), body.face_count),
    )


def with_poles_in_holes(body: Body) -> Body:
    """The body in which no face on a sphere has a seam from each pole to one hole, or from a pole
    that lies on the border of a hole.

    OpenCascade misreads such loops. So the sphere's axis is turned into the hole.
    """
    surfaces, loops, turned = dict(body.surfaces), body.loops, []
    for face, sphere in body.surfaces.items():
        if not isinstance(sphere, Sphere):
            continue
        first, last = loops.face_start[body.face_loop_start[face : face + 2]]
        edges, uses = np.unique(loops.corner_edge[first:last], return_counts=True)
        ends, shared = np.unique(loops.edge_vertices[edges[uses == 2]], return_counts=True)
        arms = body.vertices[ends[shared == 1]] - sphere.frame[0]
        if len(arms) >= 4:  # from the south pole: the end of one seam, and the start of the next
            axis = arms[np.argsort(arms @ sphere.frame[3])[1:3]].sum(axis=0)
        else:
            axis = _beside_pole(body, sphere, edges[uses == 1], ends)
        if axis is not None:
            surfaces[face] = Sphere(frames(sphere.frame[0], axis), sphere.radius)
            turned.append(face)
    if not turned:
        return body
    seamless = _without_seams(body, flags_of(as_indices(turned), body.face_count))
    return with_seams(Trims(split_at_poles(seamless.replace(surfaces=surfaces))), 0)


def _beside_pole(body: Body, sphere: Sphere, border: Indices, seam_ends: Indices) -> Floats | None:
    """If a seam ends at a pole on the border: the direction to the middle of the edges there."""
    arms = body.vertices[seam_ends] - sphere.frame[0]
    poles = seam_ends[length(np.cross(arms, sphere.frame[3])) < _AT_POLE * sphere.radius]
    ends = body.loops.edge_vertices[border]
    if not len(touching := np.intersect1d(poles, ends)):
        return None
    ring = components(len(body.vertices), *ends.T)
    edges = border[ring[ends[:, 0]] == ring[touching[0]]]
    at = np.tile(np.linspace(0, 1, _STEPS), len(edges))
    return body.curve_table.points(edges.repeat(_STEPS), at).mean(axis=0) - sphere.frame[0]


def is_line(curve: Curve) -> bool:
    """Whether a curve is a straight line between its two control points."""
    return isinstance(curve, NurbsCurve) and len(curve.points) == 2


def _canonical_curves(curves: Mapping[int, Curve], errors: list[float]) -> dict[int, Curve]:
    result = dict(curves)
    splines = {key: each.clamped() for key, each in curves.items() if isinstance(each, NurbsCurve)}
    bends = thicknesses([spline.points for spline in splines.values()])[:, 1].tolist()
    for (key, spline), bend in zip(splines.items(), bends):
        if bend < np.inf and runs_one_way(spline.points):
            result[key] = spline if is_line(spline) else NurbsCurve(spline.points[[0, -1]], 1)
            errors.append(bend)
        elif found := as_circle(spline):
            result[key] = found[0]
            errors.append(found[1])
    return result


def _without_seams(body: Body, flat: Flags) -> Body:
    """The body in which the `flat` faces use no edge twice, so that a ring has two loops."""
    loops, face = body.loops, body.coedge_face
    twin, own = index_range(loops.corner_count), true_indices(flat[face])
    own = own[np.lexsort((face[own], loops.corner_edge[own]))]
    pair = true_indices((np.diff(loops.corner_edge[own]) == 0) & (np.diff(face[own]) == 0))
    if not len(pair):
        return body
    twin[own[pair]], twin[own[pair + 1]] = own[pair + 1], own[pair]
    is_kept = twin == index_range(len(twin))
    following = skip_to(loops.corner_next[twin], is_kept)[loops.corner_next[is_kept]]
    order, sizes = cycles(ranks(is_kept)[following])
    coedges, start = true_indices(is_kept)[order], offsets(sizes)[:-1]

    some = true_indices(flat[face[coedges]])
    at = np.tile(np.linspace(0, 1, _STEPS + 1), len(some))
    points = body.curve_table.points(loops.corner_edge[coedges[some]].repeat(_STEPS + 1), at)
    points = points.reshape(len(some), -1, 3) - body.vertices[0]
    swept, flat_coedges = np.zeros(len(coedges)), coedges[some]
    swept[some] = dot(
        np.cross(points[:, :-1], points[:, 1:]).sum(axis=1), body.face_normal[face[flat_coedges]]
    ) * np.where(body.coedge_forward[flat_coedges], 1.0, -1.0)
    order = np.lexsort((-np.add.reduceat(swept, start), face[coedges[start]]))
    loop_face, coedges = face[coedges[start[order]]], coedges[runs(start[order], sizes[order])]

    edges, edge = np.unique(loops.corner_edge[coedges], return_inverse=True)
    used, ends = np.unique(loops.edge_vertices[edges].ravel(), return_inverse=True)
    vertex, curves = used.searchsorted(loops.corner_vertex[coedges]), body.edge_curves
    return body.replace(
        vertices=body.vertices[used],
        loops=Topology(len(used), offsets(sizes[order]), vertex, edge, ends.reshape(-1, 2)),
        coedge_forward=body.coedge_forward[coedges],
        loop_face=loop_face,
        edge_curves={new: curves[old] for new, old in enumerate(edges.tolist()) if old in curves},
    )
