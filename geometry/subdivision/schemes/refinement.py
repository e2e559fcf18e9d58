"""The results of refining: `Refinement` for a topology, `Outcome` for a mesh."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...arrays import Floats
from ...mesh import Mesh
from ..linear import LinearMap
from ..topology.transfer import Transfer


class Refinement(NamedTuple):
    """Uniform subdivision of a `Level`: the maps for positions, other attributes and UVs."""

    weights: LinearMap
    transfers: Sequence[Transfer]
    smooth_uvs: Callable[[Floats], Floats]


class Outcome(NamedTuple):
    """A new mesh, and the map that took the old positions to its own."""

    mesh: Mesh
    weights: LinearMap
