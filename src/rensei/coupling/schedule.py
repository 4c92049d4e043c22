"""The order of a routine's operations. The runtime is fastest on long runs of one kind."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping

from rensei.coupling.graph import Graph


def schedule(
    graph: Graph, numbers: Iterable[int], copies: Container[int], codes: Mapping[str, int]
) -> Iterator[tuple[int, list[int]]]:
    """Rising `numbers` as runs with their code. `copies` need no operation, and are left out.

    Each run takes all that is ready of the kind for which the longest chain is waiting.
    """
    operands = graph.operands
    users: dict[int, list[int]] = {number: [] for number in numbers if number not in copies}
    missing = dict.fromkeys(users, 0)
    for number in users:
        for operand in operands[number]:
            source = operands[operand][0] if operand in copies else operand
            if source in users:
                users[source].append(number)
                missing[number] += 1
    height: dict[int, int] = {}
    for number in reversed(users):
        height[number] = 1 + max([height[user] for user in users[number]], default=0)

    ready: dict[int, list[int]] = defaultdict(list)
    urgency: dict[int, int] = defaultdict(int)

    def release(number: int) -> None:
        code = codes[graph.operation[number]]
        ready[code].append(number)
        urgency[code] = max(urgency[code], height[number])

    for number in [number for number, count in missing.items() if not count]:
        release(number)
    while ready:
        code = max(ready, key=urgency.__getitem__)
        for number in ready[code]:  # it grows meanwhile
            for user in users[number]:
                missing[user] -= 1
                if not missing[user]:
                    release(user)
        del urgency[code]
        yield code, ready.pop(code)
