"""Physical constants, the density of air and linearised black-body radiation."""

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
    """The density of dry air (kg/m3) at a pressure (Pa) and a temperature (°C)."""
    return pressure / AIR_GAS_CONSTANT / (temperature + ZERO_CELSIUS)


def black_body(first: Value, second: Value) -> Value:
    """The radiative coefficient, W/(m2.K), between black surfaces at two temperatures (°C)."""
    warm, cold = first + ZERO_CELSIUS, second + ZERO_CELSIUS
    return (warm * warm + cold * cold) * (warm + cold) * STEFAN_BOLTZMANN
