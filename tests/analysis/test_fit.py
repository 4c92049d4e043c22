"""Fits of named parameters."""

import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from oracle import ROOT
from scipy.linalg import expm, solve_continuous_lyapunov
from scipy.stats import multivariate_normal

import rensei
from rensei import ModelError
from rensei.analysis import fit
from rensei.components import RawNetwork

PUBLISHED = {
    "r_out": (0.017593, 0.000927),
    "r_in": (0.001984, 0.000075),
    "c_wall": (169.597112 * 86400, 7.66 * 86400),
    "c_air": (18.946350 * 86400, 0.772 * 86400),
}
TRUTH = {"r_out": 0.02, "r_in": 0.0025, "c_wall": 6e6, "c_air": 1.5e6}


def matrices(r_out, r_in, c_wall, c_air):
    rates = np.array([[-1 / r_out - 1 / r_in, 1 / r_in], [1 / r_in, -1 / r_in]]) / [
        [c_wall],
        [c_air],
    ]
    return rates, np.diag([1 / (r_out * c_wall), 1 / c_air])


def drift_over(rates, step, drifts):
    settled, transition = (
        solve_continuous_lyapunov(rates, -(np.diag(drifts) ** 2)),
        expm(rates * step),
    )
    return settled - transition @ settled @ transition.T


def synthetic(seed, truth=TRUTH, *, rows=150, drift=1e-3, noise=0.04, held=False):
    """A record by plain scipy."""
    random, (rates, forcing) = np.random.default_rng(seed), matrices(**truth)
    whole = np.zeros((6, 6))
    whole[:2, :4], whole[2:4, 4:] = 3600 * np.hstack([rates, forcing]), np.eye(2)
    step, shaking = expm(whole)[:2], drift * np.linalg.cholesky(drift_over(rates, 3600, [1, 0]))
    time = 3600.0 * np.arange(rows)
    outdoor = 8 + 5 * np.sin(2 * np.pi * time / 86400) + random.normal(0, 0.2, rows).cumsum()
    inputs = np.c_[outdoor, random.integers(0, 2, rows).repeat(6)[:rows] * 30 / truth["r_out"]]
    state, indoor = np.array([15.0, 18.0]), []
    for now, change in zip(inputs, np.diff(inputs, axis=0, append=0) * (not held), strict=True):
        indoor.append(state[1] + noise * random.normal())
        state = step @ np.r_[state, now, change] + shaking @ random.normal(size=2)
    return {"time": time, "outdoor": outdoor, "heat": inputs[:, 1], "indoor": np.array(indoor)}


def deviations(result, truth=TRUTH):
    return np.array([(result[name].value - truth[name]) / result[name].std for name in truth])


@pytest.fixture(scope="module")
def two_node():
    return rensei.load("two-node")


@pytest.fixture
def armadillo(reference):
    return reference / "identification" / "armadillo_data_H2.csv"


def test_the_plain_command_gives_the_published_armadillo(command, armadillo, tmp_path):
    outcome = command("fit", "two-node", armadillo, "--out", "fit.json")
    assert outcome.status == 0
    assert "c_wall" in outcome.out
    assert "417600 s" in outcome.err
    found = json.loads((tmp_path / "fit.json").read_text(encoding="utf-8"))
    assert list(found["parameters"]) == list(PUBLISHED)
    for name, (value, deviation) in PUBLISHED.items():
        assert found["parameters"][name]["value"] == pytest.approx(value, abs=0.02 * deviation)
        assert found["parameters"][name]["std"] == pytest.approx(deviation, rel=0.15)
    assert -331.07 < found["negative_log_likelihood"] <= -331.05
    assert found["noise"]["wall drift"]["value"] == pytest.approx(1.7736e-3, rel=0.01)
    assert found["start"]["wall"] == pytest.approx(26.594539, abs=0.005)


