"""The optimal regulator."""

import runpy

import fmpy
import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracle import ROOT

import rensei
from rensei import ModelError
from rensei.analysis import closed_loop, linearise, reduce, regulator
from rensei.components import RawNetwork

DAY = 86400.0
AIR = "room.air_temperature"


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(str(ROOT / "examples" / "floor_and_air.py"))


def test_the_gains_equal_python_controls(example, record_property):
    control = pytest.importorskip("control")
    controls = {"floor_heat": 2000, "air_heat": 500}
    design = regulator(example["house"], controls=controls, targets={AIR: 0.3}).design
    plant = linearise(example["house"]).select(inputs=controls, outputs=[AIR]).to_control()
    cost = np.diag([0.3**-2, 0, 0, 0, 0, (0.3 * 3600) ** -2])
    gain, *_ = control.lqr(plant, cost, np.diag([2000.0**-2, 500.0**-2]), integral_action=plant.C)
    record_property("share", np.abs(design.gain / gain - 1).max())
    assert_allclose(design.gain, gain, rtol=1e-6)
    trust, *_ = control.lqe(plant, np.diag([2000.0**2, 500.0**2]), 0.03**2)
    assert_allclose(design.observer_gain, trust, rtol=1e-6)


def test_the_gain_allows_for_a_reduced_models_direct_path(example):
    control = pytest.importorskip("control")
    design = example["controller"].design
    plant = design.plant.select(inputs=design.controls)
    assert np.abs(plant.D).max() > 0
    rates = np.block([[plant.A, np.zeros((3, 1))], [plant.C, 0]])
    gain, *_ = control.lqr(rates, np.vstack([plant.B, plant.D]), design.Q, design.R, design.N)
    assert_allclose(design.gain, gain, rtol=1e-6)


def test_it_removes_a_constant_disturbance_from_the_full_house(record_property):
    house = rensei.load("linear-house")
    small = reduce(house, 4, outputs=["room.temperature"])
    controller = regulator(small, controls={"heating": 1000}, targets={"room.temperature": 0.3})
    inputs = {"time": [0, 10 * DAY, 60 * DAY], "outdoor": [5, -10, -10], "sun": [0, 30, 30]}
    inputs["room.temperature_set_point"] = 21
    results = rensei.run(closed_loop(house, controller), inputs=inputs, hold=True)
    errors = np.abs(results["model.room.temperature"] - 21)
    record_property("kelvin", (errors[240:].max(), errors[-1]))
    assert errors[240:].max() > 0.01
    assert errors[-1] < 1e-5
    assert results.balance.error < 1e-9


def test_the_floor_takes_over_from_the_air_heater(example):
    results = example["cold_days"]()
    floor, air = (results[f"regulator.{name}_heat"] for name in ("floor", "air"))
    assert results[f"model.{AIR}"][-1] == pytest.approx(21, abs=1e-3)
    assert air[145] - air[144] > 400
    assert air[-1] - air[144] < 250 < floor[-1] - floor[144]
    assert 0 <= air.min() <= air.max() <= 1500 + 1e-6


def test_limits_do_not_wind_it_up():
    house = rensei.load("two-node")
    controller = regulator(
        house, controls={"heat": 1000}, targets={"indoor": 0.3}, limits={"heat": (0, 2000)}
    )
    inputs = {"time": [0, 5 * DAY, 8 * DAY], "outdoor": [-10, 10, 10], "indoor_set_point": 20}
    results = rensei.run(closed_loop(house, controller), inputs=inputs, hold=True)
    assert results["regulator.heat"][100] == pytest.approx(2000)
    assert results["model.indoor"].max() < 20.3
    assert results["model.indoor"][-1] == pytest.approx(20, abs=0.01)


@pytest.mark.filterwarnings("ignore:The FMU will not run")
def test_it_exports(example, tmp_path):
    rensei.export(example["controller"], tmp_path / "regulator.fmu")
    inputs = {f"regulator.{AIR}": 19.9, "regulator.outdoor": 15.0}
    values = {name: value + 273.15 for name, value in inputs.items()}
    found = fmpy.simulate_fmu(
        str(tmp_path / "regulator.fmu"), stop_time=7200, output_interval=3600, start_values=values
    )
    results = rensei.run(example["controller"], inputs=inputs, days=1 / 12)
    means = np.diff(found["regulator.floor_heat_energy"]) / 3600
    assert means.min() > 100
    assert_allclose(means, results["regulator.floor_heat"][1:])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"controls": {"hat": 1}}, "Did you mean 'heat'"),
        ({"controls": {}}, "a control for each"),
        ({"targets": {"indoor": 0}}, "must be above 0"),
        ({"limits": {"heat": (5, 1)}}, "two rising"),
        ({"limits": {"outdoor": (0, 1)}}, "no control 'outdoor'"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(ModelError, match=message):
        regulator(
            rensei.load("two-node"), **{"controls": {"heat": 1}, "targets": {"indoor": 1}} | options
        )


def test_a_control_that_reaches_nothing():
    apart = RawNetwork(nodes=[{"name": "a", "capacity": 1}], inputs={"heat": 0})
    with pytest.raises(ModelError, match="cannot hold"):
        regulator(apart, controls={"raw_network.heat": 1}, targets={"raw_network.a_temperature": 1})
