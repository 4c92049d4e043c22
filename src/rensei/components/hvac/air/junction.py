"""Where ducts meet."""

from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter


class AirJunction(Component):
    """A little well-mixed air, to whose `port` any number of fluid ports connect.

        density * volume * dT/dt = sum(inflow * (its T - this T)), and likewise for each tracer

    The flow of one branch follows from the others', which fans or boxes must set.
    """

    volume: float = parameter(1.0, unit="m3", above=0, plausible=(None, 1e5))
    start_temperature: float = parameter(20.0, unit="degC")

    def build(self, net: Network) -> None:
        mass = AIR.density * self.volume
        mixed = net.node("mixed", capacity=AIR.specific_heat * mass, start=self.start_temperature)
        net.space_port("port", mixed, conditions={"mass": mass, "volume": self.volume})
        net.output("temperature", mixed, unit="degC")
