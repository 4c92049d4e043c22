"""The site's position and other settings, from a file's header or the user, with their limits."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rensei.errors import ModelError
from rensei.text.cells import Line, line_error, quoted
from rensei.text.labels import name_and_unit
from rensei.text.numbers import read_number
from rensei.weather.records import Quantity, Records

SETTINGS = {
    "latitude": Quantity("degrees north", -90, 90),
    "longitude": Quantity("degrees east", -180, 180),
    "time_zone": Quantity("hours east of UTC", -12, 14),
    "elevation": Quantity("m", -1000, 9000),
    "irradiance_offset": Quantity("hours", -12, 12),
}
_ALIASES = {"timezone": "time_zone", "altitude": "elevation"}
_NO_ELEVATION = (-99999, -9999, -999.9, -999, 9999, 9999.9, 99999)
_KEY_AND_VALUE = re.compile(
    r'[#\s"]*([A-Za-z][A-Za-z_ ]{0,30}(?:\([a-z ]{1,20}\))?)"?[:=,;\t][\s",;]*(.*)'
)


class Site(NamedTuple):
    latitude: float  # degrees north
    longitude: float  # degrees east
    time_zone: float  # h east of UTC


def stated_on(line: Line, cells: Mapping[str, str]) -> dict[str, Line]:
    """The text of each setting on a line of a file's header. An empty cell states nothing."""
    return {name: Line(line.number, cell.strip()) for name, cell in cells.items() if cell.strip()}


def keys_and_values(lines: Sequence[Line]) -> dict[str, Line]:
    """What lines such as '# latitude: 36.1' or 'Elevation (m): 250' state."""
    stated: dict[str, Line] = {}
    for line in lines:
        if match := _KEY_AND_VALUE.fullmatch(line.text):
            key = name_and_unit(match[1])[0]
            stated |= stated_on(line, {_ALIASES.get(key, key): match[2].rstrip('",;\t ')})
    return stated


def settle(records: Records, options: Mapping[str, float]) -> None:
    """Complete `records.settings` from the header and the user's options, which replace it."""
    for name, (number, text) in records.stated.items():
        if name not in SETTINGS or name in options:
            continue
        value = read_number(text)
        if name == "elevation" and (value in _NO_ELEVATION or not re.search(r"\d", text)):
            continue  # Converters write a word or a code where they do not know it.
        if value is None or not is_valid(name, value):
            raise line_error(records.source, number, f"{name} is {quoted(text)}. {remedy(name)}")
        records.settings[name] = value
    records.settings |= options


def site_of(records: Records) -> Site:
    """The site. Without a stated time zone, it is that of the timestamps or of the longitude."""
    stated = dict(records.settings)
    if records.stamp_zone is not None and "time_zone" not in stated and "longitude" in stated:
        stated["time_zone"] = _assumed_zone(records, records.stamp_zone, stated["longitude"])
    lacking = [name for name in Site._fields if name not in stated]
    if lacking:
        lines = ", ".join(f"'# {name}: ...' in {SETTINGS[name].unit}" for name in lacking)
        raise ModelError(
            f"{records.source} does not state its {', '.join(lacking)}. "
            f"Add these lines at its top: {lines}."
        )
    return Site(*(stated[name] for name in Site._fields))


def _assumed_zone(records: Records, stamp_zone: float, longitude: float) -> float:
    if records.zone_from_longitude:
        zone = round(longitude / 15)
        records.notices.append(
            f"The times are in UTC. Schedules follow time zone {zone}, which is taken from the "
            "longitude. For another, add the line '# time_zone: ...' at the top of the file."
        )
        return float(zone)
    if stamp_zone == 0:
        records.notices.append(
            "The times are in UTC and no time_zone is stated, so schedules follow UTC too."
        )
    return stamp_zone


def is_valid(name: str, value: float) -> bool:
    """Whether a setting is within its limits."""
    return SETTINGS[name].lowest <= value <= SETTINGS[name].highest


def remedy(name: str) -> str:
    """The sentence of an error message that says which values a setting takes."""
    unit, lowest, highest, _ = SETTINGS[name]
    return f"Give a number from {lowest:g} to {highest:g}, in {unit}."
