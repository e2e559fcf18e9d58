"""Keeps a slider that is dragged in the Redo panel from starting a very large job."""

from typing import ClassVar

import bpy
from bpy.props import BoolProperty

from ....geometry import TooLargeError
from ... import limits
from ...sync import failures
from ..base import Operator


class GuardedOperator(Operator):
    """Subclasses implement `run_within`, which returns the size of what it made."""

    allow_large: BoolProperty(
        name="Allow Large Result",
        description="Let a change in this panel make a result that takes long to compute",
        options={"HIDDEN", "SKIP_SAVE"},
    )

    # Only the latest operator can be redone, so one record serves them all.
    _accepted_size: ClassVar[int] = 0
    _is_held: ClassVar[bool] = False

    def run_within(self, context: bpy.types.Context, max_size: int) -> int:
        """Do the work, or raise `TooLargeError` if it would make more faces or points."""
        return 0

    def run(self, context: bpy.types.Context) -> None:
        record, max_size = GuardedOperator, limits.max_faces()
        is_redo = self.options.is_repeat and not self.options.is_repeat_last
        allowance = max_size
        if is_redo and not self.allow_large:
            allowance = min(max_size, max(failures.UNASKED_FACES, record._accepted_size))
        record._is_held = False
        try:
            size = self.run_within(context, allowance)
        except TooLargeError as error:
            if allowance == max_size:
                raise
            record._is_held = True
            message = "the result would be very large; turn on Allow Large Result to make it"
            raise TooLargeError(message) from error
        record._accepted_size = max(size, record._accepted_size if is_redo else 0)

    def draw_guard(self, layout: bpy.types.UILayout) -> None:
        if self._is_held or self.allow_large:
            row = layout.row()
            row.alert = self._is_held
            row.prop(self, "allow_large")
