"""A fan coil unit."""

from typing import Any

from rensei.components.air.fixed_flow import FixedFlow
from rensei.components.hvac.air.cooling_coil import CoolingCoil
from rensei.components.hvac.air.heating_coil import CrossFlow
from rensei.components.hvac.stream import standard_density
from rensei.components.plant.water import check_flow, check_share, pass_through, tube_conductance
from rensei.math import clip, maximum
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR, WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.model.ports import Port
from rensei.network.symbolic.expression import Value

_USUAL_RISE = 0.7  # of the rated air, as a share of the rated return's excess over it
_USUAL_COOLING = 15000.0  # W for each m3/s
_USUAL_FAN = 300.0  # W for each m3/s
_STILL = 0.02  # the share of the air that passes by buoyancy while the fan is off
_LEAST_DROP = 0.25  # K at the rating; a flow that gives less cannot be meant
_COLDEST = -20.0  # °C, a set point that keeps the cooling coil's own valve open


class FanCoil(Component):
    """A fan that blows a room's air through a heating coil, and perhaps a cooling coil too.

        heat = Cw * (1 - exp(-Ca * (1 - exp(-NTU)) / Cw)) * (entering water - room)

    This is the cross-flow exchanger of `HeatingCoil`, fitted to the rated point. The circuit sets
    the water's flow, either way. With the fan off, 2 % of the air still passes. The fan's power is
    in proportion to `fan`, and warms the room. With a `cooling_rating` it has four pipes: chilled
    water passes a `CoolingCoil`, which condenses, from `cooling_inlet` to `cooling_outlet`.
    """

    rating: float = parameter(
        2000.0, unit="W", above=0, description="Heat at the rated point", plausible=(20, None)
    )
    rated_air: float = parameter(20.0, unit="degC")
    rated_supply: float = parameter(45.0, unit="degC", description="Of the entering water")
    rated_return: float = parameter(40.0, unit="degC", description="Of the leaving water")
    cooling_rating: float | None = parameter(
        None,
        unit="W",
        above=0,
        description="Sensible and latent, with water at 7 and 12 °C, and air at 27",
        plausible=(20, None),
    )
    air_flow: float | None = parameter(
        None, unit="m3/s", above=0, description="Else to suit the ratings", plausible=(None, 20)
    )
    fan_power: float | None = parameter(
        None, unit="W", at_least=0, description="Else 300 for each m3/s"
    )
    fan: float = signal(1.0, unit="1", description="Share of the air_flow")

    def build(self, net: Network) -> None:
        air_flow, speed = self._air_flow(), clip(self.fan, 0.0, 1.0)
        coil = CrossFlow(
            net, self.rating, air_flow, self.rated_air, self.rated_supply, self.rated_return
        )
        air = air_flow * standard_density(net) * maximum(speed, _STILL)
        room, water = net.heat_port("room"), net.node("water")
        flow = pass_through(net, [water])
        heat = net.link(water, room, conductance=tube_conductance(coil.air_side(air), flow))
        net.output("heat", heat, unit="W", description="From the heating coil")

        full = _USUAL_FAN * air_flow if self.fan_power is None else self.fan_power
        power = net.source(room, full * net.held(speed), label="fans")
        net.output("power", power, unit="W", description="Electric")
        net.end_use(power, carrier="electricity", use="fans")
        if self.cooling_rating is not None:
            self._add_cooling(net, room, self.cooling_rating, air_flow, air)
        check_flow(net, flow, self.rating / (WATER.specific_heat * _LEAST_DROP), "rating")
        check_share(net, "fan", self.fan)

    def _air_flow(self) -> Value:
        if self.air_flow is not None:
            return self.air_flow
        rise = _USUAL_RISE * maximum(self.rated_return - self.rated_air, 0.1)
        needed = self.rating / (AIR.density * AIR.specific_heat * rise)
        if self.cooling_rating is None:
            return needed
        return maximum(needed, self.cooling_rating / _USUAL_COOLING)

    def _add_cooling(
        self, net: Network, room: Port, rating: float, air_flow: Any, air: Any
    ) -> None:
        coil = CoolingCoil(rating=rating, air_flow=air_flow, valve="three-way", set_point=_COLDEST)
        part = net.add("cooling_coil", coil)
        net.add("blower", FixedFlow(flow=air))
        net.connect("blower.outlet", "cooling_coil.inlet")
        for port in "blower.inlet", "cooling_coil.outlet":
            net.connect(port, room)
        for end in "inlet", "outlet":
            net.expose(f"cooling_{end}", f"cooling_coil.water_{end}")
        net.output("cooling", part["cooling"], unit="W", description="Sensible and latent")
        net.output("condensation", part["condensation"], unit="kg/s")
