"""The topology of a body in STEP."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...arrays import Indices, flags_of, group, true_indices
from ...brep import Body
from ...spatial.vectors import perpendicular, unit
from .entities import FLAGS, Entities, references
from .geometry_writer import add_bounded_curves, add_geometry


class Shape(NamedTuple):
    items: dict[str, list[int]]  # by the kind of representation that may hold them
    faces: Indices
    face_item: Indices  # the solid or surface model of each face


def add_body(file: Entities, body: Body, name: str) -> Shape:
    """Write a sewn body. `name` is a string literal."""
    assert body.shells is not None
    shapes = [*body.surfaces.values(), *body.edge_curves.values()]
    points, written = add_geometry(file, body.vertices, shapes)
    surfaces, edges = np.split(written, [len(body.surfaces)])
    curves = add_bounded_curves(file, body.curves)
    faces = _faces(file, body, points, _edges(file, body, points, edges), surfaces)

    face_shell, closed, outer = body.shells
    start, order = group(face_shell, len(closed))
    kinds = np.array(["OPEN", "CLOSED"])[closed.astype(np.int64)]
    shells = [
        file.add(f"{kind}_SHELL('',{references(members.tolist())})")
        for kind, members in zip(kinds, np.split(faces[order], start[1:-1]))
    ]
    voids = defaultdict(list)
    for void in true_indices(body.shells.is_void):
        voids[outer[void]].append(file.add(f"ORIENTED_CLOSED_SHELL('',*,#{shells[void]},.F.)"))
    items, shell_item = defaultdict(list), np.zeros(len(shells), dtype=np.int64)
    for shell in true_indices(~body.shells.is_void):
        kind, entity = "ADVANCED_BREP", f"MANIFOLD_SOLID_BREP({name},#{shells[shell]})"
        if shell in voids:
            entity = f"BREP_WITH_VOIDS({name},#{shells[shell]},{references(voids[shell])})"
        elif not closed[shell]:
            kind, entity = (
                "MANIFOLD_SURFACE",
                f"SHELL_BASED_SURFACE_MODEL({name},(#{shells[shell]}))",
            )
        shell_item[shell] = number = file.add(entity)
        items[kind].append(number)
    if len(curves):
        curve_set = file.add(f"GEOMETRIC_CURVE_SET({name},{references(curves)})")
        items["GEOMETRICALLY_BOUNDED_WIREFRAME"].append(curve_set)
    return Shape(items, faces, shell_item[outer[face_shell]])


def _edges(file: Entities, body: Body, points: Indices, splines: Indices) -> Indices:
    ends, curved = body.loops.edge_vertices, np.array(list(body.edge_curves), dtype=np.int64)
    curves, straight = np.empty(len(ends), dtype=np.int64), ~flags_of(curved, len(ends))
    curves[curved] = splines
    start, end = ends[straight].T
    directions = file.add_directions(unit(body.vertices[end] - body.vertices[start]))
    distinct, same = np.unique(directions, return_inverse=True)
    vectors = file.add_rows("VECTOR('',#%d,1.)", distinct)[same]
    curves[straight] = file.add_rows("LINE('',#%d,#%d)", points[start], vectors)
    vertices = file.add_rows("VERTEX_POINT('',#%d)", points)
    return file.add_rows("EDGE_CURVE('',#%d,#%d,#%d,.T.)", *vertices[ends.T], curves)


def _faces(
    file: Entities, body: Body, points: Indices, edges: Indices, splines: Indices
) -> Indices:
    """Write the faces. Those of a void point outward, since STEP reverses its shell as a whole."""
    assert body.shells is not None
    loops, first_loops = body.loops, body.face_loop_start[:-1]
    senses = FLAGS[body.coedge_forward.astype(np.int64)]
    uses = file.add_rows("ORIENTED_EDGE('',*,*,#%d,%s)", edges[loops.corner_edge], senses)
    outlines = file.add_lists("EDGE_LOOP('',{})", uses, loops.face_start)
    upright = ~body.shells.is_void[body.shells.face_shell]
    kinds = np.where(flags_of(first_loops, len(outlines)), "FACE_OUTER_BOUND", "FACE_BOUND")
    bounds = file.add_rows("%s('',#%d,%s)", kinds, outlines, FLAGS[1 * upright[body.loop_face]])

    curved = np.array(list(body.surfaces), dtype=np.int64)
    surfaces, flat = np.empty(body.face_count, dtype=np.int64), ~flags_of(curved, body.face_count)
    surfaces[curved] = splines
    normals = body.face_normal[flat]
    origins = points[loops.face_first_vertex[first_loops[flat]]]
    surfaces[flat] = file.add_rows(
        "PLANE('',#%d)", file.add_frames(origins, normals, perpendicular(normals))
    )
    agrees = upright ^ (body.face_reversed & ~flat)
    template = "ADVANCED_FACE('',{},#%d,%s)"
    return file.add_lists(template, bounds, body.face_loop_start, surfaces, FLAGS[1 * agrees])
