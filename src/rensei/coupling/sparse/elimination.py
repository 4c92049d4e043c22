"""Plan the one primitive, solving (z M - h C) d = b subsystem by subsystem.

Each subsystem eliminates its interior nodes, which leaves a small matrix among the intermediary
variables that it touches. The manager adds those up and eliminates the rest: a Schur complement.
"""

from collections.abc import Iterable, Mapping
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
    """A node's elimination. Its slots are the diagonal, its row, and any column of its own."""

    node: int
    slot: int
    neighbours: list[int]
    updates: list[int]  # the slot of each pair of neighbours


@dataclass
class Block:
    """The part of a factorisation that is kept, or redone, as one."""

    symmetric: bool  # whether a pair of nodes has one slot for both ways
    entries: list[Entry] = field(default_factory=list)
    pivots: list[Pivot] = field(default_factory=list)
    slots: dict[tuple[int, int], int] = field(default_factory=dict)
    remainder: list[tuple[int, int]] = field(default_factory=list)  # its last slots, handed on
    twin: int = 0  # how many blocks back one with the very same matrix is, whose factors it shares
    watched: list[int] = field(default_factory=list)  # its coefficients that change in a run

    @property
    def interior(self) -> list[int]:
        return [pivot.node for pivot in self.pivots]

    @property
    def ports(self) -> list[int]:
        return [row for row, column in self.remainder if row == column]

    def plan(
        self, interior: list[int], graph: Graph, inherited: Iterable[tuple[int, int]] = ()
    ) -> None:
        values = {value for entry in self.entries for value in entry[2:]}
        self.watched = sorted(value for value in values if graph.level[value] > Level.PARAMETER)
        pairs = [(entry.row, entry.column) for entry in self.entries]
        order = least_degree_first(interior, [*pairs, *inherited])
        slots, key = self.slots, self.key
        for node, neighbours in order:
            slots[node, node] = len(slots)
            for other in neighbours:
                slots[key(node, other)] = len(slots)
            for other in neighbours:
                slots.setdefault(key(other, node), len(slots))
        own = len(slots)
        for node, neighbours in order:
            updates = [
                slots.setdefault(key(row, column), len(slots))
                for place, row in enumerate(neighbours)
                for column in neighbours[place if self.symmetric else 0 :]
            ]
            self.pivots.append(Pivot(node, slots[node, node], neighbours, updates))
        self.remainder = list(slots)[own:]

    def key(self, row: int, column: int) -> tuple[int, int]:
        """Of an entry's slot."""
        return (column, row) if self.symmetric and column < row else (row, column)

    def imitate(self, other: "Block", nodes: Mapping[int, int], distance: int) -> None:
        """Take the plan of a block that differs only in the `nodes`' numbers."""
        self.twin, self.entries, self.slots = distance, other.entries, other.slots
        self.watched = other.watched
        self.remainder = [(nodes[row], nodes[column]) for row, column in other.remainder]
        self.pivots = [
            Pivot(nodes[node], slot, [nodes[other] for other in neighbours], updates)
            for node, slot, neighbours, updates in other.pivots
        ]


def plan(
    entries: list[Entry],
    subsystems: Iterable[list[int]],
    nodes: set[int],
    graph: Graph,
    smooth: set[int],
) -> list[Block]:
    """The blocks that solve for `nodes`: the subsystems, then the manager.

    A node with a `smooth` coefficient, one that changes at every step, is left to the manager's
    block. The rest of its subsystem, such as the inside of a wall, then keeps its factors.
    """
    restless = {node for entry in entries if not smooth.isdisjoint(entry[2:]) for node in entry[:2]}
    calm = nodes - restless
    interiors = [[row for row in rows if row in calm] for rows in subsystems]
    interiors = [rows for rows in interiors if rows]
    entries = [entry for entry in entries if entry.row in nodes and entry.column in nodes]
    known = set(entries)
    symmetric = all((column, row, *values) in known for row, column, *values in entries)
    blocks = [Block(symmetric) for _ in interiors]
    manager = Block(symmetric)
    home = {row: block for block, rows in zip(blocks, interiors, strict=True) for row in rows}
    for entry in entries:
        (home.get(entry.row) or home.get(entry.column) or manager).entries.append(entry)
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
            block.imitate(blocks[first], dict(zip(theirs, local, strict=True)), index - first)
    shared = sorted(nodes - set(home))
    manager.plan(shared, graph, [pair for block in blocks for pair in block.remainder])
    return [*blocks, manager]
