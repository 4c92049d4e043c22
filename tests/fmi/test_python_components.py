"""Components that call Python, in `rensei run` and in FMUs."""

import json
import os
import pickle
import subprocess
import sys
import threading
from fractions import Fraction

import numpy as np
import pytest
from fmi.masters import CS, HOUR, KELVIN, Fmu, identical, in_libcosim
from fmpy.fmi1 import FMICallException

import rensei

MODEL = """
import numpy as np
import rensei
from {neighbour} import Memory, limited
from rensei.components import Ambient, Heater, Room


class Policy(rensei.Component):
    set_point: float = rensei.parameter(22.0, unit="degC")
    temperature: float = rensei.signal(unit="degC")

    def build(self, net):
        error = net.call(self.error)
        power = net.call(lambda total: limited({gain} * total), net.call(Memory(), error))
        net.output("power", power, unit="W")

    def error(self):
        if self.temperature > 100:
            raise ValueError("100%s too hot")
        checked = Policy(set_point=self.set_point)  # as an optimiser that builds models would
        return np.tanh(checked.set_point - self.temperature)


house = rensei.System()
house.add("{room}", Room(furniture=1e6))
house.add("outdoors", Ambient(temperature=0))
house.add("heater", Heater())
house.add("policy", Policy())
house.connect("{room}.outdoors", "outdoors.air")
house.connect("heater.room", "{room}.air")
house.connect("{room}.temperature", "policy.temperature")
house.connect("policy.power", "heater.power")
"""
NEIGHBOUR = """
def limited(power):
    return max(power, 0)


class Memory:
    total = 0.0

    def __call__(self, error):
        self.total += error
        return self.total
"""


def write_model(folder, gain=50, room="room"):
    (folder / "policy_parts.py").write_text(NEIGHBOUR)
    (folder / "house.py").write_text(MODEL.format(neighbour="policy_parts", gain=gain, room=room))
    return f"{folder / 'house.py'}:house"


@pytest.fixture(scope="module")
def house(tmp_path_factory):
    folder = tmp_path_factory.mktemp("house")
    model = rensei.load(write_model(folder))
    return model, Fmu.of(model, folder / "house.fmu", backend="python")


def test_it_runs_and_only_the_python_back_end_takes_it(command, tmp_path):
    model = write_model(tmp_path)
    assert command("run", model, "--days", 1, "--out", "out.csv").status == 0
    assert np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1).shape[0] == 25
    refusal = command("export", model, "-o", "house.fmu")
    assert refusal.status == 2
    assert "policy" in refusal.err
    assert "--backend python" in refusal.err
    assert not (tmp_path / "house.fmu").exists()
    assert command("export", model, "-o", "house.fmu", "--backend", "python").status == 0


def test_the_fmu_agrees_with_rensei_run_and_has_real_parameters(house):
    model, fmu = house
    results = rensei.run(model.with_values({"policy.set_point": 25}), days=1)
    found = fmu.started(CS, {"policy.set_point": 25 + KELVIN}).run([HOUR] * 24)
    assert results["room.temperature"].max() > 25
    assert fmu.gap(found, results) < 1e-8
    assert not [name for name in fmu.variables if "result" in name or name == "policy"]


def test_rollback_takes_the_python_memory_along(house):
    instance = house[1].started()
    instance.step(HOUR + 100)
    saved = instance.serializeFMUstate(instance.getFMUstate())
    expected = instance.run([HOUR] * 5)
    for target in instance, house[1].started():
        target.setFMUstate(target.deSerializeFMUstate(saved))
        target.time = HOUR + 100
        assert identical(target.run([HOUR] * 5), expected)


def test_a_serialized_state_is_plain_data_for_any_process(house, monkeypatch):
    instance, other = house[1].started(), house[1].started()
    instance.step(HOUR + 100)
    state = instance.getFMUstate()
    expected = instance.run([HOUR] * 5)
    saved = instance.serializeFMUstate(state)  # after the instance has gone on
    assert b'[["total", ' in saved
    loaded, loads = [], pickle.loads
    monkeypatch.setattr("rensei.simulation.checkpoint.signature._KEY", b"that of another process")
    monkeypatch.setattr(pickle, "loads", lambda content: loaded.append(content) or loads(content))
    handle = other.deSerializeFMUstate(saved)
    assert other.serializeFMUstate(handle) == saved
    other.setFMUstate(handle)
    assert loaded
    assert not any(item in saved for item in loaded)
    other.time = HOUR + 100
    assert identical(other.run([HOUR] * 5), expected)


