"""The order in which a sparse matrix is eliminated."""

import heapq

_NEARBY = 400  # nodes whose factors fit the cache together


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
    regions = {node: node // _NEARBY for node in interior}  # the last that each waits for
    while queue:
        degree, wave, node = heapq.heappop(queue)
        if node not in adjacent or (degree, wave) != (len(adjacent[node]), waves[node]):
            continue
        neighbours = adjacent.pop(node)
        order.append((node, sorted(neighbours)))
        for other in neighbours:
            if other in adjacent:
                waves[other] = max(waves[other], wave + 1)
                regions[other] = max(regions[other], regions[node])
                adjacent[other] |= neighbours
                adjacent[other] -= {node, other}
                heapq.heappush(queue, (len(adjacent[other]), waves[other], other))
    # Eliminations of one wave do not wait for each other, so the processor overlaps them.
    return sorted(order, key=lambda turn: (regions[turn[0]], waves[turn[0]], len(turn[1])))
