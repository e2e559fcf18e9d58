"""Makes the fixture of imported parts, with every kind of surface. Run it with the oldest Blender:

python -m tests.support.saved_body tests/fixtures/cad_body_N.blend
"""

import sys
from math import pi

import numpy as np

# A sphere, a ring, a cone, a cylinder, an extruded ellipse, a revolved circle and an ellipsoid.
VOLUME = pi * (4 / 3 + 4 * pi + 1 / 3 + 1 + 2 + 4 * pi + 8 / 3)


def bodies(brep):
    frame = brep.frames((0, 0, 0), (0, 0, 1), (1, 0, 0))
    top = brep.frames((0, 0, 1), (0, 0, 1), (1, 0, 0))

    def closed(surface):
        return brep.trimmed_body([], [], [brep.Face(surface, [])])

    def capped(surface, width, frames):
        edges = [brep.Edge(k, k, brep.Conic(own, width, 1.0)) for k, own in enumerate(frames)]
        faces = [
            brep.Face(brep.Plane(own), [[(k, k == 1)]], k == 0) for k, own in enumerate(frames)
        ]
        side = brep.Face(surface, [[(k, k == 0)] for k in range(len(frames))])
        return brep.trimmed_body([own[0] + (width, 0, 0) for own in frames], edges, [side, *faces])

    tube = brep.Conic(brep.frames((2, 0, 0), (0, -1, 0), (1, 0, 0)), 1.0, 1.0)
    return [
        closed(brep.Sphere(frame, 1.0)),
        closed(brep.Torus(frame, 2.0, 1.0)),
        capped(brep.Cone(frame, 1.0, -pi / 4), 1.0, [frame]),
        capped(brep.Cylinder(frame, 1.0), 1.0, [frame, top]),
        capped(brep.Extrusion(brep.Conic(frame, 2.0, 1.0), top[0]), 2.0, [frame, top]),
        closed(brep.Revolution(tube, frame)),
        closed(brep.Sphere(frame, 1.0)).transformed(np.diag([2.0, 1, 1, 1])),
    ]


def save(path):
    import bpy

    from tools import extension

    with extension.installed():
        extension.empty_scene()
        adaptor = extension.module("addon.adaptors.bodies")
        for body in bodies(extension.module("geometry.brep")):
            data = bpy.data.meshes.new("Part")
            adaptor.write_body(data, adaptor.meshed(body, 0.1, 1.5, print, 10_000))
            bpy.context.scene.collection.objects.link(bpy.data.objects.new("Part", data))
        bpy.ops.wm.save_as_mainfile(filepath=path, compress=True)


if __name__ == "__main__":
    from pathlib import Path

    from tools import extension

    extension.use_scratch_settings()
    save(str(Path(sys.argv[1]).absolute()))
