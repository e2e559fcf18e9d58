"""Surfaces from curves: lofts, sweeps, networks, fills, revolutions, and the exact quadrics."""

from .coons_patch import coons
from .filling import fill
from .gordon import network
from .lofting import loft
from .quadrics import cone, cylinder, ellipsoid, hyperboloid, paraboloid, sphere, torus
from .revolving import extrude, revolve
from .sweeping import sweep

__all__ = [
    "cone",
    "coons",
    "cylinder",
    "ellipsoid",
    "extrude",
    "fill",
    "hyperboloid",
    "loft",
    "network",
    "paraboloid",
    "revolve",
    "sphere",
    "sweep",
    "torus",
]
