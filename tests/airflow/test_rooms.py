"""Air and heat together."""

import numpy as np
import pytest
from oracle import joined
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import rensei
from rensei import AIR, RenseiError
from rensei.components import (
    Ambient,
    Crack,
    Door,
    DuctFan,
    FixedFlow,
    Gas,
    HorizontalOpening,
    OperableWindow,
    Orifice,
    Outdoors,
    Room,
    TallSpace,
)

G = 9.80665


def density(temperature):
    return 101325 / 287.055 / (temperature + 273.15)


def stack_flow(inside, outside=0, area=0.3, rise=4):
    warm, cold = density(inside), density(outside)
    return 0.6 * area * np.sqrt(2 * (cold - warm) * G * rise / (1 / cold + 1 / warm))


def chimney(low=0.5, start=0, **values):
    house = joined(
        "out.air low.first",
        "low.second room.air",
        "room.air high.first",
        "high.second out.air",
        out=Ambient(temperature=0),
        room=Room(air_changes=0, gains=3000, start_temperature=start),
        low=Orifice(area=0.3, elevation=low),
        high=Orifice(area=0.3, elevation=low + 4),
    )
    return house.with_values(values)


WARMTH = brentq(lambda inside: AIR.specific_heat * stack_flow(inside) * inside - 3000, 1, 100)


@pytest.mark.parametrize("low", [0.5, -6], ids=["above ground", "below ground"])
def test_a_heated_room_reaches_the_closed_form(low):
    for results in rensei.steady_state(chimney(low)), rensei.run(chimney(low), days=2):
        assert results["room.temperature"][-1] == pytest.approx(WARMTH, abs=1e-6)
        assert results["low.mass_flow"][-1] == pytest.approx(stack_flow(WARMTH), rel=1e-6)


@pytest.mark.parametrize("start", [0, 12, 40])
@pytest.mark.parametrize("furniture", [0, 3e5, 3e6])
def test_it_does_not_oscillate_at_one_hour_steps(start, furniture, record_property):
    results = rensei.run(chimney(start=start, step=3600, **{"room.furniture": furniture}), days=3)
    left = (results["room.temperature"] - WARMTH) * np.sign(start - WARMTH)
    record_property("overshoot", -left.min())
    assert abs(left[-1]) < 1e-6
    assert np.all(np.diff(left) < 1e-6)
    assert results.balance.error < 1e-10


def test_its_transient_is_of_second_order():
    capacity = AIR.specific_heat * 100 * density(20) + 3e6

    def rate(_, inside):
        return (3000 - AIR.specific_heat * stack_flow(inside) * inside) / capacity

    times = 3600 * np.arange(25)
    expected = solve_ivp(rate, times[[0, -1]], [40.0], t_eval=times, rtol=1e-11, atol=1e-11).y[0]
    coarse, fine = (
        rensei.run(chimney(start=40, step=step, **{"room.furniture": 3e6}), days=1)
        for step in (300, 150)
    )
    errors = [np.abs(run["room.temperature"] - expected).max() for run in (coarse, fine)]
    assert errors[0] < 0.01
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.15)


def between(opening, first, second, volume=50):
    return joined(
        "a.air opening.first",
        "opening.second b.air",
        a=Ambient(temperature=first),
        b=Ambient(temperature=second, volume=volume),
        opening=opening,
    )


def test_an_open_door_between_rooms_at_one_temperature_passes_nothing():
    rooms = {name: Room(air_changes=0) for name in "ab"}
    results = rensei.run(joined("a.air door.first", "door.second b.air", door=Door(), **rooms))
    assert not results["door.mass_flow"].any()
    assert not results["door.exchange"].any()


def test_a_door_exchanges_what_the_closed_form_says():
    results = rensei.steady_state(between(Door(width=0.8, height=2.1), 22, 19))
    mean, difference = (density(22) + density(19)) / 2, density(19) - density(22)
    expected = 0.6 * 0.8 / 3 * np.sqrt(G * 2.1**3 * mean * difference)
    assert results["opening.exchange"][0] == pytest.approx(expected, rel=1e-4)
    assert abs(results["opening.mass_flow"][0]) < 1e-12


