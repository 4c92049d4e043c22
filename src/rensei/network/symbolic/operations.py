"""The operations that expressions are made of, on plain numbers."""

import math
import operator
from collections.abc import Callable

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
