"""The elements of a gbXML file, with values that are checked as they are read."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from math import inf
from pathlib import Path
from typing import TypeVar

from rensei.errors import ModelError
from rensei.files.importers.gbxml import units
from rensei.files.importers.product import Omissions

Meaning = TypeVar("Meaning")

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_LARGEST = 1e15


@dataclass(eq=False, slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    path: Path
    line: int
    parent: "Element | None" = field(repr=False)
    children: list["Element"] = field(default_factory=list, repr=False)
    text: str = ""

    @property
    def name(self) -> str:
        """Its `Name`, or else its id."""
        return self.text_of("Name") or self.get("id")

    def get(self, attribute: str) -> str:
        return self.attributes.get(attribute, "").strip()

    def attribute(self, name: str, default: str) -> "Element":
        """An attribute as an element of its own, for reading its number."""
        return Element(name, {}, self.path, self.line, self, [], self.get(name) or default)

    def all(self, tag: str, *inner: str) -> list["Element"]:
        """Its children with this tag, or what lies within those along the `inner` tags."""
        found = [child for child in self.children if child.tag == tag]
        return [item for child in found for item in child.all(*inner)] if inner else found

    def first(self, tag: str, *inner: str) -> "Element | None":
        """As `all`, but the first that is not empty."""
        return next((it for it in self.all(tag, *inner) if it.text or it.children), None)

    def text_of(self, tag: str, *inner: str) -> str:
        return found.text if (found := self.first(tag, *inner)) else ""

    def error(self, problem: str) -> ModelError:
        """The error names the line, and the nearest element that has an id."""
        owner: Element | None = self
        while owner and not owner.get("id"):
            owner = owner.parent
        names = [] if owner is self else [self.tag]
        names += [f"{owner.tag} {owner.get('id')[:80]!r}"] if owner else []
        return ModelError(f"{self.path}, line {self.line}: {' of '.join(names)}: {problem}")

    def is_number(self) -> bool:
        return bool(_NUMBER.fullmatch(self.text)) and abs(float(self.text)) < _LARGEST

    def number(self, least: float = -inf, most: float = inf) -> float:
        if not self.is_number():
            found = repr(self.text[:60]) if self.text else "empty"
            raise self.error(f"it is {found}. Give a number, with a point before its decimals.")
        if not least <= (number := float(self.text)) <= most:
            limits = f"from {least:g} to {most:g}" if most < inf else f"of at least {least:g}"
            raise self.error(f"it is {self.text}. Give a number {limits}.")
        return number

    def choice(self, attribute: str, meanings: Mapping[str, Meaning], default: str = "") -> Meaning:
        """What the keyword in an attribute means. Letter case does not count."""
        text = self.get(attribute) or default
        for keyword, meaning in meanings.items():
            if keyword.lower() == text.lower():
                return meaning
        found = repr(text[:60]) if text else "missing"
        raise self.error(f"its {attribute} is {found}. Give one of {', '.join(meanings)}.")

    def amount(self, tag: str, sizes: units.Units | None = None, unit: str = "") -> float | None:
        """The number in a child, in SI. It is not negative. `unit` counts if it names none."""
        if (child := self.first(tag)) is None:
            return None
        number = child.number(least=0)
        return number * child.choice("unit", sizes, unit) if sizes and number else number

    def share(self, tag: str, *types: str) -> float | None:
        """The fraction in the child that has the first of these `types`."""
        for kind in types:
            for child in self.all(tag):
                if child.get("type") == kind and child.text:
                    return child.fraction()
        return None

    def fraction(self) -> float:
        """Revit writes fractions with the unit Percent, so that counts only for a number over 1."""
        number = self.number(0, 100 if self.get("unit") == "Percent" else 1)
        return number / 100 if number > 1 else number


class InputFile:
    """A file's elements, its units, and the `omissions` of its import so far."""

    def __init__(self, path: Path, root: Element) -> None:
        self.path, self.root = path, root
        self.omissions = Omissions()
        self.spaces = root.all("Campus", "Building", "Space")
        self._by_id: dict[tuple[str, str], list[Element]] = {}
        for element in (*root.children, *self.spaces):
            self._by_id.setdefault((element.tag, element.get("id")), []).append(element)

    def length(self, element: Element, tag: str) -> float | None:
        return element.amount(tag, units.LENGTH, self.root.get("lengthUnit"))

    def metres(self, element: Element) -> float:
        """The size of the unit of length that a geometry has."""
        if element.get("unit"):
            return element.choice("unit", units.LENGTH)
        return self.root.choice("lengthUnit", units.LENGTH)

    def celsius(self, element: Element) -> float:
        holder, name = (element, "unit") if element.get("unit") else (self.root, "temperatureUnit")
        degree, zero = holder.choice(name, units.TEMPERATURE)
        return (element.number() - zero) * degree

    def linked(self, user: Element, attribute: str, tag: str) -> Element:
        """The element whose id stands in an attribute of `user`."""
        if not (name := user.get(attribute)):
            raise user.error(f"it has no {attribute}. Name a {tag}.")
        if not (found := self._by_id.get((tag, name))):
            close = get_close_matches(name, [key for kind, key in self._by_id if kind == tag], n=1)
            hint = f"Did you mean {close[0]!r}?" if close else "Add it, or export the file again."
            raise user.error(f"the file has no {tag} {name[:80]!r}. {hint}")
        for other in found[1:]:
            if tag == "Space" or _content(other) != _content(found[0]):
                raise other.error(f"its id is also used at line {found[0].line}. Rename one.")
        return found[0]

    def optional(self, user: Element, attribute: str, tag: str) -> Element | None:
        """As `linked`, if `user` names one.

        An export of geometry alone keeps such names, so they count only in a file with that `tag`.
        """
        if user.get(attribute) and self.root.first(tag):
            return self.linked(user, attribute, tag)
        return None


def _content(element: Element) -> object:
    return element.tag, element.attributes, element.text, [*map(_content, element.children)]
