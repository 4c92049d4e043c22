"""Choose the subsystems that come down to two small matrices; see runtime/c/linear/condensed.h."""

from collections import defaultdict
from typing import NamedTuple

from rensei.coupling.codegen.routines import Needs
from rensei.coupling.equations.balances import Equations
from rensei.coupling.sparse.elimination import Block
from rensei.coupling.symbolic.algebra import Level

_MOST_INTERIOR, _MOST_PORTS = 16, 4  # beyond these the sparse solve is the faster


class Family(NamedTuple):
    """Blocks with one matrix."""

    forced: tuple[int, ...]  # the places in their interior where a ramp acts
    averaged: tuple[int, ...]  # and those whose means are read
    members: list[Block]


def families(equations: Equations, needs: Needs, blocks: list[Block]) -> list[Family]:
    """In a nonlinear model, only blocks that stay as they are when a step is repeated."""
    if equations.assembly.system.method != "exact":
        return []
    level, leaves = equations.graph.level, equations.leaves
    held = {hold.row for hold in equations.holds}
    links = (*equations.conductance, *equations.capacity) if held else ()
    acting = {column for row, column in links if row in held}
    acting.update(row for row, leaf in enumerate(leaves) if leaf in needs.varying)
    averaged = acting | {row for row, leaf in enumerate(leaves) if leaf in needs.averaged}
    forced = {row for row, variable in equations.forcing if variable in needs.drivers}
    acting.update(
        row for (row, _), value in equations.forcing.items() if level[value] > Level.PARAMETER
    )
    found: dict[tuple[int, tuple[int, ...], tuple[int, ...]], list[Block]] = defaultdict(list)
    for index, block in enumerate(blocks[:-1]):
        rows = block.interior
        small = len(rows) <= _MOST_INTERIOR and len(block.ports) <= _MOST_PORTS
        if small and not block.watched and (acting.isdisjoint(rows) or not needs.nonlinear):
            found[index - block.twin, _places(rows, forced), _places(rows, averaged)].append(block)
    return [Family(*key[1:], members) for key, members in found.items()]


def _places(rows: list[int], among: set[int]) -> tuple[int, ...]:
    return tuple([place for place, row in enumerate(rows) if row in among])
