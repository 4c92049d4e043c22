"""Each provider's clock and units, against sunshine from a closed form."""

import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from weather import provider_samples as write
from weather.samples import DAY, HOUR, Sample, assert_same, at, means, misfits, with_cell

from rensei.errors import ModelError
from rensei.weather import read_weather
from rensei.weather.formats.providers.dwd import from_lambert
from rensei.weather.pvlib_files import pvlib_folder

EAST = Sample(days=4, site=(40.0, 20.0, 1.0))  # in the zone of its longitude
HOURS, QUARTERS, AACHEN = Sample(days=4), Sample(days=4, per_hour=4), write.aachen()
INDIA = Sample(days=4, site=(28.0, 77.0, 5.5))
FILES = {
    "PVGIS typical year": (EAST, write.pvgis),
    "PVGIS typical year, JSON": (EAST, partial(write.pvgis, as_json=True)),
    "PVGIS hourly": (EAST, partial(write.pvgis, kind="hourly")),
    "PVGIS hourly, JSON": (EAST, partial(write.pvgis, kind="hourly", as_json=True)),
    "PVGIS hourly, sloped": (EAST, partial(write.pvgis, kind="hourly", slope=35)),
    "NSRDB": (HOURS, write.nsrdb),
    "NSRDB, quarters": (QUARTERS, write.nsrdb),
    "NSRDB, UTC": (INDIA, partial(write.nsrdb, in_utc=True)),
    "NSRDB, PSM 2": (HOURS, partial(write.nsrdb, version="v2.0.1")),
    "SAM": (HOURS, write.sam),
    "SolarAnywhere": (QUARTERS, write.solaranywhere),
    "SolarAnywhere, middle": (HOURS, partial(write.solaranywhere, method="Middle")),
    "SolarAnywhere, beginning": (HOURS, partial(write.solaranywhere, method="Beginning")),
    "TMY2": (HOURS, write.tmy2),
    "Open-Meteo": (HOURS, write.open_meteo),
    "Open-Meteo, GMT": (EAST, partial(write.open_meteo, ahead=-1, zone="GMT")),
    "Open-Meteo, summer time": (HOURS, partial(write.open_meteo, ahead=1, us=True)),
    "Open-Meteo, instant": (HOURS, partial(write.open_meteo, instant=True)),
    "Open-Meteo, Unix time": (HOURS, partial(write.open_meteo, ahead=1, form="csv unix")),
    "Open-Meteo, JSON": (QUARTERS, partial(write.open_meteo, us=True, form="json")),
    "Open-Meteo, JSON, Unix time": (HOURS, partial(write.open_meteo, form="json unix")),
    "DWD 2015": (AACHEN, write.dwd),
    "DWD 2010, computed": (AACHEN, partial(write.dwd, layout=2010)),
    "DWD 2010, measured": (AACHEN, partial(write.dwd, layout=2010, measured=True)),
}


def lines_of(name):
    sample, writer = FILES[name]
    return writer(sample)


@pytest.mark.parametrize("name", FILES)
def test_the_sun_and_the_air_are_at_their_true_times(read, name):
    sample, weather = FILES[name][0], read(lines_of(name))
    times = np.arange(sample.start + DAY, sample.start + 3 * DAY, 60.0)
    height = np.maximum(at(weather, "sun_up", times), 0.0)
    found = at(weather, "direct", times) * height + at(weather, "diffuse", times)
    true = write.sky(times, sample.site)[2]
    assert found.sum() == pytest.approx(true.sum(), rel=0.01)
    assert np.average(times, weights=found) == pytest.approx(
        np.average(times, weights=true), abs=120
    )
    assert_allclose(at(weather, "temperature", sample.times), sample.temperature, atol=1e-9)
    at_2_m = name.startswith("NSRDB") and "PSM 2" not in name
    assert_allclose(weather.tables["wind_speed"].values, 4.3845 if at_2_m else 3.5, rtol=1e-4)
    assert_allclose(weather.tables["pressure"].values, 95000, rtol=0.01)
    assert weather.time_zone == sample.site[2]
    assert not [notice for notice in weather.notices if "Check" in notice]


@pytest.mark.parametrize(
    ("name", "rate"), [("SolarAnywhere", 2), ("Open-Meteo", 0.5), ("Open-Meteo, JSON", 2)]
)
def test_a_depth_of_rain_becomes_a_rate(read, name, rate):
    assert_allclose(read(lines_of(name)).tables["rain"].values, rate)


@pytest.mark.parametrize(
    "name", ["PVGIS typical year", "PVGIS hourly", "NSRDB", "SolarAnywhere", "Open-Meteo"]
)
def test_a_spreadsheet_may_save_semicolons_and_decimal_commas(read, name):
    lines = lines_of(name)
    saved = [line.replace(",", ";").replace(".", ",") + ";;\r" for line in lines]
    assert_same(read(saved, "utf-16"), read(lines))


@pytest.mark.parametrize("name", ["PVGIS hourly, JSON", "Open-Meteo, GMT"])
def test_the_line_that_a_notice_proposes_sets_the_time_zone(read, name):
    assert any("'# time_zone: ...'" in notice for notice in read(lines_of(name)).notices)
    weather = read(["# time_zone: 2", *lines_of(name)])
    assert_allclose(at(weather, "temperature", EAST.times + HOUR), EAST.temperature)
    assert not [notice for notice in weather.notices if "time_zone" in notice or "Check" in notice]


