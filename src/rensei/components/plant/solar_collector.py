"""A flat solar collector."""

from rensei.components.envelope.surfaces.face import Face, face_port
from rensei.math import clip, maximum
from rensei.network.model.component import Component
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Value

_DIFFUSE_INCIDENCE = 0.5  # the cosine at which diffuse light acts, 60 degrees


class SolarCollector(Component):
    """A flat collector by its test figures (ISO 9806), in segments along the flow.

    gain = area * (efficiency * K * sun - loss * dT - loss_growth * dT^2)
    K = 1 - incidence_loss * (1 / cos(incidence) - 1)
    """

    area: float = parameter(6.0, unit="m2", above=0)
    tilt: float = parameter(45.0, unit="deg", at_least=0, at_most=180)
    azimuth: float = parameter(180.0, unit="deg", description="Clockwise from north")
    efficiency: float = parameter(0.78, unit="1", at_least=0, at_most=1, description="With no loss")
    loss: float = parameter(3.6, unit="W/(m2.K)", at_least=0)
    loss_growth: float = parameter(0.014, unit="W/(m2.K2)", at_least=0)
    incidence_loss: float = parameter(0.1, unit="1", at_least=0, at_most=1)
    capacity: float = parameter(7000.0, unit="J/(m2.K)", above=0, description="With its water")
    segments: int = parameter(3, unit="1", at_least=1, at_most=1000)
    start_temperature: float = parameter(20.0, unit="degC")
    outside_sun: float = signal(0.0, unit="W/m2", description="Square on, beyond the sky's")

    def build(self, net: Network) -> None:
        face = Face(None, self.area, self.tilt, self.azimuth)
        outdoors = face_port(net, "outdoors", [face], film=0.0)
        beam, diffuse = (
            clip(1 - self.incidence_loss * (1 / maximum(cosine, 1e-3) - 1), 0.0, 1.0)
            for cosine in (face.incidence, _DIFFUSE_INCIDENCE)
        )
        sun = self.efficiency * (beam * face.beam + diffuse * face.diffuse + self.outside_sun)
        area = self.area / self.segments
        water = [
            net.node(
                f"segment_{index + 1}", capacity=self.capacity * area, start=self.start_temperature
            )
            for index in range(self.segments)
        ]
        net.stream(net.fluid_port("inlet"), *water, net.fluid_port("outlet"), fluid=WATER)
        gain: Value = 0.0
        for node in water:
            loss = area * (self.loss + self.loss_growth * abs(node - outdoors))
            gain += net.source(node, area * sun, label="sun")
            gain -= net.link(node, outdoors, conductance=loss, gentle=True)
        net.output("temperature", water[-1], unit="degC", description="At the outlet")
        net.output("gain", gain, unit="W", description="Sun absorbed, less losses")
