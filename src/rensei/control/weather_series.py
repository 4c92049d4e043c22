"""The weather as a controller is told of it."""

from collections.abc import Iterator, Mapping
from functools import cache, partial

import numpy as np

from rensei.components.constants import STEFAN_BOLTZMANN
from rensei.components.psychrometrics import saturation_pressure
from rensei.constants import ZERO_CELSIUS
from rensei.control.forecasts import Series, look_up
from rensei.network.model.weather import CHANNELS
from rensei.network.symbolic.table import Table
from rensei.runtime.engine import Array

_PSYCHROMETER = 6.53e-4  # 1/K


def _saturation(temperatures: Array) -> Array:
    return np.asarray(np.exp(np.interp(temperatures, *_saturation_logarithms())))


@cache
def _saturation_logarithms() -> tuple[Array, Array]:
    temperatures = np.arange(-100.0, 100.0, 0.25)
    return temperatures, np.log(np.array(list(map(saturation_pressure, temperatures.tolist()))))


def weather_series(tables: Mapping[str, Table]) -> Iterator[tuple[str, Series]]:
    """The channels that the model reads, and what follows from them."""
    at = {name: partial(look_up, table) for name, table in tables.items()}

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

    def altitude(times: Array) -> Array:
        level = np.hypot(at["sun_east"](times), at["sun_north"](times))
        return np.degrees(np.arctan2(at["sun_up"](times), level))

    def zenith(times: Array) -> Array:
        return 90 - altitude(times)

    for name, (unit, _, description) in CHANNELS.items():
        yield f"weather.{name}", Series(unit, description, at[name])
    yield "weather.global", Series("W/m2", "All sun on the horizontal", horizontal)
    yield "weather.humidity", Series("1", "Relative humidity", humidity)
    yield "weather.wet_bulb", Series("degC", "Wet-bulb temperature", wet_bulb)
    yield "weather.infrared", Series("W/m2", "The sky's long waves on the horizontal", infrared)
    yield "weather.wind_direction", Series("deg", "That the wind comes from", direction)
    yield "weather.sun_zenith", Series("deg", "The sun's angle from overhead", zenith)
    yield "weather.sun_altitude", Series("deg", "The sun's height above the horizon", altitude)
