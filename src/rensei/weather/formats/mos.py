"""Modelica weather tables (.mos), as the IBPSA library converts them from EPW."""

import re
from collections.abc import Sequence

import numpy as np

from rensei.constants import DAY, YEAR
from rensei.text.cells import WHITESPACE, CellTable, Line, line_error
from rensei.text.numbers import read_numbers
from rensei.weather.formats import epw, rain
from rensei.weather.records import MAX_HEADER_LINES, Records

_DECLARATION = re.compile(r"[\s\"]*(?:double|float)\s+\w+\s*\(\s*(\d{1,9})\s*,\s*(\d{1,9})\s*\)")
# One column of seconds stands for the six that date an EPW row.
_SHIFT = -5
_COLUMNS = {name: position + _SHIFT for name, position in epw.COLUMNS.items()}


def find_table(lines: Sequence[Line]) -> tuple[int, int, int] | None:
    """The position of the table's declaration, and the rows and columns that it declares."""
    for position, line in enumerate(lines[:MAX_HEADER_LINES]):
        if match := _DECLARATION.match(line.text):
            return position, int(match[1]), int(match[2])
    return None


def read_mos(source: str, lines: Sequence[Line], position: int, height: int, width: int) -> Records:
    """Read the table that is declared at `position`."""
    declared = lines[position].number
    if width <= max(_COLUMNS.values()):
        raise line_error(
            source, declared, f"the table has {width} columns. Give a weather table of 30."
        )
    rows = [line for line in lines[position + 1 :] if not line.text.lstrip(' \t"').startswith("#")]
    delimiter = _delimiter(rows[0].text, width) if rows else WHITESPACE
    numeric = {"time": 0} | _COLUMNS
    keep = numeric | rain.columns(width, shift=_SHIFT)
    table = CellTable.from_lines(source, rows, delimiter, width, keep)
    if len(rows) != height or not rows:
        raise line_error(
            source,
            lines[-1].number,
            f"the table ends after {len(rows)} rows, but line {declared} declares {height}. "
            "The file may be cut off: fetch it again, or mend the count.",
        )
    values = read_numbers(table, list(numeric))
    times = values.pop("time")
    if np.isnan(times).any():
        raise table.row_error(int(np.isnan(times).argmax()), "the row has no time. Give it one.")
    values["wind_direction"] %= 360  # The converter adds whole turns to avoid jumps at north.
    leap = bool(times[0] < 59 * DAY and YEAR < times[-1] <= YEAR + DAY)
    records = Records(source, "", {}, times, table.lines, {}, leap)
    epw.read_header(records, lines)
    for quantity, column in values.items():
        records.add(quantity, column)
    rain.add_rain_cells(records, table)
    return records


def _delimiter(row: str, width: int) -> str:
    """Modelica takes semicolons and commas between values as well as blanks."""
    return next((mark for mark in ";\t," if row.count(mark) >= width - 1), WHITESPACE)
