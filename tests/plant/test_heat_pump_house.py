"""The standard control case: realistic, and with something to gain."""

import numpy as np
import pytest

import rensei
from rensei.weather import read_weather

HOURS = np.arange(28 * 24, 42 * 24 + 1)  # a cold fortnight of the default year
AWAKE = (HOURS % 24 >= 7) & (HOURS % 24 <= 22)
CHEAP = (HOURS % 24 < 7) | (HOURS % 24 >= 22)


@pytest.fixture(scope="module")
def weather():
    return read_weather()


def fortnight(house, weather, **options):
    return rensei.run(house, weather=weather, start=3600 * HOURS[0], days=14, **options)


def test_a_year_is_like_a_real_one(weather):
    year = rensei.run(rensei.load("heat-pump-house"), weather=weather)
    heat, power = (year[f"heat_pump.{name}"][1:].sum() for name in ("heat", "power"))
    assert 20 < heat / 1000 / 96 < 60  # kWh/m2
    assert 3 < heat / power < 4
    assert year["room.temperature"].min() > 17.5
    assert not year["heat_pump.power"][160 * 24 : 240 * 24].any()
    assert year.balance.error < 1e-9
    work = year.statistics
    assert work.unconverged == work.fallbacks == 0
    assert work.divisions < 1.5 * work.steps


def test_the_step_matters_little(weather, record_property):
    runs = [
        fortnight(rensei.load("heat-pump-house", {"step": s}), weather) for s in (60, 600, 3600)
    ]
    given, made, used = (
        np.array([run[name][1:].sum() for run in runs])
        for name in ("radiators.heat", "heat_pump.heat", "heat_pump.power")
    )
    record_property("shares", (given / given[0], made / used))
    assert given == pytest.approx(given[0], rel=0.03)
    assert made / used == pytest.approx(made[0] / used[0], rel=0.03)
    for run in runs:
        assert run["room.temperature"][AWAKE] == pytest.approx(21, abs=1)
        assert not run.statistics.unconverged


def test_charging_can_move_to_cheap_hours(weather, record_property):
    house = rensei.load("heat-pump-house")
    house.expose("shift", "curve.shift")
    costs = []
    for shift in 0 * HOURS, np.where(CHEAP, 12, -6):
        run = fortnight(house, weather, inputs={"time": 3600 * HOURS, "shift": shift}, hold=True)
        costs.append(run["heat_pump.power"][1:] @ np.where(CHEAP, 1, 3)[:-1])
        assert run["room.temperature"][AWAKE].min() > 20
    record_property("share", costs[1] / costs[0])
    assert costs[1] < 0.85 * costs[0]
