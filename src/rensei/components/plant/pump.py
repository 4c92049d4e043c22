"""A pump."""

from rensei.network.model.component import Component
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal


class Pump(Component):
    """A pump that moves a commanded flow of water. All its power warms the water.

    power = pressure_rise * |command|^3 * flow / (density * efficiency)
    """

    flow: float = parameter(
        0.05, unit="kg/s", at_least=0, description="At a command of 1", plausible=(None, 150)
    )
    pressure_rise: float = parameter(
        30000.0, unit="Pa", at_least=0, description="At that flow", plausible=(500, None)
    )
    efficiency: float = parameter(0.3, unit="1", above=0, at_most=1)
    water: float = parameter(1.0, unit="kg", above=0, description="That it holds")
    start_temperature: float = parameter(20.0, unit="degC")
    command: float = signal(
        1.0, unit="1", description="Share of the flow; negative runs backwards", plausible=(-2, 2)
    )

    def build(self, net: Network) -> None:
        water = net.node(
            "casing", capacity=WATER.specific_heat * self.water, start=self.start_temperature
        )
        inlet, outlet = net.fluid_port("inlet"), net.fluid_port("outlet")
        flow = net.stream(inlet, water, outlet, flow=self.flow * self.command, fluid=WATER)
        rated = self.pressure_rise * self.flow / (WATER.density * self.efficiency)
        net.notice(
            "efficiency has no effect, since pressure_rise is 0.",
            when=self._is_given("efficiency") and self.pressure_rise == 0,
        )
        net.output("mass_flow", flow, unit="kg/s")
        power = net.output("power", net.source(water, rated * abs(self.command) ** 3), unit="W")
        net.end_use(power, carrier="electricity", use="pumps")
