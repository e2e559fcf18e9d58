"""Every kind of result goes through the same life. Each is checked against one made afresh."""

import bpy
import numpy as np
import pytest

from tests.support import links
from tests.support.links import KINDS, shown

pytestmark = pytest.mark.parametrize("kind", KINDS)


def assert_fresh(result):
    actual = shown(result)
    links.select(result)
    bpy.ops.patchsmith.update_link()
    assert not result.patchsmith_link.error
    np.testing.assert_allclose(actual, shown(result), atol=1e-5)
