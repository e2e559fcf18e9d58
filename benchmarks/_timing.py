"""Making a live object and timing its updates, for the benchmarks that need both."""

from harness import best_of

# isort: split
import bpy
import numpy as np
from _cages import nudge


def versions():
    """Blender's and numpy's, and numpy's BLAS, on which the times of matrix products depend."""
    built_with = getattr(np.__config__, "CONFIG", {}).get("Build Dependencies", {})
    blas = built_with.get("blas", {"name": "an unknown BLAS", "found": True})
    library = f"with {blas['name']}" if blas.get("found") else "without BLAS"
    return f"Blender {bpy.app.version_string}, numpy {np.__version__} {library}"


def link(levels, scheme="CATMULL_CLARK", live=True):
    bpy.ops.patchsmith.subdivide(scheme=scheme, levels=levels, limit=True, live=live)
    return evaluate(bpy.context.object)


def evaluate(obj):
    """Touch the evaluated mesh, because the modifier works only when it is asked."""
    assert obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices
    return obj


def shown_positions(obj):
    """The coordinates of the evaluated mesh, in a flat array."""
    mesh = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    positions = np.empty(3 * len(mesh.vertices), np.float32)
    mesh.attributes["position"].data.foreach_get("vector", positions)
    return positions


def update_time(cage, shown, repeats=15):
    """From moving a vertex of the cage until the evaluated mesh of `shown` is ready."""

    def update():
        nudge(cage)
        evaluate(shown)

    before, seconds = shown_positions(shown), best_of(update, repeats)
    assert (shown_positions(shown) != before).any(), "the result did not follow"
    return seconds
