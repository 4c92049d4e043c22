"""Test reference years (TRY) of the German weather service, in the layouts of 2010 and 2015.

Hours run from 1 to 24 in Central European Time. Direct irradiance is on the horizontal, cloud is in
oktas, and wind is at 10 m. In the later layout, irradiance is the mean of the hour that ends at
the row's time.
"""

import math
import re
from collections.abc import Sequence

import numpy as np

from rensei.constants import DAY, HOUR
from rensei.text.cells import WHITESPACE, CellTable, Line, is_comment, line_error, split
from rensei.text.numbers import read_numbers
from rensei.weather.formats.timestamps import check_last_hour, report_part_year, row_times
from rensei.weather.records import MAX_HEADER_LINES, Array, Records
from rensei.weather.site import stated_on

_HEADER = re.compile(r"\s*(?:RG\W+IS|RW\W+HW)([\s,;])\s*MM\W+DD\W+HH\b")
_COLUMNS = {
    "temperature": ("t", 1.0),
    "relative_humidity": ("RF", 1.0),
    "pressure": ("p", 100.0),
    "direct_horizontal": ("B", 1.0),
    "diffuse": ("D", 1.0),
    "infrared": ("A", 1.0),
    "wind_direction": ("WR", 1.0),
    "wind_speed": ("WG", 1.0),
    "total_cloud": ("N", 10 / 8),
}
_POSITION = re.compile(r"Lage\W+(\d+)\D{1,4}?(\d+)\W*N\D+(\d+)\D{1,4}?(\d+)\W*[OE]")
_ELEVATION = re.compile(r"(-?\d+)\W+Meter\W+\S*ber\W+NN")
_STATION = re.compile(r"Station: *(.{1,60}?)(?:\s+WMO|\s*$)", re.M)
_SKY_HIDDEN = 9  # in place of oktas
_COMPUTED = 9  # under IK, where the irradiance was not measured
_TIME_ZONE = 1.0

# The grid of the later layout, EPSG:3034: a Lambert conformal conic projection of GRS 80.
_RADIUS, _ECCENTRICITY = 6378137.0, 0.0818191910428  # m, 1
_PARALLELS, _ORIGIN = (35.0, 65.0), (52.0, 10.0)  # degrees
_FALSE_ORIGIN = (4_000_000.0, 2_800_000.0)  # m east and north


def read(source: str, lines: Sequence[Line]) -> Records | None:
    """Read a test reference year; None if this is another kind of file."""
    matches = ((at, _HEADER.match(line.text)) for at, line in enumerate(lines[:MAX_HEADER_LINES]))
    position, match = next(((at, match) for at, match in matches if match), (0, None))
    if not match:
        return None
    table = _read_cells(source, lines[position], lines[position + 1 :], match[1])
    values = read_numbers(table, list(table.columns))
    times, leap = row_times(table, values["MM"], values["DD"], values["HH"])
    check_last_hour(table, values["HH"])
    header = "\n".join(line.text for line in lines[:position])
    name = station[1] if (station := _STATION.search(header)) else ""
    site = _site(header, values)
    stated = stated_on(lines[0], {key: str(value) for key, value in site.items()})
    records = Records(source, name, stated, times, table.lines, {}, leap, _TIME_ZONE)
    report_part_year(records, values["MM"], values["DD"], "TRY")
    values["N"][values["N"] == _SKY_HIDDEN] = 8
    for quantity, (label, scale) in _COLUMNS.items():
        records.add(quantity, values[label], scale)
    if "IK" in values:
        longitude = site.get("longitude", 15 * _TIME_ZONE)
        records.irradiance_offsets = _offsets_of_2010(times, values["IK"], longitude)
    return records


def _read_cells(source: str, header: Line, rows: Sequence[Line], mark: str) -> CellTable:
    delimiter = WHITESPACE if mark.isspace() else mark
    labels = [label.strip() for label in split(header.text.rstrip(",; "), delimiter)]
    needed = ["MM", "DD", "HH", *(label for label, _ in _COLUMNS.values())]
    if lacking := [label for label in needed if label not in labels]:
        raise line_error(
            source, header.number, f"the column {lacking[0]!r} is missing. Restore it."
        )
    rows = [row for row in rows if "***" not in row.text[:5] and not is_comment(row)]
    if not rows:
        raise line_error(source, header.number, "the file ends before its data. Fetch it again.")
    keep = {it: labels.index(it) for it in (*needed, "IK", "RW", "HW") if it in labels}
    return CellTable.from_lines(source, rows, delimiter, len(labels), keep)


def _site(header: str, values: dict[str, Array]) -> dict[str, float]:
    site = {"time_zone": _TIME_ZONE}
    if "RW" in values and "HW" in values:
        site["latitude"], site["longitude"] = from_lambert(values["RW"][0], values["HW"][0])
    elif match := _POSITION.search(header):
        site["latitude"], site["longitude"] = (
            int(match[i]) + int(match[i + 1]) / 60 for i in (1, 3)
        )
    if match := _ELEVATION.search(header):
        site["elevation"] = float(match[1])
    return site


def _offsets_of_2010(times: Array, origin: Array, longitude: float) -> Array:
    """Hours from each row's time to the middle of its irradiance, in the layout of 2010.

    The header names one clock for all columns. But in the files of all 15 regions, measured
    irradiance is the mean of an hour of true solar time, and computed irradiance is centred on the
    row's time. Each day follows the kind that most of its rows have.
    """
    from pvlib.solarposition import equation_of_time_spencer71

    day = ((times - HOUR / 2) // DAY).astype(int)
    is_measured = np.bincount(day, np.where(origin == _COMPUTED, -1, 1))[day] > 0
    solar_lag = _TIME_ZONE - longitude / 15 - equation_of_time_spencer71(day + 1) / 60
    return np.where(is_measured, solar_lag - 0.5, 0.0)


def from_lambert(east: float, north: float) -> tuple[float, float]:
    """Latitude and longitude (degrees) from metres in EPSG:3034."""

    def flattening(latitude: float) -> float:
        sine = _ECCENTRICITY * math.sin(latitude)
        return math.pow((1 - sine) / (1 + sine), _ECCENTRICITY / 2)

    def conformal(latitude: float) -> float:
        return math.tan(math.pi / 4 - latitude / 2) / flattening(latitude)

    def parallel(latitude: float) -> float:
        return (
            _RADIUS * math.cos(latitude) / math.sqrt(1 - (_ECCENTRICITY * math.sin(latitude)) ** 2)
        )

    low, high = map(math.radians, _PARALLELS)
    cone = math.log(parallel(low) / parallel(high)) / math.log(conformal(low) / conformal(high))
    scale = parallel(low) / (cone * conformal(low) ** cone)
    x = east - _FALSE_ORIGIN[0]
    y = scale * conformal(math.radians(_ORIGIN[0])) ** cone - (north - _FALSE_ORIGIN[1])
    target = math.pow(min(math.hypot(x, y) / scale, 1e9), 1 / cone)
    latitude = 0.0
    for _ in range(8):  # Each pass gains two digits.
        latitude = math.pi / 2 - 2 * math.atan(target * flattening(latitude))
    return math.degrees(latitude), _ORIGIN[1] + math.degrees(math.atan2(x, y) / cone)
