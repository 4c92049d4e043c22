"""The pressure of the wind on a building."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from rensei.components.constants import SEA_LEVEL, air_density
from rensei.math import Table, arctan2, cos, lookup, maximum, radians, sin
from rensei.network.model.network import Network
from rensei.network.symbolic.expression import Value

_STATION_HEIGHT = 10.0  # m, the height at which the weather's wind is measured


def low_rise_coefficients() -> list[float]:
    """Pressure coefficients of a square building's wall, every 5 degrees (Swami and Chandra)."""
    angle = np.abs(np.radians((np.arange(0, 360, 5) + 180) % 360 - 180))
    half = angle / 2
    shape = 1.248 - 0.703 * np.sin(half) - 1.175 * np.sin(angle) ** 2
    return list(0.6 * np.log(shape + 0.769 * np.cos(half) + 0.717 * np.cos(half) ** 2))


def wind_pressure(
    net: Network, azimuth: Value, coefficients: Sequence[float], height: Value, exponent: Value
) -> Value:
    """coefficient * density * speed^2 / 2, with speed = wind * (height / 10 m)^exponent.

    The coefficients are evenly spaced, from a wind that meets the face head-on round clockwise.
    """
    east, north = net.weather("wind_east"), net.weather("wind_north")
    across, along = sin(radians(azimuth)), cos(radians(azimuth))
    angle = arctan2(east * along - north * across, east * across + north * along)
    coefficient = lookup(_coefficient_table(tuple(coefficients)), angle)
    density = air_density(net.site("pressure", SEA_LEVEL), net.weather("temperature"))
    dynamic = density * net.weather("wind_speed") ** 2 / 2
    return coefficient * dynamic * (maximum(height, 0.0) / _STATION_HEIGHT) ** (2 * exponent)


@lru_cache(maxsize=64)
def _coefficient_table(coefficients: tuple[float, ...]) -> Table:
    """The coefficient against the wind's angle. It is cached so that faces share its look-ups."""
    knots = np.linspace(0, 2 * np.pi, len(coefficients) + 1)
    return Table(knots, [*coefficients, coefficients[0]], period=2 * np.pi)
