"""Clock changes, headers and units as loggers and spreadsheets write them."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rensei
from rensei.errors import ModelError, RenseiWarning
from rensei.simulation.run.inputs import read_columns
from rensei.text import read_series

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "series.csv").write_text(text, encoding="utf-8")
        return tmp_path / "series.csv"

    return save


def wall_clock(place, first, seconds, label="time"):
    moments = (datetime(*first, tzinfo=UTC) + timedelta(seconds=int(item)) for item in seconds)
    rows = (f"{moment.astimezone(ZoneInfo(place)):%Y-%m-%d %H:%M},1\n" for moment in moments)
    return f"{label},a\n" + "".join(rows)


@pytest.mark.parametrize("step", [600, 3600])
@pytest.mark.parametrize(
    ("place", "first", "days", "standard"),
    [
        ("Europe/Paris", (2024, 3, 29), 4, 1),
        ("Europe/Paris", (2023, 10, 27), 4, 1),
        ("Europe/Lisbon", (2023, 3, 24), 220, 0),
        ("Europe/Helsinki", (2023, 10, 27), 4, 2),
        ("America/Chicago", (2024, 3, 8), 4, -6),
        ("America/Chicago", (2024, 11, 1), 4, -6),
        ("Australia/Melbourne", (2024, 4, 5), 4, 10),
    ],
)
def test_a_wall_clock_is_put_on_standard_time(saved, place, first, days, standard, step):
    seconds = np.arange(0, days * 86400, step if days < 10 else 3600)
    with pytest.warns(RenseiWarning, match=r"line \d+.*summer time"):
        series = read_series(saved(wall_clock(place, first, seconds)))
    start = (datetime(*first) - datetime(first[0], 1, 1)).total_seconds() + 3600 * standard
    assert_array_equal(series.times, start + seconds)


def test_a_gap_at_any_other_hour_stays_a_gap(saved):
    seconds = np.arange(0, 4 * 86400, 3600)
    for missing in range(1, seconds.size - 1):
        if missing not in (49, 50, 51):  # 1:00 to 3:00 on 31 March, when Europe's clocks change
            kept = np.delete(seconds, missing)
            series = read_series(saved(wall_clock("UTC", (2024, 3, 29), kept)))
            assert_array_equal(series.times - series.times[0], kept)


def test_a_label_says_that_no_clock_changed(saved):
    kept = np.delete(np.arange(0, 4 * 86400, 3600), 50)
    series = read_series(saved(wall_clock("UTC", (2024, 3, 29), kept, "time (standard)")))
    assert_array_equal(series.times - series.times[0], kept)


@pytest.mark.parametrize(
    "text",
    [
        ",a\n2024-01-01 00:00,1\n2024-01-01 01:00,2\n2024-01-01 02:00,3\n",
        "My log\na,Logged at,\n1,2024-01-01 00:00,\n2,2024-01-01 01:00,\n3,2024-01-01 02:00,\n",
        "Datum;Uhrzeit;a\n01.01.2024;00:00;1\n01.01.2024;01:00;2\n01.01.2024;02:00;3\n",
        "日時,a\n2024/1/1 0:00,1\n2024/1/1 1:00,2\n2024/1/1 2:00,3\n",
        "t,a\n0,1\n3600,2\n7200,3\n",
        "time_h,a\n0,1\n1,2\n2,3\n",
        "Elapsed (minutes),a\n0,1\n60,2\n120,3\n",
        "time,a\nh,-\n0,1\n1,2\n2,3\n",
        "time a\n0   1\n3600 2\n7200 3\n",
        "time,a\n0:00:00,1\n1:00:00,2\n2:00:00,3\n",
        "timestamp,a\n1704067200,1\n1704070800,2\n1704074400,3\n",
        "time,a\n7200,3\n3600,2\n0,1\n",
        "```csv\ntime,a\n0,1\n3600,2\n7200,3\n```\n",
    ],
)
def test_more_forms_of_one_series(saved, text):
    series = read_series(saved(text))
    assert_array_equal(series.times, [0, 3600, 7200])
    assert {name: column.tolist() for name, column in series.columns.items()} == {"a": [1, 2, 3]}


@pytest.mark.parametrize(
    "text",
    [
        "Time,Outdoor [°F],HEAT (kW)\n0,50,1\n3600,32,2\n",
        "time;outdoor;heat\ns;K;W\n0;283,15;1000\n3600;273,15;2000\n",
        "time,outdoor\uff08℃\uff09,heat\n0,10,1000\n3600,0,2000\n",
    ],
)
def test_inputs_are_converted_from_the_units_in_their_headings(saved, text):
    house = rensei.load("two-node")
    plain = rensei.run(house, inputs={"time": [0, 3600], "outdoor": [10, 0], "heat": [1e3, 2e3]})
    assert_allclose(rensei.run(house, inputs=saved(text))["indoor"], plain["indoor"])


@pytest.mark.parametrize(
    ("header", "message"),
    [("heat (mW),outdoor", "Use W, kW"), ("heat,Heat", "Both 'heat' and 'Heat'")],
)
def test_a_doubtful_heading_gets_a_message(saved, header, message):
    with pytest.raises(ModelError, match=message):
        rensei.run(rensei.load("two-node"), inputs=saved(f"time,{header}\n0,1,1\n"))


def test_dates_with_an_offset_meet_the_weather_on_its_clock(saved):
    rows = "time,heat\n2023-01-01 05:00Z,0\n2023-01-01 08:00Z,1000\n"
    house = rensei.load("two-node", {"outdoor": 20})
    weather = rensei.weather.read_weather()  # of Greensboro, 5 h behind
    indoor = rensei.run(house, weather=weather, inputs=saved(rows), hold=True, days=0.5)["indoor"]
    assert indoor[3] == pytest.approx(20)
    assert indoor[4] > 20.5


def test_a_table_may_be_indexed_by_dates():
    dates = pd.date_range("2023-07-01 01:00", periods=2, freq="h", tz="Europe/Paris")
    times, _ = read_columns(pd.DataFrame({"a": [1, 2]}, index=dates))
    assert_array_equal(times, 181 * 86400 + np.array([0, 3600]))
