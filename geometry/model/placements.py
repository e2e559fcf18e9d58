"""The matrices that place copies of a part, and their split into a rigid motion and a stretch.

A CAD assembly holds only rigid motions. The rest of a matrix, its scale, shear and mirroring, is
its stretch, which must be applied to the shape itself.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Floats, Indices, true_indices
from ..mesh.symmetry import reflection

_SAME_STRETCH = 1e-5  # of the greatest scale: the rounding of float32 matrices
_COLLAPSED = 1e-9  # a scale this much smaller than another is zero


def group_by_stretch(matrices: Floats) -> Iterator[tuple[Floats, Indices, Floats]]:
    """Each distinct 4×4 stretch of matrices (n, 4, 4), the rows with it, and their rigid motions.

    `motion @ stretch` is the matrix: its polar decomposition, with any mirroring along X in the
    stretch. A matrix that collapses space to a line or a point is in no group.
    """
    matrices = matrices.astype(np.float64)  # or the motions would be rigid only to seven digits
    left, scales, right = np.linalg.svd(matrices[:, :3, :3])
    rotations = left @ right
    rotations[np.linalg.det(rotations) < 0, :, 0] *= -1
    stretches, motions = np.tile(np.eye(4), (len(matrices), 1, 1)), matrices.copy()
    stretches[:, :3, :3] = rotations.swapaxes(1, 2) @ matrices[:, :3, :3]
    motions[:, :3, :3] = rotations
    waiting = true_indices(scales[:, 1] > _COLLAPSED * scales[:, 0])
    while len(waiting):
        first = waiting[0]
        differences = np.abs(stretches[waiting] - stretches[first]).max(axis=(1, 2))
        is_same = differences <= _SAME_STRETCH * scales[first, 0]
        yield stretches[first], waiting[is_same], motions[waiting[is_same]]
        waiting = waiting[~is_same]


def mirror_copies(frame: Floats, axes: Sequence[bool]) -> Floats:
    """The matrices (n, 4, 4) of a shape and its images in the chosen planes of a 4×4 frame."""
    matrices = np.eye(4)[None]
    for axis in np.flatnonzero(axes):
        matrices = np.r_[matrices, reflection(frame, axis) @ matrices]
    return matrices
