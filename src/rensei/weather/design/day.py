"""A design day, and the tables of weather that repeat it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rensei.constants import DAY, HOUR, ZERO_CELSIUS
from rensei.network.model.rooms import Duty
from rensei.network.symbolic.table import Table
from rensei.weather import cache
from rensei.weather.air import sky_emissivity
from rensei.weather.data_period import DataPeriod
from rensei.weather.design.clear_sky import ClearSky
from rensei.weather.site import Site
from rensei.weather.solar.perez import perez_coefficients
from rensei.weather.solar.position import SunPath

MONTH_DAYS = 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31
_SPACING = HOUR / 4
# The share of the daily range by which the air is below its peak, at each hour from 00:00
# (ASHRAE Handbook of Fundamentals 2009, chapter 14).
_BELOW_PEAK = np.array(
    [
        [0.82, 0.88, 0.92, 0.95, 0.98, 1.00, 0.98, 0.91, 0.74, 0.55, 0.38, 0.23],
        [0.13, 0.05, 0.00, 0.00, 0.06, 0.14, 0.24, 0.39, 0.50, 0.59, 0.68, 0.75],
    ]
).ravel()


class DesignDay(NamedTuple):
    """One day of extreme weather under a cloudless sky."""

    name: str
    duty: Duty
    month: int
    day: int
    temperature: float  # °C, the highest
    daily_range: float  # K
    dew_point: float  # °C
    pressure: float  # Pa
    wind_speed: float  # m/s
    wind_direction: float  # deg
    sky: ClearSky | None  # None has no sun

    @property
    def start(self) -> float:
        """Seconds from 1 January."""
        return DAY * (sum(MONTH_DAYS[: self.month - 1]) + self.day - 1)


class DesignDays(NamedTuple):
    """The design days of a site, and the words for where they come from."""

    days: Sequence[DesignDay]
    site: Site
    source: str
    notices: tuple[str, ...] = ()


def daily_tables(day: DesignDay, site: Site) -> Mapping[str, Table]:
    """A table for each weather channel, which repeats every day."""
    cache_file = cache.path_for(day, site)
    if cache_file and (entry := cache.load(cache_file)):
        return entry[1]
    knots = np.arange(0.0, DAY + 1, _SPACING)
    below = np.interp(knots, HOUR * np.arange(24), _BELOW_PEAK, period=DAY)
    air = day.temperature - day.daily_range * below
    dew_point, wind = np.minimum(day.dew_point, air), np.radians(day.wind_direction)
    emissivity = sky_emissivity(dew_point, np.zeros_like(air))

    times = day.start + knots
    sun = SunPath.at(site, DataPeriod(times[0], times[-1], _SPACING, False), False)
    daylight = sun.daylight(times - _SPACING / 2, times + _SPACING / 2)
    direct = diffuse = np.zeros_like(knots)
    if day.sky:
        direct, diffuse = daylight.share * day.sky.irradiance(daylight.height, day.start)
    circumsolar, horizon = perez_coefficients(direct, diffuse, daylight)
    columns = {
        "temperature": air,
        "dew_point": dew_point,
        "sky_temperature": (air + ZERO_CELSIUS) * emissivity**0.25 - ZERO_CELSIUS,
        "pressure": day.pressure,
        "rain": 0.0,
        "wind_speed": day.wind_speed,
        "wind_east": np.sin(wind),
        "wind_north": np.cos(wind),
        "direct": direct,
        "diffuse": diffuse,
        "circumsolar": circumsolar,
        "horizon": horizon,
    }
    for axis in "east", "north", "up":
        columns[f"sun_{axis}"] = np.interp(times, sun.knots, getattr(sun, axis))
    tables = {}
    for name, column in columns.items():
        values = np.broadcast_to(column, knots.shape)
        tables[name] = Table(knots, np.r_[values[:-1], values[0]], period=DAY)
    if cache_file:
        cache.store(cache_file, {}, tables)
    return tables
