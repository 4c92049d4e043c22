"""Evaluate any expression of a model's graph: at an engine's state, or at many instants."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Generic, TypeVar

import numpy as np

from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.coupling.symbolic.algebra import Level
from rensei.coupling.symbolic.graph import Graph
from rensei.network.symbolic.operations import calculate
from rensei.network.symbolic.table import Table
from rensei.runtime.engine import Array, Engine

T = TypeVar("T")
COPIES = ("held", "boundary", "last", "copy")  # operations that pass their operand on
_LEAVES = (
    Kind.TIME,
    Kind.PARAMETER,
    Kind.INPUT,
    Kind.SUPPLIED,
    Kind.DISCRETE,
    Kind.NODE,
    Kind.SOLVED,
)


def is_constant(graph: Graph, number: int) -> bool:
    """Whether a value is constant through a run, such as a table's value at a parameter."""
    if graph.level[number] <= Level.PARAMETER:
        return True
    operands = graph.operands[number]
    is_derived = bool(operands) and graph.level[number] < Level.LIVE
    return is_derived and all(is_constant(graph, operand) for operand in operands)


def leaves_of(program: Program) -> list[Variable]:
    """The variables from which every other value of the graph follows."""
    return program.of_kind(*_LEAVES)


def look_up(table: Table, places: Array) -> Array:
    """A table's values at many places. At a jump, the value is the one after it."""
    first = table.knots[0]
    spans = np.where(places < first, table.lead, table.period)
    cycles = np.floor((places - first) / np.where(spans > 0, spans, np.inf))
    return np.asarray(np.interp(places - cycles * spans, table.knots, table.values))


class Evaluation(ABC, Generic[T]):
    """Values by their numbers in the graph, computed from the `given` ones when first asked for.

    A subclass says what a value is. Ideal heating and cooling count as off unless they are given.
    """

    def __init__(self, graph: Graph, given: Mapping[int, T]) -> None:
        self._graph, self._values = graph, dict(given)

    def __getitem__(self, number: int) -> T:
        values = self._values
        if number not in values:
            needed = self._graph.reach([number], lambda item: item not in values)
            for item in sorted(item for item in needed if item not in values):
                values[item] = self._calculate(item)
        return values[number]

    def define(self, number: int, value: T) -> None:
        """Give one more value, before anything that reads it is asked for."""
        self._values[number] = value

    def _calculate(self, number: int) -> T:
        graph = self._graph
        operation = graph.operation[number]
        operands = [self._values[operand] for operand in graph.operands[number]]
        if operation in ("constant", "parameter"):
            return self._constant(graph.value[number])
        if operation == "supply":
            return self._constant(0.0)
        if number in graph.tables:
            return self._look_up(graph.tables[number], operands[0])
        return operands[0] if operation in COPIES else self._operate(operation, operands)

    @abstractmethod
    def _constant(self, value: float) -> T: ...

    @abstractmethod
    def _look_up(self, table: Table, place: T) -> T: ...

    @abstractmethod
    def _operate(self, operation: str, operands: list[T]) -> T: ...


class GraphValues(Evaluation[float]):
    """The values at an engine's present state."""

    def __init__(self, program: Program, engine: Engine) -> None:
        leaves = leaves_of(program)
        values = engine.get([leaf.reference for leaf in leaves]).tolist()
        given = {leaf.number: value for leaf, value in zip(leaves, values, strict=True)}
        super().__init__(program.equations.graph, given)

    def _constant(self, value: float) -> float:
        return value

    def _look_up(self, table: Table, place: float) -> float:
        return table.at(place)

    def _operate(self, operation: str, operands: list[float]) -> float:
        return calculate(operation, *operands)


class ArrayValues(Evaluation[Array]):
    """The values at many instants at once. One that does not vary may have a single entry."""

    def _constant(self, value: float) -> Array:
        return np.array([value])

    def _look_up(self, table: Table, place: Array) -> Array:
        return look_up(table, place)

    def _operate(self, operation: str, operands: list[Array]) -> Array:
        with np.errstate(all="ignore"):  # each operation has the name of numpy's function
            return np.asarray(getattr(np, operation)(*operands), dtype=float)
