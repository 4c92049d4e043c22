"""Measures of a flat polygon in space."""

from collections.abc import Sequence
from math import acos, atan2, degrees, dist, hypot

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


def centroid(vertices: Sequence[Point]) -> Point:
    """The centre of the area, which may be concave."""
    axis, first = normal(vertices), vertices[0]
    triangles = [(first, *edge) for edge in edges(vertices)[1:-1]]
    weights = [dot(area_vector(triangle), axis) for triangle in triangles]
    corners = [corner for triangle in triangles for corner in triangle]
    return mean(corners, [weight for weight in weights for _ in range(3)])


def perimeter(vertices: Sequence[Point]) -> float:
    """The length of the outline, m."""
    return sum(dist(start, end) for start, end in edges(vertices))


def mean(points: Sequence[Point], weights: Sequence[float]) -> Point:
    east, north, up = (
        sum(value * weight for value, weight in zip(values, weights, strict=True)) / sum(weights)
        for values in zip(*points, strict=True)
    )
    return east, north, up


def dot(first: Point, second: Point) -> float:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


def cross(first: Point, second: Point) -> Point:
    (x, y, z), (u, v, w) = first, second
    return y * w - z * v, z * u - x * w, x * v - y * u


def difference(first: Point, second: Point) -> Point:
    return first[0] - second[0], first[1] - second[1], first[2] - second[2]
