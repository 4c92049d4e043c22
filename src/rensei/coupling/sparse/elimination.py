"""Plan the sparse LU factorisation that solves (z M - h C) d = b, subsystem by subsystem.

Each subsystem eliminates its interior nodes, which leaves a small matrix among the intermediary
nodes that it touches: its Schur complement. The Schur block adds those up, and eliminates the rest.
A slot is one stored entry of a block's matrix.

A symmetric matrix takes half the slots and work. If a few nodes break the symmetry, as those of a
water loop do, they and the nodes whose elimination depends on theirs come last: the *tail*.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rensei.coupling.sparse.ordering import least_degree_first
from rensei.coupling.symbolic.algebra import Level
from rensei.coupling.symbolic.graph import Graph


class Entry(NamedTuple):
    """Adds z * capacity - h * conductance to the matrix; both are numbers of the graph."""

    row: int
    column: int
    capacity: int
    conductance: int


class Pivot(NamedTuple):
    """A node's elimination. From `slot` on lie its diagonal, its row and any separate column."""

    node: int
    slot: int
    neighbours: list[int]
    updates: list[int]  # for each pair of neighbours, the slot that the elimination changes


@dataclass
class Block:
    """A part of the matrix that is factorised on its own: a subsystem, or the Schur block."""

    symmetric: bool  # if so, the entries (i, j) and (j, i) share a slot
    entries: list[Entry] = field(default_factory=list)
    pivots: list[Pivot] = field(default_factory=list)
    slots: dict[tuple[int, int], int] = field(default_factory=dict)
    # The positions of its last slots, which are added to the Schur block.
    complement: list[tuple[int, int]] = field(default_factory=list)
    shared_factor: int = 0  # unless 0, it uses the factors of the block so many places back
    varying: list[int] = field(default_factory=list)  # its coefficients that change in a run
    tail: set[int] = field(default_factory=set)  # nodes among which it is unsymmetric after all

    @property
    def interior(self) -> list[int]:
        return [pivot.node for pivot in self.pivots]

    @property
    def ports(self) -> list[int]:
        return [row for row, column in self.complement if row == column]

    def plan(
        self, interior: list[int], graph: Graph, inherited: Sequence[tuple[int, int]] = ()
    ) -> None:
        """Order the eliminations and number the slots. `inherited` entries come from subsystems."""
        values = {value for entry in self.entries for value in entry[2:]}
        self.varying = sorted(value for value in values if graph.level[value] > Level.PARAMETER)
        pairs = [(entry.row, entry.column) for entry in self.entries]
        order = least_degree_first(interior, [*pairs, *inherited])
        for node, neighbours in order if self.tail else ():
            if node in self.tail:
                self.tail.update(neighbours)
        order.sort(key=lambda item: item[0] in self.tail)
        slots, key = self.slots, self.key
        for node, neighbours in order:
            slots[node, node] = len(slots)
            for other in neighbours:
                slots[key(node, other)] = len(slots)
            for other in neighbours:
                slots.setdefault(key(other, node), len(slots))
        own = len(slots)
        for node, neighbours in order:
            is_symmetric = self.symmetric and node not in self.tail
            target = self.symmetric_key if is_symmetric and self.tail else key
            updates = [
                slots.setdefault(target(row, column), len(slots))
                for place, row in enumerate(neighbours)
                for column in neighbours[place if is_symmetric else 0 :]
            ]
            self.pivots.append(Pivot(node, slots[node, node], neighbours, updates))
        if not self.tail:
            self.complement = list(slots)[own:]
            return
        for pair in inherited:
            slots.setdefault(self.symmetric_key(*pair), len(slots))

    def key(self, row: int, column: int) -> tuple[int, int]:
        """The key of an entry in `slots`."""
        if self.symmetric and column < row and not (row in self.tail and column in self.tail):
            return column, row
        return row, column

    def symmetric_key(self, row: int, column: int) -> tuple[int, int]:
        """The key for what is added to an entry and its transpose alike. A mirror's is negative."""
        if row != column and row in self.tail and column in self.tail:
            return ~min(row, column), ~max(row, column)
        return self.key(row, column)

    def mirrors(self) -> list[tuple[int, int, int]]:
        """Each slot that is to be added to both of a pair in the tail, and those two."""
        slots = self.slots
        return [
            (slot, slots[~row, ~column], slots[~column, ~row])
            for (row, column), slot in slots.items()
            if row < 0
        ]

    def share_factors(self, other: "Block", nodes: Mapping[int, int], distance: int) -> None:
        """Share the factors of an identical block. `nodes` maps its node numbers to ours."""
        self.shared_factor, self.entries, self.slots = distance, other.entries, other.slots
        self.varying = other.varying
        self.complement = [(nodes[row], nodes[column]) for row, column in other.complement]
        self.pivots = [
            Pivot(nodes[node], slot, [nodes[other] for other in neighbours], updates)
            for node, slot, neighbours, updates in other.pivots
        ]


def plan_blocks(
    entries: list[Entry],
    subsystems: Iterable[list[int]],
    nodes: set[int],
    graph: Graph,
    smooth: set[int],
    *,
    allows_tail: bool,
) -> list[Block]:
    """The blocks that solve for `nodes`: the subsystems, then the Schur block.

    A node with a `smooth` coefficient, one that changes at every step, goes into the Schur block.
    The rest of its subsystem, such as the inside of a wall, can then keep its factors.
    """
    changing = {node for entry in entries if not smooth.isdisjoint(entry[2:]) for node in entry[:2]}
    entries = [entry for entry in entries if entry.row in nodes and entry.column in nodes]
    known = set(entries)
    unsymmetric = {
        node
        for row, column, *values in entries
        if (column, row, *values) not in known
        for node in (row, column)
    }
    # A tail is in the Schur block, which pays if that is large and changes at every step anyway.
    tail = unsymmetric if allows_tail and 2 * len(unsymmetric) <= len(changing) else set()
    constant = nodes - changing - tail
    interiors = [[row for row in rows if row in constant] for rows in subsystems]
    interiors = [rows for rows in interiors if rows]
    symmetric = unsymmetric == tail
    blocks = [Block(symmetric) for _ in interiors]
    schur = Block(symmetric, tail=tail)
    block_of = {row: block for block, rows in zip(blocks, interiors, strict=True) for row in rows}
    for entry in entries:
        (block_of.get(entry.row) or block_of.get(entry.column) or schur).entries.append(entry)
    planned: dict[object, tuple[int, Iterable[int]]] = {}
    for index, (block, rows) in enumerate(zip(blocks, interiors, strict=True)):
        local = {row: place for place, row in enumerate(rows)}
        shape = tuple(
            (local.setdefault(row, len(local)), local.setdefault(column, len(local)), *values)
            for row, column, *values in block.entries
        )
        first, theirs = planned.setdefault((len(rows), shape), (index, local))
        if first == index:
            block.plan(rows, graph)
        else:
            block.share_factors(blocks[first], dict(zip(theirs, local, strict=True)), index - first)
    shared = sorted(nodes - set(block_of))
    schur.plan(shared, graph, [pair for block in blocks for pair in block.complement])
    return [*blocks, schur]
