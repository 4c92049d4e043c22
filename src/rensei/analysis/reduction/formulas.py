"""Record expressions of the full model as instructions, and replay them in the reduced one.

In this way schedules, solar gains and nonlinear outputs survive a reduction unchanged.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from rensei.analysis.linear.linearity import nonlinear_terms
from rensei.coupling.symbolic.algebra import Level
from rensei.coupling.symbolic.graph import Graph
from rensei.network.symbolic.expression import STEP, TIME, Expression, Lookup, Value
from rensei.simulation.graph_values import COPIES


class Instruction(NamedTuple):
    operation: str
    operands: tuple[int, ...] = ()  # indices of earlier instructions
    detail: Any = None  # a constant, a table, or the index of an input or a reading


class Tape:
    """Records expressions of a graph as `instructions`.

    An expression that is linear in the nodes is not copied. It joins the `readings`, which are
    reduced together with the state equation.
    """

    def __init__(self, graph: Graph, inputs: Sequence[int], linear: Sequence[int]) -> None:
        self.instructions: list[Instruction] = []
        self.readings: list[int] = []
        self._graph, self._inputs, self._linear = graph, list(inputs), linear
        self._recorded: dict[int, int] = {}

    def reading(self, number: int) -> int:
        """Add a value to the readings, and return its row."""
        self.readings.append(number)
        return len(self.readings) - 1

    def linearised(self, number: int) -> int:
        """Record a value as a reading, and return its instruction's index."""
        self.instructions.append(Instruction("reading", detail=self.reading(number)))
        return len(self.instructions) - 1

    def exact(self, number: int) -> int:
        """Record a value with its nonlinear operations, and return its instruction's index."""
        graph = self._graph
        if graph.level[number] > Level.TIME and not nonlinear_terms(graph, [number], self._linear):
            return self.linearised(number)
        if number not in self._recorded:
            if graph.operation[number] == "constant":
                item = Instruction("constant", detail=graph.value[number])
            elif number in self._inputs:
                item = Instruction("input", detail=self._inputs.index(number))
            else:
                operands = tuple(map(self.exact, graph.operands[number]))
                item = Instruction(graph.operation[number], operands, graph.tables.get(number))
            self._recorded[number] = len(self.instructions)
            self.instructions.append(item)
        return self._recorded[number]


def replay(
    instructions: Sequence[Instruction], inputs: Sequence[Value], reading: Callable[[int], Value]
) -> list[Value]:
    """The value of each instruction, as an expression in a new network."""
    values: list[Value] = []
    for operation, indices, detail in instructions:
        operands = [values[index] for index in indices]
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
