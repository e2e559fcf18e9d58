"""The driver of the five schemes that halve every edge."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ...arrays import Flags, Floats, gather
from ..attributes.face_varying import cut_open, seams
from ..linear import LinearMap, Weights, apply, chain
from ..options import Options
from ..stencils import tiles
from ..stencils.facewise import Reusable
from ..topology.level import Level
from ..topology.splits import EdgeSplit
from .refinement import Refinement


@dataclass(frozen=True)
class EdgeSplitScheme:
    """The `refine` of a scheme, made from the weights of one step and those of its limit.

    `tiled` turns on the fast path of `stencils.tiles`, for quad rules that reach only one ring.
    """

    split: type[EdgeSplit]
    step: Callable[[Level, EdgeSplit], Weights]
    limit: Callable[[Level], LinearMap] | None = None
    tiled: bool = False

    def __call__(self, level: Level, levels: int, options: Options, rim: Flags) -> Refinement:
        """Refine `level`. UVs stay linear along the edges marked in `rim`."""
        smooth = partial(self.smooth_uvs, level=level, levels=levels, limit=options.limit, rim=rim)
        return Refinement(
            *self.run(level, levels, options.limit, is_reused=options.is_reused), smooth
        )

    def smooth_uvs(self, uvs: Floats, level: Level, levels: int, limit: bool, rim: Flags) -> Floats:
        """The same steps on the UV map's own mesh."""
        opened, corners = cut_open(level, seams(level.topology, uvs) | rim)
        weights, splits = self.run(opened, levels, limit)
        corner_vertex = splits[-1].corner_vertex if splits else opened.topology.corner_vertex
        return gather(apply(weights, gather(uvs, corners)), corner_vertex)

    def run(
        self, level: Level, levels: int, limit: bool, fast: bool = True, is_reused: bool = False
    ) -> tuple[LinearMap, list[EdgeSplit]]:
        """The weights and the splits of `levels` steps."""
        splits: list[EdgeSplit] = []
        for _ in range(levels):
            splits.append(self.split(splits[-1].child if splits else level.topology))
        finish = self.limit if limit else None
        maps: list[LinearMap] = []
        passed = []
        for done, split in enumerate(splits):
            depth = levels - done if fast and self.tiled else 0
            if is_reused and depth > 1:
                passed.append(level.bare())
            if rest := tiles.tiled(level, splits[-1], self._plain_tile, depth, limit, is_reused):
                maps.append(rest)
                break
            maps.append(self.step(level, split))
            if finish or split is not splits[-1]:
                level = level.child(split.child)
        else:
            maps += [finish(level)] if finish else []
        if not passed:
            return chain(*maps), splits
        return Reusable(
            maps, passed, levels, splits[-1].corner_vertex, splits[-1].vertex_count
        ), splits

    def _plain_tile(self, level: Level, levels: int, limit: bool) -> tuple[LinearMap, EdgeSplit]:
        weights, splits = self.run(level, levels, limit, fast=False)
        return weights, splits[-1]


def count_quads(level: Level, levels: int, _options: Options) -> int:
    """The faces after some quad splits."""
    topology = level.topology
    return int(topology.corner_count * 4 ** (levels - 1)) if levels else topology.face_count


def count_triangles(level: Level, levels: int, _options: Options) -> int:
    """The faces after some triangle splits."""
    return int(level.topology.face_count * 4**levels)