@pytest.mark.filterwarnings("ignore:.*summer time")
def test_armadillo_as_a_german_logger_saves_it(two_node, armadillo, tmp_path):
    table = pd.read_csv(armadillo)
    first, zone = datetime(2023, 10, 27, tzinfo=UTC), ZoneInfo("Europe/Berlin")
    stamps = [(first + timedelta(seconds=time)).astimezone(zone) for time in table.pop("Time")]
    table.insert(0, "Zeit", [f"{stamp:%d.%m.%Y %H:%M}" for stamp in stamps])
    table["P_hea"] /= 1000
    table.loc[[20, 90, 91], "T_int"], table.loc[70, "T_ext"] = np.nan, np.nan
    table.loc[180, "T_int"] = -999
    table = table.drop(range(160, 166)).rename(
        columns={"P_hea": "P_hea [kW]", "T_int": "T_int [°C]"}
    )
    text = "Armadillo, März\n\n" + table.to_csv(sep=";", decimal=",", index=False)
    (tmp_path / "saved.csv").write_text(text, encoding="utf-16")
    result = fit(two_node, tmp_path / "saved.csv")
    assert len(result.outliers["indoor"]) == 2
    for name, (value, deviation) in PUBLISHED.items():
        assert result[name].value == pytest.approx(value, abs=0.3 * deviation)


def test_darkgreybox_under_its_own_method(reference):
    room = rensei.System(method="forward", step=3600)
    network = RawNetwork(
        nodes=[{"name": "air", "capacity": 1e9, "start": 18.1375}],
        links=[{"between": ["air", "outdoor"], "conductance": 1000}],
        sources=[{"node": "air", "of": "heat"}],
        prescribed={"outdoor": 0},
        inputs={"heat": 0},
    )
    room.add("room", network)
    for name in "outdoor", "heat":
        room.expose(name, f"room.{name}")
    result = fit(
        room,
        reference / "identification" / "darkgreybox_demo_data.csv",
        free=["capacity", "conductance"],
        columns={"heat": "Ph (kW)", "outdoor": "Ta", "room.air_temperature": "Ti"},
        method="output-error",
        interpolation="held",
        fixed_start=True,
        days=28,
    )
    assert result["room.node_1.capacity"].value / 3.6e6 == pytest.approx(448.10, rel=1e-3)
    assert 1000 / result["room.link_1.conductance"].value == pytest.approx(0.63658, rel=1e-3)
    assert result.checks["room.air_temperature"].rms == pytest.approx(0.865, abs=1e-3)
    assert "not white" in result.warnings[0]


def test_the_intervals_cover_the_truth(two_node, record_property):
    results = [fit(two_node, synthetic(seed), interpolation="ramps") for seed in range(100)]
    errors = np.array([deviations(result) for result in results])
    record_property("covered", covered := (np.abs(errors) < 1.96).sum(axis=0).tolist())
    assert min(covered) >= 88
    assert errors.std(axis=0).min() > 0.75  # nor are they too wide
    assert sum(bool(result.warnings) for result in results) <= 6


def test_the_likelihood_is_that_of_the_whole_record_with_gaps(two_node):
    data = synthetic(1, rows=60)
    data["indoor"][[5, 30, 31]] = np.nan
    result = fit(two_node, data)
    rates, _ = matrices(**{name: item.value for name, item in result.parameters.items()})
    wall, air, reading = (value for value, _ in result.noise.values())
    times, is_present = data["time"], ~np.isnan(data["indoor"])
    moves = np.array([expm(rates * time) for time in times])
    spreads = [
        0.01 * m @ m.T + drift_over(rates, t, [wall, air])
        for m, t in zip(moves, times, strict=True)
    ]
    joint = [[(moves[abs(i - j)] @ spreads[min(i, j)])[1, 1] for j in range(60)] for i in range(60)]
    joint = (joint + reading**2 * np.eye(60))[np.ix_(is_present, is_present)]
    density = multivariate_normal(result.simulated["indoor"][is_present], joint)
    assert result.negative_log_likelihood == pytest.approx(
        -density.logpdf(data["indoor"][is_present])
    )


def test_held_inputs_are_recognised(two_node):
    result = fit(two_node, synthetic(2, held=True, drift=0))
    assert result.interpolation.startswith("held")
    assert np.abs(deviations(result)).max() < 3


