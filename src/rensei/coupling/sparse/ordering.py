"""The order in which a sparse matrix is eliminated."""

import heapq
from collections.abc import Sequence

_REGION_SIZE = 400  # nodes whose factors fit into the processor's cache together
_NO_DEPENDENCY = (-1, 0)


def least_degree_first(
    interior: list[int], pairs: list[tuple[int, int]]
) -> list[tuple[int, list[int]]]:
    """The minimum-degree order, which makes little fill-in.

    `pairs` are the positions of the matrix's entries. Each node of the `interior` is returned with
    the neighbours that it has when it is eliminated.
    """
    adjacent: dict[int, set[int]] = {node: set() for node in interior}
    for row, column in pairs:
        if row != column:
            for near, far in (row, column), (column, row):
                if near in adjacent:
                    adjacent[near].add(far)
    queue = [(len(others), 0, node) for node, others in adjacent.items()]
    heapq.heapify(queue)
    order = []
    waves = dict.fromkeys(interior, 0)  # the longest chain of eliminations before each node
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
    return [order[place] for place in pipelined_order(order)]


def pipelined_order(order: Sequence[tuple[int, list[int]]]) -> list[int]:
    """Reorder eliminations for speed, with each still after those that it depends on.

    Nodes with nearby numbers stay together, for the cache. Within such a region, eliminations that
    are independent follow each other, so that the processor can overlap them. Returns indices into
    `order`.
    """
    after: dict[int, tuple[int, int]] = {}  # the earliest region and wave for each node
    keys = []
    for node, neighbours in order:
        region, wave = after.pop(node, (node // _REGION_SIZE, 0))
        keys.append((region, wave, len(neighbours)))
        following = region, wave + 1
        for other in neighbours:
            if after.get(other, _NO_DEPENDENCY) < following:
                after[other] = following
    return sorted(range(len(keys)), key=keys.__getitem__)
