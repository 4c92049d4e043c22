"""Air that passes between two rooms at a given rate."""

from rensei.components.control.schedule import Scheduled
from rensei.components.uses.in_room import InRoom, Place
from rensei.components.uses.outdoor_air import AirFlow, exchange
from rensei.math import clip, maximum, where
from rensei.network.model.fluids import AIR, Tracer
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter
from rensei.network.symbolic.expression import Value
from rensei.network.symbolic.functions import absolute

_BAND = 0.5  # K beyond `min_difference`, across which the flow sets in


class Mixing(InRoom, AirFlow):
    """Air from a `source` room that displaces as much of the air of `room`.

        heat = density * specific heat * flow * (source - room)

    The density is that at the mean of the two temperatures. With `both_ways` the displaced air goes
    to the source, and energy is conserved. Otherwise, as in EnergyPlus's ZoneMixing, the source is
    not changed: its air is taken to be replaced at its own state, and the heat is a line of its
    own in the energy balance. With `min_difference` air passes only while the source is that much
    warmer, or cooler if it is negative; with `both_ways`, while the two differ by that much.
    """

    both_ways: bool = False
    min_difference: Scheduled | None = parameter(None, unit="K")

    def build(self, net: Network) -> None:
        net.count_as("neighbours")
        room, source = net.heat_port("room"), net.heat_port("source")
        place = self._place(net, room)
        factor = net.input("schedule", unit="1", default=place.value(self.schedule))
        flow = self.full(place) * maximum(factor, 0.0) * self._allowed(place, source - room)
        mass = flow * net.held(place.density((room + source) / 2), gentle=True)
        is_steep = self.min_difference is not None

        def carry(tracer: Tracer) -> None:
            here, there = net.tracer(room, tracer), net.tracer(source, tracer)
            net.source(here, net.held(mass) * (there - here))

        if self.both_ways:
            heat = exchange(net, source, room, mass, is_steep=is_steep)
        else:
            rate = AIR.specific_heat * (mass if is_steep else net.held(mass))
            heat = net.source(room, rate * (source - room), label="mixing")
            net.with_tracers(carry)
        net.output("volume_flow", net.held(flow), unit="m3/s")
        net.output("heat", heat, unit="W", description="Sensible, into the room")

    def _allowed(self, place: Place, excess: Value) -> Value:
        """The share of the flow that passes when the source is `excess` K warmer."""
        if self.min_difference is None:
            return 1.0
        least = place.value(self.min_difference)
        difference = absolute(excess) if self.both_ways else where(least < 0, -excess, excess)
        return where(least == 0, 1.0, clip((difference - absolute(least)) / _BAND, 0.0, 1.0))
