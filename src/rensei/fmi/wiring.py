"""A model's outermost components and their connections, few enough to be drawn."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from rensei.network.parts import Parts
from rensei.network.ports import Output, Port, Terminal

_SERIES = 4  # so many names that differ only in a number are drawn as one
_MOST_BOXES = 40
_MOST_ROWS = 16


@dataclass(eq=False)
class Box:
    """A component, or several alike. With no `kind` it is a port or signal of the whole model."""

    title: str
    kind: str = ""
    count: int = 1
    rows: list[str] = field(default_factory=list)  # its ports and signals that are in use


class Connection(NamedTuple):
    """Two rows of boxes. A signal goes from the first to the second."""

    first: tuple[Box, str]
    second: tuple[Box, str]
    medium: str  # "heat", "fluid" or "signal"


_End = tuple[str, str]  # a component and its terminal; "" is the whole model


def wiring(parts: Parts) -> tuple[list[Box], list[Connection]]:
    """Numbered components share a box; where that leaves too many, all of a class do."""
    kinds = {path: kind for path, kind in parts.components.items() if path and "." not in path}
    links = [link for link in _links(parts, kinds) if {link[0][0], link[1][0]} <= {"", *kinds}]
    boxes: dict[_End, Box] = {}
    for names in _folded(kinds, _MOST_BOXES, kinds.__getitem__):
        box = Box(_title(names), kinds[names[0]], len(names))
        boxes |= {(name, ""): box for name in names}

    ends = dict.fromkeys(end for link in links for end in link[:2])
    outer = {name: medium for *pair, medium in links for owner, name in pair if not owner}
    for names in _folded(outer, _MOST_ROWS, outer.__getitem__):
        boxes |= dict.fromkeys((("", name) for name in names), Box(_title(names), "", len(names)))
    places = {end: (boxes[end], "") for end in ends if not end[0]}
    used: dict[Box, dict[str, list[_End]]] = defaultdict(lambda: defaultdict(list))
    for owner, name in (end for end in ends if end[0]):
        used[boxes[owner, ""]][name].append((owner, name))
    for box, terminals in used.items():
        for names in _folded(terminals, _MOST_ROWS, lambda _: ""):
            box.rows.append(row := _title(names))
            places |= {end: (box, row) for name in names for end in terminals[name]}

    media: dict[tuple[tuple[Box, str], tuple[Box, str]], str] = {}
    for first, second, medium in links:
        if media.get(pair := (places[first], places[second])) != "fluid":  # which carries heat too
            media[pair] = medium
    connections = [Connection(*pair, medium) for pair, medium in media.items()]
    return list(dict.fromkeys(boxes.values())), connections


def _links(parts: Parts, tops: Iterable[str]) -> Iterator[tuple[_End, _End, str]]:
    names = {
        terminal: (top, name)
        for top in tops
        for name, terminals in parts.terminals[top].items()
        for terminal in terminals
    }

    def end(terminal: Terminal) -> _End:
        top, _, name = terminal.name.partition(".")
        return names.get(terminal, (top, name))

    inner: list[tuple[Terminal, Terminal]] = [*parts.connections.joined]
    for signal in parts.connections.driven:
        if isinstance(signal.target, Output):
            inner.append((signal.target, signal))
    for first, second in inner:
        if end(first)[0] != end(second)[0]:
            yield end(first), end(second), _medium(first, second)
    for name, terminals in parts.terminals[""].items():
        for terminal in terminals:
            if not isinstance(terminal, Output):
                yield ("", name), end(terminal), _medium(terminal)
            elif isinstance(terminal.target, Output):
                yield end(terminal.target), ("", name), "signal"


def _medium(*terminals: Terminal) -> str:
    kinds = {terminal.kind if isinstance(terminal, Port) else "signal" for terminal in terminals}
    return "heat" if "heat" in kinds else kinds.pop()


def _folded(names: Iterable[str], most: int, kind: Callable[[str], str]) -> list[list[str]]:
    """The names in groups: each alone, a series together, or else all of a kind together."""
    groups: list[list[str]] = []
    for series in _by(names, lambda name: (kind(name), re.sub(r"\d+", "#", name))):
        groups += [series] if len(series) >= _SERIES else [[name] for name in series]
    return groups if len(groups) <= most else _by(names, kind)


def _by(names: Iterable[str], key: Callable[[str], Hashable]) -> list[list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[key(name)].append(name)
    return list(groups.values())


def _title(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{names[0]} ... {names[-1]}"
