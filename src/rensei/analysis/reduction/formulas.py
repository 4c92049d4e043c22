"""The nonlinear values that a reduced model keeps as they are: its drives and outputs."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from rensei.analysis.linear.linearity import bends
from rensei.coupling.symbolic.algebra import Level
from rensei.coupling.symbolic.graph import Graph
from rensei.network.symbolic.expression import STEP, TIME, Expression, Lookup, Value
from rensei.simulation.probe import COPIES


class Step(NamedTuple):
    operation: str
    operands: tuple[int, ...] = ()  # earlier steps
    detail: Any = None  # a constant, a table, or the place of an input or a reading


class Recording:
    """Copies values out of a graph. What is linear in the nodes becomes one of the `readings`."""

    def __init__(self, graph: Graph, inputs: Sequence[int], linear: Sequence[int]) -> None:
        self.steps: list[Step] = []
        self.readings: list[int] = []
        self._graph, self._inputs, self._linear = graph, list(inputs), linear
        self._places: dict[int, int] = {}

    def reading(self, number: int) -> int:
        """The row of a value that is taken as linear."""
        self.readings.append(number)
        return len(self.readings) - 1

    def tangent(self, number: int) -> int:
        """The step of a value that is taken as linear."""
        self.steps.append(Step("reading", detail=self.reading(number)))
        return len(self.steps) - 1

    def exact(self, number: int) -> int:
        """The step of a value that is kept as it is."""
        graph = self._graph
        if graph.level[number] > Level.TIME and not bends(graph, [number], self._linear):
            return self.tangent(number)
        if number not in self._places:
            if graph.operation[number] == "constant":
                step = Step("constant", detail=graph.value[number])
            elif number in self._inputs:
                step = Step("input", detail=self._inputs.index(number))
            else:
                operands = tuple(map(self.exact, graph.operands[number]))
                step = Step(graph.operation[number], operands, graph.tables.get(number))
            self._places[number] = len(self.steps)
            self.steps.append(step)
        return self._places[number]


def replay(
    steps: Sequence[Step], inputs: Sequence[Value], reading: Callable[[int], Value]
) -> list[Value]:
    """Each step's value in a new network."""
    values: list[Value] = []
    for operation, places, detail in steps:
        operands = [values[place] for place in places]
        if operation in ("constant", "input", "reading"):
            fetch = {"constant": float, "input": inputs.__getitem__, "reading": reading}[operation]
            values.append(fetch(detail))  # type: ignore[operator]
        elif operation in ("time", "step"):
            values.append(TIME if operation == "time" else STEP)
        elif operation in COPIES:
            values.append(operands[0])
        elif detail is not None:
            values.append(Lookup(operation, detail, operands[0]))
        else:
            values.append(Expression(operation, *operands))
    return values
