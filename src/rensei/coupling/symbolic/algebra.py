"""A graph of operations, with common subexpressions shared and trivial ones simplified.

A value is an integer, its *number* in the graph. Most of coupling/ computes with such numbers.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, groupby

from rensei.network.symbolic.operations import calculate
from rensei.network.symbolic.table import Table

ZERO, ONE, MINUS_ONE = 0, 1, 2  # the numbers of these constants


class Level:
    """How often a value changes, which decides when the runtime evaluates it.

    It is no enumeration, since a build reads these millions of times and members are slow to read.
    """

    CONSTANT = 0
    PARAMETER = 1
    TIME = 2  # with time, inputs and discrete states
    HELD = 3  # with coefficients, which are held over a step
    LIVE = 4  # with the nodes, also within a step


_COMMUTATIVE = {"add", "multiply"}
_LONG_SUM = 32  # terms


class Algebra:
    """Operations by number; an operation's operands have lower numbers than it has."""

    def __init__(self) -> None:
        self.operation: list[str] = []
        self.operands: list[tuple[int, ...]] = []
        self.level: list[int] = []
        self.value: list[float] = []  # for the parameters as given; NaN if it varies in a run
        self.owner: list[str] = []  # the component that first used it, for error messages
        self.tables: dict[int, Table] = {}
        self.place = ""  # the owner of the operations that are added next
        self._numbers: dict[object, int] = {}
        for value in 0.0, 1.0, -1.0:
            self.constant(value)

    def constant(self, value: float) -> int:
        number = self._numbers.get(value)
        if number is None:
            number = self._numbers[value] = self._append("constant", (), Level.CONSTANT, value)
        return number

    def apply(self, operation: str, *operands: int) -> int:
        """An operation on numbered values, simplified where that is trivial."""
        if operation in _COMMUTATIVE and operands[0] > operands[1]:
            operands = operands[1], operands[0]
        key = (operation, operands)
        number = self._numbers.get(key)
        if number is None:
            number = self._simplify(operation, operands)
            if number is None:
                number = self._record(operation, operands)
            self._numbers[key] = number
        return number

    def held(self, number: int) -> int:
        """The value as a coefficient: constant over each step, at its mean value."""
        if self.level[number] <= Level.PARAMETER or self.operation[number] == "held":
            return number
        return self.mark("held", number, Level.HELD)

    def mark(self, operation: str, number: int, level: int, key: object = None) -> int:
        """A tagged copy of a value, which simplification never merges with the original."""
        key = (operation, number, key)
        if key not in self._numbers:
            self._numbers[key] = self._append(operation, (number,), level, self.value[number])
        return self._numbers[key]

    def rebuild(self, number: int, operands: Iterable[int]) -> int:
        """The same operation on other operands."""
        operands = tuple(operands)
        if operands == self.operands[number]:
            return number
        if self.operation[number] == "held":
            return self.held(operands[0])
        if number in self.tables:
            return self.look_up(self.operation[number], self.tables[number], operands[0])
        return self.apply(self.operation[number].replace("boundary", "copy"), *operands)

    def negate(self, number: int) -> int:
        return self.apply("subtract", ZERO, number)

    def total(self, numbers: Iterable[int]) -> int:
        """The sum. Terms that change least come first, so their partial sum is seldom redone."""
        result = ZERO
        if len(terms := list(numbers)) == 1:
            return terms[0]
        terms.sort(key=self.level.__getitem__)
        if len(terms) > _LONG_SUM:
            terms = list(self._in_pairs(terms))
        for number in terms:
            result = self.apply("add", result, number) if result else number
        return result

    def reach(self, targets: Iterable[int], enter: Callable[[int], bool] | None = None) -> set[int]:
        """The targets and all that they depend on. The search stops where `enter` is false."""
        found = set(targets)
        newest = found
        while newest:
            below = map(self.operands.__getitem__, filter(enter, newest) if enter else newest)
            newest = set(chain.from_iterable(below)) - found
            found |= newest
        return found

    def dependents(self, sources: Iterable[int]) -> set[int]:
        """The sources and all that depends on them."""
        found = set(sources)
        first = min(found, default=len(self.level))
        for number, operands in enumerate(self.operands[first:], first):
            if not found.isdisjoint(operands):
                found.add(number)
        return found

    def smooth(self, targets: Iterable[int]) -> set[int]:
        """Among the targets and their dependencies, the values that vary continuously in time."""
        smooth: set[int] = set()
        for number in sorted(self.reach(targets)):
            operation = self.operation[number]
            if operation in ("node", "time", "drop", "flow") or (
                operation not in ("less", "floor") and not smooth.isdisjoint(self.operands[number])
            ):
                table = self.tables.get(number)
                if table is None or not table._jumps:
                    smooth.add(number)
        return smooth

    def look_up(self, operation: str, table: Table, argument: int) -> int:
        key = (operation, table, argument)
        if key not in self._numbers:
            level, place = self.level[argument], self.value[argument]
            value = table.at(place) if math.isfinite(place) else math.nan
            if level == Level.CONSTANT:
                return self.constant(value)
            self._numbers[key] = self._append(operation, (argument,), level, value)
            self.tables[self._numbers[key]] = table
        return self._numbers[key]

    def _in_pairs(self, terms: list[int]) -> Iterator[int]:
        """One pairwise sum for each level, so that the additions can be vectorised.

        A repeated term, as from identical rooms, becomes a product.
        """
        for _, alike in groupby(terms, key=self.level.__getitem__):
            sums = [
                self.apply("multiply", self.constant(float(count)), term)
                for term, count in Counter(alike).items()
            ]
            while len(sums) > 1:
                half = len(sums) // 2
                pairs = zip(sums[:half], sums[half : 2 * half], strict=True)
                sums = [self.apply("add", *pair) for pair in pairs] + sums[2 * half :]
            yield sums[0]

    def _simplify(self, operation: str, operands: tuple[int, ...]) -> int | None:
        first, last = operands[0], operands[-1]
        match operation:
            case "multiply":
                if first in (ZERO, ONE):
                    return last if first == ONE else ZERO
                product = None
                if self.level[first] <= Level.PARAMETER < self.level[last]:
                    product = self._merge_factors(first, last)
                elif self.level[last] <= Level.PARAMETER < self.level[first]:
                    product = self._merge_factors(last, first)
                return product or (self.negate(last) if first == MINUS_ONE else None)
            case "add" if first == ZERO:
                return last
            case "add" if self._is_negation(first) or self._is_negation(last):
                kept, negated = operands if self._is_negation(last) else operands[::-1]
                return self.apply("subtract", kept, self.operands[negated][1])
            case "subtract" if self._is_negation(last):
                return self.apply("add", first, self.operands[last][1])
            case "subtract" if last in (ZERO, first):
                return first if last == ZERO else ZERO
            case "divide" if last == ONE:
                return first
            case "where" if self.level[first] == Level.CONSTANT:
                return operands[1] if self.value[first] else last
            case "where" if operands[1] == last:
                return last
            case "power" if self.level[last] == Level.CONSTANT < self.level[first]:
                return self._plain_power(first, self.value[last])
        return None

    def _merge_factors(self, factor: int, product: int) -> int | None:
        """Rewrite p * (q * x) as (p * q) * x, where p and q are constant through a run."""
        if self._is_negation(product):
            return self.apply("multiply", self.negate(factor), self.operands[product][1])
        if self.operation[product] == "multiply":
            steady, rest = self.operands[product]
            if self.level[rest] < self.level[steady]:
                steady, rest = rest, steady
            if self.level[steady] <= Level.PARAMETER:
                return self.apply("multiply", self.apply("multiply", factor, steady), rest)
        return None

    def _is_negation(self, number: int) -> bool:
        return self.operation[number] == "subtract" and self.operands[number][0] == ZERO

    def _plain_power(self, base: int, exponent: float) -> int | None:
        if exponent in (0, 1):
            return base if exponent else ONE
        if exponent == 0.5:
            return self.apply("sqrt", base)
        if exponent in (2, 3, 4):
            half = self.apply("power", base, self.constant(exponent // 2))
            square = self.apply("multiply", half, half)
            return self.apply("multiply", square, base) if exponent == 3 else square
        return None

    def _record(self, operation: str, operands: tuple[int, ...]) -> int:
        level, value, levels = Level.CONSTANT, math.nan, self.level
        for operand in operands:
            if levels[operand] > level:
                level = levels[operand]
        if level <= Level.PARAMETER:
            value = calculate(operation, *[self.value[operand] for operand in operands])
            if level == Level.CONSTANT and math.isfinite(value):
                return self.constant(value)
            level = Level.PARAMETER  # not folded, so that an error can name the operation
        return self._append(operation, operands, level, value)

    def _append(self, operation: str, operands: tuple[int, ...], level: int, value: float) -> int:
        self.operation.append(operation)
        self.operands.append(operands)
        self.level.append(level)
        self.value.append(value)
        self.owner.append(self.place)
        return len(self.level) - 1
