"""The ventilated double wall."""

from typing import Any, cast

from rensei.components.constants import FACE_AREAS, Coefficients
from rensei.components.envelope.layers import Construction
from rensei.components.envelope.room import Room
from rensei.components.envelope.wall import Wall
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter


class DoubleWall(Component):
    """Two leaves with a well-mixed channel of air between them (Okuyama, 7.3.4).

    Air that is led through `inlet` and `outlet` warms or cools both leaves.
    """

    inner: Construction = cast(Construction, "plasterboard-lining")
    outer: Construction = cast(Construction, "timber-frame-wall")
    area: float = parameter(10.0, unit="m2", above=0, plausible=FACE_AREAS)
    channel: float = parameter(0.1, unit="m", above=0, description="Its width", plausible=(None, 3))
    azimuth: float = parameter(0.0, unit="deg", description="Of the outside, clockwise from north")
    coefficients: Coefficients = "variable"
    start_temperature: float = parameter(20.0, unit="degC")

    def build(self, net: Network) -> None:
        shared: dict[str, Any] = {
            "coefficients": self.coefficients,
            "start_temperature": self.start_temperature,
        }
        net.add("gap", Room(volume=self.area * self.channel, air_changes=0, **shared))
        for name, layers in ("lining", self.inner), ("shell", self.outer):
            net.add(name, Wall(layers=layers, area=self.area, azimuth=self.azimuth, **shared))
        net.connect("lining.outside", "gap.air")
        net.connect("shell.inside", "gap.air")
        net.expose("inside", "lining.inside")
        net.expose("outside", "shell.outside")
        net.expose("inlet", "gap.supply")
        net.expose("outlet", "gap.extract")
        net.expose("channel_temperature", "gap.temperature")
        net.expose("inside_heat", "lining.inside_heat")
