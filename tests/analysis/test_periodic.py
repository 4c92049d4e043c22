"""The periodic state, frequency response, and a wall's figures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rensei
from rensei import ModelError
from rensei.analysis import Harmonics, frequency_response, periodic_state, wall_response
from rensei.components import RawNetwork, Wall

DAY = 86400.0
DAYS = 120  # the slowest mode of the house takes 6


def worst(periodic, results, unit):
    rows = periodic["time"].size - 1
    names = [name for name in results.columns if results.units[name] == unit]
    return max(np.abs(periodic[name][1:] - results[name][-rows:]).max() for name in names)


def test_harmonics_give_a_long_runs_last_period(record_property):
    house = rensei.load("linear-house")
    waves = {
        "outdoor": Harmonics(5, [-10, 1 - 2j]),
        "sun": Harmonics(200, [-150 + 40j, 0, 30]),
        "heating": 800,
    }
    times = np.arange(0, DAYS * DAY + 1, 3600)
    times = np.union1d(times, np.arange((DAYS - 40) * DAY, DAYS * DAY, 600))
    times = np.union1d(times, np.arange((DAYS - 20) * DAY, DAYS * DAY, 15))
    turns = np.exp(2j * np.pi * np.outer(times, [1, 2, 3]) / DAY)
    series = {"time": times, "heating": 800}
    for name in "outdoor", "sun":
        amplitudes = waves[name].amplitudes
        series[name] = waves[name].mean + (turns[:, : len(amplitudes)] @ amplitudes).real
    periodic, results = periodic_state(house, waves), rensei.run(house, inputs=series)
    record_property("kelvin", error := worst(periodic, results, "degC"))
    assert error < 1e-4
    assert worst(periodic, results, "W") < 0.02


@pytest.mark.parametrize("hold", [False, True])
def test_a_series_gives_a_long_runs_last_period(hold, record_property):
    house, random = rensei.load("linear-house"), np.random.default_rng(2)
    times = np.r_[0, np.sort(random.uniform(0, DAY, 15)).round()]
    values = random.uniform(0, 1, (3, 16)) * [[20], [700], [3000]]

    def over(days):
        columns = np.column_stack([np.tile(values, days), values[:, 0]])
        moments = np.append(np.add.outer(DAY * np.arange(days), times), days * DAY)
        return dict(zip(("time", "outdoor", "sun", "heating"), [moments, *columns], strict=True))

    periodic = periodic_state(house, over(1), hold=hold)
    results = rensei.run(house, inputs=over(DAYS), hold=hold)
    record_property("kelvin", error := worst(periodic, results, "degC"))
    assert error < 1e-6
    assert worst(periodic, results, "W") < 1e-3


@pytest.mark.parametrize("count", [24, 25])
def test_a_harmonic_analysis_passes_through_its_samples(count):
    samples = np.random.default_rng(0).normal(size=count)
    inputs = {"heater.power": Harmonics.of(samples), "heater.room.temperature": 20}
    wave = inputs["heater.power"]
    turns = np.outer(np.arange(count), np.arange(1, len(wave.amplitudes) + 1)) / count
    assert_allclose(wave.mean + (np.exp(2j * np.pi * turns) @ wave.amplitudes).real, samples)
    assert periodic_state(rensei.load("heater"), inputs, every=DAY)["heater.heat"] == pytest.approx(
        samples.mean()
    )


def test_the_response_of_two_nodes_has_its_closed_form():
    periods = np.array([600, DAY, 30 * DAY])
    turn = 2j * np.pi / periods
    impedance = 1 / (turn * 1e6 + 1 / (0.001 + 1 / (turn * 1e7 + 1 / 0.01)))
    response = frequency_response(rensei.load("two-node"), periods)
    assert_allclose(response["indoor", "heat"], impedance)
    assert_allclose(response.lag("indoor", "heat"), -np.angle(impedance) / turn.imag)


@pytest.mark.parametrize(("resolution", "share"), [(1, 0.02), (8, 5e-4)])
def test_a_wall_agrees_with_its_transfer_matrices(resolution, share):
    layers = [(0.2, 1.8, 2400, 1000), (0.1, 0.04, 30, 1400), (0.005, 1.0, 1200, 1500)]
    keys = "thickness", "conductivity", "density", "specific_heat"
    wall = Wall(layers=[dict(zip(keys, item, strict=True)) for item in layers], area=7)
    found = wall_response(wall.with_values({"resolution": resolution}))
    whole = np.array([[1, 1 / 7.7], [0, 1]])
    for thickness, conductivity, density, heat in layers:
        wave = np.sqrt(2j * np.pi / DAY * density * heat / conductivity)
        cosh, sinh = np.cosh(wave * thickness), np.sinh(wave * thickness)
        whole = whole @ [[cosh, sinh / (conductivity * wave)], [conductivity * wave * sinh, cosh]]
    (outer, across), (_, inner) = whole @ [[1, 1 / 25], [0, 1]]
    u_value = 1 / (1 / 7.7 + 1 / 25 + sum(item[0] / item[1] for item in layers))
    assert found.u_value == pytest.approx(u_value)
    assert found.decrement_factor == pytest.approx(1 / abs(across) / u_value, rel=share)
    assert found.time_lag == pytest.approx(np.angle(across) / (2 * np.pi) * DAY, rel=share)
    assert found.inside_admittance == pytest.approx(inner / across, rel=share)
    assert found.outside_admittance == pytest.approx(outer / across, rel=share)
    capacity = abs((inner - 1) / across) * DAY / (2 * np.pi)
    assert found.inside_capacity == pytest.approx(capacity, rel=share)


def test_a_nonlinear_model_is_linearised_at_its_mean_inputs():
    periodic = periodic_state(
        rensei.load("window"), {"window.outside.temperature": Harmonics(-3, [1])}
    )
    assert "window.outside.temperature = -3" in periodic.notices[0]


def test_mistakes():
    insulated = RawNetwork(nodes=[{"name": "a", "capacity": 1}])
    with pytest.raises(ModelError, match="no steady state"):
        periodic_state(insulated, {})
    with pytest.raises(ModelError, match="Give one period"):
        periodic_state(rensei.load("two-node"), {"time": [0, 2 * DAY], "heat": [0, 1]})
    with pytest.raises(ModelError, match="amplitude of heat"):
        periodic_state(rensei.load("two-node"), {"heat": Harmonics(0, [np.nan])})
    with pytest.raises(ModelError, match="needs the ports"):
        wall_response(rensei.load("two-node"))
