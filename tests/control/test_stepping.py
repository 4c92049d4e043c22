"""The step API, against whole runs and closed forms."""

import copy
import os
import pickle
import subprocess
import sys
import threading

import numpy as np
import pytest
from control_models import PythonControl, lump

import rensei
from rensei import ModelError, Simulation, SimulationError
from rensei.components import PID, Schedule
from rensei.simulation.external.engine import engine_for
from rensei.simulation.run.building import build
from rensei.simulation.run.running import RunFailed

DAY = 86400


def wander(simulation, steps=40):
    """Random overrides and intervals; all that can be read afterwards."""
    random, seen = np.random.default_rng(5), []
    name, signal = next(iter(simulation.signals.items()))
    for _ in range(steps):
        value = random.uniform(signal.lowest, signal.highest) if random.random() < 0.6 else None
        seen.append(simulation.advance(random.uniform(10, 5000), {name: value}))
    return seen, simulation.key_figures("highly_dynamic")


@pytest.mark.parametrize("name", ["heat-pump-house", "passive-house"])
def test_stepping_a_year_equals_a_run(name, weather):
    whole = rensei.run(rensei.load(name), weather=weather)
    simulation = Simulation(name, weather=weather)
    rows = [simulation.outputs, *(simulation.advance(3600) for _ in range(8760))]
    assert simulation.time == whole["time"][-1]
    for column in whole.columns.keys() - {"time"}:
        assert np.array_equal([row[column] for row in rows], whole[column]), column

    # The trapezoid over samples 30 s apart misses the true energy by 15 s at each end.
    used = sum(whole[meter][1:].sum() for meter in simulation._compiled.meters) / 1000
    assert simulation.key_figures().energy * simulation._compiled.area == pytest.approx(
        used, abs=0.02
    )


@pytest.mark.parametrize("name", ["ashrae140/650", "row", "office", "linear-house", "pid"])
def test_overrides_that_are_not_used_change_no_bit(name, weather):
    model = rensei.load(name, {"warm_up": 0})
    whole = rensei.run(model, weather=weather, days=2)
    stepped = Simulation(model, weather=weather).run(days=2)
    for column in whole.columns:
        assert np.array_equal(stepped[column], whole[column]), column


def test_an_override_follows_the_closed_form_at_any_interval():
    simulation = Simulation(lump())
    simulation.set({"control.on": 0.25})
    for interval in 0.5, 599.5, 1234.5, 0, 86400 * 30, 7:
        outputs = simulation.advance(interval)
        expected = 7.5 + 2.5 * np.exp(-simulation.time / 1e4)
        assert outputs["room.temperature"] == pytest.approx(expected, abs=1e-6)
        assert outputs["heater.heat"] == pytest.approx(750)
        assert simulation["control.on"] == 0.25
    assert simulation["heater.heat_energy"] == pytest.approx(750 * simulation.time)


def test_a_signal_is_handed_back():
    simulation = Simulation(lump())
    assert simulation.advance(DAY / 2, {"plan.value": 25})["room.temperature"] > 24
    assert simulation["plan.value"] == 25
    assert simulation.advance(DAY / 4, {"plan.value": None})["plan.value"] == 20
    assert simulation["room.temperature"] == pytest.approx(20, abs=1.7)


def test_a_continuous_controller_is_overridden_and_handed_back():
    model = lump(PythonControl())
    model.add("pid", PID(terms="P", gain=0.1, set_point=20, lowest=-9, highest=9))
    model.add("second", rensei.components.Heater(power=1000))
    model.connect("second.room", "room.port")
    model.connect("room.temperature", "pid.measured")
    model.connect("pid.output", "second.command")
    simulation = Simulation(model, inputs={"control.on": 0})
    assert simulation.signals["pid.output"][1:3] == (-9, 9)
    for values, settled in [({}, 10), ({"pid.output": 3}, 30), ({"pid.output": None}, 10)]:
        assert simulation.advance(3 * DAY, values)["room.temperature"] == pytest.approx(settled)
    assert simulation.advance(3 * DAY, {"pid.set_point": 30})["room.temperature"] == pytest.approx(
        15
    )


def test_any_input_can_be_overridden_but_no_measurement():
    simulation = Simulation(lump(), overrides=["control.temperature", "heater.power"])
    simulation.advance(3 * DAY, {"control.temperature": -50, "heater.power": 500})  # a stuck sensor
    assert simulation["room.temperature"] == pytest.approx(5)
    with pytest.raises(ModelError, match=r"measurement.*such as control\.temperature"):
        Simulation(lump(), overrides=["room.temperature"])
    with pytest.raises(ModelError, match=r"Did you mean 'heater\.power'"):
        Simulation(lump(), overrides="heater.powr")


def test_exposed_inputs_act_as_held_series():
    model, times = rensei.load("linear-house"), 3600.0 * np.arange(25)
    heating = np.random.default_rng(0).uniform(0, 2000, 25)
    whole = rensei.run(model, inputs={"time": times, "heating": heating, "sun": 50}, hold=True)
    simulation = Simulation(model, inputs={"sun": 50})
    stepped = simulation.run(lambda now: {"heating": heating[int(now.time / 3600)]}, days=1)
    assert np.array_equal(stepped["room.temperature"], whole["room.temperature"])


