"""Ideal heating and cooling."""

from rensei.math import clip, maximum, total
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal


class IdealLoads(Component):
    """Gives or takes whatever heat keeps the air of rooms between two set points.

    After a jump in a set point the air reaches it at once, as far as the capacity allows. The port
    is `room`; with several rooms, the ports are `room_1`, `room_2` and so on, each with the full
    capacity, and the outputs are totals.
    """

    rooms: int = parameter(1, unit="1", at_least=1, at_most=100_000)
    heating_capacity: float = parameter(1e9, unit="W", at_least=0)
    cooling_capacity: float = parameter(1e9, unit="W", at_least=0)
    heating_set_point: float = signal(20.0, unit="degC")
    cooling_set_point: float = signal(27.0, unit="degC")
    heating_on: float = signal(1.0, unit="1", description="The share of the capacity at hand")
    cooling_on: float = signal(1.0, unit="1", description="The share of the capacity at hand")

    def build(self, net: Network) -> None:
        names = (
            ["room"] if self.rooms == 1 else [f"room_{index + 1}" for index in range(self.rooms)]
        )
        heats = [
            net.hold(
                net.heat_port(name),
                low=self.heating_set_point,
                high=self.cooling_set_point,
                most_heating=self.heating_capacity * clip(self.heating_on, 0.0, 1.0),
                most_cooling=self.cooling_capacity * clip(self.cooling_on, 0.0, 1.0),
            )
            for name in names
        ]
        net.output("heating", total(maximum(heat, 0.0) for heat in heats), unit="W")
        net.output("cooling", total(maximum(-heat, 0.0) for heat in heats), unit="W")
