"""Series for a model's inputs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from rensei.constants import HOUR
from rensei.coupling.codegen.variables import Variable
from rensei.errors import ModelError, unknown
from rensei.runtime.engine import Array
from rensei.text import TimeSeries, read_series
from rensei.text.labels import in_unit, named

if TYPE_CHECKING:
    import pandas as pd

InputChoice: TypeAlias = "str | Path | Mapping[str, Any] | pd.DataFrame | None"

_MAX_NAMED = 6  # in a notice


class Inputs:
    """Each input against time: straight ramps between its rows, or `held` steps.

    A repeated time is a jump. Outside its rows an input keeps its first or last value. Dates
    with an offset from UTC are moved to `time_zone` (h east), if the run has one.
    """

    def __init__(
        self,
        source: InputChoice,
        variables: Sequence[Variable],
        *,
        held: bool,
        time_zone: float | None = None,
    ) -> None:
        self.notices: list[str] = []
        self._held = [held or item.quantity.stepwise for item in variables]
        self._curves = {item.name: (np.zeros(1), np.array([item.start])) for item in variables}
        times, columns = read_columns(source, time_zone)
        self.knots = np.unique(times)
        aliases = {item.quantity.alias: item.name for item in variables if item.quantity.alias}
        units = {item.name: item.quantity.unit for item in variables}
        labels: dict[str, str] = {}
        for label, values in columns.items():
            name = named(label, units) or aliases.get(named(label, aliases) or "")
            if name is None:
                raise unknown("The model", "input", label, units)
            if labels.setdefault(name, label) != label:
                raise ModelError(f"Both {labels[name]!r} and {label!r} give {name}. Remove one.")
            values = values if label == name else in_unit(label, values, units[name])
            self._curves[name] = self._curve(name, times, values)
        unset = [f"{item.name} ({item.start:g})" for item in variables if item.name not in labels]
        if unset and isinstance(source, str | Path):
            listed = ", ".join(unset[:_MAX_NAMED]) + ", ..." * (len(unset) > _MAX_NAMED)
            self.notices.append(f"Inputs with no column in {source} keep their start: {listed}.")

    def over(self, starts: Array) -> tuple[Array, Array]:
        """Every input's value just after each time, and its slope (per second) from there."""
        values, slopes = np.zeros((2, starts.size, len(self._curves)))
        places: dict[int, tuple[Any, ...]] = {}  # by the id of the times, which columns often share
        for column, (times, levels) in enumerate(self._curves.values()):
            if id(times) not in places:
                places[id(times)] = _between(times, starts)
            last, following, width, since = places[id(times)]
            values[:, column] = level = levels[last]
            if not self._held[column]:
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


def _between(times: Array, starts: Array) -> tuple[Any, ...]:
    """For each start: the rows before and after it, the time between them, and since the first."""
    following = np.searchsorted(times, starts, side="right")
    last, following = np.maximum(following - 1, 0), np.minimum(following, times.size - 1)
    width = np.where(following > last, times[following] - times[last], np.inf)
    return last, following, width, starts - times[last]


def read_columns(
    source: InputChoice, time_zone: float | None = None
) -> tuple[Array, dict[str, Array]]:
    """The times (s) and the other columns of a file, a table or a mapping."""
    series = read_series(source) if isinstance(source, str | Path) else _tabled(source)
    if time_zone is None or series.time_zone is None:
        return series.times, series.columns
    return series.times + (time_zone - series.time_zone) * HOUR, series.columns


def _tabled(source: Mapping[str, Any] | pd.DataFrame | None) -> TimeSeries:
    if source is not None and not hasattr(source, "items"):
        hint = ", as in `results.table`" * hasattr(source, "table")
        raise ModelError(
            f"The series are given as a {type(source).__name__}. Give a CSV file, a mapping of "
            f"names to values, or a table{hint}."
        )
    given = {str(name): values for name, values in ({} if source is None else source).items()}
    index, zone = getattr(source, "index", None), None
    if labels := [label for label in given if label.lower() == "time"]:
        given["time"] = given.pop(labels[0])
    elif getattr(index, "name", None) == "time" or _are_dates(index):
        given["time"] = index
    if _are_dates(given.get("time")):
        given["time"], zone = _from_dates(given["time"])
    columns = {name: _numbers(name, values) for name, values in given.items()}
    times = np.atleast_1d(columns.pop("time", np.empty(0)))
    if times.ndim > 1 or not np.isfinite(times).all() or (np.diff(times) < 0).any():
        raise ModelError("The inputs' `time` has a gap or goes backwards. Give rising seconds.")
    return TimeSeries(times, columns, range(times.size), time_zone=zone)


def _numbers(name: str, values: Any) -> Array:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(f"The input {name} holds more than numbers. Give numbers.") from None


def _are_dates(values: object) -> bool:
    return getattr(getattr(values, "dtype", None), "kind", "") == "M"


def _from_dates(values: Any) -> tuple[Array, float | None]:
    """Seconds from the first year's start, and the zone of their standard time, if any."""
    import pandas as pd

    dates, zone = pd.DatetimeIndex(values), None
    if dates.empty or dates.hasnans:
        raise ModelError("The inputs' `time` has a gap. Give every row a date.")
    if dates.tz is not None:
        offset = (dates[0].utcoffset() or timedelta()) - (dates[0].dst() or timedelta())
        dates, zone = dates.tz_convert(None) + offset, offset.total_seconds() / HOUR
    return np.asarray((dates - pd.Timestamp(dates[0].year, 1, 1)).total_seconds()), zone