class SampledThermostat(rensei.Component):
    temperature: float = rensei.signal(unit="degC")
    set_point: float = rensei.signal(unit="degC")

    def build(self, net):
        lack = self.set_point - self.temperature
        on = net.sample("state", lambda last: rensei.math.where(abs(lack) > 0.5, lack > 0, last))
        net.output("on", on, unit="1")


def test_a_plain_function_equals_a_sampled_thermostat_inside():
    def thermostat(now):
        lack = now["plan.value"] - now["room.temperature"]
        return {"control.on": lack > 0} if abs(lack) > 0.5 else None

    sampled = lump(SampledThermostat())
    sampled.add("plan", Schedule(values=[(6, 20), (22, 15)], unit="degC"))
    sampled.connect("plan.value", "control.set_point")
    outside = Simulation(sampled).run(thermostat, days=2, every=600)
    inside = rensei.run(sampled, days=2, every=600)
    assert np.abs(np.diff(inside["control.on"])).sum() > 20
    assert np.array_equal(outside["heater.heat"][1:], inside["heater.heat"][1:])
    assert outside.balance.error < 1e-9


@pytest.mark.parametrize("python", [False, True])
def test_restore_copy_and_pickle_replay_bit_for_bit(python, house):
    simulation = Simulation(lump(PythonControl())) if python else house
    wander(simulation, 7)
    state = simulation.snapshot()
    twins = [
        copy.copy(simulation),
        copy.deepcopy(simulation),
        pickle.loads(pickle.dumps(simulation)),
    ]
    first = wander(simulation)
    simulation.restore(state)
    for again in simulation, *twins:
        assert wander(again) == first


def test_a_reset_forgets_all(house):
    fresh = house.snapshot()
    wander(house)
    house.reset()
    assert house.snapshot() == fresh
    house.reset(40 * DAY + 17)
    assert (house.time, house.key_figures().energy) == (40 * DAY + 17, 0)


def test_a_file_replays_in_another_process(house, tmp_path):
    house.advance(5000, {"curve.supply": 48})
    house.save(tmp_path / "a.state")
    script = (
        "import rensei; house = rensei.Simulation('heat-pump-house'); house.restore('a.state'); "
        "house.advance(3 * 86400); house.save('b.state')"
    )
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True)
    house.advance(3 * DAY)
    assert (tmp_path / "b.state").read_bytes().endswith(house.snapshot())


def test_a_foreign_or_damaged_state_changes_nothing(tmp_path):
    simulation = Simulation(lump())
    simulation.advance(5000)
    good = simulation.snapshot()
    others = [
        Simulation(lump(PythonControl())),
        Simulation(lump().with_values({"heater.power": 3001})),
        Simulation(lump(), case={"upper": 25}),
    ]
    (tmp_path / "text").write_text("time,temperature")
    cases = [(other.snapshot(), "another model") for other in others] + [
        (good[:-8], "damaged"),
        (good[:99] + bytes([good[99] ^ 1]) + good[100:], "damaged"),
        (good[:14] + b"\x02" + good[15:], "format 2"),
        (b"", "not a saved state"),
        (tmp_path / "text", "text is not a saved state"),
        (tmp_path / "missing", "Cannot read"),
        (None, "Give a snapshot"),
    ]
    for state, message in cases:
        with pytest.raises(ModelError, match=message):
            simulation.restore(state)
        assert simulation.snapshot() == good


@pytest.mark.parametrize(
    ("interval", "values", "message"),
    [
        (600, {"plan.value": 22, "control.on": np.nan}, r"control\.on is nan"),
        (600, {"plan.value": 22, "control.of": 1}, r"Did you mean 'control\.on'"),
        (600, {"control.on": "1"}, "finite number"),
        (600, {"control.on": 10**400}, "finite number"),
        (600, [1], "mapping"),
        (-1, {"control.on": 1}, "at least 0"),
        (np.inf, None, "finite"),
        (1e13, None, "out of reach"),
    ],
)
def test_a_mistake_changes_nothing(interval, values, message):
    simulation = Simulation(lump())
    before = simulation.snapshot()
    with pytest.raises(ModelError, match=message):
        simulation.advance(interval, values)
    assert simulation.snapshot() == before


def test_a_failed_run_keeps_its_rows(weather):
    simulation = Simulation(rensei.load("ashrae140/600", {"warm_up": 0}), weather=weather)
    with pytest.raises(RunFailed, match="heated to 30") as failure:
        simulation.run(
            lambda now: {"hvac.heating_set_point": 20 + now.time / 720 // 10 * 10}, days=1
        )
    assert failure.value.results["time"][-1] == simulation.time == 7200


def test_an_engine_is_interrupted_from_another_thread():
    engine = engine_for(build(lump()).program)
    engine.start(0)
    threading.Timer(0.02, engine.interrupt).start()
    with pytest.raises(SimulationError, match="stopped at time"):
        engine.advance(600 * 1e8)
    time = engine.get([0])[0]
    engine.advance(time + 600)
    assert engine.get([0])[0] == time + 600
