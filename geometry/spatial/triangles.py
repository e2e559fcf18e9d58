"""Measurements on many triangles at once. A triangle may be as flat as a segment or a point."""

import numpy as np

from ..arrays import Floats, Indices, blocks
from .vectors import dot, length, unit

TINY = 1e-300


def area_vectors(corners: Floats) -> Floats:
    """For (n, 3 corners, 3) triangles, normals that are as long as the triangles are large."""
    (ux, uy, uz), (vx, vy, vz) = ((corners[:, k] - corners[:, 0]).T for k in (1, 2))
    return np.stack([uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx], axis=1) / 2


def closest_on_triangles(points: Floats, corners: Floats) -> tuple[Floats, Floats, Floats]:
    """The squared distance of each of (n, 3) points from its own of (n, 3, 3) triangles, and s, t.

    The closest point is a + s (b - a) + t (c - a). The squared distance is a quadratic in s and t,
    which is least at its free minimum if that lies inside, and else on one of the three sides.
    """
    origin = corners[:, 0]
    u, v, p = corners[:, 1] - origin, corners[:, 2] - origin, points - origin
    uu, uv, vv, up, vp = dot(u, u), dot(u, v), dot(v, v), dot(u, p), dot(v, p)
    on_u = (up / (uu + TINY)).clip(0, 1)
    on_v = (vp / (vv + TINY)).clip(0, 1)
    across = (vp - up + uu - uv).clip(0, span := np.abs(uu - 2 * uv + vv) + TINY) / span
    determinant: Floats = uu * vv - uv * uv
    free_s: Floats = vv * up - uv * vp
    free_t: Floats = uu * vp - uv * up
    inside = (free_s > 0) & (free_t > 0) & (free_s + free_t < determinant)
    scale = inside / (np.abs(determinant) + TINY)

    s, t, least = on_u, 0 * on_u, on_u * (on_u * uu - 2 * up)
    for other_s, other_t in ((t, on_v), (1 - across, across), (free_s * scale, free_t * scale)):
        value = other_s * (other_s * uu + 2 * (other_t * uv - up))
        value += other_t * (other_t * vv - 2 * vp)
        better = value < least
        s, t = np.where(better, other_s, s), np.where(better, other_t, t)
        least = np.minimum(value, least)
    return np.maximum(least + dot(p, p), 0), s, t


def edge_triangle_intersections(
    first: Floats, second: Floats, depth: Floats | float
) -> tuple[Indices, Floats]:
    """Where an edge of each first triangle (n, 3, 3) passes through the inside of the second.

    Returns the row (m,) and the point (m, 3) of each intersection. Both ends of the edge must be
    more than `depth`, a number or (n,), from the second's plane, so that touching does not count.
    """
    depths = np.broadcast_to(depth, len(first))[:, None]
    sides = np.roll(second, -1, axis=1) - second
    normals = unit(area_vectors(second))
    here = dot(first - second[:, :1], normals[:, None])
    there = np.roll(here, -1, axis=1)
    row, side = np.nonzero((here * there < 0) & (np.minimum(np.abs(here), np.abs(there)) > depths))
    start, end = first[row, side], first[row, side - 2]
    points = start + (here[row, side] / (here - there)[row, side])[:, None] * (end - start)
    inward = np.cross(normals[row, None], unit(sides[row]))
    inside = (dot(points[:, None] - second[row], inward) > depths[row] / 8).all(axis=1)
    return row[inside], points[inside]


def winding_numbers(triangles: Floats, points: Floats) -> Floats:
    """The generalised winding number of triangles (n, 3, 3) about each of the points (m, 3).

    It is their signed solid angle over 4π (Van Oosterom and Strackee 1983): 1 inside a closed
    surface whose normals point outward, 0 outside, and near those values if the surface has cracks.
    """
    halves = np.zeros(len(points))
    for rows in blocks(len(points)):
        at = points[rows, None]
        for block in blocks(len(triangles), len(at)):
            a, b, c = (triangles[block, k] - at for k in range(3))
            la, lb, lc = length(a), length(b), length(c)
            below = la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb
            halves[rows] += np.arctan2(dot(a, np.cross(b, c)), below).sum(axis=1)
    return halves / (2 * np.pi)
