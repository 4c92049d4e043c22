"""Assemble a model with its equipment set aside, so that only the building itself acts.

Equipment is still built, but into a flat model of its own. So every name in connections and
formulas resolves, and the rooms learn the set points that their systems aim at.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, Self

from rensei.coupling.flatten.assembly import Assembly, assemble
from rensei.coupling.flatten.model_io import ModelIO
from rensei.graphs import connected_components
from rensei.network.model.component import Component
from rensei.network.model.flat_model import FlatModel
from rensei.network.model.network import Network
from rensei.network.model.ports import Output
from rensei.network.model.rooms import DUTIES
from rensei.network.model.system import System

_PACKAGES = tuple(f"rensei.components.{name}." for name in ("plant", "hvac", "electric"))
# What equipment shares with the rest: names, rooms, weather and site.
_SHARED = (
    *("built", "components", "terminals", "scopes", "rooms", "provided"),
    *("weather", "sun", "site", "site_callbacks"),
)


def is_equipment(component: Component) -> bool:
    """Whether it serves rooms, or is one of Rensei's parts for heating, cooling or electricity."""
    kinds = type(component).__mro__
    is_plant = any(kind.__module__.startswith(_PACKAGES) for kind in kinds)
    return is_plant or bool(getattr(component, "serves", None))


def without_equipment(system: System, part_values: Mapping[str, float] | None) -> Assembly:
    """The assembly in which equipment exchanges nothing, and its outputs are 0."""
    aside = FlatModel(tunable=False)

    class Diverting(Network):
        def add(self, name: str, component: Component, **options: Any) -> Self:
            own = self._flat
            if own is not aside and is_equipment(component):
                vars(aside).update({shared: getattr(own, shared) for shared in _SHARED})
                self._flat = aside
            try:
                return super().add(name, component, **options)
            finally:
                self._flat = own

    def disconnect(flat: FlatModel, _: ModelIO) -> None:
        _hand_over_set_points(flat, aside)
        _disconnect(flat, aside)

    return assemble(
        system, tunable=False, part_values=part_values, before_joining=disconnect, network=Diverting
    )


def _hand_over_set_points(flat: FlatModel, aside: FlatModel) -> None:
    """Tell each room the set points of the ideal loads that are connected to its air."""
    holds = defaultdict(list)
    for hold in aside.holds:
        holds[hold.node].append(hold)
    rooms = {room["air"]: room for room in flat.rooms.values()}
    pairs = flat.connections.joined + aside.connections.joined
    for group in connected_components([*flat.ports, *aside.ports], pairs):
        for room in (rooms[port] for port in group if port in rooms):
            for hold in (hold for port in group for hold in holds[port]):
                room.count_set_points(**dict(zip(DUTIES, hold.limits, strict=False)))


def _disconnect(flat: FlatModel, aside: FlatModel) -> None:
    """Keep the connections among the other ports, and let those that are left alone stay open."""
    gone = set(aside.ports)
    pairs, flat.connections.joined = flat.connections.joined + aside.connections.joined, []
    for group in connected_components([*flat.ports, *aside.ports], pairs):
        kept = [port for port in group if port not in gone]
        flat.connections.joined += [(kept[0], port) for port in kept[1:]]
        for port in kept if len(kept) < len(group) else ():
            port.optional_if = True
    for name, terminals in flat.terminals[""].items():
        flat.terminals[""][name] = [item for item in terminals if item not in gone]
    equipment = {path for path, component in flat.built.items() if is_equipment(component)}
    for terminals in (group for path in equipment for group in flat.terminals[path].values()):
        if isinstance(output := terminals[0], Output):
            output.target = 0.0
