"""Soil, dates and directions follow the weather's site, against closed forms and `datetime`."""

from datetime import datetime, timedelta

import fmpy
import numpy as np
import pytest
from weather.samples import Sample

import rensei
from rensei.components import BoxRoom, Ground, Outdoors, Schedule, SolarCollector
from rensei.weather import read_weather

DAY = 86400
Z = 2 / np.sqrt(1.5 / 2.2e6 * 365 * DAY / np.pi)  # the default depth, in penetration depths


@pytest.fixture(scope="module")
def weather(tmp_path_factory):
    """Writes an EPW file whose air has a given yearly wave, and returns its path."""
    folder = tmp_path_factory.mktemp("weather")

    def write(first="2021-01-01", days=365, latitude=40, wave=(12, 9, 25)):
        path = folder / f"{first} {days} {latitude} {wave}.epw"
        if not path.exists():
            sample = Sample(first, days, site=(latitude, 0, 0))
            day = sample.times / DAY
            yearly = wave[0] - wave[1] * np.cos(2 * np.pi * (day - wave[2]) / 365)
            sample.temperature = (yearly + 3 * np.sin(2 * np.pi * day)).round(2)
            path.write_text("\n".join(sample.epw()) + "\n")
        return str(path)

    return write


def outdoors_with(part, *closed):
    model = rensei.System(step=3600)
    model.add("outdoors", Outdoors())
    model.add("it", part)
    for port in "outdoors.air", *closed:
        model.close(port)
    return model


def soil(times, mean, swing, coldest):
    return mean - swing * np.exp(-Z) * np.cos(2 * np.pi * (times / DAY - coldest) / 365 - Z)


def own(results):
    return [text for text in results.notices if text.startswith("it:")]


SOUTH = {"latitude": -34, "wave": (17, 6, 200)}


@pytest.mark.parametrize(
    ("site", "given", "wave"),
    [
        ({}, {}, (12, 9, 25)),
        ({"latitude": 3, "wave": (27, 1, 330)}, {}, (27, 1, 330)),
        (SOUTH, {}, (17, 6, 200)),
        (SOUTH, {"mean_temperature": 10}, (10, 6, 200)),
        (SOUTH, {"swing": 0}, (17, 0, 200)),
        (SOUTH, {"coldest_day": 20}, (17, 6, 20)),
        (SOUTH, {"without_weather": (5, 5)}, (17, 6, 200)),
    ],
)
def test_soil_takes_from_the_weather_what_is_not_given(weather, site, given, wave):
    results = rensei.run(outdoors_with(Ground(**given), "it.soil"), weather=weather(**site))
    assert results["it.temperature"] == pytest.approx(soil(results["time"], *wave), abs=0.01)
    assert not own(results)


def test_a_subclass_keeps_its_own_default(weather):
    class Cellar(Ground):
        mean_temperature: float = rensei.parameter(6.0, unit="degC")

    results = rensei.run(outdoors_with(Cellar(), "it.soil"), weather=weather())
    assert results["it.temperature"] == pytest.approx(soil(results["time"], 6, 9, 25), abs=0.01)


def test_a_few_days_of_weather_give_an_estimate_and_say_so(weather):
    path = weather("2021-07-10", 10, **SOUTH)
    results = rensei.run(outdoors_with(Ground(swing=6), "it.soil"), weather=path)
    assert results["it.temperature"] == pytest.approx(soil(results["time"], 17, 6, 200), abs=3)
    assert [text.split()[1] for text in own(results)] == ["mean_temperature", "coldest_day"]


@pytest.mark.parametrize(
    ("given", "mean", "notices"),
    [({}, 10, 1), ({"mean_temperature": 10}, 10, 0), ({"without_weather": (13, 0)}, 13, 0)],
)
def test_weather_from_inputs_tells_no_site(given, mean, notices):
    results = rensei.run(outdoors_with(Ground(**given), "it.soil"), weather="inputs", days=1)
    assert results["it.temperature"] == pytest.approx(mean)
    assert len(own(results)) == notices


def test_each_case_of_a_sweep_has_the_soil_of_its_weather(weather):
    cases = [{"weather": path, "it.swing": 0.0} for path in (weather(), weather(**SOUTH))]
    figures = {"soil": lambda results: results["it.temperature"][-1]}
    table = rensei.sweep(outdoors_with(Ground(), "it.soil"), table=cases, figures=figures, days=1)
    assert list(table["soil"]) == pytest.approx([12, 17], abs=0.01)


def test_an_fmu_starts_at_the_sites_soil_and_takes_another(weather, tmp_path):
    path = str(tmp_path / "soil.fmu")
    rensei.export(outdoors_with(Ground(), "it.soil"), path, weather=weather(**SOUTH))
    for values, wave in (
        ({}, (17, 6, 200)),
        ({"it.swing": 2, "it.coldest_day": 9 * DAY}, (17, 2, 9)),
    ):
        rows = fmpy.simulate_fmu(path, stop_time=DAY, output_interval=DAY, start_values=values)
        assert rows["it.temperature"][-1] - 273.15 == pytest.approx(soil(DAY, *wave), abs=0.01)


