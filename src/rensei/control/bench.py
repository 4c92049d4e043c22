"""A model made ready for a controller: compiled once, and shared by all its simulations."""

from collections.abc import Iterable
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from rensei.constants import YEAR
from rensei.control import survey
from rensei.control.case import Case
from rensei.control.case_series import known_ahead
from rensei.control.figures import Scales, scoring
from rensei.control.forecasts import Series
from rensei.control.weather_series import weather_series
from rensei.coupling.codegen.variables import Kind
from rensei.coupling.flatten import overrides
from rensei.coupling.flatten.assembly import Assembly
from rensei.errors import ModelError, unknown
from rensei.network.model.system import SETTINGS, System
from rensei.network.symbolic.expression import Lookup
from rensei.network.symbolic.operations import nominal
from rensei.runtime import batch
from rensei.simulation.run.building import WeatherChoice, build
from rensei.simulation.run.span import stated_span
from rensei.simulation.run.step_choice import pace_of


class Signal(NamedTuple):
    """Something that a controller can set. The limits bind Gymnasium and the server."""

    unit: str
    lowest: float
    highest: float
    description: str


class Handle(NamedTuple):
    """The references by which a signal is set. An input of the whole model has no `active`."""

    value: int
    active: int | None
    start: float


class Bench:
    """The program with its overrides, and what the case means in it. Nothing here changes."""

    def __init__(
        self, system: System, weather: WeatherChoice, case: Case, wanted: Iterable[str]
    ) -> None:
        self.system, self.case, self.wanted = system, case, tuple(wanted)
        self.signals: dict[str, Signal] = {}
        self.forecasts: dict[str, Series] = {}
        self._overrides: dict[str, overrides.Override] = {}
        self.built = built = build(system, weather, amend=self._amend)
        self.weather = built.weather or weather
        if built.weather:
            self.forecasts = dict(weather_series(built.weather.tables)) | self.forecasts
        program = built.program
        self.outputs = {item.name: item for item in program.of_kind(Kind.OUTPUT)}
        readable = program.of_kind(Kind.NODE, Kind.DISCRETE, Kind.TOTAL, Kind.TIME, Kind.INPUT)
        self.variables = {item.name: item for item in readable} | self.outputs
        self.handles = {name: self._handle(name) for name in self.signals}
        totals = {item.name: item.reference for item in program.of_kind(Kind.TOTAL)}
        self.powers = powers = [
            name for name, item in self.outputs.items() if item.quantity.unit == "W"
        ]
        totals = {name: totals[f"{name}_energy"] for name in powers}
        self._marks = {name: mark for mark, name in enumerate(powers)}
        self.scoring = scoring(case, self.zones.values(), self.meters, self.outputs, totals)
        self.scales = Scales(list(self.zones.values()), self.meters, self.area)
        self.periods = survey.periods(built.weather) | case.periods
        self.digest = sha256(program.code + self.scoring.digest).digest()
        first, last = stated_span(program)
        self.start = built.weather.start if built.weather else first
        pace = pace_of(program)  # an FMU may ask for its own step
        span = YEAR if built.weather or last is None or last <= first else last - first
        self.step = pace.step_for(span) if pace else system.step
        self.step_reference = program.of_kind(Kind.PARAMETER)[SETTINGS.index("step")].reference
        self.earliest, self.latest = -1e11, 1e11  # s
        if built.weather and built.weather.end - built.weather.start < YEAR:
            self.earliest, self.latest = built.weather.start, built.weather.end

    def readings(self, names: Iterable[str], *, means: bool = True) -> batch.Readings:
        """How the runtime reads these: powers as their `means`, or else as they are now."""
        rows = []
        for name in names:
            if name not in self.variables:
                raise unknown("The model", "output", name, self.outputs | self.signals)
            mark = self._marks.get(name, -1) if means else -1
            rows.append((self.variables[name].reference, mark))
        return np.array(rows, dtype=np.int32).reshape(-1, 2)

    def handle(self, name: str) -> Handle:
        if name not in self.handles:
            error = unknown("The simulation", "signal", name, self.handles)
            raise ModelError(f"{error} Any other input can be named in `overrides`.")
        return self.handles[name]

    def check_time(self, time: float) -> None:
        if not self.earliest <= time <= self.latest + 1e-6:
            raise ModelError(
                f"The time {time:.10g} s is beyond the weather, or out of reach. Keep it from "
                f"{self.earliest:.10g} s to {self.latest:.10g} s."
            )

    def _amend(self, assembly: Assembly) -> None:
        flat, case = assembly.flat, self.case
        zones = survey.zones(flat) if case.zones is None else case.zones
        self.zones = {zone.label or str(place): zone for place, zone in enumerate(zones, start=1)}
        if len(self.zones) < len(zones):
            raise ModelError("case: two zones have the same label. Give each its own.")
        self.meters = survey.meters(flat) if case.meters is None else case.meters
        self.area = case.floor_area or sum(room.area for room in survey.rooms(flat)) or 1.0
        temperatures = [zone.temperature for zone in zones]
        sensors = [zone.co2 for zone in zones if zone.co2]
        for group, unit in (self.meters, "W"), (temperatures, "degC"), (sensors, "ppm"):
            _reveal(assembly, group, unit)
        counted = {*self.meters, *temperatures, *sensors}
        self.forecasts |= known_ahead(flat, case, self.zones, self.meters)

        for item in assembly.io.inputs:
            start = nominal(item.start)
            self._offer(item.name, item.quantity.unit, item.quantity.description, (start, start))
        usual = case.signals
        if usual is None:
            usual = [name for name in overrides.control_signals(assembly) if name not in counted]
        names = dict.fromkeys([*usual, *case.limits, *self.wanted])
        inner = [
            overrides.find_signal(assembly, name) for name in names if name not in self.signals
        ]
        for signal in inner:
            own = overrides.span(signal, flat)
            scheduled = isinstance(survey.resolved(signal), Lookup)
            quantity = signal.quantity
            self._offer(signal.name, quantity.unit, quantity.description, own, scheduled=scheduled)
        self._overrides = {signal.name: overrides.override(assembly, signal) for signal in inner}

    def _offer(
        self, name: str, unit: str, description: str, own: overrides.Span, scheduled: bool = False
    ) -> None:
        limits = self.case.limits.get(name) or survey.limits(name, unit, own, scheduled=scheduled)
        self.signals[name] = Signal(unit, *limits, description)

    def _handle(self, name: str) -> Handle:
        if name not in self._overrides:
            (own,) = (item for item in self.built.program.of_kind(Kind.INPUT) if item.name == name)
            self.variables[name] = own
            return Handle(own.reference, None, own.start)
        value, active = (self.variables.pop(item.name).reference for item in self._overrides[name])
        return Handle(value, active, 0.0)


def _reveal(assembly: Assembly, names: Iterable[str], unit: str) -> None:
    """Check the outputs that count, and show any that a component keeps to itself."""
    shown = {output.name: output for output in assembly.io.outputs}
    known = survey.outputs(assembly.flat) | shown
    for name in dict.fromkeys(names):
        if name not in known:
            raise unknown("case: the model", "output", name, shown)
        if (found := known[name].quantity.unit) != unit:
            raise ModelError(f"case: {name} is in {found}. Name an output in {unit} there.")
        if name not in shown:
            assembly.io.outputs.append(known[name])
