"""The products of a STEP file: one for each part, with colors, in an assembly if any is placed."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices
from ...brep import sewn_body
from ...model.part import Part
from ...progress import checkpoint
from ..cad import FORMAT_VERSION, in_millimetres, reals
from .entities import Entities, references, text
from .shapes import Shape, add_body

_LEAST_UNCERTAINTY = 1e-7
_RIGID = 1e-9  # how far the axes of a placement may be from a right-handed frame


class _Product(NamedTuple):
    definition: int
    representation: int
    origin: int


def dumps(parts: Sequence[Part], name: str, unit: float) -> bytes:
    """The file `name` of parts whose unit is `unit` metres long."""
    file = _Writer()
    parts = [copy for part in parts for copy in ([part] if _is_rigid(part) else part.copies())]
    products = [file.add_part(part, unit) for part in parts]
    if any(part.placements for part in parts):
        uses = [
            (product, label, matrix)
            for part, product in zip(parts, products)
            for label, matrix in part.placements or [(part.name, np.eye(4))]
        ]
        file.add_assembly(PurePath(name).stem, uses, 1000 * unit)
    now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    header = (
        "ISO-10303-21;\nHEADER;\n"
        f"FILE_DESCRIPTION(('Patchsmith STEP, format {FORMAT_VERSION}'),'2;1');\n"
        f"FILE_NAME({text(name)},'{now}',(''),(''),'Patchsmith','Patchsmith','');\n"
        "FILE_SCHEMA(('AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }'));\nENDSEC;\nDATA;\n"
    )
    return "".join([header, *file.chunks, "ENDSEC;\nEND-ISO-10303-21;\n"]).encode("ascii")


def _is_rigid(part: Part) -> bool:
    """Whether the placements only turn and move the part, which is all that an assembly can do."""
    axes = np.array([matrix for _, matrix in part.placements]).reshape(-1, 4, 4)[:, :3, :3]
    errors = np.abs(axes @ axes.swapaxes(1, 2) - np.eye(3))
    return bool((errors <= _RIGID).all() and (np.linalg.det(axes) > 0).all())


class _Writer(Entities):
    def __init__(self) -> None:
        super().__init__()
        add = self.add
        protocol = add(
            "APPLICATION_CONTEXT('core data for automotive mechanical design processes')"
        )
        add(
            "APPLICATION_PROTOCOL_DEFINITION('international standard',"
            f"'automotive_design',2000,#{protocol})"
        )
        self._discipline = add(f"PRODUCT_CONTEXT('',#{protocol},'mechanical')")
        self._stage = add(f"PRODUCT_DEFINITION_CONTEXT('part definition',#{protocol},'design')")
        self._units = [
            add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))"),
            add("(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))"),
            add("(NAMED_UNIT(*)SI_UNIT($,.STERADIAN.)SOLID_ANGLE_UNIT())"),
        ]
        self._styles: dict[str, int] = {}

    def add_part(self, part: Part, unit: float) -> _Product:
        add, name = self.add, text(part.name)
        body = in_millimetres(part.body or sewn_body(part.patches), unit)
        shape, context = add_body(self, body, name), self._context(2 * body.gap)
        (origin,) = self._frames(np.eye(4)[None]).tolist()
        shapes = [
            add(f"{kind}_SHAPE_REPRESENTATION({name},{references([origin, *items])},#{context})")
            for kind, items in shape.items.items()
        ]
        if len(shapes) == 1:
            (whole,) = shapes
        else:  # each kind of representation may hold only its own kind of item
            whole = add(f"SHAPE_REPRESENTATION({name},(#{origin}),#{context})")
            for member in shapes:
                add(f"SHAPE_REPRESENTATION_RELATIONSHIP('','',#{whole},#{member})")
        if styled := self._styled(shape, body.face_material, part.colors):
            add(
                "MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION"
                f"('',{references(styled)},#{context})"
            )
        return _Product(self._product(name, whole), whole, origin)

    def add_assembly(
        self, title: str, uses: Sequence[tuple[_Product, str, Floats]], scale: float
    ) -> None:
        add, name = self.add, text(title)
        matrices = np.array([np.eye(4), *(matrix for _, _, matrix in uses)])
        matrices[:, :3, 3] *= scale
        frames = self._frames(matrices).tolist()
        whole = add(f"SHAPE_REPRESENTATION({name},{references(frames)},#{self._context(0)})")
        parent = self._product(name, whole)
        for number, ((product, label, _), frame) in enumerate(zip(uses, frames[1:]), 1):
            checkpoint()
            usage = add(
                f"NEXT_ASSEMBLY_USAGE_OCCURRENCE('{number}',{text(label)},'',"
                f"#{parent},#{product.definition},$)"
            )
            shape = add(f"PRODUCT_DEFINITION_SHAPE('','',#{usage})")
            move = add(f"ITEM_DEFINED_TRANSFORMATION('','',#{product.origin},#{frame})")
            relation = add(
                f"(REPRESENTATION_RELATIONSHIP('','',#{product.representation},#{whole})"
                f"REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#{move})"
                "SHAPE_REPRESENTATION_RELATIONSHIP())"
            )
            add(f"CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#{relation},#{shape})")

    def _frames(self, matrices: Floats) -> Indices:
        x_axes, _, z_axes, origins = np.moveaxis(matrices[:, :3], 2, 0)
        return self.add_frames(self.add_points(origins), z_axes, x_axes)

    def _product(self, name: str, representation: int) -> int:
        add = self.add
        product = add(f"PRODUCT({name},{name},'',(#{self._discipline}))")
        add(f"PRODUCT_RELATED_PRODUCT_CATEGORY('part',$,(#{product}))")
        formation = add(f"PRODUCT_DEFINITION_FORMATION('','',#{product})")
        definition = add(f"PRODUCT_DEFINITION('design','',#{formation},#{self._stage})")
        shape = add(f"PRODUCT_DEFINITION_SHAPE('','',#{definition})")
        add(f"SHAPE_DEFINITION_REPRESENTATION(#{shape},#{representation})")
        return definition

    def _context(self, uncertainty: float) -> int:
        accuracy = self.add(
            "UNCERTAINTY_MEASURE_WITH_UNIT"
            f"(LENGTH_MEASURE({max(uncertainty, _LEAST_UNCERTAINTY):.3E}),#{self._units[0]},"
            "'distance_accuracy_value','')"
        )
        return self.add(
            "(GEOMETRIC_REPRESENTATION_CONTEXT(3)"
            f"GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT((#{accuracy}))"
            f"GLOBAL_UNIT_ASSIGNED_CONTEXT({references(self._units)})REPRESENTATION_CONTEXT('',''))"
        )

    def _styled(
        self, shape: Shape, materials: Indices, colors: Mapping[int, tuple[float, ...]]
    ) -> list[int]:
        """Color each solid or shell as a whole if it has one material, and else face by face."""
        _, first, item = np.unique(shape.face_item, return_index=True, return_inverse=True)
        is_mixed = np.bincount(item, materials != materials[first[item]])[item] > 0
        targets, styled = np.where(is_mixed, shape.faces, shape.face_item), []
        for material in np.intersect1d(materials, list(colors)).tolist():
            template = f"STYLED_ITEM('',(#{self._style(colors[material])}),#%d)"
            styled += self.add_rows(template, np.unique(targets[materials == material])).tolist()
        return styled

    def _style(self, color: tuple[float, ...]) -> int:
        values = reals(np.round(color, 4))
        if values not in self._styles:
            number = self.add(f"COLOUR_RGB('',{values})")
            for wrapper in (
                "FILL_AREA_STYLE_COLOUR('',#%d)",
                "FILL_AREA_STYLE('',(#%d))",
                "SURFACE_STYLE_FILL_AREA(#%d)",
                "SURFACE_SIDE_STYLE('',(#%d))",
                "SURFACE_STYLE_USAGE(.BOTH.,#%d)",
                "PRESENTATION_STYLE_ASSIGNMENT((#%d))",
            ):
                number = self.add(wrapper % number)
            self._styles[values] = number
        return self._styles[values]
