"""What a weather file says of its site as a whole: latitude, climate and calendar."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rensei.constants import DAY, HOUR, STEFAN_BOLTZMANN, ZERO_CELSIUS
from rensei.network.symbolic.table import Table

_ENOUGH_DAYS = 270  # of weather, to fit the yearly wave
# The yearly wave that is assumed with less weather than that. It is only typical.
_SWING_PER_DEGREE, _LARGEST_SWING = 0.25, 12.0  # K for each degree of latitude, and K
_COLDEST_DAY = 20.0  # north of the equator


class Calendar(NamedTuple):
    """Years of these lengths (days) follow each other and repeat. One begins on day `origin`."""

    lengths: tuple[int, ...] = (365,)
    origin: int = 0

    @property
    def days(self) -> int:
        return sum(self.lengths)

    @property
    def year(self) -> float:
        """The mean length of a year (s)."""
        return DAY * self.days / len(self.lengths)

    def years(self) -> Iterator[tuple[int, int]]:
        """The first day and the length of each year."""
        first = self.origin
        for length in self.lengths:
            yield first, length
            first += length


class YearlyWave(NamedTuple):
    """The temperature mean - swing * cos(2 pi (day - coldest_day) / days of a year)."""

    mean: float  # °C
    swing: float  # K
    coldest_day: float  # from 1 January


@dataclass(frozen=True)
class Site:
    """The site of a run, whose weather `tables` go from `start` to `end` (s)."""

    tables: Mapping[str, Table]
    start: float
    end: float
    latitude: float  # degrees north
    leap_years: tuple[int, ...]  # counted from 0

    @property
    def days(self) -> float:
        return (self.end - self.start) / DAY

    @property
    def knows_year(self) -> bool:
        """Whether the weather covers enough of a year to tell its wave."""
        return self.days >= _ENOUGH_DAYS

    @cached_property
    def calendar(self) -> Calendar:
        """The calendar in which each date falls on the weather's day of that date."""
        lengths = [365 + (year in self.leap_years) for year in range(int(self.end / DAY / 365) + 2)]
        if not self.tables["temperature"].period:
            count = 1 + np.searchsorted(DAY * np.cumsum(lengths), self.end)
            return Calendar(tuple(lengths[:count]))
        if self.start < (lengths[0] - 306) * DAY:  # before 1 March
            return Calendar((lengths[0],))
        # The year that repeats has the February of the second calendar year.
        return Calendar((round(self.days),), lengths[0] - round(self.days))

    @cached_property
    def air_wave(self) -> YearlyWave:
        """The yearly wave of the air temperature, by least squares.

        With too little weather, swing and season are typical of the latitude, and only the mean is
        fitted.
        """
        swing = min(_SWING_PER_DEGREE * abs(self.latitude), _LARGEST_SWING)
        return self._wave(*self._hourly("temperature"), swing)

    @cached_property
    def sun_wave(self) -> YearlyWave:
        """The yearly wave of the sun on the horizontal, in W/m2."""
        times, direct = self._hourly("direct")
        height = np.maximum(self._hourly("sun_up")[1], 0.0)
        return self._wave(times, direct * height + self._hourly("diffuse")[1])

    @cached_property
    def sky_loss_wave(self) -> YearlyWave:
        """The yearly wave of the long waves (W/m2) that a black roof at air temperature loses."""
        times, air = self._hourly("temperature")
        sky = self._hourly("sky_temperature")[1]
        return self._wave(
            times, STEFAN_BOLTZMANN * ((air + ZERO_CELSIUS) ** 4 - (sky + ZERO_CELSIUS) ** 4)
        )

    def _wave(self, times: np.ndarray, values: np.ndarray, swing: float = 0.0) -> YearlyWave:
        """The wave of hourly values. With too little weather it has the given `swing`."""
        year = self.calendar.year
        angles = 2 * np.pi * times / year
        if self.knows_year:
            shapes = np.column_stack([np.ones_like(angles), -np.cos(angles), -np.sin(angles)])
            mean, cosine, sine = np.linalg.lstsq(shapes, values, rcond=None)[0]
            swing, coldest = np.hypot(cosine, sine), np.arctan2(sine, cosine) % (2 * np.pi)
        else:
            coldest = 2 * np.pi * _COLDEST_DAY * DAY / year + np.pi * (self.latitude < 0)
            mean = np.mean(values + swing * np.cos(angles - coldest))
        # Rounded, so that a program does not depend on the last bits of a linear algebra library.
        figures = mean, swing, coldest / (2 * np.pi) * year / DAY
        return YearlyWave(*(round(float(figure), 3) for figure in figures))

    @cached_property
    def pressure(self) -> float:
        """The mean air pressure (Pa)."""
        return round(float(self._hourly("pressure")[1].mean()))

    def _hourly(self, channel: str) -> tuple[np.ndarray, np.ndarray]:
        count, table = max(round((self.end - self.start) / HOUR), 1), self.tables[channel]
        times = self.start + (np.arange(count) + 0.5) * (self.end - self.start) / count
        return times, np.interp(times, table.knots, table.values)
