"""The curves of a bottle, a wing and a hull, as a designer draws them."""

import bpy
import numpy as np


def bezier(name, points, size=1.0, cyclic=False, sharp=()):
    """A smooth curve through the points, with corners at the indices `sharp`."""
    data = bpy.data.curves.new(name, "CURVE")
    data.dimensions, spline = "3D", data.splines.new("BEZIER")
    spline.bezier_points.add(len(points) - 1)
    spline.use_cyclic_u = cyclic
    for index, (point, place) in enumerate(zip(spline.bezier_points, points)):
        point.co = np.multiply(place, size)
        point.handle_left_type = point.handle_right_type = "VECTOR" if index in sharp else "AUTO"
    bpy.context.scene.collection.objects.link(obj := bpy.data.objects.new(name, data))
    return obj


def oval(name, a, b, z, size=1.0):
    obj = bezier(name, [(a, 0, 0), (0, b, 0), (-a, 0, 0), (0, -b, 0)], size, cyclic=True)
    obj.location.z = z * size
    return obj


def bottle(size=1.0):
    rows = (0.9, 0.7, 0), (1, 0.8, 0.2), (1, 0.8, 1.8), (0.35, 0.35, 2.7), (0.35, 0.35, 3.2)
    return [oval("Ring", *row, size) for row in rows]


def handle(size=1.0):
    """A profile, and a rail whose ends lie inside the bottle."""
    path = (0.6, 0.03, 0.7), (1.6, 0.03, 1.2), (1.4, 0.03, 2.2), (0.2, 0.03, 2.3)
    return [oval("Profile", 0.12, 0.08, -1, size), bezier("Rail", path, size)]


def wing(size=1.0):
    """NACA 0012 ribs with a sharp trailing edge, at uneven stations."""
    x = np.array([1, 0.75, 0.5, 0.3, 0.12, 0.03, 0])
    half = 0.6 * (0.2969 * x**0.5 - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1036 * x**4)
    outline = np.c_[np.r_[x, x[-2:0:-1]], np.zeros(12), np.r_[half, -half[-2:0:-1]]]
    ribs = []
    for station, chord in ((0, 2), (0.3, 1.9), (3.6, 1.1), (4, 0.6)):
        ribs.append(rib := bezier("Rib", outline, size, cyclic=True, sharp=[0]))
        rib.location, rib.scale = np.multiply((1 - chord / 2, station, 0), size), (chord,) * 3
        rib.rotation_euler.y = 0.02 * station
    return ribs


def hull(size=1.0, half=False):
    """Frames from the transom to a stem without width, from the sheer down to the keel and up."""
    frames = []
    for x, beam, depth in ((0, 0.7, 0.5), (1.5, 1, 0.8), (3.5, 0.8, 0.8), (5, 0, 0.5)):
        side = [(x, beam, 0), (x, 0.75 * beam, -0.65 * depth), (x, 0, -depth)]
        other = [] if half else [(x, -y, z) for x, y, z in side[-2::-1]]
        frames.append(bezier("Frame", side + other, size, sharp=[2]))
    return frames


def grid(size=1.0):
    """Three curves each way through the same nine points."""
    x, y = np.meshgrid((0, 1, 2.5), (0, 0.8, 2))
    points = np.stack([x, y, 0.4 * np.sin(2 * x + y)], axis=-1)
    return [bezier("Wire", row, size) for row in (*points, *points.swapaxes(0, 1))]
