"""The link from a source object to its result.

A recipe says how to make a result, and `output` takes the scheduler's calls. `update` does the
least work that a change calls for, unless `edits` finds the user's own work in the way.
`placement`, `visibility`, `properties` and `appearance` make the result stand in for its source.
"""

from ...recipes.cautions import Caution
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
from .links import (
    apply_link,
    attach_as_guide,
    change_settings,
    create_link,
    ensure_link,
    refresh,
    remove_links,
    select_results,
)

__all__ = [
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
    "remove_links",
    "results_of",
    "select_results",
    "settings_of",
    "source_changed",
    "source_of",
    "stored_settings",
]
