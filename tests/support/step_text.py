"""Small STEP files, written entity by entity and independently of the product's writer."""

import numpy as np


class StepText:
    """Each method adds entities, and returns a reference such as "#12". Lengths are millimetres."""

    def __init__(self):
        self.lines, self._shapes = [], {}
        self.millimetre = self("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))")
        self.origin = self.frame()

    def __call__(self, kind, *values):
        """Add an entity with an empty name and these values, or one that is spelt out."""
        text = kind if "(" in kind else kind + _spelt(["''", *values])
        self.lines.append(f"#{len(self.lines) + 1}={text};")
        return f"#{len(self.lines)}"

    def point(self, *xyz):
        return self("CARTESIAN_POINT", list(map(float, xyz)))

    def direction(self, *xyz):
        return self("DIRECTION", list(map(float, xyz)))

    def frame(self, origin=(0, 0, 0), z=(0, 0, 1), x=(1, 0, 0)):
        return self(
            "AXIS2_PLACEMENT_3D", self.point(*origin), self.direction(*z), self.direction(*x)
        )

    def tetrahedron(self, size):
        points = [self.point(*row) for row in size * np.eye(4, 3, -1)]
        loops = [[points[k] for k in row] for row in ((0, 2, 1), (0, 1, 3), (1, 2, 3), (2, 0, 3))]
        faces = [self("FACE", [self("FACE_BOUND", self("POLY_LOOP", x), True)]) for x in loops]
        return self("FACETED_BREP", self("CLOSED_SHELL", faces))

    def circle(self, radius, height):
        """An edge that runs once round the z axis."""
        vertex = self("VERTEX_POINT", self.point(radius, 0, height))
        curve = self("CIRCLE", self.frame((0, 0, height)), float(radius))
        return self("EDGE_CURVE", vertex, vertex, curve, True)

    def bound(self, edge, forward):
        loop = self("EDGE_LOOP", [self("ORIENTED_EDGE", "*", "*", edge, True)])
        return self("FACE_BOUND", loop, forward)

    def sheet(self, surface, bounds):
        shell = self("OPEN_SHELL", [self("ADVANCED_FACE", bounds, surface, True)])
        return self("SHELL_BASED_SURFACE_MODEL", [shell])

    def representation(self, items, units=None):
        context = self(
            "(GEOMETRIC_REPRESENTATION_CONTEXT(3)"
            f"GLOBAL_UNIT_ASSIGNED_CONTEXT({_spelt(units or [self.millimetre])})"
            "REPRESENTATION_CONTEXT('',''))"
        )
        return self("SHAPE_REPRESENTATION", [self.origin, *items], context)

    def product(self, name, items=(), uses=(), units=None):
        """`uses` are (name, product, position)."""
        formation = self(
            "PRODUCT_DEFINITION_FORMATION", "''", self("PRODUCT", f"'{name}'", "''", [])
        )
        product = self("PRODUCT_DEFINITION", "''", formation, "$")
        self._shapes[product] = shape = self.representation(items, units)
        self(f"SHAPE_DEFINITION_REPRESENTATION({self._shape_of(product)},{shape})")
        for use in uses:
            self.use(product, *use)
        return product

    def use(self, parent, name, child, position, *, is_parent_first=False):
        usage = self("NEXT_ASSEMBLY_USAGE_OCCURRENCE", f"'{name}'", "''", parent, child, "$")
        order = slice(None, None, -1 if is_parent_first else 1)
        move = self(
            "ITEM_DEFINED_TRANSFORMATION", "''", *[self.origin, self.frame(position)][order]
        )
        pair = ",".join([self._shapes[child], self._shapes[parent]][order])
        relation = self(
            f"(REPRESENTATION_RELATIONSHIP('','',{pair})"
            f"REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({move})"
            "SHAPE_REPRESENTATION_RELATIONSHIP())"
        )
        self(f"CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({relation},{self._shape_of(usage)})")

    def _shape_of(self, subject):
        return self("PRODUCT_DEFINITION_SHAPE", "''", subject)

    def write(self, folder):
        lines = ["ISO-10303-21;", "HEADER;", "ENDSEC;", "DATA;", *self.lines, "ENDSEC;"]
        path = folder / "made.step"
        path.write_text("\n".join([*lines, "END-ISO-10303-21;\n"]), encoding="utf-8")
        return path


def _spelt(value):
    if isinstance(value, list | tuple):
        return f"({','.join(map(_spelt, value))})"
    return {True: ".T.", False: ".F."}[value] if isinstance(value, bool) else str(value)
