"""The small components of a building, beside its walls, windows and uses."""

from typing import Any, ClassVar

from rensei.components.constants import SEA_LEVEL, Coefficients, air_density, black_body
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter
from rensei.network.symbolic.choices import has_part
from rensei.surfaces import Glass

_NOMINAL = 20.0  # °C, at which the air's density and constant radiation are taken


class BuildingRoom(Component):
    """A room of a `Building`, which adds its air, its faces and its use as parts."""

    shows_parts: ClassVar[bool] = True

    def build(self, net: Network) -> None:
        """It has no equation of its own."""


class ThermalBridge(Component):
    """Heat that bypasses the faces of a room, and is not stored (ISO 14683).

    heat = sum(psi * length) * (outside - inside)
    """

    conductance: float = parameter(unit="W/K")

    def build(self, net: Network) -> None:
        net.count_as("bridges")
        inside, outside = net.heat_port("inside"), net.heat_port("outside")
        heat = net.link(outside, inside, conductance=self.conductance)
        net.output("inside_heat", heat, unit="W", description="Given to the room")


class AirBoundary(Component):
    """A hole between two places, which passes all sun, and long waves as a black surface does.

        heat = area * sigma * (T_outside^4 - T_inside^4) + speed * area * density * c * dT

    The first term acts between the radiant nodes, and the second between the bodies of air.
    """

    area: float = parameter(unit="m2", above=0)
    tilt: float = parameter(90.0, unit="deg", at_least=0, at_most=180)
    azimuth: float = parameter(180.0, unit="deg")
    height: float = parameter(2.0, unit="m", above=0)
    air_speed: float = parameter(0.0, unit="m/s", at_least=0, description="Each way")
    coefficients: Coefficients = "variable"

    def build(self, net: Network) -> None:
        sizes: dict[str, Any] = {"area": self.area, "height": self.height}
        inside, outside = faces = [
            net.surface(name, Glass(None, tilt=tilt, azimuth=azimuth, **sizes))
            for name, tilt, azimuth in (
                ("inside", 180 - self.tilt, self.azimuth + 180),
                ("outside", self.tilt, self.azimuth),
            )
        ]
        for face, other in faces, faces[::-1]:
            face.transmit(other, beam=1.0, diffuse=1.0)
        ends = outside.port.radiant, inside.port.radiant
        black = black_body(*(ends if self.coefficients == "variable" else (_NOMINAL, _NOMINAL)))
        heat = net.link(*ends, conductance=self.area * black, gentle="film")
        if has_part(self.air_speed):
            flow = self.air_speed * self.area * air_density(SEA_LEVEL, _NOMINAL)
            near, far = net.fluid_port("inside_air"), net.fluid_port("outside_air")
            net.stream(far, near, far, flow=flow, fluid=AIR)
            heat += AIR.specific_heat * flow * (far - near)
        net.output("inside_heat", heat, unit="W", description="By long waves and the given air")
        net.output("outside_heat", -heat, unit="W")
        net.output("sun", inside.admitted, unit="W", description="That passes inwards")
