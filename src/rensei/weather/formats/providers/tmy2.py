"""Typical meteorological years in NREL's TMY2 format, which has columns of fixed width.

Times are local standard time, and irradiance is the mean of the hour that ends then. Temperatures
and wind are in tenths, pressure is in mbar, and a field full of nines is a gap.
"""

import re
from collections.abc import Sequence

import numpy as np

from rensei.text.cells import CellTable, Line, is_comment, line_error, quoted
from rensei.weather.formats import rain
from rensei.weather.formats.providers.frames import pvlib_file
from rensei.weather.formats.timestamps import check_last_hour, report_part_year, row_times
from rensei.weather.records import MAX_HEADER_LINES, Records
from rensei.weather.site import stated_on

_STATION = re.compile(
    r"\s*\d{5} +(?P<name>\S.{0,40}?) +\S\S +"
    r"(?P<site>-?\d+ +[NS] *\d+ +\d+ +[EW] *\d+ +\d+ +-?\d+)\s*"
)
# Date and extraterrestrial sun; then fields of fixed widths, each with two flags.
_WIDTHS = ((4, 4, 4, 4, 4, 4, 4, 2, 2, 4, 4, 3, 4, 3, 3, 4, 5), (3, 3, 3, 2))
_FIELDS = ("".join(rf"[- \d]{{{width - 1}}}\d.\d" for width in part) for part in _WIDTHS)
_ROW = re.compile(r"[ \d]{16}" + r"[ \d]{10}".join(_FIELDS))
_COLUMNS = {
    "temperature": ("DryBulb", 0.1),
    "dew_point": ("DewPoint", 0.1),
    "relative_humidity": ("RHum", 1.0),
    "pressure": ("Pressure", 100.0),
    "global": ("GHI", 1.0),
    "direct": ("DNI", 1.0),
    "diffuse": ("DHI", 1.0),
    "wind_direction": ("Wdir", 1.0),
    "wind_speed": ("Wspd", 0.1),
    "total_cloud": ("TotCld", 1.0),
    "opaque_cloud": ("OpqCld", 1.0),
}
_WIDTH = 141  # characters in a row, after its leading blank


def read(source: str, lines: Sequence[Line]) -> Records | None:
    """Read a TMY2 file; None if this is another kind of file."""
    for position, line in enumerate(lines[:MAX_HEADER_LINES]):
        if match := _STATION.fullmatch(line.text):
            rows = [row for row in lines[position + 1 :] if not is_comment(row)]
            if not rows:
                raise line_error(
                    source, line.number, "the file ends before its data. Fetch it again."
                )
            return _records(source, line, match, rows)
    return None


def _records(source: str, station: Line, match: re.Match[str], rows: Sequence[Line]) -> Records:
    from pvlib.iotools import read_tmy2

    texts = [row.text.strip().rjust(_WIDTH) for row in rows]
    for row, text in zip(rows, texts, strict=True):
        if len(row.text.strip()) < _WIDTH - 1 or not _ROW.fullmatch(text):
            message = f"{quoted(row.text)} is not a TMY2 row. It may be cut off: fetch it again."
            raise line_error(source, row.number, message)
    # pvlib splits the first line at blanks, which fails for a name of two words, and dates all
    # rows in the year of the first, which must therefore have a leap day.
    site = re.sub("([NSEW])", r"\1 ", match["site"])
    with pvlib_file(source, "TMY2", [f"0 - - {site}", *(f" 60{it[2:]}" for it in texts)]) as path:
        frame, meta = read_tmy2(path)
    table = CellTable(source, "", [row.number for row in rows], {})
    month, day, hour = (frame[name].to_numpy(float) for name in ("month", "day", "hour"))
    times, leap = row_times(table, month, day, hour)
    check_last_hour(table, hour)
    keys = {"latitude": "latitude", "longitude": "longitude", "time_zone": "TZ"}
    cells = {name: str(meta[key]) for name, key in (keys | {"elevation": "altitude"}).items()}
    records = Records(
        source, match["name"], stated_on(station, cells), times, table.lines, {}, leap
    )
    report_part_year(records, month, day, "TMY2")
    for quantity, (label, scale) in _COLUMNS.items():
        records.add(quantity, frame[label].to_numpy(float), scale)
    # The first of the ten digits says whether the weather was observed; the rest are EPW's codes.
    observed, codes = np.divmod(frame["PresentWeather"].to_numpy(float), 1e9)
    rain.add_rain(records, observed, codes, np.zeros(times.size))
    return records
