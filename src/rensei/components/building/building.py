"""A whole building, from plans or faces."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self, cast

from pydantic import field_validator

from rensei.components.building.addressing import changed_room
from rensei.components.building.entries import (
    Airtightness,
    Fabric,
    HoldsParts,
    Roof,
    RoomEntry,
    Seasonal,
    WindowFabric,
)
from rensei.components.building.layout.entries import BuildingLayout
from rensei.components.building.surroundings import Obstructions
from rensei.components.constants import Coefficients
from rensei.components.control.calendar import Calendar
from rensei.components.control.schedule import Schedule
from rensei.components.envelope.glazing import Glazing
from rensei.components.envelope.layers import Construction
from rensei.components.envelope.outdoors import Outdoors, Terrain
from rensei.components.envelope.soil.foundation import Foundation
from rensei.components.envelope.surfaces.beam import BeamDistribution
from rensei.components.envelope.surfaces.convection import InsideConvection, OutsideConvection
from rensei.errors import ModelError
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter

_ONE_ROOM = {
    "room": {
        "plan": [[0, 0], [8, 0], [8, 6], [0, 6]],
        "windows": [{"side": "south", "share": 0.3}],
    }
}
_OWN_PARTS = re.compile(r"outdoors|calendar|foundation(_\d+)?|ground_\d+")


class Building(BuildingLayout, Fabric, Obstructions, HoldsParts, Component):
    """Rooms, drawn as plans or given by their faces, with all that follows from their shape.

    It finds the walls that rooms share, the shadows, the path of the sun indoors and the floors'
    perimeters, and builds a `Room`, `Wall`s, `Window`s and a `Use` for each room. It has its own
    `outdoors` and `foundation`, so it needs no connection. Each room is a part under its own name,
    as in `house.living.air`. The manual's page on buildings has all keys.
    """

    shows_parts: ClassVar[bool] = True

    rooms: Mapping[str, RoomEntry] = cast(Mapping[str, RoomEntry], _ONE_ROOM)
    roof: Roof | None = None
    walls: Construction = cast(Construction, "insulated-concrete-wall")
    partitions: Construction = cast(Construction, "brick-partition")
    floor: Construction = cast(Construction, "insulated-slab")
    ceilings: Construction = cast(Construction, "concrete-ceiling")
    roofs: Construction = cast(Construction, "insulated-roof")
    attic_roof: Construction = cast(Construction, "tiled-roof")  # above an unoccupied attic
    door: Construction = cast(Construction, "timber-door")
    glazing: Glazing = cast(Glazing, "clear-double")
    windows: WindowFabric = cast(WindowFabric, {})  # defaults for all outer windows
    airtightness: Airtightness | None = None
    foundation: Foundation = cast(Foundation, {})
    ground_temperature: Seasonal | None = parameter(
        None, unit="degC", description='Of the faces on the ground, or "foundation"'
    )
    rotation: float = parameter(0.0, unit="deg", description="Clockwise, seen from above")
    outdoors: Outdoors = cast(Outdoors, {})
    terrain: Terrain | None = None  # this and the next two are short for keys of `outdoors`
    outside_convection: OutsideConvection | None = None
    ground_reflectance: Seasonal | None = parameter(None, unit="1", at_least=0, at_most=1)
    calendar: Calendar | None = None
    coefficients: Coefficients = "variable"
    inside_convection: InsideConvection = "tarp"
    beam: BeamDistribution = "traced"
    enclosures: Sequence[Sequence[str]] = []  # rooms that share sun and long waves as if one room
    shadows: bool = True  # without them, only reveals shade
    hide_ground: bool = True  # whether obstructions hide the sun that the ground reflects
    reflections: bool = False  # whether obstructions reflect sun, and cast shadows on the ground
    start_temperature: float = parameter(20.0, unit="degC")
    merge: bool = True  # whether like faces and windows that are given by vertices become one part
    record: Sequence[str] = []  # outputs of parts for the results, as in "*.south.inside_heat"

    @field_validator("ground_temperature", mode="before")
    @classmethod
    def _unless_foundation(cls, value: Any) -> Any:
        """The word "foundation" takes back a temperature that an imported file gave."""
        return None if isinstance(value, str) and value == "foundation" else value

    def build(self, net: Network) -> None:
        from rensei.components.building.parts.steps import add_rooms

        for name in filter(_OWN_PARTS.fullmatch, self.rooms):
            raise ModelError(f"A room is named {name!r}, as one of its own parts is. Rename it.")
        if self.calendar:
            net.add("calendar", self.calendar)
        self._add_outdoors(net)
        add_rooms(net, self)

    def _site(self) -> Outdoors:
        """Its `outdoors`, with the keys that stand for those of it."""
        return self.outdoors.model_copy(update=self._outdoor_keys())

    def _changed(self, values: Mapping[str, Any]) -> Self:
        """As for any component. A room's parts may be named too, and an attic with no entry."""
        own: dict[str, Any] = {}
        changes: dict[str, dict[str, Any]] = {}
        for name, value in values.items():
            room, _, rest = name.removeprefix("rooms.").partition(".")
            is_key = room in type(self).model_fields and not name.startswith("rooms.")
            if rest and not is_key and (room in self.rooms or self._may_be_attic(room)):
                changes.setdefault(room, {})[rest] = value
            else:
                own[name] = value
        rooms = dict(self.rooms)
        for room, changed in changes.items():
            with self._naming(room):
                rooms[room] = changed_room(rooms.get(room) or RoomEntry(), changed)
        return super()._changed(({"rooms": rooms} if changes else {}) | own)

    def _part_fields(self) -> Sequence[str]:
        return "outdoors", "calendar"

    def _may_be_attic(self, name: str) -> bool:
        roofs = filter(None, [self.roof, *(room.roof for room in self.rooms.values())])
        stems = {roof.attic if isinstance(roof.attic, str) else "attic" for roof in roofs}
        return re.sub(r"_\d+$", "", name) in stems or name in stems

    def _outdoor_keys(self) -> dict[str, Any]:
        keys = {name: getattr(self, name) for name in ("terrain", "outside_convection")}
        keys["ground_reflectance"] = self.ground_reflectance
        keys["coefficients"] = self.coefficients if self._is_given("coefficients") else None
        return {name: value for name, value in keys.items() if value is not None}

    def _add_outdoors(self, net: Network) -> None:
        outdoors = self._site()
        for name in sorted(self._outdoor_keys().keys() & self.outdoors.model_fields_set):
            net.notice(f"outdoors.{name} has no effect, since `{name}` is given. Keep one of them.")
        if isinstance(reflectance := self.ground_reflectance, Schedule):
            scaled = {
                "ground_reflectance": 1.0,
                "ground_reflectance_factor": reflectance.follow(net),
            }
            outdoors = outdoors.model_copy(update=scaled)
        net.add("outdoors", outdoors)
