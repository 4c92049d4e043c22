"""A duct with a fan."""

from math import pi

from rensei.components.air.physics.properties import MAX_FLOW
from rensei.math import total
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal


class DuctFan(Component):
    """A fan that moves a commanded flow of air through a round duct.

        power = pressure_rise * |command|^3 * flow / (density * efficiency)

    All the power warms the air at the `inlet`. The duct is well-mixed segments in series, each
    losing heat to the `surroundings`.
    """

    flow: float = parameter(
        0.2, unit="kg/s", at_least=0, description="At a command of 1", plausible=(None, MAX_FLOW)
    )
    pressure_rise: float = parameter(
        100.0, unit="Pa", at_least=0, description="At that flow", plausible=(2, None)
    )
    efficiency: float = parameter(0.5, unit="1", above=0, at_most=1)
    length: float = parameter(5.0, unit="m", above=0, plausible=(None, 400))
    diameter: float = parameter(0.25, unit="m", above=0, plausible=(None, 4))
    u_value: float = parameter(1.0, unit="W/(m2.K)", at_least=0, description="Of the duct's wall")
    wall_capacity: float = parameter(
        2000.0, unit="J/(m2.K)", at_least=0, description="Its metal", plausible=(50, None)
    )
    segments: int = parameter(3, unit="1", at_least=1, at_most=1000)
    start_temperature: float = parameter(20.0, unit="degC")
    command: float = signal(
        1.0, unit="1", description="Share of the flow; negative runs backwards", plausible=(-5, 5)
    )

    def build(self, net: Network) -> None:
        inlet, outlet = net.fluid_port("inlet"), net.fluid_port("outlet")
        surroundings = net.heat_port("surroundings")
        skin = pi * self.diameter * self.length / self.segments
        capacity = skin * (self.wall_capacity + AIR.density * AIR.specific_heat * self.diameter / 4)
        air = [
            net.node(f"segment_{index + 1}", capacity=capacity, start=self.start_temperature)
            for index in range(self.segments)
        ]
        flow = net.stream(inlet, *air, outlet, flow=self.flow * self.command, fluid=AIR)
        rated = self.pressure_rise * self.flow / (AIR.density * self.efficiency)
        power = net.source(air[0], rated * abs(self.command) ** 3)
        loss = total(net.link(node, surroundings, conductance=self.u_value * skin) for node in air)
        net.output("mass_flow", flow, unit="kg/s")
        net.output("outlet_temperature", air[-1], unit="degC")
        net.output("power", power, unit="W", description="Of the fan")
        net.end_use(power, carrier="electricity", use="fans")
        net.output("loss", loss, unit="W", description="To the surroundings")
