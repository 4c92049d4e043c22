"""Like operations are done in vectors, and what depends on time alone for several steps at once."""

import numpy as np
import pytest
from oracle import model

import rensei
from rensei import math
from rensei.coupling.codegen.encoder import Encoder
from rensei.coupling.codegen.variables import Kind
from rensei.runtime.engine import Engine
from rensei.simulation.run.building import build

COUNT = 23  # enough for bundles of every operation, and no whole number of them
FORMULAS = {
    "arithmetic": (lambda a, b: (a + b) * (2 - a) / b - a * b * b - b + (a * 3 + b), None),
    "power": (lambda a, b: b ** (a / 3), None),
    "whole power": (lambda a, b: b ** math.floor(a), lambda a, b: b ** np.floor(a)),
    "cube root": (lambda a, b: math.cbrt(a * b), lambda a, b: np.cbrt(a * b)),
    "square root": (lambda a, b: math.sqrt(abs(a * b)), lambda a, b: np.sqrt(abs(a * b))),
    "choice": (lambda a, b: math.where(a < b, a, 2 * b), lambda a, b: np.where(a < b, a, 2 * b)),
    "clip": (lambda a, b: math.clip(a, -1, b), lambda a, b: np.clip(a, -1, b)),
}


@pytest.fixture
def bundled(monkeypatch):
    """The values that the builds of a test put into bundles."""
    found, write = [], Encoder._bundles

    def noting(encoder, wave, of):
        found.extend(wave)
        return write(encoder, wave, of)

    monkeypatch.setattr(Encoder, "_bundles", noting)
    return found


def side_by_side(formula, a, b):
    """The formula for each column of `a` and `b`, from the runtime."""

    def build(net):
        for index in range(COUNT):
            given = (net.input(f"{letter}{index}", unit="1") for letter in "ab")
            net.output(f"value{index}", formula(*given), unit="1")

    inputs = {"time": 3600 * np.arange(len(a))}
    for index in range(COUNT):
        inputs |= {f"part.a{index}": a[:, index], f"part.b{index}": b[:, index]}
    results = rensei.run(model(build), inputs=inputs, hold=True, days=len(a) / 24)
    return np.column_stack([results[f"part.value{index}"][1:] for index in range(COUNT)])


@pytest.mark.parametrize("name", FORMULAS)
@pytest.mark.parametrize("decades", [1, 60])
def test_bundles_agree_with_numpy(name, decades, bundled):
    formula, plain = FORMULAS[name]
    random = np.random.default_rng(decades)
    a = random.uniform(-4, 4, (200, COUNT)) * (random.random((200, COUNT)) > 0.05)
    b = 10 ** random.uniform(-decades, decades, a.shape)
    assert side_by_side(formula, a, b) == pytest.approx((plain or formula)(a, b), rel=2e-13, abs=0)
    assert len(bundled) >= COUNT


@pytest.mark.parametrize("lane", [0, 6, COUNT - 1])
def test_a_fault_in_one_lane_is_traced_through_the_bundles(lane, bundled):
    b = np.ones((2, COUNT))
    b[1, lane] = -8
    with pytest.raises(rensei.RenseiError, match=r"power\(-8, 0.5\) is NaN"):
        side_by_side(lambda a, b: math.maximum(b**a + a, 0.0) * 2, np.full(b.shape, 0.5), b)
    assert bundled


class Waves(rensei.Component):
    """A store that is fed by many functions of a clock, which is the time or else an input."""

    gain: float = rensei.parameter(1.0, unit="W")
    by_input: bool = False

    def build(self, net):
        clock = net.input("clock", unit="s") if self.by_input else net.time
        hours, store = clock / 3600, net.node("store", capacity=1e5, start=0.0)
        terms = [
            math.maximum(math.sin(hours / number), 0.0) ** 0.7 + math.cbrt(hours - number)
            for number in range(1, COUNT)
        ]
        offset = net.input("offset", unit="W")
        net.source(store, self.gain * math.total(terms) + offset * math.exp(-hours / 9))
        net.output("temperature", store, unit="degC")


@pytest.mark.parametrize("every", [600, 3600, 1000])
def test_looking_ahead_changes_nothing(every):
    times = np.arange(-86400, 86401, 7200)
    inputs = {"time": times, "waves.offset": np.random.default_rng(1).uniform(0, 50, times.size)}
    ahead = rensei.run(Waves(), inputs=inputs, every=every)
    in_turn = rensei.run(Waves(by_input=True), inputs=inputs | {"waves.clock": times}, every=every)
    assert ahead["waves.temperature"] == pytest.approx(
        in_turn["waves.temperature"], rel=1e-12, abs=1e-12
    )


def test_a_parameter_that_changes_between_steps_is_not_foreseen():
    program = build(Waves(), tunable=True).program
    gain = next(item for item in program.of_kind(Kind.PARAMETER) if item.name == "waves.gain")
    (store,) = program.of_kind(Kind.NODE)
    engine = Engine(program.code)
    engine.start(0)
    engine.advance(600)
    first = engine.get([store.reference])
    engine.set(gain.reference, 0.0)
    engine.advance(3000)
    assert first != 0
    assert engine.get([store.reference]) == first


def test_a_fault_that_lies_ahead_stops_the_run_only_when_it_comes():
    def build(net):
        net.source(net.node("store", capacity=1e5), math.sqrt(1800 - net.time))

    assert rensei.run(model(build), days=1800 / 86400, every=600)["time"][-1] == 1800
    with pytest.raises(rensei.RenseiError, match=r"sqrt\(-150\) is NaN at time 1800 s"):
        rensei.run(model(build), days=1)


@pytest.mark.parametrize("switch", ["input", "memory"])
def test_a_function_of_time_may_fail_where_a_switch_does_not_choose_it(switch):
    def build(net):
        if switch == "input":
            early = net.input("early", unit="1")
        else:
            early = net.sample("early", lambda _: net.time < 1800, start=1.0)
        store = net.node("store", capacity=1800, start=0.0)
        net.source(store, math.where(early, math.sqrt(2000 - net.time) > 0, 2.0))
        net.output("temperature", store, unit="degC")

    inputs = {"time": [0, 1800], "part.early": [1, 0]} if switch == "input" else None
    results = rensei.run(model(build), inputs=inputs, hold=bool(inputs), days=1 / 24, every=600)
    assert results["part.temperature"][-1] == pytest.approx(3)


def test_a_failed_function_of_time_is_traced_once_a_switch_chooses_it():
    def build(net):
        late = net.sample("late", lambda _: net.time > 3000)
        net.source(net.node("store", capacity=1e5), math.where(late, math.sqrt(1800 - net.time), 0))

    with pytest.raises(rensei.RenseiError, match=r"sqrt\(-1950\) is NaN at time 3600 s"):
        rensei.run(model(build), days=1, every=7200)


@pytest.mark.parametrize("seed", range(12))
def test_each_row_has_the_mean_of_any_series(seed):
    random = np.random.default_rng(seed)
    knots = np.sort(random.choice(np.arange(0, 86400, 150), 5 * 2 ** (seed % 6)))  # some twice
    table = math.Table([0, *knots, 86400], random.uniform(0, 9, knots.size + 2), period=86400)

    def build(net):
        net.output("heat", math.series(table), unit="W")

    results = rensei.run(model(build, step=random.choice([300, 3600])), start=-86400, days=3)
    middles = np.arange(75, 86400, 150)
    hourly = np.interp(middles, table.knots, table.values).reshape(24, -1).mean(axis=1)
    assert results["part.heat"][1:] == pytest.approx(np.tile(hourly, 3), rel=1e-10)
