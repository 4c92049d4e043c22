"""Polygons in space, cut into convex pieces of four corners, which are quick to trace."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from rensei.building import polygons
from rensei.building.description import Polygon
from rensei.building.plans.regions import HAIRLINE, Plane, Region, joined, minus
from rensei.building.sun.tables import Array

MIN_AREA = 1e-6  # m2, below which a polygon counts as empty
_DIGITS = 6  # to which coordinates in a plane are rounded, in m

Edge = tuple[float, float, float]  # x at y = 0, dx/dy, and the highest y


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

    def owned_by(self, owners: NDArray[np.intp]) -> "Pieces":
        """Those of some owners, which are given in order and numbered anew."""
        kept = np.isin(self.owners, owners)
        return Pieces(self.corners[kept], np.searchsorted(owners, self.owners[kept]))


def cut(outlines: Sequence[Polygon], holes: Sequence[Polygon] = ()) -> Array:
    """The corners of pieces that cover coplanar polygons, and face as the first of those does."""
    outlines = [outline for outline in outlines if polygons.area(outline) > MIN_AREA]
    if not outlines:
        return np.empty((0, 4, 3))
    if len(outlines) == 1 and not holes and _is_piece(outlines[0]):
        return np.array([[*outlines[0], outlines[0][-1]][:4]], dtype=float)
    plane = Plane.of(outlines[0])
    regions = [plane.region(outline) for outline in outlines]
    region = joined(regions).simplify(HAIRLINE) if len(regions) > 1 else regions[0]
    if holes:
        region = minus(region, *map(plane.region, holes))
    flat = np.reshape(list(_trapezoids(region)), (-1, 4, 2))
    return np.asarray(flat @ [plane.right, plane.up] + np.multiply(plane.offset, plane.normal))


def area_vectors(corners: Array) -> Array:
    """The normal of each piece, with its area (m2) as the length."""
    first, second = corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]
    ahead, behind = [1, 2, 0], [2, 0, 1]
    return (first[:, ahead] * second[:, behind] - first[:, behind] * second[:, ahead]) / 2


def _is_piece(vertices: Polygon) -> bool:
    """Whether a polygon is a triangle or a convex quadrilateral."""
    if len(vertices) != 4:
        return len(vertices) == 3
    normal = polygons.area_vector(vertices)
    turns = (polygons.area_vector([vertices[at - k] for k in (2, 1, 0)]) for at in range(4))
    return all(polygons.dot(turn, normal) > 0 for turn in turns)


def _trapezoids(region: Region) -> Iterator[list[float]]:
    """Sweep a line up a region. A trapezoid lasts while the same two edges bound it."""
    starting: dict[float, list[Edge]] = {}
    rings = shapely.get_rings(shapely.get_parts(region))
    outlines = (shapely.get_coordinates(ring).round(_DIGITS).tolist() for ring in rings)
    for ends in chain.from_iterable(map(pairwise, outlines)):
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
            low, high = _span(left, right, bottom), _span(left, right, y)
            if y - bottom > HAIRLINE and max(low[1] - low[0], high[1] - high[0]):
                yield [low[0], bottom, low[1], bottom, high[1], y, high[0], y]
        bottoms = going_on


def _span(left: Edge, right: Edge, y: float) -> tuple[float, float]:
    """The x of two edges at one height. Where they meet, both are exactly the same."""
    start, end = left[0] + left[1] * y, right[0] + right[1] * y
    return start, end if end - start > HAIRLINE else start
