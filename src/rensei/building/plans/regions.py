"""Flat regions, and the planes in space that they lie in."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import dist, hypot
from typing import Self

import shapely
from shapely.geometry.polygon import orient

from rensei.building import polygons
from rensei.building.description import Point, Polygon
from rensei.building.polygons import dot

Region = shapely.Geometry  # any number of polygons in a plane
Corner = tuple[float, float]

HAIRLINE = 1e-5  # m; a part or a gap that is thinner than this comes from rounding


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

    def in_space(self, corners: Iterable[Corner], ahead: float = 0.0) -> Polygon:
        """The points at these coordinates, and `ahead` (m) in front of the plane."""
        axes = list(zip(self.right, self.up, self.normal, strict=True))
        depth = self.offset + ahead
        points = (
            [round(u * a + v * b + depth * c, 10) + 0.0 for a, b, c in axes] for u, v in corners
        )
        return tuple((x, y, z) for x, y, z in points)

    def region(self, vertices: Polygon, holes: Iterable[Polygon] = ()) -> Region:
        """A polygon in space, as it projects onto this plane."""
        region = shapely.Polygon(self.flat(vertices), [self.flat(hole) for hole in holes])
        return region if region.is_valid else region.buffer(0)


def grown(region: Region, distance: float) -> Region:
    """The region with each edge moved outwards by `distance` (m), which keeps corners sharp."""
    return shapely.buffer(region, distance, join_style="mitre", mitre_limit=1e4)


def joined(regions: Iterable[Region], gap: float = HAIRLINE) -> Region:
    """The union, with gaps up to twice `gap` (m) closed."""
    return grown(shapely.union_all([grown(item, gap) for item in regions if item.area]), -gap)


def parts(region: Region) -> list[shapely.Polygon]:
    """The region's polygons, without hairlines, from left to right."""
    if region.area < HAIRLINE**2:
        return []
    found = shapely.get_parts(grown(grown(region, -HAIRLINE), HAIRLINE))
    return sorted((item for item in found if item.area), key=lambda item: item.bounds)


def is_thin(region: Region, width: float) -> bool:
    """Whether the region is nowhere wider than `width` (m)."""
    return bool(grown(region, -width / 2 - HAIRLINE).is_empty)


def rings(polygon: shapely.Polygon) -> list[list[Corner]]:
    """The true corners of the outline and of each hole, with the polygon on their left."""
    turned = orient(polygon)
    found = (_corners(list(ring.coords)[:-1]) for ring in (turned.exterior, *turned.interiors))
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
    return [it for a, b in ends for it in parts(region & shapely.box(a, bottom - 1, b, top + 1))]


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
