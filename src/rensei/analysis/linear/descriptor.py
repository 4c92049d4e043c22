"""Linearise a running model's equations into descriptor form: M dx/dt = A x + B u + c."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from rensei.analysis.linear.jacobian import Jacobian, Slopes
from rensei.coupling.codegen.program import Program, deep_recursion
from rensei.coupling.codegen.variables import Kind
from rensei.coupling.equations.balances import Equations
from rensei.errors import ModelError
from rensei.runtime.engine import Array, Engine
from rensei.simulation.graph_values import GraphValues

MAX_NODES = 5000  # the matrices are dense
_DELTA = 1e-4  # relative to a variable's size, for the pressure network's derivatives


@dataclass(frozen=True)
class Descriptor:
    """A linear system with a capacity matrix, which is singular if any node is massless.

        capacity @ dx/dt = balances @ [x, u, 1]
                       y = readings @ [x, u, 1]

    The nodes x and the inputs u are deviations from the operating point. The readings y are any
    values that the caller wants to observe, whether or not the model has them as outputs.
    """

    capacity: Array
    balances: Array
    readings: Array
    centre: Array  # the values of the nodes and the inputs at the operating point

    @property
    def rates(self) -> Array:
        """The matrix that maps [x, u, 1] to dx/dt. Every node must have a capacity."""
        return np.asarray(np.linalg.solve(self.capacity, self.balances), dtype=float)

    def eliminate_all_but(self, rows: Sequence[int]) -> Self:
        """Keep these nodes, and eliminate the others as if massless (a Schur complement)."""
        count, kept = len(self.capacity), list(rows)
        eliminated = sorted(set(range(count)) - set(kept))
        columns = [*kept, *range(count, self.balances.shape[1])]
        try:
            solved = np.linalg.solve(
                self.balances[np.ix_(eliminated, eliminated)],
                self.balances[np.ix_(eliminated, columns)],
            )
        except np.linalg.LinAlgError:
            raise ModelError(
                "At this point a node with no capacity is tied to nothing, as when a flow or a "
                "temperature difference is zero. State another point."
            ) from None
        balances, readings = (
            part[:, columns] - part[:, eliminated] @ solved
            for part in (self.balances[kept], self.readings)
        )
        capacity = self.capacity[np.ix_(kept, kept)]
        return type(self)(capacity, balances, readings, self.centre[columns[:-1]])


def linearise_equations(
    program: Program, engine: Engine, variables: Sequence[int], readings: Sequence[int]
) -> Descriptor:
    """Linearise the nodes' balances and the `readings` at the engine's present state.

    `variables` become the inputs u. They and the `readings` are numbers in the model's graph.
    """
    equations = program.equations
    require_small(equations)
    count, leaves = len(equations.nodes), [*equations.leaves, *variables]
    values = GraphValues(program, engine)
    seeds = {number: {column: 1.0} for column, number in enumerate(leaves)}
    seeds |= _airflow_slopes(program, engine, leaves)
    jacobian = Jacobian(equations.graph, values, seeds, count)
    descriptor = descriptor_of(equations, jacobian, leaves, readings)
    with deep_recursion():
        varying = {key: jacobian[n] for key, n in equations.capacity.items() if jacobian[n]}
    if varying:
        rates = engine.get([item.reference for item in program.of_kind(Kind.RATE)])
        node_rates = dict(zip(sorted(equations.stores), rates, strict=True))
        for (row, node), slopes in varying.items():
            change = node_rates[node] * np.array(list(slopes.values()))
            descriptor.balances[row, list(slopes)] -= change
    return descriptor


def require_small(equations: Equations) -> None:
    if (count := len(equations.nodes)) > MAX_NODES:
        raise ModelError(
            f"The model has {count} nodes, but an analysis takes at most {MAX_NODES}. "
            "Analyse or reduce its parts one by one."
        )


def descriptor_of(
    equations: Equations, jacobian: Jacobian, leaves: Sequence[int], readings: Sequence[int]
) -> Descriptor:
    """The balances and `readings` by a Jacobian whose columns are the `leaves`, the nodes first."""
    count, values = len(equations.nodes), jacobian.values

    def matrix(height: int, terms: Iterable[tuple[int, int]]) -> Array:
        rows = np.zeros((height, len(leaves) + 1))
        for row, number in terms:
            rows[row, -1] += values[number]
            for column, slope in jacobian[number].items():
                rows[row, column] += slope
        return rows

    with deep_recursion():
        balances = matrix(count, (item[:2] for item in equations.contributions))
        capacity = np.zeros((count, count))
        for place, number in equations.capacity.items():
            capacity[place] = values[number]
        centre = np.array([values[number] for number in leaves])
        return Descriptor(capacity, balances, matrix(len(readings), enumerate(readings)), centre)


def _airflow_slopes(program: Program, engine: Engine, leaves: list[int]) -> dict[int, Slopes]:
    """The pressure network is solved by iteration, so its slopes are central differences."""
    solved = program.of_kind(Kind.SOLVED)
    if not solved:
        return {}
    equations, references = program.equations, [item.reference for item in solved]
    needed = equations.graph.reach(equations.airflow.targets)
    massless = {leaf for leaf, row in equations.rows.items() if row not in equations.stores}
    slopes: dict[int, Slopes] = {item.number: {} for item in solved}
    state = engine.save()
    for item in program.of_kind(Kind.INPUT, Kind.NODE):
        if item.number not in leaves:
            continue
        if item.number in massless or (item.number not in needed and needed.isdisjoint(massless)):
            continue
        (value,) = engine.get([item.reference])
        delta = _DELTA * (1.0 if item.quantity.unit in ("degC", "Pa") else abs(value) or 1e-2)
        ends = []
        for sign in 1, -1:
            engine.set(item.reference, value + sign * delta)
            ends.append(engine.get(references))
        engine.restore(state)
        for flow, slope in zip(solved, (ends[0] - ends[1]) / (2 * delta), strict=True):
            slopes[flow.number][leaves.index(item.number)] = slope
    return slopes
