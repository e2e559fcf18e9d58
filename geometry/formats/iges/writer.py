"""IGES 5.3: B-spline curves (126), B-spline surfaces (128) and trimmed planar faces (144), in a
named group for each part.

Lengths are millimetres. The standard knows only ASCII; other names are written as UTF-8, which the
strings, being counted in bytes, carry unharmed.
"""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ...arrays import Floats
from ...brep import Body, sewn_body
from ...brep.curves import to_nurbs
from ...checks import coincidence
from ...errors import GeometryError
from ...model.part import Part
from ...progress import checkpoint
from ...spatial.vectors import dot, perpendicular
from ...splines import NurbsCurve, NurbsSurface
from ..cad import DIRECTION_DIGITS, FORMAT_VERSION, in_millimetres, reals

_MOST_LINES = 9_999_999  # a line's number has seven columns
_COMPOSITE, _LINE, _CURVE, _SURFACE, _BOUNDARY, _TRIMMED, _COLOR = 102, 110, 126, 128, 142, 144, 314
_GROUP, _NAME = 402, 406
_FORMS = {_GROUP: 7, _NAME: 15}
_INDEPENDENT, _MEMBER, _DEPENDENT, _DEFINITION = "00000000", "00020000", "00010000", "00000200"
_MARGIN = 0.05  # by which a plane reaches beyond its face


def dumps(parts: Sequence[Part], name: str, unit: float) -> bytes:
    """The file `name` of parts whose unit is `unit` metres long. Instances become copies."""
    file, largest = _Entities(), 0.0
    for part in (copy for given in parts for copy in given.copies()):
        checkpoint()
        body = in_millimetres(part.body or sewn_body(part.patches), unit)
        colors = {
            material: file.add(_COLOR, reals(np.round(np.multiply(color, 100), 2)), _DEFINITION)
            for material, color in part.colors.items()
        }
        members = _faces(file, body, colors)
        members += [file.add(_CURVE, _curve(to_nurbs(curve)), _MEMBER) for curve in body.curves]
        label = file.add(_NAME, f"1,{_text(part.name)}")
        file.add(_GROUP, _integers(len(members), *members, 0, 1, label), _INDEPENDENT)
        splines: list[Any] = [*body.surfaces.values(), *body.edge_curves.values(), *body.curves]
        nets = [body.vertices, *(spline.points for spline in splines)]
        largest = max(largest, *(np.abs(net).max(initial=0) for net in nets))

    sections = {
        "S": [f"Patchsmith IGES, format {FORMAT_VERSION}"],
        "G": _wrap(_header(name, largest), 72),
        "D": file.directory,
        "P": file.parameters,
    }
    sections["T"] = ["".join(f"{letter}{len(lines):7}" for letter, lines in sections.items())]
    return "".join(
        f"{line:72}{letter}{number:7}\n"
        for letter, lines in sections.items()
        for number, line in enumerate(lines, 1)
    ).encode("latin-1")


class _Entities:
    def __init__(self) -> None:
        self.directory: list[str] = []
        self.parameters: list[str] = []

    def add(self, kind: int, values: str, status: str = _DEPENDENT, color: int = 0) -> int:
        """Add an entity, and return the number by which others point to it."""
        number, lines = len(self.directory) + 1, _wrap(f"{kind},{values};", 64)
        self.directory += [
            f"{kind:8}{len(self.parameters) + 1:8}{'       0' * 6}{status}",
            f"{kind:8}{0:8}{-color:8}{len(lines):8}{_FORMS.get(kind, 0):8}{'':24}{0:8}",
        ]
        self.parameters += [f"{line:64}{number:8}" for line in lines]
        if max(number + 1, len(self.parameters)) > _MOST_LINES:
            raise GeometryError(f"IGES holds at most {_MOST_LINES:,} lines; export STEP instead")
        return number


def _faces(file: _Entities, body: Body, colors: dict[int, int]) -> list[int]:
    if not body.face_count:
        return []
    loops, planes = body.loops, _planes(body)
    corner_start, loop_start = loops.face_start.tolist(), body.face_loop_start.tolist()
    spelt = list(map(reals, body.vertices)) if len(body.surfaces) < body.face_count else []
    columns = loops.corner_edge, body.coedge_forward, loops.corner_vertex, loops.corner_tip
    uses = list(zip(*(column.tolist() for column in columns)))

    def side(edge: int, forward: bool, start: int, end: int) -> int:
        if (curve := to_nurbs(body.edge_curves.get(edge))) is None:
            return file.add(_LINE, f"{spelt[start]},{spelt[end]}")
        return file.add(_CURVE, _curve(curve if forward else curve.reversed()))

    def boundary(loop: int, plane: int) -> int:
        sides = [side(*use) for use in uses[corner_start[loop] : corner_start[loop + 1]]]
        outline = file.add(_COMPOSITE, _integers(len(sides), *sides))
        return file.add(_BOUNDARY, f"0,{plane},0,{outline},2")  # given by its curve in space

    members = []
    for face, material in enumerate(body.face_material.tolist()):
        checkpoint()
        if surface := to_nurbs(body.surfaces.get(face)):
            kind, values = (
                _SURFACE,
                _surface(surface.reversed() if body.face_reversed[face] else surface),
            )
        else:
            net = f"{'0.,0.,1.,1.,' * 2}1.,1.,1.,1.,{reals(planes[face])}"
            plane = file.add(_SURFACE, f"1,1,1,1,0,0,1,0,0,{net},0.,1.,0.,1.")
            rims = [boundary(loop, plane) for loop in range(*loop_start[face : face + 2])]
            kind, values = _TRIMMED, _integers(plane, 1, len(rims) - 1, *rims)
        members.append(file.add(kind, values, _MEMBER, colors.get(material, 0)))
    return members


