"""An opening in a floor or a roof."""

from math import pi

from rensei.components.air.opening import Opening
from rensei.components.air.physics import laws
from rensei.components.air.physics.properties import air_at
from rensei.components.constants import ELEVATIONS, FRACTIONS, GRAVITY
from rensei.math import clip, maximum, sqrt
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.functions import absolute

_SMALL = 1e-5  # kg/m3; under this inversion the exchange fades out linearly
_ROOF = 2.0  # m, above which an opening to the outdoors is hardly in a floor


class HorizontalOpening(Opening):
    """A hatch or a stairwell, with `first` below and `second` above.

    The net flow is an orifice's. When the air above is the heavier, the two also trade places:

        exchange = 0.055 * density * sqrt(g * D^5 * inversion / density) * (1 - |drop| / purge)
        purge = 0.942^2 * g * inversion * D^5 / (2 * area^2)

    for a round opening of diameter D (Epstein's experiments, in Cooper's model).
    """

    elevation: float = parameter(
        3.0, unit="m", description="Above the ground", plausible=ELEVATIONS
    )
    area: float = parameter(2.0, unit="m2", at_least=0, plausible=(None, 2000))
    discharge: float = parameter(
        0.6, unit="1", above=0, description="Its coefficient", plausible=(None, 2)
    )
    opening: float = signal(
        1.0, unit="1", description="0 when shut, 1 when open", plausible=FRACTIONS
    )

    def build(self, net: Network) -> None:
        area = self.area * clip(self.opening, 0.0, 1.0)
        first, second, drop = self.open_path(
            net, lambda drop, sides: laws.orifice(drop, sides, area, self.discharge)
        )
        net.notice(
            "`first`, its lower side, is the open air, with a room above it at {} m. For an "
            "opening in a roof, connect `first` to the room and `second` to the outdoors.",
            when=first.read("open", 0.0)
            & (second.read("mass", 0.0) > 0)
            & (self.elevation > _ROOF),
            value=self.elevation,
        )
        below, above = air_at(net, first).density, air_at(net, second).density
        diameter, inversion = sqrt(4 / pi * area), maximum(above - below, 0.0)
        root = inversion / sqrt(inversion + _SMALL)
        most = 0.055 * diameter**2 * sqrt(GRAVITY * diameter) * sqrt((above + below) / 2) * root
        purge = 0.942**2 * GRAVITY * 8 / pi**2 * diameter * inversion
        exchange = most * maximum(1 - absolute(drop) / (purge + 1e-30), 0.0)
        net.stream(first, second, first, flow=exchange, fluid=AIR)
        net.output("exchange", exchange, unit="kg/s", description="Each way, beside the net flow")
