"""A room in two nodes, for buildings with very many of them."""

from rensei.components.constants import FACE_AREAS, GAINS, ROOM_HEIGHTS
from rensei.math import total
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Value
from rensei.surfaces import Face, Surface, Surroundings


class Zone(Component):
    """A room lumped into its air and its fabric, as in Okuyama's office.

        air:     capacity * dT/dt = transfer * (fabric - T) + envelope * (outdoors - T) + gains / 2
        fabric:  capacity * dT/dt = transfer * (T - fabric) + aperture * sun + gains / 2

    Openings connect to `air`. The sun is that on an upright face of `outdoors`. A wall or a window
    at `air` has its combined film, and the sun that a window admits heats the fabric.
    """

    area: float = parameter(
        50.0, unit="m2", above=0, description="Of the floor", plausible=(None, 100000.0)
    )
    height: float = parameter(3.0, unit="m", above=0, plausible=ROOM_HEIGHTS)
    furniture: float = parameter(
        1e4, unit="J/(m2.K)", at_least=0, description="With the air", plausible=(200, None)
    )
    fabric: float = parameter(
        2.5e5, unit="J/(m2.K)", above=0, description="Per floor area", plausible=(2000, None)
    )
    transfer: float = parameter(9.0, unit="W/(m2.K)", at_least=0, description="Per floor area")
    envelope: float = parameter(25.0, unit="W/K", at_least=0, description="Of walls and windows")
    aperture: float = parameter(
        2.0, unit="m2", at_least=0, description="Glass times its gain", plausible=FACE_AREAS
    )
    azimuth: float = parameter(
        180.0,
        unit="deg",
        description="That the glass faces",
        applies="only when the port `outdoors` has sun",
    )
    start_temperature: float = parameter(20.0, unit="degC")
    gains: float = signal(
        0.0, unit="W", description="From people, lights and equipment", plausible=GAINS
    )

    def build(self, net: Network) -> None:
        mass = AIR.density * self.area * self.height
        light = AIR.specific_heat * mass + self.furniture * self.area
        air, fabric = (
            net.node(name, capacity=capacity, start=self.start_temperature)
            for name, capacity in (("air_temperature", light), ("mass", self.fabric * self.area))
        )
        glass = net.surface("outdoors", Surface(None, area=self.aperture, azimuth=self.azimuth))
        net.link(air, fabric, conductance=self.transfer * self.area)
        net.link(air, glass.port, conductance=self.envelope)
        net.source(fabric, self.aperture * (glass.beam + glass.diffuse), label="sun")
        for node in air, fabric:
            net.source(node, self.gains / 2, label="gains")
        if self._is_given("aperture"):
            net.notice(
                "aperture has no effect, since the port `outdoors` has no sun. Connect it to an "
                "Outdoors, or add the sun to `gains`.",
                when=~glass.is_beside("outdoors") & (self.aperture > 0),
            )

        def join(faces: list[Face]) -> None:
            for face in faces:
                face.link(net, (air, face.surface.film))
                if face.behind:
                    net.source(fabric, total(face.receive()), label="sun")

        conditions: dict[str, Value] = {"mass": mass, "volume": self.area * self.height}
        conditions |= {"radiant_temperature": fabric, "radiant_node": fabric}
        net.space_port("air", air, conditions=conditions, surroundings=Surroundings("room", join))
        net.output("temperature", air, unit="degC", description="Of the air")
        net.room(floor_area=self.area, volume=self.area * self.height)
