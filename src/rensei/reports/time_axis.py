"""The time axis of a run: dates, thinning of long series, and means over days or months."""

import math
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rensei.constants import DAY, HOUR, YEAR
from rensei.runtime.engine import Array
from rensei.text.dates import MONTHS

LONG = 70 * DAY  # a span that is clearer in daily means
_MAX_POINTS = 27_000  # of a line: three years of hours
_MAX_DAYS = 4000  # of a line of daily means
MAX_PERIODS = 62
_MONTHS = [month.title() for month in MONTHS]
_ELAPSED = (("years", YEAR), ("days", DAY), ("h", HOUR), ("s", 1.0))


class Periods(NamedTuple):
    """The hours, days, months or years of a run."""

    name: str
    edges: Array  # s
    labels: list[str]  # a star marks a period that the run covers only in part


class TimeAxis:
    """The times of a run's rows. Years are counted from 1, and all have the weather's length."""

    def __init__(self, time: Array, *, leap: bool) -> None:
        self.time = time
        self.start, self.end = float(time[0]), float(time[-1])
        self.span = self.end - self.start
        self.interval = float(time[1] - time[0]) if time.size > 1 else 0.0
        self._year = YEAR + leap * DAY
        self._calendar = 2000 if leap else 2001  # a year of that length
        self._years = not 0 <= self.start <= self.end <= self._year
        self.day_format = "%-d %b" + ", year %-y" * self._years  # as plotly reads it
        last = 1 if leap else 98  # an axis of dates has only one leap year in four
        self.dated = self.span >= 3 * HOUR and self.start >= 0 and self.end <= last * self._year
        largest = max(abs(self.start), abs(self.end))
        self._unit = next((item for item in _ELAPSED if largest >= 5 * item[1]), _ELAPSED[-1])
        self._stride = math.ceil(2 * time.size / _MAX_POINTS) if time.size > _MAX_POINTS else 1
        firsts = np.arange(0, time.size, self._stride)
        lasts = np.minimum(firsts + self._stride, time.size) - 1
        drawn = time[np.ravel([firsts, lasts], "F")] if self.thinned else time
        self.points = self.coordinates(drawn)
        is_long = LONG < self.span < _MAX_DAYS * DAY and self.interval < DAY
        self.days = self.edges(DAY) if is_long and self.dated else None

    @property
    def thinned(self) -> bool:
        return self._stride > 1

    def thin(self, values: Array) -> Array:
        """The values to draw at `points`. A long series keeps the extremes of every few rows."""
        if not self.thinned:
            return values
        groups = np.pad(values, (0, -values.size % self._stride), "edge").reshape(-1, self._stride)
        picks = np.sort([groups.argmin(axis=1), groups.argmax(axis=1)], axis=0).T
        return np.take_along_axis(groups, picks, axis=1).ravel()

    def coordinates(self, seconds: Array) -> NDArray[Any]:
        """Times (s) as coordinates on the axis: dates, or else elapsed time."""
        if not self.dated:
            return seconds / self._unit[1]
        year, within = np.divmod(seconds, self._year)
        year = year.astype(int) + self._calendar
        skips = (year % 4 == 0) & (self._year == YEAR) & (within >= 59 * DAY)
        moments = np.round((within + DAY * skips) * 1000).astype("m8[ms]")
        placed: NDArray[Any] = (year - 1970).astype("M8[Y]") + moments
        return placed

    def midpoints(self, edges: Array) -> NDArray[Any]:
        """The coordinate of the middle of each interval."""
        return self.coordinates((edges[:-1] + edges[1:]) / 2)

    def axis(self) -> dict[str, Any]:
        """The plotly axis for these coordinates."""
        if not self.dated:
            return {"title": {"text": f"Time, {self._unit[0]}"}}
        year = "<br>year %-y" * self._years
        stops = (6e4, "%H:%M:%S<br>%-d %b"), (8e7, "%H:%M<br>%-d %b"), (2e9, f"%-d %b{year}")
        return {
            "type": "date",
            "nticks": 14,
            "hoverformat": "%-d %b %H:%M" + ", year %-y" * self._years,
            "tickformat": f"%b{year}",
            "tickformatstops": [{"dtickrange": [None, top], "value": form} for top, form in stops],
        }

    def moment(self, seconds: float) -> str:
        """A time as text, such as "3 Feb 06:00"."""
        if not self.dated and 0 < self.span < 3 * HOUR:
            return f"{seconds:.10g} s"
        year, when = self._date(seconds)
        number = f" of year {year}" * (year != 1 or self.end > self._year)
        if when == datetime(self._calendar, 1, 1) and seconds > self.start:
            return self.moment(seconds - 60).replace("23:59", "24:00")
        return f"{when.day} {_MONTHS[when.month - 1]} {when:%H:%M}{number}"

    def edges(self, width: float) -> Array:
        """The start, every multiple of `width` within the run, and the end."""
        inner = np.arange(math.floor(self.start / width) + 1, math.ceil(self.end / width)) * width
        return np.concatenate([[self.start], inner, [self.end]])

    def integrals(self, values: Array, edges: Array, *, held: bool) -> Array:
        """The integral between each pair of edges.

        Values are linear between rows. If `held`, as powers are, each applies since the row before.
        """
        time, widths = self.time, np.diff(self.time)
        starts = values[1:] if held else values[:-1]
        totals = np.concatenate([[0], np.cumsum((starts + values[1:]) / 2 * widths)])
        row = np.clip(np.searchsorted(time, edges, side="right") - 1, 0, widths.size - 1)
        past = edges - time[row]
        reached = starts[row] + (values[row + 1] - starts[row]) * past / widths[row]
        so_far: Array = totals[row] + (starts[row] + reached) / 2 * past
        return np.diff(so_far)

    def means(self, values: Array, edges: Array, *, held: bool) -> Array:
        return self.integrals(values, edges, held=held) / np.diff(edges)

    def periods(self) -> Periods | None:
        """Months; or hours, days or years where there would be too few or too many."""
        if self.span < 3 * HOUR or self.span > 200 * self._year:
            return None
        if self.span > MAX_PERIODS / 12 * self._year:
            name, width = "year", self._year
        elif self.span > (MAX_PERIODS - 4) * DAY:
            name, width = "month", self._year
        else:
            name, width = ("day", DAY) if self.span >= 2 * DAY else ("hour", HOUR)
        bounds = np.arange(math.floor(self.start / width), math.ceil(self.end / width) + 1) * width
        if name == "month":
            firsts = [datetime(self._calendar, month, 1) for month in range(1, 13)]
            offsets = [(first - firsts[0]).total_seconds() for first in firsts]
            bounds = np.append(np.add.outer(bounds[:-1], offsets), bounds[-1])
            bounds = bounds[np.searchsorted(bounds, self.start, "right") - 1 :]
            bounds = bounds[: np.searchsorted(bounds, self.end) + 1]
        edges = np.clip(bounds, self.start, self.end)
        partial = np.diff(edges) < np.diff(bounds) - 1e-3
        labels = [self._label(name, first) for first in bounds[:-1]]
        return Periods(
            name, edges, [a + "*" * bool(b) for a, b in zip(labels, partial, strict=True)]
        )

    def _label(self, period: str, seconds: float) -> str:
        year, when = self._date(seconds)
        month = _MONTHS[when.month - 1]
        several = self._date(self.start)[0] != self._date(self.end - 1)[0]
        day = f"{when.day} {month}"
        return {
            "hour": f"{day} " * (self.start // DAY != (self.end - 1) // DAY) + f"{when:%H:%M}",
            "day": day,
            "month": month + f", year {year}" * several,
            "year": f"Year {year}",
        }[period]

    def _date(self, seconds: float) -> tuple[int, datetime]:
        year, within = divmod(round(seconds), round(self._year))
        return year + 1, datetime(self._calendar, 1, 1) + timedelta(seconds=within)
