"""A packaged air conditioner with a furnace or a heat pump for each room."""

from collections.abc import Mapping
from typing import Literal, cast

from rensei.components.hvac.systems.packaged_unit import (
    CoolingSection,
    FurnaceSection,
    HeatPumpSection,
    Sizes,
    Unit,
)
from rensei.components.hvac.systems.parts import OutdoorNeed, by_name, outdoor_needs
from rensei.components.plant.served_rooms import SetPoint, conditioned_rooms
from rensei.errors import unknown
from rensei.math import total
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal


class PackagedUnits(Component):
    """Gives each room that it `serves` a unit of its own, as on a roof or in a furnace's closet.

    The room's air passes a `MixingBox`, a `DXCoolingCoil`, a `DXHeatingCoil` if there is a
    `heat_pump`, a `Furnace` and a fan of one speed. An ideal thermostat holds the set points of the
    room's use, and the cycles of the coils are averaged. The fan runs on while the room needs
    outdoor air ("auto"), always ("continuous"), or only with the coils ("cycling"). An `economiser`
    cools with outdoor air first, while the fan runs on. Sizes that are left out follow from the
    rooms' design loads and their outdoor air. A rating of 0 leaves that coil out.
    """

    serves: str | list[str]
    rooms: Mapping[str, Sizes] = {}
    cooling: CoolingSection = cast(CoolingSection, {})
    furnace: FurnaceSection | None = None  # else of gas, or electric behind a heat pump
    heat_pump: HeatPumpSection | None = None
    fan_mode: Literal["auto", "continuous", "cycling"] = "auto"
    outdoor_air: bool = True  # False if the units only recirculate
    economiser: bool = False
    high_limit: float = parameter(
        21.0, unit="degC", description="Of the outdoor air", applies="only with an economiser"
    )
    flow: float | None = parameter(
        None, unit="m3/s", above=0, description="Of each unit", plausible=(None, 500)
    )
    fan_pressure: float = parameter(400.0, unit="Pa", at_least=0, plausible=(5, 10000))
    fan_efficiency: float = parameter(0.6, unit="1", above=0, at_most=1)
    heating_oversize: float = parameter(
        1.25, unit="1", above=0, plausible=(None, 5), applies="only to sizes that are left out"
    )
    cooling_oversize: float = parameter(
        1.15, unit="1", above=0, plausible=(None, 5), applies="only to sizes that are left out"
    )
    heating_set_point: float = signal(20.0, unit="degC", description="Else those of the uses")
    cooling_set_point: float = signal(26.0, unit="degC", description="Else those of the uses")
    ventilation: float = signal(1.0, unit="1", description="A factor on the rooms' outdoor air")

    def build(self, net: Network) -> None:
        low, high = (SetPoint(self, name) for name in ("heating_set_point", "cooling_set_point"))
        rooms = by_name(
            conditioned_rooms(net, self.serves, everywhere=low.is_given or high.is_given)
        )
        for name in self.rooms.keys() - rooms.keys():
            raise unknown(f"{net.path}.rooms: it", "served room", name, rooms)
        needs = outdoor_needs(net, [*rooms.values()]) if self.outdoor_air else {}
        powers = []
        for name, room in rooms.items():
            unit = Unit(net, self, name, room, needs.get(room, OutdoorNeed(0.0, 0.0)))
            powers.append((room.multiplier, unit.add(low.in_room(room), high.in_room(room))))
        for name, meaning in (
            ("heating", "By the coils"),
            ("cooling", "By the coils, sensible and latent"),
            ("latent_cooling", ""),
            ("fuel_power", "Of the furnaces"),
            ("compressor_power", "With the outdoor fans"),
            ("fan_power", "Of the supply and draft fans"),
        ):
            summed = total(copies * power for copies, own in powers for power in own[name])
            net.output(name, summed, unit="W", description=meaning)
