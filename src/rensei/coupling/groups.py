"""Things that belong together, directly or through others.

scipy's connected_components would do, but importing it costs more than a whole small run.
"""

from collections.abc import Hashable, Iterable
from typing import TypeVar

Item = TypeVar("Item", bound=Hashable)


def grouped(items: Iterable[Item], pairs: Iterable[tuple[Item, Item]]) -> list[list[Item]]:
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
