"""The link from a source object to its result.

A recipe says how to make a result. `storage` keeps the link in the file, `handlers` notice
changes, and `update` does the least work that a change calls for, unless `edits` finds the user's
own work in the way. `placement`, `visibility`, `properties` and `appearance` make the result stand
in for its source.
"""

from typing import Any

from ...recipes import CONVERSION, CURVE, PATCH, SUBDIVISION, stored_link
from ...recipes.cautions import Caution
from ...recipes.guides import GUIDES
from ...recipes.recipe import Build, Job, Recipe, open_job
from ...recipes.stored_link import (
    link_of,
    recipe_of,
    results_of,
    settings_of,
    source_changed,
    source_of,
    stored_settings,
)
from . import handlers
from .handlers import UNASKED_FACES
from .links import (
    apply_link,
    attach_as_guide,
    change_settings,
    create_link,
    ensure_link,
    refresh,
    remove_link,
    select_results,
)
from .state import state_of

__all__ = [
    "UNASKED_FACES",
    "Build",
    "Caution",
    "Job",
    "Recipe",
    "apply_link",
    "attach_as_guide",
    "change_settings",
    "create_link",
    "ensure_link",
    "link_of",
    "open_job",
    "recipe_of",
    "refresh",
    "remove_link",
    "results_of",
    "select_results",
    "settings_of",
    "source_changed",
    "source_of",
    "stored_settings",
]

CLASSES: tuple[type, ...] = ()


def _error_of(link: Any) -> str:
    return state_of(link.id_data).error


def register() -> None:
    stored_link.register((SUBDIVISION, CURVE, PATCH, CONVERSION, *GUIDES), _error_of)
    handlers.register()


def unregister() -> None:
    handlers.unregister()
    stored_link.unregister()
