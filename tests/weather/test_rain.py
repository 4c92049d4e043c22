import pytest
from numpy.testing import assert_allclose
from weather.samples import Sample, assert_same, at, with_cell


@pytest.mark.parametrize(
    ("observed", "codes", "depth", "rate"),
    [
        ("9", "999999999", "1.5", 1.5),
        ("0", "919999999", "0", 2),
        ("0", "'990999999", "999", 2),
        ("0", "19999999", "", 2),  # A spreadsheet has dropped the leading zero.
        ("0", "919999999", "0.3", 0.3),
        ("9", "919999999", "0", 0),
        ("0", "999099999", "0", 0),  # snow
        ("0", "?", "-9900", 0),
    ],
)
def test_rain_is_measured_or_else_reported(read, observed, codes, depth, rate):
    sample = Sample()
    lines = sample.epw()
    for position, cell in (26, observed), (27, codes), (33, depth):
        lines = with_cell(lines, 20, position, cell)
    weather = read(lines)
    assert_allclose(at(weather, "rain", sample.times[10:13]), [0, rate, 0])
    assert not weather.notices


def test_each_format_gives_the_same_rate(read):
    sample = Sample()
    values = sample.values
    sample.values = lambda row: values(row).removesuffix("0,1") + f"{row % 3},1"
    depths = [row % 3 for row in range(sample.times.size)]
    station, header, *rows = sample.tmy3()
    tmy3 = [station, f"{header},Lprecip depth (mm)", *map("{},{}".format, rows, depths)]
    columns = {"temperature": sample.temperature, "global": sample.total, "rain": depths}
    epw = read(sample.epw())
    assert_allclose(at(epw, "rain", sample.times), depths)
    for lines in sample.mos(), tmy3, sample.csv(columns):
        assert_same(read(lines), epw, ["rain"], until=sample.times[-2])


@pytest.mark.parametrize(("label", "rate"), [("precipitation (mm)", 2), ("rain (mm/h)", 0.5)])
def test_a_depth_in_each_row_becomes_a_rate(read, label, rate):
    sample = Sample(per_hour=4)
    columns = {"temperature": sample.temperature, "global": sample.total}
    weather = read(sample.csv(columns | {label: [0.5] * sample.times.size}))
    assert_allclose(weather.tables["rain"].values, rate)


def test_an_old_file_without_the_column_is_dry(read):
    lines = Sample().epw()
    short = lines[:8] + [",".join(line.split(",")[:32]) for line in lines[8:]]
    assert not read(short).tables["rain"].values.any()
