"""What tensor-product surfaces and triangles share: the geometry of two parameters."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from ..arrays import Floats
from ..checks import MAX_DEGREE, as_count
from ..errors import GeometryError
from .differential import Curvatures, surface_curvatures, surface_normals
from .spline import Spline


class BivariateSpline(Spline):
    """Methods take paired arrays of parameters and return one row for each pair."""

    def evaluate(self, u: ArrayLike, v: ArrayLike, *, extrapolate: bool = False) -> Floats:
        """Points of shape (len(u), dimension). A periodic direction repeats beyond its domain.

        Any other raises `GeometryError` there, unless `extrapolate` continues its outer pieces.
        That fails only where the weight of a rational piece has fallen to 0 or below.
        """
        return self.derivative(u, v, (0, 0), extrapolate=extrapolate)

    def derivative(
        self,
        u: ArrayLike,
        v: ArrayLike,
        order: Sequence[int] = (1, 0),
        *,
        extrapolate: bool = False,
    ) -> Floats:
        """The partial derivative (len(u), dimension), order[0] times in u and order[1] times in v.

        Raises `GeometryError` as `evaluate` does, and unless the order is a pair of counts.
        """
        if not hasattr(order, "__len__") or len(order) != 2:
            raise GeometryError(f"the order is {order!r}; expected a pair such as (1, 0)")
        counts = tuple(as_count(count, "the order", 0, MAX_DEGREE) for count in order)
        return self._derivative([u, v], counts, extrapolate)

    def normal(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """Unit vectors (len(u), 3) along s_u x s_v. At a pole, their limit from inside.

        Raises `GeometryError` as `evaluate` does, and unless the points have 3 coordinates.
        """
        return surface_normals(self, self._samples(u, v))

    def curvatures(self, u: ArrayLike, v: ArrayLike) -> Curvatures:
        """Gaussian, mean and principal curvatures: positive on a sphere with outward normals.

        Each is (len(u),). Errors as in `normal`.
        """
        return surface_curvatures(self, self._samples(u, v))
