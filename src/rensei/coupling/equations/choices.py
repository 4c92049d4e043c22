"""The values of the free parameters for which a program is the one that a fresh build would give.

Components make choices through `nominal`, and the state equation takes its shape from which
capacities and conductances are zero. Sweeps and fits ask `Choices.hold`, and build again if not.
An FMU cannot, so it warns; see coupling/flatten/choice_notices.py.
"""

import math
from collections.abc import Mapping
from functools import cached_property

from rensei.coupling.equations.balances import Equations
from rensei.coupling.symbolic.algebra import Level
from rensei.network.symbolic.expression import Choice
from rensei.network.symbolic.operations import calculate


class Choices:
    """All that one build decided from the numbers of its free parameters."""

    def __init__(self, equations: Equations) -> None:
        self._equations, self._graph = equations, equations.graph
        flat, graph = equations.assembly.flat, equations.graph
        self._free = {
            graph.intern(item, item.name): item
            for item in equations.assembly.parameters
            if flat.is_tunable(item) and not item.fixed
        }
        made = dict.fromkeys(choice for item in self._free.values() for choice in item.choices)
        self._numbers = {choice: [graph.intern(item) for item in choice.values] for choice in made}

    def hold(self, values: Mapping[str, float], *, meshes: bool = True) -> bool:
        """Whether a build with these values, by parameter name, would choose the same.

        Without `meshes`, the choices that only set the accuracy are not asked.
        """
        graph, new = self._graph, self._evaluate(values)
        if any(_sign(new[number]) != _sign(graph.value[number]) for number in self._shaping):
            return False
        for choice, numbers in self._numbers.items():
            given = [new[number] for number in numbers]
            is_changed = given != [graph.value[number] for number in numbers]
            if is_changed and (meshes or not choice.is_mesh) and not _holds(choice, given):
                return False
        return True

    @cached_property
    def _shaping(self) -> list[int]:
        """The values whose signs decide which nodes are massless, tied, or coupled one way."""
        equations, graph = self._equations, self._graph
        ties = (n for (row, _), n in equations.conductance.items() if row not in equations.stores)
        flows = equations.assembly.flat.flows
        links = (graph.intern(flow.conductance) for flow in flows if flow.conductance is not None)
        numbers = {*equations.declared_capacity.values(), *ties, *links}
        return [number for number in numbers if graph.level[number] == Level.PARAMETER]

    @cached_property
    def _order(self) -> list[int]:
        wanted = (number for numbers in self._numbers.values() for number in numbers)
        return sorted(self._graph.reach([*wanted, *self._shaping]))

    def _evaluate(self, values: Mapping[str, float]) -> dict[int, float]:
        """What the values behind the choices come to with these parameters."""
        graph, new = self._graph, dict[int, float]()
        for number in self._order:
            operands = [new[operand] for operand in graph.operands[number]]
            if number in self._free:
                new[number] = values.get(self._free[number].name, graph.value[number])
            elif not operands:
                new[number] = graph.value[number]
            elif number in graph.tables:
                is_finite = math.isfinite(operands[0])
                new[number] = graph.tables[number].at(operands[0]) if is_finite else math.nan
            else:
                new[number] = calculate(graph.operation[number], *operands)
        return new


def _holds(choice: Choice, numbers: list[float]) -> bool:
    return all(map(math.isfinite, numbers)) and choice.holds(*numbers)


def _sign(number: float) -> int:
    return (number > 0) - (number < 0)
