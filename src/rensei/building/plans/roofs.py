"""The slopes and eaves of a roof over a footprint."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import cos, dist, radians, sin, tan

import shapely

from rensei.building import compass
from rensei.building.plans.regions import (
    HAIRLINE,
    Corner,
    Region,
    cross,
    joined,
    minus,
    outward,
    parts,
    rings,
    sides,
)
from rensei.building.plans.skeleton import skeleton
from rensei.building.plans.solids import Slope
from rensei.errors import ModelError

_WING_END = cos(radians(135))  # of the angle between the normals of the walls beside a gable


@dataclass(frozen=True)
class Roof:
    shape: str
    pitch: float = 0.0  # deg
    eaves: float = 0.0  # m
    gables: tuple[str, ...] | None = None
    side: str | None = None


class Footprint:
    """The outline of what one roof covers."""

    def __init__(self, polygon: shapely.Polygon, level: float, taller: Region, beside: Region):
        """`taller` and `beside` are the plans of other rooms that rise above `level`, or to it."""
        outline, *holes = rings(polygon)
        self.polygon, self.level = shapely.Polygon(outline, holes), level
        self.outer_edges = len(outline)  # they come before those of courtyards
        self.edges: list[tuple[Corner, Corner]] = []
        self.neighbours: list[tuple[int, int]] = []
        for ring in (outline, *holes):
            first, count = len(self.edges), len(ring)
            self.edges += sides(ring)
            self.neighbours += [
                (first + (index - 1) % count, first + (index + 1) % count) for index in range(count)
            ]
        self.normals = [outward(*edge) for edge in self.edges]
        self.lengths = [dist(*edge) for edge in self.edges]
        self.lines = shapely.linestrings(self.edges)
        covered = shapely.length(shapely.intersection(self.lines, taller))
        self.abutting = {i for i, length in enumerate(self.lengths) if covered[i] > length / 2}
        self.leaning = shapely.length(shapely.intersection(self.lines, beside))

    def slopes(self, roof: Roof) -> list[Slope]:
        if roof.shape == "flat":
            return [Slope(self.polygon, self.level)]
        rise = tan(radians(roof.pitch))
        if roof.shape == "lean-to":
            return [self._lean_to(roof.side, rise)]
        gables = self._gables(roof.gables) if roof.shape == "gable" else set()
        standing = self.abutting | gables
        if len(standing) == len(self.edges):
            standing = gables  # a roof over a court among taller rooms is hipped
        if len(standing) == len(self.edges):
            raise ModelError("every side is a gable, so that it cannot slope. Name fewer `gables`.")
        swept, plateaus = skeleton(self.edges, standing)
        found = [Slope(region, self.level + rise * time) for region, time in plateaus]
        found += [
            self._slope(region, self.normals[number], self.edges[number][0], rise)
            for number, region in swept.items()
        ]
        if abs(sum(item.region.area for item in found) / self.polygon.area - 1) > 1e-4:
            raise ModelError(
                "its slopes could not be worked out for this outline. Line up walls that are "
                "nearly in line, or give the attic by its `faces`."
            )
        return found

    def _slope(self, region: Region, down: Corner, foot: Corner, rise: float) -> Slope:
        height = self.level + rise * (down[0] * foot[0] + down[1] * foot[1])
        return Slope(region, height, (-rise * down[0], -rise * down[1]))

    def _lean_to(self, side: str | None, rise: float) -> Slope:
        """It slopes down to `side`, or away from the longest wall that it leans on, or south."""
        if side is None and self.leaning.max() > min(self.lengths) / 2:
            wall = max(range(len(self.edges)), key=lambda i: round(float(self.leaning[i]), 3))
            down = (-self.normals[wall][0], -self.normals[wall][1])
        elif facing := compass.facing(side or "south", self.normals):
            down = self.normals[max(facing, key=self.lengths.__getitem__)]
        else:
            azimuth = radians(compass.azimuth(side or "south"))
            down = (sin(azimuth), cos(azimuth))
        corners = (start for start, _ in self.edges)
        foot = max(corners, key=lambda point: down[0] * point[0] + down[1] * point[1])
        return self._slope(self.polygon, down, foot, rise)

    def _gables(self, named: tuple[str, ...] | None) -> set[int]:
        """The edges that end in a gable: the ends of wings, on the named sides if any."""
        ends = [index for index in range(len(self.edges)) if self._ends_a_wing(index)]
        if named is not None:
            chosen = set()
            for side in named:
                if not (facing := compass.facing(side, self.normals)):
                    raise ModelError(f"no wall faces {side}. Take that out of `gables`.")
                outer = {index for index in facing if index < self.outer_edges}
                chosen |= outer & set(ends) or outer
            return chosen
        swept = skeleton(self.edges, self.abutting).swept
        hips = [i for i in ends if i in swept and self._is_triangle(swept[i])]
        chosen = self._apart(hips) or self._apart(ends)
        if not (chosen or self.abutting):
            raise ModelError(
                "its outline has no end of a wing for a gable. Name the sides, as in "
                'gables = ["east", "west"], or give shape = "hip".'
            )
        return chosen

    def _ends_a_wing(self, index: int) -> bool:
        before, after = self.neighbours[index]
        start, end = self.edges[index]
        convex = min(cross(*self.edges[before], end), cross(start, *self.edges[after])) > 0
        (a, b), (c, d) = self.normals[before], self.normals[after]
        return convex and a * c + b * d < _WING_END

    @staticmethod
    def _is_triangle(region: Region) -> bool:
        return [len(ring) for item in parts(region) for ring in rings(item.simplify(0.02))] == [3]

    def _apart(self, candidates: list[int]) -> set[int]:
        """The shortest of these edges that have no gable beside them. Ties go to east and west."""
        chosen: set[int] = set()
        order = {
            i: (round(self.lengths[i], 2), round(abs(self.normals[i][1]), 3)) for i in candidates
        }
        for index in sorted(candidates, key=order.__getitem__):
            if (chosen | self.abutting).isdisjoint([index, *self.neighbours[index]]):
                chosen.add(index)
        return chosen

    def extended(self, slope: Slope, reach: float) -> Slope:
        """The slope, carried on past the footprint's edges by `reach` (m)."""
        return replace(slope, region=joined([slope.region, *self._beyond(slope, reach)]))

    def eaves(self, slope: Slope, reach: float, taller: Region) -> Region:
        """The plan of what projects of the slope by `reach` (m), up to any taller rooms."""
        return minus(joined(self._beyond(slope, reach)), self.polygon, taller)

    def _beyond(self, slope: Slope, reach: float) -> Iterator[Region]:
        """A strip outside each of the footprint's edges that the slope comes to."""
        own = [side for part in parts(slope.region) for ring in rings(part) for side in sides(ring)]
        for inner in own:
            distances = shapely.distance(shapely.points(inner)[:, None], self.lines).max(axis=0)
            if distances[index := int(distances.argmin())] < 2 * HAIRLINE:
                outer = [self._moved_out(point, index, reach) for point in inner]
                yield shapely.convex_hull(shapely.multipoints([*inner, *outer]))

    def _moved_out(self, point: Corner, index: int, reach: float) -> Corner:
        """A point of an edge, moved outwards. A corner moves to where the two edges then meet."""
        east, north = self.normals[index]
        for corner, other in zip(self.edges[index], self.neighbours[index], strict=True):
            if dist(point, corner) < 100 * HAIRLINE:
                x, y = self.normals[other]
                scale = 1 / max(1 + east * x + north * y, 0.1)
                east, north = (east + x) * scale, (north + y) * scale
                break
        return point[0] + reach * east, point[1] + reach * north
