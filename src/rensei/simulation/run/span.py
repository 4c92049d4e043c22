"""The start and end of a run, and the times of its rows of results."""

import math
from numbers import Real

import numpy as np

from rensei.constants import DAY, HOUR
from rensei.coupling.codegen.program import Executable
from rensei.errors import ModelError
from rensei.runtime.engine import Array
from rensei.simulation.run.building import Runnable
from rensei.simulation.run.inputs import Inputs
from rensei.simulation.run.step_choice import experiment_of, step_choice_of

DEFAULT_DAYS = 7  # with neither weather nor input series
MAX_STEPS = 1e9
MAX_ROWS = 2e7
MAX_VALUES = 5e9  # in the results of one run


def stated_span(program: Executable) -> tuple[float, float | None]:
    """The start and the stop (s) that the model asks for."""
    experiment = experiment_of(program)
    return experiment.start, experiment.stop


def row_interval(program: Executable, span: float) -> float:
    """The time (s) between rows of results, unless the user gives it."""
    choice = step_choice_of(program)
    return choice.row_interval(span) if choice else HOUR


def span_of(
    built: Runnable, series: Inputs, start: float | None, days: float | None
) -> tuple[float, float]:
    """The start and end (s): as given, or else from the weather, the inputs or the model."""
    first, last = stated_span(built.program)
    if built.weather:
        first, last = built.weather.start, built.weather.end
    elif series.knots.size > 1:
        first, last = series.knots[[0, -1]].tolist()
    start = first if start is None else start
    if not (isinstance(start, Real) and math.isfinite(start)):
        raise ModelError(f"The start is {start!r}, but must be a finite number of seconds.")
    if days is None:
        return start, last if last is not None and last > start else start + DEFAULT_DAYS * DAY
    if not (isinstance(days, Real) and 1e-10 <= days < math.inf):
        raise ModelError(f"`days` is {days!r}, but must be a number above 0, at least 1e-10.")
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


def check_days(days: float) -> None:
    """Check the `days` of a sweep or a fit, before any of its runs."""
    if not (isinstance(days, Real) and 0 < days < math.inf):
        raise ModelError(f"`days` is {days!r}, but must be a number above 0.")


def check_steps(built: Runnable, span: float) -> None:
    outline = built.program.outline
    steps = (span + outline.warm_up * DAY * bool(built.weather)) / outline.step
    if steps > MAX_STEPS:
        raise ModelError(
            f"The run would take {steps:.3g} steps of {outline.step:g} s, which is more than "
            f"{MAX_STEPS:g}. Lengthen the step, or shorten the run."
        )


def reading_times(start: float, rows: Array, every: float, step: float) -> Array:
    """When the hourly meters are read after the start. No step is cut for them.

    These are rows if those fall on whole hours from the start. Otherwise they are points of the
    grid, an hour or a little more apart.
    """
    if (count := HOUR / every).is_integer():
        times = rows[int(count) - 1 : -1 : int(count)]
    else:
        interval = step * math.ceil(HOUR / step - 1e-9)
        first, last = math.floor(start / interval + 1e-6), math.ceil(rows[-1] / interval - 1e-6)
        times = interval * np.arange(first + 1, last)
    return np.append(times, rows[-1])


def row_times(start: float, end: float, every: float, columns: int) -> Array:
    """The times of the rows after the first."""
    if not isinstance(every, Real):
        raise ModelError(f"`every` is {every!r}, but must be a number of seconds.")
    if not 1e-3 <= every < math.inf:
        raise ModelError(f"`every` is {every:g} s, but must be at least 0.001 s.")
    count = max(1, math.ceil((end - start) / every - 1e-6))
    if count > MAX_ROWS or count * columns > MAX_VALUES:
        raise ModelError(
            f"The results would have {count:g} rows of {columns} columns, which is more than "
            f"{MAX_ROWS:g} rows or {MAX_VALUES:g} values. Shorten the run, or ask for fewer "
            "rows with `every`."
        )
    return np.append(start + every * np.arange(1, count), end)
