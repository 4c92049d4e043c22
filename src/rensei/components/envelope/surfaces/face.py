"""A face of a wall or a window, which a port presents to the room or the outdoors beside it."""

from dataclasses import dataclass, field
from functools import cached_property, partial

from rensei.components.envelope.shading import Shading
from rensei.math import cos, nominal, radians, sin, total
from rensei.network.model.network import Network
from rensei.network.model.ports import Contact, Port
from rensei.network.symbolic.expression import Expression, ForwardReference, Unknown, Value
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
    film: Value = 0.0  # W/(m2.K), the combined coefficient beside a plain temperature
    keeps_film: bool = False  # whether that holds beside a room and the outdoors too
    enlargement: Value = 1.0  # the surface that exchanges heat, over the area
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
    outdoors: ForwardReference = field(default_factory=_ZERO)  # 1 under the sky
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

    @property
    def admitted(self) -> Value:
        """All the sun (W) that shines out of the face."""
        return self.admitted_beam + self.admitted_diffuse + self.borrowed

    def exchange(self, net: Network, *paths: tuple[Expression, Value]) -> None:
        """Link the face to points, each by a coefficient in W/(m2.K)."""
        assert self.node is not None
        surface = self.area * self.enlargement
        self.loss.target = total(
            net.link(self.node, point, conductance=surface * coefficient, gentle="film")
            for point, coefficient in paths
        )


def dot(first: Vector, second: Vector) -> Value:
    return total(left * right for left, right in zip(first, second, strict=True))


def face_port(
    net: Network,
    name: str,
    faces: list[Face],
    film: Value | None = None,
    *,
    keep_film: bool = False,
) -> Port:
    """Add a heat port that presents faces to a room or the outdoors.

    If the port is connected to a plain temperature instead, the faces are linked to it by the
    combined coefficient `film`, W/(m2.K), or else by their own. With `keep_film` they are so
    linked everywhere. A node beyond the port takes up the sun that they admit.
    """
    if film is not None:
        for face in faces:
            face.film, face.keeps_film = film, keep_film

    def plain() -> None:
        for face in faces:
            if face.node is not None:
                face.exchange(net, (port, face.film))
            if face.glazed and isinstance(port.target, Unknown):
                net.source(port, face.admitted, label="sun")

    port = net.heat_port(name, contact=Contact(faces, plain))
    return port


def notice_if_reversed(net: Network, inside: Face, outside: Face) -> None:
    """Tell the user if a wall or a window with ports `inside` and `outside` faces inwards."""
    inner, outer = net["inside"], net["outside"]
    assert isinstance(inner, Port)
    assert isinstance(outer, Port)
    inner_soil, outer_soil = inner.read("solid", 0.0), outer.read("solid", 0.0)
    is_sheltered = ~(outside.outdoors | outer_soil)
    for place, when in ("outdoors", inside.outdoors), ("ground", inner_soil):
        net.notice(
            f"its `inside` is connected to the {place}, so it faces inwards, with its layers and "
            "its direction reversed. Swap the connections of `inside` and `outside`.",
            when=when & is_sheltered,
        )
    net.notice(
        "its `outside` is on the ground, but a tilt of {} deg makes it a roof. A floor has 180.",
        when=outer_soil & (outside.tilt < 45),
        value=outside.tilt,
    )
    if outside.glazed:
        net.notice(
            "its `outside` is on the ground, where no sun reaches. Connect it to the outdoors.",
            when=outer_soil,
        )


def all_faces(offers: list[list[Face]]) -> list[Face]:
    """The faces of all the ports that are connected to one place."""
    return [face for faces in offers for face in faces]
