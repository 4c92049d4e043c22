import subprocess
import sys
from pathlib import Path

import numpy as np
import pvlib
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from weather.samples import DAY, HOUR, Sample, assert_same, at, means, with_cell

from rensei.network.model.weather import CHANNELS
from rensei.weather import read_weather

YEAR = np.arange(8761) * HOUR


@pytest.fixture(scope="module")
def greensboro():
    return read_weather()


def test_the_default_year_is_what_pvlib_reads(greensboro):
    path = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    data, _ = pvlib.iotools.read_tmy3(path, map_variables=True)
    assert (greensboro.start, greensboro.end) == (0, 365 * DAY)
    assert_allclose(at(greensboro, "temperature", YEAR[1:]), data["temp_air"])
    assert_allclose(at(greensboro, "pressure", YEAR[1:]), data["pressure"] * 100)
    assert_allclose(means(greensboro, "direct", YEAR), data["dni"], atol=1e-6)
    assert_allclose(means(greensboro, "diffuse", YEAR), data["dhi"], atol=1e-6)


def test_a_year_repeats_without_a_jump_and_shares_its_knots(greensboro):
    assert set(greensboro.tables) == set(CHANNELS)
    for table in greensboro.tables.values():
        assert (table.knots[0], table.knots[-1], table.period) == (0, 365 * DAY, 365 * DAY)
        assert not table._jumps
    assert len({id(table.knots) for table in greensboro.tables.values()}) == 4


def test_reading_twice_gives_the_same_bits(greensboro):
    for name, table in read_weather().tables.items():
        assert_array_equal(table.knots, greensboro.tables[name].knots)
        assert_array_equal(table.values, greensboro.tables[name].values)


def test_reading_loads_neither_pvlib_nor_pandas(monkeypatch):
    monkeypatch.setenv("RENSEI_CACHE", "")
    code = "import sys, rensei.weather as w; w.read_weather(); "
    code += "print({'pvlib', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_modelica_table_gives_its_epw_with_whole_turns_of_wind_removed(read):
    sample = Sample()
    lines = [line.replace("\t70\t3.5", "\t1150\t3.5") for line in sample.mos()]
    assert_same(read(lines), read(sample.epw()), until=sample.times[-2])


@pytest.mark.parametrize("form", ["epw", "tmy3", "csv"])
def test_a_file_saved_with_semicolons_and_decimal_commas(read, form):
    lines = getattr(Sample(), form)()
    saved = [line.replace(",", ";").replace(".", ",") + ";;" for line in lines]
    assert_same(read([*saved, ";;;", ""]), read(lines))


def test_rows_may_run_into_the_next_year(read):
    sample = Sample("2021-12-31")
    for lines in (sample.epw(), sample.csv()):
        weather = read(lines)
        assert (weather.start, weather.end) == (364 * DAY, 366 * DAY)
        assert_allclose(at(weather, "temperature", sample.times), sample.temperature)


@pytest.mark.parametrize(
    ("year", "flag", "day"), [(2020, "Yes", 60), (2020, "No", 59), (2021, "Yes", 59)]
)
def test_the_leap_flag_counts_only_where_the_rows_cannot_tell(read, year, flag, day):
    assert read(Sample(f"{year}-03-01").epw(leap=flag)).start == day * DAY


@pytest.mark.parametrize(("first", "last"), [(0, 8759), (1, 8760), (0, 8760)])
def test_a_measured_year_repeats_whichever_midnight_it_holds(read, first, last):
    rows = [f"{hour * 3600},{hour % 24},0" for hour in range(first, last + 1)]
    weather = read(["time,temperature,global", *rows], latitude=0, longitude=0, time_zone=0)
    assert (weather.start, weather.end) == (0, 365 * DAY)
    assert_allclose(at(weather, "temperature", YEAR), np.arange(8761) % 24)
    assert weather.tables["temperature"].period == 365 * DAY


