"""A model that is stepped from outside."""

from __future__ import annotations

import math
import pickle
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from pathlib import Path
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from rensei.components.constants import DAY, HOUR
from rensei.control import saving, states
from rensei.control.bench import Bench, Signal
from rensei.control.case import Case, Tariff, case_of
from rensei.control.figures import KeyFigures
from rensei.control.forecasts import errors, with_error
from rensei.errors import ModelError, RenseiError, SimulationError, unknown
from rensei.files import load
from rensei.network.component import Component
from rensei.network.system import as_system
from rensei.runtime.batch import Tally
from rensei.runtime.engine import Array
from rensei.simulation.building import WeatherChoice
from rensei.simulation.guests import engine_for
from rensei.simulation.recorder import Recorder
from rensei.simulation.results import Results
from rensei.simulation.running import RunFailed
from rensei.simulation.span import row_times
from rensei.text import replacing

Settings = Mapping[str, float | None]

LONGEST_FORECAST = 3650 * DAY
MOST_FORECAST_TIMES = 1_000_000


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
        self._attach(Bench(system, weather, case_of(system, case), names_in(overrides)))
        self._beginning = self.bench.start, dict(inputs or {})
        self.reset(start)

    @property
    def time(self) -> float:
        """Seconds from 1 January 00:00."""
        return self.tally.time

    @property
    def signals(self) -> Mapping[str, Signal]:
        """What can be set, with units and limits."""
        return MappingProxyType(self.bench.signals)

    @property
    def forecasts(self) -> dict[str, str]:
        """What can be forecast, with units."""
        return {name: series.unit for name, series in self.bench.forecasts.items()}

    @property
    def outputs(self) -> dict[str, float]:
        """All outputs. A power is its mean over the last advance."""
        return dict(zip(self.bench.outputs, self.tally.read(self._all).tolist(), strict=True))

    def __getitem__(self, name: str) -> float:
        """An output, a signal's value in effect, a node, a running total, or "time"."""
        return float(self.tally.read(self.bench.readings([name]))[0])

    def set(self, values: Settings) -> None:
        """Hold signals at values until they are set again. None hands one back to the model."""
        if not isinstance(values, Mapping):
            raise ModelError(f"The signals are {values!r:.80}. Give a mapping of name to value.")
        handles = [self.bench.handle(name) for name in values]
        numbers = [None if item is None else number(name, item) for name, item in values.items()]
        for (reference, active, start), value in zip(handles, numbers, strict=True):
            self._engine.set(reference, start if value is None else value)
            if active is not None:
                self._engine.set(active, value is not None)

    def advance(self, interval: float, values: Settings | None = None) -> dict[str, float]:
        """Set any `values`, go on by `interval` seconds, and return the outputs."""
        until = self.time + number("The interval", interval, at_least=0)
        self.bench.check_time(until)
        if values is not None:
            self.set(values)
        if interval:
            self.tally.advance(until, self.bench.step)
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
        self.bench.check_time(end)
        times = row_times(self.time, end, number("`every`", every), len(self.bench.outputs))
        recorder = Recorder(self.bench.built.program, self._engine)
        for time in map(float, times):
            if controller and (values := controller(self)) is not None:
                self.set(values)
            try:
                self.tally.advance(time, self.bench.step)
                recorder.add(self._engine.get(recorder.references)[None])
            except SimulationError as error:
                raise RunFailed(str(error), recorder.results(self.bench.built.notices)) from error
        return recorder.results(self.bench.built.notices)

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
        leads = lead_times(horizon, interval)
        result = {"time": self.time + leads}
        spreads = [
            number(name, value, at_least=0)
            for name, value in (("temperature_error", temperature_error), ("sun_error", sun_error))
        ]
        wrong = np.zeros((2, leads.size))
        if any(spreads):
            if not (seed is None or (isinstance(seed, int | np.integer) and seed >= 0)):
                raise ModelError(f"The seed is {seed!r}, but must be a whole number from 0.")
            entropy = None if seed is None else [seed, round(self.time) % 2**64]
            wrong = np.c_[spreads] * errors(np.random.default_rng(entropy), leads, 2)
        for name in names_in(names):
            if name not in self.bench.forecasts:
                raise unknown("The simulation", "forecast", name, self.bench.forecasts)
            result[name] = with_error(name, self.bench.forecasts[name].at(result["time"]), *wrong)
        return result

    def key_figures(self, tariff: Tariff = "constant") -> KeyFigures:
        """Since the start. The cost is kept for each `tariff` of electricity."""
        return self.bench.scales.figures(self.tally.numbers, tariff)

    def reset(self, start: float | None = None) -> None:
        """Begin again, at `start` or where it last began, with every override handed back."""
        time, inputs = self._beginning
        time = time if start is None else number("The start", start)
        self.bench.check_time(time)
        self._engine.reset()
        self._engine.set(self.bench.step_reference, self.bench.step)
        self.set(inputs)
        self._engine.start(time)
        self.tally.open(afresh=True)
        self._beginning = time, inputs

    def snapshot(self) -> bytes:
        """The whole state, with the overrides and key figures, for `restore`."""
        return states.pack(self.bench.digest, self.tally.numbers, self._engine.save())

    def save(self, path: str | Path) -> None:
        """Write the state to a file, which later versions of Rensei open too."""
        state = self._lasting()
        with replacing(path) as partial:
            partial.write_bytes(state)

    def restore(self, state: bytes | str | Path) -> None:
        """Go back to a snapshot or a saved file of this model. Any other changes nothing.

        If the model has Python components or FMUs it is a pickle: restore only what you trust.
        """
        place = "The state"
        if isinstance(state, str | Path):
            place, state = str(state), states.read(state)
        if not isinstance(state, bytes):
            raise ModelError(f"The state is {state!r:.80}. Give a snapshot or a file's path.")
        if state.startswith(saving.MARK):
            found = saving.unwrap(state, self.bench, place)
            if not isinstance(found, bytes):
                beginning = self._beginning
                self.reset(found["time"])
                self._beginning = beginning
                saving.adopt(found, self.bench, self.tally, place)
                return
            state = found
        numbers, native = states.unpack(state, self.bench.digest, self.tally.numbers.size, place)
        self._engine.restore(native)
        self.tally.numbers[:] = numbers

    def copy(self) -> Self:
        """An independent simulation in the same state. The model is not compiled again."""
        twin = self._blank()
        twin.restore(self.snapshot())
        return twin

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, _: object) -> Self:
        return self.copy()

    def __getstate__(self) -> bytes:
        import cloudpickle

        bench = self.bench
        recipe = bench.system, bench.weather, bench.case, bench.wanted
        return bytes(cloudpickle.dumps((recipe, self._beginning, self._lasting())))

    def __setstate__(self, state: bytes) -> None:
        recipe, self._beginning, snapshot = pickle.loads(state)
        self._attach(Bench(*recipe))
        self.restore(snapshot)

    def __repr__(self) -> str:
        return f"<Simulation at {self.time:.10g} s; signals: {', '.join(self.signals) or 'none'}>"

    def _lasting(self) -> bytes:
        return saving.wrap(self.bench, self.tally, self.snapshot())

    def _blank(self) -> Self:
        twin = object.__new__(type(self))
        twin._attach(self.bench)
        twin._beginning = self._beginning
        return twin

    def _attach(self, bench: Bench) -> None:
        self.bench = bench
        self._engine = engine_for(bench.built.program)
        self.tally = Tally(self._engine, bench.scoring)
        self._all = bench.readings(bench.outputs)


