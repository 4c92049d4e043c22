"""Physical constants, and what follows from them at once."""

from typing import Literal

from rensei.constants import ZERO_CELSIUS
from rensei.network.symbolic.expression import Value

GRAVITY = 9.80665  # m/s2
STEFAN_BOLTZMANN = 5.670374419e-8  # W/(m2.K4)
AIR_GAS_CONSTANT = 287.055  # J/(kg.K)
SEA_LEVEL = 101325.0  # Pa
INSIDE_RESISTANCE, OUTSIDE_RESISTANCE = 0.13, 0.04  # m2.K/W, a wall's standard surface resistances

# Whether heat transfer follows temperatures and wind, or is linear.
Coefficients = Literal["variable", "constant"]


def air_density(pressure: Value, temperature: Value) -> Value:
    """Of dry air, kg/m3, from Pa and °C."""
    return pressure / AIR_GAS_CONSTANT / (temperature + ZERO_CELSIUS)


def black_body(first: Value, second: Value) -> Value:
    """The radiation between two black faces for each kelvin between them, W/(m2.K), from °C."""
    warm, cold = first + ZERO_CELSIUS, second + ZERO_CELSIUS
    return (warm * warm + cold * cold) * (warm + cold) * STEFAN_BOLTZMANN
