"""A model's own values and named entries, such as its materials and constructions.

Each is a group of parameters, validated once. Whatever uses one holds `Computed` numbers that
refer to it by name. In a build those names become the model's parameters; see symbols.py.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple, Self

from rensei.errors import ModelError, unknown
from rensei.network.diagnostics.unit_syntax import Unit
from rensei.network.model.parameters import (
    Declaration,
    ParameterError,
    Parameters,
    parameter,
)
from rensei.network.model.values.references import Computed, within
from rensei.network.symbolic.formula import RESERVED, FormulaError, parse

VALUES = "values"  # the kind of entry whose names stand alone, with no kind in front
TIME_NAME = "time"  # in a signal's formula
_LONGEST_CHAIN = 32  # of entries that wait for each other
_DEEPEST = 200  # operations in a formula together with the values that it reads

Maker = Callable[[Any], Parameters]  # validates an entry as a file writes it


class ModelValue(Parameters):
    """One of a model's own values. Its unit and bounds serve listings, fits and FMUs."""

    value: float = parameter(unit="1")
    unit: Unit = "1"
    description: str = ""
    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None

    @classmethod
    def of(cls, written: Any) -> Self:
        return cls(**written) if isinstance(written, Mapping) else cls(value=written)

    def declaration(self) -> Declaration:
        field = parameter(**{name: value for name, value in self if name != "value"})
        declaration: Declaration = field.metadata[-1]
        return declaration


class Number(NamedTuple):
    """A number of an entry, which is a parameter of the model unless a formula gives it."""

    value: float
    declaration: Declaration


class EntryError(ParameterError):
    """A wrong parameter of an entry. Others that read the entry pass it on as it is."""


