"""Where a model is linearised."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Literal

from rensei.analysis.tangents import bends
from rensei.coupling.graph import Level
from rensei.coupling.program import Program
from rensei.coupling.variables import Kind
from rensei.errors import ModelError, SimulationError, unknown
from rensei.network.component import Component
from rensei.runtime.engine import Engine
from rensei.simulation.building import build
from rensei.simulation.guests import engine_for
from rensei.simulation.snapshot import is_constant
from rensei.weather import Weather, read_weather

_MOST_NAMES = 6  # in a notice


@dataclass(frozen=True)
class Point:
    """An operating point. The weather's quantities are inputs, such as "weather.temperature".

    Inputs that are not given have their defaults, or the values of `weather` at `time` (s). The
    `nodes` are in their "steady" state, as at the "start", or moved from there by name.
    """

    inputs: Mapping[str, float] = field(default_factory=dict)
    nodes: Literal["steady", "start"] | Mapping[str, float] = "steady"
    weather: Weather | Path | str | None = None
    time: float = 0.0


class Standing:
    """A model that has been brought to a point."""

    def __init__(self, model: Component, at: Point | None) -> None:
        self.program = build(model, "inputs").program
        self.inputs = self.program.of_kind(Kind.INPUT)
        self.outputs = self.program.of_kind(Kind.OUTPUT)
        self._at = at = at or Point()
        if isinstance(at.nodes, str) and at.nodes not in ("steady", "start"):
            raise unknown("A point", "choice of nodes", at.nodes, ["steady", "start"])
        self._nodes = "the start" if isinstance(at.nodes, str) else "the given nodes"
        self._given = {**self._weather(), **at.inputs}
        self.engine = self._started()
        if at.nodes == "steady":
            try:
                self.engine.steady()
                self._nodes = "the steady state"
            except SimulationError:
                self._nodes += " (no steady state was found)"
                self.engine = self._started()

    def notice(self, culprits: list[str]) -> str:
        """What a result says of itself, given the components that are not linear."""
        values = self.engine.get([item.reference for item in self.inputs])
        shown = sorted(
            zip(self.inputs, values, strict=True), key=lambda pair: pair[0].name not in self._given
        )
        inputs = listed([f"{item.name} = {value:.6g}" for item, value in shown])
        equations = self.program.equations
        parts = equations.assembly.parts
        return (
            f"The model is not linear in {listed(culprits)}, so it is linearised at {self._nodes}, "
            f"at {self._at.time:g} s{f', with {inputs}' if inputs else ''}. Schedules stand still."
            + " So do switches and sampled values." * bool(parts.memories or parts.guests)
            + " Ideal heating and cooling are off." * bool(equations.holds)
        )

    def _weather(self) -> dict[str, float]:
        at = self._at
        if at.weather is None:
            return {}
        weather = at.weather if isinstance(at.weather, Weather) else read_weather(at.weather)
        channels = self.program.equations.assembly.parts.weather
        return {f"weather.{name}": weather.tables[name].at(at.time) for name in channels}

    def _started(self) -> Engine:
        engine, nodes = engine_for(self.program), self._at.nodes
        given = {Kind.INPUT: self._given, Kind.NODE: {} if isinstance(nodes, str) else nodes}
        for kind, values in given.items():
            references = {item.name: item.reference for item in self.program.of_kind(kind)}
            for name, value in values.items():
                if name not in references:
                    raise unknown("The model", kind.name.lower(), name, references)
                if not isinstance(value, Real):
                    raise ModelError(f"At the point, {name} is {value!r}. Give one number.")
                engine.set(references[name], float(value))
        engine.start(self._at.time)
        engine.switch()
        return engine


def rate_bends(program: Program) -> list[int]:
    """The first values in the nodes' balances that are not linear in nodes and inputs."""
    equations = program.equations
    variables = [item.number for item in program.of_kind(Kind.NODE, Kind.INPUT)]
    return bends(equations.graph, (item.rate for item in equations.contributions), variables)


def drives(program: Program) -> list[int]:
    """What follows from inputs and time alone, but not linearly: a schedule, the sun on a wall."""
    graph = program.equations.graph
    variables = [item.number for item in program.of_kind(Kind.NODE, Kind.INPUT)]
    found = {*rate_bends(program), *bends(graph, program.equations.outputs, variables)}
    return sorted(n for n in found - _ruled(program) if graph.level[n] == Level.TIME)


def _ruled(program: Program) -> set[int]:
    """All that depends on a switch, a guest, the pressure network or an ideal load."""
    equations = program.equations
    leaves = [item.number for item in program.of_kind(Kind.MEMORY, Kind.SUPPLIED, Kind.SOLVED)]
    return equations.graph.dependents([*leaves, *(hold.heat for hold in equations.holds)])


def nonlinear_parts(program: Program, *, but: list[int] | None = None) -> list[str]:
    """The components that keep a model from being linear, apart from plain functions in outputs."""
    equations = program.equations
    graph, excused = equations.graph, set(but or ())
    numbers = [number for number in rate_bends(program) if number not in excused]
    numbers += [n for n in equations.capacity.values() if not is_constant(graph, n)]
    numbers += sorted(_ruled(program).intersection(equations.outputs))
    owners = [graph.owner[number] for number in numbers]
    owners += [hold.owner for hold in equations.assembly.parts.holds]
    return [owner or "its own equations" for owner in dict.fromkeys(owners)]


def listed(names: list[str]) -> str:
    """The first few, for a message."""
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more} more" if more > 0 else "")
