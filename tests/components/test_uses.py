"""Gains, outdoor air and mixing, against closed forms."""

import math

import numpy as np
import pytest

import rensei
from rensei import ModelError
from rensei.components import (
    Ambient,
    Calendar,
    Gains,
    Gas,
    Humidity,
    IdealLoads,
    Infiltration,
    Mixing,
    Outdoors,
    Room,
    Use,
    Ventilation,
    Wall,
)
from rensei.components.data import entries
from rensei.coupling.flatten.assembly import assemble
from rensei.coupling.flatten.overrides import control_signals

CP = 1006.0


def density(temperature):
    return 101325 / 287.055 / (temperature + 273.15)


def system(*connections, **parts):
    model = rensei.System(warm_up=0)
    for name, part in parts.items():
        model.add(name, part)
    for connection in connections:
        model.connect(*connection.split())
    return model


def in_room(part, *connections, **parts):
    """A part in a room of 100 m3 with no faces, at 0 °C outdoors."""
    return system(
        "part.room room.air",
        "part.outdoors out.air",
        *connections,
        part=part,
        **{"room": Room(air_changes=0), "out": Ambient(temperature=0)} | parts,
    )


def in_wind(part, inside=20, outside=0, wind=4, east=0, north=1):
    model = in_room(part, room=Ambient(temperature=inside, volume=100), out=Outdoors())
    weather = {"temperature": outside, "wind_speed": wind, "wind_east": east, "wind_north": north}
    used = model_inputs(model)
    inputs = {f"weather.{name}": value for name, value in weather.items()}
    inputs = {name: value for name, value in inputs.items() if name in used}
    return rensei.steady_state(model, weather="inputs", inputs=inputs)


def model_inputs(model):
    return {f"weather.{name}" for name in assemble(model).flat.weather}


def test_gains_against_infiltration_settle_at_their_ratio():
    use = Use(
        floor_area=40,
        people=[{"area_each": 20, "sensible_share": 0.6}, {"count": 1, "sensible_share": 0.5}],
        lights={"per_area": 5, "return_air_share": 0.3},
        equipment=[
            {"per_person": 100, "latent_share": 0.1, "lost_share": 0.2},
            {"power": 50, "carrier": "gas", "end_use": "cooking"},
        ],
        infiltration={"air_changes": 1},
    )
    gains = 2 * 120 * 0.6 + 60 + 200 + 300 * 0.7 + 50
    results = rensei.run(in_room(use), days=2)
    assert results["room.temperature"][-1] == pytest.approx(gains / (CP * density(20) / 36))
    assert results["part.gains"][-1] == pytest.approx(gains)
    assert results["part.infiltration_heat"][-1] == pytest.approx(-gains)
    assert results.end_uses == {
        "electricity": {"lights": pytest.approx(9.6), "equipment": pytest.approx(14.4)},
        "gas": {"cooking": pytest.approx(2.4)},
    }
    assert results.balance.error < 1e-9
    assert not results.notices


def test_return_air_takes_its_share_of_the_lights_to_a_plenum():
    use = Use(lights={"power": 100, "return_air_share": 0.3}, infiltration={"flow": 0.01})
    joins = "part.return_air plenum.air", "plenum.outdoors out.air"
    found = rensei.steady_state(in_room(use, *joins, plenum=Room(air_changes=0.36)))
    expected = np.array([70, 30]) / (CP * density(20) * 0.01)
    assert [*found["room.temperature"], *found["plenum.temperature"]] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("temperature", "sensible"), [(21.1, 83.5), (23.9, 71.8), (40, 0), (-1, 117)]
)
def test_sensible_heat_follows_carriers_table(temperature, sensible):
    """At 400 Btu/h (117 W), 285 Btu/h are sensible at 70 °F and 245 at 75 °F."""
    use = Use(people={"count": 1, "activity": 117})
    found = rensei.steady_state(in_room(use, room=Ambient(temperature=temperature, volume=50)))
    assert found["part.people"] == pytest.approx(sensible, abs=5)


def test_vapour_and_co2_are_released_only_into_a_model_that_carries_them():
    use = Use(
        people={"count": 2, "sensible_share": 0.5}, outdoor_air={"per_person": 0.01, "enters": True}
    )
    assert len(rensei.state_equation(in_room(use)).nodes) <= 2
    joins = "gas.room room.air", "damp.room room.air"
    dry = Ambient(temperature=10, relative_humidity=0)
    found = rensei.steady_state(in_room(use, *joins, gas=Gas(), damp=Humidity(), out=dry))
    assert found["gas.concentration"] == pytest.approx(400 + 1e6 * 240 * 3.82e-8 / 0.02)
    assert found["damp.humidity_ratio"] == pytest.approx(120 / 2.5e6 / (0.02 * density(20)))


