"""Assemble a model with its equipment set aside, so that only the building and its ventilation act.

Equipment is still built, but into a flat model of its own. So every name in connections and
formulas resolves, and the rooms learn the set points that their systems aim at.
"""

from collections.abc import Mapping
from typing import Any, Self

from rensei.coupling.flatten.assembly import Assembly, assemble
from rensei.coupling.flatten.model_io import ModelIO
from rensei.graphs import connected_components
from rensei.network.model.component import Component
from rensei.network.model.flat_model import FlatModel, Hold
from rensei.network.model.network import Network
from rensei.network.model.ports import Output, Port
from rensei.network.model.rooms import is_within
from rensei.network.model.system import System

_PACKAGES = tuple(f"rensei.components.{name}." for name in ("plant", "hvac", "electric"))
# It neither heats nor cools, so its air is a load on the rooms' other systems.
_VENTILATION = "rensei.components.hvac.systems.ventilation"
# What equipment shares with the rest: names, rooms, weather and site.
_SHARED = (
    *("built", "components", "terminals", "ports", "scopes", "rooms", "provided"),
    *("weather", "sun", "site", "site_callbacks"),
)


def equipment_in(flat: FlatModel) -> list[str]:
    """The paths of the components that the design days set aside."""
    acting = [path for path, item in flat.built.items() if _is_from(item, _VENTILATION)]
    return [
        path
        for path, item in flat.built.items()
        if _is_equipment(item) and not any(is_within(path, outer) for outer in acting)
    ]


def _is_equipment(component: Component) -> bool:
    """Whether it serves rooms, or is one of Rensei's parts for heating, cooling or electricity."""
    return _is_from(component, *_PACKAGES) or bool(getattr(component, "serves", None))


def _is_from(component: Component, *modules: str) -> bool:
    return any(kind.__module__.startswith(modules) for kind in type(component).__mro__)


def without_equipment(system: System, part_values: Mapping[str, float] | None) -> Assembly:
    """The assembly in which equipment exchanges nothing, and its outputs are 0."""
    aside, gone = FlatModel(tunable=False), set[Port]()
    acting: list[str] = []

    class Diverting(Network):
        def add(self, name: str, component: Component, **options: Any) -> Self:
            own, known = self._flat, len(self._flat.ports)
            path = f"{self.path}.{name}".removeprefix(".")
            if _is_from(component, _VENTILATION):
                acting.append(path)
            acts = not _is_equipment(component) or any(is_within(path, it) for it in acting)
            if own is aside or acts:
                return super().add(name, component, **options)
            vars(aside).update({shared: getattr(own, shared) for shared in _SHARED})
            self._flat = aside
            part = super().add(name, component, **options)
            self._flat = own
            gone.update(own.ports[known:])
            return part

    def disconnect(flat: FlatModel, _: ModelIO) -> None:
        pairs = flat.connections.joined + aside.connections.joined
        groups = connected_components(flat.ports, pairs)
        _hand_over_set_points(flat, aside.holds, groups)
        _disconnect(flat, gone, groups)

    return assemble(
        system, tunable=False, part_values=part_values, before_joining=disconnect, network=Diverting
    )


def _hand_over_set_points(flat: FlatModel, holds: list[Hold], groups: list[list[Port]]) -> None:
    """Tell each room the set points of the ideal loads that are connected to its air."""
    at_port = {hold.node: hold for hold in holds}
    rooms = {room["air"]: room for room in flat.rooms.values()}
    for group in groups:
        for room in (rooms[port] for port in group if port in rooms):
            for low, high, *_ in (at_port[port].limits for port in group if port in at_port):
                room.count_set_points(heating=low, cooling=high)


def _disconnect(flat: FlatModel, gone: set[Port], groups: list[list[Port]]) -> None:
    """Keep the connections among the other ports, and let those that are left alone stay open."""
    flat.ports = [port for port in flat.ports if port not in gone]
    flat.connections.joined = []
    for group in groups:
        kept = [port for port in group if port not in gone]
        flat.connections.joined += [(kept[0], port) for port in kept[1:]]
        for port in kept if len(kept) < len(group) else ():
            port.optional_if = True
    for name, terminals in flat.terminals[""].items():
        flat.terminals[""][name] = [item for item in terminals if item not in gone]
    equipment = equipment_in(flat)
    for terminals in (group for path in equipment for group in flat.terminals[path].values()):
        if isinstance(output := terminals[0], Output):
            output.target = 0.0
