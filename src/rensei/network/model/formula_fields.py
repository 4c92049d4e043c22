"""Accept a formula wherever a group of parameters takes a number."""

from collections.abc import Callable
from operator import is_
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from rensei.network.model.references import Computed, note_reading, scope_of
from rensei.network.symbolic.formula import FormulaError

NOT_NUMBERS = ("float_parsing", "int_parsing")  # pydantic's findings for a text


def parameter_or_formula(value: Any, validate: Callable[[Any], Any]) -> Any:
    return _declared(value, validate, is_signal=False)


def signal_or_formula(value: Any, validate: Callable[[Any], Any]) -> Any:
    return _declared(value, validate, is_signal=True)


def _declared(value: Any, validate: Callable[[Any], Any], *, is_signal: bool) -> Any:
    """A declared number keeps its formula, so that it is symbolic in `build`."""
    if not isinstance(value, str | Computed) or (scope := scope_of(value)) is None:
        return validate(value)
    if isinstance(value, Computed):
        number = value if value.scope is scope else scope.recompute(value)
    elif _is_plain_number(value):
        return validate(value)
    else:
        try:
            number = scope.compute(value, is_signal=is_signal)
        except FormulaError as mistake:
            try:
                return validate(value)  # the field may take a name too
            except ValidationError as error:
                is_number = all(item["type"] in NOT_NUMBERS for item in error.errors())
                raise (mistake if is_number else error) from None
    if type(checked := validate(float(number))) is float:
        return number
    if number.is_live:
        raise FormulaError("It reads signals, but this input cannot follow them. Connect it.")
    note_reading(scope, number)  # a whole number, which is fixed
    return checked


def _is_plain_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def with_numbers(values: dict[str, Any], findings: list[ErrorDetails]) -> dict[str, Any] | None:
    """The values, with a number for each formula that stood where pydantic wanted a plain one.

    Such numbers, like the corners of a plan, shape the model. None if there was no formula. A
    finding about a faulty formula gets the fault as its cause.
    """
    changed = values
    for finding in findings:
        text = finding["input"]
        if finding["type"] in NOT_NUMBERS and (scope := scope_of(text)):
            try:
                number = scope.compute(text)
            except FormulaError as mistake:
                finding["ctx"] = {"error": mistake}
                continue
            changed = _replaced(changed, finding["loc"], text, float(number))
            note_reading(scope, number)
    return None if changed is values else changed


def _replaced(item: Any, steps: tuple[int | str, ...], text: str, number: float) -> Any:
    """The item with the text replaced in its lists and under the keys `steps`, or else itself."""
    if isinstance(item, str):
        return number if item == text else item
    if isinstance(item, dict):
        new = {key: _replaced(item[key], steps, text, number) for key in steps if key in item}
        return item if all(new[key] is item[key] for key in new) else item | new
    if isinstance(item, list | tuple):
        members = [_replaced(member, steps, text, number) for member in item]
        return item if all(map(is_, members, item)) else members
    return item
