"""Damage and wrong calls give an error with a message, and the host lives."""

import struct
import zlib

import numpy as np
import pytest
from fmi.masters import CS, HOUR, KELVIN, ME, identical
from fmpy.fmi1 import FMICallException
from fmpy.fmi2 import fmi2Discard
from oracle import model

from rensei.math import sqrt


@pytest.fixture(scope="module")
def wall(library_fmu):
    return library_fmu("wall")


def damaged(content, count):
    """Copies that are cut short, and copies with one bit turned."""
    for place in np.unique(np.r_[:80, np.linspace(0, len(content) - 1, count)].astype(int)):
        yield content[:place]
        yield content[:place] + bytes([content[place] ^ 1 << place % 8]) + content[place + 1 :]


class TestPrograms:
    @pytest.fixture
    def load(self, library_fmu, tmp_path):
        def load(program):
            (tmp_path / "program.bin").write_bytes(program)
            guid = f"{{{program[12:16][::-1].hex()}-"
            return fmu.instance(location=tmp_path.as_uri(), guid=guid)

        fmu = library_fmu("greenhouse")
        load.program = (fmu.folder / "resources" / "program.bin").read_bytes()
        return load

    def test_damage_is_refused(self, load):
        assert load(load.program).component
        for program in damaged(load.program, 60):
            instance = load(program)
            assert instance.component is None
            assert "Cannot use the program" in instance.log[0]

    def test_a_wild_index_behind_a_right_checksum_is_refused_or_harmless(self, load):
        random, refused = np.random.default_rng(1), 0
        for place in random.integers(4, len(load.program) // 4, 300):
            program = bytearray(load.program)
            struct.pack_into("<i", program, 4 * place, random.choice([-1, 100_000, 2**31 - 1]))
            struct.pack_into("<I", program, 12, zlib.crc32(program[16:]))
            instance = load(program)
            refused += instance.component is None
            try:
                instance.initialize().run([HOUR])
            except FMICallException:
                assert instance.log
        assert 100 < refused < 300

    def test_a_missing_program_is_named(self, wall, tmp_path):
        instance = wall.instance(location=tmp_path.as_uri())
        assert instance.component is None
        assert f'"{tmp_path.as_uri()}": program.bin cannot be read' in instance.log[0]

    def test_another_fmus_program_is_refused(self, wall, library_fmu):
        instance = wall.instance(location=(library_fmu("room").folder / "resources").as_uri())
        assert instance.component is None
        assert "GUID" in instance.log[0]


def test_a_damaged_state_is_refused_and_changes_nothing(wall):
    instance, untouched = (wall.started(CS, {"wall.outside_sun": 500}) for _ in range(2))
    saved = instance.serializeFMUstate(instance.getFMUstate())
    for each in instance, untouched:
        each.step(HOUR)
    for state in damaged(saved, len(saved)):
        with instance.refuses("fmi2DeSerializeFMUstate", "state"):
            instance.deSerializeFMUstate(state)
    assert identical(instance.run([HOUR]), untouched.run([HOUR]))


def test_a_foreign_state_is_refused(wall, library_fmu):
    instance = wall.started()
    for other, words in (library_fmu("room").started(), "model"), (wall.started(ME), "interface"):
        with instance.refuses("other " + words):
            instance.deSerializeFMUstate(other.serializeFMUstate(other.getFMUstate()))


@pytest.mark.parametrize("reference", [10_000, 2**31, 2**32 - 1])
def test_a_wrong_value_reference(reference, wall):
    instance, known = wall.started(), wall.references(["wall.inside_sun"])
    for call in (
        lambda: instance.getReal([reference]),
        lambda: instance.setReal([reference], [1]),
        lambda: instance.setRealInputDerivatives([reference], [1], [1]),
        lambda: instance.getRealOutputDerivatives([reference], [1]),
        lambda: instance.getDirectionalDerivative([reference], known, [1]),
        lambda: instance.getDirectionalDerivative(known, [reference], [1]),
    ):
        with instance.refuses(f"no variable with the value reference {reference}"):
            call()
    with instance.refuses("is a Real"):
        instance.getInteger([reference])


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_number_that_is_not_finite(value, wall):
    instance, exchange = wall.started(), wall.started(ME)
    sun = wall.references(["wall.inside_sun"])
    for target, call in (
        (instance, lambda: instance.setReal(sun, [value])),
        (instance, lambda: instance.setRealInputDerivatives(sun, [1], [value])),
        (instance, lambda: instance.getDirectionalDerivative(sun, sun, [value])),
        (instance, lambda: instance.doStep(0, value)),
        (instance, lambda: instance.doStep(value, 1)),
        (exchange, lambda: exchange.setReal(sun, [value])),
        (exchange, lambda: exchange.set({"wall.inside_face": value})),
        (exchange, lambda: exchange.setTime(value)),
    ):
        with target.refuses(str(value)):
            call()
    assert identical(instance.run([HOUR]), wall.started().run([HOUR]))


def test_null_pointers(wall):
    instance = wall.started()
    for call in (
        lambda: instance.fmi2GetReal(instance.component, None, 1, None),
        lambda: instance.fmi2GetFMUstate(instance.component, None),
        lambda: instance.fmi2SetFMUstate(instance.component, None),
    ):
        with instance.refuses("null pointer"):
            call()
    with pytest.raises(FMICallException):
        instance.fmi2DoStep(None, 0, 1, True)


CALLS = {
    "setup": lambda instance: instance.setupExperiment(),
    "enter": lambda instance: instance.enterInitializationMode(),
    "exit": lambda instance: instance.exitInitializationMode(),
    "terminate": lambda instance: instance.terminate(),
    "reset": lambda instance: instance.reset(),
    "output": lambda instance: instance["wall.inside.heat_flow"],
    "input": lambda instance: instance.set({"wall.inside_sun": 1}),
    "parameter": lambda instance: instance.set({"wall.area": 1}),
    "state": lambda instance: instance.set({"wall.inside_face": 300}),
    "result": lambda instance: instance.set({"wall.inside.heat_flow": 1}),
    "step": lambda instance: instance.doStep(0, 1),
    "time": lambda instance: instance.setTime(0),
    "event": lambda instance: instance.enterEventMode(),
    "update": lambda instance: instance.newDiscreteStates(),
    "continue": lambda instance: instance.enterContinuousTimeMode(),
    "complete": lambda instance: instance.completedIntegratorStep(),
}
ABSENT = {CS: {"time", "event", "update", "continue", "complete"}, ME: {"step"}}


@pytest.mark.parametrize(
    ("kind", "history", "allowed"),
    [
        *((kind, "", "setup enter input parameter state") for kind in (CS, ME)),
        *((kind, "enter", "exit output input parameter state") for kind in (CS, ME)),
        *((kind, "enter exit terminate", "output") for kind in (CS, ME)),
        (CS, "enter exit", "terminate output input step"),
        (ME, "enter exit", "terminate output input parameter state time event update continue"),
        (ME, "enter exit time", "terminate output input state time event update continue"),
        (ME, "enter exit update continue time", "terminate output input state time event complete"),
    ],
)
def test_the_state_machine(kind, history, allowed, wall):
    instance = wall.instance(kind)
    for name in sorted(CALLS.keys() - ABSENT[kind]):
        for earlier in "reset", *history.split():
            CALLS[earlier](instance)
        if name in ("reset", *allowed.split()):
            CALLS[name](instance)
        else:
            with instance.refuses("fmi2"):
                CALLS[name](instance)


def test_a_call_of_the_other_interface(wall):
    instance, other = wall.started(ME), wall.instance(CS)
    with instance.refuses("not allowed in an instance for Model Exchange"):
        other.fmi2DoStep(instance.component, 0, 1, True)


def test_a_step_from_another_time(wall):
    instance = wall.started()
    with instance.refuses("begins at 60 s, but the model is at 0 s"):
        instance.doStep(60, 60)


def rooted(net):
    node = net.node("node", capacity=1e3)
    net.source(node, sqrt(net.heat_port("port")))


def test_a_failed_run_says_where_and_can_be_restored(own_fmu):
    instance = own_fmu(model(rooted)).started()
    state = instance.getFMUstate()
    instance.set({"part.port.temperature": KELVIN - 4})
    with instance.refuses("part", "sqrt(-4) is NaN"):
        instance.step(HOUR)
    with instance.refuses("after the run has failed"):
        instance.step(HOUR)
    instance.setFMUstate(state)
    instance.freeFMUstate(state)
    instance.step(1000)
    assert instance["part.node"] == pytest.approx(KELVIN + 20 + 20**0.5)


def test_an_integrator_that_strays_may_try_again(own_fmu):
    instance = own_fmu(model(rooted)).started(ME)
    instance.set({"part.port.temperature": KELVIN - 4})
    with instance.refuses("sqrt(-4)", status=fmi2Discard):
        instance["der(part.node)"]
    instance.set({"part.port.temperature": KELVIN + 4})
    assert instance["der(part.node)"] == pytest.approx(2e-3)
