"""The pythonfmu back end, against the native one."""

import gc
import math
import sys
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location

import numpy as np
import pytest
from fmi.masters import CS, DAY, HOUR, KELVIN, Fmu, identical, in_fmpy, in_libcosim
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

import rensei
from rensei.fmi.slave import Slave

DRIVES = {
    "wall": {"wall.outside.temperature": 263.15, "wall.outside_sun": 200, "wall.area": 7},
    "room": {"room.outdoors.temperature": 270, "room.air.heat_flow": 800},
    "storage": {"storage.inlet.mass_flow": 0.02, "storage.inlet.entering_temperature": 340},
    "duct-fan": {"duct_fan.inlet.entering_temperature": 310, "duct_fan.command": 0.3},
    "greenhouse": {"greenhouse.outdoors.temperature": 275, "greenhouse.outside_sun": 300},
    "linear-house": {"outdoor": 268, "sun": 150, "heating": 900},
}


@pytest.fixture(scope="module")
def export(tmp_path_factory, default_year):
    @cache
    def export(name, backend="python"):
        path = tmp_path_factory.mktemp(backend) / "model.fmu"
        weather = None if name in DRIVES else default_year
        return Fmu.of(rensei.load(name), path, name=name, backend=backend, weather=weather)

    return export


def gap(fmu, first, second):
    assert max(np.abs(first[name] - 293.15).max() for name in fmu.temperatures) > 1
    return max(np.abs(first[name] - second[name]).max() for name in fmu.temperatures)


@pytest.mark.parametrize("name", DRIVES)
def test_matches_the_native_fmu_in_fmpy(name, export, record_property):
    ours, native = export(name), export(name, "native")
    assert validate_fmu(ours.path) == []
    for field in "name", "valueReference", "causality", "unit", "displayUnit", "start":
        first, second = (
            [getattr(item, field) for item in fmu.variables.values()] for fmu in (ours, native)
        )
        assert first == second
    error = gap(ours, *(in_fmpy(fmu, CS, DRIVES[name], 24) for fmu in (ours, native)))
    record_property("kelvin", error)
    assert error < 1e-8


def test_different_fmus_share_a_process_in_libcosim(export, record_property):
    names = ["wall", "room", "storage", "duct-fan", "greenhouse"]
    values = {key: value for name in names for key, value in DRIVES[name].items()}
    del values["room.air.heat_flow"]
    wires = [
        ("room.air.temperature", "wall.inside.temperature"),
        ("wall.inside.heat_flow", "room.air.heat_flow"),
    ]
    ours, native = (
        in_libcosim([export(name, backend) for name in names], values, 12, 600, wires)
        for backend in ("python", "native")
    )
    error = max(gap(export(name), ours, native) for name in names)
    record_property("kelvin", error)
    assert error < 1e-8


def test_warms_up_and_takes_irregular_steps_from_mid_year(export):
    steps = np.random.default_rng(1).uniform(1, 5000, 30)
    runs = []
    for fmu in export("passive-house"), export("passive-house", "native"):
        instance = fmu.instance()
        instance.setupExperiment(startTime=100 * DAY)
        instance.set({"warm_up": DAY})
        instance.enterInitializationMode()
        early = instance["room.temperature"]
        instance.set({"warm_up": 2 * DAY})
        late = instance["room.temperature"]
        instance.exitInitializationMode()
        assert early != late == instance["room.temperature"]
        instance.time = 100 * DAY
        runs.append(instance.run(steps))
    assert gap(fmu, *runs) < 1e-8


def test_writing_back_every_start_value_changes_nothing(export):
    fmu = export("wall")
    starts = {name: float(item.start) for name, item in fmu.variables.items() if item.start}
    instance = fmu.started(CS, starts | {"wall.start_temperature": 280})
    assert instance.get(fmu.nodes) == pytest.approx(280)
    instance = fmu.started(CS, {fmu.nodes[0]: KELVIN})
    assert instance.get(fmu.nodes[:2]) == pytest.approx([KELVIN, KELVIN + 20])


def test_rollback_and_reset_replay_bit_for_bit(export):
    fmu, values = export("greenhouse"), DRIVES["greenhouse"]
    instance = fmu.started(CS, values)
    instance.step(1000)
    state = instance.getFMUstate()
    saved = instance.serializeFMUstate(state)
    expected = instance.run([HOUR] * 5)
    other = fmu.started()
    for target, handle in (instance, state), (other, other.deSerializeFMUstate(saved)):
        target.setFMUstate(handle)
        target.time = 1000
        assert identical(target.run([HOUR] * 5), expected)
    instance.reset()
    instance.initialize(values).step(1000)
    assert identical(instance.run([HOUR] * 5), expected)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda fmu: fmu.set({"wall.outside.temperature": math.nan}), "is set to nan"),
        (lambda fmu: fmu.set({"wall.area": 3}), "after initialization"),
        (lambda fmu: fmu.set({"wall.inside.heat_flow": 3}), "is calculated"),
        (lambda fmu: fmu.getReal([10**6]), "value reference 1000000"),
        (lambda fmu: fmu.getInteger([1]), "is a Real"),
        (lambda fmu: fmu.doStep(50, 600), "the model is at 0 s"),
        (lambda fmu: fmu.doStep(0, 2 * DAY), "after the stop time"),
        (lambda fmu: fmu.enterInitializationMode(), "out of order"),
        (lambda fmu: fmu.setFMUstate(fmu.deSerializeFMUstate(b"x" * 99)), "damaged"),
        (lambda fmu: (fmu.reset(), fmu.set({"wall.area": -1})), "must be above 0"),
    ],
)
def test_a_mistake_gives_a_message_and_the_host_lives(mistake, words, export):
    instance = export("wall").started(stop=DAY)
    instance.setDebugLogging(True, [])
    with pytest.raises(FMICallException):
        mistake(instance)
    assert words in instance.log[-1]
    del instance
    assert export("wall").started().run([HOUR])["wall.inside.heat_flow"] == pytest.approx(0)


def test_many_instances_come_and_go(export):
    def alive():
        gc.collect()
        return sum(type(item).__base__ is Slave for item in gc.get_objects())

    before = alive()
    for _ in range(50):
        export("room").started().step(600)
    assert alive() == before


def test_the_command_refuses_what_it_cannot_write(command):
    for options, words in (
        (["--backend", "pyhton"], "Did you mean 'python'?"),
        (["--backend", "python", "--platform", "linux-arm64"], "none for 'linux-arm64'"),
    ):
        result = command("export", "wall", "-o", "wall.fmu", *options)
        assert (result.status, words in result.err) == (2, True)


def test_it_exports_after_an_fmu_has_brought_its_own_pythonfmu(tmp_path, monkeypatch):
    (tmp_path / "__init__.py").touch()
    copy = module_from_spec(spec_from_file_location("pythonfmu", tmp_path / "__init__.py"))
    monkeypatch.setitem(sys.modules, "pythonfmu", copy)
    rensei.export(rensei.load("two-node"), tmp_path / "model.fmu", backend="python")
    assert validate_fmu(str(tmp_path / "model.fmu")) == []
