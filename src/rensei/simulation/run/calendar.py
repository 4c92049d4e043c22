"""Place a dated series on the weather's calendar, so that each date meets the same date."""

from dataclasses import dataclass

import numpy as np

from rensei.constants import DAY, HOUR, YEAR
from rensei.runtime.engine import Array
from rensei.text import TimeSeries
from rensei.weather import Weather

_LEAP_YEAR = 2004
_TICK = 2.0**-20  # s; multiples of it can be shifted by days and back with no rounding


@dataclass(frozen=True)
class Placement:
    """The run's time minus the series' time (s), which changes at the `edges` of leap days.

    `shifts` has one entry more than `edges`, which are in the run's time.
    """

    edges: Array
    shifts: Array

    @classmethod
    def unchanged(cls) -> "Placement":
        return cls(np.empty(0), np.zeros(1))

    def series_times(self, times: Array) -> Array:
        """The series' time at each of the run's `times`."""
        return times - self.shifts[np.searchsorted(self.edges, times, side="right")]

    def run_times(self, times: Array) -> Array:
        """When the run first reaches each of the series' `times`; NaN on a day that it skips."""
        placed = np.full(times.shape, np.nan)
        for inside, moved in reversed(self._pieces(times)):
            placed[inside] = moved[inside]
        return placed

    def meetings(self, times: Array) -> Array:
        """Every time at which the run meets one of the series' `times`, in order."""
        return np.unique(np.concatenate([moved[inside] for inside, moved in self._pieces(times)]))

    def leap_days(self, times: Array, start: float, end: float) -> set[int]:
        """What a run meets within the rows: -1 if it skips a day, and 1 if it repeats one."""
        own = self.edges - self.shifts[:-1]  # in the series' time
        met = (start - DAY < self.edges) & (self.edges < end) & (times[0] < own) & (own < times[-1])
        return {int(change) for change in np.sign(np.diff(self.shifts))[met]}

    def _pieces(self, times: Array) -> list[tuple[np.ndarray, Array]]:
        """For each shift: which of the series' times it applies to, and all times shifted."""
        limits = np.r_[-np.inf, self.edges, np.inf]
        return [
            (((moved := times + shift) >= low) & (moved < high), moved)
            for shift, low, high in zip(self.shifts, limits, limits[1:], strict=False)
        ]


def local_times(series: TimeSeries, weather: Weather | None) -> Array:
    """The series' times (s), moved to the site's time zone if they state their own."""
    if weather is None or series.year is None:
        return series.times
    times = np.round(series.times / _TICK) * _TICK
    if weather.time_zone is None or series.time_zone is None:
        return times
    return times + round((weather.time_zone - series.time_zone) * HOUR)


def placement(series: TimeSeries, weather: Weather | None, start: float, end: float) -> Placement:
    """How the series' local times lie in a run from `start` to `end` (s).

    Measured weather of the same dates is met exactly. Otherwise the series' first year is the
    weather's first, unless the run would then miss the series and meet it in another year.
    """
    if weather is None or series.year is None:
        return Placement.unchanged()
    first, last = local_times(series, weather)[[0, -1]]

    def overlap(year: int, low: float, high: float) -> float:
        """Of the series with a span (s), if the run's time counts from 1 January of `year`."""
        shift = float((_new_year(series.year or 0) - _new_year(year)).astype(int)) * DAY
        return float(min(last + shift, high) - max(first + shift, low))

    year = series.year
    is_own = weather.year is not None and overlap(weather.year, weather.start, weather.end) > 0
    if weather.year is not None and is_own:
        year = weather.year
    if not is_own or _period(weather):
        nearest = series.year + round((first - start) / YEAR)
        years = [year, *range(nearest - 1, nearest + 3)]
        best = max(years, key=lambda other: overlap(other, start, end) // DAY)
        if overlap(year, start, end) <= DAY < overlap(best, start, end) or (
            overlap(year, start, end) < 0 <= overlap(best, start, end)
        ):
            year = best
    middle = 365.25 * (series.year - year)
    days = np.arange(int(first / DAY + middle) - 400, int(last / DAY + middle) + 400)
    shifts = days - (dates_of(weather, days, year) - _new_year(series.year)).astype(int)
    changes = np.flatnonzero(np.diff(shifts)) + 1
    return Placement(days[changes].astype(float) * DAY, shifts[np.r_[0, changes]] * DAY)


def own_year(weather: Weather) -> int:
    """The year of the weather's dates, or else one whose leap days fall as the weather's do."""
    return weather.year or _LEAP_YEAR - min(weather.leap_years, default=0 if weather.leap else 3)


def dates_of(weather: Weather, days: np.ndarray, year: int) -> np.ndarray:
    """The weather's month and day on each of the run's `days`, in the years from `year` on.

    In a year with no 29 February, that date becomes 28 February.
    """
    cycles, period = np.zeros_like(days), _period(weather)
    if period:
        cycles = (days - round(weather.start / DAY)) // period
    own = own_year(weather)
    dates = _new_year(own) + days - cycles * period
    months = dates.astype("datetime64[M]")
    moved = months + 12 * (cycles + year - own)
    last_days = (moved + 1).astype("datetime64[D]") - 1
    return np.asarray(np.minimum(moved.astype("datetime64[D]") + (dates - months), last_days))


def _period(weather: Weather) -> int:
    """The days after which the weather repeats, or 0 if it does not."""
    return round((weather.end - weather.start) / DAY) * (
        weather.end - weather.start in (YEAR, YEAR + DAY)
    )


def _new_year(year: int) -> np.datetime64:
    return np.datetime64(f"{year:04d}-01-01")
