"""How parameters refer to a model's own values and entries, which a `Scope` holds.

While components are made, changed or built, the scopes of the models around them are *active*. A
change of a value makes a new version of its scope. Whatever read the old version is then *stale*,
and is validated again.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # a scope holds parameters, which refer to scopes
    from rensei.network.model.values.scope import Scope

_active: ContextVar[tuple[Scope, ...]] = ContextVar("scopes", default=())  # the outermost first
reading: ContextVar[Source | None] = ContextVar("source", default=None)  # of the group being made


class Text(str):
    """A formula or a name, with the scope of the model that states it."""

    __slots__ = ("scope",)
    scope: Scope


class Computed(float):
    """A number with the formula that gave it, which takes its place in `build`."""

    __slots__ = ("depth", "is_link", "is_live", "scope", "text")
    scope: Scope
    text: str
    depth: int  # of its operations, with those of the values that it reads
    is_link: bool  # whether it stands for a number of a named entry, and `text` is that one's name
    is_live: bool  # whether it reads signals; its number then means nothing


@dataclass(eq=False, slots=True)
class Source:
    """What a group was given and which scopes it read, so that it can be validated again."""

    given: dict[str, Any]
    scopes: list[Scope] = field(default_factory=list)
    shaping: list[Computed] = field(default_factory=list)  # formulas that became plain numbers


def active() -> tuple[Scope, ...]:
    return _active.get()


@contextmanager
def within(*scopes: Scope, alone: bool = False) -> Iterator[None]:
    """Make scopes active, inside those that are active already or else `alone`."""
    token = _active.set(scopes if alone else (*active(), *scopes))
    try:
        yield
    finally:
        _active.reset(token)


def current(scope: Scope) -> Scope:
    """The active version of a scope."""
    for other in reversed(active()):
        if other.identity is scope.identity:
            return other
    return scope


def scope_of(text: object) -> Scope | None:
    """The scope in which a formula is read: that of whoever states it, or else the innermost."""
    if isinstance(text, Text | Computed):
        return current(text.scope)
    return scopes[-1] if (scopes := active()) else None


def note_reading(scope: Scope) -> None:
    """Record that the group which is being made depends on a scope."""
    if (source := reading.get()) and scope not in source.scopes:
        source.scopes.append(scope)


def note_formula(number: Computed) -> None:
    """Record a formula's number. It shapes the model unless the group keeps it as it is."""
    if source := reading.get():
        source.shaping.append(number)


def stated_in(scope: Scope, value: Any) -> Any:
    """The value with each text in it bound to a scope, wherever it is read later."""
    if type(value) is str:
        text = Text(value)
        text.scope = scope
        return text
    if type(value) in (list, tuple):
        return type(value)(stated_in(scope, item) for item in value)
    if isinstance(value, Mapping):
        return {key: stated_in(scope, item) for key, item in value.items()}
    return value
