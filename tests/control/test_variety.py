"""Episodes that differ in weather, parameters and noise; rewards, bounds, starts and travel."""

import pickle
from pathlib import Path

import gymnasium
import numpy as np
import pvlib
import pytest

import rensei
from rensei.control import Environment, VectorEnvironment

DATA = Path(pvlib.__file__).parent / "data"
WEATHERS = [DATA / "723170TYA.CSV", DATA / "703165TY.csv"]
HOUSE = rensei.load("heat-pump-house", {"warm_up": 1})
ARGUMENTS = {
    "model": HOUSE,
    "actions": ["charging.on"],
    "observations": ["room.temperature", "room_control.output", "time_of_day"],
    "forecasts": ["weather.temperature"],
    "step": 3600,
    "days": 0.25,
}

pytestmark = pytest.mark.filterwarnings("ignore::rensei.RenseiWarning")


def episode(environment, seed):
    first, info = environment.reset(seed=seed)
    steps = [environment.step([index % 2]) for index in range(6)]
    return info, np.array([first, *(step[0] for step in steps)]), [step[1] for step in steps]


@pytest.mark.parametrize("ranges", [{}, {"room.width": (8, 16), "heat_pump.rating": (4e3, 9e3)}])
def test_an_episode_is_that_of_the_model_and_the_weather_that_were_drawn(ranges):
    options = ARGUMENTS | {"weather": WEATHERS, "parameters": ranges}
    single, many = Environment(**options), VectorEnvironment(**options, num_envs=3)
    firsts, _ = many.reset(seed=0)
    seconds, drawn = many.step(np.zeros((3, 1)))[0], set()
    for seed in range(3):
        info, seen, _ = episode(single, seed)
        assert (seen[0] == firsts[seed]).all() and (seen[1] == seconds[seed]).all()
        assert all(map(single.observation_space.contains, seen))
        drawn.add(place := info.pop("weather"))
        assert info.keys() == ranges.keys()
        assert all(low <= info[name] <= high for name, (low, high) in ranges.items())
        plain = rensei.Simulation(HOUSE.with_values(info), weather=WEATHERS[place])
        for index, row in enumerate(seen[1:]):
            room = plain.advance(3600, {"charging.on": index % 2})["room.temperature"]
            outdoors = plain.forecast(["weather.temperature"], 0)["weather.temperature"][0]
            assert row[[0, -1]] == pytest.approx([room, outdoors], abs=1e-5)
    assert drawn == {0, 1}
    assert (episode(pickle.loads(pickle.dumps(single)), 2)[1] == seen).all()


def test_noise_has_its_size_and_leaves_the_building_alone():
    clean, noisy = Environment(**ARGUMENTS), Environment(**ARGUMENTS, noise={"room.temperature": 2})
    _, truth, rewards = episode(clean, 0)
    runs = [episode(noisy, seed) for seed in range(60)]
    errors = np.array([seen - truth for _, seen, _ in runs])
    assert errors[..., 0].std() == pytest.approx(2, rel=0.1) and not errors[..., 1:].any()
    assert all(run[2] == rewards for run in runs)


def test_bounds_and_a_reward_function():
    def reward(simulation, usual):
        return usual - simulation["room.temperature"]

    plain = Environment(**ARGUMENTS)
    space, (_, truth, usual) = plain.observation_space, episode(plain, 0)
    assert [*space.low[:3], *space.high[:3]] == [-100, 0, 0, 300, 1, 1]
    assert space.low[3] == pytest.approx(truth[:, 3].min(), abs=1) and space.high[3] < 20
    own = Environment(**ARGUMENTS, bounds={"room.temperature": (5, 6)}, reward=reward)
    _, seen, rewards = episode(own, 0)
    assert (seen[:, 0] == 6).all() and rewards == pytest.approx(usual - truth[1:, 0])


def test_starts_and_travel_of_a_known_sequence(weather):
    case = {"actuators": ["charging.on", "curve.supply"]}
    house = rensei.Simulation(HOUSE, weather=weather, case=case)
    house.advance(600, {"charging.on": 0, "curve.supply": 20})
    before = house.key_figures()
    for on, supply in (1, 55), (0.5, 55), (0, 20), (0.25, 27):
        house.advance(1800, {"charging.on": on, "curve.supply": supply})
    after = house.copy().key_figures()
    assert after.starts - before.starts == 2 and len(after) == 8
    assert after.travel - before.travel == pytest.approx(2.25 + 2.2)
    weighted = Environment(**ARGUMENTS, case={"actuators": ["charging.on"]}, weights={"starts": 2})
    assert episode(weighted, 0)[2] == [0, -2] * 3


def test_gymnasiums_limit_on_an_episodes_steps():
    many = gymnasium.make_vec("Rensei-v0", num_envs=2, max_episode_steps=2, **ARGUMENTS)
    many.reset(seed=np.int64(3))
    truncated = [many.step(np.ones((2, 1)))[3].tolist() for _ in range(2)]
    assert truncated == [[False, False], [True, True]]


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"max_episode_steps": 0}, "max_episode_steps"),
        ({"parameters": {"room.widht": (1, 2)}}, "Did you mean 'width'"),
        ({"parameters": {"room.width": (-1, 2)}}, "width"),
        ({"parameters": {"room.width": (9, 2)}}, "the highest room.width"),
        ({"parameters": {"room.width": 3}}, "lowest and highest"),
        ({"noise": {"tank.temperature": 1}}, "no observation"),
        ({"noise": 0.1}, "a mapping"),
        ({"bounds": {"room": (0, 1)}}, "no observation or forecast"),
        ({"weather": []}, "empty list"),
        ({"reward": {"cost": 1}}, "a function"),
    ],
)
def test_bad_arguments(options, text):
    with pytest.raises(rensei.ModelError, match=text):
        Environment(**ARGUMENTS | options)