@pytest.mark.parametrize(("site", "azimuth"), [({}, 180), (SOUTH, 0)])
def test_a_collector_faces_the_equator(weather, site, azimuth):
    def warmest(**given):
        model = rensei.System(step=3600)
        model.add("outdoors", Outdoors())
        model.add("it", SolarCollector(**given))
        model.connect("it.outdoors", "outdoors.air")
        model.close("it.inlet")
        model.close("it.outlet")
        results = rensei.run(model, weather=weather(**site), start=80 * DAY, days=1)
        return results["it.temperature"].max()

    assert warmest() == pytest.approx(warmest(azimuth=azimuth))
    assert warmest() > warmest(azimuth=180 - azimuth) + 20


@pytest.mark.parametrize(
    ("site", "given", "count"),
    [(SOUTH, {}, 1), ({}, {}, 0), (SOUTH, {"azimuth": 180}, 0), (SOUTH, {"windows": []}, 0)],
)
def test_glass_that_faces_the_pole_by_default_is_named(weather, site, given, count):
    model = rensei.System(step=3600)
    model.add("outdoors", Outdoors())
    model.add("it", BoxRoom(**{"raised": True, "windows": [{"width": 2}]} | given))
    model.connect("it.outdoors", "outdoors.air")
    assert len(own(rensei.run(model, weather=weather(**site), days=1))) == count


EXCEPTIONS = [
    {"days": ["sunday"], "values": [(0, 1)]},
    {"dates": ["12-30", "01-02"], "values": [(0, 2)]},
    {"dates": ["02-27", "02-29"], "values": [(0, 3)]},
    {"dates": ["03-01", "03-20"], "days": ["friday"], "values": [(0, 4)]},
]


def special(day):
    date = day.month, day.day
    if (3, 1) <= date <= (3, 20) and day.weekday() == 4:
        return 4
    if day.month == 2 and day.day >= 27:
        return 3
    return 2 if date >= (12, 30) or date <= (1, 2) else int(day.weekday() == 6)


def season(day):
    return int((2, 29) <= (day.month, day.day) < (10, 3))


@pytest.mark.parametrize("form", ["epw", "csv"])
@pytest.mark.parametrize(
    ("first", "days"),
    [
        ("2020-01-01", 366),
        ("2021-01-01", 365),
        ("2020-02-20", 30),
        ("2019-12-20", 90),
        ("2019-07-01", 366),
        ("2020-07-01", 365),
        ("2019-01-01", 800),
    ],
)
def test_dates_meet_the_same_dates_in_the_weather(tmp_path, form, first, days):
    sample, path = Sample(first, days), tmp_path / f"site.{form}"
    rows = (f"{at + timedelta(hours=1)},5,0" for at in sample.opens)
    lines = sample.epw(leap="Yes") if form == "epw" else ["time,temperature,global", *rows]
    path.write_text("\n".join(lines) + "\n")
    weather = read_weather(path, latitude=40, longitude=0, time_zone=0)
    new_year = datetime(sample.opens[0].year, 1, 1)
    weekday = new_year.strftime("%A").lower()
    model = rensei.System(step=3600)
    model.add("days", Schedule(values=[(0, 0)], exceptions=EXCEPTIONS, first_day=weekday))
    model.add("season", Schedule(period="year", values=[("02-29", 1), ("10-03", 0)]))
    results = rensei.run(model, weather=weather)
    noons = [new_year + timedelta(seconds=time) for time in results["time"][12::24]]
    assert len(noons) == days
    assert list(results["days.value"][12::24]) == list(map(special, noons))
    assert list(results["season.value"][12::24]) == list(map(season, noons))


@pytest.mark.parametrize("year", [-1, 0, 1, 5])
def test_dates_repeat_with_a_leap_year_of_weather(weather, year):
    """Before day 0 too, where the warm-up is."""
    schedule = Schedule(values=[(0, 0)], exceptions=[{"dates": ["12-31"], "values": [(0, 1)]}])
    path, start = weather("2020-01-01", 366), (366 * year + 364) * DAY
    results = rensei.run(outdoors_with(schedule), weather=path, start=start, days=3)
    assert list(results["it.value"][12::24]) == [0, 1, 0]


def test_a_cases_schedules_have_the_weathers_dates(weather):
    holiday = {"values": [(0, 20)], "exceptions": [{"dates": ["05-01"], "values": [(0, 12)]}]}
    case = {"lower": holiday, "prices": {"dynamic": holiday}}
    start = (datetime(2020, 4, 30, 12) - datetime(2020, 1, 1)).total_seconds()
    house = rensei.Simulation(
        "heat-pump-house", weather=weather("2020-01-01", 366), start=start, case=case
    )
    ahead = house.forecast(["zone_1.lower", "price.dynamic"], horizon=2 * DAY, interval=DAY)
    assert list(ahead["zone_1.lower"]) == list(ahead["price.dynamic"]) == [20, 12, 20]


@pytest.mark.parametrize(("hemisphere", "expected"), [("north", 0), ("south", 1), (None, 1)])
def test_a_season_moves_to_the_other_hemisphere(weather, hemisphere, expected):
    values = [("04-15", 0), ("10-15", 1)]
    model = outdoors_with(Schedule(period="year", values=values, hemisphere=hemisphere))
    assert rensei.run(model, weather=weather(**SOUTH), days=1)["it.value"][-1] == expected
