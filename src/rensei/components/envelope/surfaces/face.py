"""A face of a wall or a window, as it is offered to the room or the outdoors beside it."""

from dataclasses import dataclass, field
from functools import cached_property, partial

from rensei.components.envelope.shading import Shading
from rensei.math import cos, nominal, radians, sin, total
from rensei.network.model.network import Network
from rensei.network.model.ports import Contact, Port
from rensei.network.symbolic.expression import Expression, ForwardReference, Value

Vector = tuple[Value, Value, Value]  # east, north, up


_ZERO, _ONE = partial(ForwardReference, 0.0), partial(ForwardReference, 1.0)  # until they are set


@dataclass(eq=False)
class Face:
    """Its owner describes it. The place beside it links it, and fills in the wires."""

    node: Expression | None  # None for a face that only catches sun
    area: Value  # m2
    tilt: Value  # degrees between its normal and straight up
    azimuth: Value  # degrees clockwise from north
    emissivity: Value = 0.9
    absorptance: Value = 0.6  # the share of diffuse sun that does not come back
    roughness: Value = 1.0  # forced convection, relative to glass
    elevation: Value = 1.5  # m, of its middle above the ground
    sheltered: bool = False  # from sun and wind
    glazed: bool = False
    width: Value = 1.0  # m; this and the next two count for glazing and shading
    height: Value = 1.0
    sill: Value = 0.0
    shading: Shading | None = None
    coldest: Value | None = None  # °C, if some of it is colder than its node
    admitted_beam: Value = 0.0  # W of sun that shines out of the face into its room
    admitted_diffuse: Value = 0.0
    borrowed: Value = 0.0  # W, likewise, of the light in a room on the other side
    towards_sun: Vector = (0.0, 0.0, 1.0)  # of the admitted beam

    # The room or the outdoors beside the face supplies these.
    beam: ForwardReference = field(default_factory=_ZERO)  # W/m2 of direct sun on the face
    diffuse: ForwardReference = field(default_factory=_ZERO)  # W/m2 of diffuse sun on the face
    room_light: ForwardReference = field(default_factory=_ZERO)  # W/m2 from a room, on glazing
    incidence: ForwardReference = field(default_factory=_ONE)  # cosine of the beam's angle
    sun_east: ForwardReference = field(default_factory=_ZERO)  # the unit vector towards the sun
    sun_north: ForwardReference = field(default_factory=_ZERO)
    sun_up: ForwardReference = field(default_factory=_ONE)
    loss: ForwardReference = field(default_factory=_ZERO)  # W, by convection and long waves

    @cached_property
    def normal(self) -> Vector:
        tilt, azimuth = radians(self.tilt), radians(self.azimuth)
        return sin(tilt) * sin(azimuth), sin(tilt) * cos(azimuth), cos(tilt)

    @cached_property
    def nominal_normal(self) -> tuple[float, float, float]:
        """The normal with the parameters as given, for choices made at build."""
        east, north, up = map(nominal, self.normal)
        return east, north, up

    @cached_property
    def rightward(self) -> Vector:
        """Level along the face, to the right of someone who looks at it."""
        return -cos(radians(self.azimuth)), sin(radians(self.azimuth)), 0.0

    def exchange(self, net: Network, *paths: tuple[Expression, Value]) -> None:
        """Link the face to points, each by a coefficient in W/(m2.K)."""
        assert self.node is not None
        self.loss.target = total(
            net.link(self.node, point, conductance=self.area * coefficient, gentle="film")
            for point, coefficient in paths
        )


def dot(first: Vector, second: Vector) -> Value:
    return total(left * right for left, right in zip(first, second, strict=True))


def face_port(net: Network, name: str, faces: list[Face], film: Value) -> Port:
    """A port for faces. Beside a plain temperature they have the combined `film`, W/(m2.K)."""

    def plain() -> None:
        for face in faces:
            if face.node is not None:
                face.exchange(net, (port, film))

    port = net.heat_port(name, contact=Contact(faces, plain))
    return port


def all_faces(offers: list[list[Face]]) -> list[Face]:
    return [face for faces in offers for face in faces]
