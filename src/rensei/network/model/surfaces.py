"""Surfaces: where walls, glazing and panels meet the air, the long waves and the sun of a place.

A model is built in two phases. In the first, each component describes its `Surface`s and gets a
`Face` for each. In the second, once all connections are known, each place receives the faces at
its ports, gives them their sun and links their nodes.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

from rensei.errors import ModelError
from rensei.network.symbolic.expression import Expression, ForwardReference, Value
from rensei.network.symbolic.functions import cos, radians, sin, total

if TYPE_CHECKING:  # a network makes faces, and a face declares its sources on that network
    from rensei.network.model.network import Network
    from rensei.network.model.ports import Port

Vector = tuple[Value, Value, Value]  # east, north, up


def dot(first: Vector, second: Vector) -> Value:
    return total(left * right for left, right in zip(first, second, strict=True))


class SunView:
    """What a surface's place in a geometry means for its sun. This base class hides nothing.

    `sun` is the unit vector towards the sun: true east, north and up.
    """

    key: Hashable = None  # by which `beam_on` names this surface
    sky: Value = 1.0  # the share of the sky's dome, as the surface weights it, that is not hidden
    horizon: Value = 1.0  # likewise, of the band along the horizon
    ground: Value = 1.0  # likewise, of the ground

    def sunlit(self, sun: Vector) -> Value:
        """The share of an outer surface that is not in shadow."""
        return 1.0

    def reflected(self, sun: Vector, beam: Value, diffuse: Value) -> tuple[Value, Value] | None:
        """The sun that white ground, and then obstructions, reflect onto an outer surface.

        All are in W/m2: the `beam` on a plane that faces it, and the `diffuse` on the horizontal.
        With None the ground lies in the open, and obstructions are black.
        """
        return None

    def beam_on(self, sun: Vector) -> Mapping[Hashable, Value] | None:
        """For glass, the shares of its beam that first strike each surface of the room, by key.

        What the shares leave over becomes diffuse. With None the room estimates them.
        """
        return None


class LayerNodes(NamedTuple):
    """One layer behind a surface, as something that is embedded in it needs to know it."""

    nodes: Sequence[Expression]  # from its near face to its far one
    cells: Sequence[float]  # the share of its resistance between each node and the next
    resistance: Value  # m2.K/W
    thickness: Value | None = None  # m, if it is solid

    @property
    def conductivity(self) -> Value:
        """W/(m.K), or 0 if it is not solid."""
        return 0.0 if self.thickness is None else self.thickness / self.resistance


@dataclass(frozen=True, eq=False)
class Surface:
    """One side of a wall or a panel. Its node takes up the `absorptance` of the sun on it.

    A surface without a node only catches sun, which its component reads from its face.
    """

    node: Expression | None
    _: KW_ONLY
    area: Value  # m2
    tilt: Value = 90.0  # degrees between straight up and its normal, which points into the air
    azimuth: Value = 180.0  # degrees clockwise from north, of that normal
    absorptance: Value = 0.6
    emissivity: Value = 0.9
    film: Value = 7.7  # W/(m2.K), the combined coefficient beside a plain temperature
    keeps_film: bool = False  # whether that holds beside a room and the outdoors too
    convection: Value | None = None  # W/(m2.K), in place of the room's or the outdoors' own
    roughness: Value = 1.0  # forced convection, relative to glass
    elevation: Value = 1.5  # m, of its middle above the ground
    wind_length: Value | None = None  # m, 4 * area / perimeter of its facade; else a square's
    sun_exposed: bool = True  # outdoors
    wind_exposed: bool = True  # outdoors, and to rain
    sheltered: bool = False  # from sun, wind and sky alike, as under a raised floor
    view: SunView | None = None
    given_sun: Value = 0.0  # W/m2 of diffuse sun, beyond that of its place
    enlargement: Value = 1.0  # the surface that exchanges heat, over the area
    coldest: Value | None = None  # °C, if some of it is colder than its node
    layers: Sequence[LayerNodes] = ()  # from this side inwards, if they can hold pipes
    # Nodes that exchange heat in place of `node`, each with its share. `node` is then their mean.
    parts: Sequence[tuple[Expression, Value]] = ()
    # These three serve the soil, whose heat flows depend on what lies above it.
    other_side: Surface | None = None  # of the same wall
    resistance: Value = 0.0  # m2.K/W, to that side
    exposed_perimeter: Value | None = None  # m, of a floor's outer edges

    @cached_property
    def normal(self) -> Vector:
        """The unit vector that points from the surface into the air."""
        tilt, azimuth = radians(self.tilt), radians(self.azimuth)
        return sin(tilt) * sin(azimuth), sin(tilt) * cos(azimuth), cos(tilt)


@dataclass(frozen=True, eq=False, kw_only=True)
class Glass(Surface):
    """One side of glazing. Its face's `absorb` and `transmit` say what becomes of the sun."""

    absorptance: Value = 0.0
    emissivity: Value = 0.84
    height: Value = 1.0  # m, along its slope
    sill: Value = 0.0  # m above the floor


