"""Stratified storage against closed forms, and its bounds at any flow."""

import numpy as np
import pytest
from scipy.optimize import isotonic_regression
from scipy.special import gammainc

import rensei
from rensei import WATER, ModelError
from rensei.components import Storage
from rensei.network.model.system import as_system
from rensei.simulation.run.building import build
from rensei.simulation.run.running import run_build

MASS = 0.3 * WATER.density
CAPACITY = MASS * WATER.specific_heat


def tank(layers, step=600, tanks=1, **values):
    """An insulated tank with a sensor in each layer."""
    sensors = [
        {"tank": number + 1, "level": 1 - (layer + 0.5) / layers}
        for number in range(tanks)
        for layer in range(layers)
    ]
    storage = Storage(tanks=tanks, layers=layers, sensors=sensors, **{"u_value": 0} | values)
    return as_system(storage).with_values({"step": step})


def profile(results):
    """Rows of time, and columns of layers from the top down."""
    return np.transpose([column for name, column in results.columns.items() if "sensor" in name])


def feed(flow, temperature, prefix=""):
    return {
        f"storage.{prefix}inlet.mass_flow": flow,
        f"storage.{prefix}inlet.entering_temperature": temperature,
        f"storage.{prefix}outlet.entering_temperature": temperature,
    }


@pytest.mark.parametrize("step", [60, 600, 3600])
@pytest.mark.parametrize(("tanks", "layers"), [(1, 1), (3, 4), (1, 12), (1, 50)])
def test_a_step_keeps_its_bounds_and_its_energy_at_any_flow(tanks, layers, step, record_property):
    built = build(tank(layers, step, tanks))
    volumes = np.geomspace(1e-6, 20, 100)  # a second; each is 1.19 times the last
    beyond = 0.0
    for flow in MASS * np.r_[0, volumes, -volumes]:
        results = run_build(built, feed(flow, 60), days=4 * step / 86400, every=step)
        water, work = profile(results), results.statistics
        beyond = max(beyond, water.max() - 60, 20 - water.min())
        brought = sum(results.balance.entered.values()) - sum(results.balance.left.values())
        assert brought / (tanks * CAPACITY) == pytest.approx(water[-1].mean() - 20, abs=1e-5)
        assert work.unconverged == work.fallbacks == 0
        assert work.divisions <= 64 * work.steps
    record_property("kelvin", beyond)
    assert beyond < 1e-3


@pytest.mark.parametrize("step", [60, 600, 3600])
@pytest.mark.parametrize("layers", [4, 40])
def test_cold_water_put_in_at_the_top_sinks(layers, step):
    """It mixes all the way down, so the tank cools as one well-mixed volume does."""
    results = rensei.run(tank(layers, step, start_temperature=60), inputs=feed(0.01, 20), days=0.5)
    mixed = 20 + 40 * np.exp(-0.01 * results["time"] / MASS)
    assert np.abs(profile(results) - mixed[:, None]).max() < 1


def test_with_constant_coefficients_it_stays_on_top():
    model = tank(4, start_temperature=60, coefficients="constant")
    assert np.ptp(profile(rensei.run(model, inputs=feed(0.01, 20), days=0.125))[-1]) > 20


@pytest.mark.parametrize("step", [600, 3600])
def test_any_column_overturns_to_its_nearest_stable_profile(step, record_property):
    random, worst = np.random.default_rng(0), 0.0
    for layers in random.integers(2, 30, 12).tolist():
        start = np.linspace(60, 20, layers) + random.normal(0, 8, layers)
        model = tank(layers, step, conductivity=0, start_profile=list(start))
        results = rensei.run(model, days=0.25)
        water = profile(results)[-1]
        assert water.mean() == pytest.approx(start.mean(), abs=1e-6)
        assert np.diff(water).max() < 0.05
        assert not results.statistics.unconverged
        stable = isotonic_regression(start, increasing=False).x
        worst = max(worst, np.sqrt(np.mean((water - stable) ** 2)))
    record_property("kelvin", worst)
    assert worst < 0.1


@pytest.mark.parametrize(("step", "limit"), [(600, 0.25), (3600, 0.7)])
@pytest.mark.parametrize("layers", [4, 12, 40])
def test_long_steps_follow_short_ones_under_random_use(layers, step, limit, record_property):
    random = np.random.default_rng(layers)
    flows = random.uniform(-0.05, 0.05, 72) * (random.random(72) < 0.7)
    inputs = {"time": 3600 * np.arange(72), **feed(flows, random.uniform(20, 60, 72))}
    fine, coarse = (
        rensei.run(tank(layers, each, u_value=0.6), inputs=inputs, hold=True) for each in (20, step)
    )
    error = np.sqrt(np.mean((profile(coarse) - profile(fine)) ** 2))
    record_property("kelvin", error)
    assert error < limit
    assert not coarse.statistics.unconverged


@pytest.mark.parametrize("step", [600, 3600])
@pytest.mark.parametrize("layers", [4, 40])
def test_a_cooling_lid_does_not_make_the_mixing_chatter(layers, step):
    results = rensei.run(tank(layers, step, u_value=2, start_temperature=60), days=2, every=step)
    assert (np.diff(results["storage.top_temperature"][2:]) < 0).all()
    assert results.statistics.passes < 1.1 * results.statistics.steps


