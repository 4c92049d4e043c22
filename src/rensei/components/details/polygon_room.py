"""A room of any shape, with its walls and windows."""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache
from itertools import combinations, pairwise
from math import acos, atan2, degrees, dist, hypot
from typing import TYPE_CHECKING, Any, Self, cast

from pydantic import FiniteFloat, model_validator

from rensei.components.constants import ROOM_HEIGHTS, ROOM_LENGTHS
from rensei.components.details.radiant_room import RadiantRoom
from rensei.components.details.regions import Name, Pair
from rensei.components.envelope.layers import Construction, finishes
from rensei.components.envelope.room import RoomAir
from rensei.components.envelope.wall import Wall
from rensei.components.envelope.window import Window
from rensei.errors import ModelError, unknown
from rensei.math import fixed
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters, parameter

if TYPE_CHECKING:
    from rensei.fields.radiation.enclosure import Enclosure
    from rensei.fields.radiation.facets import Facet

Corner = tuple[FiniteFloat, FiniteFloat, FiniteFloat]  # m east, north and up
_MIN_ELEVATION = 0.1  # m
_KEPT = ("corners", "outside")  # of a side of the plan, by a polygon that replaces it


class Polygon(Parameters):
    """A flat side of a room: a wall of `layers`, a `window`, or else a port of its name.

    Without `corners` it takes the place of the plan's side that has its name.
    """

    name: Name
    corners: list[Corner] = []
    layers: Construction | None = None
    window: Window | None = None  # whose size and direction the polygon sets
    outside: Name | None = None  # the room's port for what lies beyond; by default `outdoors`
    absorptance: float = parameter(
        0.6,
        unit="1",
        at_least=0,
        at_most=1,
        description="Of a wall",
        applies="only to a polygon with layers",
    )
    emissivity: float = parameter(
        0.9,
        unit="1",
        above=0,
        at_most=1,
        description="Of its inside",
        applies="only to a polygon with layers",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.layers is not None and self.window is not None:
            raise ValueError("give layers or a window, not both.")
        return self


class PolygonRoom(RoomAir):
    """A room of any shape, whose polygons exchange grey radiation by their view factors.

        heat from polygon i to j = area_i * F_ij * (J_i - J_j),    with J the radiosity

    A `plan` and a `height` give the sides wall_1, wall_2, ..., floor and roof. `polygons` add to
    them or replace them; one that lies in another is cut out of it. Each of the `points` has its
    mean radiant and operative temperatures as outputs.
    """

    plan: list[Pair] = []  # m east and north
    height: float = parameter(
        2.7, unit="m", above=0, plausible=ROOM_HEIGHTS, applies="only with a plan"
    )
    walls: Construction = cast(Construction, "insulated-concrete-wall")
    floor: Construction = cast(Construction, "insulated-slab")
    roof: Construction = cast(Construction, "insulated-roof")
    polygons: list[Polygon] = []
    points: dict[Name, Corner] = {}
    rotation: float = parameter(0.0, unit="deg", description="Of the whole room, clockwise")

    def enclosure(self) -> Enclosure:
        """Its polygons' areas and view factors."""
        return _enclosure(tuple((side.name, tuple(side.corners)) for side in self._sides()))

    def build(self, net: Network) -> None:
        enclosure = self.enclosure()
        room = RadiantRoom(
            volume=enclosure.volume, enclosure=enclosure, points=self.points, **self.air_values()
        )
        air = net.add("zone", room)
        self._notice_mistakes(net, enclosure)
        ground = min(float(facet.corners[:, 2].min()) for facet in enclosure.facets)
        beyond: dict[str, list[str]] = defaultdict(list, outdoors=["zone.outdoors"])
        inner = {"outdoors", *RoomAir.model_fields}
        for side, facet in zip(self._sides(), enclosure.facets, strict=True):
            if side.layers is not None or side.window is not None:
                net.add(side.name, self._part(side, facet, ground))
                net.connect(f"{side.name}.inside", f"zone.{side.name}")
                beyond[side.outside or "outdoors"].append(f"{side.name}.outside")
                inner.add(side.name)
        for name, members in beyond.items():
            net.expose(name, *members)
        for name in air._terminals:
            if name not in inner:
                net.expose(name, f"zone.{name}")
        floor_area = float(sum(it.area * max(it.normal[2], 0.0) for it in enclosure.facets))
        net.room(floor_area=floor_area, volume=enclosure.volume, occupied=self.occupied)

    def _notice_mistakes(self, net: Network, enclosure: Enclosure) -> None:
        """Tell the user of corners in the wrong unit, and of values that a polygon overrules."""
        corners = [corner for facet in enclosure.facets for corner in facet.corners.tolist()]
        size = max(max(axis) - min(axis) for axis in zip(*corners, strict=True))
        net.notice(
            "its corners span {} m, which is implausibly large. If they are in millimetres or "
            "centimetres, give them in m.",
            when=size > ROOM_LENGTHS[1],
            value=size,
        )
        for polygon in self.polygons:
            name, window = polygon.name, polygon.window
            net.notice(
                f"`outside` has no effect on the polygon {name!r}, which is only a port. Give it "
                "`layers` or a `window`.",
                when=bool(polygon.outside) and polygon.layers is None and window is None,
            )
            if window is not None:
                message = f"`count` has no effect on the window {name!r}. Give each its polygon."
                net.notice(message, when=window.count != 1)
                net.notice(
                    f"`coefficients` has no effect on the window {name!r}. Give it to the room.",
                    when=window._is_given("coefficients")
                    and window.coefficients != self.coefficients,
                )

    def _sides(self) -> list[Polygon]:
        sides, names = self._from_plan(), [polygon.name for polygon in self.polygons]
        for polygon in self.polygons:
            if names.count(polygon.name) > 1:
                raise ModelError(f"two polygons are named {polygon.name!r}. Rename one.")
            if planned := sides.get(polygon.name):
                kept = {key: getattr(polygon, key) or getattr(planned, key) for key in _KEPT}
                polygon = polygon.model_copy(update=kept)
            elif not polygon.corners:
                place = f"the polygon {polygon.name!r} has no corners, and the plan"
                raise unknown(place, "side", polygon.name, sides)
            sides[polygon.name] = polygon
        return list(sides.values())

    def _from_plan(self) -> dict[str, Polygon]:
        if not self.plan:
            return {}
        top, plan = fixed(self.height), self.plan
        sides = {
            "floor": ([(*corner, 0.0) for corner in plan], self.floor, "ground"),
            "roof": ([(*corner, top) for corner in plan], self.roof, "outdoors"),
        }
        for number, (first, last) in enumerate(zip(plan, [*plan[1:], plan[0]], strict=True), 1):
            if first != last:
                corners = [(*first, 0.0), (*last, 0.0), (*last, top), (*first, top)]
                sides[f"wall_{number}"] = corners, self.walls, "outdoors"
        return {
            name: Polygon(name=name, corners=corners, layers=layers, outside=outside)
            for name, (corners, layers, outside) in sides.items()
        }

    def _exposed_perimeter(self, floor: Facet) -> float | None:
        """The length (m) of a floor's edges that outer walls and windows stand on, if any do."""
        low, high = floor.corners[:, 2].min() - 1e-6, floor.corners[:, 2].max() + 1e-6
        feet = [
            edge
            for side, facet in zip(self._sides(), self.enclosure().facets, strict=True)
            if (side.layers or side.window) and side.outside in (None, "outdoors")
            for edge in _edges(facet)
            if facet is not floor and all(low <= end[2] <= high for end in edge)
        ]
        return sum(_overlap(edge, foot) for edge in _edges(floor) for foot in feet) or None

    def _part(self, side: Polygon, facet: Facet, ground: float) -> Component:
        """The wall or the window of one side. `ground` is the room's lowest level (m)."""
        east, north, up = (-facet.normal).tolist()
        level = hypot(east, north) < 1e-9
        values: dict[str, Any] = {
            "tilt": degrees(acos(max(-1.0, min(up, 1.0)))),
            "azimuth": self.rotation + (180.0 if level else degrees(atan2(east, north)) % 360),
            "elevation": max(float(facet.centre[2]), _MIN_ELEVATION),
            "coefficients": self.coefficients,
            "start_temperature": self.start_temperature,
        }
        if side.window is not None:
            uphill = facet.corners[:, 1] if level else facet.corners[:, 2] / hypot(east, north)
            height = float(uphill.max() - uphill.min())
            values |= {"width": facet.area / height, "height": height, "count": 1}
            values["sill"] = float(facet.corners[:, 2].min()) - ground
            return side.window.model_copy(update=values)
        assert side.layers is not None
        stated = finishes(side.layers)
        for key in "inside_emissivity", "inside_absorptance", "outside_absorptance":
            if side._is_given(name := key.partition("_")[2]) or key not in stated:
                values[key] = getattr(side, name)
        return Wall(
            layers=side.layers,
            area=facet.area,
            exposed_perimeter=self._exposed_perimeter(facet) if up < -0.99 else None,
            sheltered=up < -0.99,
            **values,
        )


def _edges(facet: Facet) -> list[tuple[Corner, Corner]]:
    corners = facet.corners.tolist()
    return list(pairwise([*corners, corners[0]]))


def _overlap(edge: tuple[Corner, Corner], other: tuple[Corner, Corner]) -> float:
    """The length (m) that two edges have in common."""
    ends = [*edge, *other]
    first, last = max(combinations(ends, 2), key=lambda pair: dist(*pair))
    span = dist(first, last)
    if any(dist(first, end) + dist(end, last) > span + 1e-6 for end in ends):
        return 0.0
    return max(dist(*edge) + dist(*other) - span, 0.0)


@lru_cache(maxsize=32)
def _enclosure(polygons: tuple[tuple[str, tuple[Corner, ...]], ...]) -> Enclosure:
    from rensei.fields.radiation.enclosure import Enclosure

    return Enclosure(dict(polygons))
