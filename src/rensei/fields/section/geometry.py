"""The straight edges around and between the materials of a section."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from rensei.errors import ModelError
from rensei.fields import plane
from rensei.fields.plane import Array, Point, format_point, lengths, project
from rensei.fields.section.overlay import NO_INDEX, overlay
from rensei.fields.section.parts import Boundary, Domain

_MIN_STORAGE = 1.0  # J/(m3.K), a thousandth of the air's: so that every node has a capacity
_ROUNDING = 1e-6  # of the section's size, within which points are the same
_SNAP = 5e-4  # of that size, by which a path may miss the outline


class Geometry:
    """The domains of a section, each covering those before it, as a set of straight edges.

    Each edge has a solid domain on its `left`. On its `right` is another, or NO_INDEX on the
    outline. `beyond` is like `right`, but also names a void. Edges are split at the corners of the
    boundaries' paths.
    """

    def __init__(self, domains: Sequence[Domain], boundaries: Sequence[Boundary]) -> None:
        self.domains = tuple(domains)
        self.conductivity = np.array([domain.conductivity for domain in domains], float)
        self.storage = np.maximum([domain.storage for domain in domains], _MIN_STORAGE)
        self._polygons = self._checked_polygons()
        self.boundaries = boundaries = self._snapped(boundaries)
        break_points = np.reshape([point for item in boundaries for point in item.path], (-1, 2))
        self.vertices, edges, sides = overlay(self._polygons, break_points, self.tolerance)

        self._solid = solid = np.append(self.conductivity > 0, False)  # the last is for NO_INDEX
        backward, kept = ~solid[sides[:, 0]], solid[sides].any(1)
        edges[backward], sides[backward] = edges[backward, ::-1], sides[backward, ::-1]
        if not kept.any():
            raise ModelError("the section is all void. Add a region of some material.")
        self.edges, self.left, self.beyond = edges[kept], sides[kept, 0], sides[kept, 1]
        self.right = np.where(solid[self.beyond], self.beyond, NO_INDEX)
        self.starts, self.ends = self.vertices[self.edges.T]
        self.lengths = lengths(self.ends - self.starts)
        self.normals = (self.ends - self.starts)[:, ::-1] * (1, -1) / self.lengths[:, None]
        self.solids: list[int] = np.union1d(self.left, self.right[self.right >= 0]).tolist()

    @cached_property
    def size(self) -> float:
        """The longer side of the box around it, m."""
        solids = [point for item in self.domains if item.conductivity for point in item.polygon]
        return float(np.ptp(solids or [(0, 0)], axis=0).max())

    @property
    def tolerance(self) -> float:
        return _ROUNDING * self.size

    def orientation(self, domain: int) -> Array:
        """For each edge, 1 if the domain is on its left, -1 if on its right, and else 0."""
        return np.asarray((self.left == domain) * 1 - (self.right == domain))

    def domain_at(self, points: Array) -> Array:
        """The solid domain that each point lies in, or NO_INDEX."""
        found = np.full(len(points), NO_INDEX)
        for index, polygon in enumerate(self._polygons):
            found[plane.contains(polygon, points)] = index if self._solid[index] else NO_INDEX
        return found

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """The edge that is nearest to each point, and the nearest point on that edge."""
        shares, distances = project(points, self.starts, self.ends)
        edges = distances.argmin(1)
        share = shares[np.arange(len(points)), edges, None]
        return edges, self.starts[edges] + share * (self.ends - self.starts)[edges]

    def within(self, points: ArrayLike) -> Array:
        """The points as an array. Those just outside, as on a true circle, move to the outline."""
        found = np.array(points, float).reshape(-1, 2)
        stray = np.flatnonzero(self.domain_at(found) == NO_INDEX)
        edges, moved = self.nearest(found[stray])
        slack = np.maximum(np.minimum(self.lengths[edges] / 25, self.size / 200), self.tolerance)
        for index in stray[~(lengths(moved - found[stray]) <= slack)]:
            raise ModelError(f"the point {format_point(found[index])} is outside the section.")
        found[stray] = moved
        return found

    def _checked_polygons(self) -> list[Array]:
        if not self.conductivity.any():
            raise ModelError("the section is all void. Add a region of some material.")
        polygons = []
        for domain in self.domains:
            polygon = np.array(domain.polygon, float).reshape(-1, 2)
            values = domain.conductivity, domain.storage, domain.perfusion
            if not np.isfinite([*polygon.flat, *values, domain.heat]).all() or min(values) < 0:
                raise ModelError(f"{domain.name!r} has a value that is negative or not finite.")
            polygons.append(polygon)
        for index, domain in enumerate(self.domains):
            polygon = plane.without_repeats(polygons[index], self.tolerance)
            plane.require_simple(f"the polygon of {domain.name!r}", polygon, self.tolerance)
            polygons[index] = polygon if plane.signed_area(polygon) > 0 else polygon[::-1]
        return polygons

    def _snapped(self, boundaries: Sequence[Boundary]) -> tuple[Boundary, ...]:
        """Move the boundaries' paths onto nearby vertices or edges, as users round coordinates."""
        vertices, edges, _ = overlay(self._polygons, np.zeros((0, 2)), self.tolerance)
        starts, ends = vertices[edges.T]

        def moved(point: Point) -> Point:
            (shares,), _ = project(np.array([point], float), starts, ends)
            for places in vertices, starts + shares[:, None] * (ends - starts):
                x, y = nearest = places[lengths(places - point).argmin()]
                if lengths(nearest - point) <= _SNAP * self.size:
                    return float(x), float(y)
            return point

        return tuple(replace(item, path=tuple(map(moved, item.path))) for item in boundaries)
