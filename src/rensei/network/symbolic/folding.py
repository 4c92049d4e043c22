"""Parameters that cannot change after the build. They make half of a building's arithmetic."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable

from rensei.network.symbolic.expression import Expression, Value

_Method = Callable[["FoldedConstant", Value], Expression]


def _at_once(operation: str, function: Callable[[float, float], float]) -> tuple[_Method, _Method]:
    """An operator and its reflection. What fails is recorded as usual, so that it can be traced."""

    def method(left: Value, right: Value) -> Expression:
        first = left.value if type(left) is FoldedConstant else left
        second = right.value if type(right) is FoldedConstant else right
        if isinstance(first, (float, int)) and isinstance(second, (float, int)):
            try:
                if math.isfinite(value := function(first, second)):
                    return FoldedConstant(float(value))
            except (ArithmeticError, ValueError):
                pass
        return Expression(operation, left, right)

    return method, lambda known, other: method(other, known)


class FoldedConstant(Expression):
    """Such a parameter, or a value made of such alone: its arithmetic is done and not recorded.

    It is no plain number, so that a component builds alike whether its parameters are free or not.
    """

    __slots__ = ("value",)
    operation, operands = "known", ()

    def __init__(self, value: float) -> None:
        self.value = value + 0.0  # like any constant of a program, it is never -0

    def __reduce__(self) -> tuple[type[FoldedConstant], tuple[float]]:
        return FoldedConstant, (self.value,)

    def __repr__(self) -> str:
        return f"<parameter value {self.value:g}>"

    __add__, __radd__ = _at_once("add", operator.add)
    __sub__, __rsub__ = _at_once("subtract", operator.sub)
    __mul__, __rmul__ = _at_once("multiply", operator.mul)
    __truediv__, __rtruediv__ = _at_once("divide", operator.truediv)
    __pow__, __rpow__ = _at_once("power", math.pow)
    __lt__, __gt__ = _at_once("less", operator.lt)

    def __neg__(self) -> Expression:
        return FoldedConstant(-self.value)

    def __abs__(self) -> Expression:
        return FoldedConstant(abs(self.value))
