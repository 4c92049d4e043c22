"""Add the parts of a building's rooms, and connect them once all are there."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING

from rensei.building.description import Address
from rensei.components.building.parts.elements import Space
from rensei.components.building.parts.links import BuildingRoom
from rensei.errors import ModelError, unknown
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import ParameterError
from rensei.network.model.ports import Output
from rensei.surfaces import SunView

if TYPE_CHECKING:  # a building assembles its parts, which take their options from it
    from rensei.components.building.building import Building

OUTDOORS = "outdoors.air"


class Assembly:
    """The building's network while its parts are added. Names count from the building."""

    def __init__(self, net: Network, building: Building, views: Mapping[Address, SunView]) -> None:
        self.net, self.building, self.views = net, building, views
        self.rooms: dict[str, Network] = {}
        self.parts: dict[str, dict[str, Network]] = {}  # by room and name
        self._connections: list[tuple[str, str]] = []
        self._outputs: list[str] = []

    def add_room(self, space: Space) -> Network:
        recorded = self._recorder(space.name, lambda name: "." not in name)
        self.rooms[space.name] = self.net.add(space.name, BuildingRoom(), recorded=recorded)
        self.parts[space.name] = {}
        return self.rooms[space.name]

    def add(self, space: Space, name: str, component: Component, *, shown: bool = False) -> Network:
        """Add a part to a room. Of its parameters, those show that the room's `parts` states."""
        if name in self.parts[space.name]:
            raise ModelError(
                f"{space.name} has a face or an aperture named {name!r}, as one of its own parts "
                "is. Rename it."
            )
        if values := space.part_values(name):
            try:
                component = component.with_values(values)
            except ParameterError as error:
                raise error.at(f"{self.net.path}.{space.name}.{name}") from None
        recorded = self._recorder(f"{space.name}.{name}", lambda _: False)
        part = self.rooms[space.name].add(name, component, shown=shown or values, recorded=recorded)
        self.parts[space.name][name] = part
        return part

    def connect(self, first: str, second: str) -> None:
        self._connections.append((first, second))

    def mirror(self, part: Network, address: Address) -> None:
        """Give the outputs of a part's outside to the room there, as those of its own inside."""
        room, name = address
        for key in part.terminals:
            if key.startswith("outside_") and isinstance(output := part[key], Output):
                unit, words = output.quantity.unit, output.quantity.description
                own = f"{name}.inside_{key.removeprefix('outside_')}"
                self.rooms[room].output(own, output, unit=unit, description=words)

    def finish(self, spaces: Mapping[str, Space], elsewhere: Mapping[Address, Address]) -> None:
        """Make the connections. `elsewhere` gives the part that stands for a face with none."""
        for first, second in self._connections:
            self.net.connect(first, second)
        for room, space in spaces.items():
            for part in (name.partition(".")[0] for name in space.entry.parts):
                if other := elsewhere.get((room, part)):
                    raise ModelError(
                        f"{room}.{part} is one part with {'.'.join(other)}. Use that name."
                    )
                if part not in self.parts[room]:
                    raise unknown(f"{self.net.path}.{room}", "part", part, self.parts[room])
        for pattern in self.building.record:
            if not any(_matches(name, pattern) for name in self._outputs):
                raise unknown(self.net.path, "output to record", pattern, self._outputs)

    def _recorder(self, path: str, always: Callable[[str], bool]) -> Callable[[str], bool]:
        def recorded(output: str) -> bool:
            self._outputs.append(name := f"{path}.{output}")
            return always(output) or any(_matches(name, it) for it in self.building.record)

        return recorded


def _matches(name: str, pattern: str) -> bool:
    """Whether a pattern with * and ? names this output, or the part that has it."""
    return fnmatchcase(name, pattern) or fnmatchcase(name, f"{pattern}.*")