def snapshot_if_able(simulation: Simulation) -> bytes | None:
    """None for a model with a part that cannot be saved, as some FMUs cannot."""
    try:
        return simulation.snapshot()
    except RenseiError:
        return None


def another(simulation: Simulation, beginning: bytes | None) -> Simulation:
    """One more, at its start: from a snapshot that was taken there, or else by warming up."""
    twin = simulation._blank()
    if beginning is None:
        twin.reset()
    else:
        twin.restore(beginning)
    return twin


def number(name: str, value: object, *, at_least: float = -math.inf) -> float:
    """The value as a float, if it is a finite number."""
    if isinstance(value, float | Real | np.bool_) and abs(value) < 1e300:  # type: ignore[operator]
        if (result := float(value)) >= at_least:
            return result
        raise ModelError(f"{name} is {result:g}, but must be at least {at_least:g}.")
    raise ModelError(f"{name} is {value!r:.80}, but must be a finite number.")


def names_in(names: Iterable[str]) -> list[str]:
    """A lone name counts as a list of one."""
    return [names] if isinstance(names, str) else list(names)


def lead_times(horizon: float, interval: float) -> Array:
    """From 0 up to and including the horizon."""
    horizon = number("The horizon", horizon, at_least=0)
    interval = number("The interval", interval, at_least=1e-3)
    if horizon > LONGEST_FORECAST or horizon / interval >= MOST_FORECAST_TIMES:
        raise ModelError(
            f"The horizon is {horizon:g} s in intervals of {interval:g} s. Keep it within "
            f"{LONGEST_FORECAST:g} s and {MOST_FORECAST_TIMES} intervals."
        )
    return interval * np.arange(math.floor(horizon / interval + 1e-9) + 1.0)