class Light(NamedTuple):
    """Direct and diffuse sun, or the shares of each that something takes."""

    beam: Value
    diffuse: Value


class Surroundings(NamedTuple):
    """A place that faces can meet. `join` is called once, with the faces at all its ports."""

    kind: Literal["outdoors", "room", "ground", "solid"]
    join: Callable[[list[Face]], object]


class Face:
    """A surface at a port. Its values may be used at once; its place supplies them later.

    The surface's component uses `beam`, `diffuse`, `from_ground`, `incidence`, `sun`, `heat`,
    `absorbed`, `absorb`, `transmit` and `is_beside`. The other members serve the place.
    """

    def __init__(self, net: Network, port: Port, surface: Surface, sun: Vector) -> None:
        self.surface = surface
        self.port = port  # as a point, it is the air beside the face
        self.sun = sun  # the unit vector towards the sun
        self.heat = ForwardReference(0.0)  # W given off, by convection and long waves
        self.from_ground = ForwardReference(0.0)  # W/m2 of its diffuse sun that the ground reflects
        self.absorbed: Value = 0.0  # W of sun that nodes take up
        self.views = [surface.view] if surface.view else []  # their shadows multiply
        self.taken = Light(surface.absorptance, surface.absorptance)  # the shares not reflected
        self.place: Port | None = None  # the port that it is connected to, in the second phase
        self.behind: Face | None = None  # the face whose sun shines out of this one
        self._net = net
        self._beam, self._diffuse = ForwardReference(0.0), ForwardReference(surface.given_sun)
        self._by_passes: dict[int, tuple[ForwardReference, ForwardReference]] = {}
        self._transmitted: tuple[Value, Value, Value] | None = None
        self._beside: dict[str, ForwardReference] = {}
        self._incidence: ForwardReference | None = None
        self._is_read = self._is_linked = self._is_lit = self._is_received = False
        if surface.node is not None and not _is_zero(surface.absorptance):
            rate = surface.area * surface.absorptance * (self.beam + self.diffuse)
            self.absorbed = net.source(surface.node, rate, label="sun")

    @property
    def beam(self) -> Value:
        """The direct sun on the face, W/m2."""
        self._is_read = True
        return self._beam

    @property
    def diffuse(self) -> Value:
        """The diffuse sun on the face, W/m2."""
        self._is_read = True
        return self._diffuse

    @property
    def incidence(self) -> Value:
        """The cosine of the beam's angle to the normal: 0 from behind, 1 where no sun reaches."""
        if self._incidence is None:
            self._incidence = ForwardReference(1.0)
        return self._incidence

    def is_beside(self, kind: str) -> Expression:
        """The condition that its place is of this kind, such as "outdoors"."""
        return self._beside.setdefault(kind, ForwardReference(0.0))

    def absorb(self, node: Expression, *, beam: Value, diffuse: Value) -> Value:
        """Give a node these shares of the direct and the diffuse sun. Returns that power (W)."""
        self._take(beam, diffuse)
        rate = self.surface.area * (beam * self.beam + diffuse * self.diffuse)
        rate = self._net.source(node, rate, label="sun")
        self.absorbed += rate
        return rate

    def transmit(self, other: Face, *, beam: Value, diffuse: Value, scattered: Value = 0.0) -> None:
        """Let these shares of the direct and the diffuse sun shine out of the `other` face.

        `scattered` is a further share of the beam, which comes out diffuse, as through a blind.
        What is neither absorbed nor transmitted is reflected.
        """
        if self._transmitted or other.behind:
            raise ModelError(f"{self.port.name} transmits twice. Give its shares in one call.")
        self._take(beam + scattered, diffuse)
        self._transmitted, other.behind, self._is_read = (beam, scattered, diffuse), self, True

    @property
    def kind(self) -> str | None:
        """The kind of its place, in the second phase. A plain temperature has none."""
        surroundings = None if self.place is None else self.place.surroundings
        return surroundings.kind if surroundings else None

    @property
    def admitted(self) -> Value:
        """All the sun (W) that shines out of the face."""
        return self.behind._escaping if self.behind else 0.0

    @property
    def _escaping(self) -> Value:
        """The light (W) on this face that shines out of another."""
        return total(self._through(self._beam, self._diffuse)) if self._transmitted else 0.0

    def receive(self, passes: int | None = None) -> Light:
        """Take over the sun (W) that shines out of the face.

        With `passes`, only that which has passed so many glazings between rooms. Following it
        pass by pass keeps the light of two rooms from depending on each other.
        """
        self._is_received, behind = True, self.behind
        if behind is None:
            return Light(0.0, 0.0)
        if passes is None or (passes == 0 and behind.kind != "room"):
            return behind._through(behind._beam, behind._diffuse)
        if passes == 0:
            return behind._through(0.0, behind.surface.given_sun)
        if behind.kind == "room":
            return behind._through(*behind._light_after(passes - 1))
        return Light(0.0, 0.0)

    def irradiate(self, beam: Value, diffuse: Value, passes: int = 0) -> None:
        """Add sun (W/m2) that has passed so many glazings between rooms."""
        self._is_lit = True
        sums = [(self._beam, self._diffuse)]
        if self._transmitted:
            sums.append(self._light_after(passes))
        for references in sums:
            for reference, value in zip(references, (beam, diffuse), strict=True):
                assert reference.target is not None
                reference.target = value if _is_zero(reference.target) else reference.target + value

    def link(self, net: Network, *paths: tuple[Expression, Value]) -> None:
        """Link the face's node, if it has one, to points, each by a coefficient in W/(m2.K)."""
        self._is_linked, surface = True, self.surface
        if surface.node is not None:
            area = surface.area * surface.enlargement
            self.heat.target = total(
                net.link(node, point, conductance=area * share * coefficient, gentle="film")
                for node, share in surface.parts or [(surface.node, 1.0)]
                for point, coefficient in paths
            )

    def _take(self, beam: Value, diffuse: Value) -> None:
        self.taken = Light(self.taken.beam + beam, self.taken.diffuse + diffuse)

    def _through(self, beam: Value, diffuse: Value) -> Light:
        """What it transmits (W) of this sun (W/m2)."""
        assert self._transmitted
        direct, scattered, passed = (self.surface.area * share for share in self._transmitted)
        return Light(direct * beam, scattered * beam + passed * diffuse)

    def _light_after(self, passes: int) -> tuple[ForwardReference, ForwardReference]:
        return self._by_passes.setdefault(passes, (ForwardReference(0.0), ForwardReference(0.0)))


def _is_zero(value: Value) -> bool:
    return not isinstance(value, Expression) and value == 0
