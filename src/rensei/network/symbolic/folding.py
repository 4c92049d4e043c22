"""Constant folding for parameters that will not change after the build.

About half of a building's arithmetic involves only such parameters, so computing it at once
instead of recording it makes the build much faster.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from math import isfinite

from rensei.network.symbolic.expression import Expression, Parameter, Value

_Method = Callable[["FoldedConstant", Value], Expression]
_NUMBERS = float, int
_new = object.__new__


def _folding(operation: str, function: Callable[[float, float], float]) -> tuple[_Method, _Method]:
    """An operator and its reflection. A failed operation is recorded, so an error can name it."""

    def method(left: Value, right: Value) -> Expression:
        first = left.value if type(left) is FoldedConstant else left
        second = right.value if type(right) is FoldedConstant else right
        if isinstance(first, _NUMBERS) and isinstance(second, _NUMBERS):
            try:
                if isfinite(value := function(first, second)):
                    result = _new(FoldedConstant)  # as `__init__` does, which is slower
                    result.value, result.origins = float(value) + 0.0, (left, right)
                    return result
            except (ArithmeticError, ValueError):
                pass
        return Expression(operation, left, right)

    return method, lambda right, left: method(left, right)


class FoldedConstant(Expression):
    """A parameter that will not change, or a value computed from such parameters alone.

    It is not a float, so that a component builds the same whether its parameters are free or not.
    """

    __slots__ = ("origins", "value")
    operation, operands = "folded", ()

    def __init__(self, value: float, *origins: Value) -> None:
        self.origins = origins  # what it was computed from, to tell which parameters are in use
        self.value = value + 0.0  # like any constant of a program, it is never -0

    def mark_used(self) -> None:
        """Record that a choice depends on the parameters behind this value."""
        waiting: list[Value] = [self]
        while waiting:
            if isinstance(value := waiting.pop(), FoldedConstant):
                waiting += value.origins
                value.origins = ()  # so that no later call visits them again
            elif isinstance(value, Parameter):
                value.used = True

    def __reduce__(self) -> tuple[type[FoldedConstant], tuple[float]]:
        return FoldedConstant, (self.value,)

    def __repr__(self) -> str:
        return f"<parameter value {self.value:g}>"

    __add__, __radd__ = _folding("add", operator.add)
    __sub__, __rsub__ = _folding("subtract", operator.sub)
    __mul__, __rmul__ = _folding("multiply", operator.mul)
    __truediv__, __rtruediv__ = _folding("divide", operator.truediv)
    __pow__, __rpow__ = _folding("power", math.pow)
    __lt__, __gt__ = _folding("less", operator.lt)

    def __neg__(self) -> Expression:
        return FoldedConstant(-self.value, self)

    def __abs__(self) -> Expression:
        return FoldedConstant(abs(self.value), self)
