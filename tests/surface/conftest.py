from pathlib import Path

import pytest


@pytest.fixture
def stored_library(monkeypatch):
    monkeypatch.setenv("RENSEI_LIBRARY", str(Path(__file__).parent / "stored" / "library-1"))
