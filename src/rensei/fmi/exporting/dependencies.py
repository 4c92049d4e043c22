"""The dependencies of outputs and derivatives, for the ModelStructure of an FMU."""

from collections import deque
from functools import cached_property

from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind, Variable

_KNOWNS = (Kind.PARAMETER, Kind.INPUT, Kind.NODE)


class Dependencies:
    """Traces the expression graph, also through massless nodes, capacities and airflows.

    The vertices are the graph's expressions, followed by one for each node's balance. A discrete
    state changes only at an event or within a step, so no dependency passes through it.
    """

    def __init__(self, program: Program) -> None:
        self._equations = equations = program.equations
        self._first_balance = len(equations.graph.operands)
        self._knowns = [
            variable
            for variable in program.of_kind(*_KNOWNS)
            if variable.kind != Kind.NODE or equations.rows[variable.number] in equations.stores
        ]

    def of(self, variable: Variable, *, at_start: bool = False) -> frozenset[int]:
        """The value references of the inputs and states that a variable depends on.

        `at_start` adds the parameters, including those that set the states' start values.
        """
        if variable.kind == Kind.TOTAL:
            return frozenset([variable.reference])
        vertex = variable.number
        if variable.kind == Kind.RATE:
            vertex = self._first_balance + self._equations.rows[vertex]
        return (self._starting if at_start else self._running)[vertex]

    @cached_property
    def _running(self) -> list[frozenset[int]]:
        moving = [variable for variable in self._knowns if variable.kind != Kind.PARAMETER]
        return _propagate(moving, self._needs())

    @cached_property
    def _starting(self) -> list[frozenset[int]]:
        equations, needs = self._equations, self._needs()
        for row in equations.stores:
            needs[equations.leaves[row]].append(equations.starts[row])
        for leaf, (start, _) in equations.discrete_states.items():
            needs[leaf].append(start)
        return _propagate(self._knowns, needs)

    def _needs(self) -> list[list[int]]:
        """For each vertex, the vertices that it depends on directly."""
        equations, first = self._equations, self._first_balance
        needs = [list(operands) for operands in equations.graph.operands]
        needs += [[] for _ in equations.nodes]
        for (row, column), value in equations.conductance.items():
            needs[first + row] += value, equations.leaves[column]
        for (row, variable), value in equations.forcing.items():
            needs[first + row] += value, variable
        for (row, column), value in equations.capacity.items():
            needs[first + row] += value, first + column
        for row, leaf in enumerate(equations.leaves):
            if row not in equations.stores:
                needs[leaf].append(first + row)
        for hold in equations.holds:
            needs[hold.heat] += first + hold.row, equations.leaves[hold.row], *hold.limits
            needs[first + hold.row].append(hold.heat)
        for leaf, sources in equations.airflow.needs().items():
            needs[leaf] += sources
        return needs


def _propagate(knowns: list[Variable], needs: list[list[int]]) -> list[frozenset[int]]:
    """For each vertex, the value references of the knowns that it depends on, directly or not."""
    users: list[list[int]] = [[] for _ in needs]
    for vertex, needed in enumerate(needs):
        for other in needed:
            users[other].append(vertex)
    found = [frozenset[int]()] * len(needs)
    for variable in knowns:
        found[variable.number] = frozenset([variable.reference])
    waiting, is_waiting = deque(range(len(needs))), [True] * len(needs)
    while waiting:
        is_waiting[vertex := waiting.popleft()] = False
        offered = found[vertex]
        for user in users[vertex]:
            if offered is not found[user] and not offered <= found[user]:
                found[user] = offered if found[user] <= offered else offered | found[user]
                if not is_waiting[user]:
                    is_waiting[user] = True
                    waiting.append(user)
    return found
