"""The sun that reaches a surface by diffuse reflection from the ground and from obstructions.

Rays leave the surface with the density of its view. Where each ends, a small square is traced for
its own shadows, as any surface is.
"""

from collections.abc import Iterator, Sequence
from math import ceil, pi

import numpy as np
from numpy.typing import NDArray

from rensei.building.plans.regions import Plane
from rensei.building.sun.casters import Casters
from rensei.building.sun.pieces import Pieces, area_vectors
from rensei.building.sun.sampling import Frame, compress
from rensei.building.sun.tables import Array, Reflection
from rensei.building.sun.tracing import Tracer

_RAYS = 1024
_MOST_SQUARES = 96  # in one plane
_GRID = 25, 17  # directions of the sun, in the profile angle and in the side angle
_SQUARE = 0.005 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])  # m
_CLEARANCE = 0.002  # m, within which a ray meets nothing
_GRAZING = 1e-3
_FAR = 1e30  # m
# Multiples of these steps fill a cube of five dimensions evenly, less their whole parts.
_STEPS = 1.1347241384015194 ** -np.arange(1, 6)


class Surroundings:
    """The casters around a building, on level ground at a height (m)."""

    def __init__(self, casters: Casters, ground: float) -> None:
        self._casters, self._ground = casters, Plane.facing((0.0, 0.0, 1.0), ground)

    def reflections(
        self, corners: Array, frame: Frame, near: Casters, signals: Sequence[str]
    ) -> tuple[list[Reflection], list[Reflection]]:
        """What white ground and the `near` casters reflect onto these pieces, by state.

        The ground's includes the light that reaches them by way of a caster, such as a soffit.
        """
        sky = _Sky(frame.azimuth, self._casters, signals)
        starts, rays = _rays(corners, frame.normal)
        distances = _distances(starts, rays, near.corners)
        passed = np.array([near.passed(signals[:count]) for count in range(len(signals) + 1)])

        counts = ~near.one_sided | (rays @ area_vectors(near.corners).T > 0)
        reaching = np.where(np.isfinite(distances) & counts, passed[:, None], 1.0).prod(axis=2)
        is_down = rays[:, 2] < -_GRAZING
        view = (1 - frame.normal[2]) / 2 * reaching[:, is_down].sum(axis=1) / max(is_down.sum(), 1)
        is_seen = is_down & reaching.any(axis=0)
        reach = (self._ground.offset - starts[is_seen, 2]) / rays[is_seen, 2]
        ground, _ = sky.light_on(self._ground, starts[is_seen] + reach[:, None] * rays[is_seen])

        obstructions = np.zeros_like(ground)
        for index, plane, points in self._struck(starts, rays, distances, near.corners):
            weight = near.reflectance[index] * (1 - passed[:, index]) * len(points) / _RAYS
            if weight.any():
                from_sun, ground_view = sky.light_on(plane, points)
                obstructions += weight[:, None] * from_sun
                view += weight * ground_view
        return sky.tabulated(view[:, None] * ground), sky.tabulated(obstructions)

    def _struck(
        self, starts: Array, rays: Array, distances: Array, corners: Array
    ) -> Iterator[tuple[int, Plane, Array]]:
        """Each side of a piece that rays meet first: its index, its plane, and the points."""
        nearest = np.pad(distances, ((0, 0), (1, 0)), constant_values=_FAR).argmin(axis=1) - 1
        normals = area_vectors(corners)
        for index in np.unique(nearest[nearest >= 0]).tolist():
            normal = normals[index] / np.linalg.norm(normals[index])
            for side in normal, -normal:
                hits = (nearest == index) & (rays @ side < 0)
                points = starts[hits] + distances[hits, index, None] * rays[hits]
                if len(points := points[points[:, 2] >= self._ground.offset]):
                    yield index, Plane.facing(tuple(side), points[0] @ side), points


