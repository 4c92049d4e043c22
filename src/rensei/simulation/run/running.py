"""`run` and `steady_state`: simulate a model from its start to its end."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from time import perf_counter

import numpy as np

from rensei.coupling.codegen.variables import Kind
from rensei.coupling.flatten.meters import Metering
from rensei.errors import SimulationError
from rensei.network.model.component import Component
from rensei.runtime.engine import Array, Engine
from rensei.simulation.external.engine import ExternalEngine, engine_for
from rensei.simulation.figures.tables import Outputs
from rensei.simulation.run.building import Runnable, WeatherChoice, build
from rensei.simulation.run.initial_state import start_run
from rensei.simulation.run.inputs import InputChoice, Inputs
from rensei.simulation.run.keyboard_interrupt import InterruptListener
from rensei.simulation.run.recorder import Recorder
from rensei.simulation.run.results import Results
from rensei.simulation.run.span import check_steps, reading_times, row_interval, row_times, span_of
from rensei.text import TimeSeries

_BLOCK = 100_000  # the most values that are read at once, so that they fit the CPU's cache
_SLICE = 0.1  # s of computing between reports of progress


class RunFailed(SimulationError):  # noqa: N818
    """A run stopped part-way. `results` holds the rows up to there."""

    def __init__(self, message: str, results: Results) -> None:
        super().__init__(message)
        self.results = replace(results, stopped=message)


class RunInterrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `results` holds the rows up to there."""

    def __init__(self, results: Results) -> None:
        super().__init__()
        self.results = replace(results, stopped="The run was stopped with Ctrl-C.")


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
    outputs: Outputs = None,
) -> Results:
    """Simulate a model, with a row of results at the start and after each hour, or `every` s.

    `inputs` is a file, a table or a mapping, with `time` (s) and a column or a number for any
    of the model's inputs; they ramp between rows, or `hold` their values. The run covers the
    weather, or else the inputs, unless `start` (s) and `days` say otherwise. `progress` is told
    the share that is done. If the run fails or is stopped, the exception has the `results` so far.
    `outputs` keeps only the columns with these names, in which `*` stands for any text.
    """
    built = build(model, weather, metering=Metering.ALL, outputs=outputs)
    return run_build(
        built, inputs, hold=hold, start=start, days=days, every=every, progress=progress
    )


def run_build(
    built: Runnable,
    inputs: InputChoice | TimeSeries = None,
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
    start, end = span_of(built, series, start, days)
    series.place(start, end)
    every = row_interval(built.program, end - start) if every is None else every
    rows = row_times(start, end, every, len(built.program.of_kind(Kind.OUTPUT)))
    check_steps(built, end - start)
    engine = _prepared(built, series, start, parameters or {})
    if isinstance(engine, ExternalEngine):
        engine.expect(start, end)
    with InterruptListener(engine) as listener:
        series.notices += listener.during(partial(start_run, built.program, engine, start))
        recorder = Recorder(built, engine, series.year)
        results = partial(recorder.results, (*built.weather_notices, *series.notices))
        hours = rows[-1:]
        if built.program.outline.meters:
            hours = reading_times(start, rows, every, built.program.outline.step)
        try:
            for share in _slices(listener, recorder, series, start, rows, hours):
                if progress:
                    progress(share)
        except SimulationError as error:
            raise RunFailed(str(error), results()) from None
        except KeyboardInterrupt:
            raise RunInterrupted(results()) from None
    return results()


def _slices(
    listener: InterruptListener,
    recorder: Recorder,
    series: Inputs,
    start: float,
    rows: Array,
    hours: Array,
) -> Iterator[float]:
    """Run and record the rows in batches. After each, yield the share of the run that is done.

    The engine also stops at the `hours` of the meters, and where an input changes its slope.
    """
    knots = series.knots[(series.knots > start) & (series.knots < rows[-1])]
    stops = _merged(_merged(rows, knots), hours)
    is_row, is_hour = np.zeros((2, stops.size), dtype=bool)
    is_row[np.searchsorted(stops, rows)] = is_hour[np.searchsorted(stops, hours)] = True
    # A batch ends with its month, so that all meters can be read there.
    ends = np.append(
        np.searchsorted(stops, recorder.meters.expect(start, rows[-1])) + 1, stops.size
    )
    starts = np.concatenate([[start], stops])
    engine, done, size = listener.engine, 0, 1
    while done < stops.size:
        began, part = perf_counter(), slice(done, min(done + size, int(ends[ends > done][0])))
        inputs = series.over(starts[part])
        values = listener.during(partial(engine.run, stops[part], inputs, recorder.references))
        recorder.add(values, is_row[part][: len(values)], is_hour[part][: len(values)])
        if len(values):
            recorder.meters.has_reached(stops[done + len(values) - 1])
        if listener.pressed:
            raise KeyboardInterrupt
        if (done := done + len(values)) < part.stop:
            raise SimulationError(engine.message)
        growth = min(_SLICE / (perf_counter() - began + 1e-9), 16)
        size = min(max(int(growth * size), 1), _BLOCK // len(recorder.references) + 1)
        yield done / stops.size


def _merged(times: Array, others: Array) -> Array:
    """Sorted times, with those of the others that they lack. None of these is after the last."""
    places = np.searchsorted(times, others)
    is_new = times[places] != others
    return np.insert(times, places[is_new], others[is_new])


def steady_state(
    model: Component,
    *,
    weather: WeatherChoice = None,
    inputs: InputChoice = None,
    time: float | None = None,
) -> Results:
    """The one row that the model settles on if inputs and weather stay as they are at `time`."""
    built = build(model, weather, metering=Metering.ALL)
    series = _series(built, inputs, hold=False)
    time = span_of(built, series, time, None)[0]
    series.place(time, time)
    engine = _prepared(built, series, time, {})
    engine.start(time)
    engine.switch()
    engine.steady()
    notices = (*built.weather_notices, *series.notices)
    if built.program.of_kind(Kind.DISCRETE):
        notices += ("In a steady state, switches and sampled controllers stay as they start.",)
    return Recorder(built, engine, series.year).results(notices)


def _series(built: Runnable, inputs: InputChoice | TimeSeries, *, hold: bool) -> Inputs:
    program = built.program
    interpolation = "held" if hold else program.outline.interpolation
    series = Inputs(
        inputs, program.of_kind(Kind.INPUT), interpolation=interpolation, weather=built.weather
    )
    if hold and not series.knots.size:
        series.notices.insert(0, "There are no input series, so `hold` has no effect.")
    return series


def _prepared(
    built: Runnable, series: Inputs, start: float, parameters: Mapping[int, float]
) -> Engine:
    engine = engine_for(built.program)
    values = series.over(np.array([start]))[0][0]
    inputs = (variable.reference for variable in built.program.of_kind(Kind.INPUT))
    for reference, value in *parameters.items(), *zip(inputs, values, strict=True):
        engine.set(reference, value)
    return engine
