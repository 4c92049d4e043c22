"""Faults that users have reported in other weather readers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from weather.samples import DAY, HOUR, Sample, assert_same, at, means, misfits, with_cell

from rensei.errors import ModelError
from rensei.network.model.weather import CHANNELS


def test_epw_and_tmy3_of_one_station_are_not_an_hour_apart(read):
    """pvlib-python 1156."""
    sample = Sample()
    epw, tmy3 = read(sample.epw()), read(sample.tmy3())
    assert_same(epw, tmy3, set(CHANNELS) - {"sky_temperature"})
    assert_allclose(at(epw, "temperature", sample.times), sample.temperature)


def test_rows_in_utc_under_a_local_time_zone_get_a_notice(read):
    """bifacial_radiance 85."""
    lines = Sample(days=10, late=1.0).epw()
    assert "1.0 h before" in misfits(read(lines))[0]
    assert not misfits(read(lines, time_zone=0))


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_file_that_is_not_plain_utf8(read, encoding):
    """ladybug 540."""
    lines = Sample().epw(name="Würzburg")
    weather = read(lines, encoding)
    assert weather.name == "Würzburg"
    assert_same(weather, read(lines))


def test_part_years_and_leap_years_have_their_own_length(read):
    """ladybug-blender 31."""
    part, leap = read(Sample("2021-07-01", 3).epw()), read(Sample("2020-01-01", 366).epw())
    assert (part.start, part.end) == (181 * DAY, 184 * DAY)
    assert {(table.period, table.lead) for table in part.tables.values()} == {(0, DAY)}
    assert (leap.start, leap.end) == (0, 366 * DAY)
    assert {table.period for table in leap.tables.values()} == {366 * DAY}


@pytest.mark.parametrize("flag", ["Yes", "No"])
def test_times_do_not_repeat_around_29_february(read, flag):
    """modelica-buildings 2413."""
    sample = Sample("2020-02-28", 3)
    weather = read(sample.epw(leap=flag))
    assert_allclose(weather.tables["temperature"].knots, 58 * DAY + np.arange(73) * HOUR)
    assert_allclose(at(weather, "temperature", sample.times), sample.temperature)
    converted = sample.mos()
    converted[58:] = converted[34:58]
    with pytest.raises(ModelError, match=r"line 59: the time .* is not after"):
        read(converted)


def test_fine_radiation_is_not_moved_by_half_an_hour(read):
    """modelica-ibpsa 1375."""
    sample = Sample(per_hour=6)
    weather = read(sample.mos())
    assert_allclose(means(weather, "direct", sample.edges[:-1]), sample.direct[:-1], atol=1e-6)
    assert not weather.notices


def test_a_file_that_starts_at_the_wrong_hour_gets_a_notice_with_the_cure(read):
    """IDEAS 1206."""
    lines = Sample(days=5, late=-2.0).epw()
    (notice,) = misfits(read(lines))
    assert "2.0 h after" in notice
    assert "offset of -2.5 h" in notice
    cured, sample = read(lines, irradiance_offset=-2.5), Sample(days=5)
    assert not misfits(cured)
    assert_allclose(means(cured, "direct", sample.edges), sample.direct, atol=1e-6)


def test_short_steps_lose_no_sun_at_sunrise_and_sunset(read):
    """EnergyPlus 5749."""
    sample = Sample("2021-03-01", 20)
    weather = read(sample.epw())
    middles = np.arange(weather.start + 30, weather.end, 60)
    up = at(weather, "sun_up", middles) > 0
    for channel in ("direct", "diffuse"):
        received = at(weather, channel, middles)[up].sum() / 60
        assert received == pytest.approx(getattr(sample, channel).sum(), rel=1e-4)


def test_the_first_hour_does_not_come_from_the_end_of_the_first_day(read):
    """EnergyPlus 8313."""
    part, year = Sample(), Sample("2021-01-01", 365)
    weather = read(with_cell(part.epw(), 8 + 24, 6, "40"))
    assert at(weather, "temperature", part.start + HOUR / 2) == part.temperature[0]
    weather = read(with_cell(year.epw(), 8 + 24, 6, "40"))
    assert at(weather, "temperature", HOUR / 2) == pytest.approx(year.temperature[[0, -1]].mean())


@pytest.mark.parametrize("stated", ["4", "1"])
def test_quarter_hours_are_not_taken_for_hours(read, stated):
    """ssc 140."""
    sample = Sample(per_hour=4)
    weather = read(with_cell(sample.epw(), 8, 2, stated))
    assert weather.end - weather.start == 2 * DAY
    assert_allclose(at(weather, "temperature", sample.times), sample.temperature)
    assert_allclose(means(weather, "diffuse", sample.edges), sample.diffuse, atol=1e-6)


def test_a_february_from_a_leap_year_adds_no_day(read):
    """eplusr 522."""
    sample = Sample("2021-02-28")
    weather = read(with_cell(sample.epw(leap="Yes"), range(9, 33), 0, "1996"))
    assert (weather.start, weather.end) == (58 * DAY, 60 * DAY)
    assert_same(weather, read(sample.epw()))
