"""The sun's position, and the part of each interval in which the sun is up."""

from dataclasses import dataclass

import numpy as np

from rensei.constants import DAY, HOUR
from rensei.weather.data_period import DataPeriod, calendar_year
from rensei.weather.pvlib_files import spa
from rensei.weather.records import Array
from rensei.weather.site import Site

_SPACING = HOUR / 2  # straight lines between these knots shorten the vector by at most 0.22 %
_MARGIN = 4 * DAY  # beyond the data period, for rows that are shifted or wrapped
# Sea level, and 67 s from universal to terrestrial time. The air only counts for refraction.
_SPA_SETTINGS = {"elev": 0, "delta_t": 67, "pressure": 1013.25, "temp": 12, "atmos_refract": 0.5667}


@dataclass(frozen=True)
class Daylight:
    """Intervals of time (s), and the part of each in which the sun is up."""

    starts: Array
    ends: Array
    rises: Array  # where the sun is never up, rise equals set
    sets: Array
    height: Array  # mean sine of the sun's altitude between rise and set

    @property
    def share(self) -> Array:
        """The part of each interval with the sun up."""
        return (self.sets - self.rises) / (self.ends - self.starts)

    @property
    def day_of_year(self) -> Array:
        """From 1, near enough for the sun's distance."""
        return np.asarray(self.starts // DAY % 365 + 1)


@dataclass(frozen=True)
class SunPath:
    """The unit vector to the sun's centre, without refraction."""

    knots: Array
    east: Array
    north: Array
    up: Array

    @classmethod
    def at(cls, site: Site, period: DataPeriod, leap: bool) -> "SunPath":
        """The sun's path over a data period. That of a whole year repeats exactly."""
        if not period.repeats:
            first = (period.start - _MARGIN) // _SPACING * _SPACING
            knots = np.arange(first, period.end + _MARGIN, _SPACING)
            return cls(knots, *_vector(site, leap, knots))
        year = period.end - period.start
        index = np.arange(-_MARGIN // _SPACING, (year + _MARGIN) // _SPACING).astype(int)
        vector = _vector(site, leap, period.start + np.arange(0.0, year, _SPACING))
        return cls(period.start + index * _SPACING, *vector.take(index, axis=1, mode="wrap"))

    def daylight(self, starts: Array, ends: Array) -> Daylight:
        """For each interval, the first and last time with the sun up, and its mean height."""
        knots, height = self._above_horizon()
        lit = np.flatnonzero(height[:-1] + height[1:] > 0)
        lit_starts, lit_ends = np.r_[-np.inf, knots[lit], np.inf], np.r_[-np.inf, knots[lit + 1]]
        first = lit_starts[np.searchsorted(lit_ends, starts, side="right")]
        last = lit_ends[np.searchsorted(lit_starts, ends) - 1]
        rises = np.clip(first, starts, ends)
        sets = np.clip(last, rises, ends)
        samples = rises + (sets - rises) * ((np.arange(4) + 0.5) / 4)[:, None]
        mean = np.interp(samples, knots, height).mean(axis=0)
        return Daylight(starts, ends, rises, sets, np.where(sets > rises, mean, 0.0))

    def _above_horizon(self) -> tuple[Array, Array]:
        """The vector's upward component, clipped at zero, with knots at sunrise and sunset."""
        before = np.flatnonzero(self.up[:-1] * self.up[1:] < 0)
        share = self.up[before] / (self.up[before] - self.up[before + 1])
        knots = np.insert(self.knots, before + 1, self.knots[before] + share * _SPACING)
        return knots, np.insert(np.maximum(self.up, 0.0), before + 1, 0.0)


def _vector(site: Site, leap: bool, times: Array) -> Array:
    new_year = np.datetime64(f"{calendar_year(leap)}-01-01", "s").astype(float)
    moments = new_year + np.round(times - site.time_zone * HOUR)
    position = spa().solar_position(moments, site.latitude, site.longitude, **_SPA_SETTINGS)
    zenith, azimuth = np.radians(position[1]), np.radians(position[4])
    level = np.sin(zenith)
    return np.array([level * np.sin(azimuth), level * np.cos(azimuth), np.cos(zenith)])
