"""The Gymnasium environments."""

import copy
import mmap
import pickle
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from control_models import PythonControl, lump
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env

import rensei
from rensei import ModelError, SimulationError
from rensei.control import Environment, VectorEnvironment

DAY = 86400
OBSERVED = ["room.temperature", "heat_pump.power", "time_of_day"]


@pytest.fixture(scope="module")
def options(weather):
    return {
        "model": rensei.load("heat-pump-house", {"warm_up": 3}),
        "actions": ["charging.on"],
        "observations": OBSERVED,
        "forecasts": ["weather.temperature", "price.dynamic"],
        "horizon": 3600,
        "days": 0.25,
        "start": (10 * DAY, 20 * DAY),
        "tariff": "dynamic",
        "weather": weather,
    }


@pytest.mark.filterwarnings("error")
def test_the_checker_passes_with_no_warning(options):
    made = gymnasium.make("rensei.control.environment:Rensei-v0", **options, temperature_error=1)
    check_env(made.unwrapped)
    for control in None, PythonControl():
        small = Environment(lump(control), "control.on", "room.temperature")
        check_env(small, skip_render_check=True)


def test_an_episode_is_the_step_api(options):
    environment = Environment(
        **options, weights={"cost": 10, "discomfort": 2, "peak_electricity": 5}
    )
    seen, _ = environment.reset(options={"start": 12 * DAY + 7 * 3600})
    twin = rensei.Simulation(options["model"], weather=options["weather"], start=10 * DAY)
    twin.advance(2 * DAY + 7 * 3600)
    before, peak = (
        twin.key_figures("dynamic"),
        environment.simulation.key_figures().peak_electricity,
    )
    assert seen[0] == np.float32(twin["room.temperature"])
    rewards = []
    for count, action in enumerate(np.random.default_rng(0).uniform(-1, 1.5, 24), start=1):
        seen, reward, ended, cut, info = environment.step([action])
        outputs = twin.advance(900, {"charging.on": np.clip(action, 0, 1)})
        ahead = twin.forecast(options["forecasts"], 3600, 900)
        expected = [outputs[OBSERVED[0]], outputs[OBSERVED[1]], twin.time % DAY / DAY]
        assert np.array_equal(seen, np.float32(np.r_[expected, *list(ahead.values())[1:]]))
        assert (ended, cut) == (False, count == 24)
        rewards.append(reward)
    assert len(environment.observation_names) == seen.size
    assert info["cost"] == pytest.approx(twin.key_figures("dynamic").cost - before.cost, rel=1e-3)
    penalty = 10 * info["cost"] + 2 * info["discomfort"] + 5 * (info["peak_electricity"] - peak)
    assert sum(rewards) == pytest.approx(-penalty, rel=1e-12)
    with pytest.raises(ResetNeeded):
        environment.step([0])


@pytest.mark.parametrize("python", [False, True])
def test_threads_give_what_each_environment_gives_alone(python, options):
    options = options | {"sun_error": 0.1, "temperature_error": 1}
    if python:
        options = {"model": lump(PythonControl()), "actions": "heater.command", "days": 0.25}
        options |= {"observations": ["room.temperature", "control.on"], "start": (0, DAY)}
    many = gymnasium.make_vec("Rensei-v0", num_envs=5, threads=3, **options)
    assert isinstance(many, VectorEnvironment)
    alone = Environment(**options)
    apart = gymnasium.vector.SyncVectorEnv(5 * [lambda: copy.deepcopy(alone)])
    first = many.reset(seed=3)[0]
    assert np.array_equal(first, apart.reset(seed=3)[0])
    assert len({item.time for item in many.simulations}) > 3
    many.action_space.seed(0)
    for _ in range(55):  # through two resets
        actions = many.action_space.sample()
        *ours, info = many.step(actions)
        *theirs, expected = apart.step(actions)
        assert ours[0] in many.observation_space
        assert all(map(np.array_equal, ours, theirs))
        assert info.keys() == expected.keys()
        assert all(np.array_equal(info[key], expected[key]) for key in info)
    many.close()


def test_an_environment_is_pickled_within_an_episode():
    environment = Environment(
        lump(), "control.on", "heater.heat", forecasts="plan.value", horizon=DAY
    )
    environment.reset(seed=0)
    environment.step([0.3])
    twin = pickle.loads(pickle.dumps(environment))
    assert all(map(np.array_equal, twin.step([0.6])[:4], environment.step([0.6])[:4]))


def test_a_wrong_action_changes_nothing():
    many = VectorEnvironment(lump(), "control.on", "room.temperature", num_envs=2, threads=2)
    with pytest.raises(ResetNeeded):
        many.step([[0], [0]])
    many.reset()
    before = [item.snapshot() for item in many.simulations]
    for actions in [[1], [np.nan]], [[1]], "on", None:
        with pytest.raises(ModelError, match=r"one finite number for each of control\.on"):
            many.step(actions)
    assert [item.snapshot() for item in many.simulations] == before


def test_a_failure_on_another_thread_is_raised(weather):
    model = rensei.load("ashrae140/600", {"warm_up": 0})
    names = "hvac.heating_set_point", "hvac.heating"
    many = VectorEnvironment(model, *names, num_envs=2, threads=2, weather=weather)
    many.reset()
    with pytest.raises(SimulationError, match="heated to 30"):
        many.step([[20], [30]])
    many.reset()
    assert not many.step([[20], [21]])[3].any()
    many.close()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"actions": []}, "needs an action"),
        ({"actions": ["control.on", "control.on"]}, "once"),
        ({"observations": ["room.temperatur"]}, "Did you mean"),
        ({"forecasts": ["plan.valu"]}, "Did you mean"),
        ({"weights": {"costs": 1}}, "Did you mean"),
        ({"step": 0}, "step"),
        ({"start": (DAY, 0)}, "last start"),
        ({"start": "monday"}, "start"),
        ({"tariff": "cheap"}, "tariff"),
        ({"render_mode": "human"}, "render_mode"),
    ],
)
def test_a_wrong_argument_is_explained(changes, message):
    arguments = {"actions": ["control.on"], "observations": ["room.temperature"]} | changes
    with pytest.raises(ModelError, match=message):
        Environment(lump(), **arguments)


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="reads Linux's /proc")
def test_memory_is_flat_over_100_000_steps(options, record_property):
    environment = Environment(**options | {"step": 600, "days": 2})
    environment.reset(seed=0)
    sizes = []
    for count in range(101_000):
        if environment.step([count % 3 == 0])[3]:
            environment.reset()
        if count % 100_000 == 999:
            sizes.append(int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE)
    record_property("growth", sizes[1] - sizes[0])
    assert sizes[1] - sizes[0] < 1e6  # ten bytes a step


def test_options_with_no_effect_are_named(options):
    environment = Environment(**options)
    with pytest.warns(rensei.RenseiWarning, match=r"no effect: 'strat'\. It takes 'start'"):
        environment.reset(seed=np.int64(3), options={"strat": 0})
    with pytest.warns(rensei.RenseiWarning, match="no effect: 'days'"):
        VectorEnvironment(**options, num_envs=2).reset(seed=np.int64(3), options={"days": 2})
    with pytest.warns(rensei.RenseiWarning, match=r"no `forecasts`.*horizon"):
        Environment(**options | {"forecasts": []})
