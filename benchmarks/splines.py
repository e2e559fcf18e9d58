"""Evaluation of a 32 × 32 rational bicubic against Splipy and scipy, and interpolation."""

from harness import Table, best_of, peak_memory, run_parts

# isort: split
from functools import partial

import numpy as np
import splipy
from scipy.interpolate import NdBSpline, make_interp_spline

from patchsmith.geometry import NurbsSurface, interpolate_curve


def random_surface(count, rng):
    return NurbsSurface(rng.random((count, count, 3)), weights=rng.uniform(0.5, 2, (count, count)))


def evaluation():
    rng, table = np.random.default_rng(0), Table("A 32 × 32 rational bicubic")
    surface, t, uv = random_surface(32, rng), np.linspace(0, 1, 1000), rng.random((10**6, 2))
    bases = [splipy.BSplineBasis(4, knots) for knots in surface.knots]
    peer = splipy.Surface(*bases, surface.homogeneous.swapaxes(0, 1).reshape(-1, 4), rational=True)
    homogeneous = NdBSpline(surface.knots, surface.homogeneous, 3)

    def scipy_points():
        values = homogeneous(uv)
        return values[:, :3] / values[:, 3:]

    def grid():
        return surface.evaluate_grid(t, t)

    def scattered(spline=surface):
        return spline.evaluate(*uv.T)

    assert np.allclose(grid(), peer(t, t))
    assert np.allclose(scattered(), scipy_points())
    table.faster(
        "A 1000 × 1000 grid, against Splipy", best_of(grid), best_of(lambda: peer(t, t)), 1.5
    )
    table.within("A million points, against scipy", best_of(scattered), best_of(scipy_points), 1)
    plain, plain_peer = NurbsSurface(surface.points), NdBSpline(surface.knots, surface.points, 3)
    assert np.allclose(scattered(plain), plain_peer(uv))
    times = best_of(lambda: scattered(plain)), best_of(lambda: plain_peer(uv))
    table.within("The same without weights", *times, 1)
    larger = random_surface(128, rng)
    memory = peak_memory(lambda: scattered(larger)) / 1e6, peak_memory(scattered) / 1e6
    table.within("Their memory with 16 times the control points", *memory, unit="MB")


def interpolation():
    table, points = Table("Through Points"), np.random.default_rng(0).random((20_000, 3))
    for closed, label in enumerate(("An open cubic", "A closed cubic")):
        few, many = (partial(interpolate_curve, points[:n], 3, closed) for n in (2000, 20_000))
        table.within(f"{label}: 20,000 points against 2,000", best_of(many), best_of(few), 12)
        table.within("  its memory", peak_memory(many) / 1e6, peak_memory(few) / 1e6, 12, "MB")
    ours = best_of(lambda: interpolate_curve(points[:2000], spacing="uniform"))
    peer = best_of(lambda: make_interp_spline(np.linspace(0, 1, 2000), points[:2000]))
    table.within("2,000 points, against scipy", ours, peer)


if __name__ == "__main__":
    run_parts(evaluation, interpolation)
