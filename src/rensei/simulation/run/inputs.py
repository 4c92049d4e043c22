"""Series for a model's inputs."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from rensei.constants import HOUR
from rensei.coupling.codegen.variables import Variable
from rensei.errors import ModelError, RenseiWarning, unknown
from rensei.network.model.system import Interpolation
from rensei.network.units import Quantity
from rensei.runtime.engine import Array
from rensei.simulation.run.calendar import Placement, local_times, placement
from rensei.simulation.run.screening import coverage, value_notices
from rensei.text import TimeSeries, read_series
from rensei.text.labels import in_unit, named
from rensei.weather import Weather

if TYPE_CHECKING:
    import pandas as pd

InputChoice: TypeAlias = "str | Path | Mapping[str, Any] | pd.DataFrame | None"

_FOLLOW_THE_AIR = ("weather.sky_temperature ", "weather.dew_point ")
_MAX_NAMED = 6  # in a notice
_SKIPPED = "The weather has no 29 February, so that day of the series is left out."
_REPEATED = "The series has no 29 February, so its 28 February is used again on that day."
_NOT_LOGGED = "The weather has a 29 February and the data have none, so that day is a gap."


class Inputs:
    """Each input against time: straight ramps between its rows, or steps, by the `interpolation`.

    A repeated time is a jump. Outside its rows an input keeps its first or last value. With
    `screen`, values that cannot be meant give notices.
    """

    def __init__(
        self,
        source: InputChoice | TimeSeries,
        variables: Sequence[Variable],
        *,
        interpolation: Interpolation = "ramps",
        weather: Weather | None = None,
        screen: bool = True,
    ) -> None:
        self.notices: list[str] = []
        is_source = [item.quantity.unit != "degC" for item in variables]
        self._held = [
            item.quantity.stepwise
            or interpolation == "held"
            or (interpolation == "held-sources" and source)
            for item, source in zip(variables, is_source, strict=True)
        ]
        self._is_mean = [interpolation == "mean-sources" and source for source in is_source]
        self._curves = {item.name: (np.zeros(1), np.array([item.start])) for item in variables}
        series = as_series(source)
        self._series, self._weather, self.year = series, weather, series.year
        self._times = times = local_times(series, weather)
        self._placement = Placement.unchanged()
        self.knots = np.unique(times)
        quantities = {item.name: item.quantity for item in variables}
        aliases = {item.quantity.alias: item.name for item in variables if item.quantity.alias}
        units = {item.name: item.quantity.unit for item in variables}
        labels: dict[str, str] = {}
        for label, given in series.columns.items():
            name = named(label, units) or aliases.get(named(label, aliases) or "")
            if name is None:
                raise unknown("The model", "input", label, units)
            if labels.setdefault(name, label) != label:
                raise ModelError(f"Both {labels[name]!r} and {label!r} give {name}. Remove one.")
            values = given if label == name else in_unit(label, given, units[name])
            self._curves[name] = self._curve(name, times, values)
            if screen:
                self.notices += value_notices(name, given, values, quantities[name])
        unset = [f"{item.name} ({item.start:g})" for item in variables if item.name not in labels]
        if unset and series.source:
            self.notices.append(
                f"Inputs with no column in {series.source} keep their start: {_listed(unset)}."
            )
        elif "weather.temperature" in labels and (
            left := [text for text in unset if text.startswith(_FOLLOW_THE_AIR)]
        ):
            self.notices.append(
                f"These keep their start, and do not follow weather.temperature: {_listed(left)}."
            )

    def place(self, start: float, end: float) -> None:
        """Lay the dates on the weather's for a run (s), and note what the series lack of it."""
        if not self._times.size:
            return
        self._placement = placed = placement(self._series, self._weather, start, end)
        self.knots = np.union1d(placed.meetings(self._times), placed.edges)
        leap_days = placed.leap_days(self._times, start, end)
        self.notices += [_SKIPPED] * (-1 in leap_days) + [_REPEATED] * (1 in leap_days)
        lacking: dict[str, list[str]] = {}
        phrases: dict[int, list[str]] = {}  # by the id of the times, which columns often share
        for name, (times, _) in self._curves.items():
            if id(times) not in phrases:
                rows = placed.meetings(times)
                phrases[id(times)] = coverage(rows, start, end) if rows.size > 1 else []
            for phrase in phrases[id(times)]:
                lacking.setdefault(phrase, []).append(name)
        self.notices += [
            f"The series of {_listed(names)} {phrase}." for phrase, names in lacking.items()
        ]

    def over(self, starts: Array) -> tuple[Array, Array]:
        """Every input's value just after each time, and its slope (per second) from there."""
        starts = self._placement.series_times(starts)
        values, slopes = np.zeros((2, starts.size, len(self._curves)))
        places: dict[int, tuple[Any, ...]] = {}  # by the id of the times, which columns often share
        for column, (times, levels) in enumerate(self._curves.values()):
            if id(times) not in places:
                places[id(times)] = _between(times, starts)
            last, following, width, since = places[id(times)]
            values[:, column] = level = levels[last]
            if self._held[column]:
                continue
            if self._is_mean[column]:
                values[:, column] = levels[following]
            else:
                slopes[:, column] = slope = (levels[following] - level) / width
                values[:, column] += slope * since
        return values, slopes

    def _curve(self, name: str, times: Array, values: Array) -> tuple[Array, Array]:
        if values.ndim == 0:
            times, values = np.zeros(1), values.reshape(1)
        if values.shape != times.shape:
            raise ModelError(
                f"The input {name} has {values.size} values for {times.size} times. "
                "Give a number, or one value for each entry of `time`."
            )
        present = ~np.isnan(values)
        if np.isinf(values).any() or not present.any():
            raise ModelError(f"The input {name} is empty or infinite. Give finite numbers.")
        if present.all():
            return times, values
        self.notices.append(f"Gaps in the input {name} were bridged: {(~present).sum()} rows.")
        return times[present], values[present]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_MAX_NAMED]) + ", ..." * (len(names) > _MAX_NAMED)


