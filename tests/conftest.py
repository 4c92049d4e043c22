import gc
import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from rensei.cli import main

# Property tests are seeded, and do not depend on earlier runs or on how busy the machine is.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of reference data that RENSEI_REFERENCE names."""
    folder = os.environ.get("RENSEI_REFERENCE")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the reference data: set RENSEI_REFERENCE to its folder")
    return Path(folder)


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """The tests leave the user's cache alone."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RENSEI_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def record_property(record_property):
    """As text, since numpy's numbers cannot travel from a worker."""
    return lambda name, value: record_property(name, str(value))


def pytest_configure():
    """The workers, which start later, share the cores already."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(20_000)  # each search for garbage walks all that the tests have imported


def pytest_sessionfinish(session):
    """In CI everything is installed, so a skip is a failure."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("RENSEI_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Runs `rensei ...` in an empty folder, and gives its status, out and err."""

    def command(*arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr("sys.argv", ["rensei", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        gc.unfreeze()  # a command takes its process to be its own
        out, err = capsys.readouterr()
        return SimpleNamespace(status=ending.value.code, out=out, err=err)

    return command
