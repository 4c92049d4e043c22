"""Input series meet the weather's dates, and what they lack or cannot mean is told."""

import math
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rensei
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.network.units import Quantity
from rensei.simulation.run.inputs import Inputs, read_log
from rensei.weather import Weather, read_weather

DAY = 86400


def stamp(moment):
    """A number that shows the month, day and hour."""
    return moment.month * 10_000 + moment.day * 100 + moment.hour


def log(first, days, freq="h"):
    moments = pd.date_range(first, pd.Timestamp(first) + timedelta(days=days), freq=freq)
    return pd.DataFrame({"x": stamp(moments)}, index=moments)


def typical(leap):
    return Weather("Typical", 0.0, (365 + leap) * DAY, (), {}, leap, 1.0)


def placed(source, weather, start, end, unit="1", held=True):
    variable = Variable(0, "x", Kind.INPUT, Quantity(unit), 0.0, 0)
    inputs = Inputs(source, [variable], interpolation="held" if held else "ramps", weather=weather)
    inputs.place(start * DAY, end * DAY)
    return inputs


def measured_weather(path, first, days):
    """Weather whose temperature shows the day of the month."""
    moments = pd.date_range(first, periods=24 * days + 1, freq="h")
    rows = (f"{moment},{moment.day},0" for moment in moments)
    site = "# latitude: 48\n# longitude: 11\n# time_zone: 1\n# elevation: 500"
    path.write_text("\n".join([site, "time,temperature,global", *rows]))
    return read_weather(path)


