"""The public API of surface subdivision: `subdivide`, `count_faces` and `Subdivider`."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats
from ..errors import MAX_FACES, GeometryError, check_size
from ..mesh import Attribute, Mesh
from ..mesh.mesh import as_positions
from .adaptive import fewest_faces, too_coarse
from .attributes.blending import defer_sparse
from .attributes.channels import carry_sparse
from .linear import LinearMap, apply, chain, precomputed
from .options import Keywords, Options, ReusedOptions
from .partial_refinement import graft
from .prepare.features import restore_sharpness
from .prepare.request import Request
from .schemes.refinement import Outcome, Refinement
from .stencils.interpolating_cage import cage_solver, first_step_through
from .topology.level import Level, decayed
from .topology.transfer import carry_mesh

_ALLOWED = "\0allowed"  # the face attribute that follows a selection through adaptive levels


def subdivide(
    mesh: Mesh, scheme: str = "catmull_clark", levels: int = 2, **options: Unpack[Keywords]
) -> Mesh:
    """Subdivide a mesh with all its attributes. `SCHEMES` lists the schemes.

    Options, with their defaults:

    - `limit=False`: move the result onto the limit surface.
    - `boundary="smooth"`: or "keep_corners" (vertices with one face stay) or "fixed".
    - `corner_angle=None`: also keep boundary vertices that turn by more than this, in radians.
    - `use_creases=True`, `crease_angle=None`: honour sharpness; crease edges above an angle.
    - `smooth_uvs=True`: smooth UVs between their seams, or else interpolate them linearly.
    - `tension=1/16`: of the classic butterfly; 0 is flat.
    - `sqrt3_boundary="midpoint"`: or "trisect", Kobbelt's own rule.
    - `through_vertices=False`: make the limit surface pass through the input's vertices.
    - `faces=None`: one boolean for each face, true for the only ones to refine.
    - `max_edge_length=None`, `max_angle=None`: at each level refine only the faces with a longer
      edge, or a greater angle to a neighbour.
    - `max_faces=20_000_000`: raise `TooLargeError` rather than make more.

    An option that the scheme lacks is left out; `Subdivider.notes` says so. Raises
    `GeometryError` for an unknown option, a value out of range, or a mesh whose arrays do not fit.
    """
    return Subdivider(mesh, scheme, levels, **options).result()


def count_faces(
    mesh: Mesh, scheme: str = "catmull_clark", levels: int = 2, **options: Unpack[Keywords]
) -> int:
    """The number of faces that `subdivide` would give; for adaptive refinement, about the most.

    Takes the same arguments and raises the same errors, except that no size is too large.
    """
    request = Request(mesh, scheme, levels, options)
    return request.face_count(request.mesh, request.chosen, request.levels)


class Subdivider:
    """`subdivide`, keeping the weights so that the result can follow new positions.

    `notes` are the things a user should be told. `depends_on_positions` is true if an option chose
    creases or faces by the mesh's shape; `move` keeps the choice that the first shape gave.
    `linear_map`, from the input's vertices to the result's, is for Patchsmith's own use.
    Takes the arguments of `subdivide` and raises its errors.
    """

    _OPTIONS = Options

    def __init__(
        self,
        mesh: Mesh,
        scheme: str = "catmull_clark",
        levels: int = 2,
        **options: Unpack[Keywords],
    ) -> None:
        request = Request(mesh, scheme, levels, options, self._OPTIONS)
        if request.options.adaptive:
            result, self.linear_map = _adaptive(request)
        else:
            result, self.linear_map = _refine_faces(
                request, request.mesh, request.chosen, request.levels, request.options
            )
        self._result, self._vertex_count = restore_sharpness(result), mesh.vertex_count
        self.notes = tuple(request.notes)
        angles = (request.options.corner_angle, request.options.crease_angle)
        self.depends_on_positions = request.options.adaptive or angles != (None, None)

    def result(self) -> Mesh:
        """The subdivided mesh, with the attributes of the input and positions of the same type."""
        return self._result

    def move(self, positions: ArrayLike) -> Floats:
        """The result's (m, 3) positions, in float32, for (n, 3) positions of the input's vertices.

        Raises `GeometryError` if they have another shape or are not finite.
        """
        points = as_positions(positions)
        if len(points) != self._vertex_count:
            raise GeometryError(f"there are {len(points)} positions; expected {self._vertex_count}")
        return self._moving(points.astype(np.float32, copy=False))

    @cached_property
    def _moving(self) -> LinearMap:
        fast = precomputed(self.linear_map)
        return partial(apply, fast) if fast is self.linear_map else fast


class ReusedSubdivider(Subdivider):
    """A `Subdivider` that spends more on setup so that `move` is faster. Its map can be traced."""

    _OPTIONS = ReusedOptions


def _refine_faces(
    request: Request, mesh: Mesh, chosen: Flags | None, levels: int, options: Options
) -> Outcome:
    if chosen is None:
        return _uniform(request, mesh, levels, options)
    if not chosen.any():
        return Outcome(mesh, chain())
    request.check_size(request.face_count(mesh, chosen, levels), mesh, 0)
    return graft(mesh, chosen, lambda part, rim: _uniform(request, part, levels, options, rim))


def _uniform(
    request: Request, mesh: Mesh, levels: int, options: Options, rim_name: str = ""
) -> Outcome:
    scheme = request.scheme
    mesh, preparation = request.prepared(mesh)
    level = Level.of(mesh, options.boundary)
    faces = scheme.count(level, levels, options)
    if rim_name:  # with the surroundings of the chosen faces, which are dropped from the result
        check_size(faces, max(options.max_faces, MAX_FACES), "faces while it is made")
    else:
        request.check_size(faces, mesh, levels)
    rim = mesh.attributes[rim_name].values != 0 if rim_name else np.zeros(mesh.edge_count, bool)
    refinement = scheme.refine(level, levels, options, rim)
    if options.through_vertices and scheme.rules:
        refinement = _through_vertices(request, level, levels, refinement)
    weights, transfers, smooth_uvs = refinement
    # Sharpness decays first, on the few coarse edges.
    remaining = {
        name: decayed(values, levels)
        for name in ("edge_sharpness", "vertex_sharpness")
        if (values := getattr(mesh, name)) is not None
    }
    sparse = defer_sparse(mesh, transfers) or carry_sparse(mesh, transfers)
    dense = {name: item for name, item in mesh.attributes.items() if name not in sparse}
    result = carry_mesh(
        mesh.replace(attributes=dense, **remaining),
        transfers,
        weights,
        smooth_uvs if options.smooth_uvs else None,
    )
    attributes = {**mesh.attributes, **result.attributes, **sparse}
    return Outcome(result.replace(attributes=attributes), chain(preparation, weights))


def _through_vertices(request: Request, level: Level, levels: int, plain: Refinement) -> Refinement:
    """The plain refinement's topology and attributes, with the positions of the solved cage."""
    rules = request.scheme.rules
    assert rules is not None
    if not levels:
        solve = cage_solver(rules.limit(level), level.topology.vertex_count)
        return plain._replace(weights=chain(solve, plain.weights))
    child = level.child(plain.transfers[0].child)
    rest = request.scheme.refine(
        child, levels - 1, request.options, np.zeros(child.topology.edge_count, bool)
    )
    return plain._replace(weights=chain(first_step_through(rules, level), rest.weights))


