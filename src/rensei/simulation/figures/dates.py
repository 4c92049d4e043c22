"""The dates and the months of a run's times."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rensei.constants import DAY
from rensei.runtime.engine import Array
from rensei.simulation.run.calendar import dates_of, own_year
from rensei.weather import Weather

_USUAL_YEAR = 2001  # it begins on a Monday, as a calendar does by default


class Months(NamedTuple):
    """The months that a span of time touches."""

    names: tuple[str, ...]  # such as "2001-01"
    edges: Array  # s: the span's start, the start of each later month, and the span's end

    def rises(self, times: Array, totals: Array) -> Array:
        """What a running total gains in each month."""
        return np.diff(np.interp(self.edges, times, totals))


@dataclass(frozen=True)
class Dates:
    """The calendar of a run: that of its weather, or else of the `year` of its dated inputs."""

    weather: Weather | None = None
    year: int | None = None

    def at(self, times: Array) -> np.ndarray:
        """The date and the local standard time at each of these times (s)."""
        days = np.floor(times / DAY)
        clock = np.round(1000 * (times - DAY * days)).astype("timedelta64[ms]")
        return np.asarray(self._days(days.astype(int)) + clock)

    def months(self, start: float, end: float) -> Months:
        first = int(start // DAY)
        days = np.arange(first, max(int(np.ceil(end / DAY - 1e-9)), first + 1))
        months = self._days(days).astype("datetime64[M]")
        later = np.flatnonzero(np.diff(months)) + 1
        names = tuple(map(str, months[np.r_[0, later]]))
        return Months(names, np.r_[start, DAY * days[later], end])

    def _days(self, days: np.ndarray) -> np.ndarray:
        if self.weather:
            return dates_of(self.weather, days, own_year(self.weather))
        return np.asarray(np.datetime64(f"{self.year or _USUAL_YEAR:04d}-01-01") + days)