def test_measurements_in_other_units_and_under_other_names(read):
    sample = Sample()
    ones = np.ones(48)
    columns = {
        "Air temperature (°F)": sample.temperature * 1.8 + 32,
        "Dew point [K]": 275.65 * ones,
        "Pressure (hPa)": 950 * ones,
        "wind speed (km/h)": 12.6 * ones,
        "wind_direction (°)": np.arange(48) * 70 % 360,
        "DNI (W/m²)": sample.direct,
        "dhi": sample.diffuse,
        "infrared": 310 * ones,
        "remark": ["dry"] * 48,
    }
    weather = read(["# name: Roof", *sample.csv(columns)])
    assert_same(weather, read(sample.epw()))
    assert (weather.name, weather.notices) == ("Roof", ("Columns not used: 'remark'.",))


def test_times_in_utc_are_moved_to_the_site(read):
    sample = Sample(late=1.0)
    weather = read(sample.csv(suffix="Z"))
    assert_allclose(at(weather, "temperature", sample.times + HOUR), sample.temperature)
    assert not any("sunshine" in notice for notice in weather.notices)
    no_zone = [line for line in sample.csv(suffix="Z") if "time_zone" not in line]
    assert "schedules follow UTC" in read(no_zone).notices[0]


def test_rows_left_out_are_a_gap_and_not_a_long_interval(read):
    sample = Sample()
    lines = sample.csv()
    weather, whole = read(lines[:24] + lines[36:]), read(lines)
    assert not at(weather, "diffuse", sample.start + np.arange(23, 28) * HOUR).any()
    assert means(weather, "diffuse", sample.edges[[0, -1]]) == pytest.approx(
        means(whole, "diffuse", sample.edges[[0, -1]]), rel=0.1
    )
    assert "temperature is missing in 12 of 48 rows" in weather.notices[0]


@pytest.mark.parametrize(
    ("position", "code", "channel"),
    [
        (6, "99.9", "temperature"),
        (6, "", "temperature"),
        (9, "999999", "pressure"),
        (21, "999", "wind_speed"),
    ],
)
def test_a_missing_value_is_interpolated_with_a_notice(read, position, code, channel):
    sample = Sample()
    weather = read(with_cell(sample.epw(), 12, position, code))
    before, filled, after = at(weather, channel, sample.times[2:5])
    assert filled == pytest.approx((before + after) / 2)
    assert "1 of 48 rows, first at line 12" in weather.notices[0]


def test_what_a_file_lacks_is_estimated_with_notices(read):
    sample = Sample()
    columns = {"temperature": [20] * 48, "relative_humidity": [50] * 48, "global": sample.total}
    weather = read(sample.csv(columns), elevation=1500)
    # From psychrometric tables, and the standard atmosphere.
    assert_allclose(weather.tables["dew_point"].values, 9.3, atol=0.05)
    assert_allclose(weather.tables["pressure"].values, 84556, atol=10)
    for lacking in ("sky radiation", "pressure", "wind speed", "wind direction"):
        assert any(f"has no {lacking}" in notice for notice in weather.notices)


def test_the_sky_is_a_black_body_and_wind_turns_the_short_way(read):
    sample = Sample()
    weather = read(with_cell(with_cell(sample.epw(), 9, 20, "350"), 10, 20, "10"))
    assert_allclose(5.670374e-8 * (weather.tables["sky_temperature"].values + 273.15) ** 4, 310)
    assert at(weather, "wind_east", sample.start + 1.5 * HOUR) == pytest.approx(0)
    assert at(weather, "wind_north", sample.start + 1.5 * HOUR) > 0.98


def test_the_example_in_the_manual(read):
    manual = (Path(__file__).parents[2] / "docs" / "weather.md").read_text(encoding="utf-8")
    weather = read(manual.split("```csv\n")[1].split("```")[0].splitlines())
    assert weather.name == "Roof of the laboratory"
    assert at(weather, "wind_speed", 79 * DAY + 10 * HOUR) == pytest.approx(2.5)
    assert not any("sunshine" in notice for notice in weather.notices)
