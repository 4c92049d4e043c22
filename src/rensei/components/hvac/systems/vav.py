"""An air handler with variable-air-volume boxes."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import ClassVar, cast

from rensei.components.building.entries import HoldsParts
from rensei.components.hvac.air.cooling_coil import CoolingCoil
from rensei.components.hvac.air.fan import VariableFan
from rensei.components.hvac.air.heat_recovery import HeatRecovery
from rensei.components.hvac.air.heating_coil import ElectricCoil, HeatingCoil
from rensei.components.hvac.air.humidifier import Humidifier
from rensei.components.hvac.air.junction import AirJunction
from rensei.components.hvac.air.mixing_box import MixingBox
from rensei.components.hvac.air.vav_box import VAVBox
from rensei.components.hvac.sources.boiler import Boiler
from rensei.components.hvac.sources.chiller import Chiller
from rensei.components.hvac.stream import TINY, standard_density
from rensei.components.hvac.systems.parts import (
    add_copies,
    by_name,
    filled_in,
    outdoor_needs,
    port_at,
)
from rensei.components.hvac.systems.vav_sizing import Sizes, Zone
from rensei.components.hvac.systems.water_loop import WaterLoop, heat_sources
from rensei.components.hvac.water.circulation_pump import CirculationPump
from rensei.components.plant.heat_pump import HeatPump
from rensei.components.plant.served_rooms import SetPoint, conditioned_rooms
from rensei.errors import ModelError, unknown
from rensei.math import clip, maximum, nominal, total
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.model.rooms import DeclaredRoom
from rensei.network.symbolic.expression import Value

_DUCT_TIME = 5.0  # s for which the full flow stays in the return duct
_DEAD_BAND = 0.03  # K either side of the target, so that no coil runs beside the economiser
_FOR_BOILER, _FOR_HEAT_PUMP = (70.0, 50.0), (45.0, 35.0)  # °C, of the supply and the return
_CHILLED, _CHILLED_BELOW, _CHILLED_SPREAD = 7.0, 6.0, 5.0  # °C at most; K below the air; K
_SIZING = {"flow", "highest_temperature", "least_share", "rating", "rated_supply", "bypass_factor"}
_PARTS = (
    *("box", "rooms", "mixing_box", "heat_recovery", "cooling_coil", "heating_coil"),
    *("electric_coil", "humidifier", "fan", "boiler", "heat_pump", "chiller"),
    *("hot_pump", "chilled_pump"),
)


class VAV(HoldsParts, Component):
    """Heats, cools and ventilates the rooms that it `serves`, with a `VAVBox` for each.

    The return air passes the mixing box, the cooling coil, the heating coil, a `humidifier` if
    there is one, and the fan. They aim to let it leave the fan at `supply_temperature` + `shift`.
    The mixing box takes in the outdoor air of the rooms' uses, through `heat_recovery` if there is
    one. Each part is a table of that component's keys: `box` for all rooms, and `rooms` for single
    ones. Sizes that are left out follow from the design loads.

    A `boiler` or a `heat_pump` gives the hot water, and a `chiller` the chilled water. With
    `external_heating` or `external_cooling`, your own source does: connect it from the port
    `hot_outlet` to `hot_inlet`, or from `chilled_outlet` to `chilled_inlet`.
    """

    shows_parts: ClassVar[bool] = True

    serves: str | list[str]
    box: VAVBox = cast(VAVBox, {})
    rooms: Mapping[str, VAVBox] = {}
    mixing_box: MixingBox = cast(MixingBox, {})
    heat_recovery: HeatRecovery | None = None
    cooling_coil: CoolingCoil = cast(CoolingCoil, {})
    heating_coil: HeatingCoil | None = None  # the default if anything else needs hot water
    electric_coil: ElectricCoil | None = None  # the default otherwise
    humidifier: Humidifier | None = None
    fan: VariableFan = cast(VariableFan, {})
    boiler: Boiler | None = None  # the default, with no other source
    heat_pump: HeatPump | None = None  # on outdoor air
    chiller: Chiller | None = None  # air-cooled; the default, with no other source
    hot_pump: CirculationPump = cast(CirculationPump, {})
    chilled_pump: CirculationPump = cast(CirculationPump, {})
    external_heating: bool = False
    external_cooling: bool = False
    oversize: float = parameter(
        1.2, unit="1", above=0, plausible=(0.3, 5), applies="only to boxes with no flow"
    )
    supply_temperature: float = parameter(13.0, unit="degC", at_least=9, at_most=20)
    shift: float = signal(0.0, unit="K", description="Of the supply temperature")
    on: float = signal(1.0, unit="1", description="At 0 air flows only to hold a set point")
    heating_set_point: float = signal(20.0, unit="degC", description="Else those of the uses")
    cooling_set_point: float = signal(26.0, unit="degC", description="Else those of the uses")

    def _part_fields(self) -> Sequence[str]:
        return _PARTS

    def build(self, net: Network) -> None:
        low, high = (SetPoint(self, name) for name in ("heating_set_point", "cooling_set_point"))
        rooms = conditioned_rooms(net, self.serves, everywhere=low.is_given or high.is_given)
        needs, on = outdoor_needs(net, rooms), clip(self.on, 0.0, 1.0)
        zones = self._zones(net, {room: nominal(need.peak) for room, need in needs.items()})
        sizes = Sizes([*zones.values()], nominal(self.supply_temperature))
        has_water = any(zone.box.reheat == "water" for zone in zones.values())
        has_water |= any((self.heating_coil, self.boiler, self.heat_pump, self.external_heating))
        hot = WaterLoop(net, "hot") if has_water else None
        is_idle = not has_water and "hot_pump" in self.model_fields_set
        net.notice("hot_pump has no effect, since nothing needs hot water.", when=is_idle)

        ducts = net.passage("supply"), net.passage("return")
        supply = net.space_port("supply_duct", ducts[0])
        for name, zone in zones.items():
            set_points = low.in_room(zone.room), high.in_room(zone.room)
            box = self._add_box(net, name, zone, set_points, needs[zone.room].present)
            net.connect(supply, box["inlet"])
            air = port_at(net, f"{name}_return", zone.room["air"])
            net.stream(air, ducts[1], flow=box["mass_flow"], fluid=AIR)
            add_copies(net, zone.room, (ducts[0], air, ducts[1]), box["mass_flow"], AIR)
            if hot and zone.box.reheat == "water":
                hot.feed(box, zone.room)
        outdoor_air = on * total(room.multiplier * need.present for room, need in needs.items())
        fan = net.add("fan", filled_in(self.fan, flow=_at_site(net, sizes.flow), follows=True))
        target = self.supply_temperature + self.shift - fan["temperature_rise"]
        coils = self._coils(sizes, target, has_water=has_water)
        parts = {name: net.add(name, part) for name, part in coils.items()}
        for name, part in parts.items():
            part.relies_on(*_SIZING & getattr(getattr(self, name), "model_fields_set", set()))
        if self.humidifier:
            parts["humidifier"] = net.add("humidifier", self.humidifier)
        for before, after in pairwise([*parts.values(), fan]):
            net.connect(before["outlet"], after["inlet"])
        net.stream(port_at(net, "discharge", "fan.outlet"), ducts[0], fluid=AIR)
        # The return duct's air is a node, which keeps the coupling among the rooms sparse.
        net.add("return_duct", AirJunction(volume=_DUCT_TIME * sizes.flow), shown=False)
        net.stream(ducts[1], port_at(net, "intake", "return_duct.port"), fluid=AIR)
        self._add_mixing(net, rooms[0], target, outdoor_air, fan["mass_flow"])

        self._add_chilled_water(net, rooms[0], coils["cooling_coil"], parts["cooling_coil"])
        if hot:
            if "heating_coil" in parts:
                hot.feed(parts["heating_coil"])
            preheat = getattr(coils.get("heating_coil"), "rating", 0.0)
            self._add_hot_water(hot, rooms[0], sizes.reheat + preheat)
        net.output("supply_air", ducts[0], unit="degC")
        net.output("return_air", ducts[1], unit="degC")

    def _zones(self, net: Network, outdoor_air: Mapping[DeclaredRoom, float]) -> dict[str, Zone]:
        named, zones = by_name([*outdoor_air]), {}
        for name in self.rooms.keys() - named.keys():
            raise unknown(f"{net.path}.rooms: it", "served room", name, named)
        common = {key: getattr(self.box, key) for key in self.box.model_fields_set}
        for name, room in named.items():
            box = filled_in(self.rooms[name], **common) if name in self.rooms else self.box
            design = nominal(self.supply_temperature), nominal(self.oversize)
            zone = Zone.sized(room, box, outdoor_air[room], *design)
            zones[f"{name}_room" if name in type(self).model_fields else name] = zone
        return zones

    def _add_box(
        self, net: Network, name: str, zone: Zone, set_points: tuple[Value, Value], needed: Value
    ) -> Network:
        """Add a room's box, whose least flow covers the outdoor air (m3/s) that is `needed`."""
        room, (low, high) = zone.room, set_points
        box = filled_in(zone.box, flow=_at_site(net, zone.flow), cooling_set_point=high)
        if box.reheat != "none":
            box = filled_in(box, heating_set_point=low, rated_air=self.supply_temperature)
        if box.reheat == "water":
            box = filled_in(box, **self._hot_water)
        part = net.add(name, filled_in(box, least_flow=needed, on=self.on), copies=room.multiplier)
        part.relies_on(*_SIZING & zone.box.model_fields_set)
        net.connect(part["outlet"], room["air"])
        net.connect(part["room"], room["air"])
        room.count_set_points(heating=part["heating_set_point"], cooling=part["cooling_set_point"])
        return part

    def _add_mixing(
        self, net: Network, room: DeclaredRoom, target: Value, outdoor_air: Value, flow: Value
    ) -> None:
        """Add the mixing box and the heat recovery."""
        box = filled_in(self.mixing_box, least_outdoor_air=outdoor_air)
        box = box.model_copy(update={"sensor": True})
        if box.economiser != "none":
            box = filled_in(box, set_point=target)
        mixing, outdoors = net.add("mixing_box", box), net.outdoors(room)
        net.connect("return_duct.port", mixing["return_air"])
        net.connect("cooling_coil.inlet", mixing["supply_air"])
        ends = [mixing[name] for name in ("outdoors", "outdoor_air", "exhaust_air")]
        if (recovery := self.heat_recovery) is not None:
            if recovery.bypass:  # it recovers no more than the mixed air needs
                share = mixing["least_outdoor_air"] * standard_density(net) / maximum(flow, TINY)
                returned = mixing["return_air"]
                needed = returned + (target - returned) / clip(share, TINY, 1.0)
                recovery = filled_in(recovery, set_point=needed)
            part = net.add("heat_recovery", recovery)
            net.connect(part["supply_air"], ends[1])
            net.connect(part["extract_air"], ends[2])
            ends[1:] = part["outdoor_air"], part["exhaust_air"]
        for end in ends:
            net.connect(outdoors, end)

    def _coils(self, sizes: Sizes, target: Value, *, has_water: bool) -> dict[str, Component]:
        """The central coils in their order, sized, and aiming at a `target` (°C)."""
        chilled = min(_CHILLED, nominal(self.supply_temperature) - _CHILLED_BELOW)
        cooling = filled_in(self.cooling_coil, set_point=target + _DEAD_BAND, air_flow=sizes.flow)
        cooling = filled_in(cooling, rated_supply=chilled)
        cooling = filled_in(cooling, rated_return=cooling.rated_supply + _CHILLED_SPREAD)
        if "rating" not in cooling.model_fields_set:
            rating = (1 - cooling.bypass_factor) * sizes.cooling_coil["rating"]
            cooling = filled_in(cooling, **sizes.cooling_coil | {"rating": rating})
        coils: dict[str, Component] = {"cooling_coil": cooling}
        heaters: dict[str, HeatingCoil | ElectricCoil] = {}
        if self.heating_coil or (has_water and not self.electric_coil):
            coil = self.heating_coil or HeatingCoil()
            if "rating" not in coil.model_fields_set:
                coil = filled_in(coil, **sizes.heating_coil)
            heaters["heating_coil"] = filled_in(coil, air_flow=sizes.flow, **self._hot_water)
        if self.electric_coil or not has_water:
            heaters["electric_coil"] = self.electric_coil or ElectricCoil()
        for name, heater in heaters.items():
            if "rating" not in heater.model_fields_set:
                heater = filled_in(heater, rating=sizes.heating_coil["rating"])
            coils[name] = filled_in(heater, set_point=target - _DEAD_BAND)
        return coils

    def _add_chilled_water(
        self, net: Network, room: DeclaredRoom, coil: Component, built: Network
    ) -> None:
        assert isinstance(coil, CoolingCoil)
        loop = WaterLoop(net, "chilled")
        loop.feed(built)
        parts: dict[str, Component] = {"chilled_pump": self.chilled_pump}
        if self.chiller or not self.external_cooling:
            chiller = filled_in(self.chiller or Chiller(), set_point=coil.rated_supply)
            if chiller.water_source:
                raise ModelError(
                    "its chiller is air-cooled. Connect one with a water source as an external "
                    "source."
                )
            chiller = filled_in(chiller, start_temperature=coil.rated_supply)
            parts["chiller"] = chiller if chiller.table else filled_in(chiller, rating=coil.rating)
        loop.close(parts, room, is_open=self.external_cooling)

    def _add_hot_water(self, loop: WaterLoop, room: DeclaredRoom, load: float) -> None:
        supply = self._hot_water["rated_supply"]
        sources = heat_sources(
            self.boiler,
            self.heat_pump,
            has_other=self.external_heating,
            load=lambda: load,
            outdoor=lambda: room.design_outdoor("heating"),
            supply=supply,
        )
        parts = {
            name: filled_in(source, set_point=supply, start_temperature=supply)
            for name, source in sources.items()
        }
        loop.close({"hot_pump": self.hot_pump, **parts}, room, is_open=self.external_heating)

    @property
    def _hot_water(self) -> dict[str, float]:
        """The temperatures (°C) for which the heating coils are rated."""
        supply, back = _FOR_HEAT_PUMP if self.heat_pump else _FOR_BOILER
        return {"rated_supply": supply, "rated_return": back}


def _at_site(net: Network, flow: float) -> Value:
    """The flow (m3/s) at the site that has the mass of this one at sea level."""
    return flow * AIR.density / standard_density(net)
