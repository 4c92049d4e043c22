"""The objects of an EnergyPlus file, with fields that are checked as they are read."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from math import inf, isfinite
from pathlib import Path
from typing import TypeVar

from rensei.errors import ModelError
from rensei.files.importers.idf.parsing.fields import Version
from rensei.files.importers.product import Omissions

Meaning = TypeVar("Meaning")

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_LARGEST = 1e15


@dataclass(eq=False)
class Record:
    """One object. `place` is its file and line, and `rest` holds its repeating fields."""

    kind: str
    name: str
    place: str
    fields: dict[str, str] = field(default_factory=dict)
    rest: list[str] = field(default_factory=list)

    def error(self, problem: str) -> ModelError:
        name = f" {self.name!r}" if self.name else ""
        return ModelError(f"{self.place}: {self.kind}{name}: {problem}")

    def text(self, name: str) -> str:
        return self.fields.get(name, "")

    def number(
        self, name: str, default: float | None = None, least: float = -inf, most: float = inf
    ) -> float:
        """A field's number. With no `default`, the field must be filled."""
        if not self.text(name) and default is not None:
            return default
        return self.as_number(self.text(name), name, least, most)

    def positive(self, name: str, default: float | None = None) -> float:
        if (number := self.number(name, default)) <= 0:
            raise self.error(f"its {_words(name)} is {number:g}. Give a number above 0.")
        return number

    def share(self, name: str, default: float | None = 0.0) -> float:
        return self.number(name, default, 0, 1)

    def stated(self, name: str) -> float | None:
        """A field's number, or None where it is left to be calculated."""
        calculated = self.text(name).lower() in ("", "autocalculate", "autosize")
        return None if calculated else self.number(name)

    def as_number(self, text: str, name: str, least: float = -inf, most: float = inf) -> float:
        """The number in `text`, which is the field `name`. Fortran's 1d3 is 1000."""
        number = float(text.lower().replace("d", "e")) if _NUMBER.fullmatch(text) else inf
        if not isfinite(number) or abs(number) > _LARGEST:
            found = repr(text[:60]) if text else "empty"
            remedy = "Run the ParametricPreprocessor first" if text[:1] == "=" else "Give a number"
            raise self.error(f"its {_words(name)} is {found}. {remedy}.")
        if not least <= number <= most:
            limits = f"from {least:g} to {most:g}" if most < inf else f"of at least {least:g}"
            raise self.error(f"its {_words(name)} is {text}. Give a number {limits}.")
        return number

    def choice(self, name: str, meanings: Mapping[str, Meaning], default: str = "") -> Meaning:
        """What the keyword in a field means. Letter case does not count."""
        text = self.text(name) or default
        for keyword, meaning in meanings.items():
            if keyword.lower() == text.lower():
                return meaning
        found = repr(text[:60]) if text else "empty"
        raise self.error(
            f"its {_words(name)} is {found}. Give one of {', '.join(meanings)}, or check that the "
            "file's Version is right."
        )

    def yes(self, name: str, default: str = "No") -> bool:
        return self.choice(name, {"Yes": True, "No": False}, default)

    def groups(self, size: int, what: str) -> list[list[str]]:
        """The repeating fields, `size` at a time. One group is a `what`."""
        if len(self.rest) % size:
            raise self.error(
                f"its last {what} is incomplete. Give {size} fields for each, or check "
                "that the file's Version is right."
            )
        return [self.rest[start : start + size] for start in range(0, len(self.rest), size)]


def _words(name: str) -> str:
    return name.replace("_", " ")


class InputFile:
    """All objects of a file, by type and name, and the `omissions` of its import so far."""

    def __init__(self, path: Path, version: Version, records: Iterable[Record]) -> None:
        self.path = path
        self.version = version
        self.records = list(records)
        self.omissions = Omissions()
        self._named: dict[tuple[str, str], list[Record]] = {}
        for record in self.records:
            self._named.setdefault((record.kind, record.name.lower()), []).append(record)

    def all(self, *kinds: str) -> list[Record]:
        """The objects of these types, in the file's order."""
        return [record for record in self.records if record.kind in kinds]

    def first(self, kind: str) -> Record:
        """The object of a type that occurs once. A missing one has all its defaults."""
        return next(iter(self.all(kind)), None) or Record(kind, "", str(self.path))

    def has(self, name: str, kind: str) -> bool:
        return bool(name) and (kind, name.lower()) in self._named

    def find(self, name: str, kinds: Collection[str]) -> Record | None:
        """The object with this name, of the first of the `kinds` that has one."""
        for kind in kinds:
            if found := self._named.get((kind, name.lower())):
                if len(found) > 1:
                    raise found[1].error(f"the name is also used at {found[0].place}. Rename one.")
                return found[0]
        return None

    def named(self, user: Record, name: str, what: str, kinds: Collection[str]) -> Record:
        """As `find`, for a `name` that the object `user` gives as its `what`."""
        if not name:
            raise user.error(f"it names no {what}. Give one.")
        if found := self.find(name, kinds):
            return found
        others = [other for other in self.records if other.name.lower() == name.lower()]
        if others := [other for other in others if other is not user]:
            raise user.error(
                f"its {what} {name!r} is a {others[0].kind}, which is not read as a {what}. Give "
                f"one such as a {next(iter(kinds))}."
            )
        close = get_close_matches(name, [record.name for record in self.all(*kinds)], n=1)
        hint = f"Did you mean {close[0]!r}?" if close else "Add it, or see if the file is cut off."
        raise user.error(f"the file has no {what} {name!r}. {hint}")

    def linked(self, user: Record, name: str, kinds: Collection[str]) -> Record:
        """The object that the field `name` of `user` refers to."""
        return self.named(user, user.text(name), _words(name), kinds)
