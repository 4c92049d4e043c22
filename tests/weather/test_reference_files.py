"""Files from other producers, against their own columns."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from weather.samples import DAY, HOUR, assert_same, at, means, misfits, with_cell

from rensei.weather import read_weather

YEAR = np.arange(8761) * HOUR
DENVER = "ashrae140/725650TYCST.epw"


@pytest.mark.parametrize(
    ("name", "notice"),
    [
        (DENVER, None),
        ("weather/855740.epw", "211 mm into 1495 mm"),
        ("weather/mannheim.epw", "0.4 h before the sun"),
        ("weather/tmy_45.000_8.000_2005_2023.epw", "read as UTC"),
        ("weather/weather_30m.epw", "no sky radiation"),
    ],
)
def test_each_file_keeps_its_annual_means(reference, name, notice):
    weather = read_weather(reference / name)
    columns = np.loadtxt(
        reference / name, delimiter=",", skiprows=8, usecols=(6, 14, 15), encoding="latin-1"
    )
    assert (weather.start, weather.end) == (0, 365 * DAY)
    for channel, column in zip(("temperature", "direct", "diffuse"), columns.T, strict=True):
        assert means(weather, channel, YEAR[[0, -1]]) == pytest.approx(column.mean(), rel=1e-9)
    assert [notice in told for told in weather.notices] == ([True] if notice else [])


def test_the_modelica_table_is_its_epw_but_for_the_row_that_it_lacks(reference):
    mos = read_weather(reference / "weather/USA_CO_Denver.Intl.AP.725650_TMY3.mos")
    epw = read_weather(reference / DENVER)
    assert (mos.start, mos.end, mos.notices) == (0, 365 * DAY, ())
    assert_same(mos, epw, ["direct", "diffuse", "circumsolar", "horizon", "sun_up"])
    for channel in epw.tables:
        assert_allclose(at(mos, channel, YEAR[1:-1]), at(epw, channel, YEAR[1:-1]), atol=1e-9)


def test_the_estimated_sky_agrees_with_the_column_of_the_denver_file(reference, read):
    lines = (reference / DENVER).read_text().splitlines()
    stated, estimated = read(lines), read(with_cell(lines, range(9, 8769), 12, "9999"))
    skies = [at(weather, "sky_temperature", YEAR[1:]) for weather in (stated, estimated)]
    assert skies[0].mean() == pytest.approx(-2.0, abs=0.05)
    assert np.sqrt(np.mean((skies[0] - skies[1]) ** 2)) < 0.2  # The file rounds to 1 W/m2.


def test_the_offset_that_a_notice_proposes_cures_the_file(reference):
    assert not misfits(read_weather(reference / "weather/mannheim.epw", irradiance_offset=-0.1))
