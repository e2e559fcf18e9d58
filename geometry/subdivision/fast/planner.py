"""Chooses how several steps of a scheme that halves edges are applied. All thresholds are here.

- Plain steps, one `Weights` for each level, serve every scheme and mesh.
- `gridwise` needs the least setup. It serves a single run of Catmull-Clark or Loop, and UVs.
- `tiles` serve the last levels of Catmull-Clark where most faces are regular.
- `facewise` needs the most setup. It serves a Catmull-Clark result of moderate size that moves.

All give the same result up to rounding. The thresholds are where their measured times cross.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...arrays import Floats, Indices, flags_of, gather, true_indices
from ...errors import TooLargeError, check_size
from ...mesh.supports import face_supports
from ...progress import checkpoint
from ..linear import LinearMap, Recorder, Weights, apply, chain
from ..stencils.limit import SemiSharpRules
from ..topology.grids import DEEPEST
from ..topology.level import Level
from ..topology.splits import EdgeSplit
from .facewise import Facewise
from .gridwise import Gridwise
from .tiles import Tile, Tiled, regular_faces, tile_of

_MOST_SHALLOW_GRIDS = 10_000  # beyond so many, tiles do up to three levels in less time and memory

# By the number of levels in a tile: the fewest faces, and the largest share of them that may touch
# an irregular one. One level pays only together with the limit.
_TILES_FOR_ONE_RUN = {3: (400, 0.3), 2: (1500, 0.65), 1: (8000, 0.6)}
_TILES_FOR_REUSE = {3: (100, 0.45), 2: (400, 0.7), 1: (1500, 0.7)}

_FACEWISE_DEPTHS = (4, 3, 2)  # the levels that a face's matrix may span
_MOST_WEIGHTS = 5_000_000  # in those matrices
_MOST_PROBED = 12_000_000  # the result's vertices times the largest support
_LARGEST_SUPPORT = 96
_FACE_COST = 60  # finding a face's matrix counts as so many more rows of it


@dataclass(frozen=True)
class Planner:
    """A scheme's split, the weights of one step and of its limit, and which fast ways it allows.

    `rules` allow `gridwise`. `tiled` allows `tiles` and `facewise`, and is for quad rules that
    reach only one ring.
    """

    split: type[EdgeSplit]
    step: Callable[[Level, EdgeSplit], Weights]
    limit: Callable[[Level], LinearMap] | None = None
    rules: SemiSharpRules | None = None
    tiled: bool = False

    def splits(self, level: Level, levels: int) -> list[EdgeSplit]:
        """The splits from `level` on, each of the child of the one before."""
        splits: list[EdgeSplit] = []
        for _ in range(levels):
            checkpoint()
            splits.append(self.split(splits[-1].child if splits else level.topology))
        return splits

    def vertex_map(
        self, level: Level, splits: Sequence[EdgeSplit], limit: bool, is_reused: bool
    ) -> LinearMap:
        """The map from the vertices of `level` to those after the splits. For reuse it traces."""
        if is_reused or (before := self._steps_before_grids(level, len(splits))) is None:
            return self._stepwise(level, splits, limit, is_reused)
        first, rest = self._gridwise(level, splits[:before], len(splits), limit)
        return chain(first, rest.on_vertices(splits[-1].child))

    def corner_values(self, values: Floats, level: Level, levels: int, limit: bool) -> Floats:
        """Subdivide values on the vertices of `level`, and return them on the result's corners."""
        if (before := self._steps_before_grids(level, levels)) is not None:
            first, rest = self._gridwise(level, self.splits(level, before), levels, limit)
            return apply(chain(first, rest.on_corners), values)
        splits = self.splits(level, levels)
        corner_vertex = splits[-1].corner_vertex if splits else level.topology.corner_vertex
        return gather(apply(self._stepwise(level, splits, limit), values), corner_vertex)

    def _steps_before_grids(self, level: Level, levels: int) -> int | None:
        """The number of plain steps after which grids are faster, if they ever are."""
        topology = level.topology
        before = max(int(topology.uniform_size != self.split.face_size), levels - DEEPEST)
        prefers_tiles = self.tiled and topology.corner_count * 4**before > 4 * _MOST_SHALLOW_GRIDS
        pays = levels - before >= (4 if prefers_tiles else 2)
        return before if self.rules and topology.face_count and pays else None

    def _gridwise(
        self, level: Level, splits: Sequence[EdgeSplit], levels: int, limit: bool
    ) -> tuple[LinearMap, Gridwise]:
        """Plain steps for the `splits`, and grids for the rest of the `levels`."""
        assert self.rules
        maps = []
        for split in splits:
            maps.append(self.step(level, split))
            level = level.child(split.child)
        return chain(*maps), Gridwise(self.rules, level, levels - len(splits), limit)

    def _stepwise(
        self, level: Level, splits: Sequence[EdgeSplit], limit: bool, is_reused: bool = False
    ) -> LinearMap:
        """Plain steps, until tiles pay for the rest."""
        finish = self.limit if limit else None
        maps: list[LinearMap] = []
        starts = {}
        for done, split in enumerate(splits):
            checkpoint()
            depth = len(splits) - done if self.tiled else 0
            if is_reused and depth in _FACEWISE_DEPTHS:
                starts[done] = level.bare(), partial(tile_of, self._plain, depth, limit)
            if rest := self._tiles(level, splits[-1], depth, limit, is_reused):
                maps.append(rest)
                break
            maps.append(self.step(level, split))
            if finish or split is not splits[-1]:
                level = level.child(split.child)
        else:
            maps += [finish(level)] if finish else []
        if not starts:
            return chain(*maps)
        return _Reusable(maps, starts, (splits[-1].vertex_count, splits[-1].corner_vertex))

    def _plain(self, level: Level, levels: int, limit: bool) -> tuple[LinearMap, EdgeSplit]:
        splits = self.splits(level, levels)
        return replace(self, tiled=False)._stepwise(level, splits, limit), splits[-1]

    def _tiles(
        self, level: Level, last: EdgeSplit, depth: int, limit: bool, is_reused: bool
    ) -> Tiled | None:
        """The last `depth` steps by tiles, if that pays."""
        topology, bounds = level.topology, _TILES_FOR_REUSE if is_reused else _TILES_FOR_ONE_RUN
        if depth not in bounds or depth + limit < 2 or topology.face_count < bounds[depth][0]:
            return None
        regular = regular_faces(level)
        touched = topology.corner_vertex[topology.corners_of(true_indices(~regular))]
        kept = topology.faces_around(flags_of(touched, topology.vertex_count))
        if kept.mean() > bounds[depth][1]:
            return None
        return Tiled(tile_of(self._plain, depth, limit), level, last, regular, kept)


