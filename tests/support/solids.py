"""Solids that OpenCascade builds, as our bodies, and the measures of their meshes."""

import numpy as np

from tests.support import cascade

# isort: split
from OCP.BRepAlgoAPI import BRepAlgoAPI_Common, BRepAlgoAPI_Cut, BRepAlgoAPI_Fuse
from OCP.BRepBuilderAPI import BRepBuilderAPI_NurbsConvert
from OCP.BRepFilletAPI import BRepFilletAPI_MakeFillet
from OCP.BRepPrimAPI import (
    BRepPrimAPI_MakeBox,
    BRepPrimAPI_MakeCone,
    BRepPrimAPI_MakeCylinder,
    BRepPrimAPI_MakeSphere,
    BRepPrimAPI_MakeTorus,
)
from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt
from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer

import patchsmith.geometry as g
from patchsmith.geometry.model.part import flattened


def primitive(random, aligned):
    """A box, cylinder, cone, sphere or torus of about 10 mm near the origin."""
    axis = np.eye(3)[random.integers(3)] if aligned else random.normal(size=3)
    place = gp_Ax2(
        gp_Pnt(*(random.uniform(-3, 3, 3) - 3 * axis / np.linalg.norm(axis))), gp_Dir(*axis)
    )
    a, b, c = random.uniform(4, 10, 3)
    makers = [
        lambda: BRepPrimAPI_MakeBox(place, a, b, c),
        lambda: BRepPrimAPI_MakeCylinder(place, a / 2, b),
        lambda: BRepPrimAPI_MakeCone(place, a / 2, b / 6 * random.integers(2), c),
        lambda: BRepPrimAPI_MakeSphere(place, a / 2),
        lambda: BRepPrimAPI_MakeTorus(place, a / 2, a * b / 25),
    ]
    return makers[random.integers(len(makers))]().Shape()


def filleted(shape, edges, radius):
    """The shape with these edges rounded, or None if OpenCascade cannot do that."""
    maker = BRepFilletAPI_MakeFillet(shape)
    for edge in edges:
        maker.Add(radius, cascade.cast(edge, "Edge"))
    if not maker.NbContours():
        return None
    maker.Build()
    return maker.Shape() if maker.IsDone() else None


def random_solid(seed):
    """Primitives, Booleans and fillets, at times as NURBS. A step that goes wrong is left out."""
    random = np.random.default_rng(seed)
    aligned = random.random() < 0.4
    shape = primitive(random, aligned)

    def taken(result):
        is_sound = (
            result is not None and cascade.count(result, "SOLID") and cascade.is_valid(result)
        )
        return result if is_sound and cascade.widest_tolerance(result) < 1e-3 else shape

    for _ in range(random.integers(4)):
        boolean = (BRepAlgoAPI_Fuse, BRepAlgoAPI_Cut, BRepAlgoAPI_Common)[random.integers(5) // 2]
        shape = taken(boolean(shape, primitive(random, aligned)).Shape())
    if random.random() < 0.5:
        edges = [edge for edge in cascade.parts(shape, "EDGE") if random.random() < 0.3]
        shape = taken(filleted(shape, edges, random.uniform(0.1, 0.6)))
    if random.random() < 0.2:
        shape = taken(BRepBuilderAPI_NurbsConvert(shape).Shape())
    return shape


def bodies_of(shape, path):
    """The bodies, in millimetres, that we read from OpenCascade's STEP file of a shape."""
    writer = STEPControl_Writer()
    writer.Transfer(shape, STEPControl_AsIs)
    writer.Write(str(path))
    return [part.body for part in flattened(g.read_patches(path, unit=1e-3))]
