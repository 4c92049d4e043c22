"""Trace parallel rays from one surface. The polygons are clipped in C, by tracing.c."""

import ctypes
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rensei.binaries import helper_library
from rensei.building.plans.regions import Plane
from rensei.building.sun.casters import Casters
from rensei.building.sun.pieces import Pieces, area_vectors
from rensei.building.sun.tables import Array

Shares = Callable[[Array], Array]  # from the slopes of rays to values, by function and ray

_CLEARANCE = 0.002  # m, by which a piece must stand out from a surface to count


class Tracer:
    """The rays from one surface, whose local coordinates are to the right, up, and out of it.

    A ray is given by its slopes: how far it goes right and up for each metre outwards.
    """

    def __init__(self, plane: Plane, corners: Array, depth: float = 0.0) -> None:
        """The surface is these pieces, projected onto the plane and set back by `depth` m."""
        self._axes, self._depth = np.array([plane.right, plane.up, plane.normal]).T, depth
        flat = (corners @ self._axes).reshape(-1, 3)
        low, high = flat.min(axis=0), flat.max(axis=0)
        self._origin = np.append((low + high)[:2] / 2, plane.offset - depth)
        self._reach = (high - low)[:2] / 2
        self._parts = self._records(corners, False, 0.0)
        self._area = np.abs(area_vectors(self._local(corners))[:, 2]).sum()

    def reachable(self, corners: Array, one_sided: ArrayLike, way: int = 1) -> NDArray[np.intp]:
        """The pieces that rays can meet beyond any reveal or, with a `way` of -1, backwards."""
        local = self._local(corners)
        is_ahead = (way * local[..., 2]).max(axis=1) > _CLEARANCE + self._depth * (way > 0)
        normals = area_vectors(local)
        lead = (normals * local[:, 0]).sum(axis=1) + np.abs(normals[:, :2]) @ self._reach
        return np.flatnonzero(is_ahead & (np.logical_not(one_sided) | (lead > 1e-9)))

    def shares(self, casters: Casters, signals: Sequence[str], room: Pieces, owners: int) -> Shares:
        """The share of the area whose light meets nothing, and then that for each of the owners.

        With no pieces of a room, that is the sunlit share. The rows repeat for each state of the
        shades, as in `SurfaceTables`.
        """
        faces = Pieces._make(column[self.reachable(room.corners, True, -1)] for column in room)
        states = [
            self._in_state(casters, casters.passed(signals[:count]), faces, owners + 1)
            for count in range(len(signals) + 1)
        ]
        return lambda slopes: np.concatenate([state(slopes) for state in states])

    def _in_state(self, casters: Casters, passed: Array, faces: Pieces, rows: int) -> Shares:
        shades = self._records(casters.corners, casters.one_sided, passed)
        shades = shades[np.argsort(passed, kind="stable")[: np.sum(passed < 1)]]  # opaque first
        groups = self._parts, shades, self._records(faces.corners, True, faces.owners + 1)
        pieces = np.concatenate(groups)

        def shares(slopes: Array) -> Array:
            slopes, areas = np.ascontiguousarray(slopes, float), np.zeros((rows, len(slopes)))
            arguments = *map(len, groups), slopes.ctypes, len(slopes), areas.ctypes
            if not _library().rensei_trace(pieces.ctypes, *arguments):
                raise MemoryError
            areas /= self._area
            return areas

        return shares

    def _local(self, corners: Array) -> Array:
        return np.asarray(corners.reshape(-1, 3) @ self._axes - self._origin).reshape(-1, 4, 3)

    def _records(self, corners: Array, one_sided: ArrayLike, values: ArrayLike) -> Array:
        """Pieces, as the structure `Piece` in tracing.c."""
        records = np.empty((len(corners), 14))
        records[:, :12] = self._local(corners).reshape(-1, 12)
        records[:, 12], records[:, 13] = one_sided, values
        return records


@cache
def _library() -> ctypes.CDLL:
    library, size, pointer = helper_library("sun"), ctypes.c_size_t, ctypes.c_void_p
    library.rensei_trace.restype = ctypes.c_bool
    library.rensei_trace.argtypes = [pointer, size, size, size, pointer, size, pointer]
    return library