def _between(times: Array, starts: Array) -> tuple[Any, ...]:
    """For each start: the rows before and after it, the time between them, and since the first."""
    following = np.searchsorted(times, starts, side="right")
    last, following = np.maximum(following - 1, 0), np.minimum(following, times.size - 1)
    width = np.where(following > last, times[following] - times[last], np.inf)
    return last, following, width, starts - times[last]


def as_series(source: InputChoice | TimeSeries) -> TimeSeries:
    """Read a file, a table or a mapping. Dates stay in their own year and time zone."""
    if isinstance(source, TimeSeries):
        return source
    return read_series(source) if isinstance(source, str | Path) else _tabled(source)


def read_columns(source: InputChoice) -> tuple[Array, dict[str, Array]]:
    """The times (s) and the other columns, where no weather sets the calendar."""
    series = as_series(source)
    for label, values in series.columns.items() if series.source else ():
        for text in value_notices(label, values, values, Quantity("1")):
            warnings.warn(f"{series.source}: {text}", RenseiWarning, stacklevel=3)
    return series.times, series.columns


def read_log(
    source: InputChoice, weather: Weather | None
) -> tuple[Array, dict[str, Array], list[str]]:
    """The times (s), columns and notices of measurements, each row at the weather's same date."""
    series = as_series(source)
    times = local_times(series, weather)
    if weather is None or series.year is None:
        return times, series.columns, []
    placed = placement(series, weather, weather.start, weather.end)
    moved = placed.run_times(times)
    if not (kept := ~np.isnan(moved)).any():
        raise ModelError(
            f"The data are all of 29 February, which {weather.name} lacks. Give their own weather."
        )
    leap_days = placed.leap_days(times, -np.inf, np.inf)
    notices = [_SKIPPED] * (not kept.all()) + [_NOT_LOGGED] * (1 in leap_days)
    columns = {
        label: values[kept] if values.shape == kept.shape else values
        for label, values in series.columns.items()
    }
    return moved[kept], columns, notices


def _tabled(source: Mapping[str, Any] | pd.DataFrame | None) -> TimeSeries:
    if source is not None and not hasattr(source, "items"):
        hint = ", as in `results.table`" * hasattr(source, "table")
        raise ModelError(
            f"The series are given as a {type(source).__name__}. Give a file, a mapping of "
            f"names to values, or a table{hint}."
        )
    given = {str(name): values for name, values in ({} if source is None else source).items()}
    index, year, zone = getattr(source, "index", None), None, None
    if labels := [label for label in given if label.lower() == "time"]:
        given["time"] = given.pop(labels[0])
    elif getattr(index, "name", None) == "time" or _are_dates(index):
        given["time"] = index
    if _are_dates(given.get("time")):
        given["time"], year, zone = _from_dates(given["time"])
    columns = {name: _numbers(name, values) for name, values in given.items()}
    times = np.atleast_1d(columns.pop("time", np.empty(0)))
    if times.ndim > 1 or not np.isfinite(times).all() or (np.diff(times) < 0).any():
        raise ModelError("The inputs' `time` has a gap or goes backwards. Give rising seconds.")
    return TimeSeries(times, columns, range(times.size), year, zone)


def _numbers(name: str, values: Any) -> Array:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(f"The input {name} holds more than numbers. Give numbers.") from None


def _are_dates(values: object) -> bool:
    return getattr(getattr(values, "dtype", None), "kind", "") == "M"


def _from_dates(values: Any) -> tuple[Array, int, float | None]:
    """Seconds from the first year's start, that year, and any zone of their standard time."""
    import pandas as pd

    dates, zone = pd.DatetimeIndex(values), None
    if dates.empty or dates.hasnans:
        raise ModelError("The inputs' `time` has a gap. Give every row a date.")
    if dates.tz is not None:
        offset = (dates[0].utcoffset() or timedelta()) - (dates[0].dst() or timedelta())
        dates, zone = dates.tz_convert(None) + offset, offset.total_seconds() / HOUR
    year = dates[0].year
    return np.asarray((dates - pd.Timestamp(year, 1, 1)).total_seconds()), year, zone
