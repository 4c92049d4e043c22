"""The base class of every component."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar

from rensei.network import display
from rensei.network.model.parameters import Parameters

if TYPE_CHECKING:  # a network builds components, and a component declares itself on a network
    from rensei.network.model.network import Network


class Component(Parameters):
    """A state equation with ports and outputs.

    A subclass declares its parameters as fields and writes its equation in `build`.
    """

    # Whether users see the parameters and outputs of the subcomponents that `build` adds.
    shows_parts: ClassVar[bool] = False

    @abstractmethod
    def build(self, net: Network) -> None:
        """Declare nodes, links, ports and outputs. Runs once, with symbolic parameters."""

    def _least_nodes(self) -> Iterator[tuple[str, int]]:
        """Its least number of nodes, by part, so that a huge model is refused at once."""
        return iter(())

    def _repr_html_(self) -> str:
        return str(display.views().component_html(self))