def _planes(body: Body) -> Floats:
    """(faces, 4, 3): the corners of a rectangle around each planar face, with u running fastest."""
    loops, face = body.loops, body.coedge_face
    normals = np.where(body.face_normal.any(axis=1)[:, None], body.face_normal, (0, 0, 1))
    axes = np.stack([x := perpendicular(normals), np.cross(normals, x)], axis=1)
    first = loops.face_start[body.face_loop_start[:-1]]
    origins = body.vertices[loops.corner_vertex[first]]
    places = dot(axes[face], (body.vertices[loops.corner_vertex] - origins[face])[:, None])
    low, high = np.minimum.reduceat(places, first), np.maximum.reduceat(places, first)
    for own, edge in zip(face.tolist(), loops.corner_edge.tolist()) if body.edge_curves else ():
        if own not in body.surfaces and edge in body.edge_curves:
            hull = (to_nurbs(body.edge_curves[edge]).points - origins[own]) @ axes[own].T
            low[own], high[own] = (
                np.vstack([hull, low[own]]).min(0),
                np.vstack([hull, high[own]]).max(0),
            )
    shares = (
        np.array([(0, 0), (1, 0), (0, 1), (1, 1)], dtype=np.int64) * (1 + 2 * _MARGIN) - _MARGIN
    )
    return (origins[:, None] + (low[:, None] + shares * (high - low)[:, None]) @ axes).round(9)


def _integers(*values: int) -> str:
    return ",".join(str(int(value)) for value in values)


def _text(text: str) -> str:
    """A Hollerith string, with one character for each byte."""
    data = re.sub(r"[\x00-\x1f\x7f]", " ", text or " ").encode(errors="replace")
    return f"{len(data)}H{data.decode('latin-1')}"


def _wrap(text: str, width: int) -> list[str]:
    """Lines that end after a value. Only a string may run on, and then it fills its lines."""
    if "H" not in text:
        return re.findall(f".{{0,{width - 1}}}[,;]", text)
    lines, place = [""], 0
    while place < len(text):
        counted = re.compile(r"(\d+)H").match(text, place)
        end = counted.end() + int(counted[1]) if counted else place
        end = next(i for i in range(end, len(text)) if text[i] in ",;") + 1
        value, place = text[place:end], end
        if len(lines[-1]) + len(value) <= width:
            lines[-1] += value
        else:
            lines += [value[i : i + width] for i in range(0, len(value), width)]
    return lines


def _header(name: str, largest: float) -> str:
    now, us = _text(datetime.now(UTC).strftime("%Y%m%d.%H%M%S")), _text("Patchsmith")
    number_sizes, millimetres, version = "32,38,6,308,15", "1.,2,2HMM", "11"
    return (
        f"1H,,1H;,{_text(name)},{_text(name)},{us},{us},{number_sizes},{_text(name)},{millimetres},"
        f"1,1.,{now},1.E-07,{reals(largest)},,,{version},0,{now};"
    )


def _surface(surface: NurbsSurface) -> str:
    counts = [count - 1 for count in surface.weights.shape]
    flags = [*surface.closed, not surface.rational, False, False]
    arrays: list[Any] = [
        *surface.knots,
        surface.weights.T,
        surface.points.swapaxes(0, 1),
        surface.domain,
    ]
    return ",".join([_integers(*counts, *surface.degree, *flags), *map(reals, arrays)])


def _curve(curve: NurbsCurve) -> str:
    normal = _plane_normal(curve.points)
    flags = bool(normal.any()), curve.closed, not curve.rational, False
    arrays: list[Any] = [curve.knots, curve.weights, curve.points, curve.domain, normal]
    return ",".join([_integers(len(curve.points) - 1, curve.degree, *flags), *map(reals, arrays)])


def _plane_normal(points: Floats) -> Floats:
    """The unit normal round which the points run anticlockwise, or zero if no plane holds them."""
    offsets = points - points.mean(axis=0)
    normal = np.linalg.eigh(offsets.T @ offsets)[1][:, 0]
    if np.abs(offsets @ normal).max() > coincidence(points):
        return np.zeros(3)
    area = np.cross(offsets, np.roll(offsets, -1, axis=0)).sum(axis=0)
    return (normal if area @ normal >= 0 else -normal).round(DIRECTION_DIGITS) + 0.0
