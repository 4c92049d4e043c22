"""The storage FMU under FMPy against `rensei run`."""

import fmpy
import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore:The FMU will not run on")

# Charge, rest, cold water on top, then discharge by reversal.
FLOW = np.repeat([0.03, 0, 0.02, -0.04], 6)
ENTERING = np.repeat([60.0, 60, 25, 25], 6)


@pytest.mark.parametrize(
    ("interface", "step", "limit"), [("CoSimulation", 600, 1e-9), ("ModelExchange", 5, 1e-3)]
)
def test_the_fmu_matches_a_run(command, interface, step, limit, record_property):
    hours = np.repeat(np.arange(25), 2)[1:-1]
    names = "time", "storage.inlet.mass_flow", "storage.inlet.entering_temperature"
    columns = 3600.0 * hours, np.repeat(FLOW, 2), np.repeat(ENTERING, 2)
    table = pd.DataFrame(dict(zip(names, columns, strict=True)))
    assert command("export", "storage", "-o", "storage.fmu").status == 0
    table.to_csv("inputs.csv", index=False)
    ran = command("run", "storage", "--step", step, "--inputs", "inputs.csv", "--out", "out.csv")
    assert ran.status == 0
    run = pd.read_csv("out.csv")

    table[names[2]] += 273.15
    fmu = fmpy.simulate_fmu(
        "storage.fmu",
        fmi_type=interface,
        input=table.to_records(index=False),
        stop_time=86400,
        output_interval=3600,
        relative_tolerance=1e-8,
        record_events=False,
    )
    rows = np.searchsorted(fmu["time"], run["time"] - 1e-6)
    kelvin = max(
        np.abs(fmu[name][rows] - 273.15 - run[name]).max()
        for name in (f"storage.{part}_temperature" for part in ("top", "bottom", "mean"))
    )
    record_property("kelvin", kelvin)
    assert kelvin < limit
    assert np.ptp(run["storage.state_of_charge"]) > 0.5
    for name, scale in ("state_of_charge", 1 / 40), ("stored_energy", 4e6):
        expected = run[f"storage.{name}"].to_numpy()
        assert fmu[f"storage.{name}"][rows] == pytest.approx(expected, abs=limit * scale)
    loss = np.diff(fmu["storage.loss_energy"][rows]) / 3600
    assert loss == pytest.approx(run["storage.loss"].to_numpy()[1:], abs=10 * limit)
