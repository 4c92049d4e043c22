"""The slopes of the values in a model's graph."""

import math
from collections.abc import Mapping

from rensei.coupling.symbolic.algebra import Level
from rensei.coupling.symbolic.graph import Graph
from rensei.network.symbolic.operations import calculate
from rensei.simulation.probe import Snapshot

Slopes = dict[int, float]  # by column


class Jacobian:
    """Derivatives at a snapshot, also through coefficients.

    `seeds` are the slopes of the variables. At a kink a node has the mean of its two slopes, and
    an input, which usually rests at its lowest there, has the slope upwards.
    """

    def __init__(
        self, graph: Graph, values: Snapshot, seeds: Mapping[int, Slopes], nodes: int
    ) -> None:
        self._graph, self._values, self._nodes = graph, values, nodes
        self._slopes = dict(seeds)

    def __getitem__(self, number: int) -> Slopes:
        if number not in self._slopes:
            is_fixed = self._graph.level[number] <= Level.PARAMETER
            self._slopes[number] = {} if is_fixed else self._chain(number)
        return self._slopes[number]

    def _chain(self, number: int) -> Slopes:
        operation, operands = self._graph.operation[number], self._graph.operands[number]
        values = [self._values[operand] for operand in operands]
        if operation == "absolute" and values[0] == 0:
            rising = self[operands[0]]
            return self._kink("maximum", rising, {key: -slope for key, slope in rising.items()})
        if operation in ("minimum", "maximum") and values[0] == values[1]:
            return self._kink(operation, self[operands[0]], self[operands[1]])
        slopes: Slopes = {}
        for operand, partial in zip(operands, self._partials(number, values), strict=False):
            if partial and math.isfinite(partial):  # a root's infinite slope at zero counts as none
                for column, slope in self[operand].items():
                    slopes[column] = slopes.get(column, 0.0) + partial * slope
        return slopes

    def _kink(self, operation: str, left: Slopes, right: Slopes) -> Slopes:
        pairs = {key: (left.get(key, 0.0), right.get(key, 0.0)) for key in left | right}
        return {
            column: sum(pair) / 2 if column < self._nodes else calculate(operation, *pair)
            for column, pair in pairs.items()
        }

    def _partials(self, number: int, values: list[float]) -> tuple[float, ...]:
        """The derivatives of one operation by each of its operands."""
        operation = self._graph.operation[number]
        if not values or operation in ("less", "floor", "series"):
            return ()
        first, last, result = values[0], values[-1], self._values[number]
        match operation:
            case "add" | "subtract":
                return 1.0, 1.0 if operation == "add" else -1.0
            case "multiply":
                return last, first
            case "divide":
                return calculate("divide", 1.0, last), calculate("divide", -result, last)
            case "minimum" | "maximum":
                return float(result == first), float(result == last)
            case "where":
                return 0.0, float(first != 0), float(first == 0)
            case "absolute":
                return (math.copysign(1.0, first),)
            case "sqrt" | "cbrt":
                return (calculate("divide", result / (2 if operation == "sqrt" else 3), first),)
            case "power":
                return last * calculate("power", first, last - 1), result * calculate("log", first)
            case "exp":
                return (result,)
            case "log":
                return (calculate("divide", 1.0, first),)
            case "sin":
                return (calculate("cos", first),)
            case "cos":
                return (-calculate("sin", first),)
            case "tanh":
                return (1 - result**2,)
            case "arctan2":
                scale = calculate("divide", 1.0, first**2 + last**2)
                return last * scale, -first * scale
            case "lookup":
                return (self._graph.tables[number]._slope().at(first),)
        return (1.0,)  # a copy
