"""What is known ahead: weather, schedules, prices and bounds, with seeded error if wanted."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from rensei.components.constants import HOUR, STEFAN_BOLTZMANN
from rensei.components.psychrometrics import saturation_pressure
from rensei.network.table import Table
from rensei.network.units import ZERO_CELSIUS
from rensei.network.weather import CHANNELS
from rensei.runtime.engine import Array

TEMPERATURES = ("weather.temperature",)  # the series that errors apply to
SUNSHINE = ("weather.global", "weather.direct", "weather.diffuse")
_PERSISTENCE = 0.92  # the share of an error that is left an hour later
_FIRST_SHARE = 0.3  # of the full spread, in the error for the present
_PSYCHROMETER = 6.53e-4  # 1/K


class Series(NamedTuple):
    """Something that is known for any time."""

    unit: str
    description: str
    at: Callable[[Array], Array]


def from_table(table: Table, unit: str, description: str) -> Series:
    return Series(unit, description, partial(_look_up, table))


def _look_up(table: Table, times: Array) -> Array:
    """At a jump, the new value."""
    first = table.knots[0]
    spans = np.where(times < first, table.lead, table.period)
    turns = np.floor((times - first) / np.where(spans > 0, spans, np.inf))
    return np.asarray(np.interp(times - turns * spans, table.knots, table.values))


def _saturation(temperatures: Array) -> Array:
    return np.asarray(np.exp(np.interp(temperatures, *_saturation_logarithms())))


@cache
def _saturation_logarithms() -> tuple[Array, Array]:
    temperatures = np.arange(-100.0, 100.0, 0.25)
    return temperatures, np.log(np.array(list(map(saturation_pressure, temperatures.tolist()))))


def weather_series(tables: Mapping[str, Table]) -> Iterator[tuple[str, Series]]:
    """The channels that the model reads, and what follows from them."""
    at = {name: partial(_look_up, table) for name, table in tables.items()}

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


def errors(random: np.random.Generator, leads: Array, count: int = 1) -> Array:
    """`count` rows of autoregressive error, at `leads` seconds ahead. Their spread tends to 1."""
    hours = int(leads.max() // HOUR) + 2
    noise = random.standard_normal((hours, count))
    noise[0] *= _FIRST_SHARE
    noise[1:] *= np.sqrt(1 - _PERSISTENCE**2)
    for hour in range(1, hours):
        noise[hour] += _PERSISTENCE * noise[hour - 1]
    whole, share = np.divmod(leads / HOUR, 1)
    before = whole.astype(int)
    return np.asarray(noise[before].T * (1 - share) + noise[before + 1].T * share)


def with_error(name: str, values: Array, temperature: Array, sun: Array) -> Array:
    """The temperature's error (K) is added, and the sun's is a share."""
    if name in TEMPERATURES:
        return values + temperature
    return values * np.maximum(1 + sun, 0.0) if name in SUNSHINE else values
