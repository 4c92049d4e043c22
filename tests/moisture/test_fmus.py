"""The moist wall and the occupant, exported and run by FMPy."""

import numpy as np
import pytest
from fmi.masters import CS, ME, Fmu, in_fmpy

import rensei

CASES = {
    "moist-wall": (
        {
            "moist_wall.inside.humidity_ratio": 0.011,
            "moist_wall.outside.temperature": 2.0,
            "moist_wall.outside.humidity_ratio": 0.004,
        },
        ["moist_wall.water", "moist_wall.inside_vapour_total", "moist_wall.layer_3_water"],
    ),
    "occupant": (
        {"occupant.room.temperature": 30.0, "occupant.activity": 2.0},
        ["occupant.vapour_total", "occupant.wettedness"],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_fmpy_gives_what_rensei_run_does(name, tmp_path, record_property):
    inputs, amounts = CASES[name]
    model = rensei.load(name)
    fmu = Fmu.of(model, tmp_path / "model.fmu")
    results = rensei.run(model, inputs=inputs, days=1)
    found = in_fmpy(fmu, CS, fmu.in_si(inputs), 24)
    record_property(CS, fmu.gap(found, results))
    assert fmu.gap(found, results) < 1e-8
    for amount in amounts:
        assert np.ptp(results[amount]) > 0.05
        assert found[amount] == pytest.approx(results[amount], rel=1e-8)

    fine = rensei.run(model.with_values({"step": 10}), inputs=inputs, days=0.25)
    found = in_fmpy(fmu, ME, fmu.in_si(inputs), 6, relative_tolerance=1e-7)
    record_property(ME, fmu.gap(found, fine))
    assert fmu.gap(found, fine) < 2e-3
    for amount in amounts:
        assert found[amount] == pytest.approx(fine[amount], rel=1e-3)
