"""The points of the compass, by which a building's sides are named."""

from collections.abc import Sequence
from math import atan2, degrees

from rensei.errors import unknown

POINTS = (
    "north",
    "north_east",
    "east",
    "south_east",
    "south",
    "south_west",
    "west",
    "north_west",
)
_AZIMUTHS = {
    point.replace("_", joint): 45.0 * index
    for index, point in enumerate(POINTS)
    for joint in ("_", "-", " ", "")
}


def is_point(name: str) -> bool:
    return name.lower() in _AZIMUTHS


def azimuth(name: str) -> float:
    """The direction of a point of the compass, in degrees clockwise from north."""
    if not is_point(name):
        raise unknown("the compass", "side", name, POINTS)
    return _AZIMUTHS[name.lower()]


def nearest(normal: Sequence[float]) -> str:
    """The point that is nearest to a direction, which is given by its parts east and north."""
    return POINTS[round(round(degrees(atan2(normal[0], normal[1])), 6) / 45) % 8]


def facing(name: str, normals: Sequence[Sequence[float]]) -> list[int]:
    """The indices of the normals that are nearest to this point, or else of those within 45 deg."""
    wanted = azimuth(name)
    errors = [abs((degrees(atan2(it[0], it[1])) - wanted + 180) % 360 - 180) for it in normals]
    close = [index for index, error in enumerate(errors) if error < 22.5 + 1e-6]
    return close or [index for index, error in enumerate(errors) if error < 45 - 1e-6]
