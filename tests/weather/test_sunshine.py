import numpy as np
import pvlib
import pytest
from numpy.testing import assert_allclose
from weather.samples import DAY, HOUR, Sample, at, means, misfits, sun_height, with_cell

SITES = [(40, -3, 1), (-33.4, -70.8, -4), (0, 37, 3), (69.7, 19, 1), (78, 15, 1), (-90, 0, 0)]


@pytest.mark.parametrize("seed", range(18))
def test_any_means_keep_their_totals_on_a_continuous_curve_above_zero(read, seed):
    random = np.random.default_rng(seed)
    first = f"2021-{random.integers(1, 13):02}-15"
    sample = Sample(first, 3, int(random.choice([1, 2, 6])), SITES[seed % len(SITES)])
    for name in ("direct", "diffuse"):
        values = 1000 * random.random(sample.times.size) ** 3
        setattr(sample, name, values * (random.random(values.size) < 0.7))
    weather = read(sample.epw())
    for name in ("direct", "diffuse"):
        assert_allclose(means(weather, name, sample.edges), getattr(sample, name), atol=1e-6)
        assert weather.tables[name].values.min() >= 0
        assert weather.tables[name].values.max() < 1500 + 1e-6
        assert not weather.tables[name]._jumps
    assert np.abs(weather.tables["horizon"].values).max() < 1.1


@pytest.mark.parametrize("site", SITES)
@pytest.mark.parametrize("first", ["2021-03-10", "2021-06-20", "2021-12-20"])
def test_the_sun_follows_the_closed_form_and_fits_its_sunshine(read, site, first):
    sample = Sample(first, site=site)
    weather = read(sample.epw())
    times = np.arange(weather.start, weather.end, 300)
    vector = np.array([at(weather, f"sun_{part}", times) for part in ("east", "north", "up")])
    assert_allclose(vector[2], sun_height(times, site), atol=0.012)
    assert_allclose(np.linalg.norm(vector, axis=0), 1, atol=0.0022)
    assert not at(weather, "direct", times)[vector[2] < 0].any()
    assert not weather.notices


@pytest.mark.parametrize(("latitude", "side"), [(40, -1), (-40, 1)])
def test_the_sun_rises_in_the_east_and_stands_towards_the_equator(read, latitude, side):
    weather = read(Sample("2021-03-20", site=(latitude, 0, 0)).epw())
    assert at(weather, "sun_east", weather.start + 6 * HOUR) == pytest.approx(1, abs=0.01)
    north = at(weather, "sun_north", weather.start + 12 * HOUR)
    assert north == pytest.approx(side * np.sin(np.radians(40)), abs=0.01)


def test_hourly_means_give_back_the_curve_that_they_came_from(read):
    hourly, fine = Sample(), Sample(per_hour=12)
    error = means(read(hourly.epw()), "direct", fine.edges) - fine.direct
    held = np.repeat(hourly.direct, 12) - fine.direct
    assert error.std() < held.std() / 3


@pytest.mark.parametrize(("tilt", "azimuth"), [(0, 0), (30, 180), (90, 90), (90, 0)])
def test_the_coefficients_give_the_perez_sky_of_pvlib(read, tilt, azimuth):
    sample = Sample(per_hour=6)
    sample.direct *= np.random.default_rng(1).random(sample.direct.size) ** 2
    weather = read(sample.epw())
    rows = sun_height(sample.times) > 0.2
    times = sample.times[rows] - sample.step / 2
    east, north, up, f1, f2 = (
        at(weather, name, times)
        for name in ("sun_east", "sun_north", "sun_up", "circumsolar", "horizon")
    )
    zenith, bearing = np.degrees(np.arccos(up)), np.degrees(np.arctan2(east, north))
    facing = np.maximum(pvlib.irradiance.aoi_projection(tilt, azimuth, zenith, bearing), 0)
    slope = np.radians(tilt)
    factor = (1 - f1) * (1 + np.cos(slope)) / 2 + f1 * facing / up + f2 * np.sin(slope)
    outside = pvlib.irradiance.get_extra_radiation(times // DAY + 1)
    airmass = pvlib.atmosphere.get_relative_airmass(zenith)
    diffuse, direct = sample.diffuse[rows], sample.direct[rows]
    expected = pvlib.irradiance.perez(
        tilt, azimuth, diffuse, direct, outside, zenith, bearing, airmass
    )
    assert_allclose(diffuse * factor, expected, rtol=1e-3)


def test_global_alone_is_split_and_adds_up_again(read):
    sample = Sample()
    weather = read(sample.csv())
    times = np.arange(weather.start + 30, weather.end, 60)
    beam = at(weather, "direct", times) * at(weather, "sun_up", times)
    total = beam + at(weather, "diffuse", times)
    assert total.mean() == pytest.approx(sample.total.mean(), rel=0.005)
    assert 0.7 < beam.sum() / total.sum() < 0.9
    assert any("estimated from global" in notice for notice in weather.notices)


@pytest.mark.parametrize(("position", "name"), [(14, "direct"), (15, "diffuse")])
def test_a_missing_part_follows_from_the_other_two(read, position, name):
    sample = Sample()
    weather = read(with_cell(sample.epw(), range(18, 26), position, "9999"))
    assert_allclose(means(weather, name, sample.edges), getattr(sample, name), rtol=0.02, atol=1e-6)
    assert "8 of 48 rows, first at line 18" in weather.notices[0]


def test_a_gap_in_the_sunshine_follows_the_sun(read):
    sample = Sample()
    gap = (sample.times % DAY > 10 * HOUR) & (sample.times % DAY < 17 * HOUR)
    cells = np.where(gap, np.nan, sample.total)
    weather = read(sample.csv({"temperature": sample.temperature, "global": cells}))
    noon = sample.start + 13.25 * HOUR
    total = at(weather, "direct", noon) * at(weather, "sun_up", noon) + at(weather, "diffuse", noon)
    assert total == pytest.approx(sample.total.max(), rel=0.08)
    assert any("irradiance is missing in 12 of 48" in notice for notice in weather.notices)


@pytest.mark.parametrize(("zone", "utc"), [(1, True), (-5, True), (-5, False)])
def test_a_stated_offset_is_applied_in_the_time_zone_that_fits(read, zone, utc):
    late = -0.8 + 0.5 + zone * utc
    sample = Sample("2021-01-01", 365, site=(40, 15 * zone, zone), late=late)
    weather = read(sample.epw(comment="Irradiance Time Offset (h):-0.8"))
    assert (weather.start, weather.end) == (0, 365 * DAY)
    edges = sample.edges[24:-24] + late * HOUR
    assert_allclose(means(weather, "direct", edges), sample.direct[24:-24], atol=1e-6)
    assert means(weather, "diffuse", [0, 365 * DAY]) == pytest.approx(sample.diffuse.mean())
    instants = sample.times[24:-24] + (zone - 1) * utc * HOUR
    assert_allclose(at(weather, "temperature", instants), sample.temperature[24:-24])
    assert len(weather.notices) == utc


def test_a_longitude_of_the_wrong_sign_gets_a_notice(read):
    assert misfits(read(Sample(site=(36, -80, -5)).epw(), longitude=80))


def test_cloudy_afternoons_are_not_taken_for_a_wrong_clock(read):
    sample = Sample(days=30)
    cloudy = (sample.times % DAY > 14 * HOUR) & (sample.times // DAY % 3 > 0)
    sample.total[cloudy] *= 0.3
    assert not misfits(read(sample.csv()))