@given(st.integers(2019, 2025), st.integers(0, 364), st.integers(2, 800), st.booleans())
def test_each_hour_of_a_run_has_the_row_of_its_date(year, first, days, leap):
    begin = datetime(year, 1, 1) + timedelta(days=first)
    inputs = placed(log(begin, days), typical(leap), first, first + days)
    hours = np.arange(24 * (first + 2), 24 * (first + days - 4))
    dates = pd.Timestamp(2000 if leap else 2001, 1, 1) + pd.to_timedelta(
        hours % (24 * (365 + leap)), unit="h"
    )
    has_no_leap_day = (year + hours // (24 * (365 + leap))) % 4 != 0
    expected = stamp(dates) - 100 * ((stamp(dates) // 100 == 229) & has_no_leap_day)
    assert inputs.over(hours * 3600.0)[0][:, 0].tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("year", "leap", "words"), [(2020, False, "left out"), (2021, True, "again")]
)
def test_a_leap_day_that_one_side_lacks_is_told(year, leap, words):
    series = log(f"{year}-02-20", 20)
    assert [words in text for text in placed(series, typical(leap), 52, 65).notices] == [True]
    assert not placed(series, typical(leap), 62, 65).notices
    assert not placed(series, typical(not leap), 52, 65).notices


def test_a_ramp_across_a_leap_day_keeps_its_value_on_each_date():
    series = pd.DataFrame({"x": [0, 4]}, index=pd.to_datetime(["2020-02-27", "2020-03-02"]))
    inputs = placed(series, typical(False), 57, 60, held=False)
    assert inputs.over(np.array([58.5, 59.5]) * DAY)[0][:, 0] == pytest.approx([1.5, 3.5])
    assert 59 * DAY in inputs.knots


def test_a_year_that_starts_on_the_evening_before_meets_the_run():
    inputs = placed(log("2021-12-31 23:00", 365), typical(False), 0, 365)
    assert inputs.over(np.array([40.0 * DAY]))[0][0, 0] == 21000
    assert not inputs.notices


@pytest.mark.parametrize(
    ("first", "days"), [("2019-11-01", 150), ("2019-07-01", 366), ("2018-12-01", 500)]
)
def test_measured_weather_across_new_year_is_met_exactly(tmp_path, first, days):
    weather = measured_weather(tmp_path / "site.csv", first, days)
    inputs = placed(log("2020-02-20", 20), weather, weather.start / DAY, weather.end / DAY)
    noon = (datetime(2020, 3, 5, 12) - datetime(int(first[:4]), 1, 1)).total_seconds()
    assert inputs.over(np.array([noon]))[0][0, 0] == 30512
    assert weather.tables["temperature"].at(noon) == pytest.approx(5)


def test_a_later_leap_year_of_weather_with_no_year_is_met():
    weather = Weather("Winter", 300.0 * DAY, 480.0 * DAY, (), {}, leap_years=[1])
    inputs = placed(log("2020-02-20", 20), weather, 300, 480)
    assert inputs.over(np.array([424.0, 425.0]) * DAY)[0][:, 0].tolist() == [22900, 30100]


def follower():
    model = rensei.System(warm_up=0)
    model.add("outdoors", rensei.components.Outdoors())
    model.add("mass", rensei.components.TwoNode())
    model.close("outdoors.air")
    model.connect("outdoors.temperature", "mass.outdoor")
    model.expose("heat", "mass.heat")
    return model


@pytest.mark.parametrize(("logged", "measured"), [(2020, 2021), (2021, 2020)])
def test_runs_sweeps_and_fits_meet_the_weather(tmp_path, logged, measured):
    weather = measured_weather(tmp_path / "site.csv", f"{measured}-04-01", 10)
    moments = pd.date_range(f"{logged}-04-01", periods=241, freq="h")
    heat = 100.0 * moments.day + 400 * np.sin(np.arange(241) / 3)
    data = pd.DataFrame({"heat": heat}, index=moments)
    truth = rensei.run(
        follower(),
        weather=weather,
        inputs={"time": weather.start + 3600 * np.arange(241), "heat": heat},
    )
    dated = rensei.run(follower(), weather=weather, inputs=data)
    assert dated["mass.indoor"] == pytest.approx(truth["mass.indoor"], abs=1e-9)

    data.rename_axis("time").to_csv(tmp_path / "log.csv")
    resistance = rensei.components.TwoNode().r_out
    options = {"weather": weather, "inputs": tmp_path / "log.csv", "figures": ["mass.indoor:last"]}
    swept = rensei.sweep(follower(), grid={"mass.r_out": [resistance]}, **options)
    assert swept["mass.indoor:last"][0] == pytest.approx(truth["mass.indoor"][-1])

    data["mass.indoor"] = truth["mass.indoor"] + np.random.default_rng(1).normal(0, 1e-3, 241)
    guess = follower().with_values({"mass.r_out": 1.5 * resistance})
    fit = rensei.analysis.fit(
        guess, data, free=["mass.r_out"], weather=weather, method="output-error"
    )
    assert fit.parameters["mass.r_out"].value == pytest.approx(resistance, rel=1e-3)


def test_a_fit_drops_the_readings_of_a_leap_day_that_the_weather_lacks():
    times, columns, notices = read_log(log("2020-02-27", 4, "D"), typical(False))
    assert (times / DAY).tolist() == [57, 58, 59, 60]
    assert columns["x"].tolist() == [22700, 22800, 30100, 30200]
    assert "29 February" in notices[0]


def test_with_no_weather_a_leap_day_is_a_day_like_any_other():
    inputs = placed(log("2020-02-27", 4, "D"), None, 57, 61)
    assert inputs.over(np.array([59.0 * DAY]))[0][0, 0] == 22900
    assert not inputs.notices


@pytest.mark.parametrize(
    ("start", "end", "words"),
    [
        (10, 30, "ends 10 days into a run of 20 days"),
        (7, 20, "starts 3 days into a run of 13 days"),
        (40, 50, "outside the run"),
        (25, 25, "outside the run"),
        (10, 20 + 1 / 24, None),  # the last row stands for its hour
        (15, 15, None),
    ],
)
def test_a_series_that_does_not_cover_the_run(start, end, words):
    notices = placed(log("2021-01-11", 10), typical(False), start, end).notices
    assert [words in text for text in notices] == ([True] if words else [])


def test_a_column_that_stops_and_rows_that_are_missing():
    series = log("2021-01-01", 10).astype(float)
    holed = series.drop(series.index[49:120])
    assert "no values for 3 days from day 2" in placed(holed, None, 0, 10).notices[0]
    series.iloc[121:] = math.nan
    assert "ends 5 days into" in placed(series, None, 0, 10).notices[-1]
    assert not placed({"x": 5}, None, 0, 10, held=False).notices


@pytest.mark.parametrize(
    ("label", "unit", "values", "words"),
    [
        ("x", "W", [0, 9999, 2500], "is 9999 W in 1 of 3 rows"),
        ("x", "W", [0, -999, 5000], "is -999 W"),
        ("x (kW)", "W", [1, -9999, 2], "is -9999 in"),
        ("x (degF)", "degC", [40, -99, 45], "is -99 in"),
        ("x", "degC", [4, 99.9, 6], "is 99.9 degC"),
        ("x", "degC", [281, 283, 285], "'x (K)'"),
        ("x", "kg/kg", [6, 7, 8], "at most 1 kg/kg"),
        ("x", "W", [0, 999, 2500], None),
        ("x", "W", [-400, -99, 300], None),
        ("x", "degC", [80, 99.9, 97], None),
        ("x (K)", "degC", [281, 283, 285], None),
    ],
)
def test_values_that_cannot_be_meant(label, unit, values, words):
    notices = placed({"time": [0, DAY, 2 * DAY], label: values}, None, 0, 2, unit).notices
    assert [words in text for text in notices] == ([True] if words else [])


def test_a_fit_names_a_gap_code_among_its_readings():
    model, hours = rensei.load("two-node"), np.arange(60)
    data = {"time": 3600 * hours, "outdoor": hours % 7, "heat": 300 * (hours % 5)}
    data["indoor"] = rensei.run(model, inputs=data)["indoor"] + 0.01 * np.sin(hours**2)
    data["indoor"][30] = -999
    fit = rensei.analysis.fit(model, data, free=["r_out"])
    assert sum("indoor is -999 degC" in text for text in fit.notices) == 1
