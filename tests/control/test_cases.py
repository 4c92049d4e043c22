"""Key figures, forecasts, and the case that defines them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from control_models import lump
from pvlib.iotools import read_tmy3

import rensei
from rensei import ModelError, Simulation
from rensei.control import Case

DAY = 86400


def test_key_figures_by_hand():
    """At 1000 W the lump stays at its 10 °C."""
    case = {
        "floor_area": 50,
        "lower": [[6, 13], [18, 5]],
        "upper": {"values": [[0, 30], [1, 8]], "period": "year"},
        "meters": {"heater.heat": "gas"},
        "prices": {"gas": [[0, 0.1], [12, 0.3]]},
        "emissions": {"gas": 0.25},
    }
    simulation = Simulation(lump(case=case), inputs={"control.on": 1 / 3})
    simulation.advance(2 * DAY)
    quarter_minute = 15 / 3600  # what the trapezoid makes of the upper bound's jump
    assert simulation.key_figures() == pytest.approx(
        (3 * 24 + 2 * (24 + quarter_minute), 0, 48 / 50, 0.2 * 48 / 50, 12 / 50, None, 1 / 50, None)
    )


def test_a_peak_is_the_mean_of_a_quarter_of_an_hour():
    simulation = Simulation(lump(), inputs={"control.on": 0})
    for interval, command in (1200, 0), (300, 1), (2100, 0):
        simulation.advance(interval, {"control.on": command})
    assert simulation.key_figures().peak_electricity == pytest.approx(3 / 3)


def test_zones_are_averaged_and_may_have_their_own_bounds():
    zones = [{"temperature": "room.temperature", "lower": lower} for lower in (12, 16)]
    simulation = Simulation(lump(), inputs={"control.on": 1 / 3}, case=Case(zones=zones))
    simulation.advance(3600)
    assert simulation.key_figures().discomfort == pytest.approx((2 + 6) / 2)


@pytest.mark.parametrize(
    ("name", "area", "zones", "meters"),
    [
        ("passive-house", 63, 1, 3),
        ("ashrae140/960", 48, 1, 2),
        ("row", 480, 10, 2),
        ("office", 8 * (8 * 80 + 120), 72, 64),
    ],
)
def test_what_counts_is_found_in_the_model(name, area, zones, meters, weather):
    compiled = Simulation(rensei.load(name, {"warm_up": 0}), weather=weather)._compiled
    assert (compiled.area, len(compiled.zones), len(compiled.meters)) == (area, zones, meters)


def test_co2_is_found_and_counted(weather):
    model = rensei.load("heat-pump-house", {"case": {}, "warm_up": 2, "breath.factor": 1e-5})
    simulation = Simulation(model, weather=weather)
    results = simulation.run(days=2, every=600)
    excess = np.trapezoid(np.maximum(results["co2.concentration"] - 1000, 0), dx=1 / 6)
    assert simulation.key_figures().air_quality == pytest.approx(excess, rel=1e-3)
    assert excess > 1000
    assert simulation.signals["open_windows.output"][:3] == ("m3/s", 0, 0.3)
    assert simulation.signals["curve.supply"][:3] == ("degC", 20, 50)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"flor_area": 3}, "Did you mean 'floor_area'"),
        ({"floor_area": 0}, r"case\.floor_area is 0"),
        ({"lower": "warm"}, r"case\.lower: it is 'warm'"),
        ({"lower": [[25, 1]]}, "must rise from 0 to 24"),
        ({"upper": float("nan")}, "finite"),
        ({"prices": {"coal": 1}}, "coal"),
        ({"meters": {"heater.heat": "coal"}}, "coal"),
        ({"meters": {"room.temperature": "gas"}}, "Name an output in W"),
        ({"zones": [{"temperature": "room.temperatur"}]}, "Did you mean"),
        ({"zones": [{"temperature": "room.temperature", "occupancy": "control.on"}]}, "schedule"),
        ({"zones": 2 * [{"temperature": "room.temperature", "label": "a"}]}, "same label"),
        ({"limits": {"control.on": [1, 0]}}, "lower first"),
        ({"limits": {"control.of": [0, 1]}}, "Did you mean"),
        ("cheap", "Give a Case"),
    ],
)
def test_a_wrong_case_is_explained(case, message):
    with pytest.raises(ModelError, match=message):
        Simulation(lump(), case=case)


def test_a_forecast_is_what_then_happens(house):
    house.reset(362 * DAY)  # over the year's end
    pairs = {
        "weather.temperature": "outdoors.temperature",
        "weather.global": "outdoors.sun",
        "set_point.value": "set_point.value",
        "zone_1.occupancy": "people.value",
    }
    ahead = house.forecast(pairs, 7 * DAY, 1200)
    results = house.run(days=7, every=1200)
    assert np.array_equal(ahead["time"], results["time"])
    for name, column in pairs.items():
        assert ahead[name] == pytest.approx(results[column], abs=1e-6)


def test_derived_weather_agrees_with_the_file(house):
    from importlib.resources import files

    table = read_tmy3(files("pvlib") / "data/723170TYA.CSV")[0]
    names = "humidity", "wet_bulb", "temperature", "wind_direction", "sun_altitude"
    ahead = house.forecast([f"weather.{name}" for name in names], 365 * DAY)
    ahead = pd.DataFrame(ahead)[1:].rename(columns=lambda name: name.removeprefix("weather."))
    humidity, air = 100 * ahead.humidity.to_numpy(), ahead.temperature
    assert np.median(np.abs(humidity - table.relative_humidity)) < 1
    turn = (ahead.wind_direction.to_numpy() - table.wind_direction + 180) % 360 - 180
    assert np.abs(turn[table.wind_speed > 0]).max() < 1e-6
    assert ahead.sun_altitude.max() == pytest.approx(90 - 36.1 + 23.4, abs=1)
    # Stull's fit (J. Appl. Meteor. Climatol. 50, 2011), which is good to about 1 K.
    stull = air * np.arctan(0.151977 * np.sqrt(humidity + 8.313659)) + np.arctan(air + humidity)
    stull += 0.00391838 * humidity**1.5 * np.arctan(0.023101 * humidity) - 4.686035
    assert np.abs(ahead.wet_bulb - stull + np.arctan(humidity - 1.676331)).mean() < 0.5


def test_errors_are_seeded_and_have_their_spread(house):
    names = ["weather.temperature", "weather.global", "price.dynamic"]
    true = house.forecast(names, 36 * 3600)

    def wrong(seed):
        ahead = house.forecast(names, 36 * 3600, temperature_error=2, sun_error=0.2, seed=seed)
        return np.array([ahead[name] - true[name] for name in names])

    assert np.array_equal(wrong(1), wrong(1))
    assert not np.array_equal(wrong(None), wrong(None))
    air, sun, price = np.stack([wrong(seed) for seed in range(500)], axis=1)
    assert air[:, 36].std() == pytest.approx(2, rel=0.1)
    assert abs(air[:, 36].mean()) < 0.3
    assert air[:, 0].std() < 0.7
    assert np.corrcoef(air[:, 35], air[:, 36])[0, 1] == pytest.approx(0.92, abs=0.03)
    assert (sun[:, 36] / true["weather.global"][36]).std() == pytest.approx(0.2, rel=0.1)
    assert not sun[:, 0].any()  # night stays night
    assert not price.any()


def test_a_wrong_forecast_is_refused(house):
    for arguments, message in [
        ((["weather.temperatur"], 0), "Did you mean"),
        (([], -1), "horizon"),
        (([], 3600, 0), "interval"),
        (([], 1e8, 1), "Keep it within"),
    ]:
        with pytest.raises(ModelError, match=message):
            house.forecast(*arguments)
    with pytest.raises(ModelError, match="no tariff 'cheap'"):
        house.key_figures("cheap")


def test_short_weather_is_not_outrun(weather):
    week = replace(weather, start=10 * DAY, end=17 * DAY)
    simulation = Simulation(rensei.load("ashrae140/600", {"warm_up": 0}), weather=week)
    assert (simulation.time, simulation._compiled.periods) == (10 * DAY, {})
    simulation.advance(7 * DAY)
    with pytest.raises(ModelError, match="beyond the weather"):
        simulation.advance(1)
