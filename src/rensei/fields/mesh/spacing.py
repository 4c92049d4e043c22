"""How far apart the nodes of a section lie: close at its corners, wider away from them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rensei.fields.plane import Array, feet, lengths
from rensei.fields.section.overlay import NOTHING
from rensei.fields.section.section import Section

_SMOOTH = np.cos(np.radians(25))  # a border that turns by less has no corner there
SKIN = 0.03  # m, a quarter of the depth that the daily wave reaches in masonry


@dataclass(frozen=True)
class Spacing:
    """From each corner the spacing grows in proportion to the distance, up to the `widest`."""

    corners: Array
    finest: Array  # m, at each corner
    growth: float
    widest: float

    @classmethod
    def of(cls, section: Section, *, finest: float, growth: float, widest: float) -> "Spacing":
        """`finest` is a share of the room around a corner, and `widest` of the section's size."""
        corners, room = [], []
        distances = feet(section.vertices, section.starts, section.ends)[1]
        for vertex in np.unique(section.edges):
            met = (section.edges == vertex).any(1)
            first, second, *more = np.flatnonzero(met)
            turn = section.normals[first] @ section.normals[second]
            if more or turn < _SMOOTH or section.boundary[first] != section.boundary[second]:
                nearest = min(distances[vertex, ~met].min(), section.lengths[met].min())
                corners.append(section.vertices[vertex])
                room.append(min(max(nearest, section.size / 2000), section.size / 24, SKIN))
        fine = min(finest, 0.5) * np.array(room)
        return cls(np.reshape(corners, (-1, 2)), fine, growth, widest * section.size)

    def at(self, points: Array) -> Array:
        return self._grown(lengths(points[..., None, :] - self.corners))

    def along(self, axis: int, values: Array) -> Array:
        """The least that it is on lines across an axis."""
        return self._grown(abs(values[..., None] - self.corners[:, axis]))

    def on_edges(self, section: Section, exposed: float = np.inf) -> list[Array]:
        """Points along each edge, with its ends; on a boundary at most `exposed` apart."""
        return [
            divided(start, end, self.at, np.inf if boundary == NOTHING else exposed)
            for start, end, boundary in zip(
                section.starts, section.ends, section.boundary, strict=True
            )
        ]

    def _grown(self, distances: Array) -> Array:
        return np.asarray((self.finest + self.growth * distances).min(-1, initial=self.widest))


def divided(
    start: Array, end: Array, spacing: Callable[[Array], Array], widest: float = np.inf
) -> Array:
    """Points from `start` to `end`, about as far apart as `spacing` asks where they are."""
    length = float(np.linalg.norm(end - start))
    shares = np.array([0.0, 1.0])
    while True:  # sample the spacing finely enough to count the cells
        middles = (shares[1:] + shares[:-1]) / 2
        wanted = np.minimum(spacing(start + np.multiply.outer(middles, end - start)), widest)
        cells = np.diff(shares) * length / wanted
        if cells.max() < 0.1:
            break
        shares = np.sort(np.concatenate([shares, middles[cells >= 0.1]]))
    counted = np.concatenate([[0], np.cumsum(cells)])
    count = int(np.ceil(counted[-1] * (1 - 1e-6)))
    shares = np.interp(np.linspace(0, counted[-1], count + 1), counted, shares)
    return np.asarray(np.multiply.outer(1 - shares, start) + np.multiply.outer(shares, end))
