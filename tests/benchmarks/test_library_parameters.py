"""A seeded part of benchmarks/changed_parameters.py, which tries every parameter."""

import random
import sys

import pytest
from oracle import ROOT

from rensei.coupling.equations.choices import Choices
from rensei.weather import read_weather

sys.path.append(str(ROOT / "benchmarks"))
import changed_parameters as benchmark

MODELS = "box-room duct double-wall greenhouse pid raw-network storage wall window ashrae140/900"


@pytest.fixture(scope="module")
def weather():
    return read_weather()


@pytest.mark.parametrize("name", MODELS.split())
def test_a_sweep_over_some_parameters_agrees_with_fresh_runs(weather, name):
    model, findings = benchmark.Model(name, weather), benchmark.Findings()
    benchmark.check(model, random.Random(name).sample(sorted(model.given), 4), findings)
    assert findings.cases >= 8
    assert findings.faults == []


def test_the_benchmark_finds_a_build_that_is_kept_too_long(weather, monkeypatch):
    monkeypatch.setattr(Choices, "hold", lambda *_, **__: True)
    findings = benchmark.Findings()
    benchmark.check(benchmark.Model("wall", weather), ["wall.layer_1.thickness"], findings)
    assert any("off" in fault for fault in findings.faults)
