"""Meshes that are curved but not round, and round ones with coarse coordinates, without Blender."""

import numpy as np

from patchsmith import geometry as g


def lofted(rings, triangles=False):
    """The closed mesh through rings (m, n, 3) of points, with a polygon at each end."""
    grid = np.arange(rings.size // 3).reshape(rings.shape[:2])
    onward = np.roll(grid, -1, axis=1)
    quads = np.stack([grid[:-1], onward[:-1], onward[1:], grid[1:]], axis=-1).reshape(-1, 4)
    walls = np.r_[quads[:, :3], quads[:, [0, 2, 3]]] if triangles else quads
    faces = [*walls.tolist(), grid[0, ::-1].tolist(), grid[-1].tolist()]
    return g.Mesh.from_faces(rings.reshape(-1, 3), faces)


def stacked(outline, heights, scales=1):
    """Rings of an outline, which is given as complex numbers."""
    rings = np.multiply.outer(np.broadcast_to(scales, len(heights)), outline)
    return np.stack([rings.real, rings.imag, np.add.outer(heights, 0 * outline.real)], axis=-1)


def circle(count):
    return np.exp(2j * np.pi * np.arange(count) / count)


def oval(rng):
    points = circle(rng.choice([12, 16, 20, 24, 32, 48, 64, 128]))
    return points.real + 1j * points.imag * (1 + 10 ** rng.uniform(-2.5, 0.3))


def wavy(rng):
    points, waves = circle(rng.integers(20, 200)), np.arange(2, rng.integers(4, 7))
    sizes = rng.normal(size=len(waves)) * np.exp(6j * rng.random(len(waves)) * rng.integers(2))
    return points * (1 + (points[:, None] ** waves @ (0.15 * sizes / waves)).real)


def glyph(rng):
    """Parabolas that join smoothly, each in equal steps, as a TrueType font is drawn."""
    count, t = rng.integers(5, 12), np.linspace(0, 1, rng.choice([3, 4, 6, 12, 32]), endpoint=False)
    handles = circle(count) * rng.uniform(0.5, 1.3, count) * np.exp(1j * rng.random(count) / count)
    starts = handles + rng.uniform(0.3, 0.7, count) * (np.roll(handles, 1) - handles)
    controls = np.c_[starts, handles, np.roll(starts, -1)]
    return (controls @ [(1 - t) ** 2, 2 * t * (1 - t), t**2]).ravel()


def outline(rng):
    return (oval, wavy, glyph)[rng.integers(3)](rng)


def extruded(rng):
    return stacked(outline(rng), [0, 10 ** rng.uniform(-1.5, 0.5)])


def tapered(rng):
    return stacked(outline(rng), [0, rng.uniform(0.1, 2)], [1, rng.uniform(0.3, 0.95)])


def bulging(rng):
    angles = np.linspace(-1, 1, rng.integers(3, 10)) * rng.uniform(0.3, 1.4)
    return stacked(outline(rng), np.sin(angles) * rng.uniform(0.3, 1.5), np.cos(angles))


def bevelled(rng):
    """An extrusion whose upper rim is rounded."""
    points, angles = oval(rng), np.linspace(0, np.pi / 2, rng.integers(4, 8))
    points = points.real + 1.05j * points.imag
    sides = np.roll(points, -1) - points
    sides /= abs(sides)
    mitres = 2j / np.conj(sides + np.roll(sides, 1))
    rim = [stacked(points + 0.1 * (1 - np.cos(a)) * mitres, [0.1 * np.sin(a)]) for a in angles]
    return np.concatenate([stacked(points, [-1]), *rim])


def displaced(rng):
    rings = stacked(circle(rng.integers(16, 40)), np.linspace(0, 2, rng.integers(2, 12)))
    waves = np.sin(rings @ rng.normal(size=(3, 6)) * 2 + rng.uniform(0, 6, 6)).sum(axis=-1)
    rings[..., :2] *= 1 + 10 ** rng.uniform(-3, -1.3) * waves[..., None]
    return rings


def turned(rng):
    """A vase. Each of its bands is a true cone, but its profile is no circle."""
    heights = np.linspace(0, 2, rng.integers(6, 30))
    radii = 1 + rng.uniform(0.1, 0.4) * np.sin(heights * rng.uniform(1.5, 4) + rng.uniform(0, 6))
    return stacked(circle(rng.choice([16, 24, 32])), heights, radii)


def placed(rings, rng):
    """The points, turned and moved at random."""
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    return rings @ (turn * np.sign(np.linalg.det(turn))) + rng.normal(size=3)