class Scope:
    """One version of what a model file, or a system in Python, defines for its components.

    An entry's key is "kind.name", or only the name of a value.
    """

    def __init__(self, makers: Mapping[str, Maker] | None = None) -> None:
        self.identity = object()  # which all versions share
        self.makers: dict[str, Maker] = {VALUES: ModelValue.of, **(makers or {})}  # by kind
        self.variants: dict[str, dict[str, Any]] = {}  # named changes, each by dotted name
        self.notices: list[str] = []  # from reading its file
        self.place_of: Callable[[str], str] | None = None  # where a text stands in its file
        self.named: dict[str, None] = {}  # the entries that a component or another entry names
        self.spare: dict[str, None] = {}  # those that may well have no effect, as a variant's
        self.changed: dict[str, None] = {}  # the names that were set after they were defined
        self.groups: dict[str, Parameters] = {}
        self.numbers: dict[str, Number] = {}  # by dotted name
        self.linked: dict[str, Parameters] = {}  # the groups, with numbers that refer to them
        self.made: dict[tuple[object, str], Any] = {}  # what users of entries have made of them
        self._waiting: dict[str, Callable[[], Parameters]] = {}  # entries yet to be validated
        self._chain: list[str] = []  # those that are being validated
        self._error: EntryError | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"made": {}}

    def __contains__(self, key: str) -> bool:
        return key in self.groups or key in self._waiting

    def is_validating(self, key: str) -> bool:
        return self._chain[-1:] == [key]

    def names(self, kind: str) -> list[str]:
        keys = dict.fromkeys([*self.groups, *self._waiting])
        return [key.rpartition(".")[2] for key in keys if kind_of(key) == kind]

    def values(self) -> list[tuple[str, Number]]:
        return [(name, self.numbers[name]) for name in self.names(VALUES)]

    def define(self, written: Mapping[str, Mapping[str, Any]]) -> Scope:
        """A version with more entries, given by kind and name as a file writes them."""
        steps = {}
        for kind, table in written.items():
            for name, entry in table.items():
                _check_name(kind, name, self)
                steps[key_of(kind, name)] = self._making(kind, entry)
        return self._version(steps)

    def with_variants(self, variants: Mapping[str, dict[str, Any]]) -> Scope:
        scope = copy(self)
        scope.variants = self.variants | dict(variants)
        return scope

    def renewed(self) -> Scope:
        """A version that follows the active scopes around it."""
        return self._version({}) if self.groups else self

    def with_values(self, values: Mapping[str, Any]) -> tuple[Scope, dict[str, Any]]:
        """The version with those changes that concern it, and the other changes."""
        changes: dict[str, dict[str, Any]] = {}
        others = {}
        for name, value in values.items():
            key, rest = self._split(name)
            if key is None:
                others[name] = value
            else:
                changes.setdefault(key, {})[rest] = value
        if not changes:
            return self, others
        steps = {key: self._changing(key, entry) for key, entry in changes.items()}
        scope = self._version(steps)
        scope.changed = self.changed | {
            f"{key}.{rest}": None for key, entry in changes.items() for rest in entry
        }
        for key in changes:
            scope.spare.pop(key, None)
        return scope, others

    def use(self, key: str) -> Parameters:
        """An entry for a component to hold. Its numbers refer to this scope."""
        self.named[key] = None
        if self._chain and kind_of(self._chain[-1]) != VALUES:
            self.spare[key] = None  # the entry that reads it answers for it
        self._validate(key)
        return self.linked[key]

    def compute(self, text: str, *, is_signal: bool = False) -> Computed:
        """What a formula comes to. Only a signal's may read other signals, or the time."""
        formula = parse(str(text))
        numbers = {name: self._number(name, is_signal) for name in formula.names}
        known = {name: number for name, number in numbers.items() if number is not None}
        is_live = len(known) < len(numbers)
        value = 0.0 if is_live else formula.evaluate(known.__getitem__)
        assert isinstance(value, float | int)
        if not math.isfinite(value):
            given = ", ".join(f"{name} = {number:g}" for name, number in known.items())
            raise FormulaError(f"It has no finite value{' with ' * bool(given)}{given}.")
        depth = formula.depth + max((getattr(n, "depth", 0) for n in known.values()), default=0)
        if depth > _DEEPEST:
            raise FormulaError(f"With its values it is over {_DEEPEST} operations deep. Simplify.")
        return self._computed(value, str(text), depth, is_live=is_live)

    def recompute(self, old: Computed) -> Computed:
        """A number from another version of this scope, as it is in this one."""
        if not old.is_link:
            return self.compute(old.text, is_signal=old.is_live)
        return self._link(old.text, self._number(old.text, False) or 0.0)

    def _link(self, name: str, value: float) -> Computed:
        return self._computed(value, name, getattr(value, "depth", 0), is_link=True)

    def _computed(
        self, value: float, text: str, depth: int, *, is_link: bool = False, is_live: bool = False
    ) -> Computed:
        number = Computed(value)
        number.scope, number.text, number.depth = self, text, depth
        number.is_link, number.is_live = is_link, is_live
        return number

    def _number(self, name: str, is_signal: bool) -> float | None:
        """The number that a formula's name stands for. None if it may be a signal's."""
        key = ".".join(name.split(".")[:2])
        if key in self:
            self.use(key)
            if name in self.numbers:
                return self.numbers[name].value
            valid = [other for other in self.numbers if other.startswith(f"{key}.")]
            raise FormulaError(str(unknown("The model", "number", name, valid)))
        if "." in name or name == TIME_NAME:
            if is_signal:
                return None
            raise FormulaError(f"Only a signal can follow {name}. A parameter reads `values`.")
        if not (valid := self.names(VALUES)):
            raise FormulaError(f"The model has no value {name!r}.")
        raise FormulaError(str(unknown("The model", "value", name, valid)))

    def _split(self, name: str) -> tuple[str | None, str]:
        """The entry that a dotted name lies in, if any, and the rest of the name."""
        first, _, rest = name.partition(".")
        if first in self:
            return first, rest or "value"
        if not (rest and first in self.makers and (valid := self.names(first))):
            return None, name
        entry, _, rest = rest.partition(".")
        if entry not in valid:
            what = first.removesuffix("s")
            raise ParameterError("The model", str(unknown("", f"{what} of its own", entry, valid)))
        return key_of(first, entry), rest or ("value" if first == VALUES else "")

    def _making(self, kind: str, written: Any) -> Callable[[], Parameters]:
        return lambda: self.makers[kind](written)

    def _changing(self, key: str, changes: dict[str, Any]) -> Callable[[], Parameters]:
        """The step that gives a changed entry. The change named "" replaces all of it."""

        def step() -> Parameters:
            rest = dict(changes)
            group = self.makers[kind_of(key)](rest.pop("")) if "" in rest else self.groups[key]
            return group.with_values(rest)._renewed()

        return step

    def _version(self, steps: Mapping[str, Callable[[], Parameters]]) -> Scope:
        """A version in which the `steps` give some entries, and the others follow."""
        scope = copy(self)
        scope.named, scope.spare = dict(self.named), dict(self.spare)
        scope.groups, scope.numbers, scope.linked, scope._chain = {}, {}, {}, []
        scope._waiting = {key: group._renewed for key, group in self.groups.items()} | dict(steps)
        for key in list(scope._waiting):
            scope._validate(key)
        return scope

    def _validate(self, key: str) -> None:
        if key in self.groups:
            return
        if key in self._chain:
            cycle = " needs ".join([*self._chain[self._chain.index(key) :], key])
            raise FormulaError(f"That is a cycle: {cycle}. Give one of them a number.")
        if len(self._chain) >= _LONGEST_CHAIN:
            raise FormulaError(f"It waits for over {_LONGEST_CHAIN} others. Define those first.")
        self._chain.append(key)
        try:
            with within(self):
                group = self._waiting[key]()
            self._keep(key, group)
        except ModelError as error:
            problem = error.problem if isinstance(error, ParameterError) else f": {error}"
            problem = problem.removeprefix(".value") if kind_of(key) == VALUES else problem
            self._error = self._error or EntryError("", f".{key}{problem}")
            raise self._error from None
        finally:
            self._chain.pop()
        del self._waiting[key]

    def _keep(self, key: str, group: Parameters) -> None:
        """List an entry's numbers, and make the copy of it whose numbers refer to those."""

        def link(name: str, value: Any, declaration: Declaration) -> Any:
            if not isinstance(value, int | float) or getattr(value, "is_live", False):
                return value
            plain = replace(declaration, signal=False) if declaration.signal else declaration
            self.numbers[name] = Number(value, plain)
            return self._link(name, value) if isinstance(value, float) else value

        if isinstance(group, ModelValue):
            declaration = group.declaration()
            if not declaration.quantity.allows(group.value):
                wanted = declaration.quantity.range()
                raise ParameterError("", f" is {group.value:g}, but must be {wanted}.")
            self.numbers[key], self.linked[key] = Number(group.value, declaration), group
        else:
            self.linked[key] = group._substitute(link, f"{key}.")
        self.groups[key] = group

    def is_as_defined(self, name: str) -> bool:
        """Whether a number may go unused with no notice of its own."""
        if kind_of(name) == VALUES:
            return name in self.spare
        return name not in self.changed

    def unused(self) -> Iterable[str]:
        """The entries that nothing names. A plain value is a parameter, with its own notice."""
        for key in self.groups:
            is_parameter = key in self.numbers and type(self.numbers[key].value) is not Computed
            if not (is_parameter or key in self.named or key in self.spare):
                yield key


def key_of(kind: str, name: str) -> str:
    return name if kind == VALUES else f"{kind}.{name}"


def kind_of(key: str) -> str:
    return key.partition(".")[0] if "." in key else VALUES


def _check_name(kind: str, name: str, scope: Scope) -> None:
    if kind == VALUES and (not name.isidentifier() or name in (*RESERVED, TIME_NAME)):
        remedy = "Use letters, digits and _, and no word that formulas reserve"
    elif not name or "." in name:
        remedy = "Give a name with no dot"
    elif key_of(kind, name) in scope:
        remedy = "It is defined already; change it with with_values"
    else:
        return
    raise EntryError("", f".{kind}.{name}: {name!r} cannot name one of the {kind}. {remedy}.")
