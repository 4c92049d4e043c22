"""Select a routine's instructions, and order them.

The runtime is fastest on long sequences of one operation, which it evaluates in one loop or as
vectors. So instructions are ordered in waves: instructions of one operation that do not depend on
each other.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from typing import Any

from rensei.coupling.codegen.format import OPERATIONS
from rensei.coupling.symbolic.graph import Graph

Instruction = tuple[str, tuple[int, ...]]  # an operation and its operands

# Pairs of operations that one instruction does, with the same rounding as the two.
_FUSED = {item.fuses: name for name, item in OPERATIONS.items() if item.fuses}


def select_instructions(
    graph: Graph, numbers: Iterable[int], wanted: Container[int], aliases: set[int]
) -> dict[int, Instruction]:
    """The instruction that computes each value.

    A value that is used once, and is not `wanted` in a register, is fused into the instruction that
    uses it. `aliases` are copies that use their operand's register, and need no instruction.
    """
    operands, operation, level = graph.operands, graph.operation, graph.level
    members = sorted(number for number in numbers if operands[number] and number not in aliases)
    uses = Counter([operand for number in members for operand in operands[number]])
    found: dict[int, Instruction] = {}
    for number in members:
        outer = operation[number]
        given = operands[number]
        if not aliases.isdisjoint(given):
            given = tuple([operands[item][0] if item in aliases else item for item in given])
        if outer in ("add", "multiply") and level[given[0]] > level[given[1]]:
            given = given[::-1]  # the slower-changing operand first, so that bundles line up
        found[number] = outer, given
        if outer in ("add", "multiply", "subtract"):
            for inner, other in [given] if outer == "subtract" else [given, given[::-1]]:
                if uses[inner] == 1 and inner in found and inner not in wanted:
                    fused = _FUSED.get((found[inner][0], outer))
                    if fused and level[inner] == level[number]:
                        found[number] = fused, (*found.pop(inner)[1], other)
                        break
    return found


def waves(numbers: list[int], code: Mapping[int, Instruction]) -> list[tuple[str, list[int]]]:
    """Group values, given in ascending order, into waves that can be evaluated in turn.

    Each wave is sorted in the order in which later waves read it, so that they read consecutive
    registers.
    """
    # Values have one pattern if they apply one operation to operands of equal patterns, as the
    # faces of a room do. Patterns are scheduled as wholes.
    patterns: dict[tuple[object, ...], int] = {}
    members: list[list[int]] = []
    pattern: dict[int, int] = {}
    pattern_of = pattern.get
    for number in numbers:
        operation, operands = code[number]
        place = pattern[number] = patterns.setdefault(
            (operation, *map(pattern_of, operands)), len(members)
        )
        if place == len(members):
            members.append([])
        members[place].append(number)
    found = [
        (operation, [number for place in places for number in members[place]])
        for operation, places in _list_schedule(list(patterns))
    ]
    read: dict[int, int] = {}
    for _, wave in reversed(found):
        if len(wave) > 1:
            wave.sort(key=lambda number: read.get(number, -1))
            for column in zip(*[code[number][1] for number in wave], strict=True):
                for operand in column:
                    read.setdefault(operand, len(read))
    return found


def _list_schedule(patterns: list[tuple[Any, ...]]) -> Iterator[tuple[str, list[int]]]:
    """List scheduling: yield all patterns of one operation whose operands are ready.

    It stays with one operation as long as it can, and then takes the one on the critical path.
    """
    users: list[list[int]] = [[] for _ in patterns]
    missing = [0] * len(patterns)
    for place, (_, *operands) in enumerate(patterns):
        for operand in operands:
            if operand is not None:
                users[operand].append(place)
                missing[place] += 1
    height = [0] * len(patterns)
    for place in reversed(range(len(patterns))):
        height[place] = 1 + max([0, *map(height.__getitem__, users[place])])

    ready: dict[str, list[int]] = defaultdict(list)
    priority: dict[str, int] = defaultdict(int)

    def release(place: int) -> None:
        operation = patterns[place][0]
        ready[operation].append(place)
        priority[operation] = max(priority[operation], height[place])

    for place in [place for place, count in enumerate(missing) if not count]:
        release(place)
    operation = ""
    while ready:
        if operation not in ready:
            operation = max(ready, key=priority.__getitem__)
        wave = ready.pop(operation)
        del priority[operation]
        for place in wave:
            for user in users[place]:
                missing[user] -= 1
                if not missing[user]:
                    release(user)
        yield operation, wave
