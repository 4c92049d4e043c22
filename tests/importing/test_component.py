"""An FMU's variables, units and state, as a model sees them."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from fmi.masters import Fmu as Exported
from fmi.masters import identical
from importing.kit import DAY, FIXED, HELD, HOUR, ME, PLAIN, gap, system

import rensei
from rensei import Fmu
from rensei.components import Ambient, Room


@pytest.mark.parametrize("interface", [ME, PLAIN])
def test_integers_booleans_and_texts(written, interface):
    model = rensei.load(written("logic", interface), {"times": 5, "label": "abc", "step": 1})
    inputs = {"time": [0, 2, 4], "u": [0, 0, 0.8], "logic.enable": [0, 1, 1], "count": [0, 2, 8]}
    results = rensei.run(model, inputs=inputs)
    assert results["logic.y"].tolist() == [-1, -1, -1, 13, 13]  # held, and seen after its row
    assert results["logic.high"].tolist() == [0, 0, 0, 0, 1]


def test_a_pythonfmu_export_serializes_the_fmus_inside_it(written, tmp_path):
    model = system(lag=Fmu(written("lag", ME), tau=3000, u=1))
    fmu = Exported.of(model, tmp_path / "outer.fmu", backend="python")
    instance, other = fmu.started(), fmu.started()
    instance.step(1000)
    saved = instance.serializeFMUstate(instance.getFMUstate())
    assert b'"members": {"lag"' in saved
    other.setFMUstate(other.deSerializeFMUstate(saved))
    other.time = 1000
    assert identical(other.run([HOUR] * 2), instance.run([HOUR] * 2))


def test_a_model_file_with_units_ports_and_further_outputs(written, tmp_path, command):
    bare = {"T": ("U", 0), "Q": ("Y",), "T0": ("B", 303.15)}
    path = written("film", variables=bare).relative_to(tmp_path)
    text = f"""format = 1
        connections = [["film.skin", "air.air"]]
        components.air = {{ type = "Ambient", temperature = 25 }}
        [components.film]
        type = "{path}"
        ports.skin = {{ temperature = "T", heat_flow = "Q" }}
        outputs = ["G"]
        T0 = 22
        """
    (tmp_path / "model.toml").write_text(text)
    assert 'units = { "T" = "K" }' in command("run", "model.toml").err
    (tmp_path / "model.toml").write_text(text + 'units = { T = "K", T0 = "K", Q = "kW" }')
    assert (
        command("run", "model.toml", "--set", "film.G=2", "--days", 1, "--out", "r.csv").status == 0
    )
    results = pd.read_csv(tmp_path / "r.csv")
    assert results["film.Q"].to_numpy() == pytest.approx(6000)


def test_a_difference_in_kelvin_stays_in_kelvin(written):
    variables = {"T_set": ("B", 293.15, "K"), "Q": ("Y", None, "K' relativeQuantity='true")}
    found = Fmu(written("switch", variables=variables))._variables
    assert [found[name].unit for name in ("T", "T_set", "band", "Q")] == ["degC", "degC", "K", "K"]
    assert (found["T_set"].start, found["band"].start) == pytest.approx((20, 0.5))


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"tims": 1}, "no parameter or input 'tims'. Did you mean 'times'"),
        ({"times": 1.5}, "times is 1.5, but must be a whole number"),
        ({"enable": 2}, "must be true or false"),
        ({"level": float("nan")}, "must be a finite number"),
        ({"label": 3}, "must be a text"),
        ({"y": 3}, "no parameter or input 'y'"),
        ({"outputs": ["z"]}, "no variable 'z'"),
        ({"coupling": "fast"}, "coupling is 'fast'"),
        ({"coupling_tolerance": 0}, "from 1e-10 to 0.1"),
        ({"coupling_step": -1}, "above 0 s"),
        ({"coupling": "linear"}, "cannot be .linear., since its variable enable is discrete"),
        ({"coupling": "ordered"}, "has no Co-Simulation"),
        ({"ports": {"p": {"temperature": "u"}}}, "heat_flow is missing"),
        (
            {"ports": {"p": {"temperature": "u", "heat_flow": "count"}}, "units": {"u": "K"}},
            "count is an input",
        ),
    ],
)
def test_mistakes(written, values, words):
    with pytest.raises(rensei.ModelError, match=words):
        rensei.run(Fmu(written("logic"), **values), days=1)


def test_a_closed_port_is_refused_since_the_fmu_would_not_know(written):
    model = system(film=Fmu(written("film"), ports={"p": {"temperature": "T", "heat_flow": "Q"}}))
    model.close("film.p")
    with pytest.raises(rensei.ModelError, match="port p is closed"):
        rensei.run(model)


@pytest.mark.parametrize(("once", "count"), [("true", 1), ("false", 2)])
def test_an_fmu_with_globals_gets_a_copy_of_its_library(written, once, count):
    interface = PLAIN.replace("/>", f" canBeInstantiatedOnlyOncePerProcess='{once}'/>")
    fmu = Fmu(written("single", interface))
    assert rensei.run(system(a=fmu, b=fmu), days=0.1)["b.y"][-1] == count


@pytest.mark.parametrize(
    ("unit", "words"),
    [("Watt", 'mean "W"'), ("kw", 'mean "kW"'), ("F", 'mean "degF"'), ("mW", "not counted")],
)
def test_a_stated_unit_is_checked(written, unit, words):
    with pytest.raises(rensei.ModelError, match=f"^Fmu.units.u: the unit '{unit}' .*{words}"):
        Fmu(written("lag"), units={"u": unit})


@pytest.mark.parametrize(("unit", "seen"), [("°F", "degC"), ("kW", "W"), ("{cows}", "{cows}")])
def test_a_stated_unit_may_be_a_common_one_or_a_label(written, unit, seen):
    model = system(lag=Fmu(written("lag"), units={"y": unit}))
    assert rensei.run(model, days=0.1).units["lag.y"] == seen


def heated(written, interface, **details):
    port = {"temperature": "T", "heat_flow": "Q", "positive": "inwards"}
    model = system(
        *("film.port room.air", "room.outdoors outdoors.air", "room.temperature lag.u"),
        film=Fmu(written("film", interface, **details), ports={"port": port}),
        lag=Fmu(written("lag", interface, **details), units={"u": "degC"}, tau=3000),
        room=Room(furniture=1e6),
        outdoors=Ambient(temperature=0),
    )
    model.expose("gains", "room.gains")
    return model


@pytest.mark.parametrize(
    ("interface", "coupling"),
    [(ME, "linear"), (ME, "integrated"), (HELD, "iterated"), (HELD, "ordered")],
)
def test_a_run_is_saved_and_replayed_bit_for_bit(written, interface, coupling):
    model = heated(written, interface).with_values(
        {"film.coupling": coupling, "lag.coupling": coupling}
    )
    simulation = rensei.Simulation(model)
    simulation.advance(1000)
    state, copied = simulation.snapshot(), pickle.loads(pickle.dumps(simulation))

    def onwards(simulation):
        simulation.set({"gains": 500})
        simulation.advance(2 * HOUR)
        return simulation["room.temperature"], simulation["lag.y"]

    first = onwards(simulation)
    simulation.restore(state)
    assert first == onwards(simulation) == onwards(copied)
    assert first[0] > 22


def test_an_fmu_that_cannot_be_saved_says_so(written):
    with pytest.raises(rensei.ModelError, match="cannot serialize its state"):
        rensei.Simulation(heated(written, FIXED)).snapshot()


def test_a_sweep_changes_an_fmus_parameters_on_threads(written):
    model = rensei.load(written("lag"), {"u": 1})
    grid, figures = {"lag.tau": [HOUR, 2 * HOUR, 4 * HOUR]}, ["lag.y:last"]
    table = rensei.sweep(model, grid=grid, figures=figures, days=2 / 24, workers=2)
    assert table["lag.y:last"].tolist() == pytest.approx(1 - np.exp([-2, -1, -0.5]))


def test_the_span_and_the_rows_follow_the_fmus_experiment(written):
    path = written("lag", PLAIN, experiment="startTime='5' stopTime='7' stepSize='0.25'", u=1)
    results = rensei.run(rensei.load(path))
    assert results["time"].tolist() == np.arange(5, 7.1, 0.25).tolist()
    assert gap(results["lag.y"], 1 - np.exp(5 - results["time"])) < 1e-6
    long = rensei.run(rensei.load(written("lag", experiment="stopTime='1'")), days=2)
    assert (long["time"].size, long["time"][-1]) == (49, 2 * DAY)


def test_pythonfmu_whose_rollback_misses_its_own_attributes(tmp_path, command):
    (tmp_path / "rensei_test_lag.py").write_text(
        """
