"""Points, segments and polygons in a plane, and quadrature along a segment."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import NDArray

from rensei.errors import ModelError

Array = NDArray[Any]
Point = tuple[float, float]


def cross(first: Array, second: Array) -> Array:
    return np.asarray(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])


def lengths(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))


def next_vertices(polygon: Array) -> Array:
    """The far end of the edge that starts at each vertex."""
    return np.roll(polygon, -1, axis=0)


def signed_area(polygon: Array) -> float:
    """Positive if the vertices run anticlockwise."""
    shifted = polygon - polygon[0]
    return float(cross(shifted, next_vertices(shifted)).sum() / 2)


def project(points: Array, starts: Array, ends: Array) -> tuple[Array, Array]:
    """For each point and segment: the nearest place along it (0 to 1), and the distance to that."""
    along, offsets = ends - starts, points[:, None] - starts
    fractions = np.clip(np.einsum("psi,si->ps", offsets, along) / (along * along).sum(1), 0, 1)
    return fractions, lengths(offsets - fractions[..., None] * along)


def intersections(
    starts: Array, rays: Array, others: Array, other_rays: Array
) -> tuple[Array, Array]:
    """For each pair of lines start + t * ray, the t on each where they meet.

    It is NaN if they are parallel.
    """
    turn = cross(rays[:, None], other_rays)
    turn = np.where(abs(turn) > 1e-10 * lengths(rays)[:, None] * lengths(other_rays), turn, np.nan)
    offsets = others - starts[:, None]
    return cross(offsets, other_rays) / turn, cross(offsets, rays[:, None]) / turn


def contains(polygon: Array, points: Array) -> Array:
    """Whether each point is inside the polygon. A point on its outline may count either way."""
    inside = np.zeros(len(points), bool)
    for start, end in zip(polygon, next_vertices(polygon), strict=True):
        level = (start[1] > points[:, 1]) != (end[1] > points[:, 1])
        inside ^= level & ((cross(end - start, points - start) > 0) == (end[1] > start[1]))
    return inside


def gauss_legendre(count: int) -> tuple[Array, Array]:
    """The Gauss-Legendre points and weights on the interval from 0 to 1."""
    points, weights = leggauss(count)
    return (points + 1) / 2, weights / 2


def format_point(point: Array | Sequence[float]) -> str:
    return f"({', '.join(f'{round(float(value), 9) + 0.0:.6g}' for value in point)})"


def without_repeats(vertices: Array, tolerance: float) -> Array:
    return np.asarray(vertices[lengths(next_vertices(vertices) - vertices) > tolerance])


def require_simple(name: str, polygon: Array, tolerance: float, shown: Array | None = None) -> None:
    """Refuse a polygon that crosses or touches itself. `shown` are its vertices as given."""
    shown = polygon if shown is None else shown
    count, directions = len(polygon), next_vertices(polygon) - polygon
    if count < 3 or np.linalg.svd(polygon - polygon[0], compute_uv=False)[1] <= tolerance:
        raise ModelError(f"{name} has no area. Give three or more corners that are not in line.")
    steps = (np.arange(count) - np.arange(count)[:, None]) % count
    own, other = intersections(polygon, directions, polygon, directions)
    crossing = (abs(own - 0.5) < 0.5) & (abs(other - 0.5) < 0.5) & (steps > 1) & (steps < count - 1)
    touching = project(polygon, polygon, next_vertices(polygon))[1] <= tolerance
    touching &= (steps > 0) & (steps < count - 1)
    for first, second in np.argwhere(crossing | touching):
        share = own[first, second] if crossing[first, second] else 0.0
        place = shown[first] + share * (next_vertices(shown)[first] - shown[first])
        start, end = format_point(shown[second]), format_point(next_vertices(shown)[second])
        raise ModelError(
            f"{name} crosses itself at {format_point(place)}, on the edge from {start} to {end}. "
            "List its corners in order around it."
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
