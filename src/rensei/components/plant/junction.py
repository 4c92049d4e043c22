"""Where pipes meet."""

from rensei.network.model.component import Component
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter


class Junction(Component):
    """A little well-mixed water, to whose `port` any number of fluid ports connect.

    The flow of one branch follows from the others', which pumps or valves must set.
    """

    water: float = parameter(1.0, unit="kg", above=0, description="That it holds")
    start_temperature: float = parameter(20.0, unit="degC")

    def build(self, net: Network) -> None:
        capacity = WATER.specific_heat * self.water
        mixed = net.node("mixed", capacity=capacity, start=self.start_temperature)
        net.space_port("port", mixed)
        net.output("temperature", mixed, unit="degC")
