"""Named entries, such as materials and constructions: a model file's own, or the library's."""

import os
from collections.abc import Callable, Collection, Mapping
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar

from pydantic import model_validator

from rensei.errors import ModelError, unknown
from rensei.network.model.parameters import Parameters
from rensei.network.model.values.references import active, note_reading, scope_of, within
from rensei.network.model.values.scope import Scope
from rensei.text.toml import read_toml

_PACKAGE = Path(__file__).parent.parent
# Inside the package once installed; at the top of a working copy.
FOLDER = (
    _PACKAGE / "library" if (_PACKAGE / "library").is_dir() else _PACKAGE.parents[1] / "components"
)
DATA_FILES = (
    "materials",
    "hygric-materials",
    "constructions",
    "glazings",
    "blinds",
    "schedules",
    "uses",
)
NOTES = ("description", "source")

T = TypeVar("T")


class EntryWithForms(Parameters):
    """An entry that is written in one of several forms, each with keys of its own."""

    forms: ClassVar[tuple[tuple[str, ...], ...]] = ()

    @classmethod
    def check_form(cls, keys: Collection[str]) -> None:
        given = tuple(key for form in cls.forms for key in form if key in keys)
        if given not in cls.forms:
            choices = ", or else ".join(" and ".join(form) for form in cls.forms)
            raise ValueError(f"it has {' and '.join(given) or 'no content'}. Give {choices}.")

    @classmethod
    def replaced_by(cls, keys: Collection[str]) -> set[str]:
        """The keys that give way to these, since they belong to other forms."""
        others = [form for form in cls.forms if set(form).isdisjoint(keys)]
        return {key for form in others for key in form} if len(others) < len(cls.forms) else set()

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_form(self.model_fields_set)
        return self

    def with_values(self, values: Mapping[str, Any]) -> Self:
        if not (dropped := self.replaced_by(values) & self.model_fields_set):
            return super().with_values(values)
        kept = {key: value for key, value in self._given_values().items() if key not in dropped}
        return type(self)(**kept | dict(values))


def folders() -> list[Path]:
    """The package's library, then the user's own that RENSEI_LIBRARY names."""
    own = [Path(name) for name in os.environ.get("RENSEI_LIBRARY", "").split(os.pathsep) if name]
    for folder in own:
        if not folder.is_dir():
            raise ModelError(
                f"RENSEI_LIBRARY names {folder}, which is no folder. Mend or unset it."
            )
    return [FOLDER, *own]


def entries(kind: str) -> dict[str, dict[str, Any]]:
    """All entries of one kind, by name. A user's entry replaces the package's of that name."""
    found = _shipped(kind)
    for folder in folders()[1:]:
        if (path := folder / f"{kind}.toml").is_file():
            found = found | _tables(path)
    return found


@cache
def _shipped(kind: str) -> dict[str, dict[str, Any]]:
    return _tables(FOLDER / f"{kind}.toml")


def _tables(path: Path) -> dict[str, dict[str, Any]]:
    return {name: entry for name, entry in read_toml(path).items() if isinstance(entry, dict)}


def has_entry(kind: str, name: object) -> bool:
    return isinstance(name, str) and (_owner(kind, name) is not None or name in entries(kind))


def entry(kind: str, name: object) -> dict[str, Any]:
    """The values of one entry, without its description and its source.

    The numbers of a model file's own entry are parameters of the model. They stay so if they are
    passed on as they are, to fields that `parameter` or `signal` declared.
    """
    if isinstance(name, str) and (scope := _owner(kind, name)):
        note_reading(scope)
        return scope.use(f"{kind}.{name}")._given_values()
    library = entries(kind)
    if not isinstance(name, str) or name not in library:
        own = scope.names(kind) if (scope := scope_of(name)) else []
        place, what = "the model" if own else "the library", kind.removesuffix("s")
        raise unknown(place, what.replace("-", " "), name, dict.fromkeys([*own, *library]))
    return {key: value for key, value in library[name].items() if key not in NOTES}


def filled_in(kind: str, values: Any) -> Any:
    """A table with the keys that it leaves out, from the entry that it is `like`."""
    names: list[str] = []
    while isinstance(values, dict) and (name := values.get("like")):
        if name in names:
            what = kind.removesuffix("s")
            raise ValueError(f"the {what} {name!r} is like itself. Name another, or none.")
        names.append(name)
        values = entry(kind, name) | {key: values[key] for key in values if key != "like"}
    return values


def shared(kind: str, name: str, make: Callable[[dict[str, Any]], T]) -> T:
    """What `make` gives for an entry's values. It is made once for all who name it in a file."""
    scope = _owner(kind, name) or scope_of(name)
    if scope is None:
        return make(entry(kind, name))
    if scope.groups:
        note_reading(scope)
    if (key := (make, f"{kind}.{name}")) not in scope.made:
        with within(scope):
            scope.made[key] = make(entry(kind, str(name)))
    made: T = scope.made[key]
    return made


def _owner(kind: str, name: str) -> Scope | None:
    """The scope that defines a name: that of the file which states it, or of the component's own.

    A layer that an including file handed in still names that file's material, so the scopes
    further out come last, after the library.
    """
    key, scopes = f"{kind}.{name}", active()
    for scope in scope_of(name), *scopes[-1:]:
        if scope is not None and key in scope:
            # An entry may be based on the library's of the same name.
            return None if scope.is_validating(key) and name in entries(kind) else scope
    outer = next((scope for scope in scopes[-2::-1] if key in scope), None)
    return outer if outer and name not in entries(kind) else None
