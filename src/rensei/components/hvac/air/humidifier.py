"""A humidifier in a duct."""

from typing import Literal

from rensei.components.constants import SEA_LEVEL
from rensei.components.hvac.control import count_unmet
from rensei.components.hvac.stream import TINY, air_stream
from rensei.components.psychrometrics import LATENT_HEAT, saturated, wet_bulb
from rensei.math import clip, maximum, minimum
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Value

_STEAM = 2.613e6  # J/kg, to boil water that comes at 15 °C
_MISSED = 2e-4  # kg/kg below the set point, beyond which it is unmet


class Humidifier(Component):
    """Adds vapour to air until its humidity ratio X is at a `set_point`, as far as it can.

        vapour = flow * (set_point - X), within 0 and `capacity`
        vapour <= effectiveness * flow * (X at saturation - X)

    "steam" leaves the air's temperature as it is, and takes 2.613 MJ/kg / efficiency of its
    `carrier`. An "evaporative" one takes the latent heat from the air, which can saturate at its
    wet-bulb temperature (ASHRAE Handbook of HVAC Systems and Equipment, Humidifiers).
    """

    kind: Literal["steam", "evaporative"] = "steam"
    capacity: float = parameter(0.01, unit="kg/s", at_least=0, plausible=(None, 1))
    effectiveness: float = parameter(0.9, unit="1", at_least=0, at_most=1)
    efficiency: float = parameter(0.95, unit="1", above=0, at_most=1, applies="only to steam")
    carrier: str = "electricity"
    set_point: float = signal(0.006, unit="kg/kg", plausible=(None, 0.05))

    def build(self, net: Network) -> None:
        air, pressure = air_stream(net), net.site("pressure", SEA_LEVEL)
        humidity = air.entering_humidity
        limit: Value = air.entering
        if self.kind == "evaporative":
            limit = wet_bulb(air.entering, humidity, pressure)
        room = self.effectiveness * maximum(net.held(saturated(limit, pressure)) - humidity, 0.0)
        vapour = minimum(air.flow * clip(self.set_point - humidity, 0.0, room), self.capacity)
        vapour = net.source(air.leaving_humidity, vapour)
        if self.kind == "steam":
            power = net.output("power", vapour * _STEAM / self.efficiency, unit="W")
            net.end_use(power, carrier=self.carrier, use="humidification")
        else:
            net.source(air.leaving, -LATENT_HEAT * vapour, label="evaporation")
        net.output("vapour", vapour, unit="kg/s")
        net.output("outlet_humidity", air.leaving_humidity, unit="kg/kg")
        is_short = (self.set_point - air.leaving_humidity > _MISSED) & (air.flow > TINY)
        count_unmet(net, is_short)
