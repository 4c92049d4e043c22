"""Hourly and 15-minute weather from Open-Meteo, as CSV or JSON.

All times of a file have one offset from UTC: that of its time zone on the day of the download,
which may be summer time. Unix times are in UTC. Irradiance is the mean of the interval that ends
at the row's time, unless its name ends in `_instant`. `direct_radiation` is on the horizontal.
"""

import calendar
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from rensei.constants import HOUR
from rensei.errors import ModelError
from rensei.text.cells import CellTable, Line, line_error, quoted, split
from rensei.text.labels import name_and_unit
from rensei.text.numbers import read_number
from rensei.text.time_column import read_timed_rows
from rensei.weather.formats.providers.frames import read_cells
from rensei.weather.formats.units import add_labelled
from rensei.weather.records import MAX_HEADER_LINES, Records
from rensei.weather.site import stated_on

_SITE = re.compile(r'\s*"?(?:location_id\W+)?latitude"? *([,;\t|]).*utc_offset_seconds', re.I)
_SECTION = re.compile(r'\s*"?(?:location_id\W+)?time\b', re.I)
# Each quantity's variables, the best first. Older files have fewer underscores.
_AIR = {
    "temperature": ("temperature_2m",),
    "dew_point": ("dew_point_2m", "dewpoint_2m"),
    "relative_humidity": ("relative_humidity_2m", "relativehumidity_2m"),
    "pressure": ("surface_pressure",),
    "wind_speed": ("wind_speed_10m", "windspeed_10m"),
    "wind_direction": ("wind_direction_10m", "winddirection_10m"),
    "total_cloud": ("cloud_cover", "cloudcover"),
    "rain": ("rain", "precipitation"),
}
_SUN = {
    "global": "shortwave_radiation",
    "direct": "direct_normal_irradiance",
    "diffuse": "diffuse_radiation",
    "direct_horizontal": "direct_radiation",
}
_REMEDY = (
    "Fetch hourly temperature_2m, shortwave_radiation, diffuse_radiation and "
    "direct_normal_irradiance from Open-Meteo, for one location and one weather model."
)


def read_csv(source: str, lines: Sequence[Line]) -> Records | None:
    """Read Open-Meteo's CSV; None if this is another kind of file."""
    matches = ((at, _SITE.match(line.text)) for at, line in enumerate(lines[:MAX_HEADER_LINES]))
    position, match = next(((at, match) for at, match in matches if match), (0, None))
    if not match:
        return None
    starts = [at for at, line in enumerate(lines) if at > position and _SECTION.match(line.text)]
    if not starts or starts[0] != position + 2:
        message = f"one location and a table of times must follow. {_REMEDY}"
        raise line_error(source, lines[position].number, message)
    keys, values = (split(line.text, match[1]) for line in lines[position : position + 2])
    names = [name_and_unit(key)[0] for key in keys]
    stated = stated_on(lines[position + 1], dict(zip(names, values, strict=False)))
    tables = []
    for start, end in pairwise([*starts, len(lines)]):
        labels = [label.strip() for label in split(lines[start].text, match[1])]
        known = {label: label for label in labels if label and label != "location_id"}
        tables.append(read_cells(source, lines[start], lines[start + 1 : end], match[1], known))
    return _records(source, tables, stated)


def read_json(source: str, document: Mapping[str, Any]) -> Records:
    """Read Open-Meteo's JSON. Messages count its records as lines."""
    tables = []
    for key in ("minutely_15", "hourly"):
        section, units = document.get(key), document.get(f"{key}_units")
        if not section:
            continue
        is_table = isinstance(section, dict) and isinstance(units, dict)
        if not is_table or not all(
            isinstance(it, list) and it and len(it) == len(next(iter(section.values())))
            for it in section.values()
        ):
            raise ModelError(f"{source}: {key} is not lists of one length with units. {_REMEDY}")
        assert isinstance(units, dict)
        columns = {
            f"{name} ({units.get(name, '')})": [*map(str, it)] for name, it in section.items()
        }
        rows = range(1, len(next(iter(columns.values()))) + 1)
        tables.append(CellTable(source, ",", rows, columns))
    names = ("latitude", "longitude", "elevation", "utc_offset_seconds", "timezone")
    return _records(
        source, tables, {it: Line(1, str(document[it])) for it in names if it in document}
    )