def test_several_gains_equal_the_rooms_own():
    def temperature(room, **gains):
        joins = [f"{name}.room room.air" for name in gains]
        joins += "wall.inside room.air", "wall.outside out.air", "room.outdoors out.air"
        parts = {"room": room, "wall": Wall(), "out": Ambient(temperature=0)}
        return rensei.run(system(*joins, **parts, **gains), days=1)["room.temperature"]

    two = {"a": Gains(power=100, radiant_share=0.1), "b": Gains(power=300, radiant_share=0.9)}
    expected = temperature(Room(gains=400, radiant_share=0.7))
    assert temperature(Room(), **two) == pytest.approx(expected, abs=1e-4)


WIND = 4.0  # m/s at 10 m over open country
STACK = math.sqrt(2 * 9.80665 * 0.5 * 20 / 293.15)
TERMS = {
    "constant_term": 0.5,
    "temperature_term": 0.03,
    "wind_term": 0.2,
    "wind_squared_term": 0.01,
}
COEFFICIENTS = {"stack_coefficient": 0.05, "wind_coefficient": 0.1}


@pytest.mark.parametrize(
    ("kind", "values", "flow"),
    [
        (Infiltration, {"air_changes": 0.72, "volume": 100, "flow": 0.01, "schedule": 0.5}, 0.015),
        (Infiltration, {"per_outer_area": 1e-3, "outer_area": 50} | TERMS, 0.05 * 2.06),
        (Infiltration, {"flow": 0.01, "wind_term": -1}, 0),
        (
            Infiltration,
            {"leakage_area": 0.05, "stack_coefficient": 1.45e-4, "wind_coefficient": 1.04e-4},
            500 / 1000 * math.sqrt(1.45e-4 * 20 + 1.04e-4 * WIND**2),
        ),
        (
            Infiltration,
            {"flow_coefficient": 0.05, "shelter": 0.5} | COEFFICIENTS,
            0.05 * math.hypot(0.05 * 20**0.67, 0.1 * (WIND / 2) ** 1.34),
        ),
        (Ventilation, {"open_area": 2, "azimuth": 0}, 2 * 0.55 * WIND),
        (Ventilation, {"open_area": 2, "azimuth": 315}, 2 * 0.3 * WIND),
        (Ventilation, {"open_area": 2, "azimuth": 180, "height_difference": 0.5}, 2 * 0.49 * STACK),
        (Ventilation, {"flow": 0.1, "min_indoor": 19, "max_outdoor": 5, "max_wind": 5}, 0.1),
        (Ventilation, {"flow": 0.1, "min_indoor": 20}, 0),
        (Ventilation, {"flow": 0.1, "max_indoor": 19}, 0),
        (Ventilation, {"flow": 0.1, "min_outdoor": 1}, 0),
        (Ventilation, {"flow": 0.1, "max_outdoor": -1}, 0),
        (Ventilation, {"flow": 0.1, "min_difference": 21}, 0),
        (Ventilation, {"flow": 0.1, "max_wind": 3}, 0),
    ],
)
def test_the_formulas(kind, values, flow):
    found = in_wind(kind(**values, elevation=10))
    assert found["part.volume_flow"] == pytest.approx(flow, rel=1e-6, abs=1e-9)
    assert found["part.heat"] == pytest.approx(-20 * CP * density(0) * flow, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("fan", "power", "heat"), [("intake", 1, 1), ("exhaust", 1, 0), ("balanced", 2, 1)]
)
def test_a_fan_warms_the_air_that_it_blows_in(fan, power, heat):
    part = Ventilation(flow=0.1, fan=fan, fan_pressure=300, fan_efficiency=0.6)
    found = rensei.steady_state(in_room(part))
    assert found["part.power"] == pytest.approx(50 * power)
    assert found["room.temperature"] == pytest.approx(50 * heat / (0.1 * CP * density(20)))


@pytest.mark.parametrize("step", [60, 600, 3600])
def test_airing_holds_a_room_at_its_limit_whatever_the_step(step):
    gains = [[0, 0], [8, 2000], [18, 0]]
    use = Use(equipment={"power": gains}, ventilation={"air_changes": 20, "min_indoor": 24})
    model = in_room(use, out=Ambient(temperature=10)).with_values({"step": step})
    results = rensei.run(model, days=1, every=3600)
    full = CP * density(20) * 2000 / 3600  # W/K; then 2000 = full * x / 0.5 * (14 + x)
    excess = -7 + math.sqrt(49 + 1000 / full)
    assert results["room.temperature"][10:18] == pytest.approx(24 + excess, abs=0.02)
    assert results["part.ventilation_heat"][11:18] == pytest.approx(-2000, rel=0.01)
    assert not results.notices


def two_rooms(**values):
    joins = "mix.room cold.air", "mix.source warm.air", "gas.room warm.air", "probe.room cold.air"
    return rensei.run(
        system(
            *joins,
            mix=Mixing(air_changes=1, **values),
            cold=Room(air_changes=0, start_temperature=19),
            warm=Room(air_changes=0, start_temperature=21),
            gas=Gas(start=1400),
            probe=Gas(),
        ).with_values({"step": 120}),
        days=0.125,
    )


