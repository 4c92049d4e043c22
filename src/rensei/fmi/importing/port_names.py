"""Guess from the names and units of an FMU's signals which of them form ports and streams."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from rensei.fmi.importing.ports import HeatPort, Stream
from rensei.fmi.importing.variables import Variable

TEMPERATURE, HEAT_FLOW, MASS_FLOW = "degC", "W", "kg/s"

_WORD = re.compile(r"[A-Z](?:[a-z]+|[A-Z]+(?![a-z]))?|[a-z]+|\d+")
_QUANTITY_WORDS = {
    TEMPERATURE: {"t", "temp", "temperature", "theta"},
    HEAT_FLOW: {"q", "qdot", "qflow", "heat", "phi", "flow", "dot", "rate"},
    MASS_FLOW: {"m", "mdot", "mflow", "mass", "massflow", "flow", "dot", "rate"},
}
_WITHOUT_UNIT = {  # what the words of a signal that has no unit must spell
    TEMPERATURE: re.compile(r"\b(t|temp|temperature)\b"),
    HEAT_FLOW: re.compile(r"\bq\b.*\b(flow|dot)\b|\b(qdot|qflow|heat flow)\b"),
    MASS_FLOW: re.compile(r"\b(m|mass)\b.*\b(flow|dot)\b|\b(mdot|mflow|massflow)\b"),
}
_FILLERS = {"port", "heat", "hea", "por", "forward", "backward"}
_NO_PORT = {"set", "setpoint", "sp", "ref", "reference", "target", "demand", "request", "command"}
_NO_PORT |= {"cmd", "max", "min", "limit", "nominal", "mea", "meas", "measured", "sensor"}
_NO_HEAT = {"p", "power", "el", "ele", "elec", "electric", "electrical", "sol", "solar", "fuel"}
_ENTERING = {"in", "inl", "inlet", "inflow", "ent", "entering", "a"}
_LEAVING = {"out", "outl", "outlet", "outflow", "lvg", "leaving", "b"}
_SUPPLY, _RETURN = {"sup", "supply"}, {"ret", "return"}
_ENDS = _ENTERING | _LEAVING | _SUPPLY | _RETURN
_ROOM = {"room", "roo", "air", "zone", "zon", "indoor"}
_SURROUNDINGS = _ROOM | {"amb", "ambient", "env", "surface", "wall"}
_TO_ROOM = {"con", "conv", "convective", "heating", "heater", "loss", "in", "out"}


class _Signal(NamedTuple):
    name: str
    unit: str  # the quantity, by its unit in a model
    is_input: bool
    words: tuple[str, ...]  # all of its name's, in lower case

    @property
    def place(self) -> tuple[str, ...]:
        """The words that say where it is."""
        unsaid = _QUANTITY_WORDS[self.unit] | _FILLERS
        return tuple(word for word in self.words if word not in unsaid)

    @property
    def circuit(self) -> tuple[str, ...]:
        """The words that say which stream it belongs to."""
        return tuple(word for word in self.place if word not in _ENDS)

    def has(self, words: set[str]) -> bool:
        return not words.isdisjoint(self.words)


def guess_ports(variables: Mapping[str, Variable]) -> tuple[dict[str, HeatPort], list[Stream]]:
    """The heat ports, with no sign as yet, and the streams. What is ambiguous is left out."""
    signals = [signal for item in variables.items() if (signal := _signal(*item))]
    streams = list(_streams(signals, variables))
    in_streams = {name for stream in streams for name in stream.model_dump().values()}
    free = [signal for signal in signals if signal.name not in in_streams]
    is_controller = not streams and any(
        variable.causality == "input" and _NO_PORT.intersection(_words(name))
        for name, variable in variables.items()
    )
    taken = {*variables, *(end for item in streams for end in (item.inlet, item.outlet))}
    ports = {}
    for temperature, heat in _heat_pairs(free, is_controller=is_controller):
        name = _port_name(temperature.place or heat.place)
        while name in taken:
            name += "_port"
        taken.add(name)
        ports[name] = HeatPort(temperature=temperature.name, heat_flow=heat.name)
    return ports, streams


def _words(name: str) -> tuple[str, ...]:
    return tuple(word.lower() for word in _WORD.findall(name))


def _signal(name: str, variable: Variable) -> _Signal | None:
    """The variable as a temperature, a heat flow or a mass flow, if it could be part of a port."""
    words = _words(name)
    if variable.causality not in ("input", "output") or variable.is_stepwise:
        return None
    unit = variable.unit
    if not variable.stated.name:
        text = " ".join(words)
        unit = next((key for key, form in _WITHOUT_UNIT.items() if form.search(text)), "")
    signal = _Signal(name, unit, variable.causality == "input", words)
    if unit not in _QUANTITY_WORDS or signal.has(_NO_PORT) or words[:2] == ("d", "t"):
        return None
    is_heat = signal.has({"q", "qdot", "qflow", "heat", "heating", "phi"})
    return signal if unit != HEAT_FLOW or (is_heat and not signal.has(_NO_HEAT)) else None


def _streams(signals: list[_Signal], variables: Mapping[str, Variable]) -> Iterator[Stream]:
    temperatures = [item for item in signals if item.unit == TEMPERATURE]
    forward = [item for item in temperatures if "backward" not in item.words]
    pairs = [(first, second) for first in forward for second in forward if _passes(first, second)]
    pairs = _unambiguous([it for it in pairs if it[0].circuit == it[1].circuit or len(pairs) == 1])
    # In Modelica, the flow of a port_b is negative.
    flows = [item for item in signals if item.unit == MASS_FLOW and not item.has({"b"})]
    circuits = [entering.circuit for entering, _ in pairs]
    for entering, leaving in pairs:
        own = [flow for flow in flows if flow.circuit == entering.circuit]
        if len(pairs) == 1:
            own = own or [flow for flow in flows if not (flow.circuit and entering.circuit)]
        own = [flow for flow in own if flow.is_input] or own
        if len(own) != 1 or circuits.count(entering.circuit) > 1:
            continue
        backward = {
            item.is_input: item.name
            for item in temperatures
            if "backward" in item.words and item.circuit == entering.circuit
        }
        words = {*entering.words, *own[0].words}
        is_moist = any(name.startswith(f"{entering.name[:-1]}X_w") for name in variables)
        is_air, is_water = "air" in words or is_moist, bool(words & {"wat", "water"})
        stem = entering.circuit if len(pairs) > 1 else ()
        yield Stream(
            entering=entering.name,
            leaving=leaving.name,
            mass_flow=own[0].name,
            reverse_entering=backward[True] if len(backward) == 2 else None,
            reverse_leaving=backward[False] if len(backward) == 2 else None,
            inlet=_free_name("_".join(("inlet", *stem)), variables),
            outlet=_free_name("_".join(("outlet", *stem)), variables),
            fluid="air" if is_air else "water" if is_water else None,
        )


def _passes(first: _Signal, second: _Signal) -> bool:
    """Whether the names say that a fluid enters at one temperature and leaves at the other."""
    ends = (_ENTERING, _LEAVING), (_SUPPLY, _RETURN), (_RETURN, _SUPPLY)
    is_named = any(first.has(entering) and second.has(leaving) for entering, leaving in ends)
    return is_named and first.is_input and not second.is_input


def _heat_pairs(signals: list[_Signal], *, is_controller: bool) -> list[tuple[_Signal, _Signal]]:
    """Temperatures with their heat flows: first those of one place, then those of the room."""
    pairs = [
        (temperature, heat)
        for temperature in signals
        for heat in signals
        if (temperature.unit, heat.unit) == (TEMPERATURE, HEAT_FLOW)
        and temperature.is_input != heat.is_input
    ]
    found = _unambiguous([pair for pair in pairs if pair[0].place == pair[1].place])
    if is_controller:
        return [pair for pair in found if pair[0].place or pair[0].has({"port"})]
    used = {signal for pair in found for signal in pair}
    loose = [
        (temperature, heat)
        for temperature, heat in pairs
        if used.isdisjoint((temperature, heat))
        and set(temperature.place) <= _SURROUNDINGS
        and set(heat.place) <= _SURROUNDINGS | _TO_ROOM
        and not (temperature.has(_ROOM) and heat.has(_SURROUNDINGS - _ROOM))
    ]
    return found + _unambiguous(loose)


def _unambiguous(pairs: list[tuple[_Signal, _Signal]]) -> list[tuple[_Signal, _Signal]]:
    """The pairs whose signals are in no other pair."""
    members = [signal for pair in pairs for signal in pair]
    return [pair for pair in pairs if all(members.count(signal) == 1 for signal in pair)]


def _port_name(place: tuple[str, ...]) -> str:
    is_word = place and len(place[0]) > 1 and place[0].isalpha()
    return "_".join(place if is_word else ("port", *place))


def _free_name(name: str, variables: Mapping[str, Variable]) -> str:
    return f"{name}_port" if name in variables else name
