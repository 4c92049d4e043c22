"""Tapping profiles and the hot-water tank."""

import numpy as np
import pytest

import rensei
from rensei import WATER, ModelError
from rensei.components import HotWaterTank, Tapping

KWH = 3.6e6


def day(hot, **keys):
    inputs = {"tapping.inlet.entering_temperature": hot}
    return rensei.run(Tapping(**keys), inputs=inputs, days=1)


@pytest.mark.parametrize(("profile", "energy"), [("S", 2.1), ("M", 5.845), ("L", 11.655)])
def test_a_profile_draws_the_standards_energy(profile, energy):
    results = day(60, profile=profile)
    assert results["tapping.heat"][1:].sum() / 1e3 == pytest.approx(energy)
    water = 3600 * results["tapping.mass_flow"][1:].sum()
    assert water == pytest.approx(energy * KWH / WATER.specific_heat / 50)
    assert not results["tapping.heat"][:8].any()
    assert results["tapping.unmet_hours"][-1] == 0


def test_cool_water_gives_less_and_is_unmet():
    results = day(25, profile=[[6.5, 1.0], [23.99, 2.0]], count=2)
    assert results["tapping.heat"][[7, 24]] == pytest.approx([1000, 2000])
    assert results["tapping.unmet_hours"][-1] == pytest.approx(2 / 6)


@pytest.mark.parametrize("draw", [[24, 1], [7, -1], [7, 5e6], [float("nan"), 1]])
def test_an_impossible_draw_is_refused(draw):
    with pytest.raises(ModelError, match="Give an hour from 0"):
        Tapping(profile=[draw])


def test_an_idle_tank_cools_as_one_lump():
    tank = HotWaterTank(profile=[], volume=0.2, layers=1, heater_power=0)
    results = rensei.run(tank, days=2)
    diameter = (4 * 0.2 / np.pi / 2.5) ** (1 / 3)
    rate = 0.7 * 3 * np.pi * diameter**2 / (0.2 * WATER.density * WATER.specific_heat)
    expected = 20 + 30 * np.exp(-rate * results["time"])
    assert results["hot_water_tank.temperature"] == pytest.approx(expected)


def test_an_electric_tank_pays_for_its_draws_and_its_losses():
    results = rensei.run(HotWaterTank(profile="L", volume=0.25, heater_power=2500), days=7)
    drawn, lost = (results[f"hot_water_tank.{name}"][1:].sum() / 1e3 for name in ("heat", "loss"))
    rise = results["hot_water_tank.mean_temperature"][-1] - 50
    stored = 0.25 * WATER.density * WATER.specific_heat * rise / KWH
    assert drawn == pytest.approx(7 * 11.655, rel=2e-3)
    paid = results.end_uses["electricity"]["hot_water"]
    assert paid == pytest.approx(drawn + lost + stored, abs=0.003)  # kWh, in the outlet's water
    assert results["hot_water_tank.unmet_hours"][-1] == 0


def test_too_small_a_tank_counts_unmet_hours():
    results = rensei.run(HotWaterTank(profile="L", volume=0.05, heater_power=1000), days=2)
    assert results["hot_water_tank.unmet_hours"][-1] > 0.5
    assert results["hot_water_tank.heat"][1:].sum() < 2 * 11000
