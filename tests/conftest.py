"""Make the checkout importable as `patchsmith`, and keep Hypothesis quick and repeatable."""

import os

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
