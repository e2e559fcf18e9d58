"""BMesh to and from the halfedge mesh. BMesh has no bulk access, so both go through a Mesh."""

from collections.abc import Iterator
from contextlib import contextmanager

import bmesh

from ...geometry.mesh import Mesh
from .mesh import read_mesh, scratch_mesh, write_mesh


def read_bmesh(bm: bmesh.types.BMesh, *, attributes: bool = True) -> Mesh:
    """As `read_mesh`, with the elements in the BMesh's order."""
    with scratch_mesh() as data:
        bm.to_mesh(data)
        return read_mesh(data, attributes=attributes)


def write_bmesh(bm: bmesh.types.BMesh, mesh: Mesh) -> None:
    """Replace the contents of a BMesh. In Edit Mode, follow it with `bmesh.update_edit_mesh`."""
    with scratch_mesh() as data:
        write_mesh(data, mesh)
        bm.clear()
        bm.from_mesh(data)


@contextmanager
def scratch_bmesh() -> Iterator[bmesh.types.BMesh]:
    """An empty BMesh that is freed afterwards."""
    bm = bmesh.new()
    try:
        yield bm
    finally:
        bm.free()
