"""One live result of each kind. `python -m tests.support.saved FILE` saves them as a fixture."""

import sys

import bpy

KINDS = [
    "subdivision",
    "curve",
    "patch",
    "native",
    "conversion",
    "isolines",
    "combs",
    "construction",
]


def make(kind):
    """Add a source named `kind` with settings that are not the defaults, and return its result."""
    ops = bpy.ops.patchsmith
    if kind in ("subdivision", "conversion"):
        bpy.ops.mesh.primitive_cube_add(calc_uvs=False)
    elif kind == "curve":
        bpy.ops.mesh.primitive_circle_add(vertices=5)
    elif kind == "native":
        bpy.ops.surface.primitive_nurbs_surface_surface_add()
    else:
        ops.add_quadric(shape="CONE", top_radius=0.5)
        ops.insert_knot(factor=0.3)
        ops.remove_link()
    bpy.context.object.name = kind
    {
        "subdivision": lambda: ops.subdivide(scheme="SQRT3", levels=1, limit=True, live=True),
        "curve": lambda: ops.subdivide_curve(scheme="FOUR_POINT", levels=2, live=True),
        "patch": lambda: ops.make_patch(resolution=2),
        "native": lambda: ops.make_patch(resolution=3),
        "conversion": lambda: ops.convert_to_patches(kind="TRIANGLE", resolution=2),
        "isolines": lambda: ops.add_isolines(lines=1),
        "combs": lambda: ops.add_combs(teeth=7),
        "construction": lambda: ops.add_construction(u=0.2),
    }[kind]()
    return bpy.context.object


if __name__ == "__main__":
    from tools import extension

    with extension.installed():
        for name in KINDS:
            make(name)
        bpy.data.libraries.write(sys.argv[1], {bpy.context.scene}, compress=True)
