"""Find the parts of a model that are not linear, by walking its expression graph."""

from collections.abc import Iterable

from rensei.analysis.arguments import listed
from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind
from rensei.coupling.symbolic.algebra import Level
from rensei.coupling.symbolic.graph import Graph
from rensei.errors import ModelError
from rensei.network.model.component import Component
from rensei.simulation.graph_values import COPIES, is_constant
from rensei.simulation.run.building import build


def nonlinear_terms(graph: Graph, targets: Iterable[int], variables: Iterable[int]) -> list[int]:
    """The outermost subexpressions of the `targets` that are not linear in the `variables`."""
    known = set(variables)

    def is_linear(number: int) -> bool:
        operation = graph.operation[number]
        constant = [is_constant(graph, operand) for operand in graph.operands[number]]
        return (
            is_constant(graph, number)
            or number in known
            or operation in ("add", "subtract", *COPIES)
            or (operation == "multiply" and any(constant))
            or (operation == "divide" and constant[1])
            or (operation == "where" and constant[0])
        )

    found = graph.reach(targets, lambda number: number not in known and is_linear(number))
    return sorted(number for number in found if not is_linear(number))


def _nonlinear_in_balances(program: Program, outputs: Iterable[int] = ()) -> list[int]:
    """The terms of the balances, and of any `outputs`, that are nonlinear in nodes and inputs."""
    equations = program.equations
    variables = [item.number for item in program.of_kind(Kind.NODE, Kind.INPUT)]
    rates = (item.rate for item in equations.contributions)
    return nonlinear_terms(equations.graph, [*rates, *outputs], variables)


def nonlinear_drivers(program: Program) -> list[int]:
    """The nonlinear terms that depend only on inputs and time, such as the sun on a wall.

    The model is still linear in its nodes, so these can be treated as further inputs.
    """
    graph = program.equations.graph
    found = set(_nonlinear_in_balances(program, program.equations.outputs))
    return sorted(n for n in found - _switched_or_solved(program) if graph.level[n] == Level.TIME)


def _switched_or_solved(program: Program) -> set[int]:
    """All values that depend on a discrete state, external block, pressure network or hold."""
    equations = program.equations
    leaves = [item.number for item in program.of_kind(Kind.DISCRETE, Kind.SUPPLIED, Kind.SOLVED)]
    return equations.graph.dependents([*leaves, *(hold.heat for hold in equations.holds)])


def nonlinear_parts(program: Program, *, ignoring: list[int] | None = None) -> list[str]:
    """The names of the components that make a model nonlinear, `ignoring` some terms.

    An output that is a plain nonlinear function of the nodes does not count.
    """
    equations = program.equations
    graph, ignored = equations.graph, set(ignoring or ())
    numbers = [number for number in _nonlinear_in_balances(program) if number not in ignored]
    numbers += [n for n in equations.capacity.values() if not is_constant(graph, n)]
    numbers += sorted(_switched_or_solved(program).intersection(equations.outputs))
    owners = [graph.owner[number] for number in numbers]
    owners += [hold.owner for hold in equations.assembly.flat.holds]
    return [owner or "its own equations" for owner in dict.fromkeys(owners)]


def require_linear(model: Component) -> None:
    """Refuse a nonlinear model for `--order`, which has no way to state an operating point."""
    program = build(model, "inputs").program
    if nonlinear := nonlinear_parts(program, ignoring=nonlinear_drivers(program)):
        raise ModelError(
            f"--order needs a linear model, but this one is not linear in {listed(nonlinear)}. "
            'Give its parts coefficients = "constant" and fixed flows, or have it linearised at a '
            "point that you state: rensei.analysis.reduce(model, order, at=Point(...))."
        )
