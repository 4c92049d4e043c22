"""The components' notices as values of the graph, grouped so that like ones are told together."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from rensei.coupling.symbolic.algebra import Level
from rensei.coupling.symbolic.graph import Graph
from rensei.network.model.flat_model import Notice

_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)*(?:e[+-]?\d+)?")
_MAX_APART = 3  # of one component's notices that differ only in numbers; the rest are merged


class NoticeValues(NamedTuple):
    """A `Notice` whose condition and value are numbers of the graph."""

    condition: int
    value: int
    message: str
    owner: str


def grouped_notices(notices: Iterable[Notice], graph: Graph) -> list[list[NoticeValues]]:
    """The notices that can hold. Those of a group differ only in their owners and in numbers."""
    groups: dict[tuple[str, int], dict[NoticeValues, None]] = defaultdict(dict)
    variants: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    for item in notices:
        condition = graph.intern(item.condition, item.owner)
        if graph.level[condition] == Level.CONSTANT and not graph.value[condition] > 0:
            continue
        pattern = without_numbers(item.message.replace(f"{item.owner}.", "."))
        own = variants[item.owner, pattern]
        variant = min(own.setdefault(item.message, len(own)), _MAX_APART)
        value = graph.intern(item.value, item.owner) if "{}" in item.message else condition
        groups[pattern, variant][NoticeValues(condition, value, item.message, item.owner)] = None
    return [_by_owner(group) for group in groups.values()]


def without_numbers(text: str) -> str:
    """What like notices have in common."""
    return _NUMBER.sub("0", text)


def _by_owner(group: Iterable[NoticeValues]) -> list[NoticeValues]:
    owners: dict[str, list[NoticeValues]] = defaultdict(list)
    for item in group:
        owners[item.owner].append(item)
    return [item for items in owners.values() for item in items]


def is_of_parameters(notice: NoticeValues, graph: Graph) -> bool:
    """Whether parameters alone decide the notice and its value."""
    return max(graph.level[notice.condition], graph.level[notice.value]) <= Level.PARAMETER
