"""How far apart the nodes of a section lie: close at its corners, wider away from them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rensei.fields.plane import Array, lengths, project
from rensei.fields.section.overlay import NO_INDEX
from rensei.fields.section.section import Section

_SMOOTH = np.cos(np.radians(25))  # a border that turns by less has no corner there
FACE_SPACING = 0.03  # m, a quarter of the depth that the daily wave reaches in masonry


@dataclass(frozen=True)
class Spacing:
    """From each corner the spacing grows in proportion to the distance, up to the `widest`."""

    corners: Array
    finest: Array  # m, at each corner
    growth: float
    widest: float

    @classmethod
    def of(
        cls, section: Section, resolution: float, *, finest: float, growth: float, widest: float
    ) -> "Spacing":
        """The spacing of a section. The three sizes are those for a `resolution` of 1.

        `finest` is relative to the clearance around each corner, and `widest` to the section's
        size.
        """
        finest, growth, widest = finest / resolution, growth / resolution, widest / resolution
        corners, clearances = [], []
        distances = project(section.vertices, section.starts, section.ends)[1]
        for vertex in np.unique(section.edges):
            met = (section.edges == vertex).any(1)
            first, second, *more = np.flatnonzero(met)
            turn = section.normals[first] @ section.normals[second]
            if more or turn < _SMOOTH or section.boundary[first] != section.boundary[second]:
                nearest = min(distances[vertex, ~met].min(), section.lengths[met].min())
                corners.append(section.vertices[vertex])
                clearances.append(np.clip(nearest, section.size / 2000, section.size / 24))
        fine = min(finest, 0.5) * np.minimum(clearances, FACE_SPACING)
        return cls(np.reshape(corners, (-1, 2)), fine, growth, widest * section.size)

    def at(self, points: Array) -> Array:
        return self._grown(lengths(points[..., None, :] - self.corners))

    def along(self, axis: int, values: Array) -> Array:
        """The smallest spacing on each grid line that crosses an axis at these `values`."""
        return self._grown(abs(values[..., None] - self.corners[:, axis]))

    def on_edges(self, section: Section, exposed: float = np.inf) -> list[Array]:
        """Points along each edge, with its ends; on a boundary at most `exposed` apart."""
        limits = np.where(section.boundary == NO_INDEX, np.inf, exposed)
        edges = zip(section.starts, section.ends, limits, strict=True)
        return [graded_points(start, end, self.at, limit) for start, end, limit in edges]

    def _grown(self, distances: Array) -> Array:
        return np.asarray((self.finest + self.growth * distances).min(-1, initial=self.widest))


def graded_points(
    start: Array, end: Array, spacing: Callable[[Array], Array], widest: float = np.inf
) -> Array:
    """Points from `start` to `end`, about as far apart as `spacing` asks where they are."""
    length = float(np.linalg.norm(end - start))
    fractions = np.array([0.0, 1.0])
    while True:  # sample the spacing finely enough to count the cells
        middles = (fractions[1:] + fractions[:-1]) / 2
        wanted = np.minimum(spacing(start + np.multiply.outer(middles, end - start)), widest)
        cells = np.diff(fractions) * length / wanted
        if cells.max() < 0.1:
            break
        fractions = np.sort(np.concatenate([fractions, middles[cells >= 0.1]]))
    counted = np.concatenate([[0], np.cumsum(cells)])
    count = int(np.ceil(counted[-1] * (1 - 1e-6)))
    fractions = np.interp(np.linspace(0, counted[-1], count + 1), counted, fractions)
    return np.asarray(np.multiply.outer(1 - fractions, start) + np.multiply.outer(fractions, end))
