"""Translate the components' expressions into one graph of numbered values."""

import math
from collections.abc import Callable
from itertools import dropwhile

from rensei.coupling.symbolic.algebra import Algebra, Level
from rensei.errors import ModelError
from rensei.network.symbolic.expression import (
    Expression,
    ForwardReference,
    Lookup,
    Parameter,
    Value,
)
from rensei.network.symbolic.folding import FoldedConstant
from rensei.network.symbolic.operations import OPERATIONS

_LEAF_LEVELS = {
    "parameter": Level.PARAMETER,
    "step": Level.PARAMETER,
    "time": Level.TIME,
    "input": Level.TIME,
    "discrete": Level.TIME,
    "flag": Level.TIME,
    "drop": Level.HELD,
    "flow": Level.HELD,
    "node": Level.LIVE,
    "supply": Level.LIVE,
}


class Graph(Algebra):
    """An algebra that also knows the expressions which its numbers stand for."""

    def __init__(self, tunable: Callable[[Parameter], bool]) -> None:
        super().__init__()
        self.leaves: dict[int, Expression] = {}
        self.mild: dict[int, str] = {}  # "gentle" or "film": coefficients that change little
        self.rewrites: dict[str, Callable[..., int]] = {}  # by operation, as "linear" linearises
        self._tunable = tunable
        self._interned: dict[Expression, int] = {}
        self._following: dict[ForwardReference, None] = {}

    def expression(self, number: int) -> Expression:
        """An expression that stands for a numbered value, for writing formulas with operators."""
        symbol = Expression("number")
        self._interned[symbol] = number
        return symbol

    def intern(self, value: Value, owner: str | None = None) -> int:
        """The number of a symbolic value."""
        if owner is not None:
            self.place = owner
        if type(value) is FoldedConstant:
            return self.constant(value.value)
        if not isinstance(value, Expression):
            return self.constant(float(value))
        number = self._interned.get(value)
        return self._translate(value) if number is None else number

    def _translate(self, value: Expression) -> int:
        """Number an expression and its operands. This is the hot spot of a build."""
        interned = self._interned
        if value.operation not in OPERATIONS:
            number = interned[value] = self._translate_other(value)
            return number
        numbers = []
        for operand in value.operands:
            if type(operand) is FoldedConstant:
                numbers.append(self.constant(operand.value))
            elif not isinstance(operand, Expression):
                numbers.append(self.constant(float(operand)))
            else:
                known = interned.get(operand)
                numbers.append(self._translate(operand) if known is None else known)
        number = interned[value] = self.apply(value.operation, *numbers)
        return number

    def _translate_other(self, value: Expression) -> int:
        operation = value.operation
        if isinstance(value, ForwardReference):
            return self._follow(value)
        if isinstance(value, Parameter) and (value.fixed or not self._tunable(value)):
            return self.constant(value.value)
        if operation in _LEAF_LEVELS:
            nominal = value.value if isinstance(value, Parameter) else math.nan
            number = self._append(operation, (), _LEAF_LEVELS[operation], nominal)
            self.leaves[number] = value
            return number
        operand = self.intern(value.operands[0])
        if isinstance(value, Lookup):
            return self.look_up(operation, value.table, operand)
        if operation == "held":
            return self.held(operand)
        if operation in ("gentle", "film"):
            self.mild[number := self.held(operand)] = operation
            return number
        if operation == "last":
            return self.mark("last", operand, Level.TIME)
        if operation == "boundary":
            operand = self.rewrites["linear"](operand)
            number = self.mark("boundary", operand, max(self.level[operand], Level.TIME), value)
            self.leaves[number] = value
            return number
        return self.rewrites[operation](operand, *map(self.intern, value.operands[1:]))

    def _follow(self, reference: ForwardReference) -> int:
        if reference in self._following:
            loop = dropwhile(lambda item: item is not reference, self._following)
            members = dict.fromkeys(getattr(item, "name", "") for item in loop)
            raise ModelError(
                f"These signals depend on each other in a loop: {', '.join(filter(None, members))}"
                ". Put a node or a sampled value in the loop."
            )
        if reference.target is None:
            raise ModelError(f"{self.place} reads a value that nothing supplies.")
        self._following[reference] = None
        place = self.place
        number = self.intern(reference.target, reference.owner)
        self.place = place
        del self._following[reference]
        return number
