"""Add-on tests run on the freshly built and installed zip, each in an empty scene."""

import bpy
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
