"""Modelica weather tables (.mos), as the IBPSA library converts them from EPW."""

import re
from collections.abc import Sequence

import numpy as np

from rensei.constants import DAY
from rensei.text.numbers import read_numbers
from rensei.text.sheet import WHITESPACE, Line, Sheet, fault
from rensei.weather import epw, rain
from rensei.weather.records import Records

_DECLARATION = re.compile(r"[\s\"]*(?:double|float)\s+\w+\s*\(\s*(\d{1,9})\s*,\s*(\d{1,9})\s*\)")
# One column of seconds stands for the six that date an EPW row.
_COLUMNS = {name: position - 5 for name, position in epw.COLUMNS.items()}
_RAIN = {name: position - 5 for name, position in rain.COLUMNS.items()}
_LONGEST_HEADER = 100  # lines


def find_table(lines: Sequence[Line]) -> tuple[int, int, int] | None:
    """The position of the table's declaration, and the rows and columns that it declares."""
    for position, line in enumerate(lines[:_LONGEST_HEADER]):
        if match := _DECLARATION.match(line.text):
            return position, int(match[1]), int(match[2])
    return None


def read_mos(source: str, lines: Sequence[Line], position: int, height: int, width: int) -> Records:
    """Read the table that is declared at `position`."""
    declared = lines[position].number
    if width <= max(_COLUMNS.values()):
        raise fault(source, declared, f"the table has {width} columns. Give a weather table of 30.")
    rows = [line for line in lines[position + 1 :] if not line.text.lstrip(' \t"').startswith("#")]
    delimiter = _delimiter(rows[0].text, width) if rows else WHITESPACE
    numeric = {"time": 0} | _COLUMNS
    sheet = Sheet.cut(source, rows, delimiter, width, numeric | rain.present(_RAIN, width))
    if len(rows) != height or not rows:
        raise fault(
            source,
            lines[-1].number,
            f"the table ends after {len(rows)} rows, but line {declared} declares {height}. "
            "The file may be cut off: fetch it again, or mend the count.",
        )
    values = read_numbers(sheet, list(numeric))
    times = values.pop("time")
    if np.isnan(times).any():
        raise sheet.fault(int(np.isnan(times).argmax()), "the row has no time. Give it one.")
    values["wind_direction"] %= 360  # The converter adds whole turns to avoid jumps at north.
    name, settings = epw.read_header(source, lines)
    leap = bool(times[0] < 59 * DAY and 365 * DAY < times[-1] <= 366 * DAY)
    records = Records(source, name, settings, times, sheet.lines, {}, leap)
    records.maybe_utc = "irradiance_offset" in settings
    for quantity, column in values.items():
        records.add(quantity, column)
    records.add("rain", rain.rain_rate(sheet, times))
    return records


def _delimiter(row: str, width: int) -> str:
    """Modelica takes semicolons and commas between values as well as blanks."""
    return next((mark for mark in ";\t," if row.count(mark) >= width - 1), WHITESPACE)
