"""Other people's reference files, kept in `../shared/data` beside the repository."""

import os
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"

BASELINES = [
    "catmark_cube",
    "catmark_cube_corner0",
    "catmark_cube_corner2",
    "catmark_cube_creases1",
    "catmark_dart_edgecorner",
    "catmark_edgeonly",
    "catmark_flap",
    "catmark_pyramid_creases0",
    "catmark_tent_creases0",
    "loop_cube_creases0",
    "loop_icosahedron",
    "loop_saddle_edgecorner",
    "loop_triangle_edgeonly",
]
AWKWARD = [
    "catmark_fan",
    "catmark_fvar_bound1",
    "catmark_nonman_bareverts",
    "catmark_nonman_edges",
    "catmark_nonman_verts",
    "catmark_nonquads",
    "catmark_pole360",
    "catmark_val2_interior",
    "loop_nonman_edge100",
]


def shared_path(relative):
    """The path of a reference file. The test is skipped without it, except in CI."""
    path = DATA / relative
    if not path.exists():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"the reference file ../shared/data/{relative} is absent")
    return path


def read_obj(relative):
    """A polygon OBJ with Pixar's tags, as plain data.

    Fields: positions, faces, uvs (one per corner, or None), creases {(a, b): sharpness},
    corners {vertex: sharpness} and keep_corners.
    """
    positions, faces, uvs, corner_uvs, creases, corners = [], [], [], [], {}, {}
    keep_corners = False
    for line in shared_path(relative).read_text(errors="replace").splitlines():
        match line.split():
            case ["v", x, y, z, *_]:
                positions.append([float(x), float(y), float(z)])
            case ["vt", u, v, *_]:
                uvs.append([float(u), float(v)])
            case ["f", *items]:
                parts = [item.split("/") for item in items]
                faces.append([int(part[0]) - 1 for part in parts])
                corner_uvs += [int(part[1]) - 1 for part in parts if len(part) > 1 and part[1]]
            case ["t", "crease", _, a, b, sharpness]:
                creases[int(a), int(b)] = float(sharpness)
            case ["t", "corner", _, vertex, sharpness]:
                corners[int(vertex)] = float(sharpness)
            case ["t", "interpolateboundary", _, mode]:
                keep_corners = mode == "1"
    has_uvs = uvs and len(corner_uvs) == sum(map(len, faces))
    return SimpleNamespace(
        positions=np.array(positions),
        faces=faces,
        uvs=np.array(uvs)[corner_uvs] if has_uvs else None,
        creases=creases,
        corners=corners,
        keep_corners=keep_corners,
    )


def distance(first, second):
    """The greatest distance from a point of either set to the other set, of equal size."""
    from scipy.spatial import KDTree

    assert len(first) == len(second)
    return max(KDTree(first).query(second)[0].max(), KDTree(second).query(first)[0].max())


def diagonal(points):
    """The length of the bounding box's diagonal."""
    return float(np.linalg.norm(np.ptp(points, axis=0)))
