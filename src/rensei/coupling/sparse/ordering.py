"""The order in which a sparse matrix is eliminated."""

import heapq
from collections.abc import Sequence

_NEARBY = 400  # nodes whose factors fit the cache together
_NEVER = (-1, 0)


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
    return [order[place] for place in overlapped(order)]


def overlapped(order: Sequence[tuple[int, list[int]]]) -> list[int]:
    """The places of eliminations, in an order that has the same result and suits the processor.

    It goes region by region, for the cache, and within each in waves that do not wait for each
    other, so that they overlap.
    """
    waits: dict[int, tuple[int, int]] = {}  # the last region and wave that each node waits for
    keys = []
    for node, neighbours in order:
        region, wave = waits.pop(node, (node // _NEARBY, 0))
        keys.append((region, wave, len(neighbours)))
        following = region, wave + 1
        for other in neighbours:
            if waits.get(other, _NEVER) < following:
                waits[other] = following
    return sorted(range(len(keys)), key=keys.__getitem__)
