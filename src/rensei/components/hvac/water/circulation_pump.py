"""A pump whose flow the valves set."""

from rensei.components.plant.water import pass_through
from rensei.network.model.component import Component
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter


class CirculationPump(Component):
    """A variable-speed pump that keeps its pressure rise, and passes whatever the valves let by.

        power = pressure_rise * |mass_flow| / (density * efficiency)

    The `water_share` of the power warms the water, and the rest leaves the model. It holds no
    water.
    """

    pressure_rise: float = parameter(30000.0, unit="Pa", at_least=0, plausible=(500, None))
    efficiency: float = parameter(0.3, unit="1", above=0, at_most=1, description="Wire to water")
    water_share: float = parameter(1.0, unit="1", at_least=0, at_most=1)

    def build(self, net: Network) -> None:
        water = net.passage("casing")
        flow = pass_through(net, [water])
        power = self.pressure_rise * net.held(abs(flow)) / (WATER.density * self.efficiency)
        net.source(water, net.held(self.water_share * power * (flow > 0)))
        net.output("mass_flow", flow, unit="kg/s")
        net.output("power", power, unit="W", description="Electric")
        net.end_use(power, carrier="electricity", use="pumps")
