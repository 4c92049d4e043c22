"""Word what pydantic finds wrong with a parameter, by its dotted name and with a remedy."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from rensei.errors import ModelError, unknown
from rensei.network.model.values.references import Computed
from rensei.network.symbolic.formula import FormulaError, parse
from rensei.network.units import Quantity

_REMEDIES = {  # for those of pydantic's findings that speak of Python's types
    "list_type": "Give a list, in square brackets",
    "tuple_type": "Give a list here too, as in [[1, 2], [3, 4]]",
    "float_parsing": "Give a plain number",
}


class ParameterError(ModelError):
    """A wrong parameter. Whoever knows the component's name puts it in with `at`."""

    def __init__(self, place: str, problem: str) -> None:
        super().__init__(place + problem if place else problem.lstrip("."))
        self.problem = problem

    def at(self, place: str) -> ParameterError:
        return ParameterError(place, self.problem)


def item_name(field: str, index: int) -> str:
    return f"{field.removesuffix('s')}_{index + 1}"


def _place(error: ErrorDetails, values: Mapping[str, Any]) -> list[str]:
    """The names that lead to a finding, without those that pydantic gives to a union's members."""
    path: list[str] = []
    for step in error["loc"]:
        if isinstance(step, int):
            path.append(item_name(path.pop(), step))
        elif step.isidentifier() or not path or step in _keys(values.get(path[0])):
            path.append(step)
    return path


def _keys(value: object) -> Collection[str]:
    return value.keys() if isinstance(value, Mapping) else ()


def explain(
    kind: type[BaseModel],
    quantities: Mapping[str, Quantity],
    error: ErrorDetails,
    values: Mapping[str, Any],
) -> str:
    """Pydantic's finding, worded to follow the component's name."""
    path = _place(error, values)
    place = "".join(f".{step}" for step in path)
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, ParameterError):
        return place + cause.problem
    if isinstance(cause, FormulaError):
        return _explain_formula(quantities, path, error["input"], cause)
    if isinstance(cause, ValueError):
        return f"{place}: {cause}"
    if error["type"] == "extra_forbidden":
        return str(unknown("", "parameter", path[0], kind.model_fields))
    quantity = quantities.get(path[0])
    whole = quantity and int in (
        field := kind.model_fields[path[0]].annotation,
        *get_args(field),
    )
    wanted = f" It must be {quantity.range()}." if quantity else ""
    if error["type"] == "missing":
        return f"{place} is missing. Give it a value.{wanted}"
    if quantity:
        return (
            f"{place} is {error['input']!r}, which is not a{' whole' * bool(whole)} number.{wanted}"
        )
    if error.get("ctx", {}).get("class") == "Sequence":
        return f"{place} is {error['input']!r}. {_REMEDIES['list_type']}."
    return f"{place} is {error['input']!r}. {_REMEDIES.get(error['type'], error['msg'])}."


def _explain_formula(
    quantities: Mapping[str, Quantity], path: list[str], given: str | Computed, cause: FormulaError
) -> str:
    """A single word, or a text that cannot be parsed, may not have been meant as a formula."""
    place, text = ".".join(path), given.text if isinstance(given, Computed) else given
    shown = repr(text if len(text) <= 80 else f"{text[:77]}...")
    with suppress(FormulaError):
        if parse(str(text)).tree != text:
            return f".{place} is {shown}. {cause}"
    quantity = quantities.get(path[0])
    wanted = f" It must be {quantity.range()}." if quantity else ""
    return f".{place} is {shown}, which is not a number or a formula. {cause}{wanted}"
