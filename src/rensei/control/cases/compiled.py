"""The compiled case: a model built once for a controller, and shared by all its simulations."""

from collections.abc import Iterable
from dataclasses import replace
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from rensei.constants import YEAR
from rensei.control.cases import discovery
from rensei.control.cases.available_forecasts import case_forecasts
from rensei.control.cases.key_figures import KeyFigureScales, scoring
from rensei.control.cases.weather_station import weather_forecasts
from rensei.control.forecasts import Forecast
from rensei.coupling.codegen.format import SETTINGS
from rensei.coupling.codegen.variables import Kind
from rensei.coupling.flatten import overrides
from rensei.coupling.flatten.assembly import Assembly
from rensei.coupling.flatten.meters import Metering
from rensei.errors import ModelError, unknown
from rensei.network.model.ports import Input
from rensei.network.model.system import System
from rensei.network.symbolic.choices import nominal
from rensei.network.symbolic.expression import Lookup, resolved
from rensei.network.units import Quantity
from rensei.runtime import batch
from rensei.simulation.case import Case, at_site
from rensei.simulation.figures.criteria import criteria_of
from rensei.simulation.run.building import WeatherChoice, build
from rensei.simulation.run.span import stated_span
from rensei.simulation.run.step_choice import step_choice_of


class Signal(NamedTuple):
    """A value that a controller can set. Gymnasium and the server keep it within its limits."""

    unit: str
    lowest: float
    highest: float
    description: str


class SignalReferences(NamedTuple):
    """The program's variables that set a signal: its value, and the switch for its override.

    An input of the whole model has no switch, and returns to `start` when it is released.
    """

    value: int
    active: int | None
    start: float


