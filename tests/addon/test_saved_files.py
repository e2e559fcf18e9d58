"""What a release saved opens whole. A new format version adds a fixture, and keeps the old ones."""

import bpy
import numpy as np
import pytest

from tests.support import links
from tests.support.saved import KINDS
from tools.package import ROOT


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/fixtures/*.blend")), ids=lambda p: p.name)
def test_links_and_nets_give_the_results_that_were_saved(path):
    bpy.ops.wm.open_mainfile(filepath=str(path))
    results = [obj for obj in bpy.data.objects if obj.patchsmith_link.source]
    assert {result.patchsmith_link.source.name for result in results} == set(KINDS)
    for result in results:
        saved = links.points(result.data)
        result.data.clear_geometry()
        links.select(result)
        bpy.ops.patchsmith.update_link()
        np.testing.assert_allclose(links.points(result.data), saved, atol=1e-5)
