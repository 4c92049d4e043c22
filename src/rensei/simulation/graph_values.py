"""Evaluate any expression of a model's graph at the present state of a running engine."""

from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind
from rensei.coupling.symbolic.algebra import Level
from rensei.coupling.symbolic.graph import Graph
from rensei.network.symbolic.operations import calculate
from rensei.runtime.engine import Engine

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


class GraphValues:
    """Values by their numbers in the graph. Ideal heating and cooling count as off."""

    def __init__(self, program: Program, engine: Engine) -> None:
        self._graph = program.equations.graph
        leaves = program.of_kind(*_LEAVES)
        values = engine.get([leaf.reference for leaf in leaves])
        self._values = {leaf.number: float(it) for leaf, it in zip(leaves, values, strict=True)}

    def __getitem__(self, number: int) -> float:
        if number not in self._values:
            self._values[number] = self._calculate(number)
        return self._values[number]

    def _calculate(self, number: int) -> float:
        graph = self._graph
        operation = graph.operation[number]
        if operation == "constant":
            return graph.value[number]
        if operation == "supply":
            return 0.0
        operands = [self[operand] for operand in graph.operands[number]]
        if number in graph.tables:
            return graph.tables[number].at(operands[0])
        return operands[0] if operation in COPIES else calculate(operation, *operands)
