"""Carbon dioxide, or any other trace gas."""

from rensei.components.air.physics.properties import air_at
from rensei.math import fixed
from rensei.network.model.component import Component
from rensei.network.model.fluids import Tracer
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal


class Gas(Component):
    """Releases a gas into a room, and reports how much of it the room's air holds.

        air mass * d(concentration)/dt = sum(inflow * (its concentration - this)) + source

    Every flow of air in the model then carries the gas. A seated adult breathes out about
    5e-6 m3/s of carbon dioxide.
    """

    name: str = "co2"
    outdoor: float = parameter(400.0, unit="ppm", at_least=0, description="The same in each Gas")
    start: float | None = parameter(None, unit="ppm", at_least=0, description="Else as outdoors")
    source: float = signal(
        0.0, unit="m3/s", description="Of the pure gas, at 20 °C", plausible=(None, 0.05)
    )

    def build(self, net: Network) -> None:
        tracer = Tracer(self.name, "ppm", fixed(self.outdoor))
        room = net.heat_port("room")
        net.notice(
            "source has no effect, since `room` is the open air. Connect it to a room, or give "
            "the Ambient a volume.",
            when=room.read("open", 0.0) & (self.source != 0),
        )
        share = net.tracer(room, tracer, start=self.start)
        net.source(share, 1e6 * air_at(net, 20.0).density * self.source)
        net.output("concentration", share, unit="ppm")
