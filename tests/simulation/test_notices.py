"""`net.notice`: each notice is given once, by every way of running a model."""

import ctypes
import json
import math
import re
import warnings

import numpy as np
import pytest

import rensei
from rensei import Component, System, parameter
from rensei.components import Outdoors, Room, Wall
from rensei.coupling.codegen.variables import Kind
from rensei.errors import RenseiWarning
from rensei.runtime.engine import Engine
from rensei.simulation.run.building import build
from rensei.simulation.run.running import run_build

CROSSING = 1e4 * math.log(3)  # s, at which 20 °C has decayed to 0 °C on its way to -10 °C


class Bucket(Component):
    depth: float = parameter(0.3, unit="m")
    outside: float = rensei.signal(-10.0, unit="degC")

    def build(self, net):
        water = net.node("water", capacity=1e4)
        net.link(water, net.boundary("air", self.outside), conductance=1.0)
        net.output("temperature", water, unit="degC")
        net.notice("it is {} m deep, 100 % #1.", when=self.depth > 10, value=self.depth)
        net.notice("the water is at {} °C.", when=water < 0, value=water)
        net.notice("never", when=False)


def buckets(count=1, step=60, **values):
    system = System(step=step)
    for number in range(1, count + 1):
        system.add(f"bucket_{number}", Bucket(**values))
    return system


def value_and_time(text):
    return map(float, re.search(r"at (\S+) °C. \(.* time (\S+) s", text).groups())


def test_a_state_notice_gives_the_first_time_and_the_value_then():
    (text,) = rensei.run(buckets(), days=1).notices
    value, time = value_and_time(text)
    assert text.startswith("bucket_1: the water")
    assert time == pytest.approx(CROSSING, abs=60)
    assert value == pytest.approx(30 * math.exp(-(time + 30) / 1e4) - 10, abs=1e-3)
    assert not rensei.run(buckets(outside=1), days=1).notices


def test_like_components_give_one_notice():
    model = buckets(100, outside=5, depth=20).with_values({"bucket_2.depth": 1})
    assert rensei.run(model, days=1).notices == (
        "bucket_1: it is 20 m deep, 100 % #1. "
        "Likewise for bucket_3, bucket_4, bucket_5 and 95 more.",
    )


def test_the_earliest_of_like_notices_is_worded():
    (text,) = rensei.run(buckets(2).with_values({"bucket_2.outside": -30}), days=1).notices
    assert text.startswith("bucket_2:") and text.endswith("Likewise for bucket_1.")


@pytest.mark.parametrize(("built_with", "run_with"), [(1, 50), (50, 1), (20, 50)])
def test_a_free_parameter_is_judged_by_the_value_of_the_run(built_with, run_with):
    built = build(buckets(outside=5, depth=built_with), tunable=True)
    (depth,) = (it for it in built.program.of_kind(Kind.PARAMETER) if it.name.endswith("depth"))
    notices = run_build(built, days=1, parameters={depth.reference: run_with}).notices
    assert notices == (("bucket_1: it is 50 m deep, 100 % #1.",) if run_with == 50 else ())
    assert len(built.notices) == (built_with > 10)


def test_a_notice_is_saved_and_taken_back_with_the_state():
    code = build(buckets()).program.code
    engine, other = Engine(code), Engine(code)
    engine.start(0)
    before = ctypes.create_string_buffer(len(engine.save()))
    engine._library.rensei_mark(engine.handle, before)
    engine.advance(20_000)
    other.restore(engine.save())
    assert len(engine.notices) == 1 and other.notices == engine.notices
    engine._library.rensei_recall(engine.handle, before)
    assert engine.notices == []


class Early(Component):
    until: float = parameter(unit="s")

    def build(self, net):
        net.output("outdoors", net.weather("temperature"), unit="degC")
        net.notice("it is early.", when=net.time < self.until)


@pytest.mark.parametrize(
    ("until", "words"), [(-3600, "In the warm-up, at time -2592000 s"), (3600, "First at time 0 s")]
)
def test_what_held_only_in_the_warm_up_is_told_as_such(until, words):
    assert rensei.run(Early(until=until), days=1).notices[-1] == f"early: it is early. ({words}.)"


