"""Air components as FMUs, under FMPy."""

import numpy as np
import pytest
from fmi.masters import CS, ME, Fmu, in_fmpy

import rensei

BLOWN = {"inlet.entering_temperature": 45.0}
CASES = {
    "duct-fan": {f"duct_fan.{name}": value for name, value in BLOWN.items()},
    "duct": {"duct.inlet.entering_temperature": 45.0, "duct.inlet.pressure": 3.0},
    "fan": {"fan.inlet.entering_temperature": 5.0, "fan.outlet.pressure": 80.0},
    "office": {},
}


@pytest.mark.parametrize("name", CASES)
def test_the_fmu_matches_a_run(name, tmp_path, record_property):
    model, inputs = rensei.load(name, {"warm_up": 2}), CASES[name]
    fmu = Fmu.of(model, tmp_path / "air.fmu")
    found, results = (
        in_fmpy(fmu, CS, fmu.in_si(inputs), 72),
        rensei.run(model, inputs=inputs, days=3),
    )
    record_property("kelvin", gap := fmu.gap(found, results))
    assert gap < 1e-8
    assert np.ptp(found[fmu.temperatures[0]]) > 1


def test_model_exchange_solves_the_pressures_inside(tmp_path):
    model, inputs = rensei.load("duct", {"step": 2}), CASES["duct"]
    fmu = Fmu.of(model, tmp_path / "air.fmu")
    found = in_fmpy(fmu, ME, fmu.in_si(inputs), 2, relative_tolerance=1e-9)
    assert fmu.gap(found, rensei.run(model, inputs=inputs, days=1 / 12)) < 1e-4
