"""FMUs that Modelica tools made."""

import runpy
import shutil
from pathlib import Path

import fmpy
import numpy as np
import pandas as pd
import pytest
from importing.kit import DAY, HOUR, gap, methods, ssp

import rensei

EXAMPLE = Path(__file__).parents[2] / "fmus" / "controller"
SIX = {  # with parameters and inputs to change
    "MassSpringSystem": {"k2": 30.0},
    "MassSpringSubSystem1": {"m1": 0.1, "x2": -2.0},
    "MassSpringSubSystem2": {"k3": 20.0, "x1": 4.0},
    "Mass_Damper": {"damper.d": 4.0, "f": 500.0},
    "add": {"add.k1": 3.0, "u1": 1.5, "u2": 2.0},
    "ramp": {"ramp.startTime": 0.2531, "ramp.duration": 0.5},
}


@pytest.mark.parametrize("name", SIX)
@pytest.mark.parametrize("kind", ["ModelExchange", "CoSimulation"])
def test_each_fmu_alone_matches_fmpy(openmodelica, command, tmp_path, name, kind):
    """OpenModelica's own solver is one Euler step, so that comparison has the same steps."""
    values, path = SIX[name], openmodelica / f"{name}.fmu"
    arguments = [item for pair in values.items() for item in ("--set", "{}={}".format(*pair))]
    if kind == "CoSimulation":
        arguments += "--set", "coupling=co-simulation"
    assert command("run", path, "--step", 0.01, "--out", "out.csv", *arguments).status == 0
    ours = pd.read_csv(tmp_path / "out.csv")
    theirs = fmpy.simulate_fmu(
        str(path),
        fmi_type=kind,
        start_values=values,
        output_interval=0.01,
        relative_tolerance=1e-11,
        record_events=False,
    )
    assert len(ours) == 101
    assert [column.removeprefix(f"{name}.") for column in ours] == list(theirs.dtype.names)
    for column, peer in zip(ours, theirs.dtype.names, strict=True):
        expected = np.interp(ours["time"], theirs["time"], theirs[peer])
        assert gap(ours[column], expected) <= 1e-6 * np.abs(expected).max(), column


@pytest.mark.parametrize(("coupling", "limit"), [("automatic", 1e-8), ("integrated", 1e-5)])
def test_the_two_halves_match_the_whole(openmodelica, tmp_path, coupling, limit):
    halves = {f"half{half}": openmodelica / f"MassSpringSubSystem{half}.fmu" for half in (1, 2)}
    path = ssp(tmp_path / "halves.ssp", halves, "half1.x1 half2.x1", "half2.x2 half1.x2")
    results = rensei.run(rensei.load(path, {"step": 0.5, "coupling": coupling}), days=10 / DAY)
    whole = fmpy.simulate_fmu(
        str(openmodelica / "MassSpringSystem.fmu"),
        fmi_type="ModelExchange",
        stop_time=10,
        output_interval=0.5,
        relative_tolerance=1e-12,
    )
    assert set(methods(results).values()) == {coupling.replace("automatic", "linear")}
    for name in "x1", "v1", "x2", "v2":
        assert (
            gap(results[f"half{name[1]}.{name}"], whole[name]) < limit * np.abs(whole[name]).max()
        )


def test_fmi_3_with_arrays_and_all_its_types(openmodelica):
    path = openmodelica / "FMU3Model.fmu"
    values = {"increment": 2.5, "int64": 9, "boolean": False, "string": "text"}
    results = rensei.run(rensei.load(path, values | {"step": 0.5}), days=3 / DAY)
    theirs = fmpy.simulate_fmu(str(path), start_values=values, stop_time=3, output_interval=0.5)
    assert results["FMU3Model.output"].tolist() == theirs["output"].tolist()
    assert results["FMU3Model.output"][-1] > results["FMU3Model.output"][0]
    vector = [results[f"FMU3Model.vector[{index}]"] for index in range(1, 6)]
    assert np.transpose(vector).tolist() == theirs["vector"].tolist()


def test_the_modelica_controller_agrees_with_our_own(tmp_path):
    pytest.importorskip("rumoca")
    folder = shutil.copytree(EXAMPLE, tmp_path / "controller")
    runpy.run_path(str(folder / "compile.py"))
    table = (folder / "house.toml").read_text().partition("[components.controller]")[0]
    (folder / "own.toml").write_text(
        table.replace("controller.heat", "controller.output")
        + """[components.heater]
        type = "Heater"
        [components.controller]
        type = "PID"
        output_unit = "W"
        gain = 1500
        highest = 2000
        set_point = 21"""
    )
    time = HOUR * np.arange(49)
    outdoor = np.where(time < DAY, -25.0, 10.0)  # at first the heater is at its limit
    inputs = {"time": time, "outdoor": outdoor + 3 * np.sin(2 * np.pi * time / DAY) * (time < DAY)}
    imported = rensei.run(
        rensei.load(folder / "house.toml", {"controller.most": 2000}), inputs=inputs
    )
    own = rensei.run(rensei.load(folder / "own.toml", {"step": 10}), inputs=inputs)
    assert methods(imported) == {"controller": "integrated"}
    assert imported["heater.heat"][1:].max() == pytest.approx(2000)
    assert gap(imported["room.temperature"][-12:], 21) < 0.05
    assert gap(imported["room.temperature"], own["room.temperature"]) < 1e-4
    assert gap(imported["heater.heat"], own["heater.heat"]) < 0.1