def test_a_steady_state_is_judged_by_itself():
    class Thawing(Component):
        def build(self, net):
            ice = net.node("ice", capacity=1e4, start=-5)
            net.link(ice, net.boundary("air", 5), conductance=1.0)
            net.notice("frozen", when=ice < 0)

    assert rensei.run(Thawing(), days=1).notices
    assert not rensei.steady_state(Thawing()).notices
    assert "at -10 °C" in rensei.steady_state(buckets()).notices[0]


def test_a_notice_changes_neither_the_results_nor_the_passes():
    class Watched(Wall):
        def build(self, net):
            super().build(net)
            for node in net._flat.nodes:
                net.notice("hot", when=node * node > 1e4)

    def run(kind):
        system = System(warm_up=0)
        system.add("outdoors", Outdoors())
        system.add("room", Room(volume=30))
        system.add("wall", kind(layers="brick-cavity-wall", area=10))
        for pair in (
            "room.outdoors outdoors.air",
            "wall.inside room.air",
            "wall.outside outdoors.air",
        ):
            system.connect(*pair.split())
        return rensei.run(system, days=2)

    plain, watched = run(Wall), run(Watched)
    assert watched.statistics.passes == plain.statistics.passes
    assert watched["room.temperature"] == pytest.approx(plain["room.temperature"], abs=1e-10)


def test_a_simulation_warns_once():
    with pytest.warns(RenseiWarning, match="20 m deep"):
        simulation = rensei.Simulation(buckets(depth=20))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(10):
            simulation.advance(3600)
        simulation.copy().advance(3600)
    assert [str(item.message) for item in caught] == [simulation.notices[1]]
    assert simulation.notices == rensei.run(buckets(depth=20), days=1).notices


def test_a_batch_of_environments_warns_once():
    from rensei.control import VectorEnvironment

    names = ["bucket_1.outside"], ["bucket_1.temperature"]
    batch = VectorEnvironment(buckets(), *names, num_envs=50, step=3600, days=0.25)
    batch.reset(seed=0)
    actions = np.full((50, 1), 10.0)
    actions[[30, 40]] = -10
    with pytest.warns(RenseiWarning, match="the water") as caught:
        for _ in range(6):
            batch.step(actions)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("backend", "interface"),
    [("native", "CoSimulation"), ("native", "ModelExchange"), ("python", "CoSimulation")],
)
@pytest.mark.filterwarnings("ignore:The FMU will not run")
def test_an_fmu_logs_each_notice_once_as_a_warning(tmp_path, backend, interface):
    fmpy = pytest.importorskip("fmpy")
    rensei.export(buckets(2), tmp_path / "buckets.fmu", backend=backend)
    log = []
    result = fmpy.simulate_fmu(
        str(tmp_path / "buckets.fmu"),
        fmi_type=interface,
        stop_time=20_000,
        output_interval=100,
        debug_logging=backend == "python",  # pythonfmu passes on nothing otherwise
        start_values={"bucket_2.depth": 30},
        logger=lambda _, name, status, category, text: log.append((status, text.decode())),
    )
    assert result["time"][-1] == 20_000
    assert [status for status, _ in log] == [1, 1]
    assert re.search("bucket_2: it is 30 m deep, 100 % ##1", log[0][1])
    assert list(value_and_time(log[1][1]))[1] == pytest.approx(CROSSING, abs=150)


def test_the_commands_print_notices(command, tmp_path):
    (tmp_path / "pond.py").write_text(
        "import rensei\n"
        "class Pond(rensei.Component):\n"
        "    depth: float = rensei.parameter(1, unit='m')\n"
        "    def build(self, net):\n"
        "        net.output('level', self.depth, unit='m')\n"
        "        net.notice('it is {} m deep.', when=self.depth > 10, value=self.depth)\n"
    )
    given = "pond.py:Pond --set depth=700"
    for words in f"run {given} --json", f"show {given} --json", f"export {given} -o a.fmu":
        done = command(*words.split())
        assert done.err.count("pond: it is 700 m deep.") == 1
        if "--json" in words:
            assert json.loads(done.out)["notices"] == ["pond: it is 700 m deep."]
