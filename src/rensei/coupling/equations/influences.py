"""How much the coefficients depend on each node, which decides when a step is repeated."""

from collections.abc import Iterable

from rensei.coupling.codegen.format import Influence
from rensei.coupling.equations.balances import Equations
from rensei.coupling.symbolic.algebra import ONE, ZERO, Level
from rensei.coupling.symbolic.graph import Graph


def influences(equations: Equations, varying: set[int]) -> Iterable[Influence]:
    """Each node's influence. `varying` is all that the coefficients are computed from."""
    graph = equations.graph
    coefficients = {number for number in varying if graph.operation[number] == "held"}
    strong = _not_mild(graph, [*coefficients, *equations.airflow.targets])
    gentle = graph.reach(item for item in coefficients if graph.mild.get(item) == "gentle")
    for row, leaf in enumerate(equations.leaves):
        if leaf in strong:
            yield Influence.STRONG if row in equations.stores else Influence.MASSLESS
        else:  # NONE, FILM or GENTLE
            yield Influence((leaf in varying) + (leaf in gentle))


def strong_gate(equations: Equations, entries: list[int], summed: set[int]) -> int | None:
    """A coefficient that is 0 while none of the `entries` depends strongly on a node.

    That is so while a factor that follows time alone is 0, as when a schedule shuts a window.
    `summed` are the coefficients of the totals' rates. Those that no entry reads count too.
    Returns None if there is no such time, or no strong dependence at all.
    """
    if equations.airflow.targets:
        return None
    graph = equations.graph
    entries = [*entries, *summed - _not_mild(graph, entries)]
    # Each is 0 while a value is surely 0, or surely independent of the nodes, and else positive.
    size: dict[int, int] = {}
    dependence: dict[int, int] = {}

    def either(flags: Iterable[int]) -> int:
        distinct = sorted({*flags} - {ZERO})
        return ONE if ONE in distinct else graph.total(distinct)

    def size_of(number: int) -> int:
        if number not in size:
            operation, operands = graph.operation[number], graph.operands[number]
            if graph.level[number] == Level.TIME:
                found = graph.apply("absolute", number)
            elif graph.level[number] < Level.TIME:
                found = ZERO if number == ZERO else ONE
            elif operation == "multiply":
                found = graph.apply("multiply", *map(size_of, operands))
            elif operation in ("held", "divide"):
                found = size_of(operands[0])
            elif operation in ("add", "subtract", "where"):
                found = either(map(size_of, operands[-2:]))
            else:
                found = ONE
            size[number] = found
        return size[number]

    for number in sorted(_not_mild(graph, entries)):
        operands = graph.operands[number]
        if graph.level[number] <= Level.TIME or number in graph.mild:
            continue
        if not operands:
            dependence[number] = ONE
        elif dependence.keys().isdisjoint(operands):
            continue
        elif graph.operation[number] == "multiply":
            dependence[number] = either(
                graph.apply("multiply", dependence[first], size_of(second))
                for first, second in (operands, operands[::-1])
                if first in dependence
            )
        else:
            dependence[number] = either(dependence.get(item, ZERO) for item in operands)
    gate = either(dependence.get(entry, ZERO) for entry in entries)
    return graph.held(gate) if graph.level[gate] == Level.TIME else None


def _not_mild(graph: Graph, targets: Iterable[int]) -> set[int]:
    """The targets and what they are computed from, other than through a gentle coefficient."""
    return graph.reach(targets, lambda number: number not in graph.mild)
