"""OpenCascade as an independent reader of our CAD files. Its lengths are millimetres."""

from collections import Counter

import numpy as np
import pytest

pytest.importorskip("OCP", reason="OpenCascade is not installed; use `build.py test --peers`")

from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Surface
from OCP.BRepAlgoAPI import BRepAlgoAPI_Cut
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeVertex
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepExtrema import BRepExtrema_DistShapeShape
from OCP.BRepGProp import BRepGProp
from OCP.BRepOffsetAPI import BRepOffsetAPI_MakeOffsetShape
from OCP.BRepPrimAPI import BRepPrimAPI_MakeCylinder
from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt, gp_Pnt2d
from OCP.GProp import GProp_GProps
from OCP.IFSelect import IFSelect_RetDone
from OCP.IGESControl import IGESControl_Reader
from OCP.IntTools import IntTools_FClass2d
from OCP.STEPControl import STEPControl_Reader
from OCP.TopAbs import TopAbs_ShapeEnum
from OCP.TopExp import TopExp_Explorer
from OCP.TopoDS import TopoDS


def _reader(path):
    reader = STEPControl_Reader() if path.suffix in (".step", ".stp") else IGESControl_Reader()
    assert reader.ReadFile(str(path)) == IFSelect_RetDone
    return reader


def read(path):
    reader = _reader(path)
    reader.TransferRoots()
    return reader.OneShape()


def parts(shape, kind):
    """The sub-shapes of a kind such as "SOLID"."""
    found, explorer = [], TopExp_Explorer(shape, getattr(TopAbs_ShapeEnum, f"TopAbs_{kind}"))
    while explorer.More():
        found.append(explorer.Current())
        explorer.Next()
    return found


def cast(shape, kind):
    return (getattr(TopoDS, f"{kind}_s", None) or getattr(TopoDS, kind))(shape)


def is_valid(shape):
    return BRepCheck_Analyzer(shape).IsValid()


def widest_tolerance(shape):
    return max(BRep_Tool.Tolerance_s(cast(edge, "Edge")) for edge in parts(shape, "EDGE"))


def volume(shape):
    properties = GProp_GProps()
    BRepGProp.VolumePropertiesGK_s(shape, properties, 1e-5, False, True)
    return properties.Mass()


def area(shape):
    properties = GProp_GProps()
    BRepGProp.SurfaceProperties_s(shape, properties, 1e-6)
    return properties.Mass()


def count(shape, kind):
    """The number of distinct sub-shapes of a kind."""
    return len({hash(part) for part in parts(shape, kind)})


def is_planar(face):
    return BRepAdaptor_Surface(cast(face, "Face")).GetType().name == "GeomAbs_Plane"


def kinds(shape, of="FACE"):
    """How many distinct faces or edges there are of each kind, such as "Cylinder" or "Circle"."""
    distinct = {hash(part): cast(part, of.title()) for part in parts(shape, of)}.values()
    adaptor = BRepAdaptor_Surface if of == "FACE" else BRepAdaptor_Curve
    real = (part for part in distinct if of == "FACE" or not BRep_Tool.Degenerated_s(part))
    return dict(Counter(adaptor(part).GetType().name.removeprefix("GeomAbs_") for part in real))


def offset(shape, distance):
    """The shape moved along its normals, or None if OpenCascade refuses."""
    maker = BRepOffsetAPI_MakeOffsetShape()
    maker.PerformByJoin(shape, distance, 1e-4)
    return maker.Shape() if maker.IsDone() else None


def bounds(shape):
    """(2, 3): the least and the greatest coordinates, from samples of edges and curved faces."""
    points, steps = [], np.linspace(0, 1, 21)
    for edge in parts(shape, "EDGE"):
        if not BRep_Tool.Degenerated_s(edge := cast(edge, "Edge")):
            curve = BRepAdaptor_Curve(edge)
            ts = np.linspace(curve.FirstParameter(), curve.LastParameter(), 101)
            points += [curve.Value(t).Coord() for t in ts]
    for face in parts(shape, "FACE"):
        surface = BRepAdaptor_Surface(cast(face, "Face"))
        if not is_planar(face):
            inside = IntTools_FClass2d(cast(face, "Face"), 1e-6).Perform
            us = np.interp(steps, (0, 1), (surface.FirstUParameter(), surface.LastUParameter()))
            vs = np.interp(steps, (0, 1), (surface.FirstVParameter(), surface.LastVParameter()))
            kept = [(u, v) for u in us for v in vs if inside(gp_Pnt2d(u, v)).name != "TopAbs_OUT"]
            points += [surface.Value(u, v).Coord() for u, v in kept]
    return np.array([np.min(points, axis=0), np.max(points, axis=0)])


