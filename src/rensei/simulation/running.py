"""Whole runs."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from time import perf_counter

import numpy as np

from rensei.coupling.variables import Kind
from rensei.errors import ModelError, SimulationError
from rensei.network.component import Component
from rensei.runtime.engine import Array, Engine
from rensei.simulation.building import Build, WeatherChoice, build
from rensei.simulation.guests import GuestEngine, engine_for, row_interval, stated_span
from rensei.simulation.inputs import InputChoice, Inputs
from rensei.simulation.recorder import Recorder
from rensei.simulation.results import Results

DAY = 86400.0  # s
DEFAULT_DAYS = 7  # with neither weather nor input series
MOST_STEPS = 1e9
MOST_ROWS = 2e7
MOST_VALUES = 5e9  # in the results of one run
_BLOCK = 250_000  # values that are read at once
_SLICE = 0.05  # s of computing between looks at the keyboard


class RunFailed(SimulationError):  # noqa: N818
    """A run stopped part-way. `results` holds the rows up to there."""

    def __init__(self, message: str, results: Results) -> None:
        super().__init__(message)
        self.results = replace(results, stopped=message)


def run(
    model: Component,
    *,
    weather: WeatherChoice = None,
    inputs: InputChoice = None,
    hold: bool = False,
    start: float | None = None,
    days: float | None = None,
    every: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> Results:
    """Simulate a model, with a row of results at the start and after each hour, or `every` s.

    `inputs` is a CSV file, a table or a mapping, with `time` (s) and a column or a number for any
    of the model's inputs; they ramp between rows, or `hold` their values. The run covers the
    weather, or else the inputs, unless `start` (s) and `days` say otherwise. `progress` is told
    the share that is done.
    """
    return run_build(
        build(model, weather),
        inputs,
        hold=hold,
        start=start,
        days=days,
        every=every,
        progress=progress,
    )


def run_build(
    built: Build,
    inputs: InputChoice = None,
    *,
    hold: bool = False,
    start: float | None = None,
    days: float | None = None,
    every: float | None = None,
    progress: Callable[[float], object] | None = None,
    parameters: Mapping[int, float] | None = None,
) -> Results:
    """As `run`, for a model that is compiled already; `parameters` go by their references."""
    series = _series(built, inputs, hold=hold)
    start, end = _span(built, series, start, days)
    every = row_interval(built.program, end - start) if every is None else every
    rows = _row_times(start, end, every, len(built.program.of_kind(Kind.OUTPUT)))
    _check_steps(built, end - start)
    engine = _started(built, series, start, end, parameters or {})
    recorder = Recorder(built.program, engine)
    notices = (*built.notices, *series.notices)

    stops = np.union1d(rows, series.knots[(series.knots > start) & (series.knots < end)])
    starts, is_row = np.concatenate([[start], stops]), np.isin(stops, rows)
    done, size = 0, 1
    while done < stops.size:
        began, part = perf_counter(), slice(done, min(done + size, stops.size))
        values = engine.run(stops[part], series.over(starts[part]), recorder.references)
        recorder.add(values[is_row[part][: len(values)]])
        if (done := done + len(values)) < part.stop:
            raise RunFailed(engine.message, recorder.results(notices, built.weather))
        if perf_counter() - began < _SLICE / 2:
            size = min(2 * size, _BLOCK // len(recorder.references) + 1)
        if progress:
            progress(done / stops.size)
    return recorder.results(notices, built.weather)


def steady_state(
    model: Component,
    *,
    weather: WeatherChoice = None,
    inputs: InputChoice = None,
    time: float | None = None,
) -> Results:
    """The one row that the model settles on if inputs and weather stay as they are at `time`."""
    built = build(model, weather)
    series = _series(built, inputs, hold=False)
    engine = _started(built, series, _span(built, series, time, None)[0], None, {})
    engine.switch()
    engine.steady()
    return Recorder(built.program, engine).results((*built.notices, *series.notices), built.weather)


def _series(built: Build, inputs: InputChoice, *, hold: bool) -> Inputs:
    zone = built.weather.time_zone if built.weather else None
    return Inputs(inputs, built.program.of_kind(Kind.INPUT), held=hold, time_zone=zone)


def _started(
    built: Build, series: Inputs, start: float, end: float | None, parameters: Mapping[int, float]
) -> Engine:
    engine = engine_for(built.program)
    for reference, value in parameters.items():
        engine.set(reference, value)
    if end is not None and isinstance(engine, GuestEngine):
        engine.expect(start, end)
    values = series.over(np.array([start]))[0][0]
    for variable, value in zip(built.program.of_kind(Kind.INPUT), values, strict=True):
        engine.set(variable.reference, value)
    engine.start(start)
    return engine


def _span(
    built: Build, series: Inputs, start: float | None, days: float | None
) -> tuple[float, float]:
    first, last = stated_span(built.program)
    if built.weather:
        first, last = built.weather.start, built.weather.end
    elif series.knots.size > 1:
        first, last = series.knots[[0, -1]].tolist()
    start = first if start is None else start
    if not math.isfinite(start):
        raise ModelError(f"The start is {start}, but must be a finite number of seconds.")
    if days is None:
        return start, last if last is not None and last > start else start + DEFAULT_DAYS * DAY
    if not 0 < days < math.inf:
        raise ModelError(f"`days` is {days:g}, but must be a number above 0.")
    end = start + days * DAY
    if built.weather and built.weather.end - built.weather.start < 365 * DAY:
        covered = built.weather.start, built.weather.end
        if start < covered[0] or end > covered[1]:
            raise ModelError(
                f"The run goes from day {start / DAY:g} to day {end / DAY:g}, but "
                f"{built.weather.name} covers days {covered[0] / DAY:g} to {covered[1] / DAY:g}. "
                "Shorten the run."
            )
    return start, end


def _check_steps(built: Build, span: float) -> None:
    system = built.program.equations.assembly.system
    steps = (span + system.warm_up * DAY * bool(built.weather)) / system.step
    if steps > MOST_STEPS:
        raise ModelError(
            f"The run would take {steps:.3g} steps of {system.step:g} s, which is more than "
            f"{MOST_STEPS:g}. Lengthen the step, or shorten the run."
        )


def _row_times(start: float, end: float, every: float, columns: int) -> Array:
    """The times of the rows after the first."""
    if not 1e-3 <= every < math.inf:
        raise ModelError(f"`every` is {every:g} s, but must be at least 0.001 s.")
    count = max(1, math.ceil((end - start) / every - 1e-6))
    if count > MOST_ROWS or count * columns > MOST_VALUES:
        raise ModelError(
            f"The results would have {count:g} rows of {columns} columns, which is more than "
            f"{MOST_ROWS:g} rows or {MOST_VALUES:g} values. Shorten the run, or ask for fewer "
            "rows with `every`."
        )
    return np.append(start + every * np.arange(1, count), end)
