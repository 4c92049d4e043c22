"""Recognise the format of a weather file from its content, and read it."""

import json
import re
from collections.abc import Sequence

from rensei.errors import ModelError
from rensei.text.cells import Line, is_comment, line_error, quoted
from rensei.text.header import find_header
from rensei.weather.formats import epw, mos, plain_csv, tmy3
from rensei.weather.formats.providers import dwd, nsrdb, open_meteo, pvgis, solaranywhere, tmy2
from rensei.weather.records import MAX_HEADER_LINES, Records
from rensei.weather.site import keys_and_values

_JSON = re.compile(r"\s*(?:\[\s*$|\[?\s*\{)")
_PROVIDERS = (
    open_meteo.read_csv,
    pvgis.read_csv,
    nsrdb.read_csv,
    solaranywhere.read_csv,
    dwd.read,
    tmy2.read,
)


def read_records(source: str, lines: Sequence[Line]) -> Records:
    """The rows of a file. Lines such as '# time_zone: 1' at its top replace what it states."""
    top = lines[:MAX_HEADER_LINES]
    first = next((at for at, line in enumerate(top) if not is_comment(line)), len(top))
    if first < len(lines) and _JSON.match(lines[first].text):
        records = _read_json(source, lines[first:])
    else:
        records = _read_text(source, lines)
    records.stated |= keys_and_values([line for line in lines[:first] if ":" in line.text])
    if "name" in records.stated:
        records.name = records.stated["name"].text
    return records


def _read_text(source: str, lines: Sequence[Line]) -> Records:
    if declared := mos.find_table(lines):
        return mos.read_mos(source, lines, *declared)
    if location := epw.find_location(lines):
        return epw.read_epw(source, lines, location[1])
    if names := tmy3.find_header(lines):
        return tmy3.read_tmy3(source, lines, *names)
    for read in _PROVIDERS:
        if records := read(source, lines):
            return records
    if header := find_header(lines):
        return plain_csv.read_plain_csv(source, lines, header)
    found = f", line {lines[0].number}: {quoted(lines[0].text)}" if lines else " is empty, which"
    raise ModelError(
        f"{source}{found} does not start a weather file. Give EPW with its LOCATION line, TMY2, "
        "TMY3, a Modelica table, a file with its header from PVGIS, the NSRDB, SolarAnywhere, "
        "Open-Meteo or the DWD, or CSV with a header such as 'time,temperature,global'."
    )


def _read_json(source: str, lines: Sequence[Line]) -> Records:
    try:
        document = json.loads("\n".join(line.text for line in lines))
    except (ValueError, RecursionError) as error:
        number = lines[getattr(error, "lineno", 1) - 1].number
        message = "this is not valid JSON. The file may be cut off: fetch it again."
        raise line_error(source, number, message) from None
    if isinstance(document, list) and len(document) == 1:
        document = document[0]
    if isinstance(document, dict) and "utc_offset_seconds" in document:
        return open_meteo.read_json(source, document)
    if isinstance(document, dict) and "outputs" in document:
        return pvgis.read_json(source, document)
    raise ModelError(
        f"{source} holds no weather of one site. Give JSON as PVGIS or Open-Meteo writes it for "
        f"one location, with its metadata. It starts with {quoted(lines[0].text)}."
    )
