"""Reduce a model to the boxes and connections of its diagram."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from rensei.network.model.flat_model import FlatModel
from rensei.network.model.ports import Output, Port, Terminal

_MIN_STACK = 4  # this many boxes alike, or more, are drawn as one stack
_MAX_BOXES, _MAX_STACKS = 40, 10
_MAX_PORTS = 16  # boxes for exposed ports

# A place is a room, the outdoors or the ground; a control has only signals; a port is exposed.
Role = Literal["place", "part", "control", "port"]


@dataclass(eq=False)
class Box:
    """A component or an exposed port, or a stack of several alike."""

    title: str
    role: Role
    kind: str = ""
    count: int = 1


@dataclass(eq=False)
class Connection:
    """All connections between two boxes in one medium. If `directed`, it runs from `first`."""

    first: Box
    second: Box
    medium: str  # "heat", "fluid" or "signal"
    directed: bool
    # The names of what is joined, each pair with the inner parts that it reaches, such as walls.
    ends: dict[tuple[str, str], dict[str, None]] = field(default_factory=dict)


class _End(NamedTuple):
    component: str  # "" for an exposed terminal
    terminal: str
    part: str = ""  # the path of the inner component whose port it exposes

    def __str__(self) -> str:
        return f"{self.component}.{self.terminal}" if self.component else self.terminal


def topology(flat: FlatModel, within: str = "") -> tuple[list[Box], list[Connection]]:
    """The boxes and connections of the model, or of the inside of the component `within`.

    Components whose names differ only by a number share a box. If that leaves many boxes, those of
    one class with the same classes of neighbours share one. If there are still too many, all of a
    class do.
    """
    paths = {
        path.rpartition(".")[2]: path
        for path in flat.components
        if path and path.rpartition(".")[0] == within
    }
    kinds = {name: flat.components[path] for name, path in paths.items()}
    links = list(_links(flat, paths, within))
    neighbours: dict[str, set[str | None]] = defaultdict(set)
    for first, second, _ in links:
        neighbours[first.component].add(kinds.get(second.component))
        neighbours[second.component].add(kinds.get(first.component))
    groups = _stacked(paths, lambda name: (kinds[name], _unnumbered(name)))
    stacks = sum(len(names) > 1 for names in groups)
    if len(groups) > _MAX_BOXES or stacks > _MAX_STACKS:
        groups = _stacked(paths, lambda name: (kinds[name], frozenset(neighbours[name])))
    boxes: dict[_End, Box] = {}
    for names in groups if len(groups) <= _MAX_BOXES else _grouped(paths, kinds.__getitem__):
        path = paths[names[0]]
        box = Box(_title(names), _role(flat, path), flat.components[path], len(names))
        boxes |= {_End(name, ""): box for name in names}
    outer = {name: medium for *pair, medium in links for owner, name, _ in pair if not owner}
    groups = _stacked(outer, lambda name: (outer[name], _unnumbered(name)))
    for names in groups if len(groups) <= _MAX_PORTS else _grouped(outer, outer.__getitem__):
        several = f"{len(names)} {'signals' if outer[names[0]] == 'signal' else 'ports'}"
        is_series = len(set(map(_unnumbered, names))) == 1
        box = Box(_title(names) if is_series else several, "port", count=len(names))
        boxes |= {_End("", name): box for name in names}

    connections: dict[Hashable, Connection] = {}
    for first, second, medium in links:
        if medium == "fluid" and (_is_named(first, "inlet") or _is_named(second, "outlet")):
            first, second = second, first
        directed = medium == "signal" or (
            medium == "fluid" and (_is_named(first, "outlet") or _is_named(second, "inlet"))
        )
        pair = [boxes[_End(end.component, "") if end.component else end] for end in (first, second)]
        key = medium, tuple(pair) if directed else frozenset(pair)
        connection = connections.setdefault(key, Connection(pair[0], pair[1], medium, directed))
        parts = connection.ends.setdefault((str(first), str(second)), {})
        parts |= dict.fromkeys(end.part for end in (first, second) if end.part)
    return list(dict.fromkeys(boxes.values())), list(connections.values())


def _is_named(end: _End, name: str) -> bool:
    return bool(end.component) and end.terminal.rpartition(".")[2] == name


def _role(flat: FlatModel, path: str) -> Role:
    terminals = (terminal for named in flat.terminals[path].values() for terminal in named)
    ports = [terminal for terminal in terminals if isinstance(terminal, Port)]
    if any(port.gives and port.kind == "fluid" for port in ports):
        return "place"
    return "part" if ports or flat.built[path].shows_parts else "control"


def _links(flat: FlatModel, paths: dict[str, str], within: str) -> Iterator[tuple[_End, _End, str]]:
    prefix = f"{within}." if within else ""
    known = {
        terminal: _End(component, name, _part(terminal) if len(terminals) > 1 else "")
        for component, path in paths.items()
        for name, terminals in flat.terminals[path].items()
        for terminal in terminals
    }

    def end(terminal: Terminal) -> _End | None:
        component, _, name = terminal.name.removeprefix(prefix).partition(".")
        inside = terminal.name.startswith(prefix) and component in paths
        return known.get(terminal, _End(component, name) if inside else None)

    inner: list[tuple[Terminal, Terminal]] = [*flat.connections.joined]
    for signal in flat.connections.driven:
        if isinstance(signal.target, Output):
            inner.append((signal.target, signal))
    for first, second in inner:
        one, other = end(first), end(second)
        if one and other and one.component != other.component:
            yield one, other, _medium(first, second)
    for name, terminals in flat.terminals[within].items():
        for terminal in terminals:
            if not isinstance(terminal, Output):
                if other := end(terminal):
                    yield _End("", name), other, _medium(terminal)
            elif isinstance(terminal.target, Output) and (one := end(terminal.target)):
                yield one, _End("", name), "signal"


def _part(terminal: Terminal) -> str:
    return terminal.name.rpartition(".")[0] if isinstance(terminal, Port) else ""


def _medium(*terminals: Terminal) -> str:
    kinds = {terminal.kind if isinstance(terminal, Port) else "signal" for terminal in terminals}
    return "heat" if "heat" in kinds else kinds.pop()


def _unnumbered(name: str) -> str:
    return re.sub(r"\d+", "#", name)


def _stacked(names: Iterable[str], key: Callable[[str], Hashable]) -> list[list[str]]:
    """Group the names by key, but leave those of a small group each on its own."""
    groups: list[list[str]] = []
    for series in _grouped(names, key):
        groups += [series] if len(series) >= _MIN_STACK else [[name] for name in series]
    return groups


def _grouped(names: Iterable[str], key: Callable[[str], Hashable]) -> list[list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[key(name)].append(name)
    return list(groups.values())


def _title(names: list[str]) -> str:
    if len(names) == 1:
        return names[0]
    both = f"{names[0]} ... {names[-1]}"
    return both if len(both) <= 24 else f"{names[0]}, ..."
