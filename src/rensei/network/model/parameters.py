"""Declaring, checking and changing parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from rensei.constants import ZERO_CELSIUS
from rensei.errors import ModelError, unknown
from rensei.network.diagnostics.plausibility import Plausible
from rensei.network.diagnostics.unit_syntax import checked_unit
from rensei.network.symbolic.choices import nominal, peek
from rensei.network.symbolic.expression import Expression, Parameter, Value
from rensei.network.units import Quantity

_REMEDIES = {  # for those of pydantic's findings that speak of Python's types
    "list_type": "Give a list, in square brackets",
    "tuple_type": "Give a list here too, as in [[1, 2], [3, 4]]",
    "float_parsing": "Give a plain number",
}


@dataclass(frozen=True)
class Declaration:
    """What `parameter` or `signal` said of a field."""

    quantity: Quantity
    signal: bool
    default: Any = None  # `...` if a value is required
    plausible: Plausible | None = None
    applies: str = ""


def parameter(
    default: Any = ...,
    *,
    unit: str,
    description: str = "",
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    plausible: Plausible | None = None,
    applies: str = "",
) -> Any:
    """Declare a number with its unit and bounds.

    A `float` is symbolic in `build`, so it can change without a rebuild. An `int` is fixed.
    A value beyond the bounds is refused. One outside `plausible`, a pair (least, greatest) in
    which None is no limit, gives a notice. So does one on which nothing depends: `applies`
    completes that notice's sentence "It applies ...", as in "only with shading".
    """
    lowest = above if above is not None else at_least
    if lowest is None:
        lowest = -ZERO_CELSIUS if unit == "degC" else -math.inf
    highest = math.inf if at_most is None else at_most
    quantity = Quantity(checked_unit(unit), description, lowest, highest, strict=above is not None)
    return _field(default, Declaration(quantity, False, default, _checked(plausible), applies))


def signal(
    default: float | None = None,
    *,
    unit: str,
    description: str = "",
    plausible: Plausible | None = None,
    applies: str = "",
) -> Any:
    """Declare an input. Left unconnected it is a parameter, if it has a value, or else an error.

    `plausible` and `applies` are as for a parameter, and hold for what is connected to it too.
    """
    quantity = Quantity(checked_unit(unit), description)
    return _field(default, Declaration(quantity, True, default, _checked(plausible), applies))


def _checked(plausible: Plausible | None) -> Plausible | None:
    match plausible:
        case None | (None | int() | float(), None | int() | float()):
            return plausible
    raise ModelError(f"plausible is {plausible!r}. Give a pair, as in (0.1, 5) or (None, 5).")


def _field(default: Any, declaration: Declaration) -> Any:
    description = declaration.quantity.description
    field = Field(default, description=description, validate_default=default is not None)
    field.metadata.append(declaration)
    return field


@cache
def declarations(kind: type[Parameters]) -> dict[str, Declaration]:
    """The fields of a class that were declared with `parameter` or `signal`."""
    return {
        name: item
        for name, field in kind.model_fields.items()
        for item in field.metadata
        if isinstance(item, Declaration)
    }


class ParameterError(ModelError):
    """A wrong parameter. Whoever knows the component's name puts it in with `at`."""

    def __init__(self, place: str, problem: str) -> None:
        super().__init__(place + problem if place else problem.lstrip("."))
        self.problem = problem

    def at(self, place: str) -> ParameterError:
        return ParameterError(place, self.problem)


