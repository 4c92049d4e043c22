"""Choose the subsystems that are stepped with two precomputed matrices.

runtime/c/linear/condensed.h explains the method.
"""

from collections import defaultdict
from typing import NamedTuple

from rensei.coupling.codegen.format import MAX_INTERIOR, MAX_PORTS
from rensei.coupling.equations.balances import Equations
from rensei.coupling.sparse.elimination import Block
from rensei.coupling.symbolic.algebra import Level


class StepValues(NamedTuple):
    """Which values of the graph a step computes and reads."""

    drivers: dict[int, int]  # the index of each driver
    time_only_count: int  # the first so many drivers depend on time alone
    indirect_count: int  # the first so many of those are read only by other drivers
    varying: set[int]  # everything that the coefficients are computed from
    averaged: set[int]  # everything whose mean over the step is read
    nonlinear: bool  # whether a coefficient depends on a node


class CondensedGroup(NamedTuple):
    """Identical subsystems, which share their two matrices."""

    forced: tuple[int, ...]  # the positions of the interior nodes that have a ramp
    averaged: tuple[int, ...]  # the positions of those whose means are read
    members: list[Block]


def condensed_groups(
    equations: Equations, step: StepValues, blocks: list[Block]
) -> list[CondensedGroup]:
    """Group the small subsystems whose coefficients are constant.

    In a nonlinear model, a condensed subsystem is only solved after a step's last pass. So it must
    not contain a node that the passes read, or one whose forcing changes from pass to pass.
    """
    if equations.assembly.system.method != "exact":
        return []
    level, leaves = equations.graph.level, equations.leaves
    held = {hold.row for hold in equations.holds}
    links = (*equations.conductance, *equations.capacity) if held else ()
    iterated = {column for row, column in links if row in held}
    iterated.update(row for row, leaf in enumerate(leaves) if leaf in step.varying)
    averaged = iterated | {row for row, leaf in enumerate(leaves) if leaf in step.averaged}
    iterated.update(equations.one_way)  # which a pass's estimate of its error must cover
    forced = {row for row, variable in equations.forcing if variable in step.drivers}
    iterated.update(
        row for (row, _), value in equations.forcing.items() if level[value] > Level.PARAMETER
    )
    found: dict[tuple[int, tuple[int, ...], tuple[int, ...]], list[Block]] = defaultdict(list)
    for index, block in enumerate(blocks[:-1]):
        rows = block.interior
        small = len(rows) <= MAX_INTERIOR and len(block.ports) <= MAX_PORTS
        if small and not block.varying and (iterated.isdisjoint(rows) or not step.nonlinear):
            found[
                index - block.shared_factor, _positions(rows, forced), _positions(rows, averaged)
            ].append(block)
    return [CondensedGroup(*key[1:], members) for key, members in found.items()]


def _positions(rows: list[int], among: set[int]) -> tuple[int, ...]:
    return tuple([place for place, row in enumerate(rows) if row in among])
