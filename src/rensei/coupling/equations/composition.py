"""Approximate composition (Okuyama, 7.4.4 C): implicit within components, explicit between them.

What passes from a node of one outermost component to a node of another is taken at the step's
start, on both sides, so energy is conserved. The method is stable as long as the step is shorter
than each node's capacity divided by its conductance to other components.
"""

from collections import defaultdict
from collections.abc import Iterator

from rensei.coupling.equations.balances import Equations, Requirement
from rensei.coupling.symbolic.algebra import ZERO
from rensei.network.symbolic.expression import STEP


def compose(equations: Equations) -> dict[tuple[int, int], int]:
    """Returns the implicit part of C, and adds the limit of the step to the requirements."""
    graph = equations.graph
    # Only a node with a plain diagonal capacity can be treated explicitly.
    lumped = equations.stores - {
        row for pair in equations.capacity if pair[0] != pair[1] for row in pair
    }
    components = [node.owner.partition(".")[0] for node in equations.nodes]
    implicit = dict(equations.conductance)
    leaving: dict[int, list[int]] = defaultdict(list)
    for row, column, rate in _transfers(equations):
        if components[row] != components[column] and {row, column} <= lumped and rate != ZERO:
            implicit[row, column] = graph.apply("subtract", implicit[row, column], rate)
            leaving[column].append(rate)
    limits = {}
    for column, rates in leaving.items():
        rate = graph.total(rates)
        implicit[column, column] = graph.apply("add", implicit.get((column, column), ZERO), rate)
        rate = graph.apply("maximum", rate, graph.constant(1e-100))
        limits[column] = graph.apply("divide", equations.capacity[column, column], rate)
    _require_stability(equations, limits)
    return {key: value for key, value in implicit.items() if value != ZERO}


def _transfers(equations: Equations) -> Iterator[tuple[int, int, int]]:
    """Each link and stream between nodes: the receiving row, the giving one, and W/K."""
    graph, rows = equations.graph, equations.rows
    for flow in equations.assembly.flat.flows:
        if flow.source is not None and flow.conductance is not None:
            first, second = graph.intern(flow.source), graph.intern(flow.sink)
            if first in rows and second in rows:
                conductance = graph.held(graph.intern(flow.conductance))
                yield rows[first], rows[second], conductance
                yield rows[second], rows[first], conductance
    for edge in equations.assembly.edges:
        first, second, rate = map(graph.intern, (edge.first, edge.second, edge.capacity_rate))
        if first in rows and second in rows:
            for near, far, signed in (second, first, rate), (first, second, graph.negate(rate)):
                yield rows[near], rows[far], graph.held(graph.apply("maximum", signed, ZERO))


def _require_stability(equations: Equations, limits: dict[int, int]) -> None:
    graph = equations.graph
    shortest = graph.intern(STEP)
    for limit in limits.values():
        shortest = graph.apply("minimum", shortest, limit)
    step = graph.apply("multiply", graph.intern(STEP), graph.constant(1 - 1e-5))
    for row, limit in limits.items():
        # Only the node with the shortest limit reports the error.
        excused = graph.apply("less", step, limit), graph.apply("less", shortest, limit)
        message = (
            f"The step is unstable under `composed` at {equations.nodes[row].name}. The largest "
            "stable step is {} s. Take that, or an implicit method such as `exact`."
        )
        equations.requirements.append(Requirement(graph.apply("maximum", *excused), limit, message))
