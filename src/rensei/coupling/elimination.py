"""Plan the one primitive, solving (z M - h C) d = b subsystem by subsystem.

Each subsystem eliminates its interior nodes, which leaves a small matrix among the intermediary
variables that it touches. The manager adds those up and eliminates the rest: a Schur complement.
"""

import heapq
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from rensei.coupling.subsystems import Partition


class Entry(NamedTuple):
    """Adds z * capacity - h * conductance to the matrix; both are numbers of the graph."""

    row: int
    column: int
    capacity: int
    conductance: int


class Pivot(NamedTuple):
    """One node's elimination. Its slots are the diagonal, then its row, then its column."""

    node: int
    slot: int
    neighbours: list[int]
    updates: list[int]  # the slot of each pair of neighbours


@dataclass
class Block:
    """The part of a factorisation that is kept, or redone, as one."""

    entries: list[Entry] = field(default_factory=list)
    pivots: list[Pivot] = field(default_factory=list)
    slots: dict[tuple[int, int], int] = field(default_factory=dict)
    remainder: list[tuple[int, int]] = field(default_factory=list)  # its last slots, handed on

    def plan(self, interior: list[int], inherited: Iterable[tuple[int, int]] = ()) -> None:
        pairs = [(entry.row, entry.column) for entry in self.entries]
        order = least_degree_first(interior, [*pairs, *inherited])
        slots = self.slots
        for node, neighbours in order:
            slots[node, node] = len(slots)
            for pair in [(node, other) for other in neighbours]:
                slots[pair] = len(slots)
            for pair in [(other, node) for other in neighbours]:
                slots[pair] = len(slots)
        own = len(slots)
        for node, neighbours in order:
            updates = [slots.setdefault((i, j), len(slots)) for i in neighbours for j in neighbours]
            self.pivots.append(Pivot(node, slots[node, node], neighbours, updates))
        self.remainder = list(slots)[own:]


def plan(
    entries: list[Entry], partition: Partition, nodes: set[int], smooth: set[int]
) -> list[Block]:
    """The blocks that solve for `nodes`: the subsystems, then the manager.

    A node with a `smooth` coefficient, one that changes at every step, is left to the manager's
    block. The rest of its subsystem, such as the inside of a wall, then keeps its factors.
    """
    restless = {node for entry in entries if not smooth.isdisjoint(entry[2:]) for node in entry[:2]}
    calm = nodes - restless
    interiors = [[row for row in rows if row in calm] for rows in partition.interiors.values()]
    interiors = [rows for rows in interiors if rows]
    blocks = [Block() for _ in interiors]
    manager = Block()
    home = {row: block for block, rows in zip(blocks, interiors, strict=True) for row in rows}
    for entry in entries:
        if entry.row in nodes and entry.column in nodes:
            (home.get(entry.row) or home.get(entry.column) or manager).entries.append(entry)
    for block, rows in zip(blocks, interiors, strict=True):
        block.plan(rows)
    shared = sorted(nodes - set(home))
    manager.plan(shared, [pair for block in blocks for pair in block.remainder])
    return [*blocks, manager]


def least_degree_first(
    interior: list[int], pairs: list[tuple[int, int]]
) -> list[tuple[int, list[int]]]:
    """An order of elimination that makes little fill, with each node's neighbours at its turn."""
    adjacent: dict[int, set[int]] = {node: set() for node in interior}
    for row, column in pairs:
        if row != column:
            for near, far in (row, column), (column, row):
                if near in adjacent:
                    adjacent[near].add(far)
    queue = [(len(others), 0, node) for node, others in adjacent.items()]
    heapq.heapify(queue)
    order = []
    waves = dict.fromkeys(interior, 0)  # the longest chain of eliminations that each waits for
    while queue:
        degree, wave, node = heapq.heappop(queue)
        if node not in adjacent or (degree, wave) != (len(adjacent[node]), waves[node]):
            continue
        neighbours = adjacent.pop(node)
        order.append((node, sorted(neighbours)))
        for other in neighbours:
            if other in adjacent:
                waves[other] = max(waves[other], wave + 1)
                adjacent[other] |= neighbours
                adjacent[other] -= {node, other}
                heapq.heappush(queue, (len(adjacent[other]), waves[other], other))
    # Eliminations of one wave do not wait for each other, so the processor overlaps them.
    return sorted(order, key=lambda turn: (waves[turn[0]], len(turn[1])))
