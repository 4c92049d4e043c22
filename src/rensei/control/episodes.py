"""The episodes of a batch of simulations. Both Gymnasium environments are built on this."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from rensei.constants import DAY, YEAR
from rensei.control.checks import names_in, number
from rensei.control.forecasts import draw_errors, lead_times, with_error
from rensei.control.simulation import Settings, Simulation, new_at_start, try_snapshot
from rensei.errors import ModelError, unknown
from rensei.network.model.component import Component
from rensei.runtime.batch import Batch
from rensei.simulation.case import Case, Tariff
from rensei.simulation.run.building import WeatherChoice

Observations = NDArray[np.float32]

_CLOCKS = {"time_of_day": DAY, "time_of_week": 7 * DAY, "time_of_year": YEAR}  # each from 0 to 1
_SNAPSHOT_INTERVAL = DAY / 3  # s between the snapshots that episodes start from
_MAX_VALUES = 5e7  # in the table of forecasts, which is computed in advance


class Episodes:
    """Starts, actions and observations of `count` simulations. See `Environment` for the rest."""

    _turn: int  # the simulation that is asked for its notices next

    def __init__(
        self,
        count: int,
        model: Component | str | Path,
        actions: Iterable[str],
        observations: Iterable[str],
        *,
        forecasts: Iterable[str] = (),
        horizon: float = 0.0,
        step: float = 900.0,
        days: float = 7.0,
        start: float | tuple[float, float] | None = None,
        weights: Mapping[str, float] | None = None,
        tariff: Tariff = "constant",
        temperature_error: float = 0.0,
        sun_error: float = 0.0,
        weather: WeatherChoice = None,
        inputs: Settings | None = None,
        case: Case | dict[str, Any] | None = None,
    ) -> None:
        self._actions, self._observed = names_in(actions), names_in(observations)
        self._forecast = names_in(forecasts)
        if not (self._actions and self._observed + self._forecast):
            raise ModelError("An environment needs an action and an observation. Name some.")
        if len(set(self._actions)) < len(self._actions):
            raise ModelError(f"The actions are {self._actions}. Name each once.")
        self._step, self.tariff = number("The step", step, at_least=1e-3), tariff
        self.length = max(1, math.ceil(number("`days`", days, at_least=1e-6) * DAY / step - 1e-6))
        self._leads = lead_times(horizon, step)
        deviations = {"temperature_error": temperature_error, "sun_error": sun_error}
        self._deviations = [number(name, value, at_least=0) for name, value in deviations.items()]
        first, last = start if isinstance(start, Sequence) and len(start) == 2 else (start, None)
        simulation = Simulation(
            model, weather=weather, start=first, inputs=inputs, overrides=self._actions, case=case
        )
        self._first = first = simulation.time
        last = first if last is None else number("The last start", last, at_least=first)
        self._starts = math.floor((last - first) / step + 1e-9) + 1
        simulation._compiled.check_time(first + (self._starts - 1 + self.length) * step)
        weights = {"cost": 1.0, "discomfort": 1.0} if weights is None else weights
        penalties = {name: -number(f"The weight of {name}", weights[name]) for name in weights}
        self._weights = simulation._compiled.scales.weights(penalties, tariff)
        self._forecast_table = self._tabulate(simulation)
        clocks = enumerate(map(_CLOCKS.get, self._observed))
        self._clocks = [(column, period) for column, period in clocks if period]
        limits = [simulation.signals[name][1:3] for name in self._actions]
        self.lowest, self.highest = np.transpose(limits)
        ahead = [f"{name}+{lead:g}" for name in self._forecast for lead in self._leads]
        self.names = self._observed + ahead
        beginning = try_snapshot(simulation)
        others = [new_at_start(simulation, beginning) for _ in range(count - 1)]
        self.simulations = [simulation, *others]
        self._bind()
        self._stride = max(1, int(_SNAPSHOT_INTERVAL // step))
        self._snapshots = [beginning] if beginning else []
        for position in range(self._stride, self._starts if beginning else 0, self._stride):
            simulation.advance(self._first + position * step - simulation.time)
            self._snapshots.append(simulation.snapshot())
        self._ends = np.full(count, -np.inf)

    def choose_start(self, rng: np.random.Generator, options: Mapping[str, Any] | None) -> int:
        """The start, in steps after the earliest: random, unless the options give a "start"."""
        if not options or options.get("start") is None:
            return int(rng.integers(self._starts))
        position = round((number("The start", options["start"]) - self._first) / self._step)
        if not 0 <= position < self._starts:
            raise ModelError(
                f"The start is {options['start']:g} s, but the environment was made for starts "
                f"from {self._first:g} s to {self._first + (self._starts - 1) * self._step:g} s. "
                "Give it a wider `start`."
            )
        return position

    def begin(self, index: int, position: int) -> None:
        """Start an episode `position` steps after the earliest start.

        The simulation is put in the state that the model's own controllers reach by then.
        """
        simulation, time = self.simulations[index], self._first + position * self._step
        if self._snapshots:
            simulation.restore(self._snapshots[position // self._stride])
            if position % self._stride:
                simulation._tally.advance(time, simulation._compiled.step)
            simulation._tally.open(afresh=True)
        else:
            simulation.reset(time)
        self.batch.values[index] = simulation._tally.read(self._readings)
        self._ends[index] = time + (self.length - 0.5) * self._step

    def is_over(self, index: int) -> bool:
        return bool(self.simulations[index].time > self._ends[index])

    def act(self, actions: ArrayLike) -> None:
        """Set the actions for the next step, clipped to their limits."""
        try:
            given = np.asarray(actions, dtype=float).reshape(self._action_values.shape)
        except (TypeError, ValueError):
            given = np.array(math.nan)
        if not np.isfinite(given).all():
            raise ModelError(
                f"The action is {actions!r:.200}. Give each environment one finite number for "
                f"each of {', '.join(self._actions)}."
            )
        np.minimum(np.maximum(given, self.lowest), self.highest, out=self._action_values)

    def observe(self, rngs: Sequence[np.random.Generator]) -> Observations:
        """A row for each simulation: the observed values, then the forecasts with their errors."""
        self._warn()
        values, measured = self.batch.values, len(self._observed)
        result = np.empty((len(values), len(self.names)), dtype=np.float32)
        result[:, :measured] = values[:, 1:]
        for position, period in self._clocks:
            result[:, position] = values[:, 0] % period / period
        if self._forecast:
            positions = ((values[:, 0] - self._first) / self._step + 0.5).astype(np.intp)
            ahead = self._windows[positions]
            if any(self._deviations):
                drawn = np.stack([draw_errors(rng, self._leads, 2) for rng in rngs], axis=1)
                errors = [size * rows for size, rows in zip(self._deviations, drawn, strict=True)]
                for position, name in enumerate(self._forecast):
                    ahead[:, position] = with_error(name, ahead[:, position], *errors)
            result[:, measured:] = ahead.reshape(len(values), -1)
        return result

    def __getstate__(self) -> dict[str, Any]:
        bound = "batch", "_action_values", "_windows"
        return {name: value for name, value in vars(self).items() if name not in bound}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._bind()

    def _warn(self) -> None:
        """Give new notices. To save time, the simulations take turns until their episodes end."""
        self._turn = (self._turn + 1) % len(self.simulations)
        for simulation in self.simulations if self.is_over(0) else [self.simulations[self._turn]]:
            simulation._warn()

    def _tabulate(self, simulation: Simulation) -> NDArray[np.float64]:
        """Each forecast at every step that an episode can see."""
        known = simulation._compiled.forecasts
        count = self._starts + self.length + self._leads.size
        if count * len(self._forecast) > _MAX_VALUES:
            raise ModelError(
                f"The forecasts would take {count * len(self._forecast):g} values. Use a longer "
                "step, shorter episodes, or a narrower `start`."
            )
        table = np.empty((count, len(self._forecast)))
        for position, name in enumerate(self._forecast):
            if name not in known:
                raise unknown("The environment", "forecast", name, known)
            table[:, position] = known[name].at(self._first + self._step * np.arange(count))
        return table

    def _bind(self) -> None:
        """Make the batch and the array views. They hold addresses, and so cannot be pickled."""
        compiled = self.simulations[0]._compiled
        model_step = compiled.step
        read = ["time", *("time" if name in _CLOCKS else name for name in self._observed)]
        self._readings = compiled.readings(read)
        references = [compiled.references_of(name) for name in self._actions]
        inputs = [item.value for item in references]
        inputs += [item.active for item in references if item.active is not None]
        self._turn = 0
        for simulation in self.simulations:  # so that each notice is given once for all
            simulation._told = self.simulations[0]._told
        tallies = [simulation._tally for simulation in self.simulations]
        self.batch = Batch(tallies, inputs, self._readings, self._weights, self._step, model_step)
        self.batch.actions[:] = 1.0
        self._action_values = self.batch.actions[:, : len(references)]
        self._windows = sliding_window_view(self._forecast_table, self._leads.size, axis=0)
