"""The driver of the five schemes that halve every edge."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ...arrays import Flags, Floats, gather
from ..attributes.face_varying import cut_open, seams
from ..fast import tiles
from ..fast.facewise import Reusable
from ..fast.gridwise import Gridwise
from ..linear import LinearMap, Weights, apply, chain
from ..options import Options
from ..stencils.limit import SemiSharpRules
from ..topology.grids import DEEPEST
from ..topology.level import Level
from ..topology.splits import EdgeSplit
from .refinement import Refinement

_MOST_SHALLOW_GRIDS = 10_000  # beyond so many, tiles do up to three levels in less time and memory


@dataclass(frozen=True)
class EdgeSplitScheme:
    """The `refine` of a scheme, made from the weights of one step and those of its limit.

    With `rules`, a single run of several levels goes by `stencils.gridwise`. `tiled` turns on
    `stencils.tiles` and, for reuse, `stencils.facewise`, for quad rules that reach only one ring.
    """

    split: type[EdgeSplit]
    step: Callable[[Level, EdgeSplit], Weights]
    limit: Callable[[Level], LinearMap] | None = None
    rules: SemiSharpRules | None = None
    tiled: bool = False

    def __call__(self, level: Level, levels: int, options: Options, rim: Flags) -> Refinement:
        """Refine `level`. UVs stay linear along the edges marked in `rim`."""
        smooth = partial(self.smooth_uvs, level=level, levels=levels, limit=options.limit, rim=rim)
        splits = self._splits(level, levels)
        if options.is_reused or (before := self._before_grids(level, levels)) is None:
            weights = self._stepwise(level, splits, options.limit, is_reused=options.is_reused)
        else:
            first, rest = self._gridwise(level, splits[:before], levels, options.limit)
            weights = chain(first, rest.on_vertices(splits[-1].child))
        return Refinement(weights, splits, smooth)

    def smooth_uvs(self, uvs: Floats, level: Level, levels: int, limit: bool, rim: Flags) -> Floats:
        """The same steps on the UV map's own mesh."""
        opened, corners = cut_open(level, seams(level.topology, uvs) | rim)
        before, uvs = self._before_grids(opened, levels), gather(uvs, corners)
        if before is not None:
            first, rest = self._gridwise(opened, self._splits(opened, before), levels, limit)
            return apply(chain(first, rest.on_corners), uvs)
        splits = self._splits(opened, levels)
        corner_vertex = splits[-1].corner_vertex if splits else opened.topology.corner_vertex
        return gather(apply(self._stepwise(opened, splits, limit), uvs), corner_vertex)

    def _splits(self, level: Level, levels: int) -> list[EdgeSplit]:
        splits: list[EdgeSplit] = []
        for _ in range(levels):
            splits.append(self.split(splits[-1].child if splits else level.topology))
        return splits

    def _stepwise(
        self, level: Level, splits: Sequence[EdgeSplit], limit: bool, is_reused: bool = False
    ) -> LinearMap:
        finish = self.limit if limit else None
        maps: list[LinearMap] = []
        passed = []
        for done, split in enumerate(splits):
            depth = len(splits) - done if self.tiled else 0
            if is_reused and depth > 1:
                passed.append(level.bare())
            if rest := tiles.tiled(level, splits[-1], self._plain, depth, limit, is_reused):
                maps.append(rest)
                break
            maps.append(self.step(level, split))
            if finish or split is not splits[-1]:
                level = level.child(split.child)
        else:
            maps += [finish(level)] if finish else []
        if not passed:
            return chain(*maps)
        last = splits[-1]
        return Reusable(maps, passed, len(splits), last.corner_vertex, last.vertex_count)

    def _plain(self, level: Level, levels: int, limit: bool) -> tuple[LinearMap, EdgeSplit]:
        splits = self._splits(level, levels)
        return replace(self, tiled=False)._stepwise(level, splits, limit), splits[-1]

    def _before_grids(self, level: Level, levels: int) -> int | None:
        """The number of plain steps after which grids are quicker, if they ever are."""
        topology = level.topology
        before = max(int(topology.uniform_size != self.split.face_size), levels - DEEPEST)
        prefers_tiles = self.tiled and count_quads(level, before) > _MOST_SHALLOW_GRIDS
        pays = levels - before >= (4 if prefers_tiles else 2)
        return before if self.rules and topology.face_count and pays else None

    def _gridwise(
        self, level: Level, splits: Sequence[EdgeSplit], levels: int, limit: bool
    ) -> tuple[LinearMap, Gridwise]:
        """Plain steps for the `splits`, and the rest of the `levels`."""
        assert self.rules
        maps = []
        for split in splits:
            maps.append(self.step(level, split))
            level = level.child(split.child)
        return chain(*maps), Gridwise(self.rules, level, levels - len(splits), limit)


def count_quads(level: Level, levels: int, _options: Options | None = None) -> int:
    """The faces after some quad splits."""
    topology = level.topology
    return int(topology.corner_count * 4 ** (levels - 1)) if levels else topology.face_count


def count_triangles(level: Level, levels: int, _options: Options) -> int:
    """The faces after some triangle splits."""
    return int(level.topology.face_count * 4**levels)
