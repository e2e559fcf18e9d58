"""Make the checkout importable as `patchsmith`, and keep Hypothesis quick and repeatable."""

import atexit
import os
import sys

from hypothesis import HealthCheck, settings

from tools import extension, package

package.import_from_checkout()
extension.use_scratch_settings()

settings.register_profile(
    "quick",
    max_examples=30,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.register_profile(
    "thorough", settings.get_profile("quick"), max_examples=2000, derandomize=False
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


def pytest_terminal_summary(exitstatus, config):
    """Leave at once. bpy hangs on exit if anything keeps it alive, as a failure's traceback does,
    or Blender's own importers together with Hypothesis. test_setup.py checks our own clean exit.
    """

    def leave():
        atexit._run_exitfuncs()
        sys.stdout.flush()
        os._exit(exitstatus)

    if "bpy" in sys.modules:
        config.add_cleanup(leave)
