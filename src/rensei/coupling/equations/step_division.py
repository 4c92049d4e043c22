"""What the runtime needs to know to divide a step; see runtime/c/stepping/division.c."""

from collections import defaultdict

from rensei.coupling.codegen.format import Role
from rensei.coupling.equations.balances import Equations
from rensei.coupling.symbolic.algebra import ZERO, Level

_UNBOUNDED_SPEED = 1e9  # 1/s, assumed of a one-way term that acts on a massless node


class Division:
    """`speed` (1/s) bounds how fast any mode can oscillate or grow.

    Only a one-way term can cause that: one by which a node acts on another with no equal reaction,
    as in a stream or a feedback loop. The bound is the largest ratio of a row's one-way terms to
    its capacity. `coefficients` are the varying entries of the rows that have such a term. The
    runtime reuses a cached division while they stay similar.
    """

    def __init__(self, equations: Equations) -> None:
        self._equations, self._graph = equations, equations.graph
        nodes, latent = equations.nodes, equations.assembly.flat.latent
        unsymmetric = {
            row
            for (row, column), value in equations.capacity.items()
            if equations.capacity.get((column, row)) != value
            and (nodes[row], nodes[column]) not in latent
        }
        self._sizes = defaultdict(list, equations.one_way)
        for (row, _), value in equations.conductance.items():
            if row in unsymmetric:
                self._sizes[row] = [*self._sizes[row], self._graph.apply("absolute", value)]
        self.speed = self._speed()
        self.coefficients = [
            item for item in self._coefficients() if self._graph.level[item[1]] > Level.PARAMETER
        ]

    def _speed(self) -> int:
        equations, graph = self._equations, self._graph
        speed = ZERO
        for row, terms in self._sizes.items():
            graph.place = equations.nodes[row].owner
            size = graph.total(terms)
            if row in equations.stores:
                own = graph.apply("divide", size, equations.capacity[row, row])
            else:
                own = graph.apply("where", size, graph.constant(_UNBOUNDED_SPEED), ZERO)
            speed = graph.apply("maximum", speed, own)
        return speed

    def _coefficients(self) -> list[tuple[int, int, Role]]:
        """The one-way terms, and the rest of their rows."""
        equations, graph, sizes = self._equations, self._graph, self._sizes
        rest = {key: value for key, value in equations.conductance.items() if key[0] in sizes}
        coefficients = [
            (row, value, Role.ONE_WAY) for row, values in sizes.items() for value in values
        ]
        for row, column in equations.carried:
            if (row, column) in rest and (back := equations.conductance.get((column, row))):
                mixing = graph.apply("minimum", rest.pop((row, column)), back)
                rest[row, row] = graph.apply("add", rest.get((row, row), ZERO), mixing)
                coefficients.append((row, mixing, Role.MIXING))
        coefficients += [(row, value, Role.DAMPING) for (row, _), value in rest.items()]
        capacities = equations.capacity.items()
        return coefficients + [
            (row, value, Role.ONE_WAY) for (row, _), value in capacities if row in sizes
        ]
