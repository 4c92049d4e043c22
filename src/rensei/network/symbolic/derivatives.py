"""The derivative rule of each operation, for symbolic values and for numbers alike."""

from collections.abc import Callable

from rensei.network.symbolic.expression import Expression, Value
from rensei.network.symbolic.functions import cos, log, lookup, sin, where
from rensei.network.symbolic.table import Table

# From the result r and the operands: the partial derivative with respect to each operand.
# A root's slope at 0 is infinite, and is taken as 0. `0 - x` simplifies differently from `-x`.
RULES: dict[str, Callable[..., tuple[Value, ...]]] = {
    "add": lambda r, a, b: (1.0, 1.0),
    "subtract": lambda r, a, b: (1.0, -1.0),
    "multiply": lambda r, a, b: (b, a),
    "divide": lambda r, a, b: (1 / b, (0 - r) / b),
    "minimum": lambda r, a, b: (a < b, a >= b),
    "maximum": lambda r, a, b: (a > b, a <= b),
    "less": lambda r, a, b: (0.0, 0.0),
    "where": lambda r, c, a, b: (0.0, where(c, 1.0, 0.0), where(c, 0.0, 1.0)),
    "copy": lambda r, a: (1.0,),
    "absolute": lambda r, a: (where(a < 0, -1.0, 1.0),),
    "floor": lambda r, a: (0.0,),
    "sqrt": lambda r, a: (where(a, 1 / 2 * r / a, 0.0),),
    "cbrt": lambda r, a: (where(a, 1 / 3 * r / a, 0.0),),
    "power": lambda r, a, b: (where(a, b * r / a, b == 1), r * log(a)),
    "exp": lambda r, a: (r,),
    "log": lambda r, a: (1 / a,),
    "sin": lambda r, a: (cos(a),),
    "cos": lambda r, a: (0 - sin(a),),
    "tanh": lambda r, a: (1 - r * r,),
    "arctan2": lambda r, a, b: (b / (a * a + b * b), (0 - a) / (a * a + b * b)),
    "series": lambda r, time: (0.0,),
}
_MARKERS = ("held", "boundary", "last")


def partials(
    operation: str, table: Table | None, result: Value, *operands: Value
) -> tuple[Value, ...]:
    """The partial derivatives of an operation. A marker such as "held" counts as a copy.

    Give numbers as numpy floats, which do not raise on a division by zero.
    """
    if table and operation == "lookup":
        (x,) = operands
        return (lookup(table._slope, x) if isinstance(x, Expression) else table._slope.at(x),)
    return RULES["copy" if operation in _MARKERS else operation](result, *operands)
