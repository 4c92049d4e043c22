"""Follow an SSP's connections through its systems, converting units on the way."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from rensei.errors import unknown
from rensei.fmi.importing.component import Fmu
from rensei.fmi.importing.units import Scale, Unit, scale_of
from rensei.fmi.importing.unpacking import refusal
from rensei.fmi.importing.variables import Variable
from rensei.fmi.ssp.structure import Address, Connection, Structure, Transformation, joined
from rensei.fmi.ssp.transform import Transform


class Route(NamedTuple):
    """The path of a value from its origin, with the transform into the destination's unit."""

    origin: Address  # an FMU's variable, or a system's connector that nothing feeds
    origin_unit: Unit
    unit: Unit
    transform: Transform


class Router:
    """Orients the connections. `feeds` gives each target its source and its connection."""

    def __init__(self, structure: Structure, fmus: Mapping[str, Fmu]) -> None:
        self._structure, self._fmus = structure, fmus
        self.feeds: dict[Address, tuple[Address, Connection]] = {}
        for connection in structure.connections:
            ends = connection.first, connection.second  # in either order, by the standard
            is_source = [self._is_source(end, connection.system) for end in ends]
            if is_source[0] is not None and is_source[0] == is_source[1]:
                kind = "give" if is_source[0] else "take"
                raise self._refusal(f"{_text(ends[0])} and {_text(ends[1])} both {kind} a value.")
            source, target = ends[::-1] if is_source[1] or is_source[0] is False else ends
            source, target = (structure.shared.get(end, end) for end in (source, target))
            if target in self.feeds:
                sources = f"{_text(self.feeds[target][0])} and {_text(source)}"
                raise self._refusal(f"{_text(target)} is fed by both {sources}.")
            self.feeds[target] = source, connection

    def variable(self, address: Address) -> Variable | None:
        fmu = self._fmus.get(address[0])
        return fmu._variables[address[1]] if fmu else None

    def route(self, target: Address) -> Route:
        stops, connections = [target], list[Connection]()
        while stops[0] in self.feeds:
            source, connection = self.feeds[stops[0]]
            if source in stops:
                raise self._refusal(f"{', '.join(map(_text, stops))} feed each other in a ring.")
            stops.insert(0, source)
            connections.insert(0, connection)
        origin, last = self.variable(stops[0]), self.variable(target)
        units = [self._unit(stop) for stop in stops]
        first = origin.stated if origin else next((unit for unit in units if unit.name), Unit())
        hops: list[tuple[Unit, bool, Transformation]] = [(units[0], True, Scale())]
        hops += [
            (unit, item.converts, item.transformation)
            for unit, item in zip(units[1:], connections, strict=True)
        ]
        hops.append((last.stated if last else Unit(), True, Scale()))
        is_difference = any(item and item.is_difference for item in (origin, last))
        unit, transform = first, Transform()
        for following, converts, step in hops:
            scale = scale_of(unit, following, is_difference=is_difference) if converts else Scale()
            if scale is None:
                raise self._refusal(
                    f"{_text(stops[0])} gives {unit.name}, but {_text(target)} takes "
                    f"{following.name}."
                )
            transform = transform.then(scale).then(self._numbered(step, origin, last))
            unit = following if following.name else unit
        return Route(stops[0], first, unit, transform)

    def _numbered(
        self, step: Transformation, origin: Variable | None, target: Variable | None
    ) -> Transformation:
        """A mapping with the names of enumeration items replaced by their numbers."""
        if isinstance(step, Scale):
            return step

        def number(value: Any, variable: Variable | None) -> float:
            if isinstance(value, str) and not (variable and value in variable.items):
                raise self._refusal(f"a mapping has the unknown item {value!r}.")
            return float(variable.items[value] if variable and isinstance(value, str) else value)

        return {number(key, origin): number(value, target) for key, value in step.items()}

    def _unit(self, address: Address) -> Unit:
        connector, variable = self._structure.connectors.get(address), self.variable(address)
        if connector and connector.unit.name:
            return connector.unit
        return variable.stated if variable else Unit()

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
