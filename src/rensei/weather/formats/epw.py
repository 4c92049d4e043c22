"""EnergyPlus weather files (EPW)."""

import calendar
import re
from collections.abc import Sequence

from rensei.constants import HOUR, YEAR
from rensei.text.cells import CellTable, Line, line_error, split
from rensei.text.dates import MONTHS
from rensei.text.numbers import read_number, read_numbers
from rensei.weather.formats import rain
from rensei.weather.formats.timestamps import check_last_hour, next_days, row_times
from rensei.weather.records import MAX_HEADER_LINES, Array, Records
from rensei.weather.site import is_valid, stated_on

# Positions in a row, from zero.
COLUMNS = {
    "temperature": 6,
    "dew_point": 7,
    "relative_humidity": 8,
    "pressure": 9,
    "infrared": 12,
    "global": 13,
    "direct": 14,
    "diffuse": 15,
    "wind_direction": 20,
    "wind_speed": 21,
    "total_cloud": 22,
    "opaque_cloud": 23,
}
# Design conditions by their place after a word, with their limits. For heating: the month, the
# 99.6 % temperature, and its wind's speed and direction. For cooling: the month, the daily range,
# the 0.4 % temperature, its wet bulb, and its wind.
_MONTH, _AIR, _SPEED, _DIRECTION = (1, 12), (-90, 70), (0, 40), (0, 360)
_DESIGN = {
    "heating": {1: _MONTH, 2: _AIR, 14: _SPEED, 15: _DIRECTION},
    "cooling": {1: _MONTH, 2: (0, 50), 3: _AIR, 4: _AIR, 15: _SPEED, 16: _DIRECTION},
}
_STAMP = {"year": 0, "month": 1, "day": 2, "hour": 3}
_SITE = ("latitude", "longitude", "time_zone", "elevation")  # from the seventh cell of LOCATION
_LOCATION = re.compile(r'[#\s"]*LOCATION"? *([,;\t])', re.I)
_ROW = re.compile(r'\s*"?\d')
_OFFSET = re.compile(r"Irradiance Time Offset \(h\):\s*([-+]?\d+(?:[.,]\d+)?)", re.I)


def find_location(lines: Sequence[Line]) -> tuple[Line, str] | None:
    """The LOCATION line of an EPW header, and its delimiter."""
    for line in lines[:MAX_HEADER_LINES]:
        match = _LOCATION.match(line.text)
        if match and len(_cells(line, match[1])) > 6:
            return line, match[1]
    return None


def read_header(records: Records, lines: Sequence[Line]) -> None:
    """Take the name and the settings from an EPW header, if there is one."""
    if not (found := find_location(lines)):
        return
    cells = _cells(*found)
    records.name = cells[1]
    records.stated = stated_on(
        found[0], dict(zip(_SITE, cells[_site_position(cells) :], strict=False))
    )
    for line in lines[:MAX_HEADER_LINES]:
        if match := _OFFSET.search(line.text):
            records.stated |= stated_on(line, {"irradiance_offset": match[1]})
            records.maybe_utc = True


def _site_position(cells: Sequence[str]) -> int:
    """Where the latitude is. A comma in the name moves it, and some providers append cells."""

    def fits(start: int) -> bool:
        values = zip(_SITE, map(read_number, cells[start : start + 3]), strict=False)
        return all(value is not None and is_valid(name, value) for name, value in values)

    if len(cells) <= 10 or (cells[5].isdigit() and fits(6)):  # The station's number is in place.
        return 6
    return next((start for start in range(len(cells) - 4, 5, -1) if fits(start)), len(cells) - 4)


def read_epw(source: str, lines: Sequence[Line], delimiter: str) -> Records:
    """Read an EPW file. Its rows decide the step and the leap day, whatever the header says."""
    first = next((at for at, line in enumerate(lines) if _ROW.match(line.text)), None)
    if first is None:
        raise line_error(source, lines[-1].number, "the file ends before its data. Fetch it again.")
    header = {
        cells[0].upper()[:8]: cells for cells in (_cells(h, delimiter) for h in lines[:first])
    }
    rows = lines[first:]
    width, numeric = _width(rows, delimiter), _STAMP | COLUMNS
    table = CellTable.from_lines(source, rows, delimiter, width, numeric | rain.columns(width))
    values = read_numbers(table, list(numeric))
    flagged = "yes" in (cell.lower() for cell in header.get("HOLIDAYS", [])[:2])
    leap = flagged and values["year"][0] > 0 and calendar.isleap(int(values["year"][0]))
    times, leap = row_times(table, values["month"], values["day"], values["hour"], bool(leap))
    records = Records(source, "", {}, times, table.lines, {}, leap)
    read_header(records, lines)
    records.design_conditions = design_conditions(header.get("DESIGN C", []))
    leap_days = times[(values["month"] == 2) & (values["day"] == 29)]
    records.later_leap_years = sorted({int(time // YEAR) for time in leap_days} - {0})
    if times[-1] - times[0] < YEAR - HOUR:
        _check_period(records, values, header.get("DATA PER", []))
        check_last_hour(table, values["hour"])
    for quantity in COLUMNS:
        records.add(quantity, values[quantity])
    rain.add_rain_cells(records, table)
    return records


def design_conditions(cells: Sequence[str]) -> list[float]:
    """The numbers of `_DESIGN` from a header's design conditions, or none if one is bad."""
    words, numbers = [cell.lower() for cell in cells], []
    for word, fields in _DESIGN.items():
        for offset, (lowest, highest) in fields.items():
            place = words.index(word) + offset if word in words else len(cells)
            number = read_number(cells[place]) if place < len(cells) else None
            if number is None or not lowest <= number <= highest:
                return []
            numbers.append(number)
    return numbers


def _cells(line: Line, delimiter: str) -> list[str]:
    """The cells of a header line, without the empty ones that a spreadsheet pads it with."""
    cells = [cell.strip() for cell in split(line.text, delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells or [""]


def _width(rows: Sequence[Line], delimiter: str) -> int:
    """The usual number of cells in a row: 35, or fewer in old files."""
    widths = sorted(len(split(row.text, delimiter)) for row in rows[:9])
    return max(widths[len(widths) // 2], max(COLUMNS.values()) + 1)


def _check_period(records: Records, values: dict[str, Array], period: Sequence[str]) -> None:
    """A file that was cut at the end of a line stops short of the day that its header names."""
    month, day = int(values["month"][-1]), int(values["day"][-1])
    stated = _month_and_day(period[-1]) if len(period) > 6 else None
    if not stated or sorted(stated) == sorted((month, day)):
        return
    facts = f"rows end on {month}/{day}, but DATA PERIODS ends on {period[-1]}"
    is_passed = ((values["month"] == stated[0]) & (values["day"] == stated[1])).any()
    # Some converters name the day after the last.
    if not is_passed and sorted(stated) not in map(sorted, next_days(month, day)):
        raise records.row_error(
            -1,
            f"the {facts}. The file may be cut off: fetch it again, or write the last day into "
            "DATA PERIODS.",
        )
    records.notices.append(f"The {facts}. The weather ends with its rows.")


def _month_and_day(cell: str) -> list[int] | None:
    """Both numbers of 12/31, 31-Dec or 12/31/2020, in either order."""
    parts = re.findall(r"\b\d\d?\b|\b[a-z]{3}", cell.lower())[:2]
    if len(parts) < 2 or not all(part.isdigit() or part in MONTHS for part in parts):
        return None
    return [int(part) if part.isdigit() else MONTHS.index(part) + 1 for part in parts]
