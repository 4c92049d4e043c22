"""Long-wave exchange among the faces of a room."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from rensei.components.envelope.surfaces.view_factors import view_factors
from rensei.network.model.network import Network
from rensei.network.symbolic.expression import Expression, ForwardReference, Value
from rensei.surfaces import Face


class Radiation(ABC):
    """A model of the long waves in a room."""

    sides: Sequence[str] = ()  # the room's further ports, for faces with a known place

    @abstractmethod
    def point(self) -> Expression:
        """The point to which things with no place in the room radiate."""

    @abstractmethod
    def paths(self, faces: list[Face], gains: Value) -> list[tuple[Expression, Value]]:
        """Add radiant gains (W). Returns each face's node and factor on black-body radiation."""

    def report(self) -> None:  # noqa: B027
        """Add outputs of its own to the room."""


class MeanRadiantNode(Radiation):
    """The model of Carroll (1980): all faces radiate to one node, by their areas."""

    def __init__(self, net: Network, air: Expression, start: Value) -> None:
        self._net, self._start = net, start
        self._point = ForwardReference(air)  # the air, in a room without faces

    def point(self) -> Expression:
        return self._point

    def paths(self, faces: list[Face], gains: Value) -> list[tuple[Expression, Value]]:
        node = self._point.target = self._net.node("radiant_node", start=self._start)
        self._net.source(node, gains, label="gains")
        return [(node, factor) for factor in exchange_factors(faces)]


def exchange_factors(faces: list[Face]) -> list[Value]:
    """Each face's factor on black-body radiation to the mean radiant node of them all."""
    views = view_factors([face.surface.area for face in faces])
    return [
        1 / (1 / view + 1 / face.surface.emissivity - 1)
        for face, view in zip(faces, views, strict=True)
    ]
