"""Find from the program's graph how the slaves depend on each other: their order and loops."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.coupling.symbolic.algebra import Level
from rensei.graphs import strongly_connected_components
from rensei.network.external.slaves import SlaveSpec

_VARYING = {"time", "node", "drop", "flow", "supply"}  # graph leaves that vary within a step


class SlaveIO(NamedTuple):
    """One slave, with the references of the program's variables that it reads and supplies."""

    owner: str
    spec: SlaveSpec
    parameters: list[int]
    reads: list[int]
    supplies: list[int]


class Dependencies(NamedTuple):
    """What a slave's input depends on at the same instant."""

    supplies: tuple[int, ...]  # the references of external blocks' outputs
    inputs: tuple[int, ...]  # the references of the model's own inputs
    varies: bool  # whether it also depends on time or on a node


@dataclass(frozen=True)
class SlaveGraph:
    """How the slaves of a program depend on each other and on the model."""

    slaves: list[SlaveIO]  # each after those that it reads from, as far as cycles allow
    dependencies: dict[int, Dependencies]  # of each slave input, by its reference
    driving: frozenset[int]  # the slave outputs that act on the model, and not only on results
    loops: list[list[int]]  # the slave outputs in each algebraic loop
    input_count: int  # the number of the runtime's inputs, whose references count from 1
    has_switches: bool


def slave_graph(program: Program, slaves: list[SlaveIO]) -> SlaveGraph:
    variables, equations = program.variables, program.equations
    dependencies = _dependencies(program, [variables[read] for io in slaves for read in io.reads])
    roots = chain(
        equations.conductance.values(),
        equations.capacity.values(),
        *((variable, value) for (_, variable), value in equations.forcing.items()),
        equations.airflow.targets,
        *(hold.limits for hold in equations.holds),
        (new for _, new in equations.discrete_states.values()),
        *equations.reads,
    )
    used = equations.graph.reach(roots)
    driving = {item.reference for item in program.of_kind(Kind.SUPPLIED) if item.number in used}

    # For each slave output, the outputs that reach it by feedthrough.
    instant = {
        supply: [source for index in inputs for source in dependencies[io.reads[index]].supplies]
        for io in slaves
        for supply, inputs in zip(io.supplies, io.spec.feedthrough, strict=True)
    }
    loops = [
        part
        for part in strongly_connected_components(instant)
        if len(part) > 1 or part[0] in instant[part[0]]
    ]
    input_count = len(program.of_kind(Kind.INPUT, Kind.SUPPLIED))
    ordered, has_switches = (
        _in_order(slaves, dependencies, instant),
        bool(equations.discrete_states),
    )
    return SlaveGraph(ordered, dependencies, frozenset(driving), loops, input_count, has_switches)


def _dependencies(program: Program, reads: list[Variable]) -> dict[int, Dependencies]:
    """Search back from each read. A massless node depends at once on its whole balance."""
    equations, graph = program.equations, program.equations.graph
    balances: dict[int, list[int]] = defaultdict(list)
    for (row, column), value in equations.conductance.items():
        if row not in equations.stores:
            balances[equations.leaves[row]] += value, equations.leaves[column]
    for (row, variable), value in equations.forcing.items():
        if row not in equations.stores:
            balances[equations.leaves[row]] += value, variable
    supplies, inputs = (
        {item.number: item.reference for item in program.of_kind(kind)}
        for kind in (Kind.SUPPLIED, Kind.INPUT)
    )
    dependencies = {}
    for read in reads:
        found, waiting = set[int](), {read.number}
        while waiting:
            new = graph.reach(waiting, lambda item: graph.level[item] >= Level.TIME) - found
            found |= new
            waiting = {number for leaf in new for number in balances.get(leaf, ())} - found
        dependencies[read.reference] = Dependencies(
            tuple(supplies[number] for number in sorted(found & supplies.keys())),
            tuple(inputs[number] for number in sorted(found & inputs.keys())),
            any(graph.operation[number] in _VARYING for number in found),
        )
    return dependencies


def _in_order(
    slaves: list[SlaveIO], dependencies: dict[int, Dependencies], instant: dict[int, list[int]]
) -> list[SlaveIO]:
    """Sort the slaves by their signals. Within a cycle, sort them by feedthrough alone."""
    suppliers = {supply: index for index, io in enumerate(slaves) for supply in io.supplies}

    def suppliers_of(supplies: Iterable[int]) -> list[int]:
        return [suppliers[supply] for supply in supplies if supply in suppliers]

    upstream, instant_upstream = {}, {}
    for index, io in enumerate(slaves):
        upstream[index] = suppliers_of(chain(*(dependencies[read].supplies for read in io.reads)))
        instant_upstream[index] = suppliers_of(chain(*(instant[supply] for supply in io.supplies)))
    return [
        slaves[index]
        for part in strongly_connected_components(upstream)
        for index in chain(
            *strongly_connected_components({index: instant_upstream[index] for index in part})
        )
    ]
