"""Which way loops run and faces point, and which shells are solids and voids."""

from collections.abc import Mapping

import numpy as np

from ...arrays import (
    Flags,
    Indices,
    as_indices,
    components,
    flags_of,
    index_range,
    least_by,
    true_indices,
)
from ..measure import quick_measures, rough_measures
from ..meshing.coarse import coarse_triangles
from ..model import Body, Shells
from ..trims import Trims
from ..voids import find_outers


def misdirected_loops(trims: Trims, trusted: bool) -> Flags:
    """The loops that must be reversed to have their face on the left.

    On a surface that is closed all round, a loop bounds a face either way. The side that lacks a
    seam is taken if the face has none yet and its neighbours agree, or without neighbours if
    directions are `trusted`.
    """
    body, table, face = trims.body, trims.body.surface_table, trims.body.loop_face
    count, areas, is_wound = body.face_count, trims.areas, trims.winding.any(axis=1)
    wound = np.bincount(face, is_wound, count)[face]
    largest = least_by(face, -np.abs(areas))[face]
    low, high = trims.boxes(trims.loop_start)
    is_island = (areas[largest] > 0) & ((low >= high[largest]) | (high <= low[largest])).any(axis=1)
    is_outer = (wound == 0) & ((largest == index_range(len(face))) | is_island & (areas > 0))
    wrong = ~is_wound & np.where(is_outer, areas < 0, areas > 0)

    edge, way = body.loops.corner_edge, np.where(body.coedge_forward, 1.0, -1.0)
    votes = np.bincount(body.coedge_face, 1 - way * np.bincount(edge, way)[edge], count)
    is_closed = ((table.period > 0) | table.poles.all(axis=2)).all(axis=1)
    is_free = (is_closed & (body.seam_counts == 0) & (votes + 0.5 * trusted > 0))[face]
    wrong &= ~(is_free & (wound == 0) & ~flags_of(face[areas > 0], count)[face])

    # Loops that go round the surface open and close a band, or one opens it towards a pole.
    axis = 1 * (trims.winding[:, 0] == 0)
    own, other = (index_range(len(face)), axis), (index_range(len(face)), 1 - axis)
    opens = trims.winding[own] * (1 - 2 * axis) * body.face_sense[face] > 0
    height = np.where(is_wound, (low + high)[other], np.inf)
    lowest = least_by(face, height)[face]
    is_lowest, (below, above) = lowest == own[0], table.poles[face, 1 - axis].T
    wanted = np.where(table.period[face, 1 - axis] > 0, opens[lowest] == is_lowest, is_lowest)
    at_pole = flags_of(trims.loop[trims.at_pole], len(face))
    alone = np.where(at_pole & ~is_free, ~opens, np.where(above == below, opens, above))
    return wrong | is_wound & (wound <= 2) & (opens != np.where(wound == 2, wanted, alone))


def with_shells(trims: Trims, body: Body, label: Indices, voids: Mapping[int, int]) -> Body:
    """The body in shells of faces that agree, the closed ones pointing out of the material.

    `trims` are those of the same faces, and `voids` pairs their labels.
    """
    edge, face, count = body.loops.corner_edge, body.coedge_face, body.face_count
    uses, order = np.bincount(edge)[edge], np.argsort(edge, kind="stable")
    a, b = np.stack([order[:-1], order[1:]])[:, np.diff(edge[order]) == 0]
    _, leader, shell = np.unique(components(count, face[a], face[b]), True, True)
    a, b = a[uses[a] == 2], b[uses[a] == 2]
    # Sheet 2 f is face f as it is, and 2 f + 1 the face turned over.
    first, second = 2 * face[a], 2 * face[b] + (body.coedge_forward[a] == body.coedge_forward[b])
    sheet = components(2 * count, np.r_[first, first + 1], np.r_[second, second ^ 1])
    area, volume = rough_measures(trims)
    support = np.bincount(sheet[::2], np.abs(area), 2 * count)[sheet]
    turned = (support[::2] < support[1::2]) | (support[::2] == support[1::2]) & (
        sheet[::2] > sheet[1::2]
    )
    closed = ~flags_of(
        shell[np.r_[face[uses % 2 == 1], true_indices(sheet[::2] == sheet[1::2])]], len(leader)
    )

    volumes = np.bincount(shell, np.where(turned, -volume, volume)) * closed
    label = label[leader]
    is_void = np.isin(label, list(voids)) & closed
    if (closed & ((volumes <= 0) != is_void)).any():
        volume = quick_measures(trims).volume
        volumes = np.bincount(shell, np.where(turned, -volume, volume)) * closed
    outer, inward = index_range(len(leader)), volumes < 0
    largest = {int(label[own]): own for own in np.argsort(np.abs(volumes)) if closed[own]}
    for own in true_indices(is_void):
        outer[own] = largest.get(voids[int(label[own])], own)
    if (inward & ~is_void).any() and (volumes > 0).any():
        mesh = coarse_triangles(body)
        sheets = np.full((len(mesh.face), 2), -1, dtype=np.int32)
        sheets[index_range(len(sheets)), 1 * (turned ^ inward[shell])[mesh.face]] = shell[mesh.face]
        if len(np.unique(shell[mesh.face])) == len(leader):
            found = find_outers(mesh.points[mesh.triangles], sheets, np.abs(volumes), inward)[0]
            outer = np.where(inward & ~is_void & (label == label[found]), found, outer)
    shells = Shells(as_indices(shell), closed, outer)
    turned ^= (inward != shells.is_void)[shell]
    return (body.with_faces_reversed(turned) if turned.any() else body).replace(shells=shells)
