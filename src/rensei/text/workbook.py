"""Read a sheet of an .xlsx workbook as tab-separated text, with one line for each row."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from rensei.errors import ModelError, RenseiWarning, unknown
from rensei.text.cells import Line, Sheet, line_error, nonblank_lines
from rensei.text.decoding import LARGEST_FILE
from rensei.text.numbers import AMBIGUOUS
from rensei.text.reads import is_file

Recogniser = Callable[[list[Line]], object]  # whether a sheet's first lines hold the wanted table

_SHEET_SUFFIX = re.compile(r"(.+?\.xls[xm])#(.+)", re.IGNORECASE)
_SEARCHED_ROWS = 1000
_LAST_ROW = 1_048_576  # of any sheet
_LARGEST_UNPACKED = 5 * LARGEST_FILE  # bytes
_ROUNDING = 0.05  # s; a column of times that is filled by adding 1/24 drifts by milliseconds
_RECALCULATE = "Open the workbook in a spreadsheet, recalculate it and save it."


def file_and_sheet(path: str | Path) -> tuple[str | Path, str | None]:
    """Split 'log.xlsx#March' into the file and the name of the sheet."""
    match = _SHEET_SUFFIX.fullmatch(str(path))
    return (match[1], match[2]) if match and not is_file(Path(path)) else (path, None)


def is_workbook(path: str | Path, data: bytes) -> bool:
    """Whether a file is an .xlsx workbook, by its content. Other kinds of workbook are refused."""
    kind = None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        kind = "an .xls workbook, or has a password"
    elif data.startswith(b"PK\x03\x04"):
        if b"opendocument.spreadsheet" in data[:100]:
            kind = "an .ods workbook"
        elif b"xl/workbook.bin" in data:
            kind = "an .xlsb workbook"
        else:
            return b"xl/workbook" in data or Path(path).suffix.lower() == ".xlsx"
    if kind:
        raise ModelError(f"{path} is {kind}, which cannot be read. Save it as plain .xlsx or CSV.")
    return False


def read_sheet(
    path: str | Path, data: bytes, name: str | None, holds_table: Recogniser
) -> tuple[Sheet, str]:
    """The named sheet, or else the first visible one that holds a table, and its text."""
    try:
        with ZipFile(io.BytesIO(data)) as archive:
            if sum(item.file_size for item in archive.infolist()) > _LARGEST_UNPACKED:
                raise BadZipFile(f"it unpacks to more than {_LARGEST_UNPACKED / 1e6:g} MB")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions
            sheet, text, doubts = _read(path, data, name, holds_table)
    except (ModelError, MemoryError):
        raise
    except Exception as error:  # openpyxl raises many kinds for a damaged file
        raise ModelError(
            f"{path} cannot be read as a workbook: {error}. Save it again as .xlsx or CSV."
        ) from None
    for doubt in doubts:
        warnings.warn(doubt, RenseiWarning, stacklevel=2)
    return sheet, text


def _read(
    path: str | Path, data: bytes, name: str | None, holds_table: Recogniser
) -> tuple[Sheet, str, list[str]]:
    from openpyxl import load_workbook

    def opened(*, values: bool) -> Any:
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
        return closing(book)

    with opened(values=True) as book:
        name, doubts = _choose_sheet(path, book, name, holds_table)
        sheet, rows = Sheet(f"{path}, sheet {name!r}"), list(_rows(book[name]))
    # A formula that was never calculated looks like an empty cell, or like a zero.
    if any(cell.value in (None, 0) and hasattr(cell, "row") for row in rows for cell in row):
        with opened(values=False) as book:
            doubts += _check_formulas(sheet, rows, _rows(book[name]))
    return sheet, _text(rows), doubts


def _choose_sheet(
    path: str | Path, book: Any, name: str | None, holds_table: Recogniser
) -> tuple[str, list[str]]:
    """The name of the sheet to read, and a warning if another could have been meant."""
    titles = [sheet.title for sheet in book.worksheets]
    if name is not None:
        if name not in titles:
            raise unknown(str(path), "sheet", name, titles)
        return name, []
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    tops = {it.title: nonblank_lines(_text(islice(_rows(it), _SEARCHED_ROWS))) for it in visible}
    filled = [title for title, lines in tops.items() if lines]
    first, *others = [title for title in filled if holds_table(tops[title])] or filled or titles[:1]
    doubt = (
        f"{path}: the sheet {first!r} is read, and not {', '.join(map(repr, others))}. "
        f"To choose one, write its name after the file's, as in {path}#{first}."
    )
    return first, [doubt] if others else []


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state a wrong size
    return islice(sheet.iter_rows(), _LAST_ROW)


def _check_formulas(sheet: Sheet, values: list[Any], formulas: Iterator[Any]) -> list[str]:
    """Refuse a formula with no saved result, and give a warning if all results are zero."""
    results = [
        value
        for value_row, formula_row in zip(values, formulas, strict=True)
        for value, formula in zip(value_row, formula_row, strict=True)
        if formula.data_type == "f"
    ]
    for cell in results:
        if cell.value is None and cell.data_type == "n":
            problem = f"the formula has no saved result. {_RECALCULATE}"
            raise line_error(sheet, cell.row, problem, cell.column - 1)
    if results and all(cell.value == 0 for cell in results):
        return [f"{sheet}: every formula gives 0, as if none had been calculated. {_RECALCULATE}"]
    return []


def _text(rows: Any) -> str:
    table, in_percent = [], set()  # the columns whose heading has a percent sign
    for row in rows:
        cells = []
        for column, cell in enumerate(row):
            value = cell.value
            if isinstance(value, str) and "%" in value:
                in_percent.add(column)
            elif column in in_percent and type(value) in (int, float) and _shows_percent(cell):
                value = float(f"{100 * value:.15g}")
            cells.append(_cell_text(value))
        table.append("\t".join(cells).rstrip("\t"))
    width = max((line.count("\t") for line in table), default=0)
    return "\n".join(line and line + "\t" * (width - line.count("\t")) for line in table)


def _shows_percent(cell: Any) -> bool:
    """Whether the cell shows a hundred times its value. A quoted percent sign is only a label."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)


def _cell_text(value: object) -> str:
    """A cell's value in a form that the readers of text can take in only one way."""
    if value is None:
        return ""
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return f"{text}0" if AMBIGUOUS.fullmatch(text) else text
    if isinstance(value, datetime) and value.year == 1900:  # 24:00 and later, formatted as a time
        value = value - datetime(1899, 12, 31)
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(_rounded(value).total_seconds(), 60)
        clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        return clock.removesuffix(".000")
    if isinstance(value, datetime):
        return str(datetime.min + _rounded(value - datetime.min)).removesuffix(" 00:00:00")
    text = " ".join(str(value).split())
    return '"{}"'.format(text.replace('"', '""')) if '"' in text else text


def _rounded(span: timedelta) -> timedelta:
    whole = timedelta(seconds=round(span.total_seconds()))
    return whole if abs((span - whole).total_seconds()) < _ROUNDING else span
