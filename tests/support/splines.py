"""Seeded random splines of every kind, and the distance between two of them."""

import numpy as np
from hypothesis import strategies as st

from patchsmith.geometry.splines import BezierTriangle, NurbsCurve, NurbsSurface

KINDS = ("clamped", "unclamped", "periodic")
generators = st.integers(0, 2**32).map(np.random.default_rng)


def random_direction(rng, kind=None, degree=None):
    """(count, degree, knots, periodic), with uneven and repeated knots on an odd range."""
    kind = kind or rng.choice(KINDS)
    degree = degree or int(rng.integers(1, 6))
    values = rng.uniform(-5, 5) + np.cumsum(rng.uniform(0.2, 1.5, rng.integers(3, 7)))
    repeats = rng.integers(1, degree + 1, len(values)) ** rng.integers(0, 2, len(values))
    if kind == "periodic":
        repeats[0] = 1
        knots = values.repeat(repeats)
        return len(knots) - 1, degree, knots, True
    repeats[[0, -1]] = 1
    outside = np.cumsum(rng.uniform(0.2, 1, degree)) * (kind == "unclamped")
    knots = np.r_[values[0] - outside[::-1], values.repeat(repeats), values[-1] + outside]
    return len(knots) - degree - 1, degree, knots, False


def random_weights(rng, shape, rational):
    rational = rng.random() < 0.6 if rational is None else rational
    return rng.uniform(0.5, 2, shape) if rational else None


def random_curve(rng, kind=None, degree=None, rational=None):
    count, degree, knots, periodic = random_direction(rng, kind, degree)
    weights = random_weights(rng, count, rational)
    return NurbsCurve.from_net(rng.uniform(-1, 1, (count, 3)), degree, knots, weights, periodic)


def random_surface(rng, kind=None, degree=None, rational=None):
    counts, degrees, knots, periodic = zip(*(random_direction(rng, kind, degree) for _ in "uv"))
    weights = random_weights(rng, counts, rational)
    points = rng.uniform(-1, 1, (*counts, 3))
    return NurbsSurface.from_net(points, degrees, knots, weights, periodic)


def random_triangle(rng, degree=None, rational=None):
    degree = degree or int(rng.integers(1, 7))
    count = (degree + 1) * (degree + 2) // 2
    weights = random_weights(rng, count, rational)
    return BezierTriangle(rng.uniform(-1, 1, (count, 3)), weights=weights)


def random_tensor(rng, kind=None, **options):
    """A curve or a surface, and one of its directions."""
    if rng.random() < 0.5:
        return random_curve(rng, kind, **options), "u"
    return random_surface(rng, kind, **options), str(rng.choice(["u", "v"]))


def wavy(nu, nv, seed=0, height=0.15):
    """A grid over the unit square with random heights."""
    x, y = np.meshgrid(np.linspace(0, 1, nu), np.linspace(0, 1, nv), indexing="ij")
    return np.stack([x, y, np.random.default_rng(seed).uniform(-height, height, x.shape)], axis=-1)


def samples(spline, count=40):
    """Parameters all over the domain, its ends included: one array for each direction."""
    fractions = np.random.default_rng(1).random((2, count))
    fractions[:, :4] = [[0, 1, 0, 1], [0, 0, 1, 1]]
    if isinstance(spline, BezierTriangle):
        return [fractions[0] * (1 - fractions[1]), fractions[1]]
    domains = [spline.domain] if isinstance(spline, NurbsCurve) else spline.domain
    return [np.interp(t, [0, 1], domain) for domain, t in zip(domains, fractions)]


def change(part, whole):
    """The greatest difference between two splines over the domain of the first."""
    at = samples(part)
    return np.abs(part.evaluate(*at) - whole.evaluate(*at)).max()


def along(spline, name, direction):
    """The degree, knots, domain or periodicity in one direction."""
    value = getattr(spline, name)
    return value if isinstance(spline, NurbsCurve) else value["uv".index(direction)]
