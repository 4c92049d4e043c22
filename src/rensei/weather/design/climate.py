"""Find the design days for a weather: in a .ddy file, in its EPW header, or in its own hours."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rensei.constants import DAY, HOUR, YEAR
from rensei.text.reads import is_file
from rensei.weather.air import dew_point_of_wet_bulb
from rensei.weather.design.clear_sky import OpticalDepths
from rensei.weather.design.day import MONTH_DAYS, DesignDay, DesignDays
from rensei.weather.design.ddy import read_design_days
from rensei.weather.reading import Weather
from rensei.weather.records import Array
from rensei.weather.site import Site

_EXCEEDED = 0.004  # the share of hours beyond a design temperature
_COINCIDENT = 0.02  # the share of hours from which its wind and humidity are averaged
_CLEAREST = 0.1  # the share of sunlit hours that stand for a clear sky
_USUAL_SKY = OpticalDepths(0.42, 2.1)  # for a weather with too little sun to tell
_DAY_OF_MONTH = 21
_FAR = 8.0  # K between stated design temperatures and the weather's, beyond which one is suspect
_NEARBY = 1.0  # deg of latitude


def design_days(weather: Weather, file: str | Path | None = None) -> DesignDays:
    """The days of `file`, else of a .ddy beside the weather's file, else of the weather itself."""
    own, site = _extremes(weather), _site(weather)
    beside = Path(weather._file).with_suffix(".ddy") if weather._file else None
    if file := file or (beside if beside and is_file(beside) else None):
        found = read_design_days(file, site)
    elif stated := _stated(weather._design_conditions, weather):
        found = DesignDays(stated, site, f"the design conditions of {weather.name}")
    else:
        found = DesignDays(own, site, f"the extremes of {weather.name}")
    return found._replace(notices=_doubts(found, own, weather))


def _site(weather: Weather) -> Site:
    zone = weather.time_zone or 0.0
    longitude = 15 * zone if weather._longitude is None else weather._longitude
    return Site(weather._site().latitude, longitude, zone)


def _doubts(found: DesignDays, own: Sequence[DesignDay], weather: Weather) -> tuple[str, ...]:
    site = weather._site()
    if abs(found.site.latitude - site.latitude) > _NEARBY:
        return (
            f"The design days of {found.source} are for latitude {found.site.latitude:g}, but the "
            f"ground follows the weather of {weather.name}, at {site.latitude:g}. Give both for "
            "one site.",
        )
    if not site.knows_year:
        message = (
            f"The design days are the extremes of only {site.days:.0f} days of weather. Give a "
            "whole year, or a .ddy file as `design_days`."
        )
        return (message,) if found.days is own else ()
    return tuple(
        f"The {day.duty} design day from {found.source} has {day.temperature:g} °C, but the "
        f"weather's own extreme is {extreme.temperature:g} °C. Check that it is for this site."
        for extreme in own
        for day in [next(day for day in found.days if day.duty == extreme.duty)]
        if abs(day.temperature - extreme.temperature) > _FAR
    )


def _stated(conditions: Sequence[float], weather: Weather) -> list[DesignDay]:
    """The days from the numbers that `epw.design_conditions` gives. The sky is the weather's."""
    if not conditions:
        return []
    cold_month, cold, *cold_wind = conditions[:4]
    month, daily_range, hot, wet_bulb, *wind = conditions[4:]
    pressure = weather._site().pressure
    dew_point = dew_point_of_wet_bulb(hot, wet_bulb, pressure)
    return [
        _heating_day(int(cold_month), cold, pressure, cold_wind),
        _cooling_day(weather, int(month), (hot, daily_range, dew_point), wind),
    ]


def _extremes(weather: Weather) -> list[DesignDay]:
    """The days that the weather passes in 0.4 % of its hours, in its coldest and hottest month."""
    times = _hours(weather)
    air, months = _at(weather, "temperature", times), _months(times)
    ranked = sorted(set(months.tolist()), key=lambda month: air[months == month].mean())
    cold, chilly, warm, hot = np.quantile(
        air, [_EXCEEDED, _COINCIDENT, 1 - _COINCIDENT, 1 - _EXCEEDED]
    )

    def wind(when: Array) -> list[float]:
        speed, east, north = (
            _at(weather, f"wind_{name}", when).mean() for name in ("speed", "east", "north")
        )
        return [round(speed, 1), round(np.degrees(np.arctan2(east, north)) % 360)]

    summer, days = months == ranked[-1], times // DAY
    daily_range = np.mean([np.ptp(air[days == day]) for day in set(days[summer].tolist())])
    dew_point = _at(weather, "dew_point", times[air >= warm]).mean()
    peak = [round(float(figure), 1) for figure in (hot, daily_range, dew_point)]
    pressure = weather._site().pressure
    return [
        _heating_day(ranked[0], round(float(cold), 1), pressure, wind(times[air <= chilly])),
        _cooling_day(weather, ranked[-1], peak, wind(times[air >= warm])),
    ]


def _heating_day(month: int, air: float, pressure: float, wind: Sequence[float]) -> DesignDay:
    speed, direction = map(float, wind)
    state = air, 0.0, air, pressure, speed, direction
    return DesignDay("Heating 99.6 %", "heating", month, _DAY_OF_MONTH, *state, sky=None)


def _cooling_day(
    weather: Weather, month: int, peak: Sequence[float], wind: Sequence[float]
) -> DesignDay:
    """`peak` is the highest temperature, the daily range and the dew point."""
    (air, daily_range, dew_point), (speed, direction) = peak, map(float, wind)
    return DesignDay(
        name="Cooling 0.4 %",
        duty="cooling",
        month=month,
        day=_DAY_OF_MONTH,
        temperature=air,
        daily_range=daily_range,
        dew_point=dew_point,
        pressure=weather._site().pressure,
        wind_speed=speed,
        wind_direction=direction,
        sky=_clear_sky(weather, month),
    )


def _clear_sky(weather: Weather, month: int) -> OpticalDepths:
    """The optical depths that fit the month's hours with the most direct sun for their height."""
    times = _hours(weather)
    times = times[_months(times) == month]
    height = _at(weather, "sun_up", times)
    times, height = (values[height > 0.5 * height.max(initial=0.0)] for values in (times, height))
    if not times.size:
        return _USUAL_SKY
    sun = np.array([_at(weather, name, times) for name in ("direct", "diffuse")])
    usual = _USUAL_SKY.irradiance(height, times[0])[0]
    clearness = sun[0] / usual
    clear = (clearness >= max(np.quantile(clearness, 1 - _CLEAREST), 0.5)) & (sun[1] > 0)
    if not clear.any():
        return _USUAL_SKY
    return OpticalDepths.fitted(height[clear], times[0], sun[:, clear])


def _hours(weather: Weather) -> Array:
    return np.linspace(
        weather.start, weather.end, max(round((weather.end - weather.start) / HOUR), 1), False
    )


def _months(times: Array) -> Array:
    return np.asarray(1 + np.searchsorted(DAY * np.cumsum(MONTH_DAYS), times % YEAR, side="right"))


def _at(weather: Weather, channel: str, times: Array) -> Array:
    table = weather.tables[channel]
    return np.asarray(np.interp(times, table.knots, table.values))
