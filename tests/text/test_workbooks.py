"""Workbooks give what their CSV gives, and errors name the sheet and the cell."""

import zipfile
from datetime import date, datetime, time, timedelta

import pytest
from numpy import nan
from numpy.testing import assert_array_equal
from openpyxl import Workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from rensei.errors import ModelError, RenseiWarning
from rensei.sweeps.table_file import read_table
from rensei.text import read_series
from rensei.weather import read_weather

ROWS = [["time", "a"], [0, 1.5], [3600, 2]]


@pytest.fixture
def saved(tmp_path):
    def save(change=None, **sheets):
        book = Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        if change:
            change(book)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def patched(path, old, new):
    """The workbook with its first sheet's XML changed, to hold what openpyxl does not write."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts["xl/worksheets/sheet1.xml"]
    parts["xl/worksheets/sheet1.xml"] = parts["xl/worksheets/sheet1.xml"].replace(old, new)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        (["Time"], [datetime(2021, 1, 1, 23)], [datetime(2021, 1, 2)]),
        (["When"], [datetime(2021, 1, 1, 23)], [datetime(2021, 1, 1, 23, 59, 59, 995000)]),
        (["Date", "Time"], [date(2021, 1, 1), time(23)], [date(2021, 1, 2), time(0)]),
        (["Date", "Time"], [date(2021, 1, 1), time(23)], [date(2021, 1, 1), timedelta(days=1)]),
        (["time"], [timedelta(hours=23)], [timedelta(hours=24)]),
        (["time (h)"], [23], [24.0]),
    ],
)
@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
def test_cells_of_dates_and_times_below_a_title(saved, heading, first, second, epoch):
    rows = [
        ["Boiler room, east"],
        [],
        [None, *heading, "a", "b"],
        [None, *first, 1.125, None],
        [None, *second, -2, 7],
    ]
    series = read_series(saved(epoch and (lambda book: setattr(book, "epoch", epoch)), Log=rows))
    assert_array_equal(series.times, [23 * 3600, 24 * 3600])
    assert_array_equal([series.columns["a"], series.columns["b"]], [[1.125, -2], [nan, 7]])


def test_true_numbers_beside_text_with_decimal_commas(saved):
    series = read_series(saved(Log=[["time", "a"], [0, 1.125], [1, "2,5"], [2, "3,75"]]))
    assert series.columns["a"].tolist() == [1.125, 2.5, 3.75]


def test_a_percent_format_counts_as_it_is_shown_under_a_heading_in_percent(saved):
    def in_percent(book):
        book["Log"]["B2"].number_format = book["Log"]["C2"].number_format = "0%"

    columns = read_series(saved(in_percent, Log=[["time", "a (%)", "b"], [0, 0.55, 0.55]])).columns
    assert (columns["a (%)"][0], columns["b"][0]) == (55, 0.55)


def test_a_formula_gives_its_saved_result(saved):
    def with_result(result):
        path = saved(Log=[*ROWS, [7200, "=B3*2"]])
        return patched(path, b"</f><v></v>", b"</f><v>%s</v>" % result)

    assert read_series(with_result(b"4")).columns["a"].tolist() == [1.5, 2, 4]
    with pytest.warns(RenseiWarning, match="every formula gives 0"):
        read_series(with_result(b"0"))
    with pytest.raises(ModelError, match="sheet 'Log', cell B4: the formula has no saved result"):
        read_series(with_result(b""))


def test_a_wrong_stated_size_loses_no_rows(saved):
    path = patched(saved(Log=ROWS), b'ref="A1:B3"', b'ref="A1:B2"')
    assert read_series(path).times.size == 2


def test_the_sheet_is_found_or_named(saved):
    def hide(book):
        book["Old"].sheet_state = "hidden"

    notes, june = [["Date", "Author"], ["in May", "someone"]], [["time", "a"], [0, 9]]
    assert read_series(saved(hide, Notes=notes, Old=june, May=ROWS)).times.size == 2
    path = saved(May=ROWS, June=june)
    with pytest.warns(RenseiWarning, match="'May' is read, and not 'June'"):
        assert read_series(path).times.size == 2
    assert read_series(f"{path}#June").columns["a"].tolist() == [9]
    with pytest.raises(ModelError, match=r"no sheet 'Juen'\. Did you mean 'June'"):
        read_series(f"{path}#Juen")


@pytest.mark.parametrize(
    ("row", "words"),
    [([7200, "#DIV/0!"], "cell B4: a is '#DIV/0!'"), ([None, 3], "cell A4"), ([60, 3], "cell A4")],
)
def test_an_error_names_the_sheet_and_the_cell(saved, row, words):
    with pytest.raises(ModelError, match=f"book.xlsx, sheet 'Log', {words}"):
        read_series(saved(Log=[*ROWS, row]))


def test_a_note_beside_the_table_is_left_out(saved):
    with pytest.warns(RenseiWarning, match="cell D4: cells with no heading"):
        assert read_series(saved(Log=[*ROWS, [None, None, None, "checked"]])).times.size == 2


def test_other_workbooks_and_damaged_ones_are_refused(saved, tmp_path):
    (tmp_path / "a.xls").write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600))
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
    (tmp_path / "cut.xlsx").write_bytes(saved(Log=ROWS).read_bytes()[:2000])
    for name, words in ("a.xls", "an .xls"), ("a.ods", "an .ods"), ("cut.xlsx", "cannot be read"):
        with pytest.raises(ModelError, match=f"{words}.*Save it .*xlsx or CSV"):
            read_series(tmp_path / name)


def test_a_table_of_cases(saved):
    rows = [
        ["Walls, second try"],
        ["Case", "wall.area", "wall.layers"],
        [7, 1.125, None],
        ['a "new"\none', None, "brick"],
    ]
    assert read_table(saved(Notes=[["Made in May"], ["by us"]], Cases=rows)) == [
        {"Case": "7", "wall.area": 1.125},
        {"Case": 'a "new" one', "wall.layers": "brick"},
    ]


def test_measured_weather(saved):
    site = [["latitude", 48.125], ["longitude", 11], ["time_zone", 1], ["elevation", 500]]
    rows = [[datetime(2021, 1, 1) + timedelta(hours=hour), hour / 4, 0] for hour in range(49)]
    weather = read_weather(saved(Roof=[*site, ["time", "temperature", "global"], *rows]))
    assert weather.tables["temperature"].at(36000) == pytest.approx(2.5)
