"""A whole building as two temperatures, for fitting to measurements."""

from rensei.components.constants import GAINS
from rensei.network.diagnostics.plausibility import TEMPERATURES
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.model.system import System


class TwoNode(System):
    """An envelope between two resistances, and the air inside it.

        c_wall * dTw/dt = (outdoor - Tw) / r_out + (indoor - Tw) / r_in
        c_air * d(indoor)/dt = (Tw - indoor) / r_in + heat

    This is pySIP's model TwTi_RoRi. It is a whole model, so its names have no prefix.
    """

    description: str = "A building as an envelope and its air, to fit to measurements."
    r_out: float = parameter(
        0.01, unit="K/W", above=0, description="Envelope to outdoors", plausible=(None, 2)
    )
    r_in: float = parameter(0.001, unit="K/W", above=0, description="Air to envelope")
    c_wall: float = parameter(
        1e7, unit="J/K", above=0, description="Of the envelope", plausible=(10000.0, None)
    )
    c_air: float = parameter(1e6, unit="J/K", above=0, description="Of the air and the contents")
    start_temperature: float = parameter(20.0, unit="degC")
    outdoor: float = signal(10.0, unit="degC", plausible=TEMPERATURES)
    heat: float = signal(0.0, unit="W", description="Given to the air", plausible=GAINS)

    def build(self, net: Network) -> None:
        wall = net.node("wall", capacity=self.c_wall, start=self.start_temperature)
        air = net.node("air", capacity=self.c_air, start=self.start_temperature)
        net.link(wall, net.boundary("outdoors", self.outdoor), conductance=1 / self.r_out)
        net.link(air, wall, conductance=1 / self.r_in)
        net.source(air, self.heat, label="heat")
        net.output("indoor", air, unit="degC")
