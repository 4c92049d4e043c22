"""The operating point at which a model is linearised."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Literal

from rensei.analysis.arguments import listed
from rensei.coupling.codegen.variables import Kind
from rensei.errors import ModelError, SimulationError, unknown
from rensei.network.model.component import Component
from rensei.runtime.engine import Engine
from rensei.simulation.external.engine import engine_for
from rensei.simulation.run.building import build
from rensei.weather import Weather, read_weather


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


class InitialisedModel:
    """A model's `program`, with an `engine` that has been brought to an operating point."""

    def __init__(self, model: Component, at: Point | None) -> None:
        if not isinstance(at, Point | None):
            raise ModelError(f"The point is {at!r}. Give a Point, as in Point({{'outdoor': -5}}).")
        self.program = build(model, "inputs").program
        self.inputs = self.program.of_kind(Kind.INPUT)
        self.outputs = self.program.of_kind(Kind.OUTPUT)
        self._at = at = at or Point()
        if not isinstance(at.nodes, str) and not hasattr(at.nodes, "items"):
            raise ModelError(
                f"The point's nodes are given as {type(at.nodes).__name__}. Give values by name, "
                '"steady" or "start". A snapshot only restores a Simulation.'
            )
        if isinstance(at.nodes, str) and at.nodes not in ("steady", "start"):
            raise unknown("A point", "choice of nodes", at.nodes, ["steady", "start"])
        self._where = "the start" if isinstance(at.nodes, str) else "the given nodes"
        self._given = {**self._weather_inputs(), **at.inputs}
        self.engine = self._new_engine()
        if at.nodes == "steady":
            try:
                self.engine.steady()
                self._where = "the steady state"
            except SimulationError:
                self._where += " (no steady state was found)"
                self.engine = self._new_engine()

    def notice(self, nonlinear: list[str]) -> str:
        """The notice that says where the model was linearised, given its `nonlinear` components."""
        values = self.engine.get([item.reference for item in self.inputs])
        shown = sorted(
            zip(self.inputs, values, strict=True), key=lambda pair: pair[0].name not in self._given
        )
        inputs = listed([f"{item.name} = {value:.6g}" for item, value in shown])
        equations = self.program.equations
        flat = equations.assembly.flat
        return (
            f"The model is not linear in {listed(nonlinear)}, so it is linearised at "
            f"{self._where}, at {self._at.time:g} s{inputs and f', with {inputs}'}."
            " Schedules stand still."
            + " So do switches and sampled values."
            * bool(flat.discrete_states or flat.external_blocks)
            + " Ideal heating and cooling are off." * bool(equations.holds)
        )

    def _weather_inputs(self) -> dict[str, float]:
        at = self._at
        if at.weather is None:
            return {}
        weather = at.weather if isinstance(at.weather, Weather) else read_weather(at.weather)
        channels = self.program.equations.assembly.flat.weather
        return {f"weather.{name}": weather.tables[name].at(at.time) for name in channels}

    def _new_engine(self) -> Engine:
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
