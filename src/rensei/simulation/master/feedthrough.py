"""Which of the partners' signals depend on which, as the program's graph tells."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.coupling.symbolic.algebra import Level
from rensei.graphs import strongly_connected_components
from rensei.network.external.slaves import SlaveSpec

_MOVING = {"time", "node", "drop", "flow", "supply"}  # leaves that change within a step


class Place(NamedTuple):
    """One partner, with the references of its variables."""

    owner: str
    invitation: SlaveSpec
    parameters: list[int]
    reads: list[int]
    supplies: list[int]


class Origin(NamedTuple):
    """What a value that a partner reads is made from at one instant."""

    supplies: tuple[int, ...]  # by their references, as are the inputs
    inputs: tuple[int, ...]
    moves: bool  # whether time or a node plays a part


@dataclass(frozen=True)
class Linkage:
    """The partners, each after those that feed it as far as loops allow."""

    places: list[Place]
    origins: dict[int, Origin]  # by the reference that is read
    driving: frozenset[int]  # the supplies that more than the results depend on
    loops: list[list[int]]  # of supplies that depend on each other at once
    width: int  # the number of the runtime's inputs, whose references count from 1
    switches: bool


def linkage(program: Program, places: list[Place]) -> Linkage:
    variables, equations = program.variables, program.equations
    origins = _origins(program, [variables[read] for place in places for read in place.reads])
    roots = chain(
        equations.conductance.values(),
        equations.capacity.values(),
        *((variable, value) for (_, variable), value in equations.forcing.items()),
        equations.airflow.targets,
        *(hold.limits for hold in equations.holds),
        (new for _, new in equations.switches.values()),
        *equations.reads,
    )
    used = equations.graph.reach(roots)
    driving = {item.reference for item in program.of_kind(Kind.SUPPLIED) if item.number in used}

    at_once = {
        supply: [source for index in inputs for source in origins[place.reads[index]].supplies]
        for place in places
        for supply, inputs in zip(place.supplies, place.invitation.feedthrough, strict=True)
    }
    loops = [
        part
        for part in strongly_connected_components(at_once)
        if len(part) > 1 or part[0] in at_once[part[0]]
    ]
    width = len(program.of_kind(Kind.INPUT, Kind.SUPPLIED))
    ordered = _in_order(places, origins, at_once)
    return Linkage(ordered, origins, frozenset(driving), loops, width, bool(equations.switches))


def _origins(program: Program, reads: list[Variable]) -> dict[int, Origin]:
    """A node without capacity passes on all that its balance is made from."""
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
    origins = {}
    for read in reads:
        found: set[int] = set()
        waiting = {read.number}
        while waiting:
            new = graph.reach(waiting, lambda item: graph.level[item] >= Level.TIME) - found
            found |= new
            waiting = {number for leaf in new for number in balances.get(leaf, ())} - found
        origins[read.reference] = Origin(
            tuple(supplies[number] for number in sorted(found & supplies.keys())),
            tuple(inputs[number] for number in sorted(found & inputs.keys())),
            any(graph.operation[number] in _MOVING for number in found),
        )
    return origins


def _in_order(
    places: list[Place], origins: Mapping[int, Origin], at_once: Mapping[int, list[int]]
) -> list[Place]:
    """Within a loop of partners, those whose outputs follow their inputs at once come later."""
    suppliers = {supply: index for index, place in enumerate(places) for supply in place.supplies}

    def behind(supplies: Iterable[int]) -> list[int]:
        return [suppliers[supply] for supply in supplies if supply in suppliers]

    feeding, following = {}, {}
    for index, place in enumerate(places):
        feeding[index] = behind(chain(*(origins[read].supplies for read in place.reads)))
        following[index] = behind(chain(*(at_once[supply] for supply in place.supplies)))
    return [
        places[index]
        for part in strongly_connected_components(feeding)
        for index in chain(
            *strongly_connected_components({index: following[index] for index in part})
        )
    ]
