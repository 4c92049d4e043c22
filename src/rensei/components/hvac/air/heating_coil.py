"""Coils that heat air, with water or electricity."""

from rensei.components.hvac.air.water_coil import WaterCoil, transfer_units
from rensei.components.hvac.control import limited
from rensei.components.hvac.stream import TINY, Stream, air_stream, report_unmet
from rensei.components.plant.water import check_share
from rensei.math import clip, exp, log, maximum
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Value


class CrossFlow:
    """A cross-flow exchanger with mixed water and unmixed air, fitted to its rated point."""

    def __init__(
        self, net: Network, rating: Value, air_flow: Value, air: Value, supply: Value, back: Value
    ) -> None:
        message = "rated_return is {} °C, but must lie between rated_air and rated_supply."
        net.require((back > air) & (back < supply), message, back)
        self.water_rate = rating / (supply - back)  # W/K, rated
        used = self.water_rate * log((supply - air) / (back - air))
        used /= AIR.specific_heat * AIR.density * air_flow
        message = (
            "the rating is more than its air can take up, at most {} W. Lower it, or raise the "
            "flow of air or the rated temperatures of the water."
        )
        net.require(used < 1, message, rating / used)
        self._units, self._air_flow = -log(1 - used), air_flow

    def air_side(self, flow: Value) -> Value:
        """The conductance (W/K) from the water to the entering air, at a flow of air (kg/s)."""
        units = transfer_units(self._units, self._air_flow, flow)
        return AIR.specific_heat * flow * (1 - exp(-units))

    def conductance(self, flow: Value, water_rate: Value) -> Value:
        """The heat (W) for each kelvin between the entering water and the entering air."""
        return water_rate * (1 - exp(-self.air_side(flow) / maximum(water_rate, TINY)))

    def needed(self, flow: Value, heat: Value, difference: Value) -> Value:
        """The water (W/K) that gives a heat (W) across a difference (K): the inverse of that."""
        most = self.air_side(flow)
        share = clip(heat / maximum(most * difference, TINY), TINY, 1 - TINY)
        units = 1 / share - share  # a close first guess at x in (1 - exp(-x)) / x = share
        for _ in range(2):
            left = exp(-units)
            units = maximum(units + (1 - left - share * units) / maximum(share - left, TINY), TINY)
        return (heat > 0) * most / units


class HeatingCoil(WaterCoil):
    """A coil in which hot water warms air to a `set_point`, as far as it can.

        heat <= Cw * (1 - exp(-Ca * (1 - exp(-NTU)) / Cw)) * (water - air)

    Ca and Cw are the capacity rates of the air and the water: a cross-flow exchanger (Kays and
    London 1984). NTU follows from the rated point, and goes as the air's flow to the power -0.2. A
    "two-way" valve draws the water that the coil needs, up to `command` times the rated flow. With
    a "three-way" valve the circuit sets the flow, and what the coil does not need bypasses it.
    """

    rating: float = parameter(20000.0, unit="W", above=0, plausible=(20, None))
    rated_air: float = parameter(13.0, unit="degC", description="As it enters")
    rated_supply: float = parameter(70.0, unit="degC", description="Of the entering water")
    rated_return: float = parameter(50.0, unit="degC", description="Of the leaving water")
    set_point: float = signal(25.0, unit="degC", description="Of the leaving air")

    def build(self, net: Network) -> None:
        net.count_as("supply")
        rated = self.rating, self.air_flow, self.rated_air, self.rated_supply, self.rated_return
        coil, air = CrossFlow(net, *rated), air_stream(net)
        supply, most, draw = self._water(net, coil.water_rate)
        difference = supply - air.entering
        available = net.held(coil.conductance(air.flow, most)) * maximum(difference, 0.0)
        heat = heat_to_set_point(net, air, self.set_point, available)
        water = draw(coil.needed(air.flow, heat, difference))
        heat = net.diffuse(water.leaving, air.leaving, heat)
        net.output("heat", maximum(heat, 0.0), unit="W", description="Given to the air")


class ElectricCoil(Component):
    """An electric heater that warms air to a `set_point`, as far as it can.

    heat = flow * specific heat * (set_point - entering), within 0 and command * rating
    """

    rating: float = parameter(20000.0, unit="W", at_least=0, plausible=(20, None))
    set_point: float = signal(25.0, unit="degC", description="Of the leaving air")
    command: float = signal(1.0, unit="1", description="The share of the rating at hand")

    def build(self, net: Network) -> None:
        net.count_as("supply")
        air, most = air_stream(net), self.rating * clip(self.command, 0.0, 1.0)
        given = net.source(air.leaving, heat_to_set_point(net, air, self.set_point, most))
        heat = maximum(given, 0.0)
        net.end_use(heat, carrier="electricity", use="heating")
        net.output("heat", heat, unit="W", description="Given to the air, and its electric power")
        check_share(net, "command", self.command)


def heat_to_set_point(net: Network, air: Stream, set_point: Value, most: Value) -> Value:
    """The heat (W), up to the `most`, that brings air to a set point. Adds the output `unmet`."""
    needed = air.rate * (set_point - air.entering)
    report_unmet(net, air, (needed - most) / maximum(air.rate, TINY))
    return limited(net, needed, most)
