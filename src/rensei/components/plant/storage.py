"""Stratified storage in tanks."""

from itertools import pairwise
from math import pi

from rensei.math import sqrt, total
from rensei.network.component import Component
from rensei.network.expression import Expression
from rensei.network.fluids import WATER
from rensei.network.network import Network
from rensei.network.parameters import parameter


class Storage(Component):
    """Upright water tanks in series, each of well-mixed layers (Okuyama, 7.3.3).

        layer capacity * dT/dt = flow * c * (upstream - T) + conduction - losses

    A positive flow enters at the `inlet`, on top of the first tank, and runs down each tank in
    turn to the `outlet`; a negative one runs back. Tops and sides lose heat to `air`, bottoms to
    `ground`.
    """

    tanks: int = parameter(3, unit="1", at_least=1, at_most=100)
    layers: int = parameter(4, unit="1", at_least=1, at_most=1000, description="In each tank")
    volume: float = parameter(0.3, unit="m3", above=0, description="Of each tank")
    height: float = parameter(1.5, unit="m", above=0)
    u_value: float = parameter(0.6, unit="W/(m2.K)", at_least=0, description="Of the tanks' skins")
    conductivity: float = parameter(0.6, unit="W/(m.K)", at_least=0, description="Between layers")
    start_temperature: float = parameter(20.0, unit="degC")

    def build(self, net: Network) -> None:
        inlet, outlet = net.fluid_port("inlet"), net.fluid_port("outlet")
        air, ground = net.heat_port("air"), net.heat_port("ground")
        section, depth = self.volume / self.height, self.height / self.layers
        side = 2 * sqrt(pi * section) * depth
        capacity = WATER.density * WATER.specific_heat * section * depth
        water: list[Expression] = []
        losses = []
        for tank in range(1, self.tanks + 1):
            layers = [
                net.node(
                    f"tank_{tank}.layer_{layer}", capacity=capacity, start=self.start_temperature
                )
                for layer in range(1, self.layers + 1)
            ]
            for upper, lower in pairwise(layers):
                net.link(upper, lower, conductance=self.conductivity * section / depth)
            losses += [net.link(layer, air, conductance=self.u_value * side) for layer in layers]
            losses.append(net.link(layers[0], air, conductance=self.u_value * section))
            losses.append(net.link(layers[-1], ground, conductance=self.u_value * section))
            water += layers
        net.stream(inlet, *water, outlet, fluid=WATER)
        net.output("top_temperature", water[0], unit="degC", description="At the inlet")
        net.output("bottom_temperature", water[-1], unit="degC", description="At the outlet")
        net.output("mean_temperature", total(water) / len(water), unit="degC")
        net.output("loss", total(losses), unit="W", description="To air and ground")
