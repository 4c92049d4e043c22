"""Transpiration, against a leaf's energy balance that scipy solves."""

import numpy as np
import pytest
from scipy.optimize import brentq

import rensei
from rensei.components import Greenhouse, Humidity, IdealLoads, Outdoors, Plants, Room


def ratio(temperature, humidity=1.0):
    vapour = humidity * 611.2 * np.exp(17.62 * temperature / (243.12 + temperature))
    return 0.622 * vapour / (101325 - vapour)


@pytest.mark.parametrize("light", [0.0, 400.0])
def test_agrees_with_the_balance_of_a_leaf(light):
    system = rensei.System()
    system.add("room", Room(air_changes=0))
    system.add("plants", Plants(lamps=light))
    limits = {"lowest_humidity": 0.7, "highest_humidity": 0.7}
    system.add("hvac", IdealLoads(heating_set_point=24, cooling_set_point=24, **limits))
    for name in "plants", "hvac":
        system.connect(f"{name}.room", "room.air")
    results = rensei.run(system, days=0.25)

    sun = 0.86 * (1 - np.exp(-1.4)) * light
    stomata, density = 82 * (sun / 4 + 4.3) / (sun / 4 + 0.54), 1.188

    def water(leaf):
        return 4 * density * (ratio(leaf) - ratio(24, 0.7)) / (200 + stomata)

    leaf = brentq(lambda t: sun - 4 * density * 1006 * (t - 24) / 200 - 2.5e6 * water(t), 10, 40)
    assert results["plants.transpiration"][-1] == pytest.approx(
        10 * water(leaf), rel=0.03
    )  # linearised
    for name in "plants.latent_heat", "hvac.latent_cooling", "hvac.heating":
        assert results[name][-1] == pytest.approx(2.5e6 * results["plants.transpiration"][-1])


def test_they_cool_and_damp_a_greenhouse_by_day():
    def summer(area):
        system = rensei.System(warm_up=2)
        parts = {"plants": Plants(area=area), "humidity": Humidity()}
        system.add("outdoors", Outdoors())
        system.add("glass", Greenhouse(air_changes=5))
        system.connect("glass.outdoors", "outdoors.air")
        system.close("glass.ground")
        for name, part in parts.items():
            system.add(name, part)
            system.connect(f"{name}.room", "glass.air")
        return rensei.run(system, start=200 * 86400, days=3)

    bare, planted = summer(0), summer(10)
    water, sun = planted["plants.transpiration"], planted["glass.sun"]
    assert water[sun > 1000].mean() > 2 * water[sun == 0].mean() > 0
    assert planted["glass.temperature"].max() < bare["glass.temperature"].max() - 2
    assert planted["humidity.humidity_ratio"].mean() > bare["humidity.humidity_ratio"].mean()
    assert max(planted.balance.error, planted.water_balance.error) < 1e-9
