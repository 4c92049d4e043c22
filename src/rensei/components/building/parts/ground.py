"""The ground behind a building's floors and basement walls."""

from collections.abc import Hashable, Mapping
from typing import Any

from rensei.building import measures
from rensei.components.ambient import Ambient
from rensei.components.building.parts.assembly import Assembly
from rensei.components.building.parts.elements import Element, Space
from rensei.components.building.parts.merging import assume_equal, signature
from rensei.components.control.schedule import value_of
from rensei.components.envelope.ground import Ground
from rensei.components.envelope.layers import Layer
from rensei.components.envelope.soil.foundation import Foundation
from rensei.math import total
from rensei.network.model.component import Component
from rensei.network.symbolic.expression import Expression, Value

_STATED = {"ground_temperature", "ground_depth"}  # keys that take the place of the soil
_LEAST_COVER = 0.01  # m
_SPECIFIC_HEAT = 1000.0  # J/(kg.K); only its product with the soil's density counts


class Grounds:
    """Adds a `Foundation` for each slab, and a solid for each temperature that is given.

    A slab is the floors at one depth. As in ISO 13370, it leaves out the annexes: the unoccupied
    rooms with an outer wall, such as a garage, which form a slab of their own.
    """

    def __init__(self, assembly: Assembly, spaces: Mapping[str, Space]) -> None:
        self._assembly, self._building, self._spaces = assembly, assembly.building, spaces
        self._annexes = {
            name
            for name, space in spaces.items()
            if not space.occupied and measures.outer_walls(space.shape)
        }
        self._ports: dict[Hashable, tuple[str, list[Expression]]] = {}
        self._counts = {"foundation": 1, "ground": 0}
        self._depths: list[float] = []  # of the building's slabs so far, m

    def exposed_perimeter(self, floor: Element) -> Value:
        """With that of the floors that it stands for, m."""
        if "exposed_perimeter" in floor.fabric:
            return total(member.fabric["exposed_perimeter"] for member in floor.members)
        room = floor.space.shape
        outside = () if room.name in self._annexes else self._annexes
        return sum(measures.exposed_perimeter(room, it.face, outside) for it in floor.members)

    def cover(self, element: Element) -> list[Layer]:
        """The soil on a buried roof, which then meets the outdoor air. Other elements have none."""
        face, stated = element.face, self._building.ground_temperature is not None
        if (face.kind, face.beyond) != ("roof", "ground") or stated or _STATED & {*element.fabric}:
            return []
        soil = element.fabric.get("foundation") or self._building.foundation
        layer = Layer(
            thickness=max(-element.elevation, _LEAST_COVER),
            conductivity=soil.conductivity,
            density=soil.heat_capacity / _SPECIFIC_HEAT,
            specific_heat=_SPECIFIC_HEAT,
        )
        return [layer]

    def port(self, element: Element) -> str:
        """The port that the element's outside is connected to."""
        fabric, space = element.fabric, element.space
        own = fabric.get("foundation")
        temperature = fabric.get("ground_temperature")
        if temperature is None and own is None:
            temperature = self._building.ground_temperature
        base = space if element.face.kind == "floor" else self._base(space)
        depth = round(max(-measures.height_range(base.shape.faces)[0], 0.0), 2)
        numbers: list[Expression] = []
        key: Hashable = "slab", depth, base.name in self._annexes
        if "ground_depth" in fabric:
            key = "depth", signature(fabric["ground_depth"], numbers)
        elif temperature is not None:
            key = "given", signature(temperature, numbers)
        elif own:
            key = "own", space.name, signature(own, numbers)
        if key not in self._ports:
            if "ground_depth" in fabric:
                port = self._add_undisturbed(fabric["ground_depth"])
            elif temperature is None:
                port = self._add_foundation(own, depth)
            else:
                given: Any = value_of(self._assembly.net, temperature)
                solid = Ambient(solid=True, temperature=given)
                port = f"{self._add('ground', solid)}.air"
            self._ports[key] = port, numbers
        port, theirs = self._ports[key]
        assume_equal(numbers, theirs)
        return port

    def _base(self, space: Space) -> Space:
        """The room to whose slab this one's walls belong: itself, or a basement below it."""
        for _ in self._spaces:  # faces that are taken as given could lead round in a circle
            floors = [face for face in space.shape.faces if face.kind == "floor"]
            largest = max(floors, key=measures.gross_area, default=None)
            if not (largest and largest.other_side):
                break
            space = self._spaces[largest.other_side[0]]
        return space

    def _add_undisturbed(self, depth: float) -> str:
        soil, solid = (self._add("ground", it) for it in (Ground(depth=depth), Ambient(solid=True)))
        self._assembly.connect(f"{soil}.temperature", f"{solid}.temperature")
        self._assembly.net.close(f"{soil}.soil")
        return f"{solid}.air"

    def _add_foundation(self, own: Foundation | None, depth: float) -> str:
        """The building's first is the part `foundation`, whose parameters the building declares."""
        net, stated = self._assembly.net, own or self._building.foundation
        foundation = stated
        if depth and stated.floor_depth is None:
            foundation = stated.model_copy(update={"floor_depth": depth})
        if own:
            return f"{self._add('foundation', foundation)}.soil"
        self._depths.append(depth)
        net.notice(
            "foundation.floor_depth holds for all floors, though they are drawn "
            f"{self._depths[0]:g} and {depth:g} m below the ground. Leave it out.",
            when=stated.floor_depth is not None and depth != self._depths[0],
        )
        if len(self._depths) > 1:
            return f"{self._add('foundation', foundation, recorded=True)}.soil"
        net.add("foundation", foundation, shown=False, recorded=lambda _: True)
        return "foundation.soil"

    def _add(self, stem: str, component: Component, *, recorded: bool = False) -> str:
        self._counts[stem] += 1
        name = f"{stem}_{self._counts[stem]}"
        self._assembly.net.add(name, component, shown=False, recorded=lambda _: recorded)
        return name
