"""Export Patches: the model that the user sees, as a CAD file.

`selection` finds what the selected objects show and where, `addon.exact` chooses a shape for each,
`variants` builds it once for each scale, and `geometry.model` measures and reports on the result.
"""

from ...adaptors.shown import MESHED_TYPES
from .operator import PATCHSMITH_OT_export_patches
from .sewing import PATCHSMITH_OT_show_open_edges

EXPORTED_TYPES = set(MESHED_TYPES) - {"FONT", "META"}  # those that have patches or are converted

__all__ = ["EXPORTED_TYPES", "PATCHSMITH_OT_export_patches", "PATCHSMITH_OT_show_open_edges"]
