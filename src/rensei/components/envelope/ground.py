"""The ground."""

from math import pi

from rensei.components.envelope.surfaces.face import Face, all_faces
from rensei.constants import DAY, YEAR
from rensei.math import cos, exp, sqrt
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter


class Ground(Component):
    """Undisturbed soil at a depth, which faces reach through the soil above it.

        T = mean - swing * exp(-z) * cos(2 pi (day - coldest_day) / 365 - z)

    with z the depth over the year's penetration depth (Kusuda and Achenbach 1965).
    """

    mean_temperature: float = parameter(10.0, unit="degC")
    swing: float = parameter(
        0.0, unit="K", at_least=0, description="Yearly amplitude at the surface"
    )
    coldest_day: float = parameter(20.0, unit="d", description="At the surface, from 1 January")
    depth: float = parameter(2.0, unit="m", above=0)
    conductivity: float = parameter(1.5, unit="W/(m.K)", above=0)
    heat_capacity: float = parameter(2.2e6, unit="J/(m3.K)", above=0)

    def build(self, net: Network) -> None:
        depths = self.depth / sqrt(self.conductivity / self.heat_capacity * YEAR / pi)
        phase = 2 * pi * (net.time - self.coldest_day * DAY) / YEAR - depths
        soil = net.boundary("soil", self.mean_temperature - self.swing * exp(-depths) * cos(phase))

        def link_faces(offers: list[list[Face]]) -> None:
            for face in all_faces(offers):
                if face.node is not None:
                    face.exchange(net, (soil, self.conductivity / self.depth))

        net.space_port("soil", soil, accept=link_faces, conditions={"solid": 1.0})
        net.output("temperature", soil, unit="degC")
