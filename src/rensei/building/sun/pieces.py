"""Polygons in space, cut into convex pieces of four corners, which are quick to trace."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from math import dist
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from rensei.building import polygons
from rensei.building.description import Polygon
from rensei.building.sun.tables import Array

MIN_AREA = 1e-6  # m2, below which a polygon counts as empty
_DIGITS = 6  # to which coordinates in a plane are rounded, in m

Edge = tuple[float, float, float]  # x at y = 0, dx/dy, and the highest y


class Plane(NamedTuple):
    origin: Array
    axes: Array  # two unit vectors in the plane, and the normal

    @classmethod
    def of(cls, vertices: Polygon) -> "Plane":
        """A polygon's plane, with the first axis along its longest edge."""
        normal = polygons.normal(vertices)
        start, end = max(polygons.edges(vertices), key=lambda edge: dist(*edge))
        across = polygons.normal(((0.0, 0.0, 0.0), normal, polygons.difference(end, start)))
        along = polygons.normal(((0.0, 0.0, 0.0), across, normal))
        return cls(np.mean(vertices, axis=0), np.array([along, across, normal]))

    def shape(self, outlines: Sequence[Polygon], holes: Sequence[Polygon] = ()) -> shapely.Geometry:
        """The union of some polygons less their holes, projected into the plane."""
        whole = self._union(outlines)
        return shapely.difference(whole, self._union(holes)) if holes else whole

    def distance(self, vertices: Polygon) -> float:
        """How far the farthest vertex lies from the plane, m."""
        return float(np.abs((np.array(vertices) - self.origin) @ self.axes[2]).max())

    def is_simple(self, vertices: Polygon) -> bool:
        """Whether an outline does not cross itself. It may touch itself, as around a hole."""
        return abs(shapely.make_valid(flat := self._flat(vertices)).area / flat.area - 1) < 1e-3

    def _flat(self, vertices: Polygon) -> shapely.Polygon:
        points = (np.array(vertices) - self.origin) @ self.axes[:2].T
        return shapely.Polygon(points.round(_DIGITS))

    def _union(self, outlines: Sequence[Polygon]) -> shapely.Geometry:
        valid = [it if it.is_valid else it.buffer(0) for it in map(self._flat, outlines)]
        if len(valid) == 1:
            return valid[0]
        return shapely.simplify(shapely.union_all(valid), 10.0**-_DIGITS)


class Pieces(NamedTuple):
    """Convex polygons. A triangle has one corner twice."""

    corners: Array  # m, by piece, corner and coordinate
    owners: NDArray[np.intp]  # the index of what each is a part of

    @classmethod
    def of(cls, parts: Iterable[Array]) -> "Pieces":
        """From the corners of each owner's pieces."""
        arrays = list(parts)
        owners = np.repeat(np.arange(len(arrays)), [len(array) for array in arrays])
        return cls(np.concatenate([np.empty((0, 4, 3)), *arrays]), owners.astype(np.intp))


def cut(outlines: Sequence[Polygon], holes: Sequence[Polygon] = ()) -> Array:
    """The corners of pieces that cover coplanar polygons, and face as the first of those does."""
    outlines = [outline for outline in outlines if polygons.area(outline) > MIN_AREA]
    if not outlines:
        return np.empty((0, 4, 3))
    if len(outlines) == 1 and not holes and _is_piece(outlines[0]):
        return np.array([[*outlines[0], outlines[0][-1]][:4]], dtype=float)
    plane = Plane.of(outlines[0])
    flat = np.reshape(list(_trapezoids(plane.shape(outlines, holes))), (-1, 4, 2))
    return np.asarray(plane.origin + flat @ plane.axes[:2])


def outline_edges(shape: shapely.Geometry) -> Array:
    """The edges of a shape's outlines and holes, by edge, end and coordinate."""
    rings = shapely.get_rings(shapely.get_parts(shape))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    return np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]]


def _is_piece(vertices: Polygon) -> bool:
    """Whether a polygon is a triangle or a convex quadrilateral."""
    if len(vertices) != 4:
        return len(vertices) == 3
    normal = polygons.area_vector(vertices)
    turns = (polygons.area_vector([vertices[at - k] for k in (2, 1, 0)]) for at in range(4))
    return all(polygons.dot(turn, normal) > 0 for turn in turns)


def _trapezoids(shape: shapely.Geometry) -> Iterator[list[float]]:
    """Sweep a line up a shape. A trapezoid lasts while the same two edges bound it."""
    starting: dict[float, list[Edge]] = {}
    for ends in outline_edges(shape).tolist():
        (x, y), (top_x, top) = sorted(ends, key=lambda end: end[1])
        starting.setdefault(top, [])
        if top > y:
            slope = (top_x - x) / (top - y)
            starting.setdefault(y, []).append((x - slope * y, slope, top))
    crossed: list[Edge] = []
    bottoms: dict[tuple[Edge, Edge], float] = {}
    for y, above in pairwise([*sorted(starting), np.inf]):
        crossed = [edge for edge in crossed if edge[2] > y] + starting[y]
        crossed.sort(key=lambda edge: edge[0] + edge[1] * (y + above) / 2)
        pairs = zip(crossed[::2], crossed[1::2], strict=True)
        going_on = {pair: bottoms.pop(pair, y) for pair in pairs}
        for (left, right), bottom in bottoms.items():
            corners = (left, bottom), (right, bottom), (right, y), (left, y)
            if y - bottom > 10.0 ** (1 - _DIGITS):
                yield [part for (x, slope, _), at in corners for part in (x + slope * at, at)]
        bottoms = going_on
