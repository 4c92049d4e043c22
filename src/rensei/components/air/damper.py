"""A damper in a duct."""

from rensei.components.air.physics import laws
from rensei.components.air.physics.properties import air_at, stack
from rensei.components.constants import ELEVATIONS, FRACTIONS
from rensei.math import clip, where
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal


class Damper(Component):
    """Blades that throttle a duct. Each equal turn changes the flow by an equal share.

        drop = loss * density * speed^2 / 2,   flow = open flow * leakage^(1 - position)

    With a `leakage` of 0 the flow is in proportion to the position, and it shuts tight.
    """

    area: float = parameter(
        0.05, unit="m2", above=0, description="Of the duct", plausible=(None, 20)
    )
    loss: float = parameter(0.5, unit="1", above=0, description="Its coefficient, when open")
    leakage: float = parameter(0.02, unit="1", at_least=0, at_most=1, description="When shut")
    elevation: float = parameter(
        0.0, unit="m", description="Above the ground", plausible=ELEVATIONS
    )
    position: float = signal(
        1.0, unit="1", description="0 when shut, 1 when open", plausible=FRACTIONS
    )

    def build(self, net: Network) -> None:
        inlet, outlet = net.fluid_port("inlet"), net.fluid_port("outlet")
        sides = air_at(net, inlet), air_at(net, outlet)
        position = clip(self.position, 0.0, 1.0)
        share = where(self.leakage > 0, self.leakage ** (1 - position), position)
        flow, drop = net.air_path(
            inlet,
            outlet,
            drive=stack(net, self.elevation),
            law=lambda drop: laws.orifice(drop, sides, share * self.area, self.loss**-0.5),
        )
        net.output("mass_flow", flow, unit="kg/s")
        net.output("pressure_drop", drop, unit="Pa")
