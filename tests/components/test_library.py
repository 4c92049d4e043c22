"""What every library model must do."""

import numpy as np
import pytest
from oracle import ROOT

import rensei
from rensei.coupling.codegen.variables import Kind
from rensei.files.library import library
from rensei.simulation.run.building import build
from rensei.simulation.run.running import run_build
from rensei.weather import read_weather

SPREAD = {"degC": 10, "W": 200, "W/m2": 300, "kg/s": 0.05, "m3/s": 0.02, "1": 0.5}


@pytest.fixture(scope="module")
def weather():
    return read_weather()


@pytest.mark.parametrize("name", library())
def test_runs_alone_and_closes_its_balance(name, weather):
    built = build(rensei.load(name, {"warm_up": 0}), weather)
    random = np.random.default_rng(1)
    inputs = {"time": 3600.0 * np.arange(49)}
    for item in built.program.of_kind(Kind.INPUT):
        inputs[item.name] = item.start + SPREAD.get(item.quantity.unit, 0) * random.uniform(
            0, 0.5, 49
        )
    results = run_build(built, inputs, days=2)
    assert all(np.isfinite(column).all() for column in results.columns.values())
    assert results.balance.error < 1e-9
    assert not results.statistics.unconverged
    assert not results.statistics.fallbacks


def test_every_component_is_in_the_library():
    text = "".join(
        path.read_text(encoding="utf-8") for path in (ROOT / "components").rglob("*.toml")
    )
    kinds = [getattr(rensei.components, name) for name in rensei.components.__all__]
    parts = [kind for kind in kinds if issubclass(kind, rensei.Component)]
    assert [kind.__name__ for kind in parts if f'"{kind.__name__}"' not in text] == ["BoxWindow"]


@pytest.fixture(scope="module")
def year(weather):
    return rensei.run(rensei.load("passive-house"), weather=weather)


def test_the_passive_house_closes_its_year(year, record_property):
    record_property("share", year.balance.error)
    assert year.balance.error < 1e-6
    assert year["time"][-1] == 365 * 86400
    for switch in "shutter", "fan", "pump", "room_vent", "outdoor_vent":
        assert np.abs(np.diff(year[f"control.{switch}"])).sum() > 10


def test_the_passive_house_is_like_a_real_one(year):
    room, greenhouse, outdoor = (
        year[f"{name}.temperature"] for name in ("room", "greenhouse", "outdoors")
    )
    january = slice(0, 31 * 24)
    assert 15 < room.min() < room.max() < 32
    assert np.ptp(room) < np.ptp(greenhouse) < np.ptp(outdoor)
    assert outdoor[january].mean() + 10 < greenhouse[january].mean()
    assert year["storage.top_temperature"].max() < 90
    assert 100e3 < year["heater.heat"].sum() < 2000e3  # Wh


def test_warm_up_removes_the_effect_of_the_start(weather):
    def first_day(start, warm_up):
        values = {"room.start_temperature": start, "warm_up": warm_up}
        return rensei.run(rensei.load("ashrae140/900FF", values), weather=weather, days=1)[
            "room.temperature"
        ]

    assert first_day(0, 0)[0] == 0
    assert first_day(0, 30) == pytest.approx(first_day(40, 30), abs=1e-3)