def drilled(shape, start, direction, radius, depth):
    drill = BRepPrimAPI_MakeCylinder(gp_Ax2(gp_Pnt(*start), gp_Dir(*direction)), radius, depth)
    return BRepAlgoAPI_Cut(shape, drill.Shape()).Shape()


def surface_points(face, us, vs):
    surface = BRepAdaptor_Surface(cast(face, "Face"))
    return np.array([surface.Value(u, v).Coord() for u, v in zip(us, vs)])


def curve_points(edge, ts):
    curve = BRepAdaptor_Curve(cast(edge, "Edge"))
    return np.array([curve.Value(t).Coord() for t in ts])


def _document(path):
    from OCP.IGESCAFControl import IGESCAFControl_Reader
    from OCP.STEPCAFControl import STEPCAFControl_Reader
    from OCP.TCollection import TCollection_ExtendedString
    from OCP.TDocStd import TDocStd_Document

    document = TDocStd_Document(TCollection_ExtendedString("XmlOcaf"))
    reader = STEPCAFControl_Reader() if path.suffix == ".step" else IGESCAFControl_Reader()
    assert reader.ReadFile(str(path)) == IFSelect_RetDone
    assert reader.Transfer(document)
    return document


def face_colors(path):
    """The linear color and the area of each solid or face that has a color."""
    from OCP.Quantity import Quantity_Color
    from OCP.XCAFDoc import XCAFDoc_ColorType, XCAFDoc_DocumentTool

    document = _document(path)
    colors = XCAFDoc_DocumentTool.ColorTool_s(document.Main())
    whole = XCAFDoc_DocumentTool.ShapeTool_s(document.Main()).GetOneShape()
    found, color = [], Quantity_Color()
    for owner in (*parts(whole, "SOLID"), *parts(whole, "FACE")):
        if any(
            colors.GetColor(owner, kind, color) for kind in XCAFDoc_ColorType.__members__.values()
        ):
            rgb = color.Red(), color.Green(), color.Blue()
            found.append((rgb, area(owner)))
    return found


def names(path):
    """The names that a CAD program would list."""
    from OCP.TDataStd import TDataStd_Name
    from OCP.TDF import TDF_ChildIterator

    document = _document(path)
    found, labels = set(), TDF_ChildIterator(document.Main(), True)
    while labels.More():
        name = TDataStd_Name()
        if labels.Value().IsAttribute(name.GetID_s()):
            labels.Value().FindAttribute(name.GetID_s(), name)
            found.add(name.Get().ToExtString())
        labels.Next()
    return found


def distance(shape, point):
    """From a point to the faces or edges of a shape."""
    vertex = BRepBuilderAPI_MakeVertex(gp_Pnt(*point)).Vertex()
    pieces = parts(shape, "FACE") or parts(shape, "EDGE")
    return min(BRepExtrema_DistShapeShape(vertex, piece).Value() for piece in pieces)


def tree(path):
    """The products of a STEP file, each as (name, its components in the order of their names)."""
    from OCP.TDataStd import TDataStd_Name
    from OCP.TDF import TDF_ChildIterator, TDF_Label
    from OCP.XCAFDoc import XCAFDoc_DocumentTool

    document = _document(path)
    shapes = XCAFDoc_DocumentTool.ShapeTool_s(document.Main())

    def children(label):
        found = TDF_ChildIterator(label)
        while found.More():
            yield found.Value()
            found.Next()

    def branch(label):
        name, product = TDataStd_Name(), TDF_Label()
        if not shapes.GetReferredShape_s(label, product):
            product = label
        product.FindAttribute(name.GetID_s(), name)
        inside = map(branch, children(product)) if shapes.IsAssembly_s(product) else []
        return name.Get().ToExtString(), sorted(inside)

    return [branch(label) for label in children(shapes.Label()) if shapes.IsFree_s(label)]


