"""The products of a STEP file: one for each part and each assembly, with colors."""

from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import count
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices
from ...model.hierarchy import rigid_assemblies
from ...model.part import Part, distinct_parts
from ...progress import checkpoint
from ..cad import FORMAT_VERSION, reals, written_body
from .entities import Entities, references, text
from .shapes import Shape, add_body

_LEAST_UNCERTAINTY = 1e-7


class _Product(NamedTuple):
    definition: int
    representation: int
    origin: int


def dumps(parts: Sequence[Part], name: str, unit: float) -> bytes:
    """The file `name` of parts whose unit is `unit` metres long."""
    file, products = _Writer(), dict[Part, _Product]()
    for part in distinct_parts(rigid_assemblies(parts, PurePath(name).stem)):
        checkpoint()
        if part.children:
            uses = [(products[child], label, matrix) for label, child, matrix in part.children]
            products[part] = file.add_assembly(part.name, uses, 1000 * unit)
        else:
            products[part] = file.add_part(part, unit)
    now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    header = (
        "ISO-10303-21;\nHEADER;\n"
        f"FILE_DESCRIPTION(('Patchsmith STEP, format {FORMAT_VERSION}'),'2;1');\n"
        f"FILE_NAME({text(name)},'{now}',(''),(''),'Patchsmith','Patchsmith','');\n"
        "FILE_SCHEMA(('AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }'));\nENDSEC;\nDATA;\n"
    )
    return "".join([header, *file.chunks, "ENDSEC;\nEND-ISO-10303-21;\n"]).encode("ascii")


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
        self._styles: dict[tuple[object, ...], int] = {}
        self._usages = count(1)

    def add_part(self, part: Part, unit: float) -> _Product:
        add, name = self.add, text(part.name)
        body = written_body(part, unit)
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
        if styled := self._styled(shape, body.face_material, part):
            add(
                "MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION"
                f"('',{references(styled)},#{context})"
            )
        return _Product(self._product(name, whole), whole, origin)

    def add_assembly(
        self, title: str, uses: Sequence[tuple[_Product, str, Floats]], scale: float
    ) -> _Product:
        add, name = self.add, text(title)
        matrices = np.array([np.eye(4), *(matrix for _, _, matrix in uses)])
        matrices[:, :3, 3] *= scale
        frames = self._frames(matrices).tolist()
        whole = add(f"SHAPE_REPRESENTATION({name},{references(frames)},#{self._context(0)})")
        parent = self._product(name, whole)
        for (product, label, _), frame in zip(uses, frames[1:]):
            checkpoint()
            usage = add(
                f"NEXT_ASSEMBLY_USAGE_OCCURRENCE('{next(self._usages)}',{text(label)},'',"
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
        return _Product(parent, whole, frames[0])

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

    def _styled(self, shape: Shape, materials: Indices, part: Part) -> list[int]:
        """Color each solid or shell as a whole if it has one material, and else face by face."""
        _, first, item = np.unique(shape.face_item, return_index=True, return_inverse=True)
        is_mixed = np.bincount(item, materials != materials[first[item]])[item] > 0
        targets, styled = np.where(is_mixed, shape.faces, shape.face_item), []
        for material in np.intersect1d(materials, list(part.colors)).tolist():
            style = self._style(part.colors[material], part.material_names.get(material, ""))
            template = f"STYLED_ITEM('',(#{style}),#%d)"
            styled += self.add_rows(template, np.unique(targets[materials == material])).tolist()
        return styled

    def _style(self, color: tuple[float, ...], name: str) -> int:
        add, (*rgb, alpha) = self.add, np.round([*color, 1][:4], 4).tolist()
        if (key := (*rgb, alpha, name)) not in self._styles:
            colour = add(f"COLOUR_RGB({text(name)},{reals(rgb)})")
            fill = add(f"FILL_AREA_STYLE_COLOUR('',#{colour})")
            fill = add(f"FILL_AREA_STYLE('',(#{fill}))")
            styles = [add(f"SURFACE_STYLE_FILL_AREA(#{fill})")]
            if alpha < 1:
                clear = add(f"SURFACE_STYLE_TRANSPARENT({reals(round(1 - alpha, 4))})")
                shading = f"(.NORMAL_SHADING.,#{colour},(#{clear}))"
                styles.append(add(f"SURFACE_STYLE_RENDERING_WITH_PROPERTIES{shading}"))
            side = add(f"SURFACE_SIDE_STYLE({text(name)},{references(styles)})")
            usage = add(f"SURFACE_STYLE_USAGE(.BOTH.,#{side})")
            self._styles[key] = add(f"PRESENTATION_STYLE_ASSIGNMENT((#{usage}))")
        return self._styles[key]
