"""The driver of the five schemes that halve every edge."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from ...arrays import Flags, Floats, gather
from ..attributes.face_varying import cut_open, seams
from ..linear import LinearMap, Weights, apply, chain
from ..options import Options
from ..stencils import tiles
from ..stencils.facewise import Reusable
from ..stencils.gridwise import Gridwise, VertexMask
from ..topology.grids import DEEPEST
from ..topology.level import Level
from ..topology.splits import EdgeSplit
from .refinement import Refinement


@dataclass(frozen=True)
class EdgeSplitScheme:
    """The `refine` of a scheme, made from the weights of one step and those of its limit.

    With Catmull-Clark's `vertex_mask` it takes that scheme's quicker ways: `stencils.gridwise`
    for weights that are applied a few times, and `tiles` and `facewise` for those that are reused.
    """

    split: type[EdgeSplit]
    step: Callable[[Level, EdgeSplit], Weights]
    limit: Callable[[Level], LinearMap] | None = None
    vertex_mask: VertexMask | None = None

    def __call__(self, level: Level, levels: int, options: Options, rim: Flags) -> Refinement:
        """Refine `level`. UVs stay linear along the edges marked in `rim`."""
        smooth = partial(self.smooth_uvs, level=level, levels=levels, limit=options.limit, rim=rim)
        splits = self._splits(level, levels)
        if options.is_reused and self.vertex_mask:
            return Refinement(self._reusable(level, splits, options.limit), splits, smooth)
        before = self._before_grids(level, levels)
        if before is None:
            return Refinement(self._plain(level, splits, options.limit), splits, smooth)
        weights, rest = self._gridwise(level, splits[:before], levels, options.limit)
        return Refinement(chain(weights, rest.on_vertices(splits[-1])), splits, smooth)

    def smooth_uvs(self, uvs: Floats, level: Level, levels: int, limit: bool, rim: Flags) -> Floats:
        """The same steps on the UV map's own mesh."""
        opened, corners = cut_open(level, seams(level.topology, uvs) | rim)
        before, uvs = self._before_grids(opened, levels), gather(uvs, corners)
        if before is not None:
            weights, rest = self._gridwise(opened, self._splits(opened, before), levels, limit)
            return apply(chain(weights, rest.on_corners), uvs)
        splits = self._splits(opened, levels)
        corner_vertex = splits[-1].corner_vertex if splits else opened.topology.corner_vertex
        return gather(apply(self._plain(opened, splits, limit), uvs), corner_vertex)

    def _splits(self, level: Level, levels: int) -> list[EdgeSplit]:
        splits: list[EdgeSplit] = []
        for _ in range(levels):
            splits.append(self.split(splits[-1].child if splits else level.topology))
        return splits

    def _plain(self, level: Level, splits: Sequence[EdgeSplit], limit: bool) -> LinearMap:
        finish = self.limit if limit else None
        maps: list[LinearMap] = []
        for split in splits:
            maps.append(self.step(level, split))
            if finish or split is not splits[-1]:
                level = level.child(split.child)
        return chain(*maps, *([finish(level)] if finish else []))

    def _before_grids(self, level: Level, levels: int) -> int | None:
        """The number of plain steps after which the rest go grid by grid, if any do."""
        before = max(level.topology.uniform_size != 4, levels - DEEPEST)
        fits = self.vertex_mask and level.topology.face_count and levels - before >= MIN[0]
        return before if fits else None

    def _gridwise(
        self, level: Level, splits: Sequence[EdgeSplit], levels: int, limit: bool
    ) -> tuple[LinearMap, Gridwise]:
        """Plain steps for the `splits`, and the rest of the `levels`."""
        assert self.vertex_mask and self.limit
        maps = []
        for split in splits:
            maps.append(self.step(level, split))
            level = level.child(split.child)
        finish = self.limit(level) if limit else None
        return chain(*maps), Gridwise(level, levels - len(splits), self.vertex_mask, finish)

    def _reusable(self, level: Level, splits: Sequence[EdgeSplit], limit: bool) -> LinearMap:
        maps: list[LinearMap] = []
        passed = []
        for done, split in enumerate(splits):
            depth = len(splits) - done
            if depth > 1:
                passed.append(level.bare())
            if rest := tiles.tiled(level, splits[-1], self._plain_tile, depth, limit):
                maps.append(rest)
                break
            maps.append(self.step(level, split))
            if limit or depth > 1:
                level = level.child(split.child)
        else:
            maps.append(self._plain(level, [], limit))
        if not passed:
            return chain(*maps)
        last = splits[-1]
        return Reusable(maps, passed, len(splits), last.corner_vertex, last.vertex_count)

    def _plain_tile(self, level: Level, levels: int, limit: bool) -> tuple[LinearMap, EdgeSplit]:
        splits = self._splits(level, levels)
        return self._plain(level, splits, limit), splits[-1]

MIN=[1]

def count_quads(level: Level, levels: int, _options: Options) -> int:
    """The faces after some quad splits."""
    topology = level.topology
    return int(topology.corner_count * 4 ** (levels - 1)) if levels else topology.face_count


def count_triangles(level: Level, levels: int, _options: Options) -> int:
    """The faces after some triangle splits."""
    return int(level.topology.face_count * 4**levels)
