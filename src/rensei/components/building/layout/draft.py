"""A building's geometry while it is being worked out from its entries."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import shapely

from rensei.building import compass
from rensei.building.description import Point, Polygon, Shade
from rensei.building.drafts import DraftFace, Drafts, unused_name
from rensei.building.plans.regions import Corner, sides
from rensei.components.building.layout.entries import BuildingLayout, Side
from rensei.errors import ModelError
from rensei.math import fixed
from rensei.network.model.parameters import Parameters


@dataclass
class Draft:
    building: BuildingLayout
    tolerance: float  # m
    rooms: Drafts = field(default_factory=dict)
    attics: set[str] = field(default_factory=set)
    # Rooms that only fill the storeys for which another room stands, with that room's name.
    stand_ins: dict[str, str] = field(default_factory=dict)
    shades: list[Shade] = field(default_factory=list)
    entries: dict[str, Parameters] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)

    def new_attic(self, stem: str, origin: str) -> str:
        """Name an attic. An entry of that name that has no shape of its own describes it."""
        check_name(f"{origin}.attic", stem)
        shaped = {name for name, it in self.building.rooms.items() if it.plan or it.faces}
        self.attics.add(name := unused_name(stem, shaped | self.attics))
        return name

    def on_side(self, room: str, side: Side, faces: Sequence[DraftFace]) -> list[DraftFace]:
        """Those of a room's `faces` that are on a side, the largest first."""
        if isinstance(side, int):
            edge = self._edge(room, side)
            walls = (face for face in faces if face.kind == "wall")
            found = [
                it for it in walls if edge.distance(shapely.Point(it.centre)) <= self.tolerance
            ]
        elif side in ("floor", "roof", "ceiling"):
            found = [face for face in faces if (face.kind == "floor") == (side == "floor")]
            found = [face for face in found if face.kind != "wall"]
        elif compass.is_point(point := side.removeprefix("roof_")):
            kind = "wall" if point == side else "roof"
            sloped = [it for it in faces if it.kind == kind and it.plane.normal[2] < 1 - 1e-9]
            found = [sloped[i] for i in compass.facing(point, [it.plane.normal for it in sloped])]
        else:
            found = [face for face in faces if face.name == side]
        return sorted(found, key=size_and_place)

    def _edge(self, room: str, number: int) -> shapely.LineString:
        """An edge of a room's plan. Those of its courtyards are numbered on from the last."""
        entry = self.building.rooms[room]
        rings = [entry.plan, *entry.courtyards] if entry.plan else []
        edges = [edge for ring in rings for edge in sides(corners_of(ring))]
        if not 1 <= number <= len(edges):
            valid = f"Its edges are 1 to {len(edges)}" if edges else "It has no plan"
            raise ModelError(
                f'{room} has no edge {number}. {valid}; or name a side, as in "south".'
            )
        return shapely.LineString(edges[number - 1])


def size_and_place(face: DraftFace) -> tuple[float, ...]:
    """A key that sorts faces from the largest, and then from the west, the south and below."""
    return tuple(round(value, 3) for value in (-face.region.area, *face.centre))


def check_name(place: str, name: str) -> None:
    if not name or "." in name:
        raise ModelError(f"{place} is named {name!r}. Give it a name without a dot.")


def corners_of(plan: Sequence[Corner]) -> list[Corner]:
    """A plan in plain numbers. This fixes the parameters in it."""
    return [(fixed(east), fixed(north)) for east, north in plan]


def vertices_of(points: Sequence[Point]) -> Polygon:
    """A polygon in plain numbers, without corners that repeat the one before."""
    found = [(fixed(east), fixed(north), fixed(up)) for east, north, up in points]
    return tuple(it for index, it in enumerate(found) if it != found[(index + 1) % len(found)])
