from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from rensei.errors import ModelError, RenseiWarning
from rensei.text import read_series

DAY = 86400


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "series.csv").write_text(text, encoding="utf-8")
        return read_series(tmp_path / "series.csv")

    return read_text


@pytest.mark.parametrize(
    "text",
    [
        "time,a.b\n0,1234.5\n3600,-2\n",
        "\ufeffTime;a.b\r\n0;1234,5\r\n3600;-2",
        "sep=;\ntime;a.b\n0;1.234,5\n3.600;\u22122\n",
        'time,a.b\n0,"1,234.5"\n"3,600",-2\n',
        '"time","a.b"\n"0","1234,5"\n"3600","-2"\n',
        "time\ta.b\n0\t1\u202f234,5\n3600\t-2e0\n",
        "Trial 4,,\nDate,2024-05-01\n\ntime , a.b,\n,,\n0, 1234.5,\n# pause\n3600,-2,\n,,\n",
        "# time,a.b\n0.0e+00,1.2345e+03\n3.6e+03,-2.0e+00\n",
        ",time (h),a.b\n0,0,1234.5\n1,1,-2\n",
        "Date;Time;a.b\n01.01.2024;00:00;1234,5\n01.01.2024;01:00;-2\n",
    ],
)
def test_one_series_in_many_forms(read, text):
    series = read(text)
    assert_array_equal(series.times, [0, 3600])
    assert list(series.columns) == ["a.b"]
    assert_array_equal(series.columns["a.b"], [1234.5, -2])


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M",
        "%Y-%m-%dT%H:%M:%S.000+09:00",
        "%Y/%m/%d %H:%M:%S",
        "%Y年%m月%d日 %H:%M",
        "%d.%m.%Y %H:%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d-%b-%Y %H:%M",
        "%a, %B %d, %Y %H:%M",
    ],
)
def test_dates_count_from_the_first_of_january(read, spelling):
    seconds = np.sort(np.random.default_rng(3).integers(0, 500 * 1440, 200)) * 60
    moments = [datetime(2024, 1, 1) + timedelta(seconds=int(second)) for second in seconds]
    series = read("time,a\n" + "".join(f'"{moment:{spelling}}",1\n' for moment in moments))
    assert_array_equal(series.times, seconds)
    assert series.year == 2024


def test_midnight_may_be_a_bare_date_or_24_00(read):
    assert_array_equal(read("time,a\n2023-03-01,1\n2023-03-01 24:00,2").times, [59 * DAY, 60 * DAY])


def test_summer_time_with_offsets_becomes_standard_time(read):
    series = read("time,a\n2024-10-27 02:00+02:00,1\n2024-10-27 02:00+01:00,2\n")
    assert_array_equal(series.times - 300 * DAY, [3600, 7200])
    assert series.time_zone == 1


def test_a_column_of_remarks_is_left_out_with_a_warning(read):
    with pytest.warns(RenseiWarning, match="not used: 'note'"):
        assert list(read("time,note,a\n0,,1\n60,door 2 open,2\n").columns) == ["a"]


def test_gaps_are_nan_and_a_time_may_repeat(read):
    series = read("time,a,b\n0,1,\n60,NA,2\n60,#N/A,nan\n")
    assert_array_equal(series.times, [0, 60, 60])
    assert_array_equal(series.columns["a"], [1, np.nan, np.nan])
    assert_array_equal(series.columns["b"], [np.nan, 2, np.nan])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header row"),
        ("0,1\n60,2\n", "no header row"),
        ("time,a\n", "line 1: no rows"),
        ("time,a,a\n0,1,2\n", "line 1: two columns"),
        ("time,a,b\n0,1,2\n\n60,1\n", "line 4: .* 2 of 3 values"),
        ("time,a\n0,1,5\n", "line 2: .* decimals with a point"),
        ("time,a,\n0,1,5\n", "line 2: .* decimals with a point"),
        ("time,a\n0,1\n60,warm\n", "line 3: a is 'warm'"),
        ("time,a\n0,1_0\n", "line 2: a is '1_0'"),
        ("time,a\n0,1e999\n", "line 2: a is '1e999'"),
        ("time;a\n0;1,5\n60;2,5\n90;3.5\n", "line 4: a is '3.5'"),
        ("time;a\n0;1.234\n", "line 2: .* ambiguous"),
        ("time\ta\n0\t1,234\n", "line 2: .* ambiguous"),
        ("time,a\n0,1\n,2\n", "line 3: the row has no time"),
        ("time,a\n0,1\n####,2\n", "line 3: time is '####'"),
        ("time,a\n60,1\n0,2\n", "line 3: the time '0' follows '60'"),
        ("time,a\n01/02/2024 00:00,1\n", "line 2: .* ambiguous"),
        ("time,a\n13/02/24 00:00,1\n", "line 2: .* not a valid date"),
        ("time,a\n2023-02-28,1\n2023-02-29,1\n", "line 3: .* not a valid date"),
        ("time,a\n2023-02-28 25:00,1\n", "line 2: .* not a valid date"),
        ("time,a\n2023-02-28 01:00Z,1\n2023-02-28 02:00,1\n", "line 3: .* UTC offset"),
        ("time,a\n45292.0,1\n45292.5,1\n", "line 2: .* date written as a number"),
        ("time,a\n1704067200000,1\n", "line 2: .* date written as a number"),
        ("time,a\n20240101,1\n20240102,1\n", "line 2: .* date written as a number"),
        ("time,a\n45292.0,1\n45299.5,1\n", "line 2: .* date written as a number"),
        ("time,a\ns,W/m2\nmean,max\n0,1\n", "line 3: .* one of units"),
        ("time,a\n0,on\n", "line 2: a is 'on'"),
        ("time (weeks),a\n0,1\n", "line 2: the unit"),
    ],
)
def test_a_doubtful_series_gets_a_message(read, text, message):
    with pytest.raises(ModelError, match=message):
        read(text)


@pytest.mark.parametrize("fault", ["#NAME?", "#REF!", "#DIV/0!", "####"])
def test_a_spreadsheet_fault_in_the_first_cell_is_no_comment(tmp_path, fault):
    (path := tmp_path / "series.csv").write_text(f"time,heat\n0,1\n{fault},2\n7200,3\n")
    with pytest.raises(ModelError, match="line 3"):
        read_series(path)
