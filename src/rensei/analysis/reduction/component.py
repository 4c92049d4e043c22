"""A reduced model as a component."""

from collections.abc import Mapping
from typing import Any, NoReturn, Self

from pydantic import PrivateAttr

from rensei.analysis.reduction.blueprint import Blueprint
from rensei.analysis.reduction.building import Builder
from rensei.errors import ModelError, unknown
from rensei.network.model.network import Network
from rensei.network.model.system import System
from rensei.runtime.engine import Array


class Reduced(System):
    """A few states with the ports, inputs and outputs of the model that they stand for.

        M dz/dt = A z + B u + c        full state = T z + S u + t

    It comes from `reduce` or `condense`. With `recover`, every node of the full model is an output.
    """

    recover: bool = False

    _blueprint: Blueprint = PrivateAttr()

    def __repr__(self) -> str:
        return " ".join([f"<Reduced: {', '.join(self.states)}.", *self.notices]) + ">"

    __str__ = __repr__

    @property
    def states(self) -> tuple[str, ...]:
        """The nodes that it has."""
        return tuple(state.name for state in self._blueprint.states)

    @property
    def notices(self) -> tuple[str, ...]:
        """Where it was linearised, if it had to be."""
        return self._blueprint.notices

    @property
    def hankel_values(self) -> Array:
        """How much each state of the full model matters, the most first. Only from `reduce`."""
        return self._blueprint.hankel_values

    def bound(self, output: str, source: str) -> float:
        """The most by which one gain can be wrong at any frequency, in their units.

        A node that a port gives counts as an input here, "<port>.temperature".
        """
        bounds = self._blueprint.bounds
        if not bounds:
            raise ModelError("Only a model from `reduce` has an error bound, and needs an input.")
        for side, kind, name in (0, "weighted output", output), (1, "input", source):
            if name not in (names := dict.fromkeys(key[side] for key in bounds)):
                raise unknown("The reduced model", kind, name, names)
        return bounds[output, source]

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A copy with other settings. It has no parameters."""
        changed = super().with_values(values)
        changed._blueprint = self._blueprint
        return changed

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise ModelError(
            "A reduced model has no components to change. Add it to a System, and connect it there."
        )

    add = connect = expose = close = _refuse

    def build(self, net: Network) -> None:
        Builder(self._blueprint, net).build(recover=self.recover)
