"""Tanks, ducts and the pebble bed against closed forms."""

import numpy as np
import pytest
from scipy.special import gammainc

import rensei
from rensei import AIR, WATER
from rensei.components import DuctFan, PebbleBed, Storage


@pytest.mark.parametrize(
    ("sign", "entry", "leaving"), [(1, "inlet", "outlet"), (-1, "outlet", "inlet")]
)
@pytest.mark.parametrize(("tanks", "layers"), [(4, 1), (3, 5)])
def test_tanks_in_series_both_ways(sign, entry, leaving, tanks, layers, record_property):
    storage = Storage(tanks=tanks, layers=layers, u_value=0, conductivity=0)
    inputs = {
        "storage.inlet.mass_flow": 0.05 * sign,
        f"storage.{entry}.entering_temperature": 20 + 15 * sign,
    }
    results = rensei.run(storage, inputs=inputs, days=1, every=600)
    turnovers = results["time"] * 0.05 / (WATER.density * storage.volume / layers)
    expected = 20 + 15 * sign * gammainc(tanks * layers, turnovers)
    error = np.abs(results[f"storage.{leaving}.leaving_temperature"] - expected).max()
    record_property("kelvin", error)
    assert error < 1e-6


def test_a_standing_tank_loses_heat_to_air_and_ground():
    storage = Storage(tanks=1, layers=1, volume=np.pi, height=1, u_value=2, start_temperature=60)
    results = rensei.run(storage, inputs={"storage.ground.temperature": 8}, days=10)
    rest = (3 * 20 + 8) / 4
    decay = np.exp(-8 * results["time"] / (WATER.density * WATER.specific_heat))
    assert results["storage.mean_temperature"] == pytest.approx(rest + (60 - rest) * decay)


def test_duct_loss_and_fan_heat():
    duct = DuctFan(segments=400, length=30, u_value=4, flow=0.1, pressure_rise=300)
    results = rensei.steady_state(duct, inputs={"duct_fan.inlet.entering_temperature": 50})
    power = 300 * 0.1 / AIR.density / 0.5
    excess = (30 + power / (0.1 * AIR.specific_heat)) * np.exp(
        -4 * np.pi * 0.25 * 30 / (0.1 * AIR.specific_heat)
    )
    assert results["duct_fan.power"][0] == pytest.approx(power)
    assert results["duct_fan.outlet_temperature"][0] - 20 == pytest.approx(excess, rel=2e-3)


def test_a_pebble_bed_stores_what_the_air_brings():
    bed = PebbleBed(top_u_value=0, bottom_u_value=0)
    inputs = {"pebble_bed.inlet.mass_flow": 0.3, "pebble_bed.inlet.entering_temperature": 40}
    results = rensei.run(bed, inputs=inputs, days=5, every=60)
    cooling = 40 - results["pebble_bed.outlet.leaving_temperature"]
    brought = 0.3 * AIR.specific_heat * np.trapezoid(cooling, results["time"])
    assert brought == pytest.approx(20 * 8 * 0.6 * 2.2e6, rel=2e-3)
