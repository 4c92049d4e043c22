"""The site's position and other settings, from a file's header or the user, with their limits."""

from collections.abc import Mapping
from typing import NamedTuple

from rensei.text.cells import line_error, quoted
from rensei.text.numbers import read_number
from rensei.weather.records import Quantity

SETTINGS = {
    "latitude": Quantity("degrees north", -90, 90),
    "longitude": Quantity("degrees east", -180, 180),
    "time_zone": Quantity("hours east of UTC", -12, 14),
    "elevation": Quantity("m", -1000, 9000),
    "irradiance_offset": Quantity("hours", -12, 12),
}


class Site(NamedTuple):
    latitude: float  # degrees north
    longitude: float  # degrees east
    time_zone: float  # h east of UTC


def read_settings(source: str, line: int, cells: Mapping[str, str]) -> dict[str, float]:
    """Settings from a line of a file's header. An empty cell states nothing."""
    settings = {}
    for name, cell in cells.items():
        if cell.strip():
            value = read_number(cell)
            if value is None or not is_valid(name, value):
                raise line_error(source, line, f"{name} is {quoted(cell)}. {remedy(name)}")
            settings[name] = value
    return settings


def is_valid(name: str, value: float) -> bool:
    """Whether a setting is within its limits."""
    return SETTINGS[name].lowest <= value <= SETTINGS[name].highest


def remedy(name: str) -> str:
    """The sentence of an error message that says which values a setting takes."""
    unit, lowest, highest, _ = SETTINGS[name]
    return f"Give a number from {lowest:g} to {highest:g}, in {unit}."
