"""Measures of a flat polygon in space."""

from collections.abc import Sequence
from math import acos, atan2, degrees, hypot

from rensei.building.description import Point

_LEVEL = 1e-9  # the horizontal part of a unit normal, below which a polygon has no azimuth


def edges(vertices: Sequence[Point]) -> list[tuple[Point, Point]]:
    return list(zip(vertices, [*vertices[1:], *vertices[:1]], strict=True))


def area_vector(vertices: Sequence[Point]) -> Point:
    """The normal, with the area (m2) as its length, by Newell's method."""
    east = north = up = 0.0
    for (x, y, z), (next_x, next_y, next_z) in edges(vertices):
        east += (y - next_y) * (z + next_z)
        north += (z - next_z) * (x + next_x)
        up += (x - next_x) * (y + next_y)
    return east / 2, north / 2, up / 2


def area(vertices: Sequence[Point]) -> float:
    """The area, m2."""
    return hypot(*area_vector(vertices))


def normal(vertices: Sequence[Point]) -> Point:
    """The unit normal, towards someone who sees the vertices run anticlockwise."""
    east, north, up = area_vector(vertices)
    length = hypot(east, north, up)
    return east / length, north / length, up / length


def direction(vertices: Sequence[Point]) -> tuple[float, float]:
    """The normal's tilt from straight up and its azimuth clockwise from north, in degrees."""
    east, north, up = normal(vertices)
    azimuth = 180.0 if hypot(east, north) < _LEVEL else degrees(atan2(east, north)) % 360
    return degrees(acos(max(-1.0, min(up, 1.0)))), azimuth
