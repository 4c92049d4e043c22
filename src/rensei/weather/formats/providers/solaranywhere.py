"""SolarAnywhere's own CSV layout. Its files in the TMY3 layout go to that reader.

Times are local standard time. The first line says whether they are the end, the middle or the
start of each row's interval. Wind is at 10 m, and -999 is a gap.
"""

import re
from collections.abc import Sequence
from datetime import datetime

from rensei.constants import HOUR
from rensei.text.cells import Line
from rensei.weather.data_period import median_step
from rensei.weather.formats.providers import frames
from rensei.weather.formats.rain import rows_in_hour
from rensei.weather.formats.tmy3 import read_station
from rensei.weather.records import MAX_HEADER_LINES, Records

_TIME = "ObservationTime(LST)"
_HEADER = re.compile(r'\s*"?ObservationTime ?\(LST\)"? *([,;\t|])', re.I)
_RAIN, _DIRECTION = "Liquid Precipitation (kg/m2)", "Wind Direction (degrees)"
_LABELS = (
    _TIME,
    "Global Horizontal Irradiance (GHI) W/m2",
    "Direct Normal Irradiance (DNI) W/m2",
    "Diffuse Horizontal Irradiance (DIF) W/m2",
    "AmbientTemperature (deg C)",
    "WindSpeed (m/s)",
    "Relative Humidity (%)",
    _DIRECTION,
    _RAIN,
)
_SITE = "0,-,-,0,0,0,0,LatLon Resolution: 0"  # for pvlib. The file's own is checked later.
_AVERAGING = re.compile(r"Averaging Method: *(mid|cent|begin|start)", re.I)


def read_csv(source: str, lines: Sequence[Line]) -> Records | None:
    """Read SolarAnywhere's CSV; None if this is another kind of file."""
    for position, line in enumerate(lines[:MAX_HEADER_LINES]):
        if match := _HEADER.match(line.text):
            records = _read_rows(source, line, lines[position + 1 :], match[1])
            if position:
                records.name, records.stated = read_station(lines[position - 1], match[1])
                _set_offset(records, lines[position - 1])
            return records
    return None


def _read_rows(source: str, header: Line, rows: Sequence[Line], delimiter: str) -> Records:
    from pvlib.iotools import read_solaranywhere

    known = {"ObservationTime (LST)": _TIME} | {label: label for label in _LABELS}
    table = frames.read_cells(source, header, rows, delimiter, known)
    frames.check_times(
        table, _TIME, lambda cell: datetime.strptime(cell, "%m/%d/%Y %H:%M"), "01/31/2021 13:00"
    )
    text = [_SITE, *frames.as_csv(table, [_TIME])]
    with frames.pvlib_file(source, "SolarAnywhere", text) as path:
        frame = read_solaranywhere(path)[0].rename(columns={_DIRECTION: "wind_direction"})
    records = frames.records_of(table, frame)
    if _RAIN in frame:
        records.add("rain", frame[_RAIN].to_numpy(float), rows_in_hour(records.times))
    records.require("Fetch the file with ambient temperature, GHI, DNI and DIF.")
    return records


def _set_offset(records: Records, station: Line) -> None:
    if (match := _AVERAGING.search(station.text)) and records.times.size > 1:
        is_centred = match[1].lower() in ("mid", "cent")
        offset = 0.0 if is_centred else median_step(records.times) / 2 / HOUR
        records.settings["irradiance_offset"] = offset