@dataclass(frozen=True)
class _Reusable:
    """The chain of `maps`, whose later ones `precomputed` may replace by `Facewise`."""

    maps: Sequence[LinearMap]
    starts: Mapping[int, tuple[Level, Callable[[], Tile]]]  # by the number of maps before them
    result: tuple[int, Indices]  # its vertex count and `corner_vertex`

    def __call__(self, rows: Floats) -> Floats:
        return chain(*self.maps)(rows)

    def trace(self, recorder: Recorder, names: Indices) -> Indices:
        return recorder.follow(chain(*self.maps), names)

    def precomputed(self) -> LinearMap:
        """See `linear.precomputed`. The matrices span as many levels as their size allows."""
        for done, (level, tile) in self.starts.items():
            if rest := self._facewise(chain(*self.maps[done:]), level, tile()):
                return chain(*self.maps[:done], rest)
        return self

    def _facewise(self, linear: LinearMap, level: Level, tile: Tile) -> Facewise | None:
        topology, largest = level.topology, _MOST_PROBED / max(self.result[0], 1)
        if largest < 16 or not (topology.face_count and topology.edge_face_count.all()):
            return None
        regular = regular_faces(level)
        others = true_indices(~regular)
        rows = topology.face_sizes.take(others) * (tile.spread / 4) + _FACE_COST
        check = partial(check_size, limit=_MOST_WEIGHTS)
        try:
            check(int(16 * rows.sum()))
            supports = face_supports(topology, others, check)
            check(int(np.diff(supports[0]) @ rows))
        except TooLargeError:
            return None
        if np.diff(supports[0]).max(initial=0) > min(largest, _LARGEST_SUPPORT):
            return None
        return Facewise(linear, topology, self.result, tile, regular, supports)
