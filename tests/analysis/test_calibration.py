"""Calibration of physical models: bounds, priors, the start, held-out days and predictions."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from oracle import ROOT
from scipy.optimize import minimize_scalar

import rensei
from rensei import ModelError
from rensei.analysis import Point, fit, linearise
from rensei.components import Ambient, Door, FixedFlow, Layer, Room, Thermostat, Wall

RAMPS = {"interpolation": "ramps", "method": "output-error"}
INPUTS = "time", "outdoor", "heat"


def hut(thickness=0.24, walls=1):
    model = rensei.System(step=1800)
    model.add_value("brick", thickness, unit="m", above=0)
    model.add("out", Ambient())
    model.add("room", Room(volume=80, air_changes=0.4, coefficients="constant"))
    layers = [
        Layer(material="brick", thickness=model.formula("brick")),
        Layer(material="mineral-wool", thickness=0.08),
    ]
    for index in range(walls):
        model.add(f"wall_{index}", Wall(area=50 / walls, layers=layers))
        model.connect(f"wall_{index}.inside", "room.air")
        model.connect(f"wall_{index}.outside", "out.air")
    model.connect("room.outdoors", "out.air")
    model.expose("outdoor", "out.temperature")
    model.expose("heat", "room.gains")
    model.expose("indoor", "room.temperature")
    return model


def record(model, days=10, *, skip=0, seed=0, hold=False):
    """Noisy readings of a run. After `skip` days, nothing tells of the state at the first row."""
    random, hours = np.random.default_rng(seed), np.arange(24 * (days + skip))
    data = {
        "time": 3600.0 * hours,
        "outdoor": 4 + 5 * np.sin(hours / 3.82) + 3 * np.sin(hours / 23),
    }
    data["heat"] = random.uniform(0, 1300, hours.size).repeat(7)[: hours.size]
    data["indoor"] = rensei.run(model, inputs=data, hold=hold)["indoor"]
    data["indoor"] = data["indoor"] + random.normal(0, 0.02, hours.size)
    return pd.DataFrame(data)[24 * skip :].reset_index(drop=True)


def rerun(model, data):
    return rensei.run(model, inputs=data[list(INPUTS)])["indoor"]


@pytest.fixture(scope="module")
def midway():
    return record(hut(), 14, skip=20)


@pytest.fixture(scope="module")
def calibrated(midway):
    return fit(hut(0.15), midway, free=["brick", "air_changes"], hold_out=4, **RAMPS)


@pytest.mark.parametrize("skip", [0, 20])
@pytest.mark.parametrize("factor", [0.1, 3])
def test_a_shared_thickness_is_recovered_from_far_guesses(factor, skip):
    result = fit(hut(0.24 * factor, 2), record(hut(walls=2), skip=skip), free=["brick"], **RAMPS)
    assert result["brick"].value == pytest.approx(0.24, rel=0.02)
    assert ("own start fits better" in " ".join(result.notices)) == (not skip)


def test_the_start_is_physical(calibrated, midway):
    before = record(hut(), 34)[: 24 * 20 + 1]
    assert calibrated.start["room.air_temperature"] == pytest.approx(midway["indoor"][0], abs=0.1)
    recent = before[-48:]
    assert min(calibrated.start.values()) > recent["outdoor"].min()
    assert max(calibrated.start.values()) < recent["indoor"].max()
    assert calibrated.scores["indoor"].rmse < 0.05


def test_the_fitted_model_reproduces_the_fit_and_the_held_out_days(calibrated, midway):
    both = np.append(calibrated.simulated["indoor"], calibrated.held_out.simulated["indoor"])
    assert rerun(calibrated.model, midway) == pytest.approx(both, abs=1e-6)
    assert rerun(hut().with_values(calibrated.changes), midway) == pytest.approx(both, abs=1e-6)
    copy = pickle.loads(pickle.dumps(calibrated))
    assert copy.predict(midway).simulated["indoor"] == pytest.approx(both, abs=1e-6)


def test_a_run_at_another_time_starts_as_usual(calibrated):
    assert rensei.run(calibrated.model, days=1)["indoor"][0] == 20


def test_a_start_for_other_nodes_gives_a_notice(calibrated, midway):
    outer = rensei.System()
    outer.add("hut", calibrated.model)
    assert "initial_state has no effect" in " ".join(rensei.run(outer, days=1).notices)
    for thickness, words in (0.02, "is not used"), (0.9, "lacks"):
        changed = calibrated.model.with_values({"brick": thickness})
        assert words in " ".join(rensei.run(changed, inputs=midway[list(INPUTS)]).notices)


def test_the_fitted_model_keeps_the_interpolation():
    data = record(truth := rensei.load("two-node"), 5, skip=3, hold=True)
    result = fit(truth, data, method="output-error")
    assert result.interpolation.startswith("held")
    assert rerun(result.model, data) == pytest.approx(result.simulated["indoor"], abs=1e-6)


def test_a_house_with_weather_and_a_thermostat_is_reproduced():
    def house(air_changes):
        model = rensei.System(warm_up=7)
        model.add("out", rensei.components.Outdoors())
        model.add("room", rensei.components.BoxRoom(air_changes=air_changes, raised=True))
        model.add("stove", rensei.components.Heater(power=2500))
        model.add("stat", Thermostat())
        model.connect("room.outdoors", "out.air")
        model.connect("stove.room", "room.air")
        model.connect("room.temperature", "stat.temperature")
        model.connect("stat.on", "stove.command")
        return model

    span = {"start": 20 * 86400, "days": 5, "every": 43200}
    truth = rensei.run(house(0.9), **span)
    data = {"time": truth["time"], "stove.heat": truth["stove.heat"]}
    result = fit(house(0.5), data, bounds={"air_changes": (0.1, 3)})
    assert result["room.air_changes"].value == pytest.approx(0.9, rel=0.03)
    again = rensei.run(result.model, **span)["stove.heat"]
    assert again[1:] == pytest.approx(result.simulated["stove.heat"][1:], rel=1e-3)


def test_held_out_days_do_not_affect_the_estimates(calibrated, midway):
    spoilt = midway.copy()
    spoilt.loc[calibrated.time.size :, "indoor"] += 3
    result = fit(hut(0.15), spoilt, free=["brick", "air_changes"], hold_out=4, **RAMPS)
    assert result.parameters == calibrated.parameters
    assert result.held_out.time.size == 4 * 24
    assert result.held_out.scores["indoor"].bias == pytest.approx(3, abs=0.1)


def test_the_scores_follow_their_definitions(calibrated, midway):
    readings = midway["indoor"].to_numpy()[-96:]
    errors = readings - rerun(calibrated.model, midway)[-96:]
    score = calibrated.held_out.scores["indoor"]
    assert score.cv_rmse == pytest.approx(100 * np.sqrt(np.mean(errors**2)) / readings.mean(), 1e-3)
    assert score.nmbe == pytest.approx(100 * errors.sum() / readings.sum(), abs=1e-4)


def test_a_prediction_warms_up_on_its_own_data(calibrated):
    other = record(hut(), 8, skip=20, seed=5)  # at the fit's times, but not in its state
    prediction = calibrated.predict(other, warm_up=3)
    assert prediction.scores["indoor"].count == 5 * 24
    assert prediction.scores["indoor"].rmse < 0.3
    at_once = calibrated.predict(other)
    assert at_once.simulated["indoor"][0] == pytest.approx(other["indoor"][0], abs=1e-6)
    assert at_once.scores["indoor"].rmse < 1
    blind = calibrated.predict(other[list(INPUTS)])
    assert not blind.scores
    assert blind.simulated["indoor"][-1] == pytest.approx(other["indoor"].iloc[-1], abs=0.5)


def test_readings_of_the_warm_up_are_not_fitted(midway):
    spoilt = midway.copy()
    spoilt.loc[10:90, "indoor"] += 2
    result = fit(hut(0.15), spoilt, free=["brick"], warm_up=4, **RAMPS)
    assert result["brick"].value == pytest.approx(0.24, rel=0.02)


def test_readings_may_begin_late_or_with_a_spike(midway):
    for rows, value in (slice(30), np.nan), (0, -999):
        data = midway.copy()
        data.loc[rows, "indoor"] = value
        assert fit(hut(0.2), data, free=["brick"], **RAMPS)["brick"].value == pytest.approx(
            0.24, 0.02
        )


def test_measured_air_flows_through_sealed_rooms():
    model = hut()
    model.add("hall", Room(volume=20, air_changes=0))
    model.add("door", Door())
    model.connect("door.first", "room.air")
    model.connect("door.second", "hall.air")
    for name, source, target in ("supply", "out", "room"), ("extract", "hall", "out"):
        model.add(name, FixedFlow(flow=0.01))
        model.connect(f"{name}.inlet", f"{source}.air")
        model.connect(f"{name}.outlet", f"{target}.air")
        model.expose(f"{name}_flow", f"{name}.flow")
    result = fit(model, record(model, 2), free=["room.air_changes"], **RAMPS)
    assert result["room.air_changes"].value == pytest.approx(0.4, rel=0.02)


def test_bounds_hold_for_every_trial_and_for_the_interval(midway):
    trials = []
    result = fit(hut(0.05), midway, bounds={"brick": (0.1, 0.18)}, progress=trials.append, **RAMPS)
    assert all(0.1 <= trial.values["brick"] <= 0.18 for trial in trials)
    assert trials[-1].runs > trials[0].runs
    assert trials[-1].rmse["indoor"] < trials[0].rmse["indoor"]
    assert result["brick"].value == pytest.approx(0.18)
    assert result["brick"].interval()[1] == pytest.approx(0.18)
    assert "outside its bounds" in " ".join(result.notices)
    assert "at a limit" in " ".join(result.warnings)


def test_a_prior_gives_the_mode_of_the_posterior():
    model = rensei.load("two-node", {"step": 3600})
    data = record(model, 3)
    result = fit(model, data, free=["r_out"], fixed_start=True, **RAMPS)
    mean, std = 0.01 + 2 * result["r_out"].std, result["r_out"].std

    def cost(r_out):
        errors = data["indoor"] - rerun(model.with_values({"r_out": r_out}), data)
        return len(data) / 2 * np.log(np.mean(errors**2)) + ((r_out - mean) / std) ** 2 / 2

    mode = minimize_scalar(cost, bounds=(0.009, 0.011), options={"xatol": std / 100}).x
    both = fit(model, data, free=[], priors={"r_out": (mean, std)}, fixed_start=True, **RAMPS)
    assert both["r_out"].value == pytest.approx(mode, abs=0.05 * std)
    assert both["r_out"].std == pytest.approx(std / 2**0.5, rel=0.05)


def test_what_the_data_cannot_see_stays_at_its_guess(midway):
    name = "wall_0.outside_absorptance"  # there is no sun
    result = fit(hut(0.15), midway, free=["brick", name], **RAMPS)
    assert result[name].value == pytest.approx(0.6, rel=0.01)
    low, high = result[name].interval()
    assert 0 < low < high <= 1
    assert f"do not determine {name}" in " ".join(result.warnings)


def test_threads_do_not_change_the_result(calibrated, midway, monkeypatch):
    monkeypatch.setattr("rensei.analysis.identification.likelihood.runner._WORTH_A_THREAD", -1)
    result = fit(hut(0.15), midway, free=["brick", "air_changes"], hold_out=4, workers=3, **RAMPS)
    assert result.parameters == calibrated.parameters


def test_the_command_writes_a_fit_that_other_commands_take(command, tmp_path):
    data = record(rensei.load("two-node", {"r_out": 0.02, "c_air": 2e6}), 6, skip=5)
    data.to_csv(tmp_path / "log.csv", index=False)
    data[list(INPUTS)].to_csv(tmp_path / "inputs.csv", index=False)
    outcome = command(
        *("fit", "two-node", "log.csv", "--set", "c_air=2e6", "--free", "c_wall"),
        *("--bound", "r_out=0.005:", "--prior", "r_in=0.001:0.0005", "--hold-out", 2),
        *("--predict", "log.csv", "--out", "fit.json", "--report", "fit.html"),
    )
    assert outcome.status == 0
    assert all(word in outcome.out for word in ("CV(RMSE)", "held out", "predicted"))
    stored = json.loads((tmp_path / "fit.json").read_text(encoding="utf-8"))
    assert stored["parameters"]["r_out"]["value"] == pytest.approx(0.02, rel=0.02)
    assert "Simulated, held out" in (tmp_path / "fit.html").read_text(encoding="utf-8")
    errors = data["indoor"] - rerun(rensei.load("two-node", variant=f"{tmp_path}/fit.json"), data)
    assert np.sqrt(np.mean(errors[-48:] ** 2)) == pytest.approx(
        stored["held_out"]["indoor"]["rmse"]
    )
    for _ in "built", "from the cache":
        run = command("run", "two-node", "--variant", "fit.json", "--inputs", "inputs.csv")
        assert run.status == 0
    assert "NAME=LOW:HIGH" in command("fit", "two-node", "log.csv", "--bound", "r_out=1,2").err


def test_a_fit_of_the_first_release_is_a_variant_too(tmp_path):
    path = ROOT / "tests/surface/stored/fit-1.json"
    stored = json.loads(path.read_text(encoding="utf-8"))["parameters"]
    assert rensei.load("two-node", variant=str(path)).r_out == stored["r_out"]["value"]
    (tmp_path / "other.json").write_text("[1]")
    with pytest.raises(ModelError, match="holds no fit"):
        rensei.load("two-node", variant=f"{tmp_path}/other.json")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": {"r_out": (2, 1)}}, "lowest value, then the highest"),
        ({"bounds": {"r_out": 3}}, "lowest value, then the highest"),
        ({"bounds": {"r_out": (-2, -1)}}, "must be above 0"),
        ({"bounds": {"r_ot": (1, 2)}}, "Did you mean 'r_out'"),
        ({"bounds": [1, 2]}, "by each parameter's name"),
        ({"priors": {"r_out": (0.01, 0)}}, "standard deviation above 0"),
        ({"hold_out": 30}, "only 14 days"),
        ({"hold_out": -1}, "at least 0"),
        ({"warm_up": 8, "hold_out": 8}, "only 5.96 days"),
        ({"workers": 0}, "at least 1"),
    ],
)
def test_mistakes(midway, options, message):
    with pytest.raises(ModelError, match=message):
        fit(rensei.load("two-node"), midway, **options)


def test_a_state_needs_its_time_and_a_snapshot_is_no_point():
    with pytest.raises(ModelError, match="no `time`"):
        rensei.load("two-node", {"initial_state": {"air": 20}})
    with pytest.raises(ModelError, match="values by name"):
        linearise(hut(), Point(nodes=b"snapshot"))


def test_the_first_days_of_a_twin_house(reference, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    import twin_houses

    error, heating = twin_houses.compare("n2_exp1", days=14)
    assert error < 0.9
    assert 0.85 < heating < 1.05
