"""A battery that stores the surplus of a building's own electricity."""

from rensei.constants import KILOWATT_HOUR
from rensei.math import clip, maximum, minimum, sqrt
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal


class Battery(Component):
    """A store of electricity with a constant efficiency, half of whose loss is on each way.

        capacity * d(charge)/dt = sqrt(efficiency) * charging - discharging / sqrt(efficiency)

    It finds the consumers and generators of its system by itself, and keeps their sum at
    `grid_power` as far as its power and its charge allow. So by default it takes up any surplus,
    and covers any demand. Several batteries act in turn. The losses warm no room.
    """

    capacity: float = parameter(
        10.0, unit="kWh", above=0, description="That it can store", plausible=(None, 5000)
    )
    rated_power: float = parameter(
        5000.0, unit="W", at_least=0, description="In either direction", plausible=(50, None)
    )
    efficiency: float = parameter(0.9, unit="1", above=0, at_most=1, description="Round trip")
    start_charge: float = parameter(0.0, unit="1", at_least=0, at_most=1)
    grid_power: float = signal(0.0, unit="W", description="The import that it aims at")

    def build(self, net: Network) -> None:
        capacity, one_way = self.capacity * KILOWATT_HOUR, sqrt(self.efficiency)
        charge = net.node("charge", capacity=capacity, start=self.start_charge, unit="1")
        surplus = self.grid_power - net.metered("electricity")
        wanted = net.held(clip(surplus, -self.rated_power, self.rated_power))
        stored = net.source(charge, minimum(wanted * one_way, wanted / one_way))
        stored += net.hold(charge, low=0.0, high=1.0)  # what a full or an empty store refuses
        charging, discharging = maximum(stored, 0.0) / one_way, maximum(-stored, 0.0) * one_way
        net.end_use(charging - discharging, carrier="electricity", use="battery")
        net.output("charge", charge, unit="1", description="Share of the capacity")
        net.output("charging", charging, unit="W")
        net.output("discharging", discharging, unit="W")
