"""The closed faces of a room, from its plan and what covers it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import dist

import shapely

from rensei.building.description import FaceKind, Polygon
from rensei.building.drafts import DraftFace
from rensei.building.plans.regions import (
    HAIRLINE,
    Corner,
    Plane,
    Region,
    joined,
    minus,
    outward,
    parts,
    points_of,
    rings,
    sides,
    strips,
)


@dataclass(frozen=True)
class Slope:
    """A flat piece of a roof or a ceiling, above a region of the plan."""

    region: Region
    height: float  # m, of its plane above the origin
    gradient: Corner = (0.0, 0.0)  # its rise per m east and north
    origin: str = ""

    def above(self, corners: Sequence[Corner]) -> Polygon:
        east, north = self.gradient
        points = ((x, y, self.height + east * x + north * y) for x, y in corners)
        return tuple((round(x, 10) + 0.0, round(y, 10) + 0.0, round(z, 10)) for x, y, z in points)


def enclose(
    room: str, plan: shapely.Polygon, level: float, slopes: Sequence[Slope], origin: str
) -> list[DraftFace]:
    """The faces between a floor at `level` (m) and the slopes, or a flat ceiling, that tile it.

    Each edge of the plan has a wall of its own, also where two edges are in line.
    """

    def face(kind: FaceKind, outlines: list[Polygon], origin: str = origin) -> DraftFace:
        return DraftFace(room, kind, outlines[0], tuple(outlines[1:]), origin)

    faces = [face("floor", [Slope(plan, level).above(ring[::-1]) for ring in rings(plan)])]
    edges: list[Polygon] = []
    for slope in slopes:
        for part in [plan] if slope.region is plan else parts(slope.region):
            if found := rings(part):
                faces.append(face("roof", [*map(slope.above, found)], slope.origin or origin))
                edges += [slope.above(edge) for ring in found for edge in sides(ring)]
    if len(slopes) == 1 and slopes[0].gradient == (0, 0):
        walls = _upright_walls(plan, level, slopes[0].height)
    else:
        walls = _walls_under(edges, plan, level)
    return faces + [face("wall", outlines) for outlines in walls]


def _upright_walls(plan: shapely.Polygon, bottom: float, top: float) -> Iterator[list[Polygon]]:
    for ring in (plan.exterior, *plan.interiors):
        corners = points_of(ring)[:-1]
        for start, end in sides(
            corners if ring.is_ccw == (ring == plan.exterior) else corners[::-1]
        ):
            yield [((*start, bottom), (*end, bottom), (*end, top), (*start, top))]


def _walls_under(
    edges: list[Polygon], plan: shapely.Polygon, level: float
) -> Iterator[list[Polygon]]:
    """The walls under the slopes' edges. Where two slopes meet, only a step between them stays."""
    planes: list[tuple[Plane, list[Polygon]]] = []
    for edge in sorted(edges, key=lambda edge: -dist(edge[0][:2], edge[1][:2])):
        for plane, found in planes:
            if abs(plane.distance(edge[0])) < HAIRLINE > abs(plane.distance(edge[1])):
                found.append(edge)
                break
        else:
            (x, y, _), end = edge
            east, north = outward((x, y), end[:2])
            planes.append((Plane.facing((east, north, 0.0), east * x + north * y), [edge]))
    corners = [(x, y, level) for x, y in shapely.get_coordinates(plan).tolist()]
    for front, found in planes:
        back = Plane.facing((-front.normal[0], -front.normal[1], 0.0), -front.offset)
        for plane in (front, back):
            tops = [plane.flat(edge) for edge in found]
            facing = _under([top for top in tops if top[0][0] < top[1][0]], level)
            wall = minus(facing, _under([top for top in tops if top[0][0] > top[1][0]], level))
            on_it = plane.flat(point for point in corners if abs(plane.distance(point)) < HAIRLINE)
            for part in strips(wall, [across for across, _ in on_it]) if wall.area else ():
                if outlines := rings(part):
                    yield [*map(plane.in_space, outlines)]


def _under(tops: list[list[Corner]], level: float) -> Region:
    """The region between these edges and `level`."""
    columns = ([*top, *((across, level) for across, _ in top)] for top in tops)
    return joined(shapely.convex_hull(shapely.multipoints(column)) for column in columns)
