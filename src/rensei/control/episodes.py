"""The episodes of a batch of simulations. Both Gymnasium environments are built on this."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rensei.constants import DAY, YEAR
from rensei.control import observation_bounds
from rensei.control.checks import names_in, number
from rensei.control.episode_source import EpisodeSource, Timing
from rensei.control.forecasts import draw_errors, lead_times, with_error
from rensei.control.simulation import Settings, Simulation
from rensei.errors import ModelError, unknown
from rensei.network.model.component import Component
from rensei.runtime.batch import Batch, Run
from rensei.runtime.engine import Array
from rensei.simulation.case import Case, Tariff
from rensei.simulation.run.building import WeatherChoice

Observations = NDArray[np.float32]
Range = tuple[float, float]

_CLOCKS = {"time_of_day": DAY, "time_of_week": 7 * DAY, "time_of_year": YEAR}  # each from 0 to 1


class Draw(NamedTuple):
    """What is chosen for one episode."""

    weather: int  # its place in the list
    position: int  # of the start, in steps after the earliest
    parameters: dict[str, float]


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
        weather: WeatherChoice | Sequence[WeatherChoice] = None,
        inputs: Settings | None = None,
        case: Case | dict[str, Any] | None = None,
        parameters: Mapping[str, Range] | None = None,
        noise: Mapping[str, float] | None = None,
        bounds: Mapping[str, Range] | None = None,
        reward: Callable[[Simulation, float], float] | None = None,
        max_episode_steps: int | None = None,
    ) -> None:
        self._actions, self._observed = names_in(actions), names_in(observations)
        self._forecast = names_in(forecasts)
        if not (self._actions and self._observed + self._forecast):
            raise ModelError("An environment needs an action and an observation. Name some.")
        if len(set(self._actions)) < len(self._actions):
            raise ModelError(f"The actions are {self._actions}. Name each once.")
        if not (reward is None or callable(reward)):
            raise ModelError(f"reward is {reward!r:.80}. Give a function, or else `weights`.")
        step, self.tariff, self._reward = number("The step", step, at_least=1e-3), tariff, reward
        length = max(1, math.ceil(number("`days`", days, at_least=1e-6) * DAY / step - 1e-6))
        if max_episode_steps is not None:  # as `gymnasium.make_vec` passes it on
            length = min(length, int(number("max_episode_steps", max_episode_steps, at_least=1)))
        self._leads = lead_times(horizon, step)
        self._timing = Timing(step, length, self._leads.size)
        deviations = {"temperature_error": temperature_error, "sun_error": sun_error}
        self._deviations = [number(name, value, at_least=0) for name, value in deviations.items()]
        weights = {"cost": 1.0, "discomfort": 1.0} if weights is None else weights
        self._penalties = {it: -number(f"The weight of {it}", weights[it]) for it in weights}
        self._ranges = _ranges("parameters", parameters)
        self._noise = self._sensor_noise(noise)
        clocks = enumerate(map(_CLOCKS.get, self._observed))
        self._clocks = [(column, period) for column, period in clocks if period]
        ahead = [f"{name}+{lead:g}" for name in self._forecast for lead in self._leads]
        self.names = self._observed + ahead

        first, last = start if isinstance(start, Sequence) and len(start) == 2 else (start, None)
        self._options: dict[str, Any] = {"inputs": inputs, "overrides": self._actions, "case": case}
        self._sources = [
            self._source(model, item, first, last)
            for item in (weather if isinstance(weather, list | tuple) else [weather])
        ]
        if not self._sources:
            raise ModelError("weather is an empty list. Name a file, or leave it out.")
        source = self._sources[0]
        for end in 0, 1:  # so that a wrong name or range is refused now
            values = {name: ends[end] for name, ends in self._ranges.items()}
            source.simulation._compiled.system.with_values(values)
        self.simulations = [source.take() for _ in range(count)]
        self.draws = [Draw(0, 0, {})] * count
        self._ends = np.full(count, -np.inf)
        self._windows = [source.forecasts(0, length)] * count
        self._bind()
        limits = [source.simulation.signals[name][1:3] for name in self._actions]
        self.lowest, self.highest = np.transpose(limits)
        self.bounds = self._bounds(_ranges("bounds", bounds))

    def draw(self, rng: np.random.Generator, options: Mapping[str, Any] | None) -> Draw:
        weather = int(rng.integers(len(self._sources))) if len(self._sources) > 1 else 0
        position = self._sources[weather].choose_start(rng, options)
        values = {name: float(rng.uniform(*ends)) for name, ends in self._ranges.items()}
        return Draw(weather, position, values)

    def drawn(self, index: int) -> dict[str, float]:
        """An episode's parameters, and its weather's place in the list if there are several."""
        weather, _, parameters = self.draws[index]
        return parameters | ({"weather": weather} if len(self._sources) > 1 else {})

    def prepare(self, index: int, draw: Draw) -> None:
        """Give a place in the batch the model and the weather of its next episode."""
        source, old = self._sources[draw.weather], self.simulations[index]
        is_same = draw.weather == self.draws[index].weather and not draw.parameters
        if draw.parameters:
            compiled, start = source.simulation._compiled, source.time_at(draw.position)
            model = compiled.system.with_values(draw.parameters)
            source = self._source(model, compiled.weather, start, None)
        elif not is_same:
            self._sources[self.draws[index].weather].give_back(old)
        if not is_same:
            self.simulations[index] = simulation = source.take()
            self.batch.replace(index, self._run(simulation))
        position = 0 if draw.parameters else draw.position
        self.draws[index] = draw
        self._windows[index] = source.forecasts(position, self._timing.length)

    def begin(self, index: int) -> None:
        """Start the episode that was prepared. Different places may do so on different threads."""
        simulation, draw = self.simulations[index], self.draws[index]
        if not draw.parameters:
            self._sources[draw.weather].begin(simulation, draw.position)
        self.batch.values[index] = simulation._tally.read(self.batch.runs[index].readings)
        self._ends[index] = simulation.time + (self._timing.length - 0.5) * self._timing.step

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

    def rewards(self) -> Array:
        """Those of the last step."""
        if self._reward is None:
            return self.batch.gains.copy()
        pairs = zip(self.simulations, self.batch.gains.tolist(), strict=True)
        return np.array([number("The reward", self._reward(*pair)) for pair in pairs])

    def observe(self, rngs: Sequence[np.random.Generator]) -> Observations:
        """A row for each simulation: the observed values, then the forecasts, with their errors."""
        self._warn()
        values, measured = self.batch.values, len(self._observed)
        result = np.empty((len(values), len(self.names)), dtype=np.float32)
        result[:, :measured] = values[:, 1:]
        for position, period in self._clocks:
            result[:, position] = values[:, 0] % period / period
        if self._forecast:
            result[:, measured:] = self._forecasts(rngs).reshape(len(values), -1)
        if self._noise is not None:
            result[:, :measured] += self._noise * [rng.standard_normal(measured) for rng in rngs]
        np.minimum(np.maximum(result, self.bounds[0]), self.bounds[1], out=result)
        return result

    def __getstate__(self) -> dict[str, Any]:
        bound = "batch", "_action_values"
        return {name: value for name, value in vars(self).items() if name not in bound}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._bind()

    def _source(
        self, model: Component | str | Path, weather: Any, first: Any, last: float | None
    ) -> EpisodeSource:
        simulation = Simulation(model, weather=weather, start=first, **self._options)
        return EpisodeSource(simulation, last, self._timing, self._forecast)

    def _forecasts(self, rngs: Sequence[np.random.Generator]) -> Array:
        step, length, _ = self._timing
        steps = (length + (self.batch.values[:, 0] - self._ends) / step).astype(np.intp).tolist()
        ahead = np.array([rows[at] for rows, at in zip(self._windows, steps, strict=True)])
        if any(self._deviations):
            drawn = np.stack([draw_errors(rng, self._leads, 2) for rng in rngs], axis=1)
            errors = [size * rows for size, rows in zip(self._deviations, drawn, strict=True)]
            for position, name in enumerate(self._forecast):
                ahead[:, position] = with_error(name, ahead[:, position], *errors)
        return ahead

    def _sensor_noise(self, noise: Mapping[str, float] | None) -> Array | None:
        """The standard deviation of each observation."""
        if not (given := _table("noise", noise)):
            return None
        for name in given.keys() - set(self._observed):
            raise unknown("noise: the environment", "observation", name, self._observed)
        sizes = (
            number(f"The noise of {it}", given.get(it, 0), at_least=0) for it in self._observed
        )
        return np.array(list(sizes))

    def _bounds(self, given: Mapping[str, Range]) -> NDArray[np.float32]:
        """A row of the lowest and one of the highest observations."""
        for name in given.keys() - (known := self._observed + self._forecast):
            raise unknown("bounds: the environment", "observation or forecast", name, known)
        ranges = [given.get(name) or self._range_of_output(name) for name in self._observed]
        for column, name in enumerate(self._forecast):
            ranges += [given.get(name) or self._range_of_forecast(column)] * self._leads.size
        return np.array(ranges, dtype=np.float32).T.copy()

    def _range_of_output(self, name: str) -> Range:
        if name in _CLOCKS:
            return 0.0, 1.0
        cases = [source.simulation._compiled for source in self._sources]
        if self._ranges or (self._noise is not None and self._noise[self._observed.index(name)]):
            return observation_bounds.of_unit(cases[0].variables[name].quantity.unit)
        return observation_bounds.hull(observation_bounds.of_output(it, name) for it in cases)

    def _range_of_forecast(self, column: int) -> Range:
        name = self._forecast[column]
        has_error = with_error(name, np.ones(1), *np.c_[self._deviations]) != 1
        if has_error or (self._ranges and not name.startswith("weather.")):
            return observation_bounds.of_unit(self.simulations[0].forecasts[name])
        tables = (source.table[:, column] for source in self._sources)
        return observation_bounds.hull((table.min(), table.max()) for table in tables)

    def _warn(self) -> None:
        """Give new notices. To save time, the simulations take turns until their episodes end."""
        self._turn = (self._turn + 1) % len(self.simulations)
        for simulation in self.simulations if self.is_over(0) else [self.simulations[self._turn]]:
            simulation._warn()

    def _run(self, simulation: Simulation) -> Run:
        compiled = simulation._compiled
        read = ["time", *("time" if name in _CLOCKS else name for name in self._observed)]
        references = [compiled.references_of(name) for name in self._actions]
        inputs = [item.value for item in references]
        inputs += [item.active for item in references if item.active is not None]
        weights = compiled.scales.weights(self._penalties, self.tariff)
        variables = np.array(inputs, dtype=np.int32), compiled.readings(read)
        return Run(simulation._tally, compiled.step, *variables, weights)

    def _bind(self) -> None:
        """Make the batch and the array views. They hold addresses, and so cannot be pickled."""
        self._turn = 0
        for simulation, draw in zip(self.simulations, self.draws, strict=True):
            if not draw.parameters:  # unpickled ones, too, give each notice once for all
                simulation._told = self._sources[draw.weather].simulation._told
        self.batch = Batch(list(map(self._run, self.simulations)), self._timing.step)
        self.batch.actions[:] = 1.0
        self._action_values = self.batch.actions[:, : len(self._actions)]


def _table(label: str, given: Mapping[str, Any] | None) -> Mapping[str, Any]:
    if not isinstance(given, Mapping | None):
        raise ModelError(f"{label} is {given!r:.80}. Give a mapping by name.")
    return given or {}


def _ranges(label: str, given: Mapping[str, Range] | None) -> dict[str, Range]:
    result = {}
    for name, ends in _table(label, given).items():
        if np.shape(ends) != (2,):
            raise ModelError(f"{label}: {name} is {ends!r:.80}. Give its lowest and highest value.")
        lowest = number(f"{label}: the lowest {name}", ends[0])
        result[name] = lowest, number(f"{label}: the highest {name}", ends[1], at_least=lowest)
    return result
