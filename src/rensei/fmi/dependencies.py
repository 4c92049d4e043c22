"""What each output and derivative depends on at one instant."""

from collections import deque

from rensei.coupling.program import Program
from rensei.coupling.variables import Kind, Variable

_KNOWNS = (Kind.TIME, Kind.PARAMETER, Kind.INPUT, Kind.NODE)


class Dependencies:
    """Follows the graph of expressions, through massless nodes and the capacity matrix.

    The vertices are the graph's numbers, and then one for each node's balance. A set of variables
    is an integer with a bit for each reference.
    """

    def __init__(self, program: Program) -> None:
        self._equations = equations = program.equations
        self._first_balance = len(equations.graph.operands)
        own = [0] * (self._first_balance + len(equations.nodes))
        for variable in program.of_kind(*_KNOWNS):
            own[variable.number] = 1 << variable.reference
        needs = self._needs()
        self._running = _spread(own, needs)
        for leaf, start in zip(equations.leaves, equations.starts, strict=True):
            needs[leaf].append(start)
        for leaf, (start, _) in equations.switches.items():
            needs[leaf].append(start)
        self._starting = _spread(own, needs)

    def of(self, variable: Variable, *, at_start: bool = False) -> list[int]:
        """The references of the times, parameters, inputs and nodes behind a variable."""
        if variable.kind == Kind.TOTAL:
            return [variable.reference]
        vertex = variable.number
        if variable.kind == Kind.RATE:
            vertex = self._first_balance + self._equations.rows[vertex]
        bits = (self._starting if at_start else self._running)[vertex]
        references = []
        while bits:
            references.append((bits & -bits).bit_length() - 1)
            bits &= bits - 1
        return references

    def _needs(self) -> list[list[int]]:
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
        return needs


def _spread(own: list[int], needs: list[list[int]]) -> list[int]:
    """Give each vertex the bits of all that it needs, directly or not."""
    users: list[list[int]] = [[] for _ in needs]
    for vertex, needed in enumerate(needs):
        for other in needed:
            users[other].append(vertex)
    bits = list(own)
    waiting, is_waiting = deque(range(len(needs))), [True] * len(needs)
    while waiting:
        is_waiting[vertex := waiting.popleft()] = False
        for user in users[vertex]:
            if bits[vertex] & ~bits[user]:
                bits[user] |= bits[vertex]
                if not is_waiting[user]:
                    is_waiting[user] = True
                    waiting.append(user)
    return bits
