"""Fitting a cage to a dense mesh: the public function."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..checks import as_count, as_floats, as_positive, coincidence
from ..errors import GeometryError, TooLargeError
from ..mesh import Mesh
from ..progress import reporting_to, stage
from ..subdivision import subdivide
from .deviation import Deviation, greatest_distances, measure
from .solver import Solver
from .symmetry import Symmetry
from .target import Target

MAX_CAGE_FACES = 50_000
_WORTHWHILE = 0.8  # four times the faces must bring the distance below this share of what it was
_PARTIAL = 0.05  # the share of the target beyond a cage's border at which that deserves a word
_MAX_MIRRORS = 3
_MAX_OFFSET = 1e4  # in diagonals of the target


@dataclass(frozen=True, eq=False)
class CageFit:
    """A fitted cage, and how closely its limit surface was measured to follow the target.

    Distances are in the mesh's units. `rms` is the two-way root mean square over both areas, and
    `greatest` the greatest either way. `deviation` has, for each vertex of the cage, the greatest
    in its part of the surface. They are those of `subdivide(cage, levels=levels, limit=True)`.
    `diagonal` is that of the target's bounding box, and `refinements` says how many times the cage
    was subdivided.
    """

    cage: Mesh
    rms: float
    greatest: float
    deviation: Floats
    diagonal: float
    levels: int
    refinements: int
    self_intersects: bool
    warnings: tuple[str, ...] = ()


def fit_cage(
    cage: Mesh,
    target: Mesh,
    *,
    tolerance: float = 1e-3,
    max_refinements: int = 0,
    boundary: str = "smooth",
    mirrors: ArrayLike = (),
    progress: Callable[[float], None] | None = None,
) -> CageFit:
    """Move a cage's vertices so that its Catmull-Clark limit surface follows the target mesh.

    The cage must lie roughly on the target. It keeps its faces, creases and attributes, and
    `boundary` is as in `subdivide`. Its borders are drawn to borders of the target that run beside
    them. The target may be open, split, non-manifold or wound any way.

    While the two-way RMS distance is above `tolerance` times the diagonal of the target's bounding
    box, the cage is subdivided and fitted again: at most `max_refinements` times, up to 50,000
    faces, and only while that helps. The result has a warning for a missed tolerance, and for a
    surface that crosses itself.

    `mirrors` are up to three (4, 4) reflections under which the cage is symmetric and stays so.
    `progress` is called with the share that is done, from 0 to 1.

    Raises `GeometryError` if either mesh has no area, and `TooLargeError` for a larger cage.
    """
    for name, mesh in (("cage", cage), ("target", target)):
        if not isinstance(mesh, Mesh):
            raise GeometryError(f"the {name} is a {type(mesh).__name__}; expected a Mesh")
    reflections = as_floats(mirrors, "the mirrors")
    if reflections.size and (reflections.shape[1:] != (4, 4) or len(reflections) > _MAX_MIRRORS):
        raise GeometryError(f"the mirrors have shape {reflections.shape}; expected (1 to 3, 4, 4)")
    tolerance = as_positive(tolerance, "the tolerance")
    most = as_count(max_refinements, "max_refinements", 0)
    with reporting_to(progress) if progress else nullcontext():
        return fit_to(
            cage,
            Target(target),
            tolerance,
            max_refinements=most,
            boundary=boundary,
            mirrors=reflections,
        )


def fit_to(
    cage: Mesh,
    target: Target,
    tolerance: float,
    *,
    max_refinements: int = 0,
    boundary: str = "smooth",
    mirrors: ArrayLike = (),
) -> CageFit:
    """`fit_cage`, for a prepared target and checked options."""
    given, cage = cage, _standard_cage(cage, target)
    frame = np.eye(4)
    frame[:3] = np.column_stack([target.diagonal * np.eye(3), target.centre])
    reflections = np.linalg.inv(frame) @ np.reshape(mirrors, (-1, 4, 4)) @ frame
    apart = coincidence(given.positions) / target.diagonal

    def fitted(cage: Mesh, step: int) -> tuple[Mesh, Solver, bool, Deviation]:
        symmetry = Symmetry(cage.positions, reflections, apart) if len(reflections) else None
        # Nobody knows how many steps there will be, so each takes half of what is left.
        span = 0.5**step * (0.5 if step < max_refinements else 0.9)
        with stage(f"Fitting {cage.face_count:,} faces", 1 - 0.5**step, 1 - 0.5**step + span):
            solver = Solver(cage, boundary, target, symmetry)
            solver.fit()
            crosses = bool(solver.untangle().any())
            deviation = measure(solver.skin, target.skin)
        return cage.replace(positions=solver.positions), solver, crosses, deviation

    cage, solver, crosses, deviation = fitted(cage, 0)
    refinements, remedy = 0, "give the cage more faces where it strays, or widen the tolerance"
    while deviation.rms > tolerance and refinements < max_refinements:
        if cage.topology.corner_count > MAX_CAGE_FACES:
            remedy = (
                f"a finer cage would have over {MAX_CAGE_FACES:,} faces, so widen the tolerance"
            )
            break
        finer = fitted(subdivide(cage, levels=1, boundary=boundary), refinements + 1)
        if finer[-1].rms > max(_WORTHWHILE * deviation.rms, tolerance):
            remedy = "subdividing gains little, so start from more faces or widen the tolerance"
            break
        (cage, solver, crosses, deviation), refinements = finer, refinements + 1

    with stage("Measuring", 0.95):
        greatest = greatest_distances(solver.surface, solver.skin, target.skin) * target.diagonal
    return CageFit(
        cage.replace(positions=target.from_standard(cage.positions)),
        deviation.rms * target.diagonal,
        float(greatest.max()),
        greatest,
        target.diagonal,
        solver.surface.levels,
        refinements,
        crosses,
        tuple(_warnings(deviation, tolerance, remedy, crosses, target)),
    )


def percent(share: float) -> str:
    """A share, as the reports give it."""
    digits = np.format_float_positional(round(100 * share, 7), 3, fractional=False, trim="-")
    return f"{digits}%"


def _standard_cage(cage: Mesh, target: Target) -> Mesh:
    cage.check_data()
    if not cage.face_count:
        raise GeometryError("the cage has no faces; fill some")
    if cage.face_count > MAX_CAGE_FACES:
        raise TooLargeError(
            f"the cage has {cage.face_count:,} faces, and at most {MAX_CAGE_FACES:,} can be "
            "fitted; use a coarser one"
        )
    positions = target.to_standard(cage.positions)
    if np.abs(positions).max() > _MAX_OFFSET:
        raise GeometryError("the cage is far from the mesh; move and scale it to lie roughly on it")
    return cage.replace(positions=positions)


def _warnings(
    deviation: Deviation, tolerance: float, remedy: str, crosses: bool, target: Target
) -> list[str]:
    warnings = []
    if deviation.rms > tolerance:
        if deviation.beyond > _PARTIAL:
            remedy = (
                f"{deviation.beyond:.0%} of the mesh lies beyond the cage's border, and the "
                f"distance from the cage's surface alone is {percent(deviation.outward)}"
            )
        warnings.append(
            f"the RMS distance is {percent(deviation.rms)} of the diagonal, "
            f"above the tolerance of {percent(tolerance)}; {remedy}"
        )
    if crosses and target.skin.tree.crossing().any():
        warnings.append(
            "the fitted surface intersects itself, as the mesh does; "
            "for one solid, give the mesh a Remesh modifier and fit again"
        )
    elif crosses:
        warnings.append(
            "the fitted surface intersects itself; move the cage's vertices apart there "
            "before you export a solid"
        )
    return warnings
