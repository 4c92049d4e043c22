"""Rooms that share their sun and long waves as one room would, while each keeps its own air."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from rensei.components.envelope.room import Room
from rensei.components.envelope.surfaces.beam import BeamDistribution
from rensei.components.envelope.surfaces.radiation import Radiation, exchange_factors
from rensei.components.envelope.surfaces.solar_distribution import distribute_sun
from rensei.errors import ModelError, unknown
from rensei.math import total
from rensei.network.model.network import Network
from rensei.network.symbolic.expression import Expression, ForwardReference, Value
from rensei.surfaces import Face

_TIE = 1000.0  # W/(m2.K) of faces, which keeps the rooms' radiant nodes at one temperature


class _Member(NamedTuple):
    net: Network
    air: Expression
    faces: list[Face]
    lamps: Value  # W of light
    volume: Value


class Enclosure:
    """The exchange among the faces of so many rooms, which is made once all have given theirs.

    Each room keeps a radiant node of its own, so that its balance shows what its neighbours give.
    """

    def __init__(self, count: int) -> None:
        self._count = count
        self._members: list[_Member] = []
        self.nodes: dict[Network, Expression] = {}
        self.factors: dict[Face, ForwardReference] = {}

    def add(self, member: _Member, distribution: BeamDistribution) -> None:
        self._members.append(member)
        solid = (face for face in member.faces if face.surface.node is not None)
        self.factors |= {face: ForwardReference(0.0) for face in solid}
        if len(self._members) == self._count:
            self._join_long_waves()
            self._spread_light(distribution)

    def _join_long_waves(self) -> None:
        faces = list(self.factors)
        for face, factor in zip(faces, exchange_factors(faces), strict=True):
            self.factors[face].target = factor
        tie = _TIE * total(face.surface.area for face in faces)
        (_, first), *others = self.nodes.items()
        for net, node in others:
            net.link(first, node, conductance=tie)

    def _spread_light(self, distribution: BeamDistribution) -> None:
        members = self._members
        faces = [face for member in members for face in member.faces]
        volume, lamps = total(it.volume for it in members), total(it.lamps for it in members)
        distribute_sun(faces, volume, distribution, lamps)
        for net, air, own, light, _ in members:
            # The light of lamps and neighbours counts at the air, and the faces take it from there.
            taken = total(_taken(face) - face.admitted for face in own)
            net.count_as("neighbours", net.source(air, taken - light, label="light"))
            net.source(air, -taken, label="sun")


def _taken(face: Face) -> Value:
    """The room's light (W) that a face absorbs or transmits."""
    diffuse = face.diffuse - face.surface.given_sun
    return face.surface.area * (face.taken.beam * face.beam + face.taken.diffuse * diffuse)


class _SharedRadiation(Radiation):
    def __init__(self, net: Network, enclosure: Enclosure, start: Value) -> None:
        self._net, self._enclosure = net, enclosure
        self._node = enclosure.nodes[net] = net.node("radiant_node", start=start)

    def point(self) -> Expression:
        return self._node

    def paths(self, faces: list[Face], gains: Value) -> list[tuple[Expression, Value]]:
        self._net.source(self._node, gains, label="gains")
        return [(self._node, self._enclosure.factors[face]) for face in faces]


class EnclosedRoom(Room):
    """A `Room` whose faces exchange sun and long waves with those of its whole enclosure."""

    enclosure: Any  # an Enclosure

    def _radiation(self, net: Network, air: Expression) -> Radiation:
        return _SharedRadiation(net, self.enclosure, self.start_temperature)

    def _spread_light(
        self, net: Network, air: Expression, faces: list[Face], lamps: list[Value]
    ) -> Value:
        member = _Member(net, air, faces, total(lamps), self.volume)
        self.enclosure.add(member, self.beam_distribution)
        return total(face.admitted for face in faces)


def enclosures_by_room(
    path: str, groups: Sequence[Sequence[str]], rooms: Collection[str]
) -> dict[str, Enclosure]:
    """The enclosure of each room that the `groups` of the building at `path` name."""
    found: dict[str, Enclosure] = {}
    for group in groups:
        enclosure = Enclosure(len(group))
        for name in group:
            if name not in rooms:
                raise unknown(f"{path}.enclosures: the building", "room", name, rooms)
            if name in found:
                raise ModelError(f"{path}.enclosures names the room {name!r} twice. Name it once.")
            found[name] = enclosure
    return found
