"""Add-on tests run on the freshly built and installed zip, each in an empty scene."""

import bpy
import numpy as np
import pytest

from tools import extension


@pytest.fixture(scope="session", autouse=True)
def _extension():
    bpy.app.debug_python = True  # operators then let an unexpected exception through
    with extension.installed():
        yield


@pytest.fixture(autouse=True)
def _empty_scene(_extension):
    extension.empty_scene()


@pytest.fixture(autouse=True)
def slow_copies(_extension):
    """Fail if Blender goes through a buffer item by item, which it does by indexing it."""
    buffers, fields = extension.module("addon.adaptors.buffers"), set()
    plain = buffers._buffer

    class Watched(np.ndarray):
        def __getitem__(self, index):
            fields.add(self.field)
            return super().__getitem__(index)

        def __setitem__(self, index, value):
            fields.add(self.field)
            super().__setitem__(index, value)

    def watched(items, field, values):
        buffer = plain(items, field, values).view(Watched)
        buffer.field = field
        return buffer

    buffers._buffer = watched
    yield fields
    buffers._buffer = plain
    assert not fields, f"{fields} went item by item; name the dtype in which Blender stores it"


@pytest.fixture(scope="session")
def installed(_extension):
    """Import a module of the installed extension: `installed("addon.limits")`."""
    return extension.module


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """Fail on a printed traceback: Blender swallows those of handlers and property callbacks."""
    report = yield
    printed = report.capstdout + report.capstderr
    if call.when == "call" and report.passed and "Traceback (most recent call last)" in printed:
        report.outcome = "failed"
        report.longrepr = "Blender printed a traceback"
    return report
