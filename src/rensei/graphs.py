"""Things that belong together, directly or through others.

scipy's connected_components would do, but importing it costs more than a whole small run.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

Item = TypeVar("Item", bound=Hashable)


def connected_components(
    items: Iterable[Item], pairs: Iterable[tuple[Item, Item]]
) -> list[list[Item]]:
    """The items in connected groups; groups and members keep the items' order."""
    position = {item: index for index, item in enumerate(items)}
    leaders = list(range(len(position)))

    def leader(index: int) -> int:
        while leaders[index] != index:
            leaders[index] = leaders[leaders[index]]
            index = leaders[index]
        return index

    for first, second in pairs:
        leaders[leader(position[second])] = leader(position[first])
    groups: dict[int, list[Item]] = {}
    for item, index in position.items():
        groups.setdefault(leader(index), []).append(item)
    return list(groups.values())


def strongly_connected_components(needs: Mapping[int, Sequence[int]]) -> list[list[int]]:
    """The strongly connected parts of a graph, each after those that it needs (Kosaraju)."""
    users: dict[int, list[int]] = {vertex: [] for vertex in needs}
    for vertex, needed in needs.items():
        for other in needed:
            if other in users:
                users[other].append(vertex)
    unseen = set(needs)
    finished = [vertex for start in reversed([*needs]) for vertex in _walk(start, users, unseen)]
    unseen = set(needs)
    return [sorted(part) for start in reversed(finished) if (part := _walk(start, needs, unseen))]


def _walk(start: int, edges: Mapping[int, Sequence[int]], unseen: set[int]) -> list[int]:
    """The unseen vertices from `start` on, in the order in which a deep search leaves them."""
    left: list[int] = []
    path = [(start, iter(edges[start]))] if start in unseen else []
    unseen.discard(start)
    while path:
        following = next((other for other in path[-1][1] if other in unseen), None)
        if following is None:
            left.append(path.pop()[0])
        else:
            unseen.remove(following)
            path.append((following, iter(edges[following])))
    return left
