"""Void detection: which closed shells are the cavities of others, by winding numbers."""

import numpy as np

from ..arrays import Flags, Floats, Indices, group, index_range, true_indices
from ..spatial.triangles import area_vectors, winding_numbers
from ..spatial.vectors import length, ratio

_PROBES = 24  # points of a shell that must lie inside another
_BOX_SLACK, _INSET = 1e-4, 1e-5  # of the size of a shell
_THINNEST = 1e-6  # the least share of a shell's volume that a void leaves


def find_outers(
    triangles: Floats, sheet_shells: Indices, volumes: Floats, inward: Flags
) -> tuple[Indices, list[str]]:
    """For each shell the one whose void it is, or else itself; and warnings.

    `sheet_shells` (n, 2) has the shell of each triangle as it is and turned over, or -1. An open
    shell has the volume 0. A void lies inside a shell whose faces were given pointing the other
    way, as Boolean and Solidify make them. One that points the same way may be an eye in a head.
    """
    outer, closed = index_range(len(volumes)), true_indices(volumes > 0)
    if len(closed) < 2:
        return outer, []
    row, turned = np.nonzero(sheet_shells >= 0)
    start, order = group(sheet_shells[row, turned], len(volumes))
    points = np.where(turned[:, None, None], triangles[row, ::-1], triangles[row])[order]
    low, high = (
        extreme.reduceat(points.reshape(-1, 3), 3 * start[:-1])
        for extreme in (np.minimum, np.maximum)
    )
    areas = length(area_vectors(points))
    moments = np.add.reduceat(np.c_[points.mean(axis=1) * areas[:, None], areas], start[:-1])
    centres = ratio(moments[:, :3], moments[:, 3:])
    slack = _BOX_SLACK * length(high - low)[:, None]
    closed = closed[np.argsort(-volumes[closed], kind="stable")]
    box_low, box_high = (low - slack)[closed].T.copy(), (high + slack)[closed].T.copy()
    buried = crossing = doubled = 0
    for place, shell in enumerate(closed.tolist()):
        holds = (box_low[:, :place] <= low[shell, :, None]).all(axis=0)
        holds &= (box_high[:, :place] >= high[shell, :, None]).all(axis=0)
        around = closed[:place][holds][::-1]
        margin = np.where(inward[around] == inward[shell], 3 * _BOX_SLACK, _THINNEST)
        is_alike = volumes[shell] > volumes[around] * (1 - margin)
        twins = around[is_alike & (length(centres[around] - centres[shell]) <= slack[shell])]
        doubled += len(twins) > 0
        for other in around[~is_alike & ~np.isin(around, outer[twins])].tolist():
            probes = _probes(points[start[shell] : start[shell + 1]])
            walls = points[start[other] : start[other + 1]]
            # The first probe alone settles most shells that lie outside.
            if any(
                winding_numbers(walls, some).min(initial=1) <= 0.5 for some in np.split(probes, [1])
            ):
                continue
            if outer[other] == other and inward[other] != inward[shell]:
                outer[shell] = other
            buried += outer[other] == other and outer[shell] == shell
            break
        if inward[shell] and outer[shell] == shell:
            meets = ((low[closed] < high[shell]) & (high[closed] > low[shell])).all(axis=1)
            crossing += (meets & ~inward[closed] & (outer[closed] == closed))[:place].any()
    warnings = [
        f"{buried:,} solid(s) lie wholly inside another; for a cavity, flip the inner normals",
        f"{crossing:,} shell(s) face inward but cross another, so they are solids and not cavities",
        f"{doubled:,} closed shell(s) lie exactly on others; delete the doubles",
    ]
    return outer, [text for text, count in zip(warnings, (buried, crossing, doubled)) if count]


def _probes(triangles: Floats) -> Floats:
    """The outermost points along each axis, and others spread over the shell.

    They are drawn in a little, since a point in the plane of a triangle has no side.
    """
    points = triangles.reshape(-1, 3)
    spread = np.linspace(0, len(points) - 1, _PROBES - 6).astype(np.int64)
    chosen = np.unique(np.r_[points.argmin(axis=0), points.argmax(axis=0), spread])
    probes = np.unique(points[chosen], axis=0)
    return probes + _INSET * (probes.mean(axis=0) - probes)