class _Sky:
    """An even grid of directions over the whole sky, about an axis across the `azimuth` (deg)."""

    def __init__(self, azimuth: float, casters: Casters, signals: Sequence[str]) -> None:
        self._frame, self._casters, self._signals = Frame(0.0, azimuth), casters, signals
        profile, side = self._frame.angles(*_GRID)
        grid = self._frame.directions(*np.broadcast_arrays(profile[:, None], side))
        self._directions = grid.reshape(-1, 3)
        angles = np.tile(np.cos(side), (len(profile), 1))  # solid angles, in proportion
        angles[[0, -1]] /= 2
        self._weights = angles.ravel() / (angles.ravel() @ self._directions[:, 2])

    def light_on(self, plane: Plane, points: Array) -> tuple[Array, Array]:
        """The mean irradiance at points of a plane, by state.

        The first is by direction, under a beam of 1. The second is from ground that sends out 1.
        """
        directions = np.concatenate([self._directions, -self._directions])
        found = np.zeros((len(self._signals) + 1, len(directions)))
        if len(points):
            chosen = points[:: ceil(len(points) / _MOST_SQUARES)]
            tracer = Tracer(plane, chosen[:, None] + _SQUARE @ [plane.right, plane.up])
            casters = self._casters
            casters = casters.chosen(tracer.reachable(casters.corners, casters.one_sided))
            local = directions @ np.transpose([plane.right, plane.up, plane.normal])
            is_lit = local[:, 2] > _GRAZING
            shares = tracer.shares(casters, self._signals, Pieces.of([]), 0)
            found[:, is_lit] = shares(local[is_lit, :2] / local[is_lit, 2:]) * local[is_lit, 2]
        above, below = np.split(found, 2, axis=1)
        return above, below @ self._weights

    def tabulated(self, values: Array) -> list[Reflection]:
        scale = values.max() or 1.0  # so that the tables' tolerance is relative
        tables = compress((values / scale).reshape(-1, *_GRID).astype(np.float32), self._frame)
        return [
            Reflection(table._replace(values=scale * table.values), np.array([diffuse]))
            for table, diffuse in zip(tables, values @ self._weights, strict=True)
        ]


def _rays(corners: Array, normal: Array) -> tuple[Array, Array]:
    """Points spread evenly over pieces, and directions spread by the cosine to their normal."""
    tilt, turn, choice, *place = ((0.5 + np.arange(_RAYS)[:, None] * _STEPS) % 1).T
    triangles = np.concatenate([corners[:, [0, 1, 2, 2]], corners[:, [0, 2, 3, 3]]])
    areas = np.linalg.norm(area_vectors(triangles), axis=1).cumsum()
    first, second, third, _ = triangles[np.searchsorted(areas, choice * areas[-1])].swapaxes(0, 1)
    low, high = np.sort(place, axis=0)[..., None]
    plane = Plane.facing(tuple(normal), 0.0)
    around, sine = 2 * pi * turn, np.sqrt(tilt)
    local = np.stack([sine * np.cos(around), sine * np.sin(around), np.sqrt(1 - tilt)], axis=1)
    points = low * first + (high - low) * second + (1 - high) * third
    return points, local @ [plane.right, plane.up, plane.normal]


def _distances(starts: Array, rays: Array, corners: Array) -> Array:
    """How far each ray goes to each convex piece, m. It is infinite for a ray that misses."""
    normals = area_vectors(corners)
    gaps = (normals * corners[:, 0]).sum(axis=1) - starts @ normals.T
    with np.errstate(divide="ignore", invalid="ignore"):
        distances = gaps / (rays @ normals.T)
        meets: NDArray[np.bool_] = distances > _CLEARANCE
        for start, end in zip(range(4), (1, 2, 3, 0), strict=True):
            inward = np.cross(normals, corners[:, end] - corners[:, start])
            offsets = (inward * corners[:, start]).sum(axis=1)
            meets &= starts @ inward.T + distances * (rays @ inward.T) >= offsets
    return np.where(meets, distances, np.inf)
