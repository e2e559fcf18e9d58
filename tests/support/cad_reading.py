"""Reading a CAD file in millimetres, and measuring what arrives."""

from types import SimpleNamespace

import numpy as np

from patchsmith.geometry import flattened, mesh_body, read_patches


def read(path, tolerance=1e-4, angle=0.2):
    """The `roots`, `warnings`, and the meshes' `points`, `area`, `volume` and `open` edges."""
    found = SimpleNamespace(warnings=[], area=0.0, volume=0.0, open=0, solids=0, faces=0)
    found.roots, points = read_patches(path, unit=1e-3, warn=found.warnings.append), []
    for part in flattened(found.roots):
        mesh = mesh_body(part.body, tolerance, angle, warn=found.warnings.append)
        for _, matrix in part.placements or [("", np.eye(4))]:
            points.append(mesh.positions @ matrix[:3, :3].T + matrix[:3, 3])
            a, b, c = points[-1][mesh.topology.corner_vertex.reshape(-1, 3).T]
            found.area += np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2
            shells, rim = (
                part.body.shells,
                mesh.topology.edge_face_count[mesh.topology.corner_edge] != 2,
            )
            is_solid = shells.closed[shells.face_shell[mesh.attributes["cad_face"].values]]
            found.open += np.count_nonzero(rim & is_solid.repeat(3))
            found.volume += (np.cross(a, b) * c)[is_solid | ~is_solid.any()].sum() / 6
            found.solids += part.body.shells.solid_count
            found.faces += part.body.face_count
    found.points = np.concatenate(points)
    found.box = np.array([found.points.min(axis=0), found.points.max(axis=0)])
    return found
