"""The control model, against the simulations that it is made from."""

import runpy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import ROOT

import rensei
from rensei import Component, ModelError, signal
from rensei.control import ControlModel

DAY, HOUR = 86400, 3600
ROOM, TANK, POWER = OUTPUTS = ["room.temperature", "tank.mean_temperature", "heat_pump.power"]
HEATS = ["heat_pump.heat", "radiators.heat"]
BENCHMARK = runpy.run_path(ROOT / "benchmarks/predictive_control.py")


@pytest.fixture(scope="module")
def winter(pattern):
    house = pattern.copy()
    house.reset(28 * DAY)
    return house


@pytest.fixture(scope="module")
def model(winter):
    return ControlModel(winter, HEATS, OUTPUTS)


class Lump(Component):
    heat: float = signal(0.0, unit="W")

    def build(self, net):
        node = net.node("node", capacity=1e6, start=20)
        net.source(node, self.heat)
        loss = net.link(node, net.boundary("outside", 5), conductance=100)
        net.output("temperature", node, unit="degC")
        net.output("loss", loss, unit="W")


def test_one_node_has_the_matrices_of_its_closed_form():
    simulation = rensei.Simulation(Lump(), overrides=["lump.heat"])
    model = ControlModel(simulation, ["lump.heat"], ["lump.temperature", "lump.loss"], days=1)
    decay = np.exp(-0.36)
    assert pytest.approx(np.array([[decay]])) == model.A
    assert model.D[:, 0] == pytest.approx([(1 - decay) / 100, 1 - (1 - decay) / 0.36])
    ahead = model.forecast(simulation, DAY)
    found = model.predict(model.state(simulation), 500, ahead)["lump.temperature"]
    assert found == pytest.approx(10 + 10 * decay ** np.arange(1, 25), abs=1e-4)
    assert model.notices == ()


@pytest.fixture(scope="module")
def linear():
    house = rensei.Simulation("linear-house")
    return house, ControlModel(house, ["heating"], [ROOM], days=1)


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.lists(st.floats(0, 3000), min_size=12, max_size=12), st.floats(-10, 15))
def test_a_linear_house_is_predicted_for_any_plan(linear, plan, outdoor):
    house, model = linear[0].copy(), linear[1]
    house.set({"outdoor": outdoor})
    found = model.predict(model.state(house), plan, model.forecast(house, 12 * HOUR))[ROOM]
    assert found == pytest.approx(
        [house.advance(HOUR, {"heating": it})[ROOM] for it in plan], abs=0.03
    )


@pytest.mark.parametrize("hour", [0, 12])
def test_twelve_states_predict_the_room_for_three_days(winter, hour):
    house = winter.copy()
    house.advance(hour * HOUR)
    before = house.snapshot()
    model = ControlModel(house, HEATS, OUTPUTS)
    assert house.snapshot() == before
    assert len(model.A) <= 12
    assert BENCHMARK["prediction_error"](model, house) < 0.5
    house.advance(8 * DAY)  # beyond the sample run
    assert BENCHMARK["prediction_error"](model, house) < 0.5


def test_rain_after_a_dry_sample_run_does_not_upset_the_prediction(house):
    house.reset(7 * DAY)
    model = ControlModel(house, HEATS, OUTPUTS)
    house.advance(10 * DAY)
    assert house.forecast("weather.rain", 3 * DAY)["weather.rain"].any()
    assert BENCHMARK["prediction_error"](model, house) < 1


def test_signals_are_inputs_in_the_range_of_the_sample_run(winter):
    random = np.random.default_rng(0)

    def wander(_):
        return {
            "charging.on": random.uniform(0.1, 0.3),
            "room_control.output": random.uniform(0.05, 0.2),
        }

    house, signals = winter.copy(), list(wander(None))
    model = ControlModel(house, signals, OUTPUTS, controller=wander)
    plan = [wander(None) for _ in range(72)]
    state, ahead = model.state(house), model.forecast(house, 3 * DAY)
    found = model.predict(state, [list(row.values()) for row in plan], ahead)[ROOM]
    assert found == pytest.approx([house.advance(HOUR, row)[ROOM] for row in plan], abs=0.5)


