"""Which parts of a model are linear."""

from collections.abc import Iterable

from rensei.analysis.arguments import listed
from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind
from rensei.coupling.symbolic.algebra import Level
from rensei.coupling.symbolic.graph import Graph
from rensei.errors import ModelError
from rensei.network.model.component import Component
from rensei.simulation.probe import COPIES, is_constant
from rensei.simulation.run.building import build


def bends(graph: Graph, targets: Iterable[int], variables: Iterable[int]) -> list[int]:
    """The first values below the targets that are not linear in the variables."""
    known = set(variables)

    def is_straight(number: int) -> bool:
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

    found = graph.reach(targets, lambda number: number not in known and is_straight(number))
    return sorted(number for number in found if not is_straight(number))


def _rate_bends(program: Program) -> list[int]:
    """The first values in the nodes' balances that are not linear in nodes and inputs."""
    equations = program.equations
    variables = [item.number for item in program.of_kind(Kind.NODE, Kind.INPUT)]
    return bends(equations.graph, (item.rate for item in equations.contributions), variables)


def drives(program: Program) -> list[int]:
    """What follows from inputs and time alone, but not linearly: a schedule, the sun on a wall."""
    graph = program.equations.graph
    variables = [item.number for item in program.of_kind(Kind.NODE, Kind.INPUT)]
    found = {*_rate_bends(program), *bends(graph, program.equations.outputs, variables)}
    return sorted(n for n in found - _ruled(program) if graph.level[n] == Level.TIME)


def _ruled(program: Program) -> set[int]:
    """All that depends on a switch, a guest, the pressure network or an ideal load."""
    equations = program.equations
    leaves = [item.number for item in program.of_kind(Kind.DISCRETE, Kind.SUPPLIED, Kind.SOLVED)]
    return equations.graph.dependents([*leaves, *(hold.heat for hold in equations.holds)])


def nonlinear_parts(program: Program, *, but: list[int] | None = None) -> list[str]:
    """The components that keep a model from being linear, apart from plain functions in outputs."""
    equations = program.equations
    graph, excused = equations.graph, set(but or ())
    numbers = [number for number in _rate_bends(program) if number not in excused]
    numbers += [n for n in equations.capacity.values() if not is_constant(graph, n)]
    numbers += sorted(_ruled(program).intersection(equations.outputs))
    owners = [graph.owner[number] for number in numbers]
    owners += [hold.owner for hold in equations.assembly.flat.holds]
    return [owner or "its own equations" for owner in dict.fromkeys(owners)]


def require_linear(model: Component) -> None:
    """Refuse a model whose coefficients vary, where no point can be stated."""
    program = build(model, "inputs").program
    if culprits := nonlinear_parts(program, but=drives(program)):
        raise ModelError(
            f"--order needs a linear model, but this one is not linear in {listed(culprits)}. Give "
            'its parts coefficients = "constant" and fixed flows, or have it linearised at a '
            "point that you state: rensei.analysis.reduce(model, order, at=Point(...))."
        )
