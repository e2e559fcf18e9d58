"""Round faces: true cylinders, cones, spheres and tori in place of the facets of a flat body."""

from .body import ROUND_ANGLE, Rounding, round_body

__all__ = ["ROUND_ANGLE", "Rounding", "round_body"]
