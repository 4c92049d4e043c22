"""A two-dimensional section: its materials, and the stretches of its outline that are exposed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rensei.errors import ModelError, unknown
from rensei.fields import plane
from rensei.fields.borders import NOTHING, borders
from rensei.fields.gaps import require_closed
from rensei.fields.plane import Array, Point, feet, lengths, written

HELD = 1e-6  # m2.K/W, the resistance that stands for none
_LEAST_STORAGE = 1.0  # J/(m3.K), a thousandth of the air's: so that every node has a capacity
_ROUNDING = 1e-6  # of the section's size, within which points are the same
_TYPING = 5e-4  # of that size, by which a path may miss the outline
_SECTORS = 8  # directions in which the patches of a boundary face


@dataclass(frozen=True)
class Domain:
    """A polygon (m) of one material, in which

    storage * dT/dt = conductivity * laplacian(T) + perfusion * (blood - T) + heat
    """

    name: str
    polygon: tuple[Point, ...]
    conductivity: float = 0.0  # W/(m.K); 0 cuts a void out of the domains before it
    storage: float = 0.0  # J/(m3.K)
    perfusion: float = 0.0  # W/(m3.K)
    heat: float = 0.0  # W/m3


@dataclass(frozen=True)
class Boundary:
    """The outline along a `path`, or all of it `around` a domain. Several may share a name."""

    name: str
    resistance: float  # m2.K/W, of its film
    path: tuple[Point, ...] = ()
    around: str = ""


class Patch(NamedTuple):
    """Where heat enters: a boundary's edges that face one way, or a perfused or heated domain."""

    boundary: int | None
    domain: int | None
    coefficient: float  # the film, W/(m2.K), or the perfusion, W/(m3.K)
    normal: Point = (0.0, 0.0)  # the mean, outwards