def opacities(path):
    """The alpha of each solid of a STEP file that has a color."""
    from OCP.Quantity import Quantity_ColorRGBA
    from OCP.XCAFDoc import XCAFDoc_ColorType, XCAFDoc_DocumentTool

    document, color = _document(path), Quantity_ColorRGBA()
    colors = XCAFDoc_DocumentTool.ColorTool_s(document.Main())
    solids = parts(XCAFDoc_DocumentTool.ShapeTool_s(document.Main()).GetOneShape(), "SOLID")
    kind = XCAFDoc_ColorType.XCAFDoc_ColorSurf
    return [color.Alpha() for solid in solids if colors.GetColor(solid, kind, color)]


def normal(shape, point):
    """The unit normal of the only face of a shape, at a point on it."""
    from OCP.BRepGProp import BRepGProp_Face
    from OCP.gp import gp_Vec
    from OCP.ShapeAnalysis import ShapeAnalysis_Surface

    (face,) = (cast(each, "Face") for each in parts(shape, "FACE"))
    uv = ShapeAnalysis_Surface(BRep_Tool.Surface_s(face)).ValueOfUV(gp_Pnt(*point), 1e-7)
    found, vector = gp_Pnt(), gp_Vec()
    BRepGProp_Face(face).Normal(uv.X(), uv.Y(), found, vector)
    assert np.allclose(found.Coord(), point, atol=1e-6)
    return np.array(vector.Normalized().Coord())


def combined(first, second, operation):
    """OpenCascade's own "union", "difference" or "intersection"."""
    from OCP.BRepAlgoAPI import BRepAlgoAPI_Common, BRepAlgoAPI_Fuse

    kinds = {"union": BRepAlgoAPI_Fuse, "intersection": BRepAlgoAPI_Common}
    return kinds.get(operation, BRepAlgoAPI_Cut)(first, second).Shape()


def filleted(shape, edges, radius):
    from OCP.BRepFilletAPI import BRepFilletAPI_MakeFillet

    maker = BRepFilletAPI_MakeFillet(shape)
    for edge in edges:
        maker.Add(radius, cast(edge, "Edge"))
    return maker.Shape()


def sharp_edges(shape):
    """The edges at whose middle two faces meet under more than 20°."""
    from OCP.BRepAdaptor import BRepAdaptor_Curve2d
    from OCP.BRepGProp import BRepGProp_Face
    from OCP.gp import gp_Vec

    normals = {}
    for face in (cast(each, "Face") for each in parts(shape, "FACE")):
        for edge in (cast(each, "Edge") for each in parts(face, "EDGE")):
            pcurve, found = BRepAdaptor_Curve2d(edge, face), gp_Vec()
            uv = pcurve.Value((pcurve.FirstParameter() + pcurve.LastParameter()) / 2).Coord()
            BRepGProp_Face(face).Normal(*uv, gp_Pnt(), found)
            normals.setdefault(hash(edge), [edge]).append(found)
    return [
        edge for edge, *two in normals.values() if len(two) == 2 and two[0].Angle(two[1]) > 0.35
    ]


def triangles(shape, deflection, angle):
    """The corners (n, 3, 3) of the triangles that an STL of the shape would hold."""
    from OCP.BRepMesh import BRepMesh_IncrementalMesh
    from OCP.TopLoc import TopLoc_Location

    BRepMesh_IncrementalMesh(shape, deflection, False, angle, False)
    found = []
    for face in parts(shape, "FACE"):
        mesh = BRep_Tool.Triangulation_s(cast(face, "Face"), place := TopLoc_Location())
        nodes = (
            mesh.Node(i + 1).Transformed(place.Transformation()) for i in range(mesh.NbNodes())
        )
        points = np.array([node.Coord() for node in nodes])
        corners = np.array([mesh.Triangle(i + 1).Get() for i in range(mesh.NbTriangles())]) - 1
        found.append(points[corners[:, ::-1] if "REVERSED" in face.Orientation().name else corners])
    return np.concatenate(found).astype(np.float32)
