"""The weather as a controller sees it: its channels, and what a station derives from them."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial

import numpy as np

from rensei.components.psychrometrics import saturation_pressure
from rensei.constants import DAY, STEFAN_BOLTZMANN, ZERO_CELSIUS
from rensei.control.forecasts import Forecast, from_table
from rensei.network.model.weather import CHANNELS
from rensei.network.symbolic.table import Table
from rensei.runtime.engine import Array
from rensei.simulation.graph_values import look_up
from rensei.weather import Weather

_PSYCHROMETER = 6.53e-4  # 1/K
_BASE_PER_KELVIN = 125.0  # m that air rises until it condenses, for each K above its dew point


def _saturation(temperatures: Array) -> Array:
    """The saturation pressure of water vapour (Pa) at temperatures in °C."""
    return np.asarray(np.exp(np.interp(temperatures, *_saturation_logarithms())))


@cache
def _saturation_logarithms() -> tuple[Array, Array]:
    temperatures = np.arange(-100.0, 100.0, 0.25)
    return temperatures, np.log(np.array(list(map(saturation_pressure, temperatures.tolist()))))


def weather_forecasts(weather: Weather) -> Iterator[tuple[str, Forecast]]:
    """The weather channels that the model reads, and quantities derived from them."""
    at = {
        name: partial(look_up, table) for name, table in [*weather.tables.items(), *weather._clouds]
    }

    def horizontal(times: Array) -> Array:
        return at["direct"](times) * np.maximum(at["sun_up"](times), 0) + at["diffuse"](times)

    def humidity(times: Array) -> Array:
        vapour, most = (_saturation(at[name](times)) for name in ("dew_point", "temperature"))
        return np.asarray(np.minimum(vapour / most, 1.0))

    def wet_bulb(times: Array) -> Array:
        """By bisection of the psychrometer's equation."""
        air, pressure = at["temperature"](times), at["pressure"](times)
        low, high = np.minimum(at["dew_point"](times), air), air
        vapour = _saturation(low)
        for _ in range(14):
            middle = (low + high) / 2
            above = _saturation(middle) - _PSYCHROMETER * pressure * (air - middle) > vapour
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return (low + high) / 2

    def infrared(times: Array) -> Array:
        return STEFAN_BOLTZMANN * (at["sky_temperature"](times) + ZERO_CELSIUS) ** 4

    def direction(times: Array) -> Array:
        return np.degrees(np.arctan2(at["wind_east"](times), at["wind_north"](times))) % 360

    def cloud_base(times: Array) -> Array:
        return _BASE_PER_KELVIN * np.maximum(at["temperature"](times) - at["dew_point"](times), 0)

    for name, (unit, _, description) in CHANNELS.items():
        yield f"weather.{name}", Forecast(unit, description, at[name])
    yield "weather.global", Forecast("W/m2", "All sun on the horizontal", horizontal)
    yield "weather.humidity", Forecast("1", "Relative humidity", humidity)
    yield "weather.wet_bulb", Forecast("degC", "Wet-bulb temperature", wet_bulb)
    yield "weather.infrared", Forecast("W/m2", "The sky's long waves on the horizontal", infrared)
    yield "weather.wind_direction", Forecast("deg", "That the wind comes from", direction)
    yield "weather.cloud_base", Forecast("m", "Estimated from the dew point", cloud_base)
    for name, _ in weather._clouds:
        yield f"weather.{name}", Forecast("1", "The share of the sky that it covers", at[name])
    yield from _sun_forecasts(weather, at)


def _sun_forecasts(
    weather: Weather, at: Mapping[str, Callable[[Array], Array]]
) -> Iterator[tuple[str, Forecast]]:
    """The site, and the sun's angles there."""
    latitude = np.radians(weather.latitude or 0.0)

    def altitude(times: Array) -> Array:
        level = np.hypot(at["sun_east"](times), at["sun_north"](times))
        return np.degrees(np.arctan2(at["sun_up"](times), level))

    def equatorial(times: Array) -> tuple[Array, Array, Array]:
        """The sun's direction: to the pole, to the meridian, and to the west."""
        north, up = at["sun_north"](times), at["sun_up"](times)
        sine, cosine = np.sin(latitude), np.cos(latitude)
        return up * sine + north * cosine, up * cosine - north * sine, -at["sun_east"](times)

    def declination(times: Array) -> Array:
        pole, meridian, west = equatorial(times)
        return np.degrees(np.arctan2(pole, np.hypot(meridian, west)))

    def hour_angle(times: Array) -> Array:
        _, meridian, west = equatorial(times)
        return np.degrees(np.arctan2(west, meridian))

    def solar_time(times: Array) -> Array:
        return times + (hour_angle(times) / 360 * DAY - times) % DAY - DAY / 2

    def zenith(times: Array) -> Array:
        return 90 - altitude(times)

    yield "weather.sun_zenith", Forecast("deg", "The sun's angle from overhead", zenith)
    yield "weather.sun_altitude", Forecast("deg", "The sun's height above the horizon", altitude)
    yield "weather.clock_time", Forecast("s", "Local standard time", np.asarray)
    if weather.latitude is not None:
        yield "weather.sun_declination", Forecast("deg", "North of the equator", declination)
        yield "weather.sun_hour_angle", Forecast("deg", "West of the meridian", hour_angle)
        yield "weather.solar_time", Forecast("s", "Apparent solar time", solar_time)
    for name, angle in ("latitude", weather.latitude), ("longitude", weather._longitude):
        if angle is not None:
            yield f"weather.{name}", from_table(Table([0.0], [angle]), "deg", "North or east")
