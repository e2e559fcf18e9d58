"""Keeping a mirrored cage symmetric while its vertices move."""

import numpy as np

from ..arrays import Floats, components, index_range, sum_by
from ..errors import GeometryError
from ..spatial.hash_grid import coincident


class Symmetry:
    """Ties each of (vertices, 3) positions to the first of its images under some reflections.

    `mirrors` are (n, 4, 4) reflections that commute, and positions within `distance` are one.
    Raises `GeometryError` if a vertex has no image.
    """

    def __init__(self, positions: Floats, mirrors: Floats, distance: float) -> None:
        count, maps = len(positions), [np.eye(4)]
        for mirror in mirrors:
            maps += [mirror @ other for other in maps]
        images = np.stack([positions @ each[:3, :3].T + each[:3, 3] for each in maps])
        label = coincident(images.reshape(-1, 3), distance)
        if (label >= count).any():
            vertex = int(np.argmax(label >= count)) % count
            raise GeometryError(f"vertex {vertex} of the cage has no mirror image; expected one")
        self._source = components(count, np.tile(index_range(count), len(maps)), label)
        # A vertex on a mirror is its own image, and the mean of both maps puts it on the plane.
        leads_here = label.reshape(len(maps), count)[:, self._source] == label[:count]
        linear = np.stack(maps)[:, :3, :3]
        self._linear = np.einsum("mv,mij->vij", leads_here / leads_here.sum(axis=0).clip(1), linear)

    def spread(self, moves: Floats) -> Floats:
        """(vertices, 3) moves in which each vertex follows its first image."""
        return np.einsum("vij,vj->vi", self._linear, moves[self._source])

    def collect(self, forces: Floats) -> Floats:
        """The transpose of `spread`."""
        return sum_by(self._source, np.einsum("vji,vj->vi", self._linear, forces), len(forces))

    def greatest(self, values: Floats) -> Floats:
        """For each vertex, the greatest of the (vertices,) values at its images."""
        greatest = values.copy()
        np.maximum.at(greatest, self._source, values)
        return greatest[self._source]