@pytest.mark.parametrize("wind", [-3, -0.2, 0, 0.1, 0.45, 20])
def test_a_window_passes_the_integral_over_its_height(wind):
    window = OperableWindow(opening=0.5, elevation=0, wind_pressure=wind)
    system = joined(
        "out.air window.first",
        "window.second room.air",
        "room.air hole.first",
        "hole.second far.air",
        out=Ambient(temperature=0),
        room=Ambient(temperature=20, volume=50),
        far=Ambient(temperature=20),
        window=window,
        hole=Orifice(area=5, elevation=0),
    )
    results = rensei.steady_state(system)
    middle = results["window.pressure_drop"][0]

    def way(sign, upstream):
        def strip(height):
            drop = sign * (middle - (density(0) - density(20)) * G * height)
            return 0.6 * 0.3 * np.sqrt(2 * density(upstream) * max(drop, 0))

        return quad(strip, -0.6, 0.6, limit=200)[0]

    inwards, outwards = way(1, 0), way(-1, 20)
    assert results["window.mass_flow"][0] == pytest.approx(inwards - outwards, abs=1e-7)
    assert results["window.exchange"][0] == pytest.approx(min(inwards, outwards), abs=1e-7)
    assert results["hole.mass_flow"][0] == pytest.approx(inwards - outwards, abs=1e-7)


def test_stacked_rooms_whose_difference_sweeps_through_zero():
    system = between(HorizontalOpening(area=1.5), 20, 20)
    system.expose("above", "b.temperature")
    results = rensei.run(system, inputs={"time": [0, 86400], "above": [23, 17]}, every=600)
    exchange, diameter = results["opening.exchange"], np.sqrt(6 / np.pi)
    above = density(17 + 6 * 300 / 86400)  # in the middle of the last row's interval
    mean = (above + density(20)) / 2
    expected = 0.055 * mean * np.sqrt(G * diameter**5 * (above - density(20)) / mean)
    assert not exchange[:72].any()
    assert np.all(np.diff(exchange[73:]) > 0)
    assert exchange[-1] == pytest.approx(expected, rel=1e-3)
    assert np.abs(results["opening.mass_flow"]).max() < 1e-12


def hatch_coefficient(area):
    """W/K^1.5"""
    return 1211 * 0.055 * np.sqrt(G * (4 * area / np.pi) ** 2.5 / 293)


def test_stacked_rooms_that_overturn_and_settle_by_themselves():
    house = joined(
        "below.air hatch.first",
        "hatch.second above.air",
        below=Room(air_changes=0),
        above=Room(air_changes=0, start_temperature=24),
        hatch=HorizontalOpening(),
    )
    house.expose("heat", "below.gains")
    results = rensei.run(house, inputs={"time": [0, 86400], "heat": [100, -100]}, every=600)
    inversion = results["below.temperature"] - results["above.temperature"]
    assert inversion[0] == -4
    assert 0.5 < inversion.max() < (50 / hatch_coefficient(2)) ** (2 / 3)
    assert inversion[-1] < -4
    assert not results.notices
    assert results.balance.error < 1e-10


@pytest.mark.parametrize(("warm", "mixes"), [("air_4", False), ("air_1", True)])
def test_a_tall_space_keeps_warm_air_on_top(warm, mixes):
    heater = rensei.components.Heater(power=200)
    space = joined(f"heater.room atrium.{warm}", heater=heater, atrium=TallSpace())
    for port in {"air_1", "air_2", "air_3", "air_4"} - {warm}:
        space.expose(port, f"atrium.{port}")
    results = rensei.run(space, days=0.25)
    spread = np.ptp([results[f"atrium.temperature_{cell}"][-1] for cell in range(1, 5)])
    mixed = sum((heat / hatch_coefficient(50)) ** (2 / 3) for heat in (150, 100, 50))
    assert spread == pytest.approx(mixed if mixes else 200 * 21600 / 150 / 1211, rel=0.03)


def test_openings_closed_to_nothing_seal_the_room_and_open_again():
    house = chimney(start=10)
    house.expose("open", "low.opening", "high.opening")
    inputs = {"time": 3600 * np.array([0, 2, 3, 24]), "open": [1, 0, 1, 1]}
    results = rensei.run(house, inputs=inputs, hold=True)
    gained = 3000 * 3600 / (AIR.specific_heat * 100 * density(20))
    assert results["low.mass_flow"][3] == 0
    assert np.diff(results["room.temperature"])[2] == pytest.approx(gained)
    assert results["room.temperature"][-1] == pytest.approx(WARMTH, abs=1e-4)


