"""The elements of a building: each face or aperture once, with what it is made of."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import radians, sin
from typing import TYPE_CHECKING, Any, Literal

from rensei.building import measures, polygons
from rensei.building.description import Address, Aperture, Face, Room
from rensei.components.building.entries import (
    DoorEntry,
    FaceEntry,
    FaceFabric,
    GroundView,
    OpaqueSurfaces,
    Operable,
    Passage,
    RoofEntry,
    RoomEntry,
    WindowEntry,
    WindowFabric,
    given,
)
from rensei.components.building.layout import Layout
from rensei.components.building.parts.constructions import default_construction
from rensei.errors import unknown
from rensei.math import total
from rensei.network.model.parameters import Parameters
from rensei.network.symbolic.expression import Value

if TYPE_CHECKING:  # a building is made of elements, which take their defaults from it
    from rensei.components.building.building import Building

ElementKind = Literal["opaque", "glazed", "open"]

# The keys of a face that hold for its windows and doors too.
_OF_FACE = "sun", "wind", "foundation", "ground_temperature", "ground_depth"
_LEAST_STEEPNESS = 0.1  # the sine of a tilt, below which a polygon counts as level


@dataclass(eq=False)
class Space:
    """A room with its entry."""

    shape: Room
    entry: RoomEntry

    @property
    def name(self) -> str:
        return self.shape.name

    @property
    def occupied(self) -> bool:
        entry = self.entry
        is_sunspace = entry.glazed is True and not (entry.use or entry.uses)
        return (
            not (self.shape.is_attic or is_sunspace) if entry.occupied is None else entry.occupied
        )

    @cached_property
    def volume(self) -> float:
        return measures.volume(self.shape) if self.entry.volume is None else self.entry.volume

    @cached_property
    def floor_area(self) -> float:
        stated = self.entry.floor_area
        return measures.floor_area(self.shape) if stated is None else stated

    def part_values(self, part: str) -> dict[str, Any]:
        """The parameters that the entry gives to one of the room's parts."""
        values = self.entry.parts.items()
        return {name[len(part) + 1 :]: it for name, it in values if name.startswith(f"{part}.")}


@dataclass(eq=False)
class Element:
    """A face or an aperture, as the room has it whose part it becomes."""

    kind: ElementKind
    space: Space
    face: Face
    aperture: Aperture | None
    beyond: Space | None
    fabric: dict[str, Any]  # the keys that apply to it, with its `construction` or `glazing`
    entry: Parameters
    merged: list[Element] = field(default_factory=list)  # others that it stands for
    apertures: list[Element] = field(default_factory=list)  # those in a face

    @property
    def piece(self) -> Face | Aperture:
        return self.aperture or self.face

    @property
    def name(self) -> str:
        return self.piece.name

    @property
    def address(self) -> Address:
        return self.space.name, self.name

    @property
    def members(self) -> list[Element]:
        return [self, *self.merged]

    @property
    def passes_air(self) -> bool:
        """Whether it is an opening of the pressure network."""
        is_open = self.kind == "open" and "air_speed" not in self.fabric
        return is_open or bool(self.fabric.keys() & Operable.model_fields.keys())

    @property
    def area(self) -> float:
        """With those that it stands for, m2."""
        return sum(member.own_area for member in self.members)

    @cached_property
    def direction(self) -> tuple[float, float]:
        """The tilt and the azimuth of its outside (deg), before the building is turned."""
        return polygons.direction(self.face.vertices)

    @property
    def steepness(self) -> float:
        return sin(radians(self.direction[0]))

    @property
    def is_level(self) -> bool:
        return self.steepness < _LEAST_STEEPNESS

    @property
    def elevation(self) -> float:
        """Of its middle, m."""
        return self._mean([polygons.centroid(it.piece.vertices)[2] for it in self.members])

    @property
    def height(self) -> float:
        """Along its slope, or the side of a square if it is level, m."""
        if self.is_level:
            return self._mean([polygons.area(it.piece.vertices) ** 0.5 for it in self.members])
        heights = ([corner[2] for corner in it.piece.vertices] for it in self.members)
        return self._mean([max(each) - min(each) for each in heights]) / self.steepness

    @cached_property
    def size(self) -> tuple[float, float]:
        """The width and the height of one aperture, as a rectangle of its area, m."""
        height = replace(self, merged=[]).height
        return polygons.area(self.piece.vertices) / height, height

    @property
    def has_bars(self) -> bool:
        """Whether it has a frame or dividers, whose areas depend on its `size`."""
        return bool(self.fabric.keys() & {"frame", "dividers"})

    @property
    def frame_area(self) -> Value:
        """Of the frames around the windows in it and in the faces that it stands for, m2."""
        return total(
            it.aperture.count * it.fabric["frame"].area(*it.size)
            for member in self.members
            for it in member.apertures
            if it.aperture and "frame" in it.fabric
        )

    @cached_property
    def own_area(self) -> float:
        if self.aperture:
            return measures.aperture_area(self.aperture)
        return measures.net_area(self.face)

    def _mean(self, values: list[float]) -> float:
        pairs = zip(values, self.members, strict=True)
        return sum(value * member.own_area for value, member in pairs) / self.area


