"""Declaring, checking and changing parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, Self, TypeGuard

from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler, ValidationError
from pydantic_core.core_schema import no_info_wrap_validator_function

from rensei.constants import ZERO_CELSIUS
from rensei.errors import ModelError, unknown
from rensei.network.diagnostics.plausibility import Plausible
from rensei.network.diagnostics.unit_syntax import checked_unit
from rensei.network.model.parameter_errors import ParameterError as ParameterError
from rensei.network.model.parameter_errors import explain, item_name
from rensei.network.model.values.formula_fields import (
    parameter_or_formula,
    signal_or_formula,
    with_numbers,
)
from rensei.network.model.values.references import Computed, Source, current, reading
from rensei.network.symbolic.choices import nominal, peek
from rensei.network.symbolic.expression import Expression, Parameter, Value
from rensei.network.units import Quantity

_PLAIN = float, int, str, Expression, type(None)  # what holds no group


@dataclass(frozen=True)
class Declaration:
    """What `parameter` or `signal` said of a field."""

    quantity: Quantity
    signal: bool
    default: Any = None  # `...` if a value is required
    plausible: Plausible | None = None
    applies: str = ""

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        """The field also takes a formula. A `WrapValidator` would be slower to set up."""
        formulas = signal_or_formula if self.signal else parameter_or_formula
        return no_info_wrap_validator_function(formulas, handler(source))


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


class Parameters(BaseModel):
    """A checked, unchangeable group of parameters: a component, a layer, a pane.

    Its fields may hold other groups: one, a list of them, or a table of them by name.
    """

    # An instance that read a scope has its own. Pydantic's private attributes would slow them all.
    _source: ClassVar[Source | None] = None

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
        source = Source(values)
        token = reading.set(source)
        try:
            self._validate(values, source)
        finally:
            reading.reset(token)
        for name, declaration in declared.items():
            value, quantity = getattr(self, name), declaration.quantity
            if type(values.get(name)) is bool and quantity.unit != "1":
                given = str(values[name]).lower()
                problem = f".{name} is {given}, but must be a number in {quantity.unit}."
                raise ParameterError(kind.__name__, problem)
            if isinstance(value, (int, float)) and not quantity.allows(value):
                finite = "finite and " * (math.isinf(value) and "finite" not in quantity.range())
                problem = f".{name} is {value:g}, but must be {finite}{quantity.range()}."
                raise ParameterError(kind.__name__, problem)
        self.__dict__.update(symbolic)
        if source.shaping:
            kept = set(map(id, self.__dict__.values()))
            source.shaping = [number for number in source.shaping if id(number) not in kept]
            source.scopes += {number.scope: None for number in source.shaping}
        if source.scopes:
            source.given = {name: self._to_keep(name, value) for name, value in values.items()}
            source.given |= symbolic
            self.__dict__["_source"] = source

    def _validate(self, values: dict[str, Any], source: Source) -> None:
        noted = len(source.shaping)
        try:
            super().__init__(**values)
        except ValidationError as error:
            findings = error.errors()
        else:
            return
        del source.shaping[noted:]  # those of the attempt that failed
        if (computed := with_numbers(values, findings)) is not None:
            self._validate(computed, source)
            return
        # A misspelt name also leaves the right one missing; the misspelling explains more.
        first = min(findings, key=lambda item: item["type"] != "extra_forbidden")
        kind = type(self)
        quantities = {name: item.quantity for name, item in declarations(kind).items()}
        raise ParameterError(kind.__name__, explain(kind, quantities, first, values))

    def _to_keep(self, name: str, given: Any) -> Any:
        """What to validate again: a name or a formula as it was given, but groups as they are."""
        made = self.__dict__.get(name)
        return made if _members(made) and _has_tables(given) else given

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An instance that an earlier version pickled gets the defaults of newer fields."""
        super().__setstate__(state)
        for name, field in getattr(type(self), "__pydantic_fields__", {}).items():
            if name not in self.__dict__ and not field.is_required():
                self.__dict__[name] = field.get_default(call_default_factory=True)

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
            value = getattr(self, name)
            if given and isinstance(value, int | float) and not getattr(value, "is_live", False):
                yield name, value
        for prefix, group in self._groups():
            yield from ((f"{prefix}.{name}", value) for name, value in group._given_signals())

    def _substitute(
        self, replace: Callable[[str, Any, Declaration], Any], prefix: str = ""
    ) -> Self:
        """An unchecked copy in which each declared number is what `replace` makes of it."""
        own = self.__dict__
        changes = {
            name: replace(prefix + name, own[name], declaration)
            for name, declaration in declarations(type(self)).items()
        }
        groups = {
            name: group._substitute(replace, f"{prefix}{name}.") for name, group in self._groups()
        }
        copy = self.model_copy(update=changes | self._regroup(groups) if groups else changes)
        copy.model_fields_set.intersection_update(self.model_fields_set)
        copy.__dict__.pop("_source", None)
        return copy

    def _is_given(self, name: str) -> bool:
        """Whether the user gave this parameter, or varies it in a sweep or a fit."""
        value = getattr(self, name)
        return name in self.model_fields_set or (isinstance(value, Parameter) and value.varied)

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A checked copy with some parameters changed, each given by its dotted name."""
        return self._changed(values)

    def _changed(self, values: Mapping[str, Any]) -> Self:
        own, nested = split_names(values)
        groups = dict(self._groups()) if nested else {}
        touched = {}
        for prefix, changes in self._by_group(nested, groups).items():
            if prefix in groups:
                with self._naming(prefix):
                    touched[prefix] = groups[prefix].with_values(changes)
            elif self._takes_table(prefix) and isinstance(own.get(prefix, {}), Mapping):
                own[prefix] = _table(changes, own.get(prefix))
            else:
                valid = [name for name, *_ in self._entries()]
                name = f"{prefix}.{next(iter(changes))}"
                raise ParameterError(
                    type(self).__name__, str(unknown("", "parameter", name, valid))
                )
        given = self._source.given if self._source else self._given_values()
        copy = type(self)(**given | self._regroup(touched) | own)
        # Parameters that were left at their defaults stay symbolic within `build`, and stay linked
        # to the named entry that this group is of.
        for name in type(self).model_fields.keys() - copy.model_fields_set:
            value = self.__dict__[name]
            if type(value) is Computed:
                copy.__dict__[name] = current(value.scope).recompute(value)
            elif _is_symbolic(value):
                copy.__dict__[name] = value
        return copy

    def _given_values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.model_fields_set}

    def _by_group(
        self, nested: dict[str, dict[str, Any]], groups: Mapping[str, Parameters]
    ) -> dict[str, dict[str, Any]]:
        """The changes by the names of `groups`, where they name a table's field or an item."""
        found: dict[str, dict[str, Any]] = {}
        for prefix, changes in nested.items():
            table = self.__dict__.get(prefix)
            if prefix not in groups and isinstance(table, dict) and _members(table):
                whole, parts = split_names(changes)
                for key in (*whole, *parts):
                    if key not in table or key in whole:
                        problem = unknown(f".{prefix}", "table to change in", key, table)
                        raise ParameterError(type(self).__name__, str(problem))
                    found.setdefault(self._member_name(prefix, key), {}).update(parts[key])
                continue
            if prefix not in groups:
                named = (key for key, item in groups.items() if vars(item).get("name") == prefix)
                prefix = next(named, prefix)
            found.setdefault(prefix, {}).update(changes)
        return found

    def _takes_table(self, name: str) -> bool:
        """Whether dotted names can give a field a new table, as "layers.u_value" does."""
        if name not in type(self).model_fields or name in declarations(type(self)):
            return False
        value = self.__dict__[name]
        return value is None or (isinstance(value, list) and bool(_members(value)))

    @contextmanager
    def _naming(self, group: str) -> Iterator[None]:
        """Put the name of a group in front of its errors."""
        try:
            yield
        except ParameterError as error:
            raise ParameterError(type(self).__name__, f".{group}{error.problem}") from None

    def _renewed(self) -> Self:
        """The group as it is with the active scopes, which is itself unless it is stale."""
        given = self._source.given if self._source else self._given_values()
        scopes = [value.scope for value in self._own_values() if type(value) is Computed]
        scopes += self._source.scopes if self._source else ()
        is_stale = any(current(scope) is not scope for scope in scopes)
        touched = {}
        for field, name, group in self._fields_and_groups():
            if is_stale and given.get(field) is not self.__dict__[field]:
                continue  # it is made anew from its name
            with self._naming(name):
                if (renewed := group._renewed()) is not group:
                    touched[name] = renewed
        changes = {key: value for key, value in self._regroup(touched).items() if key in given}
        return self.with_values(changes) if is_stale or touched else self

    def _own_values(self) -> Iterable[object]:
        """The values among which its formulas are."""
        return self.__dict__.values()

    def _shaping(self) -> Iterator[Computed]:
        """The formulas, at any depth, whose numbers were taken as plain ones."""
        yield from self._source.shaping if self._source else ()
        for _, group in self._groups():
            yield from group._shaping()

    def _is_default(self, name: str) -> bool:
        """Whether the parameter of this dotted name was left out, by itself or with its group."""
        for field, prefix, group in self._fields_and_groups() if "." in name else ():
            if name.startswith(prefix) and name[len(prefix) : len(prefix) + 1] == ".":
                rest = name[len(prefix) + 1 :]
                return field not in self.model_fields_set or group._is_default(rest)
        return name.partition(".")[0] not in self.model_fields_set

    def _groups(self) -> Iterator[tuple[str, Parameters]]:
        return ((name, group) for _, name, group in self._fields_and_groups())

    def _group(self, name: str) -> Parameters | None:
        """The group that goes by this name, or that has it as its `name`."""
        groups = dict(self._groups())
        named = (group for group in groups.values() if vars(group).get("name") == name)
        return groups.get(name) or next(named, None)

    def _fields_and_groups(self) -> Iterator[tuple[str, str, Parameters]]:
        """Each group that it holds, after its field and its name: "layers", "layer_2"."""
        for field, value in self.__dict__.items():
            if not isinstance(value, _PLAIN):  # most are, and asking pydantic for a class is slow
                for key, group in _members(value).items():
                    yield field, self._member_name(field, key), group

    def _member_name(self, field: str, key: int | str | None) -> str:
        """A member of a table goes by its key alone, unless a field has that name."""
        if isinstance(key, str):
            return f"{field}.{key}" if key in self.__dict__ else key
        return field if key is None else item_name(field, key)

    def _regroup(self, groups: Mapping[str, Parameters]) -> dict[str, Any]:
        """The fields that hold any of these groups' namesakes, with those replaced."""
        fields: dict[str, Any] = {}
        for field, value in self.__dict__.items() if groups else ():
            for key in () if isinstance(value, _PLAIN) else _members(value):
                if (group := groups.get(self._member_name(field, key))) is None:
                    continue
                if key is None:
                    fields[field] = group
                    continue
                if field not in fields:
                    fields[field] = dict(value) if isinstance(value, dict) else list(value)
                fields[field][key] = group
        return fields


def _members(value: object) -> dict[Any, Parameters]:
    """The groups in a field's value, by index or key. A single group has the key None."""
    if isinstance(value, (list, tuple, dict)):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {key: item for key, item in items if Parameters in type(item).__mro__}
    return {None: value} if _is_group(value) else {}


def _is_group(value: object) -> TypeGuard[Parameters]:
    return Parameters in type(value).__mro__  # `isinstance` is slow with pydantic's classes


def _has_tables(given: object) -> bool:
    if isinstance(given, list | tuple):
        return any(map(_has_tables, given))
    return isinstance(given, Mapping | Parameters)


def _is_symbolic(value: object) -> bool:
    if isinstance(value, _PLAIN):
        return isinstance(value, Expression)
    entries = (entry for group in _members(value).values() for entry in group._entries())
    return any(isinstance(item, Expression) for _, item, _ in entries)


def _table(values: Mapping[str, Any], start: object) -> Any:
    """Values by dotted name as nested tables, added to those in `start`."""
    own, nested = split_names(values)
    table = dict(start) if isinstance(start, Mapping) else {}
    return table | own | {key: _table(inner, table.get(key)) for key, inner in nested.items()}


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
