"""Follow an SSP's connections through its systems, converting units on the way."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from rensei.errors import unknown
from rensei.fmi.importing.component import Fmu
from rensei.fmi.importing.units import Scale, Unit
from rensei.fmi.importing.unpacking import refusal
from rensei.fmi.importing.variables import Variable
from rensei.fmi.ssp.structure import Address, Connection, Structure, Transformation, joined
from rensei.fmi.ssp.transform import Transform


class Stop(NamedTuple):
    """A connector on a route, with the value's unit there and its transform from the origin."""

    address: Address
    unit: Unit
    transform: Transform


class Route(NamedTuple):
    """The path of a value from its origin, with the transform into the destination's unit."""

    origin: Address  # an FMU's variable, or a system's connector that nothing feeds
    origin_unit: Unit
    unit: Unit
    transform: Transform
    stops: list[Stop]


class Feed(NamedTuple):
    """A connection in the direction of its value."""

    source: Address
    target: Address
    connection: Connection


class Router:
    """Orients the connections. `feeds` has them by their targets.

    A signal dictionary's entry stands there for all the connectors that refer to it.
    """

    def __init__(self, structure: Structure, fmus: Mapping[str, Fmu]) -> None:
        self._structure, self._fmus = structure, fmus
        self.feeds: dict[Address, Feed] = {}
        for connection in structure.connections:
            feed = Feed(*self._oriented(connection), connection)
            if (target := self._entry(feed.target)) in self.feeds:
                sources = f"{_text(self.feeds[target].source)} and {_text(feed.source)}"
                raise self._refusal(f"{_text(target)} is fed by both {sources}.")
            self.feeds[target] = feed

    def variable(self, address: Address) -> Variable | None:
        fmu = self._fmus.get(address[0])
        return fmu._variables[address[1]] if fmu else None

    def variable_unit(self, address: Address) -> Unit:
        """The unit of an FMU's variable, or of its connector if the FMU states none."""
        if not (variable := self.variable(address)):
            return Unit()
        if self._fmus[address[0]].file.variables[address[1]].stated.name:
            return variable.stated
        connector = self._structure.connectors.get(address)
        return connector.unit if connector else Unit()

    def items(self, address: Address) -> Mapping[str, int]:
        """The items of an enumeration at this address, if they are known."""
        variable, connector = self.variable(address), self._structure.connectors.get(address)
        return variable.items if variable else connector.items if connector else {}

    def route(self, target: Address) -> Route:
        hops = self._hops(target)
        addresses = [address for address, _ in hops]
        origin, last = self.variable(addresses[0]), self.variable(target)
        is_difference = any(item and item.is_difference for item in (origin, last))
        units = [self._unit(address) for address in addresses]
        first = next((unit for unit in units if unit.name), Unit())
        first = self.variable_unit(addresses[0]) if origin else first
        unit, transform, stops = first, Transform(), []

        def conversion(following: Unit) -> Scale:
            name = _text(target)
            scale = self._structure.conversion(name, unit, following, is_difference=is_difference)
            if scale is None:
                gives = f"{_text(addresses[0])} gives {unit.name}"
                raise self._refusal(f"{gives}, but {name} takes {following.name}.")
            return scale

        for index, ((address, connection), following) in enumerate(zip(hops, units, strict=True)):
            if connection and not connection.converts:
                unit = following
            transform = transform.then(conversion(following))
            if connection:
                ends = addresses[index - 1 :: -1], addresses[index:]
                transform = transform.then(self._numbered(connection.transformation, *ends))
            unit = following if following.name else unit
            stops.append(Stop(address, unit, transform))
        transform = transform.then(conversion(self.variable_unit(target)))
        return Route(addresses[0], first, unit, transform, stops)

    def _hops(self, target: Address) -> list[tuple[Address, Connection | None]]:
        """The addresses from the origin to the target, each with any connection into it."""
        hops: list[tuple[Address, Connection | None]] = []
        address, seen = target, dict[Address, None]()
        while True:
            if (entry := self._entry(address)) in seen:
                raise self._refusal(f"{', '.join(map(_text, seen))} feed each other in a ring.")
            seen[entry] = None
            if entry != address:
                hops += [(address, None), (entry, None)]
            if not (feed := self.feeds.get(entry)):
                return (hops if entry != address else [*hops, (address, None)])[::-1]
            hops.append((feed.target, feed.connection))
            address = feed.source

    def _entry(self, address: Address) -> Address:
        return self._structure.shared.get(address, address)

    def _numbered(
        self, step: Transformation, before: list[Address], after: list[Address]
    ) -> Transformation:
        """A mapping with item names replaced by the numbers of the nearest enumeration."""
        if isinstance(step, Scale):
            return step

        def number(value: Any, addresses: list[Address]) -> float:
            items = next(filter(None, map(self.items, addresses)), dict[str, int]())
            if isinstance(value, str) and value not in items:
                raise self._refusal(f"a mapping has the unknown item {value!r}.")
            return float(items.get(value, value))

        return {number(key, before): number(value, after) for key, value in step.items()}

    def _unit(self, address: Address) -> Unit:
        connector = self._structure.connectors.get(address)
        return connector.unit if connector and connector.unit.name else self.variable_unit(address)

    def _oriented(self, connection: Connection) -> tuple[Address, Address]:
        """The source and the target. The standard lets a connection name them in either order."""
        first, second = connection.first, connection.second
        gives = [self._is_source(end, connection.system) for end in (first, second)]
        if gives[0] is not None and gives[0] == gives[1]:
            verb = "give" if gives[0] else "take"
            raise self._refusal(f"{_text(first)} and {_text(second)} both {verb} a value.")
        if gives == [None, None]:  # between two dictionaries
            kinds = [self._structure.connectors[end].kind for end in (first, second)]
            gives = [{"output": True, "input": False}.get(kind) for kind in kinds]
        return (second, first) if gives[1] or gives[0] is False else (first, second)

    def _is_source(self, address: Address, system: str) -> bool | None:
        """Whether a value comes from this end of a connection; None if that cannot be told."""
        path, name = address
        if fmu := self._fmus.get(path):
            if name not in fmu._variables:
                raise self._refusal(str(unknown(path, "variable", name, fmu._variables)), "")
            return fmu._variables[name].causality not in ("input", "parameter")
        if address not in self._structure.connectors:
            known = [_text(item) for item in self._structure.connectors]
            raise self._refusal(str(unknown("it", "connector", _text(address), known)), "")
        kind = self._structure.connectors[address].kind
        if kind == "inout" or address in self._structure.shared:
            return None
        return (kind in ("input", "parameter")) == (path == system)

    def _refusal(self, problem: str, remedy: str = " Mend its connections.") -> Exception:
        return refusal(self._structure.source, problem + remedy)


def _text(address: Address) -> str:
    return joined(*address)
