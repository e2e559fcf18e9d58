"""IGES 5.3: a named group for each part, and a copy of it for each instance.

Lengths are millimetres. The standard knows only ASCII; other names are written as UTF-8, which the
strings, being counted in bytes, carry unharmed.
"""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from ...brep.hausdorff import sample_points
from ...model.part import Part, flattened
from ...progress import checkpoint
from ..cad import FORMAT_VERSION, reals, written_body
from .entity_writer import DEFINITION, INDEPENDENT, Entities, integers, text, wrap
from .shape_writer import add_body

_COLOR, _GROUP, _NAME = 314, 402, 406
_FINEST = 1e-7  # the resolution of an exact model


def dumps(parts: Sequence[Part], name: str, unit: float) -> bytes:
    """The file `name` of parts whose unit is `unit` metres long."""
    file, largest, resolution = Entities(), 0.0, _FINEST
    for part in (copy for given in flattened(parts) for copy in given.copies()):
        checkpoint()
        body = written_body(part, unit)
        colors = {
            material: file.add(_COLOR, reals(np.multiply(color[:3], 100).round(2)), DEFINITION)
            for material, color in part.colors.items()
        }
        members, gap = add_body(file, body, colors)
        label = file.add(_NAME, f"1,{text(part.name)}", form=15)
        file.add(_GROUP, integers(len(members), *members, 0, 1, label), INDEPENDENT, form=7)
        largest = max(largest, np.abs(sample_points(body)).max(initial=0))
        resolution = max(resolution, 2 * gap)

    sections = {
        "S": [f"Patchsmith IGES, format {FORMAT_VERSION}"],
        "G": wrap(_header(name, resolution, largest), 72),
        "D": file.directory,
        "P": file.parameters,
    }
    sections["T"] = ["".join(f"{letter}{len(lines):7}" for letter, lines in sections.items())]
    return "".join(
        f"{line:72}{letter}{number:7}\n"
        for letter, lines in sections.items()
        for number, line in enumerate(lines, 1)
    ).encode("latin-1")


def _header(name: str, resolution: float, largest: float) -> str:
    now, us = text(datetime.now(UTC).strftime("%Y%m%d.%H%M%S")), text("Patchsmith")
    number_sizes, millimetres, version = "32,38,6,308,15", "1.,2,2HMM", "11"
    return (
        f"1H,,1H;,{text(name)},{text(name)},{us},{us},{number_sizes},{text(name)},{millimetres},"
        f"1,1.,{now},{resolution:.3E},{reals(largest)},,,{version},0,{now};"
    )