class Section:
    """Domains, each painted over those before it. Outline that no boundary claims is adiabatic.

    It is kept as straight edges. Each has a solid domain on its `left`, and on its `right`
    another or NOTHING.
    """

    def __init__(self, domains: Sequence[Domain], boundaries: Sequence[Boundary]) -> None:
        self.domains = tuple(domains)
        self.conductivity = np.array([domain.conductivity for domain in domains], float)
        self.storage = np.maximum([domain.storage for domain in domains], _LEAST_STORAGE)
        self._polygons = self._checked_polygons()
        self.boundaries = boundaries = self._snapped(boundaries)
        marks = np.reshape([point for item in boundaries for point in item.path], (-1, 2))
        self.vertices, edges, sides = borders(self._polygons, marks, self.tolerance)

        self._solid = solid = np.append(self.conductivity > 0, False)  # NOTHING reads the last
        backward, kept = ~solid[sides[:, 0]], solid[sides].any(1)
        edges[backward], sides[backward] = edges[backward, ::-1], sides[backward, ::-1]
        if not kept.any():
            raise ModelError("the section is all void. Add a region of some material.")
        self.edges, self.left, self.beyond = edges[kept], sides[kept, 0], sides[kept, 1]
        self.right = np.where(solid[self.beyond], self.beyond, NOTHING)
        self.starts, self.ends = self.vertices[self.edges.T]
        self.lengths = lengths(self.ends - self.starts)
        self.normals = (self.ends - self.starts)[:, ::-1] * (1, -1) / self.lengths[:, None]
        self.solids: list[int] = np.union1d(self.left, self.right[self.right >= 0]).tolist()

        claims = [self._claim(boundary) for boundary in boundaries]
        self.boundary = np.full(len(self.edges), NOTHING)  # of each edge
        for index, claim in enumerate(claims):
            self.boundary[claim] = index
        require_closed(self)
        self._check_boundaries(claims)
        self.patches, self.patch = self._patches()  # and the patch of each edge

    @cached_property
    def size(self) -> float:
        """The longer side of the box around it, m."""
        solids = [point for item in self.domains if item.conductivity for point in item.polygon]
        return float(np.ptp(solids or [(0, 0)], axis=0).max())

    @property
    def tolerance(self) -> float:
        return _ROUNDING * self.size

    @property
    def names(self) -> list[str]:
        """Of the boundaries, each once."""
        return list(dict.fromkeys(boundary.name for boundary in self.boundaries))

    def patches_of(self, name: str) -> list[int]:
        return [
            index
            for index, patch in enumerate(self.patches)
            if patch.boundary is not None and self.boundaries[patch.boundary].name == name
        ]

    def domain_at(self, points: Array) -> Array:
        """The solid domain that each point lies in, or NOTHING."""
        found = np.full(len(points), NOTHING)
        for index, polygon in enumerate(self._polygons):
            found[plane.contains(polygon, points)] = index if self._solid[index] else NOTHING
        return found

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """The edge that is nearest to each point, and the point of it."""
        shares, distances = feet(points, self.starts, self.ends)
        edges = distances.argmin(1)
        share = shares[np.arange(len(points)), edges, None]
        return edges, self.starts[edges] + share * (self.ends - self.starts)[edges]

    def within(self, points: ArrayLike) -> Array:
        """The points as an array. Those just outside, as on a true circle, move to the outline."""
        found = np.array(points, float).reshape(-1, 2)
        stray = np.flatnonzero(self.domain_at(found) == NOTHING)
        edges, moved = self.nearest(found[stray])
        slack = np.maximum(np.minimum(self.lengths[edges] / 25, self.size / 200), self.tolerance)
        for index in stray[~(lengths(moved - found[stray]) <= slack)]:
            raise ModelError(f"the point {written(found[index])} is outside the section.")
        found[stray] = moved
        return found

    def u_value(self, point: Point) -> float:
        """Straight through the section from a point of a boundary, with both films, W/(m2.K)."""
        exposed = np.flatnonzero(self.boundary != NOTHING)
        (shares,), (distances,) = feet(np.array([point]), self.starts[exposed], self.ends[exposed])
        if distances.min() > self.size / 200:
            raise ModelError(f"the point {written(point)} is on no surface. Move it onto one.")
        edge, share = exposed[distances.argmin()], np.clip(shares[distances.argmin()], 1e-4, 0.9999)
        ways = self.ends - self.starts
        start, way = self.starts[edge] + share * ways[edge], -self.normals[edge]
        (reach,), (across,) = plane.meetings(start[None], way[None], self.starts, ways)
        met = np.flatnonzero((reach > self.tolerance) & (abs(across - 0.5) <= 0.5 + 1e-9))
        met = met[reach[met].argsort()]
        met = met[: np.flatnonzero(self.right[met] == NOTHING)[0] + 1]
        if self.boundary[met[-1]] == NOTHING:
            raise ModelError(
                f"straight through from {written(point)} there is no surface. Move the point to "
                "where the layers run plainly from one surface to another."
            )
        depths = np.diff(reach[met], prepend=0)
        layers = self.domain_at(start + np.outer(reach[met] - depths / 2, way))
        films = sum(self.boundaries[index].resistance for index in self.boundary[[edge, met[-1]]])
        return float(1 / (films + (depths / self.conductivity[layers]).sum()))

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
        """Paths that were typed with few digits, moved onto the vertices or edges beside them."""
        vertices, edges, _ = borders(self._polygons, np.zeros((0, 2)), self.tolerance)
        starts, ends = vertices[edges.T]

        def snapped(point: Point) -> Point:
            (shares,), _ = feet(np.array([point], float), starts, ends)
            for places in vertices, starts + shares[:, None] * (ends - starts):
                x, y = nearest = places[lengths(places - point).argmin()]
                if lengths(nearest - point) <= _TYPING * self.size:
                    return float(x), float(y)
            return point

        return tuple(replace(item, path=tuple(map(snapped, item.path))) for item in boundaries)

    def _claim(self, boundary: Boundary) -> Array:
        """Whether each edge belongs to a boundary."""
        if boundary.around:
            names = [domain.name for domain in self.domains]
            if boundary.around not in names:
                raise unknown("the section", "region", boundary.around, names)
            named = np.append(np.equal(names, boundary.around), False)
            claim = named[self.left] | named[self.beyond]
        else:
            starts, ends = self._legs(boundary)
            gaps = np.maximum(feet(self.starts, starts, ends)[1], feet(self.ends, starts, ends)[1])
            claim = (gaps <= 2 * self.tolerance).any(1)
        return np.asarray(claim & (self.right == NOTHING))

    def _legs(self, boundary: Boundary) -> tuple[Array, Array]:
        path = np.array(boundary.path, float).reshape(-1, 2)
        real = lengths(path[1:] - path[:-1]) > self.tolerance
        return path[:-1][real], path[1:][real]

    def _check_boundaries(self, claims: list[Array]) -> None:
        if not claims:
            raise ModelError("no part of the outline is exposed. Add a surface.")
        for index, (boundary, claim) in enumerate(zip(self.boundaries, claims, strict=True)):
            if not 0 <= boundary.resistance < np.inf:
                raise ModelError(f"the resistance of {boundary.name!r} must be at least 0.")
            for start, end in zip(*self._legs(boundary), strict=True):
                middles = (self.starts + self.ends)[claim] / 2
                along = feet(middles, start[None], end[None])[1][:, 0] <= 2 * self.tolerance
                if self.lengths[claim][along].sum() < lengths(end - start) - 10 * self.tolerance:
                    raise ModelError(
                        f"the path of {boundary.name!r} leaves the outline of the section between "
                        f"{written(start)} and {written(end)}. Give every corner on the way."
                    )
            if index not in self.boundary:
                raise ModelError(
                    f"the surface {boundary.name!r} has no part of the outline to itself. Move or "
                    "remove it."
                )

    def _patches(self) -> tuple[list[Patch], Array]:
        angles = np.arctan2(self.normals[:, 1], self.normals[:, 0])
        sectors = np.floor(angles * _SECTORS / (2 * np.pi) + 0.501) % _SECTORS
        keys = np.where(self.boundary == NOTHING, NOTHING, self.boundary * _SECTORS + sectors)
        patches: list[Patch] = []
        of_edge = np.full(len(self.edges), NOTHING)
        for key in np.unique(keys[keys >= 0]):
            edges, index = keys == key, int(key // _SECTORS)
            of_edge[edges] = len(patches)
            normal = self.lengths[edges] @ self.normals[edges]
            film = 1 / max(self.boundaries[index].resistance, HELD)
            patches.append(Patch(index, None, film, tuple((normal / lengths(normal)).tolist())))
        for index in self.solids:
            if (domain := self.domains[index]).perfusion or domain.heat:
                patches.append(Patch(None, index, domain.perfusion))
        return patches, of_edge
