"""Sort a model's operations into the runtime's routines, by when each must be evaluated."""

from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

from rensei.coupling.codegen.declaring import Declarations
from rensei.coupling.codegen.encoder import Encoder
from rensei.coupling.equations.balances import Equations
from rensei.coupling.symbolic.algebra import Level
from rensei.coupling.symbolic.graph import Graph


class Needs(NamedTuple):
    """What a step works out."""

    drivers: dict[int, int]  # the place of each value that time, inputs and memories decide
    foreseen: int  # how many of those, the first, depend on time alone
    relayed: int  # how many of those, the first, are read only by other drivers
    varying: set[int]  # everything that the coefficients are made from
    averaged: set[int]  # everything that is read for its mean over the step
    nonlinear: bool  # whether a coefficient depends on a node


def write_routines(
    equations: Equations,
    encoder: Encoder,
    declared: Declarations,
    matrices: Iterable[int],
    massless: set[int],
) -> Needs:
    """All but the parameters' routine, in the order of runtime/c/program/program.h.

    `matrices` are the values that a solve needs, and `massless` those that follow massless nodes.
    """
    graph = equations.graph

    def within_step(number: int) -> bool:
        return graph.level[number] >= Level.HELD

    def from_scratch(targets: Iterable[int]) -> set[int]:
        found = graph.reach(targets, lambda number: graph.level[number] >= Level.TIME)
        return {number for number in found if graph.level[number] >= Level.TIME}

    means = graph.reach(
        declared.totals, lambda number: within_step(number) and graph.operation[number] != "held"
    )
    held = {number for number in means if graph.operation[number] == "held"}
    forces = graph.reach(equations.airflow.targets, within_step)
    coefficients = graph.reach([*matrices, *equations.forcing.values(), *held], within_step)
    varying = forces | coefficients
    laws = set(filter(equations.airflow.drives, forces))
    checked = graph.reach((n for item in equations.requirements for n in item[:2]), within_step)
    prescribed = {variable for _, variable in equations.forcing}
    needed = varying | checked | means | prescribed
    drivers = {number for number in needed if graph.level[number] == Level.TIME}
    driving = from_scratch(drivers)
    foreseen = _foreseen(graph, driving)
    read = chain.from_iterable(graph.operands[number] for number in driving - foreseen)
    relayed = foreseen.intersection(read) - drivers

    for number in varying:
        # A coefficient needs no copy of its own unless the means overwrite its register.
        if graph.operation[number] == "held":
            (source,) = graph.operands[number]
            if graph.operands[source] and within_step(source) and source not in means:
                encoder.share(number)
    encoder.routine(foreseen)
    encoder.routine(driving - foreseen)
    encoder.routine(filter(within_step, forces - laws))
    encoder.routine(laws, often=True)
    encoder.routine(filter(within_step, coefficients - (forces - laws)), often=True)
    encoder.routine(coefficients & massless)
    encoder.routine(filter(within_step, checked - varying))
    encoder.routine(filter(within_step, means - held))
    encoder.routine(from_scratch(limit for hold in equations.holds for limit in hold.limits))
    encoder.routine(from_scratch(new for _, new in equations.switches.values()))
    encoder.routine(from_scratch(declared.readings))
    encoder.routine(from_scratch(chain(equations.outputs, *equations.reads)))
    ahead = *sorted(relayed), *sorted(drivers & foreseen)
    ordered = *ahead, *sorted(drivers - foreseen)
    places = {item: encoder.add("drivers", encoder.register(item)) for item in ordered}
    nonlinear = any(graph.level[number] == Level.LIVE for number in varying)
    return Needs(places, len(ahead), len(relayed), varying, needed, nonlinear)


def _foreseen(graph: Graph, numbers: Iterable[int]) -> set[int]:
    """Those that depend on time alone, and on no input or memory."""
    found: set[int] = set()
    for number in sorted(numbers):
        changing = [item for item in graph.operands[number] if graph.level[item] >= Level.TIME]
        if graph.operation[number] not in ("input", "memory") and found.issuperset(changing):
            found.add(number)
    return found
