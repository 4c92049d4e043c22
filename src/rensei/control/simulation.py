"""`Simulation`: a model that an external controller advances one interval at a time."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, Self

from rensei.constants import DAY, HOUR
from rensei.control import identity, named_state, snapshots, state_file
from rensei.control.cases.compiled import CompiledCase, Signal
from rensei.control.cases.key_figures import KeyFigures
from rensei.control.checks import names_in, number
from rensei.control.forecasts import forecast, lead_times
from rensei.errors import ModelError, RenseiError, RenseiWarning, SimulationError
from rensei.files import load
from rensei.network.model.component import Component
from rensei.network.model.system import as_system
from rensei.runtime.batch import Tally
from rensei.runtime.engine import Array, Engine
from rensei.simulation.case import Case, Tariff, case_of
from rensei.simulation.checkpoint.container import reading
from rensei.simulation.checkpoint.released_names import Unpickler
from rensei.simulation.checkpoint.signature import signed
from rensei.simulation.external.engine import ExternalEngine, engine_for
from rensei.simulation.run.building import WeatherChoice
from rensei.simulation.run.recorder import Recorder
from rensei.simulation.run.results import Results
from rensei.simulation.run.running import RunFailed
from rensei.simulation.run.span import row_times
from rensei.text import replacing

Settings = Mapping[str, float | None]


class Simulation:
    """A running model: set its signals, advance it, and read its outputs by name.

    `model` is a component, or a name that `rensei.load` takes. It starts at `start` (s from
    1 January 00:00) after its warm-up, in which exposed inputs hold the values in `inputs`.
    Its controllers' outputs and set points can be overridden, as can any input that `overrides`
    names. `case` replaces entries of the model's case.
    """

    def __init__(
        self,
        model: Component | str | Path,
        *,
        weather: WeatherChoice = None,
        start: float | None = None,
        inputs: Settings | None = None,
        overrides: Iterable[str] = (),
        case: Case | dict[str, Any] | None = None,
    ) -> None:
        system = load(model) if isinstance(model, str | Path) else as_system(model)
        self._attach(CompiledCase(system, weather, case_of(system, case), names_in(overrides)))
        self._beginning = self._compiled.start, dict(inputs or {})
        for text in self._compiled.built.weather_notices:
            if not text.startswith("The default weather"):  # which the manual describes
                warnings.warn(text, RenseiWarning, stacklevel=2)
        self.reset(start)

    @property
    def time(self) -> float:
        """Seconds from 1 January 00:00."""
        return self._tally.time

    @property
    def signals(self) -> Mapping[str, Signal]:
        """What can be set, with units and limits."""
        return MappingProxyType(self._compiled.signals)

    @property
    def forecasts(self) -> dict[str, str]:
        """What can be forecast, with units."""
        return {name: series.unit for name, series in self._compiled.forecasts.items()}

    @property
    def outputs(self) -> dict[str, float]:
        """All outputs and tallies. A power or a flow is its mean over the last advance."""
        values = self._tally.read(self._output_readings).tolist()
        self._warn()  # reading may solve for massless nodes
        return dict(zip(self._compiled.columns, values, strict=True))

    @property
    def notices(self) -> tuple[str, ...]:
        """What must be known of the run so far. Each is also given once as a `RenseiWarning`."""
        return (*self._compiled.built.weather_notices, *self._engine.notices)

    def __getitem__(self, name: str) -> float:
        """An output, a signal's value in effect, a node, a running total, or "time"."""
        value = float(self._tally.read(self._compiled.readings([name]))[0])
        self._warn()  # reading may solve for massless nodes
        return value

    def set(self, values: Settings) -> None:
        """Hold signals at values until they are set again. None returns one to the model."""
        if not isinstance(values, Mapping):
            raise ModelError(f"The signals are {values!r:.80}. Give a mapping of name to value.")
        references = [self._compiled.references_of(name) for name in values]
        numbers = [None if item is None else number(name, item) for name, item in values.items()]
        for (reference, active, start), value in zip(references, numbers, strict=True):
            self._engine.set(reference, start if value is None else value)
            if active is not None:
                self._engine.set(active, value is not None)

    def advance(self, interval: float, values: Settings | None = None) -> dict[str, float]:
        """Set any `values`, go on by `interval` seconds, and return the outputs."""
        until = self.time + number("The interval", interval, at_least=0)
        self._compiled.check_time(until)
        if values is not None:
            self.set(values)
        if interval:
            self._tally.advance(until, self._compiled.step)
        return self.outputs

    def run(
        self,
        controller: Callable[[Self], Settings | None] | None = None,
        *,
        days: float,
        every: float = HOUR,
    ) -> Results:
        """Go on for `days`, setting what `controller(simulation)` returns before each interval."""
        end = self.time + DAY * number("`days`", days, at_least=1e-6)
        self._compiled.check_time(end)
        times = row_times(self.time, end, number("`every`", every), len(self._compiled.outputs))
        built = self._compiled.built
        recorder = Recorder(built, self._engine)
        for time in map(float, times):
            if controller and (values := controller(self)) is not None:
                self.set(values)
            try:
                self._tally.advance(time, self._compiled.step)
                recorder.note()
            except SimulationError as error:
                raise RunFailed(str(error), recorder.results(built.weather_notices)) from error
        return recorder.results(built.weather_notices)

    def forecast(
        self,
        names: Iterable[str],
        horizon: float,
        interval: float = HOUR,
        *,
        temperature_error: float = 0.0,
        sun_error: float = 0.0,
        seed: int | None = None,
    ) -> dict[str, Array]:
        """`time` and the named series, from now to `horizon` seconds ahead.

        The errors are standard deviations far ahead: in K, and as a share of the sunshine. With a
        `seed`, forecasts that are made at the same time have the same error.
        """
        leads, known = lead_times(horizon, interval), self._compiled.forecasts
        deviations = {"temperature_error": temperature_error, "sun_error": sun_error}
        return forecast(known, names_in(names), self.time, leads, deviations, seed)

    def key_figures(self, tariff: Tariff = "constant") -> KeyFigures:
        """Since the start. The cost is kept for each `tariff` of electricity."""
        return self._compiled.scales.figures(self._tally.numbers, tariff)

    def reset(self, start: float | None = None) -> None:
        """Start again, at `start` or at the previous start, with all overrides cleared."""
        time, inputs = self._beginning
        time = time if start is None else number("The start", start)
        self._compiled.check_time(time)
        self._engine.reset()
        self._engine.set(self._compiled.step_reference, self._compiled.step)
        self.set(inputs)
        self._engine.start(time)
        self._tally.open(afresh=True)
        self._beginning = time, inputs
        self._warn()

    def snapshot(self) -> bytes:
        """The whole state, with the overrides and key figures, for a quick `restore`."""
        state = self._engine.save()
        state = state if self._tally.is_native else signed(state)
        return snapshots.pack(self._compiled.digest, self._tally.numbers, state)

    def save(self, path: str | Path) -> None:
        """Write the state to a file, which other processes and later versions of Rensei open."""
        compiled, tally = self._compiled, self._tally
        named = {"compiler": identity.compiler(), "model": identity.identity(compiled)}
        native = snapshots.pack(compiled.digest, tally.numbers, Engine.save(self._engine))
        content = state_file.pack(named | named_state.describe(compiled, tally), native)
        with replacing(path) as partial:
            partial.write_bytes(content)

    def restore(self, state: bytes | str | Path) -> None:
        """Go back to a snapshot or a saved file of this model. Any other is refused."""
        label = "The state"
        if isinstance(state, str | Path):
            label, state = str(state), state_file.read(state)
        if not isinstance(state, bytes):
            raise ModelError(f"The state is {state!r:.80}. Give a snapshot or a file's path.")
        if state.startswith(state_file.STATE_FILE.mark):
            other = self._blank()  # so that a failure half-way leaves this one as it was
            with reading(label):
                other._open(*state_file.STATE_FILE.unpack(state, label), label)
            state = other.snapshot()
        tally = self._tally
        numbers, state = snapshots.unpack(state, self._compiled.digest, tally.numbers.size, label)
        self._engine.restore(state if tally.is_native else snapshots.verified(state, label))
        tally.numbers[:] = numbers

    def copy(self) -> Self:
        """An independent simulation in the same state. The model is not compiled again."""
        other = self._blank()
        other.restore(self.snapshot())
        return other

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, _: object) -> Self:
        return self.copy()

    def __getstate__(self) -> bytes:
        import cloudpickle

        compiled = self._compiled
        recipe = compiled.system, compiled.weather, compiled.case, compiled.extra_signals
        state = self._tally.numbers, self._engine.save()
        return bytes(cloudpickle.dumps((recipe, self._beginning, state)))

    def __setstate__(self, content: bytes) -> None:
        recipe, self._beginning, (numbers, state) = Unpickler(io.BytesIO(content)).load()
        self._attach(CompiledCase(*recipe))
        self._engine.restore(state)
        self._tally.numbers[:] = numbers

    def __repr__(self) -> str:
        return f"<Simulation at {self.time:.10g} s; signals: {', '.join(self.signals) or 'none'}>"

    def _open(self, named: named_state.Named, snapshot: bytes, label: str) -> None:
        """Take a file's state: to the bit if this very code saved it, and otherwise by name."""
        compiled, tally = self._compiled, self._tally
        if difference := identity.difference(named["model"], identity.identity(compiled)):
            raise snapshots.foreign(label, difference)
        if named["compiler"] == identity.compiler():
            numbers, native = snapshots.unpack(snapshot, compiled.digest, tally.numbers.size, label)
            Engine.restore(self._engine, native)
            tally.numbers[:] = numbers
            if isinstance(self._engine, ExternalEngine):
                self._engine.restore_named(named["guests"], exactly=True)
            return
        self.reset(named["time"])
        self.set(dict.fromkeys(compiled.references) | named["signals"])
        if changed := named_state.adopt(named, compiled, tally):
            warnings.warn(
                f"{label} is from a version with other nodes in {', '.join(changed)}. Those start "
                "from the warm-up.",
                RenseiWarning,
                stacklevel=3,
            )

    def _warn(self) -> None:
        for text in self._engine.new_notices(self._told):
            warnings.warn(text, RenseiWarning, stacklevel=3)

    def _blank(self) -> Self:
        other = object.__new__(type(self))
        other._attach(self._compiled)
        other._beginning = self._beginning
        other._told = type(self._told).from_buffer_copy(self._told)
        return other

    def _attach(self, compiled: CompiledCase) -> None:
        self._compiled = compiled
        self._engine = engine_for(compiled.built.program)
        self._told = self._engine.nothing_told()
        self._tally = Tally(self._engine, compiled.scoring)
        self._output_readings = compiled.readings(compiled.columns)


def try_snapshot(simulation: Simulation) -> bytes | None:
    """A snapshot, or None if a part of the model cannot save its state, as some FMUs cannot."""
    try:
        return simulation.snapshot()
    except RenseiError:
        return None


def new_at_start(simulation: Simulation, beginning: bytes | None) -> Simulation:
    """A new simulation of the same compiled case, at its start time.

    It is restored from the snapshot `beginning` if there is one, and otherwise warmed up.
    """
    clone = simulation._blank()
    if beginning is None:
        clone.reset()
    else:
        clone.restore(beginning)
    return clone
