"""The entities of a STEP file, numbered as they are added, one at a time or in bulk."""

import re
from collections.abc import Iterable
from itertools import chain

import numpy as np

from ...arrays import Array, Floats, Indices, runs, true_indices
from ...progress import checkpoint
from ..cad import DIRECTION_DIGITS, distinct_rows, with_points

FLAGS = np.array([".F.", ".T."])


class Entities:
    def __init__(self) -> None:
        self.chunks: list[str] = []
        self._count = 0

    def add(self, entity: str) -> int:
        """Add one entity, and return its number."""
        self._count += 1
        self.chunks.append(f"#{self._count}={entity};\n")
        return self._count

    def add_rows(self, template: str, *columns: Array) -> Indices:
        """Add an entity for each row of the columns, which fill the template's `%` fields."""
        numbers = self._count + 1 + np.arange(len(columns[0]), dtype=np.int64)
        values = chain.from_iterable(zip(*(column.tolist() for column in (numbers, *columns))))
        self.chunks.append(with_points(f"#%d={template};\n" * len(numbers) % tuple(values)))
        self._count += len(numbers)
        return numbers

    def add_lists(
        self, template: str, members: Indices, start: Indices, *columns: Array
    ) -> Indices:
        """`add_rows`, where row i first has the list `members[start[i]:start[i + 1]]` at `{}`."""
        sizes = np.diff(start)
        numbers = np.empty(len(sizes), dtype=np.int64)
        for size in np.unique(sizes).tolist():
            checkpoint()
            rows = true_indices(sizes == size)
            lists = members[runs(start[rows], sizes[rows])].reshape(-1, size)
            filled = template.format(references(["%d"] * size))
            numbers[rows] = self.add_rows(filled, *lists.T, *(column[rows] for column in columns))
        return numbers

    def add_points(self, points: Floats) -> Indices:
        """The number of each point (n, 3). Equal ones are written once."""
        first, same = distinct_rows(points)
        return self.add_rows("CARTESIAN_POINT('',(%r,%r,%r))", *points[first].T)[same]

    def add_directions(self, vectors: Floats) -> Indices:
        """The number of each unit vector (n, 3). Equal ones are written once."""
        rounded = vectors.round(DIRECTION_DIGITS) + 0.0
        first, same = distinct_rows(rounded)
        return self.add_rows("DIRECTION('',(%r,%r,%r))", *rounded[first].T)[same]

    def add_frames(self, origins: Indices, z_axes: Floats, x_axes: Floats) -> Indices:
        """A coordinate system at each of the numbered points."""
        axes = self.add_directions(np.concatenate([z_axes, x_axes])).reshape(2, -1)
        return self.add_rows("AXIS2_PLACEMENT_3D('',#%d,#%d,#%d)", origins, *axes)


def text(words: str) -> str:
    """A string literal. Whatever is not printable ASCII is spelt by its code point."""

    def spelt(match: re.Match[str]) -> str:
        code = 0xFFFD if 0xD800 <= ord(match[0]) < 0xE000 else ord(match[0])
        return f"\\X2\\{code:04X}\\X0\\" if code < 0x10000 else f"\\X4\\{code:08X}\\X0\\"

    return "'" + re.sub("[^ -~]", spelt, words.replace("\\", "\\\\").replace("'", "''")) + "'"


def references(numbers: Iterable[object]) -> str:
    """A list of entities. A long one is broken into lines, which some readers need."""
    words = list(map(str, numbers))
    lines = (",#".join(words[start : start + 24]) for start in range(0, len(words), 24))
    return "(#" + ",\n#".join(lines) + ")"