import math
from pythonfmu import Fmi2Causality, Fmi2Slave, Real

class ImportedLag(Fmi2Slave):
    def __init__(self, **details):
        super().__init__(**details)
        self.u, self.y, self.hidden = 1.0, 0.0, 0.0
        self.register_variable(Real("u", causality=Fmi2Causality.input))
        self.register_variable(Real("y", causality=Fmi2Causality.output))

    def do_step(self, time, step):
        self.y = self.hidden = self.u + (self.hidden - self.u) * math.exp(-step / 3600)
        return time < 7200
"""
    )
    build = [
        sys.executable,
        "-m",
        "pythonfmu",
        "build",
        "-f",
        "rensei_test_lag.py",
        "--handle-state",
    ]
    subprocess.run(build, cwd=tmp_path, check=True)
    program = [
        sys.executable,
        "-c",
        "from rensei.cli import main; main()",
        "run",
        "ImportedLag.fmu",
    ]
    ended = subprocess.run(
        [*program, "--out", "r.csv"], cwd=tmp_path, capture_output=True, text=True
    )
    assert ended.returncode == 0  # pythonfmu reports a do_step that returns False as its end
    assert "(ImportedLag.fmu) ended its simulation at time 7200 s" in ended.stderr
    assert pd.read_csv(tmp_path / "r.csv")["ImportedLag.y"].tolist()[:3] == pytest.approx(
        1 - np.exp([0, -1, -2])
    )
    assert "comes out differently" in command("show", "ImportedLag.fmu").out
