"""Forecasts of quantities that are known in advance, with optional random error."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from rensei.constants import DAY, HOUR
from rensei.control.checks import number
from rensei.errors import ModelError, unknown
from rensei.network.symbolic.table import Table
from rensei.runtime.engine import Array
from rensei.simulation.graph_values import look_up

TEMPERATURES = ("weather.temperature",)  # the series that errors apply to
SUNSHINE = ("weather.global", "weather.direct", "weather.diffuse")
LONGEST_FORECAST = 3650 * DAY
MAX_FORECAST_TIMES = 1_000_000
_AUTOCORRELATION = 0.92  # the share of an error that is left an hour later
_INITIAL_DEVIATION = 0.3  # at lead time 0, as a share of the full standard deviation


class Forecast(NamedTuple):
    """A quantity that can be forecast. `at` gives its true values at any times (s)."""

    unit: str
    description: str
    at: Callable[[Array], Array]


def from_table(table: Table, unit: str, description: str) -> Forecast:
    return Forecast(unit, description, partial(look_up, table))


def draw_errors(rng: np.random.Generator, leads: Array, count: int = 1) -> Array:
    """`count` rows of AR(1) noise at `leads` seconds ahead. The standard deviation tends to 1."""
    hours = int(leads.max() // HOUR) + 2
    noise = rng.standard_normal((hours, count))
    noise[0] *= _INITIAL_DEVIATION
    noise[1:] *= np.sqrt(1 - _AUTOCORRELATION**2)
    for hour in range(1, hours):
        noise[hour] += _AUTOCORRELATION * noise[hour - 1]
    whole, share = np.divmod(leads / HOUR, 1)
    before = whole.astype(int)
    return np.asarray(noise[before].T * (1 - share) + noise[before + 1].T * share)


def with_error(name: str, values: Array, temperature: Array, sun: Array) -> Array:
    """The forecast with its error: added to a temperature (K), and relative for irradiance."""
    if name in TEMPERATURES:
        return values + temperature
    return values * np.maximum(1 + sun, 0.0) if name in SUNSHINE else values


def lead_times(horizon: float, interval: float) -> Array:
    """The times ahead (s), from 0 up to and including the horizon."""
    horizon = number("The horizon", horizon, at_least=0)
    interval = number("The interval", interval, at_least=1e-3)
    if horizon > LONGEST_FORECAST or horizon / interval >= MAX_FORECAST_TIMES:
        raise ModelError(
            f"The horizon is {horizon:g} s in intervals of {interval:g} s. Keep it within "
            f"{LONGEST_FORECAST:g} s and {MAX_FORECAST_TIMES} intervals."
        )
    return interval * np.arange(math.floor(horizon / interval + 1e-9) + 1.0)


def forecast(
    known: Mapping[str, Forecast],
    names: Iterable[str],
    now: float,
    leads: Array,
    deviations: Mapping[str, float],
    seed: int | None,
) -> dict[str, Array]:
    """`time` and the named forecasts, at `leads` seconds after `now`.

    `deviations` holds the standard deviations of the temperature's and the sun's error.
    """
    result = {"time": now + leads}
    sizes = [number(name, value, at_least=0) for name, value in deviations.items()]
    errors = np.zeros((2, leads.size))
    if any(sizes):
        if not (seed is None or (isinstance(seed, int | np.integer) and seed >= 0)):
            raise ModelError(f"The seed is {seed!r}, but must be a whole number from 0.")
        entropy = None if seed is None else [seed, round(now) % 2**64]
        errors = np.c_[sizes] * draw_errors(np.random.default_rng(entropy), leads, 2)
    for name in names:
        if name not in known:
            raise unknown("The simulation", "forecast", name, known)
        result[name] = with_error(name, known[name].at(result["time"]), *errors)
    return result
