"""The data period: the span of time that a file's rows cover, and tables trimmed to it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rensei.constants import DAY, YEAR
from rensei.network.symbolic.table import Table
from rensei.weather.records import Array

_COMMON_YEAR, _LEAP_YEAR = 2002, 2000


@dataclass(frozen=True)
class DataPeriod:
    """The start, end and row spacing of the weather (s). A whole year repeats."""

    start: float
    end: float
    step: float
    repeats: bool

    @classmethod
    def of(cls, times: Array) -> "DataPeriod":
        """The period of rows that each end an interval. A first row at 00:00 starts the period."""
        step = median_step(times)
        first, last = float(times[0]), float(times[-1])
        start = max(first - step, first // DAY * DAY)
        for year in (YEAR, YEAR + DAY):
            if year - 1.5 * step < last - first < year + step / 2:
                midnight = round(start / DAY) * DAY
                return cls(midnight, midnight + year, step, True)
        return cls(start, last, step, False)

    def wrap_around(self, times: Array, values: Array) -> tuple[Array, Array]:
        """Extend a repeating year by two days at each end, copied from the other end."""
        if not self.repeats:
            return times, values
        year = self.end - self.start
        before, after = times > times[-1] - 2 * DAY, times < times[0] + 2 * DAY
        return (
            np.r_[times[before] - year, times, times[after] + year],
            np.r_[values[before], values, values[after]],
        )

    def tables(self, knots: Array, columns: Mapping[str, Array]) -> dict[str, Table]:
        """Tables over exactly this span, which share one array of knots."""
        inside = (knots > self.start) & (knots < self.end)
        shared = np.r_[self.start, knots[inside], self.end]
        span = self.end - self.start
        tables = {}
        for name, column in columns.items():
            first, last = np.interp([self.start, self.end], knots, column)
            values = np.r_[first, column[inside], first if self.repeats else last]
            if self.repeats:
                tables[name] = Table(shared, values, period=span)
            else:
                tables[name] = Table(shared, values, lead=min(DAY, span))
        return tables


def calendar_year(leap: bool) -> int:
    """The year that is used in place of a file's own, for dates and the sun's position."""
    return _LEAP_YEAR if leap else _COMMON_YEAR


def median_step(times: Array) -> float:
    """The median time between rows (s)."""
    return float(np.quantile(np.diff(times), 0.5, method="lower"))