def test_a_sampled_controller_that_is_left_in_follows_its_set_point(winter):
    def wander(now):
        return {"set_point.value": 21 + 0.5 * np.sin(now.time / 2e4), "curve.supply": 48}

    model = ControlModel(winter, ["set_point.value"], [ROOM], controller=wander, days=3)
    assert model.sensitivity(24)[ROOM][-1].sum() == pytest.approx(1, abs=0.1)


def test_the_matrices_are_what_predict_and_sensitivity_use(winter, model):
    plan, ahead = (
        np.random.default_rng(0).uniform(0, 2000, (6, 2)),
        model.forecast(winter, 6 * HOUR),
    )
    state = model.state(winter)
    found, free = model.predict(state, plan, ahead), model.predict(state, 0, ahead)
    for name, gain in model.sensitivity(6).items():
        assert found[name] == pytest.approx(free[name] + gain @ plan.ravel())
    for index, (u, d) in enumerate(zip(plan, ahead, strict=True)):
        outputs = model.C @ state + model.D @ u + model.F @ d + model.output_offset
        state = model.A @ state + model.B @ u + model.E @ d + model.state_offset
        assert outputs == pytest.approx([found[name][index] for name in OUTPUTS])


def test_the_forecast_of_absorbed_sun_and_gains_is_what_the_room_then_gets(winter, model):
    ahead = dict(zip(model.disturbances, model.forecast(winter, DAY).T, strict=True))
    results = winter.copy().run(days=1)
    inside = sum(v for name, v in ahead.items() if name.startswith("sun[") and "inside" in name)
    assert 0.9 < inside.sum() / results["room.sun"][1:].sum() <= 1  # the panes take the rest
    convective = ahead["gains[room.zone.air_temperature]"]
    assert convective == pytest.approx(0.5 * results["occupants.value"][1:])
    assert model.units["sun[room.floor.inside_face]"] == "W"


def test_a_later_override_of_a_schedule_reaches_the_forecast():
    house = rensei.Simulation(
        "heat-pump-house", overrides=["room.gains"], case={"signals": ["set_point.value"]}
    )
    model = ControlModel(house, ["set_point.value"], [ROOM], days=1)
    house.set({"room.gains": 800})
    column = model.disturbances.index("gains[room.zone.air_temperature]")
    assert model.forecast(house, DAY)[:, column] == pytest.approx(400)


def test_errors_in_the_weather_reach_the_disturbances(winter, model):
    errors = {"temperature_error": 2, "sun_error": 0.3, "seed": 1}
    true, wrong = model.forecast(winter, DAY), model.forecast(winter, DAY, **errors)
    changes = dict(zip(model.disturbances, np.abs(wrong - true).max(axis=0), strict=True))
    assert 0.3 < changes["outdoors.temperature"] < 8
    assert changes["sun[room.floor.inside_face]"] > 1
    assert changes["gains[room.zone.air_temperature]"] == 0


def test_an_observed_state_is_written_into_a_twin(winter, model):
    house, twin = winter.copy(), winter.copy()
    twin.advance(2 * DAY, {"charging.on": 0, "room_control.output": 0})  # which leaves it cold
    state = model.state(twin)
    for _ in range(48):
        ahead = model.forecast(house, HOUR)[0]
        measured = house.advance(HOUR)
        state = model.observe(state, [measured[name] for name in HEATS], ahead, measured)
    assert twin[ROOM] < house[ROOM] - 2
    model.write(twin, state)
    assert model.state(twin) == pytest.approx(state)
    assert twin[TANK] == pytest.approx(house[TANK], abs=0.5)
    coasting = {"charging.on": 0, "room_control.output": 0}
    true, found = (it.advance(6 * HOUR, coasting)[ROOM] for it in (house, twin))
    assert found == pytest.approx(true, abs=0.5)


