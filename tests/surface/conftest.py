from pathlib import Path

import pytest

from rensei.components import Thermostat
from rensei.math import where


@pytest.fixture
def stored_library(monkeypatch):
    monkeypatch.setenv("RENSEI_LIBRARY", str(Path(__file__).parent / "stored" / "library-1"))


@pytest.fixture
def released_thermostat(monkeypatch):
    """The thermostat that made the stored files. It looks only at the start of each step."""

    def build(self, net):
        lack, half = self.set_point - self.temperature, self.band / 2
        state = net.sample("state", lambda on: where(on > 0.5, lack >= -half, lack > half))
        net.output("on", state, unit="1")

    build.__module__ = Thermostat.__module__
    monkeypatch.setattr(Thermostat, "build", build)
