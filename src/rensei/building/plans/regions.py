"""Flat regions, and the planes in space that they lie in."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import dist, hypot
from typing import Self

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from rensei.building import polygons
from rensei.building.description import Point, Polygon
from rensei.building.polygons import dot

Region = BaseGeometry  # any number of polygons in a plane
Corner = tuple[float, float]

HAIRLINE = 1e-5  # m; a part or a gap that is thinner than this comes from rounding
# m. Without a grid, GEOS can lose a whole polygon where two edges differ in their last digits.
_GRID = 1e-8


@dataclass(frozen=True)
class Plane:
    """Coordinates in a plane: to the right and up, as seen from the side that its normal is on."""

    normal: Point
    right: Point
    up: Point
    offset: float  # m from the origin, along the normal

    @classmethod
    def of(cls, vertices: Sequence[Point]) -> Self:
        normal = polygons.normal(vertices)
        return cls.facing(normal, sum(dot(normal, point) for point in vertices) / len(vertices))

    @classmethod
    def facing(cls, normal: Point, offset: float) -> Self:
        east, north, up = normal
        level = hypot(east, north)
        x, y = (-north / level, east / level) if level > 1e-9 else (1.0, 0.0)
        return cls(normal, (x, y, 0.0), (-up * y, up * x, east * y - north * x), offset)

    def distance(self, point: Point) -> float:
        """How far the point lies in front of the plane, m."""
        return dot(self.normal, point) - self.offset

    def flat(self, points: Iterable[Point]) -> list[Corner]:
        return [(dot(self.right, point), dot(self.up, point)) for point in points]

    def in_space(self, corners: Iterable[Sequence[float]], ahead: float = 0.0) -> Polygon:
        """The points at these coordinates, and `ahead` (m) in front of the plane."""
        axes = list(zip(self.right, self.up, self.normal, strict=True))
        depth = self.offset + ahead
        points = (
            [round(u * a + v * b + depth * c, 10) + 0.0 for a, b, c in axes] for u, v in corners
        )
        return tuple((x, y, z) for x, y, z in points)

    def region(self, vertices: Polygon, holes: Iterable[Polygon] = ()) -> Region:
        """A polygon in space, as it projects onto this plane."""
        return valid(shapely.Polygon(self.flat(vertices), [self.flat(hole) for hole in holes]))


def grown(region: Region, distance: float) -> Region:
    """The region with each edge moved outwards by `distance` (m), which keeps corners sharp."""
    return valid(shapely.buffer(region, distance, join_style="mitre", mitre_limit=100))


def valid(region: Region) -> Region:
    """The region, mended if its outline crosses itself."""
    return region if region.is_valid else _areas(shapely.make_valid(region))


def common(first: Region, second: Region) -> Region:
    return _areas(shapely.intersection(first, second, grid_size=_GRID))


def minus(region: Region, *others: Region) -> Region:
    return _areas(shapely.difference(region, _union(others), grid_size=_GRID))


def _union(regions: Iterable[Region]) -> Region:
    return _areas(shapely.union_all([it for it in regions if it.area], grid_size=_GRID))


def _areas(found: Region) -> Region:
    """Without the lines and points at which regions only touch."""
    if isinstance(found, shapely.Polygon | shapely.MultiPolygon):
        return found
    return shapely.MultiPolygon(
        [it for it in shapely.get_parts(shapely.get_parts(found)) if it.area]
    )


def joined(regions: Iterable[Region], gap: float = 0.0) -> Region:
    """The union, with slits up to `gap` (m) wide closed."""
    union = shapely.MultiPolygon(parts(_union(regions)))
    closed = grown(grown(union, gap / 2 + HAIRLINE), -gap / 2 - HAIRLINE) if gap else union
    return closed if closed.length < union.length - 2 * gap else union


def parts(region: Region) -> list[shapely.Polygon]:
    """The region's polygons from left to right, without hairlines or hairline gaps.

    The two sides of a hairline are edges that run against each other, and so cancel.
    """
    found = [orient(it) for it in shapely.get_parts(region) if it.area > HAIRLINE**2]
    loops = (points_of(ring) for item in found for ring in (item.exterior, *item.interiors))
    edges = [edge for loop in loops for edge in pairwise(loop)]
    pieces = Counter(piece for stops in noded(edges, HAIRLINE) for piece in pairwise(stops))
    kept = [(start, end) for start, end in pieces if pieces[start, end] > pieces[end, start]]
    if kept != edges:
        outline = shapely.node(shapely.MultiLineString(kept))
        found = [it for it in shapely.get_parts(shapely.build_area(outline)) if it.area]
    return sorted(found, key=lambda item: item.bounds)


def noded(edges: Sequence[tuple[Corner, Corner]], snap: float) -> list[list[Corner]]:
    """The ends that lie along each edge, in order. Points within `snap` (m) become one."""
    if not edges:
        return []
    ends = np.array(edges).reshape(-1, 2)
    same = (np.abs(ends[:, None] - ends).max(axis=2) < snap).argmax(axis=1)
    while (same[same] != same).any():
        same = same[same]
    first, last = same.reshape(-1, 2).T
    nodes = np.unique(same)
    along, offsets = ends[last] - ends[first], ends[nodes] - ends[first, None]
    length = np.hypot(*along.T)[:, None]
    place = (offsets * along[:, None]).sum(axis=2)  # both times the length
    aside = offsets[..., 0] * along[:, None, 1] - offsets[..., 1] * along[:, None, 0]
    on = (abs(aside) < snap * length) & (place > 0) & (place < length**2) & (nodes != last[:, None])
    stops = [[start] for start in first]
    for edge, node in sorted(zip(*np.nonzero(on), strict=True), key=place.__getitem__):
        stops[edge].append(nodes[node])
    points = [(x, y) for x, y in ends.tolist()]
    return [
        [points[index] for index in (*row, end)] if end != row[0] else []
        for row, end in zip(stops, last, strict=True)
    ]


def is_thin(region: Region, width: float) -> bool:
    """Whether the region is nowhere wider than `width` (m)."""
    return bool(region.buffer(-width / 2 - HAIRLINE, quad_segs=1).is_empty)


def points_of(line: shapely.LineString) -> list[Corner]:
    return [(x, y) for x, y in line.coords]


def rings(polygon: Region) -> list[list[Corner]]:
    """The true corners of the outline and of each hole, with the polygon on their left."""
    assert isinstance(polygon, shapely.Polygon)
    turned = orient(polygon)
    found = (_corners(points_of(ring)[:-1]) for ring in (turned.exterior, *turned.interiors))
    return [ring for ring in found if len(ring) > 2]


def _corners(points: list[Corner]) -> list[Corner]:
    """The ring without the points that lie on a straight edge, from its lowest left corner."""
    index = kept = 0
    while kept < len(points) > 2:
        index %= len(points)
        before, point, after = points[index - 1], points[index], points[(index + 1) % len(points)]
        if abs(cross(before, point, after)) <= HAIRLINE / 10 * dist(before, after):
            del points[index]
            kept = 0
        else:
            index, kept = index + 1, kept + 1
    first = points.index(min(points, key=lambda point: (round(point[1], 6), point[0])))
    return points[first:] + points[:first]


def sides(ring: Sequence[Corner]) -> list[tuple[Corner, Corner]]:
    return list(pairwise([*ring, ring[0]]))


def cross(origin: Corner, first: Corner, second: Corner) -> float:
    """Twice the area of the triangle, which is positive if it runs anticlockwise."""
    (x, y), (x1, y1), (x2, y2) = origin, first, second
    return (x1 - x) * (y2 - y) - (y1 - y) * (x2 - x)


def outward(start: Corner, end: Corner) -> Corner:
    """The unit normal on the right of an edge."""
    length = dist(start, end)
    return (end[1] - start[1]) / length, (start[0] - end[0]) / length


def strips(region: Region, cuts: Iterable[float]) -> list[shapely.Polygon]:
    """The region, cut from top to bottom at each of these coordinates."""
    left, bottom, right, top = region.bounds
    inner = sorted(cut for cut in cuts if left + HAIRLINE < cut < right - HAIRLINE)
    if not inner:
        return parts(region)
    ends = pairwise([left - 1, *inner, right + 1])
    return [
        it for a, b in ends for it in parts(common(region, shapely.box(a, bottom - 1, b, top + 1)))
    ]


def outlines(region: Region) -> list[list[Corner]]:
    """The region as polygons without holes."""
    cuts = [hole.centroid.x for item in parts(region) for hole in item.interiors]
    return [found[0] for item in strips(region, cuts) if (found := rings(item))]


def shrunk(region: Region, area: float) -> Region:
    """The region within a border of even width, such that `area` (m2) is left."""
    if area >= region.area * (1 - 1e-9):
        return region
    least, most = 0.0, region.area**0.5
    for _ in range(40):
        border = (least + most) / 2
        least, most = (border, most) if grown(region, -border).area > area else (least, border)
    return grown(region, -least)