class Parameters(BaseModel):
    """A checked, unchangeable group of parameters: a component, a layer, a pane."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        validate_default=True,
        arbitrary_types_allowed=True,
    )

    def __init__(self, /, **values: Any) -> None:
        kind = type(self)
        declared = declarations(kind)
        symbolic = {name: value for name, value in values.items() if isinstance(value, Expression)}
        for name, value in symbolic.items():
            if name not in declared:  # a plain field, so `build` may do anything with its number
                values[name] = nominal(value)
            else:  # only the validators see this number; see validators.py
                values[name] = 0.0 if declared[name].signal else peek(value)
        try:
            super().__init__(**values)
        except ValidationError as error:
            # A misspelt name also leaves the right one missing; the misspelling explains more.
            first = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
            raise ParameterError(kind.__name__, _explain(kind, first)) from None
        for name, declaration in declared.items():
            value, quantity = getattr(self, name), declaration.quantity
            if isinstance(values.get(name), bool) and quantity.unit != "1":
                given = str(values[name]).lower()
                problem = f".{name} is {given}, but must be a number in {quantity.unit}."
                raise ParameterError(kind.__name__, problem)
            if isinstance(value, int | float) and not quantity.allows(value):
                finite = "finite and " * (math.isinf(value) and "finite" not in quantity.range())
                problem = f".{name} is {value:g}, but must be {finite}{quantity.range()}."
                raise ParameterError(kind.__name__, problem)
        self.__dict__.update(symbolic)

    def _entries(self) -> Iterator[tuple[str, Value | None, Declaration]]:
        """Each declared number under its dotted name, such as "layer_2.thickness"."""
        for name, declaration in declarations(type(self)).items():
            yield name, getattr(self, name), declaration
        for prefix, group in self._groups():
            for name, value, declaration in group._entries():
                yield f"{prefix}.{name}", value, declaration

    def _given_signals(self) -> Iterator[tuple[str, float]]:
        """The signals that were given a number, and not left at their defaults, by dotted name."""
        for name, declaration in declarations(type(self)).items():
            given = declaration.signal and name in self.model_fields_set
            if given and isinstance(value := getattr(self, name), int | float):
                yield name, value
        for prefix, group in self._groups():
            yield from ((f"{prefix}.{name}", value) for name, value in group._given_signals())

    def _substitute(
        self, replace: Callable[[str, Any, Declaration], Any], prefix: str = ""
    ) -> Self:
        """An unchecked copy in which each declared number is what `replace` makes of it."""
        changes = {
            name: replace(prefix + name, getattr(self, name), declaration)
            for name, declaration in declarations(type(self)).items()
        }
        groups = {
            name: group._substitute(replace, f"{prefix}{name}.") for name, group in self._groups()
        }
        copy = self.model_copy(update=changes | self._regroup(groups) if groups else changes)
        copy.model_fields_set.intersection_update(self.model_fields_set)
        return copy

    def _is_given(self, name: str) -> bool:
        """Whether the user gave this parameter, or varies it in a sweep or a fit."""
        value = getattr(self, name)
        return name in self.model_fields_set or (isinstance(value, Parameter) and value.varied)

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A checked copy with some parameters changed, each given by its dotted name."""
        own, nested = split_names(values)
        groups = dict(self._groups())
        for prefix, changes in nested.items():
            if prefix not in groups:
                valid = [name for name, *_ in self._entries()]
                name = f"{prefix}.{next(iter(changes))}"
                raise ParameterError(
                    type(self).__name__, str(unknown("", "parameter", name, valid))
                )
            try:
                groups[prefix] = groups[prefix].with_values(changes)
            except ParameterError as error:
                raise ParameterError(type(self).__name__, f".{prefix}{error.problem}") from None
        current = {name: getattr(self, name) for name in self.model_fields_set}
        regrouped = self._regroup(groups) if nested else {}
        touched = {self._field_of(prefix) for prefix in nested}
        changed = {name: value for name, value in regrouped.items() if name in touched}
        copy = type(self)(**current | changed | own)
        # Within `build`, the parameters that were left at their defaults stay symbolic.
        entries = self._entries()
        symbolic = {
            self._field_of(name) for name, item, _ in entries if isinstance(item, Expression)
        }
        for name in (symbolic & type(self).model_fields.keys()) - copy.model_fields_set:
            copy.__dict__[name] = getattr(self, name)
        return copy

    def _field_of(self, name: str) -> str:
        """The field that holds a parameter: "layers" for "layer_2.thickness"."""
        first = name.partition(".")[0]
        stem = first.rpartition("_")[0]
        fields = type(self).model_fields
        return next((field for field in (first, f"{stem}s", stem) if field in fields), first)

    def _is_default(self, name: str) -> bool:
        """Whether the parameter of this dotted name was left out, by itself or with its group."""
        first, _, rest = name.partition(".")
        if self._field_of(first) not in self.model_fields_set:
            return True
        group = dict(self._groups()).get(first)
        return group is not None and group._is_default(rest)

    def _groups(self) -> Iterator[tuple[str, Parameters]]:
        numbers = declarations(type(self))
        for name, value in self.__dict__.items():
            if name in numbers:  # most are, and asking pydantic for a class is slow
                continue
            if isinstance(value, Parameters):
                yield name, value
            elif isinstance(value, list | tuple):
                for index, item in enumerate(value):
                    if isinstance(item, Parameters):
                        yield _item_name(name, index), item

    def _regroup(self, groups: Mapping[str, Parameters]) -> dict[str, Any]:
        """The fields that hold groups, with each group replaced by its namesake."""
        fields: dict[str, Any] = {}
        for name, value in self.__dict__.items():
            if name in groups:
                fields[name] = groups[name]
            elif isinstance(value, list | tuple) and _item_name(name, 0) in groups:
                items = enumerate(value)
                fields[name] = [groups.get(_item_name(name, index), item) for index, item in items]
        return fields


def split_names(values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """Part the plain names from the dotted ones, which are grouped by their first word."""
    own: dict[str, Any] = {}
    nested: dict[str, dict[str, Any]] = {}
    for name, value in values.items():
        first, dot, rest = name.partition(".")
        if dot:
            nested.setdefault(first, {})[rest] = value
        else:
            own[name] = value
    return own, nested


def _item_name(field: str, index: int) -> str:
    return f"{field.removesuffix('s')}_{index + 1}"


def _explain(kind: type[Parameters], error: ErrorDetails) -> str:
    """Pydantic's finding, worded to follow the component's name."""
    path: list[str] = []
    for step in error["loc"]:
        if isinstance(step, int):
            path.append(_item_name(path.pop(), step))
        elif step.isidentifier() or not path:
            path.append(step)
    place = "".join(f".{step}" for step in path)
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, ParameterError):
        return place + cause.problem
    if isinstance(cause, ValueError):
        return f"{place}: {cause}"
    if error["type"] == "extra_forbidden":
        return str(unknown("", "parameter", path[0], kind.model_fields))
    declaration = declarations(kind).get(path[0])
    whole = declaration and int in (
        field := kind.model_fields[path[0]].annotation,
        *get_args(field),
    )
    wanted = f" It must be {declaration.quantity.range()}." if declaration else ""
    if error["type"] == "missing":
        return f"{place} is missing. Give it a value.{wanted}"
    if declaration:
        return (
            f"{place} is {error['input']!r}, which is not a{' whole' * bool(whole)} number.{wanted}"
        )
    if error.get("ctx", {}).get("class") == "Sequence":
        return f"{place} is {error['input']!r}. {_REMEDIES['list_type']}."
    return f"{place} is {error['input']!r}. {_REMEDIES.get(error['type'], error['msg'])}."