def test_a_dead_end_passes_nothing():
    results = rensei.run(chimney(**{"high.area": 0}), days=1)
    assert np.abs(results["low.mass_flow"]).max() < 1e-12


@pytest.mark.parametrize("fan", [FixedFlow(flow=0.05), DuctFan(flow=0.05)])
@pytest.mark.parametrize("leaks", [False, True])
def test_a_fan_into_a_sealed_room_is_named(fan, leaks):
    parts = {"out": Ambient(), "supply": fan, "vault": Room(air_changes=0)}
    joints = ["out.air supply.inlet", "supply.outlet vault.air"]
    if leaks:
        parts |= {"annex": Room(air_changes=0), "door": Door(), "crack": Crack(coefficient=0)}
        joints += ["vault.air door.first", "door.second annex.air"]
        joints += ["annex.air crack.first", "crack.second out.air"]
    house = joined(*joints, **parts)
    if isinstance(fan, DuctFan):
        house.close("supply.surroundings")
    with pytest.raises(RenseiError) as error:
        rensei.run(house)
    assert all(word in str(error.value) for word in ("vault", "supply", "0.05 kg/s"))


def test_a_gas_rides_the_flows():
    house = joined(
        "out.air fan.inlet",
        "fan.outlet first.air",
        "first.air door.first",
        "door.second next.air",
        "next.air crack.first",
        "crack.second out.air",
        "people.room first.air",
        "sensor.room next.air",
        out=Ambient(),
        fan=FixedFlow(flow=0.04),
        first=Room(air_changes=0),
        next=Room(air_changes=0),
        door=Orifice(),
        crack=Crack(),
        people=Gas(source=2e-5),
        sensor=Gas(),
    )
    results = rensei.run(house, days=0.5)
    changes, rise = results["time"] * 0.04 / (100 * density(20)), 20 * density(20) / 0.04
    assert results["people.concentration"] == pytest.approx(400 + rise * (1 - np.exp(-changes)))
    expected = 400 + rise * (1 - (1 + changes) * np.exp(-changes))
    assert results["sensor.concentration"] == pytest.approx(expected, rel=1e-5)
    assert results["crack.pressure_drop"] == pytest.approx(40 ** (1 / 0.65))


@pytest.mark.parametrize(
    ("bearing", "coefficient"), [(90, 0.8), (135, 0.1), (180, -0.6), (0, -0.4)]
)
def test_wind_by_direction_and_height(bearing, coefficient):
    facade = {"azimuth": 90, "pressure_coefficients": [0.8, -0.6, -0.3, -0.4], "elevation": 25}
    house = joined(
        "out.air vent.first",
        "vent.second far.air",
        out=Outdoors(),
        far=Ambient(temperature=10, volume=1),
        vent=Orifice(**facade),
    )
    house.add("back", Orifice(elevation=25))
    house.connect("back.first", "far.air")
    house.connect("back.second", "out.air")
    east, north = np.sin(np.radians(bearing)), np.cos(np.radians(bearing))
    inputs = {"weather.wind_speed": 4, "weather.wind_east": east, "weather.wind_north": north}
    results = rensei.steady_state(house, weather="inputs", inputs=inputs)
    expected = coefficient * density(10) * (4 * 2.5**0.14) ** 2 / 2
    assert 2 * results["vent.pressure_drop"][0] == pytest.approx(expected)


def test_the_office_has_the_papers_size_and_runs_a_year(record_property):
    from rensei.simulation.run.building import build
    from rensei.simulation.run.running import run_build

    built = build(rensei.load("office"))
    equations = built.program.equations
    junctions = {end for path in equations.airflow.paths for end in path[:2]}
    sizes = len(junctions), len(equations.airflow.paths), len(equations.nodes)
    assert np.all(np.array(sizes) >= (78, 281, 149))
    year = run_build(built)
    record_property("sizes and balance", (sizes, year.balance.error))
    assert year.balance.error < 1e-6
    assert year.statistics.unconverged == year.statistics.fallbacks == 0
    assert 17 < year["office.temperature"].min() < year["office.temperature"].max() < 36