def _adaptive(request: Request) -> Outcome:
    """Level by level, refine the faces that are still too long or too bent."""
    options, mesh, maps = request.options, request.mesh, []
    allowed = np.ones(mesh.face_count, dtype=bool) if request.chosen is None else request.chosen
    mesh = mesh.replace(attributes={**mesh.attributes, _ALLOWED: Attribute("face", allowed)})

    def advance(chosen: Flags, levels: int, limit: bool) -> Mesh:
        some = None if chosen.all() else chosen
        result, weights = _refine_faces(request, mesh, some, levels, replace(options, limit=limit))
        maps.append(weights)
        return result

    mesh = advance(allowed, 0, limit=False)  # triangulates
    for remaining in range(request.levels, 0, -1):
        chosen = too_coarse(mesh, options) & mesh.attributes[_ALLOWED].values
        if not chosen.any():
            break
        _check_adaptive_size(request, mesh, chosen, remaining)
        mesh = advance(chosen, 1, limit=False)
    if options.limit:
        mesh = advance(mesh.attributes[_ALLOWED].values, 0, limit=True)
    attributes = {name: item for name, item in mesh.attributes.items() if name != _ALLOWED}
    return Outcome(mesh.replace(attributes=attributes), chain(*maps))


def _check_adaptive_size(request: Request, mesh: Mesh, chosen: Flags, levels: int) -> None:
    """Raise `TooLargeError` if even a low estimate for the remaining levels is above the limit."""
    options, most_each = request.options, float(request.scheme.growth) ** levels
    if fewest_faces(mesh, chosen, options, most_each) > options.max_faces:
        bare, at_limit = mesh.replace(attributes={}), replace(options, limit=True)
        limit = _refine_faces(request, bare, chosen, 0, at_limit).mesh.positions
        remedy = "use fewer levels, or a greater edge length or angle,"
        bare = bare.replace(positions=limit[: mesh.vertex_count])
        count = fewest_faces(bare, chosen, options, most_each)
        check_size(count, options.max_faces, "faces or more", remedy)
