"""Typical meteorological years in NREL's TMY3 format."""

import re
from collections.abc import Sequence

import numpy as np

from rensei.text.cells import CellTable, Line, line_error, quoted, split
from rensei.text.numbers import read_numbers
from rensei.weather.formats.rain import add_rain_cells
from rensei.weather.formats.timestamps import check_last_hour, report_part_year, row_times
from rensei.weather.records import MAX_HEADER_LINES, Array, Records
from rensei.weather.site import stated_on

_COLUMNS = {
    "temperature": "Dry-bulb (C)",
    "dew_point": "Dew-point (C)",
    "relative_humidity": "RHum (%)",
    "pressure": "Pressure (mbar)",
    "global": "GHI (W/m^2)",
    "direct": "DNI (W/m^2)",
    "diffuse": "DHI (W/m^2)",
    "wind_direction": "Wdir (degrees)",
    "wind_speed": "Wspd (m/s)",
    "total_cloud": "TotCld (tenths)",
    "opaque_cloud": "OpqCld (tenths)",
}
_RAIN = "lprecip depth (mm)"
_HEADER = re.compile(r'\s*"?Date \(MM/DD/YYYY\)"? *([,;\t])\s*"?Time \(HH:MM\)', re.I)
_STAMP = re.compile(r"(?:(\d\d?)/(\d\d?)/\d{2,4}|\d{4}-(\d\d)-(\d\d)) (\d\d?):([0-5]\d)(?::00)?")
_PASCALS_PER_MILLIBAR = 100.0


def find_header(lines: Sequence[Line]) -> tuple[int, str] | None:
    """The position of the line that names the columns, and its delimiter."""
    for position, line in enumerate(lines[:MAX_HEADER_LINES]):
        if match := _HEADER.match(line.text):
            return position, match[1]
    return None


def read_tmy3(source: str, lines: Sequence[Line], position: int, delimiter: str) -> Records:
    """Read a TMY3 file whose columns are named at `position`."""
    name, stated = read_station(lines[position - 1], delimiter) if position else ("", {})
    table = _read_cells(source, lines[position], lines[position + 1 :], delimiter)
    month, day, hour = _stamps(table)
    times, leap = row_times(table, month, day, hour)
    check_last_hour(table, hour)
    records = Records(source, name, stated, times, table.lines, {}, leap)
    report_part_year(records, month, day, "TMY3")
    for quantity, values in read_numbers(table, list(_COLUMNS)).items():
        records.add(quantity, values, _PASCALS_PER_MILLIBAR if quantity == "pressure" else 1.0)
    add_rain_cells(records, table)
    return records


def read_station(line: Line, delimiter: str) -> tuple[str, dict[str, Line]]:
    """The name and the settings on the first line."""
    cells = split(line.text, delimiter)
    stated = dict(zip(("time_zone", "latitude", "longitude", "elevation"), cells[3:], strict=False))
    return "".join(cells[1:2]).strip(), stated_on(line, stated)


def _read_cells(source: str, header: Line, rows: Sequence[Line], delimiter: str) -> CellTable:
    text = header.text.rstrip(",;\t ").replace("))", ")")  # SolarAnywhere writes DNI (W/m^2)).
    labels = [cell.strip().lower() for cell in split(text, delimiter)]
    for label in _COLUMNS.values():
        if label.lower() not in labels:
            raise line_error(source, header.number, f"the column {label!r} is missing. Restore it.")
    if not rows:
        raise line_error(source, header.number, "the file ends before its data. Fetch it again.")
    keep = {name: labels.index(label.lower()) for name, label in _COLUMNS.items()}
    if _RAIN in labels:
        keep["rain_depth"] = labels.index(_RAIN)
    return CellTable.from_lines(source, rows, delimiter, len(labels), {"date": 0, "time": 1} | keep)


def _stamps(table: CellTable) -> Array:
    """The month, the day and the hour (1 to 24) in which each row ends."""
    stamps: list[list[int]] = []
    for row, cells in enumerate(zip(table.columns["date"], table.columns["time"], strict=True)):
        match = _STAMP.fullmatch(" ".join(cells))
        if not match:
            raise table.row_error(
                row, f"{quoted(' '.join(cells))} is not a time. Write it as 01/31/1988 and 13:00."
            )
        month, day, hour, minute = (int(part) for part in match.groups() if part)
        if hour == minute == 0 and stamps:  # SolarAnywhere and spreadsheets write 24:00 so.
            month, day, hour = *stamps[-1][:2], 24
        stamps.append([month, day, hour + (minute > 0)])
    return np.array(stamps, dtype=float).T
