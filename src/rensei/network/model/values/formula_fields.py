"""Accept a formula wherever a group of parameters takes a number."""

from collections.abc import Callable
from operator import is_
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from rensei.network.model.values.references import Computed, note_formula, scope_of
from rensei.network.symbolic.formula import FormulaError

NOT_NUMBERS = ("float_parsing", "int_parsing")  # pydantic's findings for a text


def parameter_or_formula(value: Any, validate: Callable[[Any], Any]) -> Any:
    return _declared(value, validate, is_signal=False)


def signal_or_formula(value: Any, validate: Callable[[Any], Any]) -> Any:
    return _declared(value, validate, is_signal=True)


def _declared(value: Any, validate: Callable[[Any], Any], *, is_signal: bool) -> Any:
    """A declared number keeps its formula, so that it is symbolic in `build`."""
    if not isinstance(value, str | Computed):
        return validate(value)
    try:
        number = computed(value, is_signal=is_signal)
    except FormulaError as mistake:
        if isinstance(value, Computed):
            raise
        try:
            return validate(value)  # the field may take a name too
        except ValidationError as error:
            is_number = all(item["type"] in NOT_NUMBERS for item in error.errors())
            raise (mistake if is_number else error) from None
    if number is None:
        return validate(value)
    note_formula(number)
    if type(checked := validate(float(number))) is float and checked == number:
        return number
    if number.is_live:
        raise FormulaError("It reads signals, but this input cannot follow them. Connect it.")
    return checked


def computed(value: str | Computed, *, is_signal: bool) -> Computed | None:
    """What a formula comes to now. None for a number in quotes, and outside any model's scope."""
    if (scope := scope_of(value)) is None:
        return None
    if isinstance(value, Computed):
        return value if value.scope is scope else scope.recompute(value)
    return None if _is_plain_number(value) else scope.compute(value, is_signal=is_signal)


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
            note_formula(number)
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
