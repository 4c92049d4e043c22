"""Algorithms on graphs in general: connected components, cycles and topological order.

scipy.sparse.csgraph has most of these, but importing it takes longer than a whole small run.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

Item = TypeVar("Item", bound=Hashable)


def connected_components(
    items: Iterable[Item], pairs: Iterable[tuple[Item, Item]]
) -> list[list[Item]]:
    """The groups of items that the pairs connect, by union-find. The items' order is kept."""
    position = {item: index for index, item in enumerate(items)}
    parents = list(range(len(position)))

    def root(index: int) -> int:
        while parents[index] != index:
            parents[index] = parents[parents[index]]
            index = parents[index]
        return index

    for first, second in pairs:
        parents[root(position[second])] = root(position[first])
    groups: dict[int, list[Item]] = {}
    for item, index in position.items():
        groups.setdefault(root(index), []).append(item)
    return list(groups.values())


def strongly_connected_components(needs: Mapping[int, Sequence[int]]) -> list[list[int]]:
    """The strongly connected components, each after those that it needs (Kosaraju's algorithm).

    An edge to a vertex that is no key of `needs` is ignored.
    """
    inner = {vertex: [other for other in needs[vertex] if other in needs] for vertex in needs}
    users: dict[int, list[int]] = {vertex: [] for vertex in needs}
    for vertex, needed in inner.items():
        for other in needed:
            users[other].append(vertex)
    finished, seen = depth_first(reversed([*needs]), users.__getitem__), set[int]()
    parts = (depth_first([start], inner.__getitem__, seen) for start in reversed(finished))
    return [sorted(part) for part in parts if part]


def depth_first(
    starts: Iterable[int], edges: Callable[[int], Iterable[int]], seen: set[int] | None = None
) -> list[int]:
    """The vertices that can be reached from the `starts`, each after those that its edges lead to.

    This is a topological order, in which an edge that would close a cycle is ignored. Vertices in
    `seen` are skipped, and the set gains those that are found.
    """
    seen, order, path = set() if seen is None else seen, [], [(-1, iter(starts))]
    while path:
        following = next((other for other in path[-1][1] if other not in seen), None)
        if following is None:
            order.append(path.pop()[0])
        else:
            seen.add(following)
            path.append((following, iter(edges(following))))
    return order[:-1]
