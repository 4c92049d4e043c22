"""Central heating with water."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any, ClassVar, cast

from rensei.components.ambient import Ambient
from rensei.components.building.entries import HoldsParts
from rensei.components.control.heating_curve import HeatingCurve
from rensei.components.hvac.sources.boiler import Boiler
from rensei.components.hvac.systems.branches import (
    DESIGN_ROOM,
    PRACTICE,
    RETURN,
    SUPPLY,
    Branch,
    Emitters,
    RoomEmitter,
)
from rensei.components.hvac.systems.parts import by_name, filled_in, port_at
from rensei.components.hvac.systems.water_loop import WaterLoop, heat_sources
from rensei.components.hvac.water.circulation_pump import CirculationPump
from rensei.components.hvac.water.hot_water_tank import HotWaterTank, coil_for
from rensei.components.plant.heat_pump import HeatPump
from rensei.components.plant.junction import Junction
from rensei.components.plant.served_rooms import SetPoint, conditioned_rooms, has_set_points
from rensei.constants import DAY, HOUR
from rensei.errors import ModelError, unknown
from rensei.math import clip, maximum, minimum, nominal, total, where
from rensei.network.model.component import Component
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Value

_HOTTEST_FLOOR = 50.0  # °C of the supply
_WARMEST_DESIGN = 10.0  # °C outdoors; a warmer design day would make the curve too steep
_LOWEST_SHARE = 0.4  # of the design supply's excess over the room, for the curve's floor
_HEADROOM = 3.0  # K that the curve may rise above the design supply
_CHARGING_TIME = 4 * HOUR  # in which the source can heat a day's hot water
_CONTENT = 0.008  # kg of water in the pipework for each W of load
_PARTS = "boiler", "heat_pump", "pump", "hot_water"


class HydronicHeating(Emitters, HoldsParts, Component):
    """Heats the rooms that it `serves` with radiators, heated floors or fan coils.

    Each room has a thermostatic valve, which is fully open at the heating set point of its use. A
    `boiler`, a `heat_pump`, or both in series keep the supply on a heating curve. While the
    `hot_water` tank charges, the rooms' valves are shut and the supply is what the tank
    asks for. Sizes that are left out follow from the rooms' design loads. With `external_heating`
    any other source goes from `hot_outlet` to `hot_inlet`, and `supply_set_point` can control it.
    """

    shows_parts: ClassVar[bool] = True

    serves: str | list[str]
    rooms: Mapping[str, RoomEmitter] | None = None
    boiler: Boiler | None = None  # the default, with no other source
    heat_pump: HeatPump | None = None  # on outdoor air
    external_heating: bool = False
    pump: CirculationPump = cast(CirculationPump, {})
    hot_water: HotWaterTank | None = None
    tank_room: str | None = None  # which gets the tank's losses; else they leave the model
    weather_compensation: bool = True  # without it the supply is always `design_supply`
    design_supply: float | None = parameter(
        None,
        unit="degC",
        above=DESIGN_ROOM,
        description="Else 55 for radiators, 45 for fan coils, and what floors need",
        plausible=(None, 130),
    )
    design_spread: float | None = parameter(
        None, unit="K", above=0, description="Else 10 for radiators, and 5 for the others"
    )
    design_outdoor: float | None = parameter(
        None, unit="degC", at_most=15, description="Else that of the design day"
    )
    water: float | None = parameter(
        None, unit="kg", above=0, description="In the pipework; else 8 for each kW"
    )
    heating_set_point: float = signal(20.0, unit="degC", description="Else those of the uses")
    shift: float = signal(0.0, unit="K", description="Of the supply to the rooms")
    heating_on: float = signal(1.0, unit="1", description="At 0 the rooms' valves are shut")

    def _part_fields(self) -> Sequence[str]:
        return _PARTS

    def build(self, net: Network) -> None:
        target = SetPoint(self, "heating_set_point")
        branches = self._branches(net, target)
        set_points = [target.in_room(branch.room) for branch in branches]
        supply, spread = self._design(branches)
        loop = WaterLoop(net, "hot")
        self._add_manifolds(net, _CONTENT * _load(branches) if self.water is None else self.water)

        wanted = supply + self.shift
        if self.weather_compensation:
            wanted = self._curve(net, branches, supply, spread, reduce(maximum, set_points))
        charging, for_tank, tank = self._add_hot_water(net, branches)
        set_point = where(charging, for_tank, wanted)
        net.output("supply_set_point", set_point, unit="degC")
        net.output("priority", charging, unit="1", description="1 while it heats the hot water")
        self._add_sources(net, loop, branches, supply, tank)

        heats = []
        command = (1 - charging) * clip(self.heating_on, 0.0, 1.0)
        for branch, room_set_point in zip(branches, set_points, strict=True):
            heat = branch.add(supply, spread, room_set_point, command)
            branch.room.count_set_points(heating=room_set_point)
            heats.append(branch.room.multiplier * heat)
        net.output("heating", total(heats), unit="W", description="From all emitters")

    def _branches(self, net: Network, target: SetPoint) -> list[Branch]:
        served = conditioned_rooms(net, self.serves, everywhere=target.is_given)
        if not target.is_given:  # a room whose use only cools needs no emitter
            served = [it for it in served if "heating_set_point" in it or not has_set_points(it)]
        if not served:
            raise ModelError("no room that it serves has a heating_set_point. Give one here.")
        named, entries = by_name(served), self.rooms or {}
        for name in entries.keys() - named.keys():
            raise unknown(f"{net.path}.rooms: it", "heated room", name, named)
        return [
            Branch(net, f"{name}_room" if name in _PARTS else name, room, self, own)
            for name, room in named.items()
            for own in [entries.get(name) or RoomEmitter()]
        ]

    def _design(self, branches: Sequence[Branch]) -> tuple[Value, Value]:
        """The supply (°C) and the spread (K) on the design day."""
        usual = PRACTICE[self.emitter]
        spread = usual.spread if self.design_spread is None else self.design_spread
        supply: Value | None = self.design_supply
        if supply is None:
            supply = usual.supply
            if self.emitter == "floor":
                needs = (branch.needed_supply(spread) for branch in branches)
                supply = minimum(reduce(maximum, [supply, *needs]), _HOTTEST_FLOOR)
        if nominal(supply - spread <= DESIGN_ROOM):
            raise ModelError(
                f"the water would return at {nominal(supply - spread):g} °C on the design day, to "
                f"rooms at {DESIGN_ROOM:g} °C. Raise design_supply, or lower design_spread."
            )
        return supply, spread

    def _add_manifolds(self, net: Network, water: Any) -> None:
        """The rooms' side of the loop, with the pipework's water (kg). The tank's bypasses it."""
        for name, ends in (
            ("supply", (net["hot_supply"], SUPPLY)),
            ("return", (RETURN, net["hot_return"])),
        ):
            manifold = net.add(f"{name}_manifold", Junction(water=water / 2), shown=False)
            net.stream(*(port_at(net, f"{name}_main_{n}", end) for n, end in enumerate(ends, 1)))
            net.output(f"{name}_temperature", manifold["temperature"], unit="degC")

    def _outdoor(self, branches: Sequence[Branch]) -> Value:
        """The outdoor temperature (°C) of the design day."""
        if self.design_outdoor is not None:
            return self.design_outdoor
        return min(branches[0].room.design_outdoor("heating"), _WARMEST_DESIGN)

    def _curve(
        self, net: Network, branches: Sequence[Branch], supply: Value, spread: Value, room: Value
    ) -> Value:
        """The supply (°C) for the warmest of the rooms' set points."""
        keys: dict[str, Any] = {
            "design_outdoor": self._outdoor(branches),
            "design_room": DESIGN_ROOM,
            "design_supply": supply,
            "design_return": supply - spread,
            "exponent": PRACTICE[self.emitter].exponent,
            "lowest": DESIGN_ROOM + _LOWEST_SHARE * (supply - DESIGN_ROOM),
            "highest": supply + _HEADROOM,
            "set_point": room,
            "outdoor": net.outdoors(branches[0].room),
        }
        curve = HeatingCurve(**keys)
        return net.add("curve", curve, shown=False)["supply"] + self.shift

    def _add_hot_water(
        self, net: Network, branches: Sequence[Branch]
    ) -> tuple[Value, Value, Value]:
        """Returns whether it charges the tank, the supply for that (°C), and a day's heat (J)."""
        if self.hot_water is None:
            net.notice("tank_room has no effect without hot_water.", when=bool(self.tank_room))
            return 0.0, 0.0, 0.0
        sized = self.hot_water
        if sized.heater_power is None and sized.coil_conductance is None:
            # The rooms get nothing while it charges, so it takes all that they would.
            sized = filled_in(sized, coil_conductance=coil_for(sized, _load(branches)))
        tank = net.add("hot_water", sized)
        if self.tank_room is None:
            net.add("tank_room", Ambient(temperature=DESIGN_ROOM), shown=False)
            net.connect("hot_water.room", "tank_room.air")
        else:
            room, *others = net.rooms(self.tank_room)
            if others:
                raise ModelError(f"tank_room is {self.tank_room!r}. Name one room, as {room.path}.")
            net.connect("hot_water.room", room["air"])
        if "inlet" not in tank.terminals:
            return 0.0, 0.0, 0.0
        ends = (
            port_at(net, "from_supply", net["hot_supply"]),
            port_at(net, "to_coil", "hot_water.inlet"),
        )
        net.stream(*ends, flow=tank["coil_flow"], fluid=WATER)
        net.connect("hot_water.outlet", net["hot_return"])
        return tank["charging"], tank["coil_supply"], self.hot_water.daily_energy

    def _add_sources(
        self,
        net: Network,
        loop: WaterLoop,
        branches: Sequence[Branch],
        supply: Value,
        hot_water: Value,
    ) -> None:
        """Add the pump and the sources in series."""

        def needed() -> Value:
            return maximum(_load(branches) + hot_water / DAY, hot_water / _CHARGING_TIME)

        sources = heat_sources(
            self.boiler,
            self.heat_pump,
            has_other=self.external_heating,
            load=needed,
            outdoor=lambda: self._outdoor(branches),
            supply=supply,
        )
        parts = {"pump": self.pump, **sources}
        loop.close(parts, branches[0].room, is_open=self.external_heating)
        for name in sources:
            net.connect(net["supply_set_point"], f"{name}.set_point")
            if "to_coil" in net.terminals:
                net.connect(net["priority"], f"{name}.hot_water")


def _load(branches: Sequence[Branch]) -> Value:
    return total(branch.room.multiplier * branch.load for branch in branches)
