"""A room in two nodes, for buildings with very many of them."""

from rensei.components.envelope.surfaces.face import Face
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.model.ports import Contact


class Zone(Component):
    """A room lumped into its air and its fabric, as in Okuyama's office.

        air:     capacity * dT/dt = transfer * (fabric - T) + envelope * (outdoors - T) + gains / 2
        fabric:  capacity * dT/dt = transfer * (T - fabric) + aperture * sun + gains / 2

    Openings connect to `air`. The sun is that on an upright face of `outdoors`.
    """

    area: float = parameter(50.0, unit="m2", above=0, description="Of the floor")
    height: float = parameter(3.0, unit="m", above=0)
    furniture: float = parameter(1e4, unit="J/(m2.K)", at_least=0, description="With the air")
    fabric: float = parameter(2.5e5, unit="J/(m2.K)", above=0, description="Per floor area")
    transfer: float = parameter(9.0, unit="W/(m2.K)", at_least=0, description="Per floor area")
    envelope: float = parameter(25.0, unit="W/K", at_least=0, description="Of walls and windows")
    aperture: float = parameter(2.0, unit="m2", at_least=0, description="Glass times its gain")
    azimuth: float = parameter(180.0, unit="deg", description="That the glass faces")
    start_temperature: float = parameter(20.0, unit="degC")
    gains: float = signal(0.0, unit="W", description="From people, lights and equipment")

    def build(self, net: Network) -> None:
        mass = AIR.density * self.area * self.height
        light = AIR.specific_heat * mass + self.furniture * self.area
        air, fabric = (
            net.node(name, capacity=capacity, start=self.start_temperature)
            for name, capacity in (("air_temperature", light), ("mass", self.fabric * self.area))
        )
        glass = Face(None, self.aperture, 90.0, self.azimuth)
        outdoors = net.heat_port("outdoors", contact=Contact([glass], lambda: None))
        net.link(air, fabric, conductance=self.transfer * self.area)
        net.link(air, outdoors, conductance=self.envelope)
        net.source(fabric, self.aperture * (glass.beam + glass.diffuse), label="sun")
        for node in air, fabric:
            net.source(node, self.gains / 2, label="gains")
        radiant = {"radiant_temperature": fabric, "radiant_node": fabric}
        net.space_port("air", air, conditions={"mass": mass} | radiant)
        net.output("temperature", air, unit="degC", description="Of the air")
