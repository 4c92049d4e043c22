"""Take a number from a value during the build, and record the choice that is made from it.

A program is right only for the parameters with which the build would choose the same. So each
choice is kept with the parameters that it depends on; coupling/equations/choices.py tests them.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

from rensei.errors import ModelError
from rensei.network.symbolic.expression import (
    Choice,
    Expression,
    ForwardReference,
    Parameter,
    Value,
)
from rensei.network.symbolic.folding import FoldedConstant
from rensei.network.symbolic.operations import OPERATIONS, calculate

T = TypeVar("T")


def nominal(value: Value) -> float:
    """The number that `value` has with the parameters as given, which stay free to change.

    If a change alters that number, a sweep or a fit builds the model again, and an FMU warns.
    So ask for no more than the choice needs: `nominal(tilt > 60)`, not `nominal(tilt) > 60`.
    """
    return choose(float, value)


def fixed(value: Value) -> float:
    """The number that `value` has; the parameters in it can no longer change without a rebuild."""
    (number,), parameters = _numbers([value], use=True)
    for parameter in parameters:
        parameter.fixed = True
    return number


def peek(value: Value) -> float:
    """The number that `value` has as given, for a check. No choice may rest on it."""
    return value.value if type(value) is FoldedConstant else _evaluate(value, {}, {})


def choose(
    function: Callable[..., T], *values: Value, valid: Value | None = None, is_mesh: bool = False
) -> T:
    """What `function` makes of the values' numbers. The build holds while it makes the same.

    See `Choice` for `valid` and `is_mesh`.
    """
    numbers, parameters = _numbers(values, use=True)
    result = function(*numbers)
    if parameters:
        choice = Choice(values, lambda *others: function(*others) == result, valid, is_mesh)
        for parameter in parameters:
            parameter.choices.append(choice)
    return result


def assume(choice: Choice) -> None:
    """Record a condition for the build to hold. This is no use of its parameters."""
    for parameter in _numbers(choice.values, use=False)[1]:
        parameter.choices.append(choice)


def has_part(size: Value) -> bool:
    """Whether to build a part that vanishes at a size of 0. A size of 0 is fixed."""
    return choose(bool, size > 0, valid=True) or bool(fixed(size))


def _numbers(values: Sequence[Value], *, use: bool) -> tuple[list[float], list[Parameter]]:
    """The values' numbers, and the parameters in them that are not folded."""
    known: dict[int, float] = {}
    leaves: dict[int, Parameter | FoldedConstant] = {}
    numbers = [_evaluate(value, known, leaves) for value in values]
    for leaf in leaves.values() if use else ():
        if isinstance(leaf, FoldedConstant):
            leaf.mark_used()
        else:
            leaf.used = True
    return numbers, [leaf for leaf in leaves.values() if isinstance(leaf, Parameter)]


def _evaluate(
    value: Value, known: dict[int, float], leaves: dict[int, Parameter | FoldedConstant]
) -> float:
    """The value's number. The `leaves` that it depends on are collected, by their ids."""
    if not isinstance(value, Expression):
        return float(value)
    if isinstance(value, (FoldedConstant, Parameter)):
        leaves[id(value)] = value
        return value.value
    if isinstance(value, ForwardReference) or value.operation not in OPERATIONS:
        raise ModelError(
            f"{getattr(value, 'name', value.operation)} changes during a run, so it cannot be used "
            "where a parameter is needed. Use parameters and numbers only."
        )
    if id(value) not in known:
        operands = (_evaluate(operand, known, leaves) for operand in value.operands)
        known[id(value)] = calculate(value.operation, *operands)
    return known[id(value)]
