"""Supply and extract ventilation with heat recovery."""

from collections.abc import Sequence
from typing import ClassVar, cast

from rensei.components.building.entries import HoldsParts
from rensei.components.hvac.air.fan import VariableFan
from rensei.components.hvac.air.heat_recovery import HeatRecovery
from rensei.components.hvac.stream import TINY, standard_density
from rensei.components.hvac.systems.parts import (
    OutdoorNeed,
    add_copies,
    by_name,
    filled_in,
    outdoor_needs,
    port_at,
)
from rensei.components.plant.served_rooms import conditioned_rooms
from rensei.errors import ModelError
from rensei.math import clip, maximum, total
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.model.rooms import DeclaredRoom
from rensei.network.symbolic.expression import Expression, Value

_BYPASS_BAND = 2.0  # K of the extract air, across which the bypass opens
_FAN = {"pressure_rise": 250.0, "efficiency": 0.4, "curve": (0.0, 0.2, 0.3, 0.5), "follows": True}


class BalancedVentilation(HoldsParts, Component):
    """Supplies outdoor air to the rooms that it `serves`, and extracts as much, with heat recovery.

    Each room gets the `outdoor_air` of its use, or else its share by volume of `flow`, times
    `command`. The air leaves from the same rooms, or passes on through the rooms named in
    `extracts`, which share it by volume and get no supply. Both fans sit behind the heat recovery.
    Its bypass opens as the extract air rises across the 2 K above `bypass_temperature`, as far as
    the supply stays above `least_supply`. Outdoor air that is warmer than such rooms is cooled.
    """

    shows_parts: ClassVar[bool] = True

    serves: str | list[str]
    extracts: list[str] = []
    flow: float | None = parameter(
        None, unit="m3/s", above=0, description="Else the uses' outdoor air", plausible=(None, 50)
    )
    heat_recovery: HeatRecovery = cast(HeatRecovery, {})
    supply_fan: VariableFan = cast(VariableFan, {})
    extract_fan: VariableFan = cast(VariableFan, {})
    bypass_temperature: float = parameter(23.0, unit="degC", applies="only with a bypass")
    least_supply: float = parameter(16.0, unit="degC", applies="only with a bypass")
    command: float = signal(1.0, unit="1", description="A factor on all flows", plausible=(0, 5))

    def _part_fields(self) -> Sequence[str]:
        return "heat_recovery", "supply_fan", "extract_fan"

    def build(self, net: Network) -> None:
        extracted = net.rooms(self.extracts)
        served = conditioned_rooms(net, self.serves, everywhere=True)
        if not (supplied := [room for room in served if room not in extracted]):
            raise ModelError("extracts names all the rooms that it serves. Leave one for supply.")
        names = {room: name for name, room in by_name(supplied + extracted).items()}
        if self.flow is None:
            needs = outdoor_needs(net, supplied)
        else:
            each = self.flow / _volume(supplied)
            needs = {room: OutdoorNeed(*[each * room.volume] * 2) for room in supplied}
        factor = maximum(self.command, 0.0) * standard_density(net)
        flows = {room: net.held(factor * now) for room, (now, _) in needs.items()}
        flow = total(room.multiplier * each for room, each in flows.items())
        peak = total(room.multiplier * most for room, (_, most) in needs.items())

        supply, extract = net.passage("supply"), net.passage("extract")
        between = net.passage("transfer") if extracted else extract
        for room in supplied:
            _pass_through(net, names[room], room, (supply, between), flows[room])
        for room in extracted:
            share = room.volume / _volume(extracted)
            _pass_through(net, names[room], room, (between, extract), flow * share)
        self._add_unit(net, supplied[0], (supply, extract), maximum(peak, TINY))
        net.output("mass_flow", flow, unit="kg/s")
        net.output("supply_temperature", supply, unit="degC")
        net.output("extract_temperature", extract, unit="degC")

    def _add_unit(
        self, net: Network, room: DeclaredRoom, ducts: tuple[Expression, Expression], peak: Value
    ) -> None:
        """Add the heat recovery and the fans, between the outdoors and the two ducts."""
        supply, extract = ducts
        opening = clip((extract - self.bypass_temperature) / _BYPASS_BAND, 0.0, 1.0)
        warmest = self.bypass_temperature + _BYPASS_BAND
        recovery = self.heat_recovery
        if recovery.bypass:
            target = warmest + opening * (self.least_supply - warmest)
            recovery = filled_in(recovery, set_point=target)
        net.add("heat_recovery", recovery)
        outdoors = net.outdoors(room)
        for name, side in ("supply_fan", "supply_air"), ("extract_fan", "exhaust_air"):
            net.add(name, filled_in(getattr(self, name), flow=peak, **_FAN))
            net.connect(f"heat_recovery.{side}", f"{name}.inlet")
        net.connect(outdoors, "heat_recovery.outdoor_air")
        net.connect(outdoors, "extract_fan.outlet")
        net.stream(port_at(net, "supply_duct", "supply_fan.outlet"), supply, fluid=AIR)
        net.stream(extract, port_at(net, "extract_duct", "heat_recovery.extract_air"), fluid=AIR)


def _pass_through(
    net: Network, name: str, room: DeclaredRoom, ends: tuple[Expression, Expression], flow: Value
) -> None:
    """Lead a flow (kg/s) through each copy of a room."""
    start, end = ends
    air = port_at(net, f"{name}_air", room["air"])
    net.stream(start, air, end, flow=flow, fluid=AIR)
    add_copies(net, room, (start, air, end), flow, AIR)


def _volume(rooms: Sequence[DeclaredRoom]) -> Value:
    return total(room.multiplier * room.volume for room in rooms)