def test_a_heater_warms_only_the_water_above_it():
    model = tank(10, conductivity=0, heaters=[{"level": 0.55, "power": 1000}])
    water = profile(rensei.run(model, days=0.125))[-1]
    assert water[:5] == pytest.approx(20 + 1000 * 3 * 3600 / (CAPACITY / 2), abs=0.2)
    assert water[5:] == pytest.approx(20, abs=0.2)


def test_water_passes_only_between_the_levels_of_its_ports():
    model = tank(10, inlet_level=0.75, outlet_level=0.35, conductivity=0, coefficients="constant")
    results = rensei.run(model, inputs=feed(0.02, 60), days=0.125)
    expected = 20 + 40 * gammainc(5, 0.02 * results["time"] / (MASS / 10))
    assert results["storage.outlet_temperature"] == pytest.approx(expected, abs=1e-6)
    assert profile(results)[:, [0, 1, 7, 8, 9]] == pytest.approx(20)


@pytest.mark.parametrize("drawn", [0.03, 0.05])
def test_opposed_circuits_displace_only_their_difference(drawn):
    model = tank(6, circuits=[{}], conductivity=0, start_profile=[60, 20, 20, 20, 20, 20])
    inputs = feed(0.05, 60) | feed(drawn, 20, "circuit_1.")
    results = rensei.run(model, inputs=inputs, days=0.125)
    expected = 20 + 40 * gammainc(4, (0.05 - drawn) * results["time"] / (MASS / 6))
    assert profile(results)[:, 4] == pytest.approx(expected, abs=1e-6)
    assert results["storage.circuit_1.outlet_temperature"] == pytest.approx(60)


def test_reversal_gives_back_the_charge():
    inputs = {
        "time": [0, 7200],
        "storage.inlet.mass_flow": [0.02, -0.02],
        "storage.inlet.entering_temperature": 60,
    }
    results = rensei.run(tank(40), inputs=inputs, hold=True, days=0.5)
    charge, leaving = results["storage.state_of_charge"], results["storage.outlet_temperature"]
    assert charge[2] == pytest.approx(0.02 * 7200 / MASS, abs=1e-4)
    assert results["storage.stored_energy"] == pytest.approx(charge * 40 * CAPACITY, abs=1)
    assert leaving[1] == pytest.approx(20)
    assert leaving[3] > 57
    assert charge[-1] < 1e-6


def test_a_cold_store_is_full_when_cold():
    results = rensei.run(tank(2, empty_temperature=14, full_temperature=6, start_temperature=8))
    assert results["storage.state_of_charge"] == pytest.approx(0.75)


def test_a_thermocline_spreads_by_conduction():
    results = rensei.run(tank(100, start_profile=[60, 20]), days=2, every=2 * 86400)
    depth, orders = (np.arange(100) + 0.5) / 100, np.arange(1, 200, 2)[:, None]
    fourier = 0.6 / (WATER.density * WATER.specific_heat) * 2 * 86400 / 1.5**2
    waves = np.sin(orders * np.pi / 2) / orders * np.cos(orders * np.pi * depth)
    expected = 40 + 80 / np.pi * (waves * np.exp(-fourier * (orders * np.pi) ** 2)).sum(axis=0)
    assert profile(results)[-1] == pytest.approx(expected, abs=0.01)


def test_heat_crosses_a_partition():
    model = tank(1, tanks=2, partition_conductance=50, heaters=[{"tank": 2, "power": 500}])
    results = rensei.run(model, days=1)
    expected = 500 / 100 * (1 - np.exp(-100 * results["time"] / CAPACITY))
    assert np.diff(profile(results))[:, 0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("flow", [0.05, -0.05, 0.5])
@pytest.mark.parametrize("layers", [1, 10])
def test_a_coil_has_the_effectiveness_of_a_tube(layers, flow):
    model = tank(layers, volume=1e6, coils=[{"conductance": 400}])
    results = rensei.run(model, inputs=feed(flow, 70, "coil_1."), days=0.125)
    rate = abs(flow) * WATER.specific_heat
    leaving = 20 + 50 * np.exp(-400 / rate)
    assert results["storage.coil_1.outlet_temperature"][-1] == pytest.approx(leaving, abs=1e-3)
    assert results["storage.coil_1.heat"][-1] == pytest.approx(rate * (70 - leaving), rel=1e-4)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"coils": [{"tank": 4}]}, r"coil_1\.tank is 4, but must be at most `tanks`, 3"),
        ({"circuits": [{"inlet_level": 1.2}]}, r"circuit_1\.inlet_level is 1\.2.*at most 1"),
        ({"sensors": [{"height": 1}]}, r"sensor_1 has no.*'height'"),
        ({"full_temperature": 20}, "both 20"),
        ({"start_profile": [50, float("nan")]}, "start_profile"),
    ],
)
def test_mistakes(values, words):
    with pytest.raises(ModelError, match=words):
        rensei.run(Storage(**values))
