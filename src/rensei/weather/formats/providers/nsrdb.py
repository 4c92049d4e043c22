"""NREL's solar radiation database (NSRDB, PSM 2 to 4), and other files in SAM's CSV layout.

Every value holds at the row's time, in the zone under `Time Zone`, which may be UTC. Without a
`Minute` column, hours count from 0 and a row stands for the hour that it begins. Pressure is in
mbar. The NSRDB's wind is at 2 m since PSM 3.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from rensei.constants import HOUR
from rensei.text.cells import CellTable, Line, line_error, quoted, split
from rensei.text.labels import name_and_unit
from rensei.text.numbers import read_number, read_numbers
from rensei.weather.formats.providers import frames
from rensei.weather.records import MAX_HEADER_LINES, Records
from rensei.weather.site import is_valid, remedy, stated_on

_HEADER = re.compile(r'\s*"?Year"? *([,;\t|])[ "]*Month\W+Day\W+Hour', re.I)
_DATE = ("Year", "Month", "Day", "Hour")
# The NSRDB's labels, with the others that SAM takes for them.
_LABELS = {label: (label,) for label in (*_DATE, "Minute")} | {
    "GHI": ("GHI", "GH", "Global"),
    "DNI": ("DNI", "DN", "Beam"),
    "DHI": ("DHI", "DF", "Diffuse"),
    "Temperature": ("Temperature", "Tdry", "Temp"),
    "Dew Point": ("Dew Point", "Tdew"),
    "Relative Humidity": ("Relative Humidity", "RH", "Rhum"),
    "Pressure": ("Pressure", "Pres"),
    "Wind Speed": ("Wind Speed", "Wspd"),
    "Wind Direction": ("Wind Direction", "Wdir"),
}
_KEYS = {"lat": "latitude", "lon": "longitude", "tz": "time_zone", "elev": "elevation"}
# pvlib's reader needs these, and as whole numbers. The file's own are checked later.
_SITE = ["Latitude,Longitude,Time Zone,Local Time Zone,Elevation", "0,0,0,0,0"]
_WIND_AT_10_M = (10 / 2) ** 0.14  # over that at 2 m, by the power law for open country


def read_csv(source: str, lines: Sequence[Line]) -> Records | None:
    """Read a file in SAM's CSV layout; None if this is another kind of file."""
    for position, line in enumerate(lines[:MAX_HEADER_LINES]):
        if position >= 2 and (match := _HEADER.match(line.text)):
            keys, values = (split(it.text, match[1]) for it in lines[position - 2 : position])
            names = (_KEYS.get(key, key) for key, _ in map(name_and_unit, keys))
            stated = stated_on(lines[position - 1], dict(zip(names, values, strict=False)))
            known = {label: name for name, labels in _LABELS.items() for label in labels}
            table = frames.read_cells(source, line, lines[position + 1 :], match[1], known)
            return _records(table, stated)
    return None


def _records(table: CellTable, stated: dict[str, Line]) -> Records:
    from pvlib.iotools import read_nsrdb_psm4

    # SAM's minutes may have decimals, which pvlib does not read.
    has_minutes = "Minute" in table.columns
    minutes = read_numbers(table, ["Minute"])["Minute"] if has_minutes else 60.0
    if (wrong := ~np.less_equal(np.abs(minutes - 30.0), 30)).any():
        raise table.row_error(int(wrong.argmax()), "the minute is not from 0 to 60. Mend it.")
    parts = {it: [cell.removesuffix(".0") for cell in table.columns.get(it, ())] for it in _DATE}
    dates = ["-".join(row) for row in zip(*parts.values(), strict=False)]
    frames.check_times(
        replace(table, columns={"date": dates or [""]}),
        "date",
        lambda cell: datetime.strptime(cell, "%Y-%m-%d-%H"),
        "year, month, day, and an hour from 0 to 23",
    )
    on_the_hour = replace(table, columns={**table.columns, **parts, "Minute": ["0"] * len(dates)})
    rows = frames.as_csv(on_the_hour, [*_DATE, "Minute"])
    with frames.pvlib_file(table.source, "the NSRDB", [*_SITE, *rows]) as path:
        frame = read_nsrdb_psm4(path)[0]
    texts = {key: line.text for key, line in stated.items()}
    records = frames.records_of(table, frame, texts.get("city", ""), pressure_unit=100.0)
    records.times = records.times + minutes / 60 * HOUR
    if has_minutes:
        records.settings["irradiance_offset"] = 0.0
    records.stated = stated
    _set_time_zones(records)
    records.require("Fetch the file with Temperature, GHI, DNI and DHI.")
    is_at_2_m = texts.get("source") == "NSRDB" and not re.match("v?2", texts.get("version", ""))
    if is_at_2_m and "wind_speed" in records.columns:
        records.columns["wind_speed"] *= _WIND_AT_10_M
        records.notices.append(
            f"The NSRDB gives the wind at 2 m: it is multiplied by {_WIND_AT_10_M:.2f} for 10 m."
        )
    return records


def _set_time_zones(records: Records) -> None:
    """`Time Zone` is that of the rows, and `Local Time Zone` that of the site."""
    if "time_zone" in records.stated:
        number, text = records.stated["time_zone"]
        zone = read_number(text)
        if zone is None or not is_valid("time_zone", zone):
            message = f"Time Zone is {quoted(text)}. {remedy('time_zone')}"
            raise line_error(records.source, number, message)
        records.stamp_zone = zone
    if "local_time_zone" in records.stated:
        records.stated["time_zone"] = records.stated["local_time_zone"]
