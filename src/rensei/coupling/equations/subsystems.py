"""Partition the nodes into subsystems, and the intermediary nodes that couple them."""

from collections import Counter
from dataclasses import dataclass

from rensei.coupling.equations.balances import Equations


@dataclass(frozen=True)
class Partition:
    """The rows inside each component, and the rows of the Schur block."""

    interiors: dict[str, list[int]]
    intermediaries: list[int]


def partition(equations: Equations, *, split: bool) -> Partition:
    """Make one end of each coupling between components intermediary; all, unless `split`."""
    nodes = equations.nodes
    if not split:
        return Partition({}, list(range(len(nodes))))
    crossings = [
        (row, column)
        for row, column in (*equations.conductance, *equations.capacity)
        if nodes[row].owner != nodes[column].owner
    ]
    degree = Counter(row for crossing in crossings for row in crossing)
    shared = equations.assembly.shared
    chosen: set[int] = set()
    for row, column in crossings:
        if row not in chosen and column not in chosen:
            chosen.add(max(column, row, key=lambda end: (nodes[end] in shared, degree[end])))
    interiors: dict[str, list[int]] = {}
    for row, node in enumerate(nodes):
        own = interiors.setdefault(node.owner, [])
        if row not in chosen:
            own.append(row)
    return Partition(interiors, sorted(chosen))
