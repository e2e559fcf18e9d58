"""`Scheme`: the rules and traits of one subdivision scheme."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ...arrays import Flags
from ..options import Options
from ..stencils.limit import SemiSharpRules
from ..topology.level import Level
from .refinement import Refinement


@dataclass(frozen=True)
class Scheme:
    """The rules and traits of a scheme. Other code asks for a trait, never for a scheme's name.

    `refine(level, levels, options, rim)` subdivides evenly, keeping UVs linear along the edges
    flagged in `rim`. `count(level, levels, options)` is the number of faces that it would make.

    `growth` is for estimates. A scheme with `rules` has semi-sharp creases and Through Vertices.
    """

    label: str
    summary: str
    refine: Callable[[Level, int, Options, Flags], Refinement] = field(repr=False)
    count: Callable[[Level, int, Options], int] = field(repr=False)
    triangles: bool = False  # it takes only triangles, so other faces are triangulated first
    interpolating: bool = False
    corner_cutting: bool = False
    creases: str = "sharp"  # or "semi_sharp" or "none"
    adaptive: bool = False
    rules: SemiSharpRules | None = field(default=None, repr=False)
    growth: int = 4  # the factor on the number of faces at each level
    levels_per_halving: int = 1  # of loose edges
    made_for_quads: bool = False  # it only approximates its rules on other faces
    needs_distinct_faces: bool = False  # faces with the same edges would get the same children
    own_options: tuple[str, ...] = ()  # those that the other schemes ignore
    # Options that go back to their default if only some faces are refined, and the note on each.
    whole_mesh_options: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)

    @property
    def has_limit(self) -> bool:
        """Whether `limit=True` moves anything."""
        return not (self.interpolating or self.corner_cutting)

    @property
    def description(self) -> str:
        """Its traits and its summary, as a tooltip."""
        faces = (
            "Triangles" if self.triangles else "Mostly quads" if self.corner_cutting else "Quads"
        )
        fit = "interpolating" if self.interpolating else "approximating"
        kind = "corner cutting" if self.corner_cutting else "vertex insertion"
        return f"{faces}, {fit}, {kind}. {self.summary}"
