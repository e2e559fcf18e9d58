"""The driver of the five schemes that halve every edge."""

from functools import partial

from ...arrays import Flags, Floats, gather
from ..attributes.face_varying import cut_open, seams
from ..fast.planner import Planner
from ..options import Options
from ..topology.level import Level
from .refinement import Refinement


class EdgeSplitScheme(Planner):
    """The `refine` of a scheme, made from the weights of one step and those of its limit."""

    def __call__(self, level: Level, levels: int, options: Options, rim: Flags) -> Refinement:
        """Refine `level`. UVs stay linear along the edges marked in `rim`."""
        smooth = partial(self.smooth_uvs, level=level, levels=levels, limit=options.limit, rim=rim)
        splits = self.splits(level, levels)
        weights = self.vertex_map(level, splits, options.limit, options.is_reused)
        return Refinement(weights, splits, smooth)

    def smooth_uvs(self, uvs: Floats, level: Level, levels: int, limit: bool, rim: Flags) -> Floats:
        """Subdivide a UV map on its own topology, which is that of `level` cut at the seams."""
        opened, corners = cut_open(level, seams(level.topology, uvs) | rim)
        return self.corner_values(gather(uvs, corners), opened, levels, limit)


def count_quads(level: Level, levels: int, _options: Options) -> int:
    """The faces after some quad splits."""
    topology = level.topology
    return int(topology.corner_count * 4 ** (levels - 1)) if levels else topology.face_count


def count_triangles(level: Level, levels: int, _options: Options) -> int:
    """The faces after some triangle splits."""
    return int(level.topology.face_count * 4**levels)