@pytest.mark.parametrize("factors", [(0.1, 0.2, 8, 0.5), (4, 6, 0.1, 0.1)])
def test_a_building_far_from_the_first_guess(two_node, factors):
    truth = {name: TRUTH[name] * factor for name, factor in zip(TRUTH, factors, strict=True)}
    result = fit(two_node, synthetic(3, truth, drift=0, noise=0), method="output-error")
    assert {name: result[name].value for name in truth} == pytest.approx(truth, rel=1e-4)


def test_uneven_times_and_a_gap_that_hides_a_switch(two_node):
    data = pd.DataFrame(synthetic(4, rows=240, drift=0))
    switch = np.flatnonzero(np.diff(data["heat"]))[5]
    result = fit(two_node, data.drop(range(switch, switch + 5)).drop([100, 160], errors="ignore"))
    assert result.interpolation == "ramps"
    assert np.abs(deviations(result)).max() < 3
    assert result["r_in"].std < 0.02 * TRUTH["r_in"]


@pytest.mark.parametrize("method", ["output-error", "likelihood"])
def test_a_nonlinear_model_with_a_measured_power(method):
    random, truth = np.random.default_rng(5), {"radiator.rating": 45.0, "radiator.water": 12.0}
    model = rensei.load(f"{ROOT}/examples/radiator.py:Radiator")
    data = {"time": 300.0 * np.arange(100), "radiator.supply.mass_flow": 0.01}
    data["radiator.supply.entering_temperature"] = random.uniform(35, 70, 20).repeat(5)
    model = model.with_values({"step": 100})
    results = rensei.run(model.with_values(truth), inputs=data, every=300)
    for name, noise in ("radiator.heat", 5), ("radiator.drain.leaving_temperature", 0.05):
        data[name] = results[name] + random.normal(0, noise, 100)
    result = fit(model, data, method=method, interpolation="ramps")
    assert np.abs(deviations(result, truth)).max() < 3
    assert result["radiator.water"].std < 0.1
    assert ("linearised" in " ".join(result.notices)) == (method == "likelihood")


def test_parameters_that_the_data_cannot_tell_apart(two_node):
    data = synthetic(6, rows=60) | {"heat": 0}
    assert "cannot tell" in fit(two_node, data, interpolation="ramps").warnings[0]


def test_a_record_shorter_than_the_slowest_mode(two_node):
    data = synthetic(8, TRUTH | {"c_wall": 3e7}, rows=60, drift=0, noise=0.005)
    assert "Measure for longer" in " ".join(fit(two_node, data, interpolation="ramps").warnings)


def test_what_the_model_lacks_shows_in_the_residuals(two_node):
    data = synthetic(7, drift=0)
    data["indoor"] += 0.5 * np.sin(data["time"] / 9000)
    assert "not white" in fit(two_node, data, method="output-error").warnings[-1]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"free": ["r_ot"]}, "Did you mean 'r_out'"),
        ({}, {"method": "magic"}, "no method 'magic'"),
        ({}, {"days": 0.2}, "5 readings for 4 parameters"),
        ({}, {"columns": {"indoor": "T9"}}, "no column 'T9'"),
        ({"indoor": None}, {}, "No column holds an output"),
        ({"indoor": np.nan}, {}, "at least 3 readings"),
        ({"outdoor": None, "aussen": 3}, {}, "--column outdoor=COLUMN"),
        ({"outdoor": None, "Ta": 3, "T_ext": 3}, {}, "Both 'Ta' and 'T_ext'"),
        ({"heat": None, "heat (kWh)": 3}, {}, "Use W, kW"),
        ({"time": None}, {}, "no `time`"),
    ],
)
def test_mistakes(two_node, change, options, message):
    data = {
        name: item for name, item in (synthetic(0, rows=30) | change).items() if item is not None
    }
    with pytest.raises(ModelError, match=message):
        fit(two_node, data, **options)


def test_a_large_model_needs_its_parameters_named():
    with pytest.raises(ModelError, match="--free"):
        fit(rensei.load("wall"), {"time": [0, 1]})
    with pytest.raises(ModelError, match="shapes the network"):
        fit(rensei.load("wall"), {"time": [0, 1]}, free=["resolution"])
