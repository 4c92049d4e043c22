"""A component of one's own. Try `rensei run examples/radiator.py:Radiator`."""

from rensei import WATER, Component, Network, parameter


class Radiator(Component):
    """heat = rating * (|water - room| / 50 K)^0.3 * (water - room)"""

    rating: float = parameter(30.0, unit="W/K", above=0, description="At 50 K above the room")
    water: float = parameter(8.0, unit="kg", above=0)

    def build(self, net: Network) -> None:
        water = net.node("temperature", capacity=WATER.specific_heat * self.water)
        net.stream(net.fluid_port("supply"), water, net.fluid_port("drain"))
        room = net.heat_port("room")
        heat = net.link(water, room, conductance=self.rating * (abs(water - room) / 50) ** 0.3)
        net.output("heat", heat, unit="W")
