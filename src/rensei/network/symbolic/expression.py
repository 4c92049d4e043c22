"""Symbolic values. Arithmetic on them is recorded, and the runtime evaluates the record."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import NoReturn, TypeAlias

from rensei.errors import ModelError
from rensei.network.symbolic.table import Table
from rensei.network.units import Quantity

Operator: TypeAlias = Callable[["Expression", "Value"], "Expression"]
_new = object.__new__


def _recording(operation: str) -> tuple[Operator, Operator]:
    """An operator and its reflection. For speed they bypass `__init__` if the operand is usual."""

    def method(self: Expression, other: Value) -> Expression:
        if not isinstance(other, _USUAL):
            return Expression(operation, self, other)
        result = _new(Expression)
        result.operation, result.operands = operation, (self, other)
        return result

    def reflected(self: Expression, other: Value) -> Expression:
        if not isinstance(other, _USUAL):
            return Expression(operation, other, self)
        result = _new(Expression)
        result.operation, result.operands = operation, (other, self)
        return result

    return method, reflected


class Expression:
    """A value that is known only when the model runs."""

    __slots__ = ("operands", "operation")
    __array_ufunc__ = None  # numpy scalars defer to the operators below

    def __init__(self, operation: str, *operands: Value) -> None:
        for operand in operands:
            if not isinstance(operand, (Expression, float, int, Real)):
                raise ModelError(f"{operand!r} is used in an expression but is not a number.")
        self.operation = operation
        self.operands = operands

    __add__, __radd__ = _recording("add")
    __sub__, __rsub__ = _recording("subtract")
    __mul__, __rmul__ = _recording("multiply")
    __truediv__, __rtruediv__ = _recording("divide")
    __pow__, __rpow__ = _recording("power")
    __lt__, __gt__ = _recording("less")

    def __mod__(self, other: Value) -> Expression:
        return self - other * Expression("floor", self / other)

    def __rmod__(self, other: Value) -> Expression:
        return other - self * Expression("floor", other / self)

    def __floordiv__(self, other: Value) -> Expression:
        return Expression("floor", self / other)

    def __rfloordiv__(self, other: Value) -> Expression:
        return Expression("floor", other / self)

    def __xor__(self, other: Value) -> NoReturn:
        raise ModelError("Write a power with **, not ^.")

    __rxor__ = __xor__

    def __neg__(self) -> Expression:
        return Expression("multiply", -1.0, self)

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return Expression("absolute", self)

    def __le__(self, other: Value) -> Expression:
        return ~(self > other)

    def __ge__(self, other: Value) -> Expression:
        return ~(self < other)

    def __eq__(self, other: Value) -> Expression:  # type: ignore[override]
        return (self <= other) & (self >= other)

    def __ne__(self, other: Value) -> Expression:  # type: ignore[override]
        return ~(self == other)

    __hash__ = object.__hash__

    def __and__(self, other: Value) -> Expression:
        return Expression("minimum", self, other)

    def __or__(self, other: Value) -> Expression:
        return Expression("maximum", self, other)

    __rand__ = __and__
    __ror__ = __or__

    def __invert__(self) -> Expression:
        return 1.0 - self

    def __bool__(self) -> NoReturn:
        raise ModelError(
            "A Python `if`, `and`, `or`, `min` or `max`, or numpy, meets a value that is known "
            "only when the model runs. Use rensei.math.where(condition, a, b), minimum, maximum, "
            "clip, & and |; or "
            "rensei.math.fixed(parameter) if a parameter shapes the network."
        )

    def __float__(self) -> NoReturn:
        raise ModelError(
            "A plain number is needed of a value that is known only when the model runs. Use the "
            "functions of rensei.math in place of those of math or numpy, or "
            "rensei.math.fixed(parameter) if a parameter shapes the network."
        )

    __index__ = __float__

    def __round__(self, digits: int = 0) -> NoReturn:
        self.__float__()


Value: TypeAlias = Expression | float
_USUAL = Expression, float, int


class Named(Expression):
    """A leaf with a full dotted name, a unit and a description."""

    __slots__ = ("name", "quantity")

    def __init__(self, operation: str, name: str, quantity: Quantity, *operands: Value) -> None:
        Expression.__init__(self, operation, *operands)
        self.name = name
        self.quantity = quantity

    def __repr__(self) -> str:
        return f"<{self.operation} {self.name}>"


@dataclass(eq=False, slots=True)
class Choice:
    """Something that a build decided from the numbers of `values`.

    `holds` says of other numbers whether it would decide the same. An FMU cannot ask that. It warns
    unless the condition `valid` is met or, without one, as soon as any of the values changes.
    A choice that `is_mesh` only sets the accuracy, so a fit may keep it through one search.
    """

    values: tuple[Value, ...]
    holds: Callable[..., bool]
    valid: Value | None
    is_mesh: bool


class Parameter(Named):
    """A number that stays as it is through a run, but may change between runs."""

    __slots__ = ("choices", "fixed", "used", "value", "varied")

    def __init__(self, name: str, quantity: Quantity, value: float) -> None:
        super().__init__("parameter", name, quantity)
        self.value = value
        self.fixed = False  # whether `build` took its number, so that a change needs a new build
        self.choices: list[Choice] = []  # those that the build made from its number
        self.used = False  # whether `build` made any choice by its number
        self.varied = False  # whether a sweep or a fit names it


class Unknown(Named):
    """A value with a start: a node, an input of the whole model, or a discrete state."""

    __slots__ = ("owner", "start")

    def __init__(
        self, operation: str, name: str, quantity: Quantity, start: Value, owner: str
    ) -> None:
        super().__init__(operation, name, quantity)
        self.start = start
        self.owner = owner


class ForwardReference(Expression):
    """A stand-in for a value that another component may supply later."""

    __slots__ = ("owner", "target")

    def __init__(self, target: Value | None = None) -> None:
        self.operation, self.operands = "reference", ()
        self.target = target
        self.owner: str | None = None  # the component that computed the target, for error messages


def resolved(value: Value) -> Value:
    """The value at the end of a chain of forward references, such as connected ports."""
    seen: set[Expression] = set()
    while isinstance(value, ForwardReference) and value.target is not None and value not in seen:
        seen.add(value)
        value = value.target
    return value


class Lookup(Expression):
    """A table read at a value (`lookup`) or followed through time (`series`)."""

    __slots__ = ("table",)

    def __init__(self, operation: str, table: Table, argument: Value) -> None:
        super().__init__(operation, argument)
        self.table = table


TIME = Expression("time")
STEP = Expression("step")
