"""A mixing box with an economiser."""

from typing import Literal

from rensei.components.hvac.stream import TINY, standard_density
from rensei.components.psychrometrics import enthalpy
from rensei.math import clip, maximum
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR, HUMIDITY
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Expression, Value

_BAND = 1.0  # K, across which a limit closes the economiser


class MixingBox(Component):
    """Replaces a share of the `return_air` by `outdoor_air`, and exhausts as much.

        supply = share * outdoor + (1 - share) * return, for heat and for each tracer

    The share brings in `least_outdoor_air`, as far as the supply's flow allows. An `economiser`
    opens further, to cool the supply to `set_point`. It does so while the outdoor air is below
    `high_limit`, and below the return air in "temperature", or in both that and "enthalpy". Each
    limit acts across 1 K. With a `sensor` it judges the outdoor air at the heat port `outdoors`,
    as it must behind a `HeatRecovery`. A fan sets the supply's flow. Reversed air passes unmixed.
    """

    economiser: Literal["none", "temperature", "enthalpy"] = "temperature"
    sensor: bool = False
    high_limit: float = parameter(21.0, unit="degC", applies="only with an economiser")
    least_outdoor_air: float = signal(0.1, unit="m3/s", plausible=(None, 500))
    set_point: float = signal(13.0, unit="degC", applies="only with an economiser")

    def build(self, net: Network) -> None:
        returned, outdoor = net.fluid_port("return_air"), net.fluid_port("outdoor_air")
        split, mixed = net.passage("split"), net.passage("mixed")
        signed = net.stream(returned, split, mixed, net.fluid_port("supply_air"), fluid=AIR)
        supply = maximum(signed, 0.0)
        least = self.least_outdoor_air * standard_density(net) / maximum(supply, TINY)
        sensed = net.heat_port("outdoors") if self.sensor else outdoor
        share = net.held(clip(maximum(least, self._opening(net, sensed, returned)), 0.0, 1.0))
        flow = net.held(share * net.held(supply))
        net.stream(split, net.fluid_port("exhaust_air"), flow=flow)
        net.stream(split, mixed, flow=-flow)  # what is exhausted is not recirculated
        net.stream(outdoor, mixed, flow=flow)
        net.output("outdoor_share", share, unit="1")
        net.output("outdoor_flow", flow / standard_density(net), unit="m3/s")
        net.output("temperature", mixed, unit="degC", description="Of the mixed air")

    def _opening(self, net: Network, outdoor: Expression, returned: Expression) -> Value:
        """The share of outdoor air that the economiser asks for."""
        if self.economiser == "none":
            return 0.0
        margins: list[Value] = [self.high_limit - outdoor + _BAND / 2, returned - outdoor]
        if self.economiser == "enthalpy":
            fresh, stale = (enthalpy(it, net.tracer(it, HUMIDITY)) for it in (outdoor, returned))
            margins.append((stale - fresh) / AIR.specific_heat)
        share = clip((returned - self.set_point) / maximum(returned - outdoor, TINY), 0.0, 1.0)
        for margin in margins:
            share *= clip(margin / _BAND, 0.0, 1.0)
        return share