def _records(source: str, tables: Sequence[CellTable], stated: dict[str, Line]) -> Records:
    """Of the current, 15-minute, hourly and daily tables, the one with the most quantities."""
    usable = [
        (table, chosen)
        for table in tables
        if len(table.lines) > 1 and {"time", "temperature"} <= (chosen := _choose(table)).keys()
    ]
    if not usable:
        raise ModelError(f"{source} has no hourly or 15-minute temperature_2m. {_REMEDY}")
    table, chosen = max(usable, key=lambda it: (bool(it[1].keys() & _SUN.keys()), len(it[1])))
    times = table.columns[chosen.pop("time")]
    time = "time (standard)" if ":" in times[0] else "time"  # No clock changes in the file.
    cells = replace(table, columns={**table.columns, time: times})
    series = read_timed_rows(cells, [time], list(chosen.values()))
    leap = series.year is not None and calendar.isleap(series.year)
    records = Records(source, "", stated, series.times, series.lines, {}, leap, year=series.year)
    columns = {quantity: series.columns[label] for quantity, label in chosen.items()}
    if "showers" in columns:
        columns["rain"] = columns["rain"] + np.nan_to_num(columns.pop("showers"))
    for quantity, values in columns.items():
        add_labelled(records, quantity, values, chosen[quantity], max(table.lines[0] - 1, 1))
    if any("_instant" in label for label in chosen.values()):
        records.settings["irradiance_offset"] = 0.0
    _set_time_zones(records, series.time_zone, series.year)
    records.require(_REMEDY)
    if unused := [it for it in table.columns if it not in chosen.values()][1:]:
        records.notices.append(f"Columns not used: {', '.join(map(quoted, unused))}.")
    return _without_empty_ends(records)


def _choose(table: CellTable) -> dict[str, str]:
    """The label of each quantity. All irradiances are means, or all are instant readings."""
    labels = {name_and_unit(label)[0]: label for label in table.columns}
    chosen = {"time": labels["time"]} if "time" in labels else {}
    for quantity, names in _AIR.items():
        if name := next((name for name in names if name in labels), None):
            chosen[quantity] = labels[name]
    if {"rain", "showers"} <= labels.keys():
        chosen["showers"] = labels["showers"]
    means, instants = (
        {quantity: labels[name + end] for quantity, name in _SUN.items() if name + end in labels}
        for end in ("", "_instant")
    )
    return chosen | (means if "global" in means or len(means) > 1 else instants or means)


def _set_time_zones(records: Records, of_rows: float | None, year: int | None) -> None:
    """The rows have the stated offset, and the site has its zone's standard time."""
    number, text = records.stated.get("utc_offset_seconds", Line(1, ""))
    offset = read_number(text)
    if offset is None or not -12 * HOUR <= offset <= 14 * HOUR:
        message = f"utc_offset_seconds is {quoted(text)}. Give the seconds east of UTC."
        raise line_error(records.source, number, message)
    records.stamp_zone = offset / HOUR if of_rows is None else of_rows
    name = records.stated.get("timezone", Line(1, "GMT")).text
    if name.upper() in ("GMT", "UTC", "GMT+0") and offset == 0:
        records.zone_from_longitude = True
        return
    try:
        zone = ZoneInfo(name)
        offsets = (datetime(year or 2001, month, 1, tzinfo=zone).utcoffset() for month in (1, 7))
        standard = min(it.total_seconds() for it in offsets if it is not None)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        standard = offset
    records.settings["time_zone"] = standard / HOUR


def _without_empty_ends(records: Records) -> Records:
    """Open-Meteo fills the days before and after its data with empty rows."""
    known = np.flatnonzero(~np.isnan(records.columns["temperature"]))
    if known.size < 2 or known[-1] - known[0] + 1 == records.times.size:
        return records
    kept = slice(known[0], known[-1] + 1)
    count = records.times.size - records.times[kept].size
    records.notices.append(f"{count} rows at the ends have no temperature, and are left out.")
    columns = {name: values[kept] for name, values in records.columns.items()}
    return replace(records, times=records.times[kept], lines=records.lines[kept], columns=columns)
