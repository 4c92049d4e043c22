"""The equation of a model's inner nodes, and its projection onto a few coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from rensei.analysis.linear.descriptor import Descriptor
from rensei.errors import ModelError
from rensei.runtime.engine import Array


class Projection(NamedTuple):
    """A Petrov-Galerkin projection: z = left @ x, and dx/dt = right @ dz/dt."""

    left: Array
    right: Array


@dataclass(frozen=True)
class Interior:
    """The inner nodes: dx/dt = rates @ [x, u, 1], where u begins with the nodes that ports give."""

    capacity: Array
    rates: Array
    readings: Array  # as the descriptor's, then what flows into each of the ports' nodes
    heat_content: Array  # J that the model gains for each unit that a state rises
    port_capacity: Array
    shift: Array  # the states are the nodes plus this times the ports' nodes

    @classmethod
    def of(cls, descriptor: Descriptor, count: int, is_heat: Sequence[bool]) -> Self:
        """The first `count` nodes of a descriptor, with the others as inputs."""
        inner, outer = slice(count), slice(count, len(descriptor.capacity))
        capacity = descriptor.capacity
        # A finite element stores heat between nodes. The shift removes the ports' dx/dt.
        shift = np.linalg.solve(capacity[inner, inner], capacity[inner, outer]).astype(float)
        balances, readings = descriptor.balances.copy(), descriptor.readings.copy()
        for matrix in balances, readings:
            matrix[:, outer] -= matrix[:, inner] @ shift
        rates = np.linalg.solve(capacity[inner, inner], balances[inner]).astype(float)
        return cls(
            capacity[inner, inner],
            rates,
            np.vstack([readings, balances[outer] - capacity[outer, inner] @ rates]),
            np.array(is_heat, dtype=float) @ capacity[:, inner],
            capacity[outer, outer] - capacity[outer, inner] @ shift,
            shift,
        )

    def projected(self, basis: Projection) -> tuple[Array, Array]:
        """dz/dt and the readings, each as a matrix on [z, u, 1].

        The states that are left out are taken as quasi-steady, so every steady state is kept.
        """
        (order, count), width = basis.left.shape, self.rates.shape[1] - len(self.rates)
        matrix = np.block(
            [[self.rates[:, :count], -basis.right], [basis.left, np.zeros((order, order))]]
        )
        known = np.zeros((count + order, order + width))
        known[:count, order:], known[count:, :order] = -self.rates[:, count:], np.eye(order)
        sizes = np.abs(matrix).max(axis=1, keepdims=True, initial=1e-300)
        try:
            solved = np.linalg.solve(matrix / sizes, known / sizes)
        except np.linalg.LinAlgError:
            raise ModelError(
                "The states that are kept do not determine the others. Keep more of them."
            ) from None
        readings = self.readings[:, :count] @ solved[:count]
        readings[:, order:] += self.readings[:, count:]
        return solved[count:], readings
