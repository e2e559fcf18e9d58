"""The parts of an export, and the report on them: counts, size and warnings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from ..arrays import Floats
from ..brep import Body
from ..brep.extremes import extreme_points
from ..brep.hausdorff import sample_points
from ..brep.operations.free_edges import free_segments, widest_gap
from .coincident_parts import Placed, coincident_pairs
from .hierarchy import Path
from .measured import MeasuredBody
from .part import Part
from .sewn_parts import MOST_SEWN_COPIES, OpenPart, sewn_parts

_FLATTENED = 1e6  # the ratio of two scales that float32 cannot tell from a zero one
_DASHES = 1500  # along all free edges, to find the widest gap
_MOST_TURNS = 8  # of one part, for which its box is found precisely
_DIRECTIONS = np.r_[np.random.default_rng(0).normal(size=(256, 3)), np.eye(3), -np.eye(3)]


@dataclass(frozen=True)
class ExportReport:
    """What an export holds. Lengths are millimetres.

    `size` has the sides of the bounding box of points sampled on the parts. `deviations` has, by
    name, the distance of each part that is farther from its reference than the tolerance.
    `round_faces` were made from facets, which moved them by up to `round_distance`, and
    `flat_facets` of other curved faces stayed flat. `sewn_gap` is the widest gap that sewing
    closed, and `widest_gap` the widest that is open, at `gap_place` in the parts' coordinates.

    As text, the report reads "1 solid, 0 open shells, 6 faces; 20 × 20 × 5 mm".
    """

    solids: int
    open_shells: int
    faces: int
    curves: int
    size: tuple[float, ...]
    deviations: Mapping[str, float]
    warnings: tuple[str, ...]
    round_faces: int = 0
    round_distance: float = 0.0
    sewn_gap: float = 0.0
    widest_gap: float = 0.0
    gap_place: tuple[float, ...] = ()
    flat_facets: int = 0

    def __str__(self) -> str:
        counts = {"solid": self.solids, "open shell": self.open_shells, "face": self.faces}
        counts |= {"curve": self.curves} if self.curves else {}
        counted = (f"{count:,} {word}{'s' * (count != 1)}" for word, count in counts.items())
        text = f"{', '.join(counted)}; {' × '.join(map(_four_digits, self.size))} mm"
        if self.sewn_gap:
            text += f"; gaps of up to {_four_digits(self.sewn_gap)} mm were sewn"
        if self.gap_place:
            width = _four_digits(self.widest_gap)
            text += f"; the widest gap is {width} mm, near {_place_text(np.array(self.gap_place))}"
        if self.round_faces:
            made = f"{self.round_faces:,} face{'s' * (self.round_faces != 1)} made round"
            moved = _four_digits(self.round_distance)
            text += f"; {made}, which moved the surface by up to {moved} mm"
        if self.flat_facets:
            text += f"; {self.flat_facets:,} facets fit no round face, and stay flat"
        return text


class Assembly:
    """Collects measured bodies as `parts` in world space.

    `unit` is the length of a coordinate unit in metres, and `reference` is what warnings call the
    meshes that the bodies were measured against.
    """

    def __init__(self, unit: float, reference: str) -> None:
        self.parts: list[Part] = []
        self.open_parts: list[OpenPart] = []
        self._open_uses: list[tuple[int, int]] = []  # the part and the placement of each
        self._sewn_gap = 0.0
        self._millimetres, self._reference = 1000 * unit, reference
        self._counts = np.zeros(6, dtype=np.int64)
        self._round_distance = 0.0
        self._placed: list[Placed] = []
        self._deviations: dict[str, float] = {}
        self._warnings: list[str] = []

    def add(
        self,
        name: str,
        measured: MeasuredBody,
        placements: Sequence[tuple[str, Floats]],
        colors: Mapping[int, tuple[float, ...]],
        stretch: Floats | None = None,
    ) -> None:
        """Add a body at named rigid `placements`. `stretch` is the one it was built under."""
        patches, body, deviation, warning, notes, rounding = measured
        notes, first = [*notes, *body.warnings], placements[0][1]
        assert body.shells is not None
        is_flat = stretch is not None and np.linalg.cond(stretch[:3, :3]) > _FLATTENED
        if body.shells.solid_count and is_flat:
            notes.append("it is scaled flat, so its solids have no thickness")
        if deviation:
            place = first[:3, :3] @ deviation.place + first[:3, 3]
            distance = self._millimetres * deviation.distance
            self._deviations[name] = max(distance, self._deviations.get(name, 0))
            words = {"distance": f"{_four_digits(distance)} mm", "place": _place_text(place)}
            notes.append(warning.format(**words, reference=self._reference))
        self._warnings += [f'"{name}": {note}' for note in notes]
        part = Part(name, patches, body=body, colors=colors)
        for row, (label, matrix) in enumerate(placements if body.shells.open_count else ()):
            self.open_parts.append(OpenPart(label, body, matrix, colors))
            self._open_uses.append((len(self.parts), row))
        is_single = len(placements) == 1
        self.parts.append(
            part.transformed(first) if is_single else replace(part, placements=placements)
        )

        counts = body.shells.solid_count, body.shells.open_count, body.face_count, len(body.curves)
        self._counts += len(placements) * np.array(
            [*counts, rounding.faces, rounding.flat_facets], dtype=np.int64
        )
        self._round_distance = max(self._round_distance, self._millimetres * rounding.distance)
        if not len(points := sample_points(body)):
            return
        if body.has_trims and body.face_count:
            axes = np.unique([matrix[:3, :3] for _, matrix in placements], axis=0)[:_MOST_TURNS]
            points = np.r_[points, extreme_points(body, np.r_[axes, -axes].reshape(-1, 3))]
        if len(placements) > len(_DIRECTIONS):  # extreme points give nearly the same boxes
            points = points[[(points @ direction).argmax() for direction in _DIRECTIONS]]
        for label, matrix in placements:
            placed = matrix[:3, :3] @ points.T + matrix[:3, 3:]
            box = np.concatenate([placed.min(axis=1), placed.max(axis=1)])
            self._placed.append(Placed(label, body, matrix, box))

    def sew(self, distance: float, paths: Sequence[Sequence[Path]]) -> list[list[Path]]:
        """After the last `add`, join open shells across gaps up to `distance`, which 0 chooses.

        Takes and returns, for each part, the assemblies round each of its placements.
        """
        found = list(sewn_parts(self.open_parts, distance))
        gone = {self._open_uses[row] for each in found for row in each.members}
        old, opened, kept_paths = self.parts, self.open_parts, []
        self.parts = []
        self.open_parts = [part for part, use in zip(opened, self._open_uses) if use not in gone]
        for index, (part, own) in enumerate(zip(old, paths, strict=True)):
            if rows := [row for row in range(len(own)) if (index, row) not in gone]:
                placements = [part.placements[row] for row in rows if part.placements]
                self.parts.append(replace(part, placements=placements))
                kept_paths.append([own[row] for row in rows])
        for members, part, gap in found:
            assert part.body is not None
            around = [paths[index][row] for index, row in map(self._open_uses.__getitem__, members)]
            shared = takewhile(lambda level: len({g.key for g in level}) == 1, zip(*around))
            kept_paths.append([tuple(level[0] for level in shared)])
            self.parts.append(part)
            if _shell_counts(part.body)[1]:
                self.open_parts.append(OpenPart(part.name, part.body, np.eye(4), part.colors))
            else:
                mended = {
                    f'"{old[self._open_uses[row][0]].name}": {note}'
                    for row in members
                    for note in opened[row].body.warnings
                    if "open shells" in note
                }
                self._warnings = [text for text in self._warnings if text not in mended]
            self._counts[:2] += _shell_counts(part.body)
            self._counts[:2] -= np.sum([_shell_counts(opened[row].body) for row in members], axis=0)
            self._sewn_gap = max(self._sewn_gap, self._millimetres * gap)
            self._warnings += [f'"{part.name}": {note}' for note in part.body.warnings]
        return kept_paths

    def report(self, axes: Floats) -> ExportReport:
        """The report on all parts. `axes` (3, 3) permutes the world's axes into the file's."""
        warnings = list(self._warnings)
        for name, other in coincident_pairs(self._placed):
            partner = "another copy of it" if other == name else f'"{other}"'
            warnings.append(f'"{name}": it coincides with {partner}, and both were written')
        corners = np.reshape([each.box for each in self._placed] or np.zeros(3), (-1, 3))
        size = self._millimetres * np.ptp(corners @ axes.T, axis=0)
        sides = tuple((size * (size > 1e-7 * size.max())).tolist())
        solids, shells, faces, curves, rounded, faceted = self._counts.tolist()
        unique = tuple(dict.fromkeys(warnings))
        some = self.open_parts[:MOST_SEWN_COPIES]
        dashes = {
            body: free_segments(body, _DASHES // len(some)) for body in {p.body for p in some}
        }
        gap = widest_gap([dashes[part.body].moved(part.matrix) for part in some]) if some else None
        return ExportReport(
            solids,
            shells,
            faces,
            curves,
            sides,
            self._deviations,
            unique,
            rounded,
            self._round_distance,
            self._sewn_gap,
            self._millimetres * gap.width if gap else 0.0,
            tuple(gap.place.tolist()) if gap else (),
            faceted,
        )


def _shell_counts(body: Body) -> tuple[int, int]:
    assert body.shells is not None
    return body.shells.solid_count, body.shells.open_count


def _place_text(place: Floats) -> str:
    return f"({', '.join(f'{value:.4g}' for value in place.round(6) + 0.0)})"


def _four_digits(value: float) -> str:
    return np.format_float_positional(value, 4, fractional=False, trim="-")
