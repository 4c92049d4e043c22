"""EPW and Modelica files as converters write them, and weather that cannot be meant."""

import re

import numpy as np
import pytest
from weather.samples import DAY, Sample, assert_same, means, misfits, with_cell

import rensei
from rensei.errors import ModelError

SAMPLE, MONTH = Sample(days=4), Sample(days=28)
EPW, ROWS = SAMPLE.epw(), range(9, 105)


@pytest.mark.parametrize("filler", ["0", "-0", "0.0", "000000000", "9", "999", "99999999"])
def test_a_filler_in_the_weather_codes_is_no_rain(read, filler):
    weather = read(with_cell(with_cell(EPW, ROWS, 26, "0"), ROWS, 27, filler))
    assert not weather.tables["rain"].values.any()
    assert not weather.notices


def test_much_rain_from_the_codes_alone_gets_a_notice(read):
    wet = range(20, 40)
    lines = with_cell(with_cell(with_cell(EPW, wet, 26, "0"), wet, 27, "919999999"), 20, 33, "3")
    (notice,) = read(lines).notices
    assert "19 h" in notice
    assert "3 mm into 41 mm" in notice


@pytest.mark.parametrize(
    "location",
    [
        "Testville,-,ESP,made up,0,40,-3,1,600,Csa",
        "Testville,-,ESP,made up,?,40,-3,1,600,Csa,4A",
        "Testville,-,ESP,made up,082210,40,-3,1,600,3",
        "Testville, Old Town,-,ESP,made up,0,40,-3,1,600",
        "Testville, Old Town,-,ESP,made up,0,40,-3,1,600,Csa",
        "Testville,,,,,40,-3,1,unknown",
        "Testville,,,,,40,-3,1,-9999",
    ],
)
def test_other_location_lines(read, location):
    assert_same(read([f"LOCATION,{location}", *EPW[1:]]), read(EPW))
    table = SAMPLE.mos()
    assert_same(read([*table[:2], f"#LOCATION,{location}", *table[3:]]), read(table))


def test_an_option_or_a_comment_replaces_a_bad_setting(read):
    lines = with_cell(EPW, 1, 8, "CET")
    with pytest.raises(ModelError, match="line 1: time_zone is 'CET'"):
        read(lines)
    assert_same(read(lines, time_zone=1), read(EPW))
    assert_same(read(["# time_zone: 1", *lines]), read(EPW))


def test_the_line_that_a_notice_proposes_cures_the_offset(read):
    lines = Sample(days=5, late=1.0).epw()
    assert not misfits(read([misfits(read(lines))[0].split("'")[1], *lines]))


@pytest.mark.parametrize("end", ["6/5", "06/05/2021", "6/2"])
def test_a_period_may_name_the_day_after_the_last_or_an_earlier_one(read, end):
    weather = read(with_cell(EPW, 8, 6, end))
    assert weather.end - weather.start == 4 * DAY
    assert ["DATA PERIODS" in notice for notice in weather.notices] == [True]


def test_a_whole_year_is_not_cut_off(read):
    assert not read(with_cell(Sample("2021-01-01", 365).epw(), 8, 6, "1/1")).notices


@pytest.mark.parametrize(("column", "cell"), [(14, "9999"), (15, "9999"), (14, "0"), (15, "0")])
def test_global_and_one_part_give_the_other(read, column, cell):
    weather = read(with_cell(EPW, ROWS, column, cell))
    assert not weather.notices
    for part in "direct", "diffuse":
        mean = means(weather, part, SAMPLE.edges).mean()
        assert mean == pytest.approx(getattr(SAMPLE, part).mean(), rel=0.02)


def test_a_stray_direct_value_counts_as_missing(read):
    weather = read(with_cell(MONTH.epw(), 14, 14, "1900"))
    assert "first at line 14" in weather.notices[0]
    assert weather.tables["direct"].values.max() < 1100


def changed(**columns):
    ordinary = {"temperature": MONTH.temperature, "global": MONTH.total, "dew_point": 2}
    ordinary |= {"wind_speed": 3, "wind_direction": 0, "pressure": 95000, "infrared": 300}
    merged = (ordinary | columns).items()
    return MONTH.csv({name: np.broadcast_to(it, MONTH.times.shape) for name, it in merged})


ROW = np.arange(MONTH.times.size)
DOUBTS = [
    (changed(temperature=MONTH.temperature + 40), "not in °F"),
    (changed(temperature=np.where(ROW == 9, -50, MONTH.temperature)), "jumps by .* line 1[45]"),
    (changed(dew_point=40), "dew point is on average"),
    (changed(dew_point=0, relative_humidity=80), "dew point is zero"),
    (changed(wind_speed=35), "not in km/h"),
    (changed(wind_speed=0), "wind speed is zero"),
    (changed(rain=99), "mean rain is 99"),
    (["# elevation: 2500", *changed()], "not that at sea level"),
    (changed(**{"global": MONTH.total / 1000}), "not in kW/m²"),
    (changed(**{"global": np.where(ROW == 24, 999, MONTH.total)}), "at night in 1 rows"),
    (changed(**{"global": MONTH.total * 1.7}), "outside the atmosphere"),
    (["# latitude: -40", *changed()[1:]], "sign of the latitude"),
    (changed(direct=MONTH.total - MONTH.diffuse, diffuse=MONTH.diffuse), "% of global"),
]


def test_ordinary_weather_gets_no_notice(read):
    assert not read(changed(diffuse=MONTH.diffuse)).notices


@pytest.mark.parametrize(("lines", "notice"), DOUBTS, ids=[notice for _, notice in DOUBTS])
def test_weather_that_cannot_be_meant_gets_a_notice(read, lines, notice):
    assert re.search(notice, "\n".join(read(lines).notices))


def test_a_run_beyond_weather_of_over_a_year_gets_a_notice(read):
    weather = read(Sample("2021-06-01", 370).epw())
    for day, is_beyond in (151, False), (519, False), (522, True), (0, True):
        results = rensei.run(rensei.load("ashrae140/600"), weather=weather, start=day * DAY, days=2)
        assert any("covers days 151 to 521" in it for it in results.notices) == is_beyond
