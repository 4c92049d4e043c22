"""The Jacobian of the values in a model's graph, by forward-mode differentiation."""

import math
from collections.abc import Mapping
from typing import Protocol

import numpy as np

from rensei.coupling.symbolic.algebra import Level
from rensei.coupling.symbolic.graph import Graph
from rensei.network.symbolic.derivatives import partials
from rensei.network.symbolic.operations import calculate

Slopes = dict[int, float]  # by column


class Values(Protocol):
    """The graph's values by their numbers."""

    def __getitem__(self, number: int, /) -> float: ...


class Jacobian:
    """Derivatives at a snapshot, also through coefficients.

    `seeds` are the slopes of the variables. At a kink a node has the mean of its two slopes, and
    an input, which usually rests at its lowest there, has the slope upwards.
    """

    def __init__(
        self, graph: Graph, values: Values, seeds: Mapping[int, Slopes], nodes: int
    ) -> None:
        self._graph, self.values, self._nodes = graph, values, nodes
        self._slopes = dict(seeds)

    def __getitem__(self, number: int) -> Slopes:
        if number not in self._slopes:
            is_fixed = self._graph.level[number] <= Level.PARAMETER
            self._slopes[number] = {} if is_fixed else self._chain(number)
        return self._slopes[number]

    def _chain(self, number: int) -> Slopes:
        operation, operands = self._graph.operation[number], self._graph.operands[number]
        values = [self.values[operand] for operand in operands]
        if operation == "absolute" and values[0] == 0:
            rising = self[operands[0]]
            return self._kink("maximum", rising, {key: -slope for key, slope in rising.items()})
        if operation in ("minimum", "maximum") and values[0] == values[1]:
            return self._kink(operation, self[operands[0]], self[operands[1]])
        slopes: Slopes = {}
        for operand, partial in zip(operands, self._partials(number, values), strict=False):
            if partial and math.isfinite(partial):
                for column, slope in self[operand].items():
                    slopes[column] = slopes.get(column, 0.0) + partial * slope
        return slopes

    def _kink(self, operation: str, left: Slopes, right: Slopes) -> Slopes:
        pairs = {key: (left.get(key, 0.0), right.get(key, 0.0)) for key in left | right}
        return {
            column: sum(pair) / 2 if column < self._nodes else calculate(operation, *pair)
            for column, pair in pairs.items()
        }

    def _partials(self, number: int, values: list[float]) -> list[float]:
        """The derivatives of one operation with respect to each of its operands."""
        if not values:
            return []
        operation, table = self._graph.operation[number], self._graph.tables.get(number)
        with np.errstate(all="ignore"):
            rules = partials(operation, table, *np.array([self.values[number], *values]))
        return list(map(float, rules))
