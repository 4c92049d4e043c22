"""Typical years and hourly series from the European Commission's PVGIS, as CSV or JSON.

Times are in UTC. The irradiance is a satellite's reading at the row's time plus a stated offset,
or the mean of the hour around it. The other values are those on the hour. Wind is at 10 m.
"""

import json
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from rensei.constants import HOUR
from rensei.errors import ModelError
from rensei.text.cells import CellTable, Line
from rensei.text.numbers import read_number
from rensei.weather.formats.providers import frames
from rensei.weather.records import MAX_HEADER_LINES, Records
from rensei.weather.site import keys_and_values

if TYPE_CHECKING:
    from pandas import DataFrame

_HEADER = re.compile(r'\s*"?time(?:\(UTC\))?"? *([,;\t|]).*(?:G[bd]?\([hin]\)|H_sun)', re.I)
_LEGEND = re.compile(r'\s*"?(?:[A-Za-z][\w()]*:|PVGIS)')
_AIR = ("T2m", "RH", "SP", "WS10m", "WD10m", "IR(h)")
_SUN = ("G(h)", "Gb(n)", "Gd(h)", "G(i)", "Gb(i)", "Gd(i)", "Gr(i)")
_LABELS = ("time", "time(UTC)", *_AIR, *_SUN, "Int")
_TYPICAL_ROWS = 8760
_ALBEDO = 0.2  # that PVGIS gives the ground
_LEAST_SLOPE = 10.0  # degrees; below it, the rounding of Gr(i) is over 3 W/m2 of global


def read_csv(source: str, lines: Sequence[Line]) -> Records | None:
    """Read PVGIS's CSV; None if this is another kind of file."""
    matches = ((at, _HEADER.match(line.text)) for at, line in enumerate(lines[:MAX_HEADER_LINES]))
    position, match = next(((at, match) for at, match in matches if match), (0, None))
    if not match:
        return None
    from pvlib import iotools

    rows = [line for line in lines[position + 1 :] if not _LEGEND.match(line.text)]
    table = frames.read_cells(source, lines[position], rows, match[1], {it: it for it in _LABELS})
    time = "time(UTC)" if "time(UTC)" in table.columns else "time"
    frames.check_times(table, time, _parse_time, "20180131:1300")
    header, *body = frames.as_csv(table, [time])
    site = ["Latitude: 0", "Longitude: 0", "Elevation: 0"]  # The file's own are checked later.
    if time == "time":
        with frames.pvlib_file(source, "PVGIS", [*site, "Database: -", header, *body]) as path:
            frame = iotools.read_pvgis_hourly(path, "csv")[0]
    else:
        if len(body) > _TYPICAL_ROWS:
            raise table.row_error(_TYPICAL_ROWS, "a typical year has 8760 rows. Remove the extra.")
        padded = body + body[-1:] * (_TYPICAL_ROWS - len(body))  # pvlib reads exactly this many
        text = [*site, "month,year", *["1,2000"] * 12, header, *padded]
        with frames.pvlib_file(source, "PVGIS", text) as path:
            frame = iotools.read_pvgis_tmy(path, "csv")[0][: len(body)]
    stated = keys_and_values(lines[:position])
    slope = read_number(stated["slope"].text.partition(" ")[0]) if "slope" in stated else None
    return _records(table, frame, stated, slope)


def read_json(source: str, document: Mapping[str, Any]) -> Records:
    """Read PVGIS's JSON. Messages count its records as lines."""
    from pvlib import iotools

    with frames.pvlib_file(source, "PVGIS", [json.dumps(document)]) as path:
        is_hourly = "hourly" in document["outputs"]
        read = iotools.read_pvgis_hourly if is_hourly else iotools.read_pvgis_tmy
        frame = read(path, "json")[0].astype(float)
        inputs = document["inputs"]
        stated = {key: Line(1, str(value)) for key, value in inputs["location"].items()}
        slope = inputs.get("mounting_system", {}).get("fixed", {}).get("slope", {}).get("value")
        if frame.index.hasnans:
            raise ValueError("a record has no time")
    table = CellTable(source, ",", range(1, len(frame) + 1), {})
    return _records(table, frame, stated, read_number(str(slope)))


def _parse_time(cell: str) -> datetime:
    return datetime.strptime(cell if len(cell) == 13 else "", "%Y%m%d:%H%M")


def _records(
    table: CellTable, frame: "DataFrame", stated: dict[str, Line], slope: float | None
) -> Records:
    records = frames.records_of(table, frame)
    records.stamp_zone, records.zone_from_longitude = 0.0, True
    past_the_hour = records.times[0] % HOUR
    records.times = records.times - past_the_hour
    records.settings["irradiance_offset"] = past_the_hour / HOUR
    records.stated = stated
    if "irradiance_time_offset" in stated:
        stated["irradiance_offset"] = stated["irradiance_time_offset"]
    if "IR(h)" in frame:
        records.add("infrared", frame["IR(h)"].to_numpy(float))
    if "global" not in records.columns:
        _add_horizontal(records, frame, slope)
    elif len(frame) < _TYPICAL_ROWS:
        records.notices.append(
            f"The file has {len(frame)} of a typical year's {_TYPICAL_ROWS} rows. "
            "It may be cut off."
        )
    records.require("Fetch the file again from PVGIS.")
    return records


def _add_horizontal(records: Records, frame: "DataFrame", slope: float | None) -> None:
    """An hourly series gives the irradiance on the plane that was asked for."""
    plane = {name: frame[name].to_numpy(float) for name in frame if str(name).startswith("poa_")}
    if slope == 0 and {"poa_direct", "poa_sky_diffuse"} <= plane.keys():
        records.add("global", plane["poa_direct"] + plane["poa_sky_diffuse"])
        records.add("diffuse", plane["poa_sky_diffuse"])
    elif slope == 0 and "poa_global" in plane:
        records.add("global", plane["poa_global"])
    elif slope is not None and slope >= _LEAST_SLOPE and "poa_ground_diffuse" in plane:
        ground_view = (1 - np.cos(np.radians(slope))) / 2
        records.add("global", plane["poa_ground_diffuse"] / (_ALBEDO * ground_view))
        records.notices.append(
            f"The irradiance is for a slope of {slope:g}°, so global is worked out from the part "
            "that the ground reflects. A file with a slope of 0 is more exact."
        )
    elif not plane:
        raise ModelError(f"{records.source} has no irradiance. Fetch the file again from PVGIS.")
    else:
        plane_name = "a tracking or unknown plane" if slope is None else f"a slope of {slope:g}°"
        raise ModelError(
            f"{records.source} gives the irradiance for {plane_name}. Fetch PVGIS's hourly data "
            "for a fixed slope of 0 with radiation components, or its typical year."
        )
