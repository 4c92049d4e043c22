"""A fan with a variable speed."""

from itertools import accumulate
from operator import mul

from rensei.components.hvac.stream import TINY, air_stream, standard_density
from rensei.components.plant.water import check_share
from rensei.math import clip, maximum, minimum, total
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal

_FADE = 0.05  # the share of the flow below which the curve's constant falls to 0 with it


class VariableFan(Component):
    """A variable-speed fan, whose power follows its flow and warms the air.

        power = flow * pressure_rise / efficiency * (c0 + c1 x + c2 x^2 + ...)

    x is the share of `flow` that passes, and c is `curve`. The default is the curve of ASHRAE
    Standard 90.1, appendix G; [0, 0, 0, 1] is the fan law, and [0, 1] a fan that cycles. Above its
    `flow` the power rises with the cube. It moves `command` times its flow, unless it `follows`:
    then it moves whatever the rest of the circuit sets, as VAV boxes do.
    """

    flow: float = parameter(1.0, unit="m3/s", above=0, plausible=(None, 500))
    pressure_rise: float = parameter(
        750.0, unit="Pa", at_least=0, description="At that flow", plausible=(5, 10000)
    )
    efficiency: float = parameter(0.65, unit="1", above=0, at_most=1, description="With its motor")
    air_share: float = parameter(
        1.0, unit="1", at_least=0, at_most=1, description="Of the power, that warms the air"
    )
    curve: tuple[float, ...] = (0.0013, 0.1470, 0.9506, -0.0998)
    follows: bool = False
    command: float = signal(
        1.0, unit="1", description="Share of the flow", applies="only if it does not follow"
    )

    def build(self, net: Network) -> None:
        full = self.flow * standard_density(net)
        if self.follows:
            air = air_stream(net)
        else:
            air = air_stream(net, full * clip(self.command, 0.0, 1.0))
            check_share(net, "command", self.command)
        share = air.flow / full
        within, beyond = minimum(share, 1.0), maximum(share, 1.0)
        terms = minimum(share / _FADE, 1.0), *accumulate([within] * len(self.curve), mul)
        load = maximum(total(map(mul, self.curve, terms)), 0.0) * beyond * beyond * beyond
        power = net.held(self.flow * self.pressure_rise / self.efficiency * load)
        heat = net.source(air.leaving, self.air_share * power, label="fans")
        net.end_use(power, carrier="electricity", use="fans")
        net.output("power", power, unit="W", description="Electric")
        net.output("mass_flow", air.signed_flow, unit="kg/s")
        net.output("temperature_rise", heat / maximum(air.rate, TINY), unit="K")
        message = "its curve gives {} at full flow. Give coefficients that add up to 1."
        net.notice(message, when=abs(sum(self.curve) - 1) > 0.1, value=float(sum(self.curve)))
        message = "it passes {} times its flow, so its power is extrapolated. Raise `flow`."
        net.notice(message, when=share > 1.1, value=share)
