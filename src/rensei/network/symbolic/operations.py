"""The operations that expressions are made of, on plain numbers."""

import math
import operator
from collections.abc import Callable

from rensei.errors import ModelError
from rensei.network.symbolic.expression import Expression, ForwardReference, Parameter, Value
from rensei.network.symbolic.folding import FoldedConstant

# The runtime has an operation of each name; see coupling/codegen/format.py.
OPERATIONS: dict[str, Callable[..., float]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "minimum": min,
    "maximum": max,
    "less": lambda left, right: float(left < right),
    "where": lambda condition, chosen, otherwise: chosen if condition else otherwise,
    "copy": float,
    "absolute": abs,
    "floor": lambda value: float(math.floor(value)),
    "sqrt": math.sqrt,
    "cbrt": math.cbrt,
    "power": math.pow,
    "exp": math.exp,
    "log": math.log,
    "sin": math.sin,
    "cos": math.cos,
    "tanh": math.tanh,
    "arctan2": math.atan2,
}


def calculate(operation: str, *operands: float) -> float:
    """The operation's result, or NaN outside its domain."""
    try:
        return float(OPERATIONS[operation](*operands))
    except (ArithmeticError, ValueError):
        return math.nan


def nominal(value: Value) -> float:
    """The number that `value` has with the parameters as given, which stay free to change.

    For choices that need not follow a later change, such as how finely to cut a layer.
    """
    return _evaluate(value, {}, fix=False)


def fixed(value: Value) -> float:
    """The number that `value` has; the parameters in it can no longer change without a rebuild."""
    return _evaluate(value, {}, fix=True)


def peek(value: Value) -> float:
    """The number that `value` has as given, for a check. This is no use of its parameters."""
    return _evaluate(value, {}, fix=False, use=False)


def _evaluate(value: Value, known: dict[int, float], *, fix: bool, use: bool = True) -> float:
    if not isinstance(value, Expression):
        return float(value)
    if isinstance(value, FoldedConstant):
        if use:
            value.mark_used()
        return value.value
    if isinstance(value, Parameter):
        value.fixed |= fix
        value.used |= use
        return value.value
    if isinstance(value, ForwardReference) or value.operation not in OPERATIONS:
        raise ModelError(
            f"{getattr(value, 'name', value.operation)} changes during a run, so it cannot be used "
            "where a parameter is needed. Use parameters and numbers only."
        )
    if id(value) not in known:
        operands = (_evaluate(operand, known, fix=fix, use=use) for operand in value.operands)
        known[id(value)] = calculate(value.operation, *operands)
    return known[id(value)]
