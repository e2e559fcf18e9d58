"""Validating the arguments of a subdivision, dropping unsupported options, and counting faces."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ...arrays import Flags, flags_of
from ...checks import as_count
from ...errors import GeometryError, check_size
from ...mesh import Mesh
from ...mesh.mesh import as_positions
from ...mesh.validation import check_faces, check_links
from ..linear import chain
from ..options import Options
from ..schemes.refinement import Outcome
from ..schemes.registry import scheme_named
from ..schemes.scheme import Scheme
from ..topology.level import INFINITE_SHARPNESS, Level
from ..topology.transfer import carry_mesh
from .features import with_features
from .mending import Mending
from .regions import cut_out, rim_edges
from .retessellation import repeated_faces, retessellate

_MOST_LEVELS = 64


class Request:
    """Validated arguments. Invalid ones raise `GeometryError`; `notes` list what was adjusted."""

    mesh: Mesh
    scheme: Scheme
    levels: int
    options: Options
    chosen: Flags | None  # the faces to refine, or None for the whole mesh

    def __init__(
        self,
        mesh: Mesh,
        scheme: str,
        levels: int,
        options: Mapping[str, Any],
        kind: type[Options] = Options,
    ) -> None:
        if not isinstance(mesh, Mesh):
            raise GeometryError(
                f"the mesh is a {type(mesh).__name__}; build one with Mesh.from_faces"
            )
        levels = as_count(levels, "levels", 0, _MOST_LEVELS)
        known = [field.name for field in fields(Options)]
        if unknown := sorted(options.keys() - known):
            raise GeometryError(
                f"{unknown[0]!r} is not an option; expected one of {', '.join(known)}"
            )
        mesh = mesh.replace(positions=as_positions(mesh.positions))
        mesh.check_data()
        self.scheme, self.levels = scheme_named(scheme), levels
        self.options = kind(**options)
        self.notes: list[str] = []
        self.chosen = self._chosen_faces(mesh)
        mesh = self._mended(mesh)
        self._drop_unsupported_options()
        self._note_changes(mesh)
        self.mesh = with_features(mesh, self.options, self.scheme.creases, self.scheme.triangles)

    def _chosen_faces(self, mesh: Mesh) -> Flags | None:
        if self.options.faces is None:
            return None
        chosen = np.asarray(self.options.faces)
        if chosen.dtype != bool or chosen.shape != (mesh.face_count,):
            raise GeometryError(
                f"faces holds {chosen.dtype} values in shape {chosen.shape}; "
                f"expected {mesh.face_count} booleans"
            )
        if chosen.all():
            return None
        if self.scheme.corner_cutting:
            raise GeometryError(
                f"{self.scheme.label} cuts corners, so it cannot refine only some faces; "
                "refine all of them, or choose a vertex-insertion scheme"
            )
        return chosen

    def _mended(self, mesh: Mesh) -> Mesh:
        topology = mesh.topology
        check_faces(
            mesh.vertex_count, topology.face_start, topology.corner_vertex, topology.edge_vertices
        )
        try:
            check_links(topology)
        except GeometryError as error:
            self.notes.append(f"the mesh was mended first: {str(error).partition(';')[0]}")
            mending = Mending(topology)
            self.chosen = None if self.chosen is None else self.chosen[mending.face_parents()]
            return carry_mesh(mesh, [mending], chain())
        return mesh

    def _drop_unsupported_options(self) -> None:
        scheme, label = self.scheme, self.scheme.label

        def drop(asked: bool, note: str, **defaults: Any) -> None:
            if asked:
                self.notes.append(note)
                self.options = replace(self.options, **defaults)

        drop(
            self.options.adaptive and not scheme.adaptive,
            f"{label} does not refine adaptively, so it refined evenly",
            max_edge_length=None,
            max_angle=None,
        )
        options = self.options
        partial = options.adaptive or self.chosen is not None
        drop(
            options.limit and scheme.corner_cutting,
            f"{label} has no limit positions here, so the result is not moved to the limit",
            limit=False,
        )
        drop(
            options.through_vertices and not scheme.interpolating and (partial or not scheme.rules),
            "only Catmull-Clark and Loop on the whole mesh can pass through the vertices",
            through_vertices=False,
        )
        for name, note in scheme.whole_mesh_options.items():
            default = getattr(Options, name)
            drop(partial and getattr(options, name) != default, note, **{name: default})

    def _note_changes(self, mesh: Mesh) -> None:
        scheme, options = self.scheme, self.options
        given = [
            np.asarray(s) for s in (mesh.edge_sharpness, mesh.vertex_sharpness) if s is not None
        ]
        sharpness = np.concatenate([*given, []]) if options.use_creases else np.zeros(0)
        if scheme.creases == "none" and ((sharpness > 0).any() or options.crease_angle is not None):
            self.notes.append(f"{scheme.label} cannot honour creases, so they were smoothed over")
        if scheme.creases == "sharp" and ((sharpness > 0) & (sharpness < INFINITE_SHARPNESS)).any():
            self.notes.append(f"{scheme.label} has no semi-sharp creases, so they are fully sharp")
        sizes = mesh.topology.face_sizes[slice(None) if self.chosen is None else self.chosen]
        if scheme.triangles and (count := np.count_nonzero(sizes != 3)):
            self.notes.append(
                f"{count:,} {'face was' if count == 1 else 'faces were'} triangulated first"
            )
        if scheme.made_for_quads and self.levels and (count := np.count_nonzero(sizes != 4)):
            self.notes.append(
                f"the first level made quads of {count:,} other {'face' if count == 1 else 'faces'}"
            )

    def prepared(self, mesh: Mesh) -> Outcome:
        """The mesh triangulated, and with duplicate faces poked, if the scheme needs that."""
        poked = np.zeros(mesh.face_count, dtype=bool)
        if self.scheme.needs_distinct_faces:
            poked = repeated_faces(mesh.topology)
            if self.scheme.triangles:  # triangulation keeps the other faces apart
                poked &= mesh.topology.face_sizes == 3
        return retessellate(mesh, np.full(mesh.face_count, self.scheme.triangles), poked)

    def face_count(self, mesh: Mesh, chosen: Flags | None, levels: int) -> int:
        """The faces after refining the chosen ones, or all, evenly."""
        if chosen is None:
            level = Level.of(self.prepared(mesh).mesh, self.options.boundary)
            return self.scheme.count(level, levels, self.options)
        topology = mesh.topology
        inner = self.face_count(cut_out(mesh, topology.subset(chosen)), None, levels)
        on_rim = rim_edges(topology, chosen)[topology.corner_edge] & ~chosen[topology.corner_face]
        grown = flags_of(topology.corner_face[on_rim], topology.face_count) & (levels > 0)
        gained = int(np.count_nonzero(on_rim)) * (2**levels - 1)
        return (
            inner + int(np.count_nonzero(~chosen) + (topology.face_sizes[grown] - 3).sum()) + gained
        )

    def check_size(self, faces: int, mesh: Mesh, levels: int) -> None:
        check_size(faces, self.options.max_faces)
        loose = int(np.count_nonzero(mesh.topology.edge_face_count == 0))
        doublings = levels // self.scheme.levels_per_halving
        check_size(loose * 2**doublings, self.options.max_faces, "loose edges")
