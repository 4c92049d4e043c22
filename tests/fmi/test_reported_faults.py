"""What users of other exporters report. The rows that need a C host are in test_hosts.py."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import numpy as np
import pytest
from fmi.masters import CS, DAY, HOUR, KELVIN, ME, identical

import rensei

SHORT = {"warm_up": 2 * DAY}


@pytest.fixture(scope="module")
def house(library_fmu):
    return library_fmu("passive-house")


@pytest.mark.parametrize("folder", ["with spaces", "100%", "a%20b", "été 温室", "a#b?c+d"])
def test_finds_its_resources_by_any_form_of_address(folder, library_fmu, tmp_path):
    fmu = library_fmu("room")
    path = str(shutil.copytree(fmu.folder / "resources", tmp_path / folder))
    prefixes = "file://", "file:", "FILE://localhost"
    for location in (
        *(prefix + quote(path) for prefix in prefixes),
        f"file://{quote(path)}/",
        f"file://{path}",
        path,
    ):
        instance = fmu.instance(location=location)
        assert instance.log == []
        assert instance.initialize()["room.temperature"] == pytest.approx(KELVIN + 20)


def test_irregular_steps_from_mid_year_to_any_stop_time(library_fmu):
    """The exact method makes a linear model's result independent of the steps."""
    fmu, start = library_fmu("linear-house"), 200 * DAY + 12.3
    steps = 10 ** np.random.default_rng(1).uniform(-3, 4, 200)
    irregular, whole = (fmu.started(time=start, stop=start + steps.sum()) for _ in range(2))
    irregular.run([*steps[:100], 0, *steps[100:]])
    whole.step(steps.sum())
    assert irregular.get(fmu.nodes) == pytest.approx(whole.get(fmu.nodes), abs=1e-5)
    with irregular.refuses("after the stop time"):
        irregular.step(60)


@pytest.mark.parametrize("start", [200 * DAY, 364.5 * DAY + 100])
def test_a_start_in_mid_year_is_that_of_rensei_run(start, house, default_year):
    model = rensei.load("passive-house", {"warm_up": 2})
    results = rensei.run(model, weather=default_year, start=start, days=1)
    assert house.gap(house.started(CS, SHORT, start).run([HOUR] * 24), results) < 1e-8


def test_switches_do_not_depend_on_the_masters_steps(house):
    fine, coarse = house.started(CS, SHORT), house.started(CS, SHORT)
    fine.run([600] * 288)
    coarse.step(2 * DAY)
    assert np.array_equal(fine.get(house.nodes), coarse.get(house.nodes))


@pytest.mark.parametrize("kind", [CS, ME])
def test_what_is_read_during_initialization_is_what_the_run_starts_from(kind, house):
    instance = house.instance(kind)
    instance.set(SHORT)
    instance.enterInitializationMode()
    early = instance.get(house.temperatures)
    instance.set(larger := {"storage.volume": 1.0})
    late = instance.get(house.temperatures)
    instance.exitInitializationMode()
    assert np.array_equal(instance.get(house.temperatures), late)
    assert np.array_equal(house.started(CS, SHORT | larger).get(house.temperatures), late)
    assert np.abs(late - early).max() > 0.1


def test_outputs_follow_inputs_at_once(library_fmu):
    instance = library_fmu("wall").instance()
    for change in instance.enterInitializationMode, instance.exitInitializationMode:
        change()
        for warmer in 1, 5:
            instance.set({"wall.inside.temperature": KELVIN + 20 + warmer})
            assert instance["wall.inside.heat_flow"] == pytest.approx(-77 * warmer)


def test_a_run_after_a_reset_equals_a_fresh_one(house):
    fresh = house.started().run([HOUR] * 24)
    instance = house.started(CS, SHORT | {"storage.volume": 1.0, house.nodes[0]: 300}, 9 * DAY)
    for _ in range(2):  # the second time, the warm-up is remembered
        instance.step(DAY)
        instance.terminate()
        instance.reset()
        assert identical(instance.initialize().run([HOUR] * 24), fresh)


def test_many_instances_of_different_fmus_on_threads(house, library_fmu):
    def run(instance):
        return instance.initialize(SHORT).run([DAY] * 5)

    fmus = [house, library_fmu("linear-house"), library_fmu("ashrae140/900")]
    alone = [run(fmu.instance()) for fmu in fmus]
    with ThreadPoolExecutor(12) as pool:
        together = list(pool.map(run, [fmu.instance() for fmu in fmus * 8]))
    assert all(map(identical, together, alone * 8))


@pytest.mark.parametrize("name", ["passive-house", "ashrae140/900"])
def test_a_restored_state_replays_bit_for_bit(name, library_fmu):
    fmu, steps = library_fmu(name), [1000] * 200
    instance = fmu.started(CS, SHORT, 100 * DAY)
    instance.step(12345)
    state, time = instance.getFMUstate(), instance.time
    first = instance.run(steps)

    other = fmu.instance()
    copy = other.deSerializeFMUstate(instance.serializeFMUstate(state))
    for target, saved in (instance, state), (other, copy):
        target.setFMUstate(saved)
        target.freeFMUstate(saved)
        target.time = time
        assert identical(target.run(steps), first)


def test_a_state_of_model_exchange_holds_its_time_and_switches(house):
    instance, names = house.started(ME, SHORT, 100 * DAY), list(house.variables)
    instance.setTime(100 * DAY + 300)
    state, before = instance.getFMUstate(), instance.get(names)
    instance.setTime(100.5 * DAY)
    instance.set(dict.fromkeys(house.nodes, 310))
    instance.enterEventMode()
    instance.newDiscreteStates()
    instance.setFMUstate(state)
    instance.freeFMUstate(state)
    assert np.array_equal(instance.get(names), before)
    assert instance.completedIntegratorStep() == (False, False)


def test_reading_changes_no_bit_of_a_run(house):
    quiet, busy = house.started(CS, SHORT), house.started(CS, SHORT)
    outputs = house.references(house.named("output"))
    for _ in range(24):
        busy.get(house.variables)
        busy.jacobian(house.temperatures, [house.nodes[0], "storage.volume"])
        busy.getRealOutputDerivatives(outputs, [1] * len(outputs))
        busy.step(HOUR)
        quiet.step(HOUR)
    assert np.array_equal(busy.get(house.variables), quiet.get(house.variables))


def test_a_clock_that_drifts_by_rounding_and_overshoots_the_stop(house):
    start, count = 150 * DAY, 7 * 144
    exact, drifting = (house.started(CS, SHORT, start, start + DAY) for _ in range(2))
    sums = [start]
    for index in range(count):
        exact.doStep(start + DAY * index / count, DAY / count)
        drifting.doStep(sums[-1], DAY / count + 1e-9)
        sums.append(sums[-1] + (DAY / count + 1e-9))
    assert sums[-1] > start + DAY
    assert drifting.get(house.nodes) == pytest.approx(exact.get(house.nodes), abs=1e-6)
