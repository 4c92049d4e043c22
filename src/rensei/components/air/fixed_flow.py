"""A flow of air that pressure does not change."""

from rensei.components.air.physics.properties import MAX_FLOW
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import signal


class FixedFlow(Component):
    """Moves a set flow of air from `inlet` to `outlet`. Openings must let it out again."""

    flow: float = signal(
        0.05, unit="kg/s", description="Negative runs backwards", plausible=(-MAX_FLOW, MAX_FLOW)
    )

    def build(self, net: Network) -> None:
        inlet, outlet = net.fluid_port("inlet"), net.fluid_port("outlet")
        net.output("mass_flow", net.stream(inlet, outlet, flow=self.flow, fluid=AIR), unit="kg/s")
