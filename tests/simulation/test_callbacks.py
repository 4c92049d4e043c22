"""Components that call Python once a step."""

import threading
from collections.abc import Callable
from math import exp

import numpy as np
import pytest

import rensei
from rensei import Component, ModelError, SimulationError, parameter, signal
from rensei.coupling.codegen.variables import Kind
from rensei.math import clip
from rensei.simulation.external.engine import engine_for
from rensei.simulation.run.building import build
from rensei.simulation.run.running import RunFailed


class Hut(Component):
    """One node, heated by whatever `control(net, air)` makes."""

    control: Callable
    has_weather: bool = False

    def build(self, net):
        air = net.node("air", capacity=1e6, start=10)
        outdoor = net.input("outdoor", unit="degC", default=0)
        outdoor += net.weather("temperature") if self.has_weather else 0
        net.link(air, net.boundary("outside", outdoor), conductance=100)
        net.output("heat", net.source(air, self.control(net, air)), unit="W")
        net.output("temperature", air, unit="degC")


class Integrator:
    def __init__(self):
        self.heat = 0.0

    def __call__(self, temperature):
        self.heat = min(max(self.heat + 20 * (20 - temperature), 0), 3000)
        return self.heat


def hut(function, **options):
    return Hut(control=lambda net, air: net.call(function, air, **options))


def started(model, weather=None):
    program = build(model, weather).program
    engine = engine_for(program)
    engine.start(0)
    return engine, [item.reference for item in program.of_kind(Kind.OUTPUT, Kind.TOTAL)]


def test_a_held_answer_gives_the_closed_form():
    results = rensei.run(hut(lambda air: 300 * (20 - air)), days=1, every=600)
    expected = [10.0]
    for _ in range(144):
        rest = 3 * (20 - expected[-1])
        expected.append(rest + (expected[-1] - rest) * exp(-600 * 100 / 1e6))
    assert results["hut.temperature"] == pytest.approx(expected, abs=1e-5)
    assert list(results.columns) == ["time", "hut.heat", "hut.temperature"]
    assert results.balance.error < 1e-9


@pytest.mark.parametrize("has_weather", [False, True])
@pytest.mark.parametrize("period", [None, 100, 1000, 3600])
def test_it_acts_as_a_sampled_value_does(period, has_weather):
    """Also through a warm-up, from a start off the grid, with rows and ramps off the grid."""

    def sampled(net, air):
        return net.sample("sum", lambda heat: clip(heat + 20 * (20 - air), 0, 3000), period=period)

    def results(control):
        system = rensei.System(warm_up=1.3)
        system.add("hut", Hut(control=control, has_weather=has_weather))
        system.expose("outdoor", "hut.outdoor")
        inputs = {"time": [0, 5e4, 5e4, 9e4], "outdoor": [0, 8, -3, 2]}
        return rensei.run(system, inputs=inputs, start=1001, days=1, every=1111)

    ours = results(lambda net, air: net.call(Integrator(), air, period=period))
    native = results(sampled)
    assert np.ptp(native["hut.heat"]) > 100
    for name, column in native.columns.items():
        assert ours[name] == pytest.approx(column, abs=1e-8)
    assert ours.balance.entered == pytest.approx(native.balance.entered)
    assert ours.balance.stored == pytest.approx(native.balance.stored)
    assert ours.statistics.steps == native.statistics.steps


