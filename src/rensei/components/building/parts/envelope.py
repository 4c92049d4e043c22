"""Build the elements of a building as walls, windows and air boundaries."""

from collections.abc import Mapping
from math import ceil
from typing import Any

from rensei.building import measures, polygons
from rensei.components.building.entries import OpaqueSurfaces, WindowFabric
from rensei.components.building.parts.assembly import OUTDOORS, Assembly
from rensei.components.building.parts.constructions import near_part
from rensei.components.building.parts.elements import Element, Space
from rensei.components.building.parts.ground import Grounds
from rensei.components.building.parts.links import AirBoundary
from rensei.components.building.sunlight import GivenGround
from rensei.components.control.schedule import value_of
from rensei.components.envelope.wall import Wall
from rensei.components.envelope.window import Window
from rensei.math import maximum
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters
from rensei.network.model.rooms import RoomPart

_LOWEST = 0.1  # m, the least height at which a face takes the wind
_LEAST_LEFT = 1e-3  # the share of a wall that stays, however wide the frames in it are
_WIDEST = 50.0  # m; merged windows that would be wider count as several
# The keys of a face that count only with one thing beyond it.
_ONLY_BEFORE = {
    "outdoors": ("sun", "wind", "ground_view"),
    "ground": ("foundation", "ground_temperature", "ground_depth", "exposed_perimeter"),
}


class Envelope:
    """Adds each element as a part of its room, between that room's air and what lies beyond."""

    def __init__(self, assembly: Assembly, spaces: Mapping[str, Space]) -> None:
        self._assembly, self._building = assembly, assembly.building
        self._ground = Grounds(assembly, spaces)
        self._needs_wind_length = self._building._site().outside_convection == "tarp"

    def add(self, element: Element) -> Network:
        assembly, (room, name) = self._assembly, element.address
        makers = {"opaque": self._wall, "glazed": self._window, "open": self._air_boundary}
        part = assembly.add(element.space, name, makers[element.kind](element))
        for side, place in ("inside", f"{room}.air"), ("outside", self._beyond(element)):
            for port in filter(part.terminals.__contains__, (side, f"{side}_air")):
                if place:
                    assembly.connect(f"{room}.{name}.{port}", place)
                else:
                    assembly.net.close(f"{room}.{name}.{port}")
        assembly.net.locate(f"{room}.{name}.inside", assembly.views[element.address])
        if element.face.beyond == "outdoors" and "ground_view" in element.fabric:
            view = GivenGround(element.fabric["ground_view"])
            assembly.net.locate(f"{room}.{name}.outside", view)
        if element.face.beyond in ("outdoors", "room"):
            outside = element.piece.other_side or element.address
            assembly.net.locate(f"{room}.{name}.outside", assembly.views[outside])
        self._notice_idle(element)
        return part

    def records(self, element: Element) -> dict[str, RoomPart]:
        """The element as each of its rooms has it, by room."""
        kind = element.piece.kind
        (tilt, azimuth), other = element.direction, element.piece.other_side
        own = RoomPart(
            element.name,
            kind,
            element.face.beyond,
            f"{self._assembly.net.path}.{'.'.join(element.address)}",
            area=element.area,
            tilt=tilt,
            azimuth=azimuth + self._building.rotation,
            view=self._assembly.views[element.address],
        )
        if other is None:
            return {element.space.name: own}
        far = own._replace(
            name=other[1],
            kind="roof" if kind == "floor" else "floor" if kind == "roof" else kind,
            side="outside",
            tilt=180 - tilt,
            azimuth=own.azimuth + 180,
            view=self._assembly.views[other],
        )
        return {element.space.name: own, other[0]: far}

    def _common(self, element: Element, keys: type[Parameters]) -> dict[str, Any]:
        """The parameters that walls and windows have alike, and those among `keys` that it has."""
        building, face, (tilt, azimuth) = self._building, element.face, element.direction
        values = {
            "tilt": tilt,
            "azimuth": azimuth + building.rotation,
            "elevation": max(element.elevation, _LOWEST),
            "coefficients": building.coefficients,
            "start_temperature": building.start_temperature,
        }
        if face.beyond == "outdoors":
            values["sun_exposed"] = element.fabric.get("sun", True)
            values["wind_exposed"] = element.fabric.get("wind", True)
            if self._needs_wind_length:
                perimeter = polygons.perimeter(face.vertices)
                values["wind_length"] = 4 * measures.gross_area(face) / perimeter
        return values | {key: it for key, it in element.fabric.items() if key in keys.model_fields}

    def _wall(self, element: Element) -> Component:
        fabric, face = element.fabric, element.face
        values, layers = self._common(element, OpaqueSurfaces), fabric["construction"]
        if face.beyond == "adiabatic":
            layers = near_part(layers)
        elif face.kind == "floor" and face.beyond == "ground":
            values["exposed_perimeter"] = self._ground.exposed_perimeter(element)
        elif cover := self._ground.cover(element):
            layers, values["sheltered"] = [*layers, *cover], True
        elif face.kind == "floor" and face.beyond == "outdoors":
            values["sheltered"] = element.space.entry.raised and not {"sun", "wind"} & {*fabric}
        left = element.area - element.frame_area
        self._assembly.rooms[element.space.name].notice(
            f"the windows' frames need {{}} m2 more than is left of {element.name}. A `frame` lies "
            "around a window's shape, so make the windows smaller.",
            when=left < 0,
            value=-left,
        )
        values["area"] = maximum(left, _LEAST_LEFT * element.area)
        return Wall(layers=layers, **values)

    def _window(self, element: Element) -> Component:
        room, height = self._assembly.rooms[element.space.name], element.height
        values = self._common(element, WindowFabric)
        for key in filter(values.__contains__, ("shutter", "blind_closed")):
            values[key] = value_of(room, values[key])
        count = ceil(element.area / height / _WIDEST)
        if element.has_bars:
            count = round(element.area / height / element.size[0])
        values |= {"width": element.area / height / count, "height": height, "count": count}
        return Window(panes=element.fabric["glazing"], **values)

    def _air_boundary(self, element: Element) -> Component:
        tilt, azimuth = element.direction
        return AirBoundary(
            area=element.area,
            tilt=tilt,
            azimuth=azimuth + self._building.rotation,
            height=element.height,
            air_speed=element.fabric.get("air_speed", 0.0),
            coefficients=self._building.coefficients,
        )

    def _beyond(self, element: Element) -> str | None:
        """The port that its outside is connected to."""
        if element.beyond:
            return f"{element.beyond.name}.air"
        if element.face.beyond == "ground":
            return OUTDOORS if self._ground.cover(element) else self._ground.port(element)
        return OUTDOORS if element.face.beyond == "outdoors" else None

    def _notice_idle(self, element: Element) -> None:
        """Tell the user of keys that such a face has no use for."""
        room, fabric = self._assembly.rooms[element.space.name], element.fabric
        for beyond, keys in () if element.aperture else _ONLY_BEFORE.items():
            for key in keys:
                room.notice(
                    f"{element.name}.{key} has no effect, since it does not face the {beyond}.",
                    when=element.face.beyond != beyond and fabric.get(key, False) is not False,
                )
