"""Vapour in rooms."""

import numpy as np
import pytest
from moisture.rigs import LATENT, ratio, saturation, slab
from oracle import joined

import rensei
from rensei.components import Ambient, FixedFlow, Humidity, MoistWall, Orifice, Outdoors, Room, Wall
from rensei.weather import read_weather

MASS = 100 * 101325 / 287.055 / 293.15  # kg of air in a room


def aired(humidity, *connections, outside=(20, 0.3), room=None, **parts):
    return joined(
        "humidity.room room.air",
        "room.outdoors outside.air",
        *connections,
        room=room or Room(),
        outside=Ambient(temperature=outside[0], relative_humidity=outside[1]),
        humidity=humidity,
        **parts,
    )


def test_a_source_and_infiltration_follow_the_closed_form():
    results = rensei.run(aired(Humidity(source=1e-4, start=0.01)), days=1)
    final = ratio(20, 0.3) + 1e-4 / (MASS * 0.5 / 3600)
    expected = final + (0.01 - final) * np.exp(-0.5 * results["time"] / 3600)
    assert results["humidity.humidity_ratio"] == pytest.approx(expected, rel=1e-6)
    vapour = 101325 * expected / (0.621945 + expected)
    assert results["humidity.relative_humidity"] == pytest.approx(vapour / saturation(20), rel=1e-6)
    assert saturation(results["humidity.dew_point"]) == pytest.approx(vapour, rel=1e-6)


def test_air_that_pressure_drives_carries_vapour_from_room_to_room():
    system = joined(
        "outside.air fan.inlet",
        "fan.outlet kitchen.air",
        "kitchen.air door.first",
        "door.second hall.air",
        "hall.air vent.first",
        "vent.second outside.air",
        "cooking.room kitchen.air",
        "plants.room hall.air",
        outside=Ambient(relative_humidity=0.3),
        fan=FixedFlow(flow=0.05),
        kitchen=Room(air_changes=0),
        hall=Room(air_changes=0),
        door=Orifice(area=0.1),
        vent=Orifice(area=0.1),
        cooking=Humidity(source=1e-4),
        plants=Humidity(source=5e-5),
    )
    results = rensei.run(system, days=1)
    rise = results["plants.humidity_ratio"][-1] - ratio(20, 0.3)
    assert rise == pytest.approx(1.5e-4 / results["vent.mass_flow"][-1], rel=1e-5)


def test_an_aired_room_has_the_weathers_dew_point():
    parts = {"room": Room(air_changes=200), "outdoors": Outdoors(), "humidity": Humidity()}
    system = joined("room.outdoors outdoors.air", "humidity.room room.air", **parts)
    weather = read_weather()
    results = rensei.run(system.with_values({"warm_up": 1}), weather=weather, days=5)
    expected = [weather.tables["dew_point"].at(time) for time in results["time"]]
    assert results["humidity.dew_point"] == pytest.approx(expected, abs=0.2)


def test_what_the_air_cannot_hold_condenses_and_warms_it():
    room = Room(air_changes=0, furniture=1e8)
    results = rensei.run(aired(Humidity(source=1e-4), room=room), days=1)
    assert results["humidity.humidity_ratio"][-1] == pytest.approx(
        ratio(results["room.temperature"][-1], 1), rel=0.005
    )
    in_air = MASS * (results["humidity.humidity_ratio"] - 0.007)
    assert in_air + results["humidity.condensate"] == pytest.approx(1e-4 * results["time"])
    warming = LATENT * results["humidity.condensate"] / (1e8 + 1006 * MASS)
    assert results["room.temperature"] - 20 == pytest.approx(warming, abs=1e-8)
    assert results.balance.error < 1e-9


@pytest.mark.parametrize("critical", [0.8, 1.0])
def test_hours_of_risk_begin_when_the_coldest_face_is_that_damp(critical):
    system = aired(
        Humidity(source=1e-5, start=0.004, critical_humidity=critical),
        "wall.inside room.air",
        "wall.outside outside.air",
        outside=(10, 0.5),
        room=Room(air_changes=0, furniture=1e12),
        wall=Wall(layers=[slab("steel", 0.001)], outside_film=1e6, start_temperature=10),
    )
    results = rensei.run(system.with_values({"step": 60}), days=1)
    onset = MASS * (ratio(10, critical) - 0.004) / 1e-5 / 3600
    expected = np.maximum(results["time"] / 3600 - onset, 0)
    assert results["humidity.condensation_hours"] == pytest.approx(expected, abs=0.03)
    assert results["humidity.condensation_risk"][[0, -1]].tolist() == [0, 1]


def test_the_warm_up_counts_no_hours():
    values = {"warm_up": 2, "humidity.critical_humidity": 0.01}
    results = rensei.run(rensei.load("humid-room", values), days=1)
    assert results["humidity.condensation_hours"] == pytest.approx(np.arange(25))


def test_a_lining_buffers_a_shut_room_and_no_water_is_lost():
    system = aired(
        Humidity(source=2e-5, start=ratio(20, 0.5)),
        "wall.inside room.air",
        room=Room(air_changes=0, furniture=1e6),
        wall=MoistWall(layers=[slab("wood-fibre", 0.04)], area=40),
    )
    system.close("wall.outside")
    results = rensei.run(system, days=0.5)
    water = MASS * results["humidity.humidity_ratio"] + results["wall.water"]
    assert water - water[0] == pytest.approx(2e-5 * results["time"], rel=1e-7)
    assert results["humidity.relative_humidity"][-1] < 0.6  # bare, it would near saturation
    assert results["room.temperature"][-1] > 20.5  # by the heat of sorption
    assert abs(results.balance.stored) < 1  # which was latent before


def test_taking_more_vapour_than_there_is_stops_the_run():
    with pytest.raises(rensei.RenseiError, match="humidity: the humidity ratio falls to -"):
        rensei.run(aired(Humidity(source=-1e-3)), days=1)
