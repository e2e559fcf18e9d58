"""All eight schemes, on a closed and on an open mesh."""

import bpy

from tools import extension

from ._scene import ops, save


def box(is_open):
    """A cube with its top drawn in, or with that and its front left open."""
    points = [(x, y, z) for z in (-1, 0.4) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    points += [(x * 0.6, y * 0.6, 1.6) for x, y, _ in points[:4]]
    sides = [
        (i + j, (i + 1) % 4 + j, (i + 1) % 4 + j + 4, i + j + 4) for j in (0, 4) for i in range(4)
    ]
    faces = [*sides[:4], *sides[5:]] if is_open else [*sides, (8, 9, 10, 11)]
    data = bpy.data.meshes.new("Box")
    data.from_pydata(points, [], [*faces, (3, 2, 1, 0)])
    obj = bpy.data.objects.new("Box", data)
    bpy.context.scene.collection.objects.link(obj)
    bpy.ops.object.select_all(action="DESELECT")
    obj.select_set(True)
    return obj


with extension.installed():
    cells = {}
    for is_open in (False, True):
        for scheme in ops.subdivide.get_rna_type().properties["scheme"].enum_items:
            cage = box(is_open)
            ops.subdivide(
                scheme=scheme.identifier, levels=4 if scheme.name == "Midedge" else 2, live=True
            )
            cells[scheme.name + ", open" * is_open] = [bpy.context.object, cage]
    save("schemes", cells, size=220, wire=True, same_scale=True)
