"""Measurements on many triangles at once. A triangle may be as flat as a segment or a point."""

import numpy as np

from ..arrays import Flags, Floats
from .vectors import dot, unit

TINY = 1e-300
# A segment must pass this far inside a triangle, as a share of its sides, to pierce it.
_GRAZING = 1e-7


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


def sides_pierce(first: Floats, second: Floats) -> Flags:
    """Whether a side of each (n, 3, 3) first triangle passes through the second one."""
    normals = area_vectors(second)
    heights = np.einsum("nkd,nd->nk", first - second[:, :1], normals)
    following = np.roll(heights, -1, axis=1)
    squares = dot(normals, normals)
    pair, side = np.nonzero(heights * following < -(_GRAZING**2) * squares[:, None] ** 1.5)
    share = heights[pair, side] / (heights[pair, side] - following[pair, side])
    start, end = first[pair, side], first[pair, (side + 1) % 3]
    spokes = second[pair] - (start + share[:, None] * (end - start))[:, None]
    turns = np.einsum("nkd,nd->nk", np.cross(spokes, np.roll(spokes, -1, axis=1)), normals[pair])
    pierced = np.zeros(len(first), dtype=bool)
    pierced[pair[(turns > _GRAZING * squares[pair, None]).all(axis=1)]] = True
    return pierced


def piercings(first: Floats, second: Floats, depth: float) -> Floats:
    """(m, 3): where an edge of a triangle (n, 3, 3) goes through the inside of its partner.

    Both its ends must be more than `depth` from the partner's plane, so mere contact is none.
    """
    sides = np.roll(second, -1, axis=1) - second
    normals = unit(np.cross(sides[:, 0], sides[:, 1]))
    here = dot(first - second[:, :1], normals[:, None])
    there = np.roll(here, -1, axis=1)
    row, side = np.nonzero((here * there < 0) & (np.minimum(np.abs(here), np.abs(there)) > depth))
    start, end = first[row, side], first[row, side - 2]
    points = start + (here[row, side] / (here - there)[row, side])[:, None] * (end - start)
    inward = np.cross(normals[row, None], unit(sides[row]))
    return points[(dot(points[:, None] - second[row], inward) > depth / 8).all(axis=1)]
