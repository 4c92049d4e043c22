"""Overheating in occupied hours, by a fixed limit and by the adaptive limits of EN 16798-1."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rensei.constants import DAY, HOUR
from rensei.runtime.engine import Array
from rensei.simulation.figures.criteria import means
from rensei.weather import Weather

_CATEGORIES = {"I": 2.0, "II": 3.0, "III": 4.0}  # K above the comfort temperature
_VALID = 10.0, 30.0  # °C of the running mean, within which the limits follow it
_ROUNDING = 1e-4  # K; a room that is held at a limit is within it
_MEMORY = 0.8  # the weight of each earlier day in the running mean, relative to the day after it
_DAYS = 60  # after which that weight is negligible


class Overheating(NamedTuple):
    """A room's operative temperature while it is occupied."""

    highest: float  # °C
    hours: float  # above the limit
    kelvin_hours: float  # likewise
    limit: float  # °C, the case's upper bound; its mean while occupied if it varies
    adaptive: Mapping[str, float] | None  # h above each category's limit; None with no weather


def comfort_temperatures(weather: Weather, times: Array) -> Array:
    """The adaptive comfort temperature (°C) in each interval between the times.

    comfort = 0.33 * running mean + 18.8
    running mean = 0.2 * (yesterday's mean + 0.8 * that of the day before + ...)
    """
    days = ((times[:-1] + times[1:]) / 2 // DAY).astype(int)
    daily = means(weather.tables["temperature"], DAY * np.arange(days[0] - _DAYS, days[-1] + 1))
    weights = _MEMORY ** np.arange(_DAYS)
    running = np.convolve(daily, weights / weights.sum(), mode="valid")
    return np.asarray(0.33 * running.clip(*_VALID)[days - days[0]] + 18.8)


def overheating(
    temperatures: Array, occupied: Array, upper: Array, comfort: Array | None
) -> Overheating | None:
    """Each interval between the temperatures has its `occupied` time (s) and its limits.

    The temperature at each end stands for half of that time. A room that is never occupied
    has no figures.
    """
    if not (is_occupied := occupied > 1e-6).any():
        return None
    ends = np.array([temperatures[:-1], temperatures[1:]])[:, is_occupied]
    hours = occupied[is_occupied] / HOUR

    def above(limits: Array) -> tuple[float, float]:
        """The hours and the kelvin hours."""
        excess = ends - limits[is_occupied]
        counted = (excess > _ROUNDING) * hours / 2
        return float(counted.sum()), float((counted * excess).sum())

    adaptive = None
    if comfort is not None:
        adaptive = {name: above(comfort + margin)[0] for name, margin in _CATEGORIES.items()}
    limit = round(float(np.average(upper[is_occupied], weights=hours)), 9)
    return Overheating(float(ends.max()), *above(upper), limit, adaptive)
