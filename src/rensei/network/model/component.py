"""The base class of every component."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

from rensei.network import display
from rensei.network.model.parameters import Parameters
from rensei.network.model.values.references import Computed, stated_in, within
from rensei.network.model.values.scope import Scope

if TYPE_CHECKING:  # a network builds components, and a component declares itself on a network
    from rensei.network.model.network import Network


class Component(Parameters):
    """A state equation with ports and outputs.

    A subclass declares its parameters as fields and writes its equation in `build`.
    """

    # Whether users see the parameters and outputs of the subcomponents that `build` adds.
    shows_parts: ClassVar[bool] = False
    # The model's own values and entries, on an instance that a model file describes as a whole.
    _scope: ClassVar[Scope | None] = None

    @abstractmethod
    def build(self, net: Network) -> None:
        """Declare nodes, links, ports and outputs. Runs once, with symbolic parameters."""

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A checked copy with some parameters changed, each given by its dotted name."""
        if self._scope is None:
            return self._changed(values)
        scope, others = self._scope.with_values(values)
        return self._in_scope(scope, stated_in(scope, others))

    def _in_scope(self, scope: Scope, values: Mapping[str, Any]) -> Self:
        """A changed copy that follows a version of its scope."""
        with within(scope):
            copy = self._changed(values)
            copy._adopt(scope)
            return copy if scope is self._scope else copy._renewed_parts()

    def _adopt(self, scope: Scope) -> None:
        self.__dict__["_scope"] = scope

    def _renewed(self) -> Self:
        if self._scope is None:
            return self._renewed_parts()
        if (scope := self._scope.renewed()) is not self._scope:
            return self._in_scope(scope, {})
        with within(scope):
            return self._renewed_parts()

    def _renewed_parts(self) -> Self:
        return super()._renewed()

    def _shaping(self) -> Iterator[Computed]:
        yield from super()._shaping()
        for group in self._scope.groups.values() if self._scope else ():
            yield from group._shaping()

    def _is_default(self, name: str) -> bool:
        if self._scope is not None and name in self._scope.numbers:
            return self._scope.is_as_defined(name)
        return super()._is_default(name)

    def _least_nodes(self) -> Iterator[tuple[str, int]]:
        """Its least number of nodes, by part, so that a huge model is refused at once."""
        return iter(())

    def _repr_html_(self) -> str:
        return str(display.views().component_html(self))