class Elements:
    """Finds the elements of a building that is laid out. Each pair of faces becomes one."""

    def __init__(self, building: Building, layout: Layout) -> None:
        self._building, self._entries = building, layout.entries
        self.spaces = {
            room.name: Space(room, building.rooms.get(room.name) or RoomEntry())
            for room in layout.geometry.rooms
        }
        self._faces = {
            (room.name, face.name): face for room in layout.geometry.rooms for face in room.faces
        }
        for space in self.spaces.values():
            _check_sides(space)

    def __iter__(self) -> Iterator[Element]:
        done: set[Address | None] = set()
        for (room, name), face in self._faces.items():
            if (room, name) in done:
                continue
            done.add(face.other_side)
            sides = [(self.spaces[room], face)]
            if face.other_side:
                sides.append((self.spaces[face.other_side[0]], self._faces[face.other_side]))
            apertures = [self._of_aperture(sides, aperture) for aperture in face.apertures]
            if measures.net_area(face):
                yield replace(self._of_face(sides), apertures=apertures)
            yield from apertures

    def _of_face(self, sides: list[tuple[Space, Face]]) -> Element:
        """The element belongs to the side that says most nearly what it is made of."""
        options = []
        for (space, face), (other, _) in zip(sides, reversed(sides), strict=True):
            beyond = other if len(sides) > 1 else None
            fabric, entry = self._face_fabric(space, face), self._entries[face.origin]
            slopes = entry.construction if isinstance(entry, RoofEntry) else None
            own, default = default_construction(self._building, space, face, beyond, slopes)
            is_stated = "construction" in fabric
            rank = is_stated, own, space.occupied, is_stated or face.kind != "floor"
            element = Element("opaque", space, face, None, beyond, fabric, entry)
            options.append((rank, element, default))
        _, element, default = max(options, key=lambda option: option[0])
        far = (_turned(other.fabric) for _, other, _ in options if other is not element)
        element.fabric = {"construction": default} | next(far, {}) | element.fabric
        return element

    def _face_fabric(self, space: Space, face: Face) -> dict[str, Any]:
        """What the face's own entry and the room's `sides` say of it."""
        fabric: dict[str, Any] = {}
        entry = self._entries[face.origin]
        if isinstance(entry, FaceEntry) and face.origin.partition(".")[0] == space.name:
            fabric |= given(entry, FaceFabric)
        for key in _side_keys(face):
            if key in space.entry.sides:
                fabric |= given(space.entry.sides[key], FaceFabric)
        return fabric

    def _of_aperture(self, sides: list[tuple[Space, Face]], aperture: Aperture) -> Element:
        """The element belongs to the room whose entry states it."""
        if aperture.other_side and aperture.origin.partition(".")[0] == aperture.other_side[0]:
            sides, name = sides[::-1], aperture.other_side[1]
            aperture = next(item for item in sides[0][1].apertures if item.name == name)
        (space, face), entry = sides[0], self._entries[aperture.origin]
        beyond = sides[1][0] if len(sides) > 1 else None
        of_face = self._face_fabric(space, face)
        fabric = {key: of_face[key] for key in _OF_FACE if key in of_face}
        fabric |= given(entry, Operable) | given(entry, GroundView)
        kind: ElementKind = "glazed"
        if aperture.kind == "opening":
            for side in sides[::-1]:
                fabric |= {k: v for k, v in self._face_fabric(*side).items() if k == "air_speed"}
            kind, fabric = "open", fabric | given(entry, Passage)
        elif isinstance(entry, DoorEntry) and entry.glazing is None:
            kind, fabric = "opaque", fabric | given(entry, OpaqueSurfaces)
            fabric["construction"] = entry.construction or self._building.door
        else:
            fabric |= self._window_fabric(space, face, entry)
        return Element(kind, space, face, aperture, beyond, fabric, entry)

    def _window_fabric(self, space: Space, face: Face, entry: Parameters) -> dict[str, Any]:
        """The building's `windows` are defaults for outer windows, but not for a glazed room."""
        fabric = {"glazing": space.entry.glazing or self._building.glazing}
        if not isinstance(entry, WindowEntry):
            return fabric
        if face.beyond == "outdoors":
            fabric |= given(self._building.windows, WindowFabric)
        return fabric | given(entry, WindowFabric) | {"glazing": entry.glazing or fabric["glazing"]}


def _turned(fabric: dict[str, Any]) -> dict[str, Any]:
    """What the other side of a pair says of the two surfaces, as this side names that."""
    swaps = ("inside_", "outside_"), ("outside_", "inside_")
    return {
        new + key.removeprefix(old): value
        for key, value in fabric.items()
        for old, new in swaps
        if key.startswith(old)
    }


def _side_keys(face: Face) -> list[str]:
    """The keys of `sides` that reach a face, the most exact last: "south" reaches "south_2"."""
    stem, _, number = face.name.rpartition("_")
    room = face.other_side[:1] if face.other_side else ()
    return [*room, *[stem] * number.isdigit(), face.name]


def _check_sides(space: Space) -> None:
    valid = dict.fromkeys(key for face in space.shape.faces for key in _side_keys(face))
    for key in space.entry.sides:
        if key not in valid:
            raise unknown(f"the room {space.name}", "side", key, valid)
