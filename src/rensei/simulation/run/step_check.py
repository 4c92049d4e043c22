"""Run a model again at a shorter step, and compare the main figures of the two runs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rensei.constants import DAY, KILOWATT_HOUR
from rensei.errors import ModelError, RenseiError
from rensei.simulation.run.building import Build, build
from rensei.simulation.run.results import Results
from rensei.simulation.run.running import run_build
from rensei.simulation.run.step_choice import step_choice_of
from rensei.text import TimeSeries

_DIVISOR = 10
_SHARE = 0.01  # of an energy, or of the size of any other output, that is a large change
_NEGLIGIBLE = 1e-4  # of the largest energy
_KELVINS = {"min": 0.5, "mean": 0.2, "max": 0.5}  # that are a large change
_MAX_NAMED = 3  # in the notice
_WORDS = {"min": "lowest", "mean": "mean", "max": "highest", "total": "total"}


class Change(NamedTuple):
    """One figure in both runs. A change beyond `limit`, in the figure's unit, is large."""

    output: str
    statistic: str
    unit: str
    value: float
    at_shorter_step: float
    limit: float

    @property
    def change(self) -> float:
        return self.at_shorter_step - self.value

    @property
    def is_large(self) -> bool:
        return abs(self.change) > self.limit

    @property
    def label(self) -> str:
        return f"{_WORDS[self.statistic]} {self.output}"

    def in_words(self) -> str:
        """The change in kelvins for a temperature, and otherwise as a share if that is telling."""
        if self.unit == "degC":
            return f"{self.change:+z.2f} K"
        if abs(self.change) < abs(self.value):
            return f"{100 * self.change / abs(self.value):+z.2f} %"
        return f"{self.change:+z.3g} {self.unit}".removesuffix(" 1")


@dataclass(frozen=True)
class StepCheck:
    """The two steps (s), and the figures from the one that moves most against its limit."""

    step: float
    shorter_step: float
    changes: list[Change]
    notices: list[str]


def check_step(
    built: Build,
    results: Results,
    series: TimeSeries,
    *,
    hold: bool,
    progress: Callable[[float], object] | None = None,
) -> StepCheck:
    """Repeat the run that gave `results`, with the same rows and a tenth of its step."""
    system, times = built.program.equations.assembly.system, results["time"]
    start, span, every = float(times[0]), float(times[-1] - times[0]), float(times[1] - times[0])
    choice = step_choice_of(built.program)
    step = choice.step_for(span) if choice else system.step
    # Rows of results and of inputs cut the step already.
    spacings = np.diff(np.unique(series.times))
    shorter = min(step, every, float(np.median(spacings)) if spacings.size else step) / _DIVISOR
    try:
        finer = build(
            system.with_values({"step": shorter}),
            built.weather or "inputs",
            outputs=[*results.columns],
        )
        again = run_build(
            finer, series, hold=hold, start=start, days=span / DAY, every=every, progress=progress
        )
    except RenseiError as error:
        raise ModelError(f"The check at a step of {shorter:g} s failed: {error}") from None
    changes = list(_main_changes(results, again)) or list(_other_changes(results, again))
    changes.sort(key=lambda item: -abs(item.change) / item.limit)
    notices = []
    if large := [item for item in changes if item.is_large]:
        named = ", ".join(f"the {item.label} by {item.in_words()}" for item in large[:_MAX_NAMED])
        more = f", and {len(large) - _MAX_NAMED} more figures" * (len(large) > _MAX_NAMED)
        notices.append(
            f"The results depend on the step: {shorter:g} s in place of {step:g} s moves "
            f"{named}{more}. Use --step {shorter:g}, and check again."
        )
    parts = built.program.equations.assembly.flat.built
    if fixed := [path for path, part in parts.items() if getattr(part, "coupling_step", None)]:
        notices.append(f"The check leaves the coupling_step of {', '.join(fixed)} as it is given.")
    return StepCheck(step, shorter, changes, notices)


def _main_changes(first: Results, second: Results) -> Iterator[Change]:
    """Energies, and the extremes and means of temperatures."""
    widths = np.diff(first["time"])
    # A flow that reverses may sum to nothing, so its change is set against both directions.
    gross = {
        name: float(np.abs(first[name][1:]) @ widths) / KILOWATT_HOUR
        for name, unit in first.units.items()
        if unit == "W"
    }
    least = max(_NEGLIGIBLE * max(gross.values(), default=0.0), 1e-12)
    for name, unit in first.units.items():
        if unit == "W":
            totals = first.figures[name].total, second.figures[name].total
            yield Change(name, "total", "kWh", *totals, max(_SHARE * gross[name], least))
        elif unit == "degC":
            for statistic, limit in _KELVINS.items():
                yield _change(first, second, name, statistic, limit)


def _other_changes(first: Results, second: Results) -> Iterator[Change]:
    """The extremes and means of all outputs, for a model with no power and no temperature."""
    for name, figures in first.figures.items():
        limit = _SHARE * (max(abs(figures.min), abs(figures.max)) or 1e-9)
        for statistic in _KELVINS if name != "time" else ():
            yield _change(first, second, name, statistic, limit)


def _change(first: Results, second: Results, name: str, statistic: str, limit: float) -> Change:
    before, after = (getattr(results.figures[name], statistic) for results in (first, second))
    return Change(name, statistic, first.units[name], before, after, limit)