@pytest.mark.parametrize("writer", [write.nsrdb, write.solaranywhere])
@pytest.mark.parametrize("keeps_it", [True, False])
def test_a_leap_year_may_lack_its_leap_day(read, writer, keeps_it):
    sample = Sample("2020-02-27", 5)
    lines = [it for it in writer(sample) if keeps_it or not it.startswith(("2020,2,29", "02/29"))]
    weather = read(lines)
    assert (weather.leap, weather.end) == (keeps_it, (61 + keeps_it) * DAY)
    assert weather.year == (2020 if keeps_it else None)
    assert not any("missing" in notice for notice in weather.notices)


def test_a_typical_year_in_utc_repeats_in_local_time(read):
    sample = Sample("2021-01-01", 365, site=(35.0, -120.0, -8.0))
    weather = read(write.pvgis(sample))
    assert (weather.start, weather.end, weather.leap) == (0, 365 * DAY, False)
    assert_allclose(at(weather, "temperature", sample.times), sample.temperature)
    assert not misfits(weather)


def test_solaranywhere_writes_tmy3_in_its_own_way(read):
    sample = Sample()
    lines = [line.replace("DNI (W/m^2)", "DNI (W/m^2))") for line in sample.tmy3()]
    for day in 1, 2:
        lines = [it.replace(f"06/0{day}/2021,24:00", f"06/0{day + 1}/2021,00:00") for it in lines]
    assert_same(read(lines), read(sample.tmy3()))


def test_empty_rows_at_the_end_of_open_meteo_are_left_out(read):
    lines = with_cell(lines_of("Open-Meteo"), range(32, 104), 1, "NaN")
    weather = read(lines)
    assert weather.end == HOURS.start + DAY
    assert "72 rows at the ends" in weather.notices[0]


def test_the_tmy2_year_of_miami_keeps_its_totals():
    path = pvlib_folder() / "data/12839.tm2"
    weather, rows = read_weather(path), path.read_text().splitlines()[1:]
    for channel, first, scale in ("direct", 23, 1), ("diffuse", 29, 1), ("temperature", 67, 0.1):
        mean = scale * np.mean([int(row[first : first + 4]) for row in rows])
        assert means(weather, channel, np.array([0, 365 * DAY])) == pytest.approx(mean)
    assert (weather.name, weather.time_zone, misfits(weather)) == ("MIAMI", -5, [])


def test_lambert_coordinates():
    assert from_lambert(4e6, 2.8e6) == pytest.approx((52, 10))
    assert from_lambert(3731500, 2677500) == pytest.approx(AACHEN.site[:2], abs=1e-4)


ERRORS = [
    (write.pvgis(EAST, "hourly", slope=5), "slope of 5°. Fetch .* slope of 0"),
    (with_cell(lines_of("PVGIS hourly"), 12, 5, "warm"), "line 12: T2m is 'warm'"),
    (with_cell(lines_of("PVGIS hourly"), 12, 0, "20210631:0010"), "line 12: .* not a time"),
    ([lines_of("PVGIS hourly, JSON")[0][:900]], "line 1: this is not valid JSON"),
    (['{"outputs": {"monthly": []}}'], "not as PVGIS writes"),
    (['{"error": true, "reason": "No data"}'], "no weather of one site"),
    (with_cell(lines_of("NSRDB"), 3, 9, "Ozone"), "no air temperature. Fetch"),
    (with_cell(lines_of("NSRDB"), 9, 3, "25"), "line 9: .* not a time"),
    ([*lines_of("SolarAnywhere")[:9], "06/01/2021 02:00,0"], "line 10: .* cut off"),
    ([*lines_of("TMY2")[:9], lines_of("TMY2")[9][:70]], "line 10: .* not a TMY2 row"),
    (with_cell(lines_of("Open-Meteo"), 7, 5, "uv_index ()"), "neither global .* shortwave_rad"),
    (lines_of("Open-Meteo")[:2] + lines_of("Open-Meteo")[1:], "line 1: one location"),
    (lines_of("DWD 2015")[:30], "line 30: the rows end at hour 2"),
]


@pytest.mark.parametrize(("lines", "message"), ERRORS, ids=[message for _, message in ERRORS])
def test_a_bad_file_gets_an_error_with_a_remedy(read, lines, message):
    with pytest.raises(ModelError, match=f"weather.txt.*{message}"):
        read(lines)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", [name for name in FILES if "," not in name or "JSON" in name])
def test_random_damage_gives_weather_or_a_message(read, name):
    random = np.random.default_rng(11)
    text = "\n".join(lines_of(name))
    scraps = ["", ",", "\t", "\n", '"', "-", "x", "9", "nan", "1e300", "é"]
    for _ in range(25):
        place = int(len(text) * random.random() ** 4)  # mostly in the header
        rest = text[place + random.choice([0, 1, 4, 200, len(text)]) :]
        try:
            weather = read([text[:place] + random.choice(scraps) + rest])
        except ModelError as error:
            assert "weather.txt" in str(error)
        else:
            assert all(np.isfinite(table.values).all() for table in weather.tables.values())


def test_pvlib_is_not_imported_with_the_readers():
    code = "import sys, rensei.weather; sys.exit('pvlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