def test_a_missing_reading_corrects_nothing(winter, model):
    state, ahead = model.mean_state, model.forecast(winter, HOUR)[0]
    found = model.observe(state, [0, 0], ahead, dict.fromkeys([ROOM, TANK], float("nan")))
    assert found == pytest.approx(model.A @ state + model.E @ ahead + model.state_offset)


def test_ideal_loads_take_a_set_point_or_their_heat_as_the_input(weather):
    house = rensei.Simulation("ashrae140/900", weather=weather, start=7 * DAY)
    house.set({"hvac.heating_set_point": 30, "hvac.cooling_set_point": 60})
    house.advance(5 * DAY)
    outputs, plan = [ROOM, "hvac.heating"], 30 + np.sin(np.arange(12) / 4)
    by_set_point = ControlModel(house, ["hvac.heating_set_point"], outputs, days=3)
    by_heat = ControlModel(house, ["hvac.heat[room.zone.air_temperature]"], outputs, days=3)
    assert "keeps its set point" in by_set_point.notices[0]
    starts = [(it.state(house), it.forecast(house, 12 * HOUR)) for it in (by_set_point, by_heat)]
    heat = [house.advance(HOUR, {"hvac.heating_set_point": it})["hvac.heating"] for it in plan]
    found = by_set_point.predict(starts[0][0], plan, starts[0][1])
    assert found[ROOM] == pytest.approx(plan, abs=0.1)
    assert found["hvac.heating"].sum() == pytest.approx(sum(heat), rel=0.05)
    assert by_heat.predict(starts[1][0], heat, starts[1][1])[ROOM] == pytest.approx(plan, abs=0.5)


def test_a_house_with_a_pressure_network_and_switches_says_what_is_left_out(weather):
    house = rensei.Simulation("passive-house", weather=weather, start=28 * DAY)
    model = ControlModel(house, ["heater.heat", "control.fan"], [ROOM], days=2)
    assert np.abs(np.linalg.eigvals(model.A)).max() < 1
    assert "control.sunny" in model.notices[0]
    assert f"{model.errors[ROOM]:.2g} K" in model.notices[-1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"inputs": ["charging.onn"]}, "Did you mean 'charging.on'"),
        ({"inputs": []}, "at least one name"),
        ({"inputs": ["curve.supply"], "days": 1}, "only through a switch"),
        ({"outputs": ["room.temp"]}, "no output 'room.temp'"),
        ({"order": 0}, "The order is 0"),
        ({"interval": -1}, "`interval` is -1"),
        ({"days": 0.1}, "Give more `days`"),
        ({"sensors": {"room.sun": 1}}, "no output 'room.sun'"),
        ({"sensors": {ROOM: 0}}, "The noise of room.temperature is 0"),
    ],
)
def test_a_wrong_argument_is_named(winter, arguments, words):
    with pytest.raises(ModelError, match=words):
        ControlModel(winter, **{"inputs": HEATS, "outputs": OUTPUTS} | arguments)


def test_wrong_numbers_are_refused(winter, model, linear):
    state, ahead = model.mean_state, model.forecast(winter, 2 * HOUR)
    for call, words in [
        (lambda: model.predict(state[:3], 0, ahead), "The state must be 12"),
        (lambda: model.predict(state, [[1], [2]], ahead), "The inputs must be 2 by 2"),
        (lambda: model.predict(state, np.nan, ahead), "must be finite"),
        (lambda: model.observe(state, [0, 0], ahead[0], {ROOM: 20}), "lack tank.mean"),
        (lambda: model.forecast(winter, 60), "at least 3600"),
        (lambda: model.write(linear[0], state), "another model"),
    ]:
        with pytest.raises(ModelError, match=words):
            call()
