import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def reference():
    """The folder of reference data that RENSEI_REFERENCE names."""
    folder = os.environ.get("RENSEI_REFERENCE")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the reference data: set RENSEI_REFERENCE to its folder")
    return Path(folder)


def pytest_sessionfinish(session):
    """In CI everything is installed, so a skip is a failure."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("RENSEI_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
