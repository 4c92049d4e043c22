"""Points, segments and polygons in a plane."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rensei.errors import ModelError

Array = NDArray[Any]
Point = tuple[float, float]


def cross(first: Array, second: Array) -> Array:
    return np.asarray(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])


def lengths(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))


def following(polygon: Array) -> Array:
    """The far end of the edge that starts at each vertex."""
    return np.roll(polygon, -1, axis=0)


def signed_area(polygon: Array) -> float:
    """Positive if the vertices run anticlockwise."""
    shifted = polygon - polygon[0]
    return float(cross(shifted, following(shifted)).sum() / 2)


def feet(points: Array, starts: Array, ends: Array) -> tuple[Array, Array]:
    """For each point and segment: how far along (0 to 1) it comes nearest, and how near."""
    along, offsets = ends - starts, points[:, None] - starts
    shares = np.clip(np.einsum("psi,si->ps", offsets, along) / (along * along).sum(1), 0, 1)
    return shares, lengths(offsets - shares[..., None] * along)


def meetings(starts: Array, ways: Array, others: Array, other_ways: Array) -> tuple[Array, Array]:
    """For each pair of lines, how many ways along each they meet; NaN if they are parallel."""
    turn = cross(ways[:, None], other_ways)
    turn = np.where(abs(turn) > 1e-10 * lengths(ways)[:, None] * lengths(other_ways), turn, np.nan)
    offsets = others - starts[:, None]
    return cross(offsets, other_ways) / turn, cross(offsets, ways[:, None]) / turn


def contains(polygon: Array, points: Array) -> Array:
    """Whether each point is inside. On the outline either answer may come."""
    inside = np.zeros(len(points), bool)
    for start, end in zip(polygon, following(polygon), strict=True):
        level = (start[1] > points[:, 1]) != (end[1] > points[:, 1])
        inside ^= level & ((cross(end - start, points - start) > 0) == (end[1] > start[1]))
    return inside


def written(point: Array | Sequence[float]) -> str:
    return f"({', '.join(f'{round(float(value), 9) + 0.0:.6g}' for value in point)})"


def without_repeats(vertices: Array, tolerance: float) -> Array:
    return np.asarray(vertices[lengths(following(vertices) - vertices) > tolerance])


def require_simple(name: str, polygon: Array, tolerance: float, shown: Array | None = None) -> None:
    """Refuse a polygon that crosses or touches itself. `shown` are its vertices as given."""
    shown = polygon if shown is None else shown
    count, ways = len(polygon), following(polygon) - polygon
    if count < 3 or np.linalg.svd(polygon - polygon[0], compute_uv=False)[1] <= tolerance:
        raise ModelError(f"{name} has no area. Give three or more corners that are not in line.")
    steps = (np.arange(count) - np.arange(count)[:, None]) % count
    own, other = meetings(polygon, ways, polygon, ways)
    crossing = (abs(own - 0.5) < 0.5) & (abs(other - 0.5) < 0.5) & (steps > 1) & (steps < count - 1)
    touching = feet(polygon, polygon, following(polygon))[1] <= tolerance
    touching &= (steps > 0) & (steps < count - 1)
    for first, second in np.argwhere(crossing | touching):
        share = own[first, second] if crossing[first, second] else 0.0
        place = shown[first] + share * (following(shown)[first] - shown[first])
        raise ModelError(
            f"{name} crosses itself at {written(place)}, on the edge from {written(shown[second])} "
            f"to {written(following(shown)[second])}. List its corners in order around it."
        )


def rectangle(x: Sequence[float], y: Sequence[float]) -> tuple[Point, ...]:
    """The corners of the rectangle between two values of x and two of y."""
    return (x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])


def circle(centre: Sequence[float], radius: float, sides: int = 32) -> tuple[Point, ...]:
    """The corners of a regular polygon that has the circle's area.

    The middle of a side lies at each eighth of a turn from the x axis, if `sides` allows.
    """
    turn = 2 * np.pi / sides
    reach, angles = radius * np.sqrt(turn / np.sin(turn)), turn * (np.arange(sides) + 0.5)
    x, y = centre[0] + reach * np.cos(angles), centre[1] + reach * np.sin(angles)
    return tuple(zip(x.tolist(), y.tolist(), strict=True))
