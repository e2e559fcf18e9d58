"""The exact shape that an object shows: its own body, and the modifiers that follow it.

The own body is a limit surface, patches, an outline, an imported part or the faces of a mesh. The
first modifiers that only copy it are built with it, since a cage's copies are converted as one.
From the first that does more, `walk` takes over.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from hashlib import blake2b
from typing import Any, NamedTuple

import numpy as np

from ...geometry import GeometryError, Mesh, NurbsCurve
from ...geometry.arrays import Floats
from ...geometry.brep import Body, sewn_body
from ...geometry.brep.build.round import ROUND_ANGLE
from ...geometry.brep.operations.canonical import canonical_body
from ...geometry.brep.operations.joining import joined
from ...geometry.brep.operations.merging import merged_copies
from ...geometry.mesh.rounding import is_collapsed
from ...geometry.model.facets import chord_error
from ...geometry.model.measured import excess_deviation
from ...geometry.model.placements import group_by_stretch
from ..adaptors.bodies import has_body, stored_body
from ..adaptors.copies import ITSELF, Copies, cutters_of, find_copies, mesh_before, modifiers_from
from ..adaptors.native import faces_backward, turned_over
from ..adaptors.nets import is_net
from ..adaptors.object_info_nodes import Borrowed, borrowed_object
from ..adaptors.shown import Shown, read_shown, shown_before, shown_with_even_bevels
from ..outputs import live
from ..recipes import CONVERSION, CURVE, PATCH
from ..recipes.limit_cage import Cage, last_smoothing, obstacle_note, read_cage
from ..recipes.object_patches import net_of, patch_modifier, patches_of
from .curves import curve_shape
from .modifiers import OPERATIONS
from .shapes import Flat, Limit, Prebuilt, Shape, Splines
from .step import Operand, Step, facets
from .walk import Modified

_CURVE_TYPES = ("CURVE", "SURFACE", "FONT")
_MOST_JOINED_COPIES = 8  # more copies of a closed cage become instances


class Options(NamedTuple):
    settings: Any  # of the conversion
    flat: bool  # whether plain meshes stay as they are
    trimmed: bool  # whether the format holds planar faces with holes
    depsgraph: Any
    round_angle: float = 0.0  # within which the facets of plain meshes become round faces


class Route(NamedTuple):
    """A shape, and where its copies lie in the space of the mesh that it stands for."""

    shape: Shape
    matrices: Floats = ITSELF.matrices


def _copied(shape: Prebuilt, copies: Copies) -> Route:
    """Instances of the shape, or one shape if Merge joins its open shells."""
    shells = shape.body.shells
    if copies.merged and shells and shells.open_count:
        whole = merged_copies(shape.body, copies.matrices, copies.merged)
        if whole.loops.edge_count != len(copies.matrices) * shape.body.loops.edge_count:
            return Route(replace(shape, body=whole))
    return Route(shape, copies.matrices)


class Subject:
    """An object to export. Its modifiers from the index `first` on follow its own body.

    `cutting` has the objects whose Booleans have led here, if it is a cutter.
    """

    def __init__(self, obj: Any, options: Options, cutting: tuple[Any, ...] = ()) -> None:
        self._cutting = (*cutting, obj)
        self.obj, self.options, self.depsgraph = obj, options, options.depsgraph
        self.recipe = live.recipe_of(obj) if live.source_of(obj) else None
        self.first = 0
        self._exact: Callable[[Copies, Shown], Route] | None = None
        index, self._smoothing = patch_modifier(obj), last_smoothing(obj)
        # A net without our modifier shows only itself. Its patches are those of the whole stack.
        self.is_bare_net = is_net(obj) if index is None else index not in modifiers_from(obj, 0)
        if self._smoothing and (index is None or self._smoothing.place > index):
            self.first, self._exact = self._smoothing.place + 1, self._limit
        elif index is not None:
            self.first, self._exact = index + 1, self._splines
        elif self.recipe is CONVERSION:
            self._exact = self._converted
        elif self.recipe is PATCH or obj.type in _CURVE_TYPES:
            self._exact = self._splines
        elif found := borrowed_object(obj, _CURVE_TYPES, self.depsgraph):
            self.first, self._exact = found.place + 1, partial(self._borrowed, found)
        elif has_body(obj):
            self._exact = self._imported

    @cached_property
    def _first_exact_cut(self) -> int | None:
        """The index of the first Boolean that has a cutter with more than plain faces."""
        for index in modifiers_from(self.obj, 0):
            for tool in cutters_of(self.obj.modifiers[index]):
                cutter = None if tool in self._cutting else self._cutter(tool)
                if cutter and (cutter._exact or cutter._first_exact_cut is not None):
                    return index
        return None

    def _cutter(self, obj: Any) -> "Subject":
        return Subject(obj, self.options._replace(flat=True), self._cutting)

    def _operand(self, step: Step, obj: Any, place: Floats) -> Operand:
        """A cutter or a cap after its own modifiers, at a 4×4 matrix in this object's space."""
        if obj in self._cutting:
            raise GeometryError(f'depends on itself through "{obj.name}"')
        matrix, cutter = step.stretch @ place, self._cutter(obj)
        if not np.isfinite(matrix).all():
            raise GeometryError(f'uses "{obj.name}", whose transform is not a finite number')
        cutter.is_bare_net = False  # it cuts with what it shows
        shown = facets(cutter.shown, matrix)
        if not (cutter.shown.mesh.face_count and (route := cutter.own_route())):
            return Operand(obj, Body.of_curves([]), *shown, 0.0)
        bodies, sources = [], []
        for stretch, _, motions in group_by_stretch(matrix @ route.matrices):
            built = route.shape.build(stretch)
            sources.append(built.placed(motions[0], f'its operand "{obj.name}": '))
            bodies += map(canonical_body(built.body).transformed, motions)
        body = joined(bodies) if bodies else Body.of_curves([])
        return Operand(obj, body, *shown, chord_error(body, *shown), sources)

    @cached_property
    def shown(self) -> Shown:
        return read_shown(self.obj, self.depsgraph)

    @cached_property
    def defect(self) -> str:
        """Why the object cannot be written at all, if that is so."""
        try:
            mesh = self.shown.mesh
        except GeometryError as error:
            return str(error)
        return "it has collapsed to a point or a line" if is_collapsed(mesh) else ""

    @cached_property
    def identity(self) -> object:
        """A key that is equal for linked duplicates with equal meshes, which are written once."""
        obj, mesh = self.obj, self.shown.mesh
        kinds = tuple(obj.modifiers[index].type for index in modifiers_from(obj, 0))
        if self.recipe or obj.type == "META" or "NODES" in kinds:
            return obj
        arrays = mesh.positions, mesh.topology.corner_vertex, self.shown.materials
        digest = blake2b(b"".join(array.tobytes() for array in arrays)).digest()
        return obj.data, kinds, digest, *(slot.material for slot in obj.material_slots)

    @cached_property
    def _original(self) -> Mesh:
        """The mesh that shows the exact shape."""
        if not modifiers_from(self.obj, self.first):
            return self.shown.mesh
        return mesh_before(self.obj, self.first, self.depsgraph)

    def own_route(self) -> Route | None:
        """None if the object has no faces or lines of its own."""
        if self.is_bare_net:
            patches, materials, _ = patches_of(self.obj, self.depsgraph)
            note = "Blender shows only its control net, but the patches of that net were written"
            return Route(Splines(patches, materials, ITSELF, None, 0, [note]))
        return self.route(self.shown) if self.shown.mesh.edge_count else None

    def modified_route(self) -> Route | None:
        """The own route, if it keeps a plain mesh or a part, or if modifiers do more than copy."""
        later = (self.obj.modifiers[index] for index in modifiers_from(self.obj, self.first))
        is_flat = self.options.flat and self._exact in (None, self._imported)
        is_flat = is_flat and self.shown.mesh.face_count > 0
        if self.is_bare_net or not (
            is_flat or (self._exact and any(m.type in OPERATIONS for m in later))
        ):
            return None
        route = self.own_route()
        return route if route and (is_flat or isinstance(route.shape, Modified)) else None

    def route(self, shown: Shown) -> Route:
        """The route for the object's own mesh, or for a mesh that its modifiers instance."""
        is_own_faces = not self._exact and self.options.flat and shown is self.shown
        if is_own_faces and (index := self._first_exact_cut) is not None:
            return self._modified(self._plain(shown_before(self.obj, index, self.depsgraph)), index)
        if not self._exact or not self._original.edge_count:
            return self._plain(shown)
        copies = find_copies(self.obj, self.first, self._original, shown.mesh, self.depsgraph)
        if not copies.obstacle:
            return self._exact(copies, shown)
        if shown is not self.shown and self.obj.type == "MESH":  # it may have another origin
            return self._plain(shown)
        index = self.obj.modifiers.find(copies.obstacle)
        if shown is self.shown and self.obj.modifiers[index].type in OPERATIONS:
            start = self._exact(copies._replace(obstacle=""), shown)
            return start if isinstance(start.shape, Flat) else self._modified(start, index)
        if self.obj.type in _CURVE_TYPES and not self._smoothing:
            # A hook, or a modifier that is applied on the spline, moves the control points.
            self._original = shown.mesh
            return self._splines(ITSELF, shown, obstacle_note(copies.obstacle))
        return self._faceted(shown, obstacle_note(copies.obstacle))

    def _modified(self, start: Route, index: int) -> Route:
        """The route on which the modifiers from `index` on act on a shape."""
        indices = modifiers_from(self.obj, index)
        fallback = self._faceted(self.shown, "").shape
        assert isinstance(fallback, Flat)
        fallback.notes = ()
        return Route(Modified(*start, self.obj, indices, self.depsgraph, fallback, self._operand))

    def _plain(self, shown: Shown) -> Route:
        is_mesh = self.obj.type == "MESH" and self.recipe is not CURVE
        if self.options.flat or not (is_mesh and shown.mesh.face_count):
            angle = self.options.round_angle * self.options.trimmed
            is_whole = angle and shown is self.shown
            even = shown_with_even_bevels(self.obj, self.depsgraph) if is_whole else None
            return Route(Flat(shown, self.options.settings, self.options.trimmed, (), angle, even))
        mesh = shown.mesh
        if shown is self.shown:
            mesh = mesh_before(self.obj, len(self.obj.modifiers), self.depsgraph)
        cage = Cage(mesh, self.options.settings, [])
        return Route(Limit(self.obj, cage, ITSELF, [lambda: shown.mesh], is_plain=True))

    def _faceted(self, shown: Shown, reason: str) -> Route:
        what = "flat faces" if shown.mesh.face_count else "straight lines"
        note = f"{reason}, so the {what} of its evaluated mesh were written"
        return Route(Flat(shown, self.options.settings, self.options.trimmed, [note]))

    def _borrowed(self, found: Borrowed, copies: Copies, shown: Shown) -> Route:
        route = Subject(found.obj, self.options, self._cutting).own_route()
        if route is None or isinstance(route.shape, Flat):
            return self._plain(shown)
        matrices = copies.matrices[:, None, None] @ found.matrices[:, None] @ route.matrices
        return Route(route.shape, matrices.reshape(-1, 4, 4))

    def _imported(self, copies: Copies, shown: Shown) -> Route:
        notes: list[str] = []
        try:
            stored = stored_body(self.obj, notes.append)
        except GeometryError as error:
            return self._faceted(shown, str(error))
        if not (stored := stored and stored.following(self._original)):
            return self._faceted(shown, "it is deformed, and is no longer exact")
        kinds = {self.obj.modifiers[index].type for index in modifiers_from(self.obj, 0)}
        if "NODES" in kinds and len(stored.triangle_face):  # which may set materials
            slots = np.resize(shown.materials, len(stored.triangle_face))
            are_alike = np.array_equal(np.tile(slots, len(copies.matrices)), shown.materials)
            painted, mixed = stored.painted(slots)
            if are_alike and not len(mixed):
                stored, notes = painted, []
            elif not np.isin(shown.materials, stored.body.face_material).all():
                notes.append("a material that its modifiers set may be missing in the file")
        return _copied(Prebuilt(stored.body, notes=notes), copies)

    def _limit(self, copies: Copies, shown: Shown) -> Route:
        smoothing, original = self._smoothing, self._original
        assert smoothing is not None
        if not original.face_count:
            return self._faceted(shown, "only edges are subdivided")
        references = [lambda: original] * smoothing.is_at_limit()
        references.append(partial(smoothing.limit, original, self.depsgraph))
        cage = smoothing.cage(self.options.settings, self.depsgraph)
        return self._of_cage(self.obj, cage, copies, references)

    def _converted(self, copies: Copies, _shown: Shown) -> Route:
        source, settings = live.source_of(self.obj), live.settings_of(self.obj)
        if route := converted_route(source, settings, self.depsgraph, trimmed=self.options.trimmed):
            return Route(route.shape, copies.matrices)
        with live.open_job(source, settings, self.depsgraph) as job:
            cage = read_cage(job)
        cage.settings.tolerance = settings.tolerance  # it is built in the world's proportions
        return self._of_cage(source, cage, copies, [lambda: self._original])

    def _of_cage(
        self, owner: Any, cage: Cage, copies: Copies, references: Sequence[Callable[[], Mesh]]
    ) -> Route:
        is_closed = (cage.mesh.topology.edge_face_count != 1).all()
        if is_closed and len(copies.matrices) > _MOST_JOINED_COPIES:
            return Route(Limit(owner, cage, ITSELF, references), copies.matrices)
        return Route(Limit(owner, cage, copies, references))

    def _splines(self, copies: Copies, shown: Shown, reason: str = "") -> Route:
        patches, materials, _ = patches_of(self.obj, self.depsgraph)
        patches = turned_over(patches) if faces_backward(net_of(self.obj)) else patches
        original, tolerance = self._original, self.options.settings.tolerance
        curves = [patch for patch in patches if isinstance(patch, NurbsCurve)]
        if original.face_count and len(curves) == len(patches):
            try:
                shape = curve_shape(
                    net_of(self.obj),
                    curves,
                    materials,
                    original,
                    tolerance,
                    self.depsgraph,
                    trimmed=self.options.trimmed,
                )
            except GeometryError as error:
                return self._faceted(shown, reason or str(error))
            return _copied(shape, copies)
        if reason and excess_deviation(sewn_body(patches), original, tolerance):
            return self._faceted(shown, reason)
        return Route(Splines(patches, materials, copies, original, tolerance))


def converted_route(
    source: Any, settings: Any, depsgraph: Any, *, trimmed: bool = True
) -> Route | None:
    """The route of a source of Convert to Patches, unless that is a limit surface.

    Its cutters are round, as the export dialog presets, unless plain meshes are to stay flat.
    """
    flat, angle = settings.plain_meshes != "SMOOTH", ROUND_ANGLE * (settings.plain_meshes != "FLAT")
    return Subject(source, Options(settings, flat, trimmed, depsgraph, angle)).modified_route()
