"""The options of a subdivision, checked once."""

from dataclasses import dataclass
from numbers import Real
from typing import TypedDict

from numpy.typing import ArrayLike

from ..checks import check_choice
from ..errors import MAX_FACES, GeometryError
from .four_point import FOUR_POINT_TENSION

_CHOICES = {
    "boundary": ("smooth", "keep_corners", "fixed"),
    "sqrt3_boundary": ("midpoint", "trisect"),
}
_OPTIONAL_SIZES = ("corner_angle", "crease_angle", "max_edge_length", "max_angle")


class Keywords(TypedDict, total=False):
    """The fields of `Options` as keyword-only parameters, for editors and type checkers."""

    limit: bool
    boundary: str
    corner_angle: float | None
    use_creases: bool
    crease_angle: float | None
    smooth_uvs: bool
    tension: float
    sqrt3_boundary: str
    through_vertices: bool
    faces: ArrayLike | None
    max_edge_length: float | None
    max_angle: float | None
    max_faces: int


@dataclass(frozen=True, eq=False)
class Options:
    """The keywords of `subdivide`, which documents them."""

    limit: bool = False
    boundary: str = "smooth"
    corner_angle: float | None = None
    use_creases: bool = True
    crease_angle: float | None = None
    smooth_uvs: bool = True
    tension: float = FOUR_POINT_TENSION
    sqrt3_boundary: str = "midpoint"
    through_vertices: bool = False
    faces: ArrayLike | None = None
    max_edge_length: float | None = None
    max_angle: float | None = None
    max_faces: int = MAX_FACES
    is_reused = False  # no field, and so no keyword

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            check_choice(getattr(self, name), name, choices)
        for name in _OPTIONAL_SIZES:
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and float(value) >= 0):
                raise GeometryError(f"{name} is {value!r}; expected None or a number from 0 up")
        if not (isinstance(self.tension, Real) and abs(float(self.tension)) <= 1):
            raise GeometryError(f"tension is {self.tension!r}; expected a number from -1 to 1")

    @property
    def adaptive(self) -> bool:
        return self.max_edge_length is not None or self.max_angle is not None


class ReusedOptions(Options):
    """Options that ask the planner for a map that is traceable and fast to apply again."""

    is_reused = True
