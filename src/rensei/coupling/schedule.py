"""A routine's instructions, and their order. The runtime is fastest on long runs of one kind."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping

from rensei.coupling.graph import Graph

Instruction = tuple[str, tuple[int, ...]]  # an operation and its operands

# Two operations as one, by the inner and the outer. They round as the two would.
FUSED = {
    ("multiply", "add"): "product_plus",
    ("multiply", "multiply"): "product_times",
    ("add", "add"): "sum_plus",
    ("add", "multiply"): "sum_times",
    ("subtract", "multiply"): "difference_times",
    ("subtract", "subtract"): "difference_minus",
}


def instructions(
    graph: Graph, numbers: Iterable[int], wanted: Container[int], copies: Container[int]
) -> dict[int, Instruction]:
    """What works out each value. One that is used once and not `wanted` joins its user's.

    `copies` share their operand's register, and need nothing.
    """
    operands, operation, level = graph.operands, graph.operation, graph.level
    members = sorted(number for number in numbers if operands[number] and number not in copies)
    uses = Counter([operand for number in members for operand in operands[number]])
    found: dict[int, Instruction] = {}
    for number in members:
        outer = operation[number]
        given = tuple([operands[item][0] if item in copies else item for item in operands[number]])
        found[number] = outer, given
        if outer in ("add", "multiply", "subtract"):
            for inner, other in [given] if outer == "subtract" else [given, given[::-1]]:
                if uses[inner] == 1 and inner in found and inner not in wanted:
                    fused = FUSED.get((found[inner][0], outer))
                    if fused and level[inner] == level[number]:
                        found[number] = fused, (*found.pop(inner)[1], other)
                        break
    return found


def schedule(numbers: list[int], of: Mapping[int, Instruction]) -> Iterator[tuple[str, list[int]]]:
    """Rising `numbers` as runs of one operation.

    Each run takes all that is ready of the kind for which the longest chain is waiting.
    """
    users: dict[int, list[int]] = {number: [] for number in numbers}
    missing = dict.fromkeys(users, 0)
    for number in numbers:
        for operand in of[number][1]:
            if operand in users:
                users[operand].append(number)
                missing[number] += 1
    height: dict[int, int] = {}
    for number in reversed(numbers):
        height[number] = 1 + max([0, *map(height.__getitem__, users[number])])

    ready: dict[str, list[int]] = defaultdict(list)
    urgency: dict[str, int] = defaultdict(int)

    def release(number: int) -> None:
        operation = of[number][0]
        ready[operation].append(number)
        if height[number] > urgency[operation]:
            urgency[operation] = height[number]

    for number in [number for number, count in missing.items() if not count]:
        release(number)
    while ready:
        operation = max(ready, key=urgency.__getitem__)
        for number in ready[operation]:  # it grows meanwhile
            for user in users[number]:
                missing[user] -= 1
                if not missing[user]:
                    release(user)
        del urgency[operation]
        yield operation, ready.pop(operation)
