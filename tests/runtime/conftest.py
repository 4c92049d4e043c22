import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def script():
    """Loads a script of the repository, such as tools/fuzz.py, as a module."""
    return lambda name: SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / name)))
