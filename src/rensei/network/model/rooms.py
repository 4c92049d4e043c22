"""The rooms of a model, as results and the systems that serve them see each one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol, TypeVar, get_args

from rensei.errors import ModelError, unknown
from rensei.network.model.ports import Terminal
from rensei.network.model.surfaces import SunView
from rensei.network.symbolic.choices import peek
from rensei.network.symbolic.expression import Value

Duty = Literal["heating", "cooling"]
DUTIES: tuple[Duty, Duty] = ("heating", "cooling")
# The lines of a room's heat balance. "supply" is heating while it gives heat, and else cooling.
Line = Literal[
    "walls",
    "roof",
    "ground",
    "windows",
    "bridges",
    "infiltration",
    "ventilation",
    "neighbours",
    "sun",
    "gains",
    "heating",
    "cooling",
    "storage",
    "supply",
]
LINES: tuple[str, ...] = get_args(Line)[:-1]
_TYPICAL_LOAD = 20.0  # W/m3
USUAL_SET_POINTS: dict[Duty, float] = {"heating": 20.0, "cooling": 26.0}  # °C
_TYPICAL_OUTDOORS = {"heating": -10.0, "cooling": 32.0}  # °C


class _Labelled(Protocol):
    @property
    def label(self) -> str: ...


Room = TypeVar("Room", bound=_Labelled)


class RoomPart(NamedTuple):
    """A part that bounds a room, or stores its heat, as that room sees it.

    `room[f"{name}.inside_heat"]` is the heat that it gives to the room, whichever side that has.
    """

    name: str  # within the room
    kind: Literal["wall", "floor", "roof", "window", "door", "opening", "bridge", "mass"]
    beyond: Literal["outdoors", "ground", "adiabatic", "room"]
    path: str  # of its component, which may belong to the room beyond
    side: Literal["inside", "outside"] = "inside"  # the component's port in this room
    area: Value = 0.0  # m2
    tilt: Value = 90.0  # deg, of the normal that points away from the room
    azimuth: Value = 180.0  # deg clockwise from true north, likewise
    view: SunView | None = None  # its shadows


@dataclass(eq=False)
class DeclaredRoom:
    """A room that `net.room` declared. `room["air"]` is a port or a signal of its component.

    Every room has `air` and `temperature`. A room of a `Building` also has what its use gives it,
    such as `heating_set_point`; ask with `"heating_set_point" in room`.
    """

    path: str  # of its component, such as "house.living"
    label: str  # its name in results
    floor_area: Value | None  # m2; None for air that has only a volume
    volume: Value  # m3
    multiplier: Value  # the number of like rooms that it stands for
    occupied: bool  # False for an attic, a garage or a sunspace
    parts: Sequence[RoomPart]  # all of them in a building, and none in other rooms
    _find: Callable[[str], list[Terminal]]
    _design: "Design"
    _design_loads: dict[Duty, float] = field(default_factory=dict)  # those that were asked for
    _set_points: dict[Duty, list[Value]] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Terminal:
        return self._find(name)[0]

    def __contains__(self, name: str) -> bool:
        try:
            self._find(name)
        except ModelError:
            return False
        return True

    def count_set_points(
        self, *, heating: Value | None = None, cooling: Value | None = None
    ) -> None:
        """Count the hours in which its air misses the set points (°C) that a system aims at."""
        for duty, set_point in zip(DUTIES, (heating, cooling), strict=True):
            if set_point is not None:
                self._set_points.setdefault(duty, []).append(set_point)

    def design_load(self, duty: Duty) -> float:
        """The sensible "heating" or "cooling" (W) that one copy of it needs on the design day.

        It has no safety factor, leaves out the outdoor air that a system conditions, and may be 0.
        """
        return self._design_loads.setdefault(duty, self._design.load(self, self._known(duty)))

    def design_set_point(self, duty: Duty) -> float:
        """The temperature (°C) of its air at which it has that design load."""
        self.design_load(duty)  # so that the design days hold this room
        return self._design.set_point(self, duty)

    def design_outdoor(self, duty: Duty) -> float:
        """The outdoor air (°C) of the "heating" design day, or at the "cooling" day's peak."""
        return self._design.outdoor(self._known(duty))

    def _known(self, duty: Duty) -> Duty:
        if duty not in DUTIES:
            raise unknown(self.path, "design day", duty, DUTIES)
        return duty


class Design:
    """The design conditions of a model. These are stand-ins, for one that is inspected, not run."""

    def load(self, room: DeclaredRoom, duty: Duty) -> float:
        return _TYPICAL_LOAD * peek(room.volume)

    def set_point(self, room: DeclaredRoom, duty: Duty) -> float:
        return USUAL_SET_POINTS[duty]

    def outdoor(self, duty: Duty) -> float:
        return _TYPICAL_OUTDOORS[duty]


def is_within(path: str, outer: str) -> bool:
    """Whether a component is the one at `outer`, or a part of it."""
    return not outer or f"{path}.".startswith(f"{outer}.")


def by_label(rooms: Mapping[str, Room]) -> dict[str, Room]:
    """Rooms by their labels in place of their paths, unless an earlier room has that label."""
    labelled: dict[str, Room] = {}
    for path, room in rooms.items():
        labelled[path if room.label in labelled else room.label] = room
    return labelled


def rooms_named(
    names: Iterable[str], system: str, rooms: dict[str, DeclaredRoom], asker: str
) -> list[DeclaredRoom]:
    """The rooms that are, or lie in, the components with these names in a system."""
    prefix, found = f"{system}." if system else "", dict[str, DeclaredRoom]()
    for name in names:
        within = {path: room for path, room in rooms.items() if is_within(path, prefix + name)}
        if not (name and within):
            paths = [path.removeprefix(prefix) for path in rooms if is_within(path, system)]
            valid = dict.fromkeys([*(path.partition(".")[0] for path in paths), *paths])
            raise unknown(f"{asker}: the model", "building or room", name, valid)
        found |= within
    return list(found.values())