def test_a_state_from_before_the_start_begins_afresh(house):
    instance = house[1].instance()
    saved = instance.serializeFMUstate(instance.getFMUstate())
    instance.initialize({})
    expected = instance.run([HOUR] * 3)
    instance.setFMUstate(instance.deSerializeFMUstate(saved))
    instance.initialize({})
    assert identical(instance.run([HOUR] * 3), expected)


def test_a_memory_that_is_no_plain_data_opens_only_in_its_process(tmp_path, monkeypatch):
    class Thirds:
        total = 0

        def __call__(self):
            self.total += Fraction(1, 3)
            return float(self.total)

    class Counter(rensei.Component):
        def build(self, net):
            net.output("count", net.call(Thirds()), unit="1")

    fmu = Fmu.of(Counter(), tmp_path / "counter.fmu", backend="python")
    instance, other = fmu.started(), fmu.started()
    instance.step(HOUR)
    saved = instance.serializeFMUstate(instance.getFMUstate())
    other.setFMUstate(other.deSerializeFMUstate(saved))
    other.time = HOUR
    assert identical(other.run([HOUR]), instance.run([HOUR]))
    monkeypatch.setattr("rensei.simulation.checkpoint.signature._KEY", b"that of another process")
    other.setDebugLogging(True, [])
    with pytest.raises(FMICallException):
        other.setFMUstate(other.deSerializeFMUstate(saved))
    assert "only in the process that serialized it" in other.log[-1]
    assert "Thirds.total is of type Fraction" in other.log[-1]


def test_two_policies_of_the_same_names_stay_apart(tmp_path):
    fmus, expected = [], {}
    for gain, room in (10, "first"), (90, "second"):
        (folder := tmp_path / room).mkdir()
        model = rensei.load(write_model(folder, gain, room))
        fmus.append(Fmu.of(model, folder / "house.fmu", backend="python"))
        expected[room] = rensei.run(model, days=0.5)[f"{room}.temperature"][1:] + KELVIN
    found = in_libcosim(fmus, {}, 12)
    assert np.abs(expected["first"] - expected["second"]).max() > 1
    for room, temperatures in expected.items():
        assert found[f"{room}.temperature"] == pytest.approx(temperatures, abs=1e-8, rel=0)


def test_an_exception_reaches_the_hosts_log_whole(house):
    instance = house[1].started(CS, {"room.start_temperature": 400})
    instance.setDebugLogging(True, [])
    with pytest.raises(FMICallException):
        instance.step(600)
    assert "policy, at 0 s" in instance.log[-1]
    assert "100%s too hot" in instance.log[-1]


def test_what_cannot_be_packed_is_named(tmp_path):
    lock = threading.Lock()

    class Locked(rensei.Component):
        def build(self, net):
            net.output("free", net.call(lambda: lock.locked()), unit="1")

    with pytest.raises(rensei.ModelError, match="locked: its Python cannot be put in an FMU"):
        rensei.export(Locked(), tmp_path / "x.fmu", backend="python")
    assert not list(tmp_path.iterdir())


def test_the_same_bytes_run_in_another_process_without_the_source(tmp_path):
    def python(*arguments, seed):
        environment = os.environ | {"PYTHONHASHSEED": seed}
        command = [sys.executable, "-c", *map(str, arguments)]
        return subprocess.check_output(command, env=environment, cwd=tmp_path.parent)

    model = write_model(tmp_path)
    script = (
        "import rensei, sys; rensei.export(rensei.load(sys.argv[1]), sys.argv[2], backend='python')"
    )
    for seed in "12":
        python(script, model, tmp_path / f"{seed}.fmu", seed=seed)
    assert (tmp_path / "1.fmu").read_bytes() == (tmp_path / "2.fmu").read_bytes()
    expected = rensei.run(rensei.load(model), days=1)["room.temperature"] + KELVIN
    for source in tmp_path.glob("*.py"):
        source.unlink()
    script = (
        "import fmpy, sys; run = fmpy.simulate_fmu(sys.argv[1], stop_time=86400, "
        "output_interval=3600); print(run['room.temperature'].tolist())"
    )
    found = json.loads(python(script, tmp_path / "1.fmu", seed="3"))
    assert found == pytest.approx(expected, abs=1e-8, rel=0)