class CompiledCase:
    """The program with its overrides, and the case's zones, meters, signals and forecasts.

    It does not change after it is made. `extra_signals` names further inputs to override.
    """

    def __init__(
        self, system: System, weather: WeatherChoice, case: Case, extra_signals: Iterable[str]
    ) -> None:
        self.system, self.case, self.extra_signals = system, case, tuple(extra_signals)
        self.signals: dict[str, Signal] = {}
        self.own_ranges: dict[str, overrides.Span] = {}  # of the signals, when not overridden
        self.forecasts: dict[str, Forecast] = {}
        self._overrides: dict[str, overrides.Override] = {}
        built = build(system, weather, amend=self._prepare_assembly, metering=Metering.END_USES)
        self.built = replace(built, criteria=criteria_of(case, built.program.equations.assembly))
        self.weather = built.weather or weather
        if built.weather:
            self.forecasts = dict(weather_forecasts(built.weather)) | self.forecasts
        program = built.program
        self.outputs = {item.name: item for item in program.of_kind(Kind.OUTPUT)}
        self.columns = [*self.outputs, *program.outline.tallied]
        readable = program.of_kind(Kind.NODE, Kind.DISCRETE, Kind.TOTAL, Kind.TIME, Kind.INPUT)
        self.variables = {item.name: item for item in readable} | self.outputs
        self.references = {name: self._find_references(name) for name in self.signals}
        self.means = {program.variables[place].name: mean for place, mean in program.means.items()}
        self._mean_indices = {name: index for index, name in enumerate(self.means)}
        case = at_site(case, program.equations.assembly)
        self.scoring = scoring(
            case, self.zones.values(), self.meters, self.outputs, self.means, self._actuators()
        )
        self.scales = KeyFigureScales(list(self.zones.values()), self.meters, self.area)
        self.periods = discovery.periods(built.weather) | case.periods
        self.digest = sha256(program.code + self.scoring.digest).digest()
        first, last = stated_span(program)
        self.start = built.weather.start if built.weather else first
        choice = step_choice_of(program)  # an FMU may ask for its own step
        span = YEAR if built.weather or last is None or last <= first else last - first
        self.step = choice.step_for(span) if choice else system.step
        self.step_reference = program.of_kind(Kind.PARAMETER)[SETTINGS.index("step")].reference
        self.earliest, self.latest = -1e11, 1e11  # s
        if built.weather and built.weather.end - built.weather.start < YEAR:
            self.earliest, self.latest = built.weather.start, built.weather.end

    def readings(self, names: Iterable[str], *, means: bool = True) -> batch.Readings:
        """Tell the runtime how to read these. With `means`, powers and flows are averaged."""
        rows = []
        for name in names:
            if name not in self.variables:
                raise unknown("The model", "output", name, self.outputs | self.signals)
            index = self._mean_indices.get(name, -1) if means else -1
            rows.append((self.variables[name].reference, index))
        return np.array(rows, dtype=np.int32).reshape(-1, 2)

    def references_of(self, name: str) -> SignalReferences:
        if name not in self.references:
            error = unknown("The simulation", "signal", name, self.references)
            raise ModelError(f"{error} Any other input can be named in `overrides`.")
        return self.references[name]

    def check_time(self, time: float) -> None:
        if not self.earliest <= time <= self.latest + 1e-6:
            raise ModelError(
                f"The time {time:.10g} s is beyond the weather, or out of reach. Keep it from "
                f"{self.earliest:.10g} s to {self.latest:.10g} s."
            )

    def _actuators(self) -> dict[int, float]:
        """The range of each actuator, by its variable. By default, signals but temperatures."""
        names = self.case.actuators
        if names is None:
            names = [name for name, signal in self.signals.items() if signal.unit != "degC"]
        signals = {name: self.signals[name] for name in names}
        return {
            self.variables[name].reference: it.highest - it.lowest for name, it in signals.items()
        }

    def _prepare_assembly(self, assembly: Assembly) -> None:
        """Discover the case and add its outputs and overrides. `build` calls this to compile."""
        flat, case = assembly.flat, at_site(self.case, assembly)
        zones = discovery.zones(flat) if case.zones is None else case.zones
        self.zones = {zone.label or str(number): zone for number, zone in enumerate(zones, start=1)}
        if len(self.zones) < len(zones):
            raise ModelError("case: two zones have the same label. Give each its own.")
        self.meters = discovery.meters(flat) if case.meters is None else case.meters
        self.area = case.floor_area or discovery.floor_area(flat) or 1.0
        temperatures = [zone.temperature for zone in zones]
        sensors = [zone.co2 for zone in zones if zone.co2]
        for group, unit in (self.meters, "W"), (temperatures, "degC"), (sensors, "ppm"):
            _expose_outputs(assembly, group, unit)
        scored = {*self.meters, *temperatures, *sensors}
        self.forecasts |= case_forecasts(flat, case, self.zones, self.meters)

        for item in assembly.io.inputs:
            start = nominal(item.start)
            self._add_signal(item.name, item.quantity, (start, start))
        offered = case.signals
        if offered is None:
            offered = [name for name in overrides.control_signals(assembly) if name not in scored]
        names = dict.fromkeys(
            [*offered, *case.limits, *(case.actuators or ()), *self.extra_signals]
        )
        missing = [name for name in names if name not in self.signals]
        inner = [overrides.find_signal(flat, name) for name in missing]
        for signal in inner:
            own = overrides.span(signal, flat)
            is_own = isinstance(signal, Input) and signal not in flat.connections.driven
            scheduled = isinstance(resolved(signal), Lookup) or is_own
            self._add_signal(signal.name, signal.quantity, own, scheduled=scheduled)
        self._overrides = {signal.name: overrides.override(assembly, signal) for signal in inner}
        for signal in inner:
            if isinstance(signal, Input):  # so that the value in effect can be read
                quantity = signal.quantity
                assembly.io.output(signal.name, signal, quantity.unit, quantity.description)

    def _add_signal(
        self, name: str, quantity: Quantity, own: overrides.Span, scheduled: bool = False
    ) -> None:
        default = discovery.limits(name, quantity.unit, own, scheduled=scheduled)
        limits, self.own_ranges[name] = self.case.limits.get(name) or default, own
        self.signals[name] = Signal(quantity.unit, *limits, quantity.description)

    def _find_references(self, name: str) -> SignalReferences:
        if name not in self._overrides:
            (own,) = (item for item in self.built.program.of_kind(Kind.INPUT) if item.name == name)
            self.variables[name] = own
            return SignalReferences(own.reference, None, own.start)
        value, active = (self.variables.pop(item.name).reference for item in self._overrides[name])
        return SignalReferences(value, active, 0.0)


def _expose_outputs(assembly: Assembly, names: Iterable[str], unit: str) -> None:
    """Check that the named outputs exist in `unit`, and make any hidden one a model output."""
    shown = {output.name: output for output in assembly.io.outputs}
    known = discovery.outputs(assembly.flat) | shown
    for name in dict.fromkeys(names):
        if name not in known:
            raise unknown("case: the model", "output", name, shown)
        if (found := known[name].quantity.unit) != unit:
            raise ModelError(f"case: {name} is in {found}. Name an output in {unit} there.")
        if name not in shown:
            assembly.io.outputs.append(known[name])
