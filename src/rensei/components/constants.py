"""Physical constants, the density of air and linearised black-body radiation."""

from typing import Literal

from rensei.constants import STEFAN_BOLTZMANN, ZERO_CELSIUS
from rensei.network.symbolic.expression import Value

GRAVITY = 9.80665  # m/s2
AIR_GAS_CONSTANT = 287.055  # J/(kg.K)
SEA_LEVEL = 101325.0  # Pa
INSIDE_RESISTANCE, OUTSIDE_RESISTANCE = 0.13, 0.04  # m2.K/W, a wall's standard surface resistances

# Plausible ranges that several components share. Beyond them a value is probably in another unit.
ROOM_LENGTHS = None, 250.0  # m
ROOM_HEIGHTS = None, 100.0  # m
ELEVATIONS = None, 850.0  # m, up to the tallest building
FACE_AREAS = None, 2e4  # m2
FILMS = 0.5, None  # W/(m2.K); less is probably a resistance
GAINS = 10.0, None  # W
SUN = None, 2000.0  # W/m2
FRACTIONS = None, 5.0  # of a command that is clipped to 1; a controller may ask for more

# Whether heat transfer follows temperatures and wind, or is linear.
Coefficients = Literal["variable", "constant"]


def air_density(pressure: Value, temperature: Value) -> Value:
    """The density of dry air (kg/m3) at a pressure (Pa) and a temperature (°C)."""
    return pressure / AIR_GAS_CONSTANT / (temperature + ZERO_CELSIUS)


def black_body(first: Value, second: Value) -> Value:
    """The radiative coefficient, W/(m2.K), between black surfaces at two temperatures (°C)."""
    warm, cold = first + ZERO_CELSIUS, second + ZERO_CELSIUS
    return (warm * warm + cold * cold) * (warm + cold) * STEFAN_BOLTZMANN
