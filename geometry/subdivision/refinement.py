"""What a scheme returns, and the driver of the five schemes that halve every edge."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from ..arrays import Floats, Mask
from ..mesh import Mesh
from . import catmull_clark, tiles
from .level import Level
from .options import Options
from .splits import EdgeSplit
from .transfer import Transfer
from .uv import chart, seams
from .weights import LinearMap, Weights, apply, chain


class Refinement(NamedTuple):
    """Uniform subdivision of one level, ready for any data on it."""

    weights: LinearMap
    transfers: Sequence[Transfer]
    smooth_uvs: Callable[[Floats], Floats]


class Outcome(NamedTuple):
    """A new mesh, and the map that took the old positions to its own."""

    mesh: Mesh
    weights: LinearMap


@dataclass(frozen=True)
class EdgeSplitScheme:
    split: type[EdgeSplit]
    step: Callable[[Level, EdgeSplit], Weights]
    limit: Callable[[Level], LinearMap] | None = None

    def __call__(self, level: Level, levels: int, options: Options, rim: Mask) -> Refinement:
        """Refine `level`. UVs stay linear along the edges marked in `rim`."""
        smooth = partial(self.smooth_uvs, level=level, levels=levels, limit=options.limit, rim=rim)
        return Refinement(*self.run(level, levels, options.limit), smooth)

    def smooth_uvs(self, uvs: Floats, level: Level, levels: int, limit: bool, rim: Mask) -> Floats:
        """The same steps on the UV map's own mesh."""
        opened, corners = chart(level, seams(level.topology, uvs) | rim)
        weights, splits = self.run(opened, levels, limit)
        corner_vertex = splits[-1].corner_vertex if splits else opened.topology.corner_vertex
        return apply(weights, uvs[corners]).take(corner_vertex, axis=0, mode="clip")

    def run(
        self, level: Level, levels: int, limit: bool, fast: bool = True
    ) -> tuple[LinearMap, list[EdgeSplit]]:
        """The weights and the splits of `levels` steps."""
        splits: list[EdgeSplit] = []
        for _ in range(levels):
            splits.append(self.split(splits[-1].child if splits else level.topology))
        finish = self.limit if limit else None
        maps: list[LinearMap] = []
        for done, split in enumerate(splits):
            if fast and self is CATMULL_CLARK and levels - done == tiles.DEPTH:
                if rest := tiles.tiled(level, splits[-1], _plain_tile, limit):
                    return chain(*maps, rest), splits
            maps.append(self.step(level, split))
            if finish or split is not splits[-1]:
                level = level.child(split.child)
        return chain(*maps, *([finish(level)] if finish else [])), splits


CATMULL_CLARK = EdgeSplitScheme(
    catmull_clark.RULES.split, catmull_clark.RULES.step, catmull_clark.RULES.limit
)


def _plain_tile(level: Level, limit: bool) -> tuple[LinearMap, EdgeSplit]:
    weights, splits = CATMULL_CLARK.run(level, tiles.DEPTH, limit, fast=False)
    return weights, splits[-1]
