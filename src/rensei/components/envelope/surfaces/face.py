"""A face of a wall or a window, which a port presents to the room or the outdoors beside it."""

from dataclasses import dataclass, field
from functools import cached_property, partial

from rensei.components.envelope.shading import Shading
from rensei.math import cos, nominal, radians, sin, total
from rensei.network.model.network import Network
from rensei.network.model.ports import Contact, Port
from rensei.network.symbolic.expression import Expression, ForwardReference, Value
from rensei.network.symbolic.folding import FoldedConstant

Vector = tuple[Value, Value, Value]  # east, north, up


_ZERO, _ONE = partial(ForwardReference, 0.0), partial(ForwardReference, 1.0)  # until they are set


@dataclass(eq=False)
class Face:
    """One surface. The component that owns it describes it.

    The room or the outdoors that it is connected to then links its node, and sets the forward
    references from which the owner computes its absorbed sun.
    """

    node: Expression | None  # None for a face that only catches sun
    area: Value  # m2
    tilt: Value  # degrees between its normal and straight up
    azimuth: Value  # degrees clockwise from north
    emissivity: Value = 0.9
    absorptance: Value = 0.6  # the share of diffuse sun that is not reflected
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
    admitted_diffuse: Value = 0.0  # W, likewise
    borrowed: Value = 0.0  # W of borrowed light, from a room on the other side of the glass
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
    def plain_normal(self) -> Vector:
        """The normal, with floats for its constant parts, since those are quick to compare."""
        east, north, up = (
            nominal(part) if isinstance(part, FoldedConstant) else part for part in self.normal
        )
        return east, north, up

    @cached_property
    def rightward(self) -> Vector:
        """The horizontal unit vector along the face, to the right of someone who looks at it."""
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
    """Add a heat port that presents faces to a room or the outdoors.

    If the port is connected to a plain temperature instead, the faces are linked to it by the
    combined coefficient `film`, W/(m2.K).
    """

    def plain() -> None:
        for face in faces:
            if face.node is not None:
                face.exchange(net, (port, film))

    port = net.heat_port(name, contact=Contact(faces, plain))
    return port


def all_faces(offers: list[list[Face]]) -> list[Face]:
    """The faces of all the ports that are connected to one place."""
    return [face for faces in offers for face in faces]
