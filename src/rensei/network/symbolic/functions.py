"""Functions that work on numbers and on symbolic values alike."""

from collections.abc import Iterable
from math import isfinite, pi
from operator import add

from rensei.network.symbolic.expression import TIME, Expression, Lookup, Value
from rensei.network.symbolic.folding import FoldedConstant
from rensei.network.symbolic.operations import calculate
from rensei.network.symbolic.table import Table


def _apply(operation: str, *operands: Value) -> Value:
    numbers, is_plain = [], True
    for operand in operands:
        if type(operand) is FoldedConstant:
            numbers.append(operand.value)
            is_plain = False
        elif isinstance(operand, Expression):
            return Expression(operation, *operands)
        else:
            numbers.append(operand)
    if is_plain:
        return calculate(operation, *numbers)
    recorded = Expression(operation, *operands)  # which refuses what is no number
    value = calculate(operation, *numbers)
    return FoldedConstant(value, *operands) if isfinite(value) else recorded


def where(condition: Value, chosen: Value, otherwise: Value) -> Value:
    """`chosen` while the condition holds, else `otherwise`."""
    return _apply("where", condition, chosen, otherwise)


def minimum(left: Value, right: Value) -> Value:
    """The lesser of two values."""
    return _apply("minimum", left, right)


def maximum(left: Value, right: Value) -> Value:
    """The greater of two values."""
    return _apply("maximum", left, right)


def clip(value: Value, lowest: Value, highest: Value) -> Value:
    """The value, kept between two limits."""
    return minimum(maximum(value, lowest), highest)


def absolute(value: Value) -> Value:
    """The magnitude, as `abs` gives it."""
    return _apply("absolute", value)


def floor(value: Value) -> Value:
    """The greatest whole number not above the value."""
    return _apply("floor", value)


def sqrt(value: Value) -> Value:
    """The square root."""
    return _apply("sqrt", value)


def cbrt(value: Value) -> Value:
    """The cube root."""
    return _apply("cbrt", value)


def exp(value: Value) -> Value:
    """The exponential."""
    return _apply("exp", value)


def log(value: Value) -> Value:
    """The natural logarithm."""
    return _apply("log", value)


def sin(angle: Value) -> Value:
    """The sine of an angle in radians."""
    return _apply("sin", angle)


def cos(angle: Value) -> Value:
    """The cosine of an angle in radians."""
    return _apply("cos", angle)


def tanh(value: Value) -> Value:
    """The hyperbolic tangent."""
    return _apply("tanh", value)


def arctan2(rise: Value, run: Value) -> Value:
    """The angle, in radians, of the direction (run, rise)."""
    return _apply("arctan2", rise, run)


def radians(degrees: Value) -> Value:
    """An angle in degrees, as radians."""
    return degrees * (pi / 180)


def total(values: Iterable[Value]) -> Value:
    """The sum, added pairwise so that long sums stay shallow."""
    terms = list(values) or [0.0]
    while len(terms) > 1:
        pairs = list(map(add, terms[::2], terms[1::2]))
        terms = pairs + terms[2 * len(pairs) :]
    return terms[0]


def lookup(table: Table, argument: Value) -> Expression:
    """The table's value at `argument`."""
    return Lookup("lookup", table, argument)


def series(table: Table) -> Expression:
    """The table followed through time (s). Each step receives its exact total."""
    return Lookup("series", table, TIME)
