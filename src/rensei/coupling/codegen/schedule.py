"""A routine's instructions, and their order. The runtime is fastest on long runs of one kind."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from typing import Any

from rensei.coupling.symbolic.graph import Graph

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
    graph: Graph, numbers: Iterable[int], wanted: Container[int], copies: set[int]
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
        given = operands[number]
        if not copies.isdisjoint(given):
            given = tuple([operands[item][0] if item in copies else item for item in given])
        if outer in ("add", "multiply") and level[given[0]] > level[given[1]]:
            given = given[::-1]  # so that like operations have their operands in like places
        found[number] = outer, given
        if outer in ("add", "multiply", "subtract"):
            for inner, other in [given] if outer == "subtract" else [given, given[::-1]]:
                if uses[inner] == 1 and inner in found and inner not in wanted:
                    fused = FUSED.get((found[inner][0], outer))
                    if fused and level[inner] == level[number]:
                        found[number] = fused, (*found.pop(inner)[1], other)
                        break
    return found


def waves(numbers: list[int], of: Mapping[int, Instruction]) -> list[tuple[str, list[int]]]:
    """Rising `numbers` as waves of one operation, whose members do not wait for each other.

    Each wave is in the order in which later ones read it, so that they read whole vectors.
    """
    families: dict[tuple[object, ...], int] = {}  # one operation on operands of like families
    members: list[list[int]] = []
    family: dict[int, int] = {}
    family_of = family.get
    for number in numbers:
        operation, operands = of[number]
        place = family[number] = families.setdefault(
            (operation, *map(family_of, operands)), len(members)
        )
        if place == len(members):
            members.append([])
        members[place].append(number)
    found = [
        (operation, [number for place in places for number in members[place]])
        for operation, places in _scheduled(list(families))
    ]
    read: dict[int, int] = {}
    for _, wave in reversed(found):
        if len(wave) > 1:
            wave.sort(key=lambda number: read.get(number, -1))
            for column in zip(*[of[number][1] for number in wave], strict=True):
                for operand in column:
                    read.setdefault(operand, len(read))
    return found


def _scheduled(families: list[tuple[Any, ...]]) -> Iterator[tuple[str, list[int]]]:
    """All that is ready of one operation; once none is, of that which the longest chain awaits."""
    users: list[list[int]] = [[] for _ in families]
    missing = [0] * len(families)
    for place, (_, *operands) in enumerate(families):
        for operand in operands:
            if operand is not None:
                users[operand].append(place)
                missing[place] += 1
    height = [0] * len(families)
    for place in reversed(range(len(families))):
        height[place] = 1 + max([0, *map(height.__getitem__, users[place])])

    ready: dict[str, list[int]] = defaultdict(list)
    urgency: dict[str, int] = defaultdict(int)

    def release(place: int) -> None:
        operation = families[place][0]
        ready[operation].append(place)
        urgency[operation] = max(urgency[operation], height[place])

    for place in [place for place, count in enumerate(missing) if not count]:
        release(place)
    operation = ""
    while ready:
        if operation not in ready:
            operation = max(ready, key=urgency.__getitem__)
        wave = ready.pop(operation)
        del urgency[operation]
        for place in wave:
            for user in users[place]:
                missing[user] -= 1
                if not missing[user]:
                    release(user)
        yield operation, wave