class Switch(Component):
    power: float = parameter(500.0, unit="W")
    temperature: float = signal(unit="degC")

    def build(self, net):
        heat, hour = net.call(self.decide, net.time, start=(7, 8))
        net.output("heat", heat, unit="1")
        net.output("hour", hour, unit="1")

    def decide(self, time):
        return np.array([self.power if self.temperature < 20 else 0, time // 3600])


def test_a_method_sees_numbers_and_may_return_several():
    inputs = {"time": [0, 4 * 3600], "switch.temperature": [10, 30]}
    results = rensei.run(Switch(power=900), inputs=inputs)
    assert results["switch.heat"].tolist() == [7, 900, 900, 0, 0]
    assert results["switch.hour"].tolist() == [8, 0, 1, 2, 3]


class Doubler(Component):
    given: float = signal(1.0, unit="1")

    def build(self, net):
        net.output("twice", net.call(lambda value: 2 * value + 1, self.given), unit="1")


def test_a_chain_has_no_delay_in_whatever_order_it_is_written():
    system = rensei.System()
    for name in "cab":
        system.add(name, Doubler())
    system.connect("a.twice", "b.given")
    system.connect("b.twice", "c.given")
    assert rensei.run(system, days=1, every=600)["c.twice"][1] == 15


def test_a_loop_takes_the_last_value():
    system = rensei.System()
    system.add("a", Doubler())
    system.connect("a.twice", "a.given")
    assert rensei.run(system, days=1, every=600)["a.twice"][:5].tolist() == [0, 1, 3, 7, 15]


def test_runs_share_no_memory():
    model = hut(integrator := Integrator())
    first, second = (rensei.run(model, days=1)["hut.heat"] for _ in range(2))
    assert first.max() > 1000
    assert first.tolist() == second.tolist()
    assert integrator.heat == 0


def test_restore_and_reset_replay_bit_for_bit():
    model = Hut(control=hut(Integrator()).control, has_weather=True)
    engine, outputs = started(
        rensei.network.model.system.as_system(model).with_values({"warm_up": 1})
    )
    engine.advance(4000)
    state = engine.save()
    engine.advance(50_000)
    expected = engine.get(outputs).tolist()
    engine.restore(state)
    engine.advance(50_000)
    assert engine.get(outputs).tolist() == expected
    engine.reset()
    engine.start(0)
    engine.advance(4000)
    engine.advance(50_000)
    assert engine.get(outputs).tolist() == expected


def test_a_damaged_or_foreign_state_changes_nothing():
    engine, outputs = started(hut(Integrator()))
    state = engine.save()
    engine.advance(6000)
    before = engine.get(outputs).tolist()
    others = [started(model)[0].save() for model in (hut(abs), hut(Integrator(), start=1))]
    damaged = b"", state[:-1], state[:40] + b"?" + state[41:]
    for wrong in *damaged, *others:
        with pytest.raises(ModelError, match="damaged" if wrong in damaged else "another model"):
            engine.restore(wrong)
        assert engine.get(outputs).tolist() == before


def test_a_wrong_time_is_refused_before_any_call():
    engine, _ = started(hut(lambda air: pytest.fail("called")))
    for time in -600, np.nan, np.inf:
        with pytest.raises(SimulationError, match=r"forwards|out of reach"):
            engine.advance(time)


def test_the_steady_state_holds_one_answer():
    results = rensei.steady_state(hut(lambda air: 150 * air))
    assert results["hut.temperature"] == pytest.approx([15])


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda: 1 / 0, r"test_callbacks.py, line \d+: ZeroDivisionError"),
        (lambda: np.nan, "returned nan"),
        (lambda: None, "returned None"),
        (lambda: "3", "returned '3'"),
        (lambda: (1, 2), "2 numbers for 1"),
        (lambda: Hut, "plain numbers"),
    ],
)
def test_a_failure_names_the_component_and_keeps_the_rows(answer, message):
    model = Hut(control=lambda net, _: net.call(lambda t: answer() if t > 8e3 else 0, net.time))
    with pytest.raises(RunFailed, match=f"^hut, at 8400 s: .*{message}") as failure:
        rensei.run(model, days=1)
    assert failure.value.results["time"].tolist() == [0, 3600, 7200]


def test_mistakes_in_the_declaration_are_named():
    locked = Integrator()
    locked.lock = threading.Lock()
    for model, message in (
        (hut(3), "Give a function"),
        (hut(abs, period=0), "period is 0 s"),
        (hut(locked), "cannot be copied"),
        (Hut(control=lambda net, air: net.call(abs, [air])), "single numbers"),
        (Hut(control=lambda net, air: net.call(abs, air, period=air)), "changes with time"),
    ):
        with pytest.raises(ModelError, match=f"^hut: .*{message}"):
            rensei.run(model, days=1)