@pytest.mark.parametrize(("both_ways", "rate", "rise"), [(False, 1, 1), (True, 2, 0.5)])
def test_mixing_evens_out_heat_and_gas(both_ways, rate, rise):
    results = two_rooms(both_ways=both_ways)
    course = rise * (1 - np.exp(-rate * results["time"] / 3600))
    assert results["cold.temperature"] == pytest.approx(19 + 2 * course, abs=3e-3)
    assert results["warm.temperature"] == pytest.approx(21 - 2 * course * both_ways, abs=3e-3)
    assert results["probe.concentration"] == pytest.approx(400 + 1000 * course, abs=2)
    assert results.balance.error < 1e-9


@pytest.mark.parametrize(("least", "passes"), [(1, True), (3, False), (-1, False), (0, True)])
def test_mixing_waits_for_its_difference(least, passes):
    assert (two_rooms(min_difference=least)["mix.heat"][1] > 0) == passes


class UsedRoom(rensei.Component):
    shows_parts = True
    use: Use

    def build(self, net):
        for name, part in {
            "room": Room(air_changes=0),
            "use": self.use,
            "out": Ambient(temperature=0),
        }.items():
            net.add(name, part)
        net.connect("use.room", "room.air")
        net.connect("use.outdoors", "out.air")
        for address in "room.air", "room.temperature", "use.heating_set_point":
            net.expose(address.partition(".")[2], address)
        net.room(volume=100.0, floor_area=40.0)


def test_set_points_follow_the_calendar_and_the_control_type_and_can_be_overridden():
    use = Use(
        heating_set_point={"values": 21, "weekend": 16},
        heating_on=[[0, 1], [12, 0]],
        infiltration={"air_changes": 5},
    )
    calendar = Calendar(first_day="sunday")
    model = system(calendar=calendar, flat=UsedRoom(use=use), loads=IdealLoads(serves="flat"))
    found = rensei.run(model, days=2, every=3600)["flat.temperature"]
    assert found[[6, 18, 30, 42]] == pytest.approx([16, 0, 21, 0], abs=1e-6)
    assert rensei.run(model, days=1)["flat.use.heating_target"][6] == 16
    assert [*control_signals(assemble(model))].count("flat.use.heating_set_point") == 1
    simulation = rensei.Simulation(model, start=86400 * 1.5)
    outputs = simulation.advance(600, {"flat.use.heating_set_point": 23})
    assert outputs["flat.temperature"] == pytest.approx(23)


@pytest.mark.parametrize("name", entries("uses"))
def test_a_library_use_has_a_source_its_signals_and_no_notice(name):
    assert entries("uses")[name]["source"]
    use = Use(like=name).in_room(floor_area=20.0)
    model = in_room(use, "room.outdoors out.air", room=Room(air_changes=5))
    for signal in use.signals():
        if not signal.endswith("set_point"):
            model.expose(signal, f"part.{signal}")
    results = rensei.run(model, days=7)
    assert 0.2 < results["gains"].mean() / 20 < 20
    assert not results.notices


def test_another_use_replaces_the_first():
    changed = Use(like="office", floor_area=9).with_values({"like": "bedroom"})
    assert changed.people == Use(like="bedroom").people
    assert changed.floor_area == 9


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"like": "ofice"}, "office"),
        ({"people": {"schedule": 1}}, "people_1.*no amount"),
        ({"people": {"count": 1, "schedule": "nights"}}, "schedule 'nights'"),
        ({"people": {"count": [[0, -1]]}}, "count comes to -1"),
        ({"lights": {"power": 9, "radiant_share": 0.9}}, "more than 1"),
        ({"lights": {"per_area": 9}}, "Give `floor_area`"),
        ({"infiltration": {"leakage_area": 0.1}}, "needs `stack_coefficient`"),
        ({"infiltration": {"flow": 0.1, "shelter": 1}}, "needs `flow_coefficient`"),
        ({"ventilation": {"open_area": 1, "azimuth": 0, "flow": 1}}, "does not go with"),
        ({"ventilation": {"flow": 1, "fan": "intake"}}, "fan_pressure"),
        ({"cooling_on": 1}, "needs a cooling_set_point"),
    ],
)
def test_mistakes(values, words):
    with pytest.raises(ModelError, match=words):
        rensei.steady_state(in_room(Use(**values)))


def test_a_closed_port_is_named():
    model = system("part.room room.air", part=Infiltration(flow=0.1), room=Room(air_changes=0))
    model.close("part.outdoors")
    results = rensei.run(model, days=1)
    assert "the port `outdoors` is closed" in results.notices[0]
    assert not results["part.volume_flow"].any()
