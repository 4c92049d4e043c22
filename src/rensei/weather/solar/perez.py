"""The circumsolar and horizon coefficients of the Perez sky model, for each row.

Perez et al. (1990), Solar Energy 44(5), 271-289. pvlib has the model too, and the tests compare
with it. But it does not return the coefficients, and its import takes longer than most runs.
"""

import numpy as np

from rensei.weather.records import Array
from rensei.weather.solar.position import Daylight

# Perez's brightness, diffuse times air mass over the sun outside the air. Real skies stay below
# this; twilight squeezed into the minutes after sunrise does not, and would give a wild F2.
_MAX_SKY_BRIGHTNESS = 0.7
_SOLAR_CONSTANT = 1366.1  # W/m2
_CLEARNESS_LIMITS = 1.065, 1.23, 1.5, 1.95, 2.8, 4.5, 6.2  # between the classes of sky
# For each class, F1 and F2 as a constant and as factors on the brightness and the zenith (rad).
_FACTORS = np.array(
    [
        [(-0.008, 0.588, -0.062), (-0.060, 0.072, -0.022)],
        [(0.130, 0.683, -0.151), (-0.019, 0.066, -0.029)],
        [(0.330, 0.487, -0.221), (0.055, -0.064, -0.026)],
        [(0.568, 0.187, -0.295), (0.109, -0.152, -0.014)],
        [(0.873, -0.392, -0.362), (0.226, -0.462, 0.001)],
        [(1.132, -1.237, -0.412), (0.288, -0.823, 0.056)],
        [(1.060, -1.600, -0.359), (0.264, -1.127, 0.131)],
        [(0.678, -0.327, -0.250), (0.156, -1.377, 0.251)],
    ]
)


def perez_coefficients(direct: Array, diffuse: Array, daylight: Daylight) -> tuple[Array, Array]:
    """F1 and F2 for each row; zero without sun or diffuse light."""
    lit = (daylight.share > 0) & (diffuse > 0)
    sky, zenith = diffuse[lit] / daylight.share[lit], np.arccos(daylight.height[lit])
    brightness = sky * _air_mass(zenith) / _outside_the_air(daylight.day_of_year[lit])
    brightness = np.minimum(brightness, _MAX_SKY_BRIGHTNESS)
    clearness = 1 + direct[lit] / diffuse[lit] / (1 + 1.041 * zenith**3)
    constant, by_brightness, by_zenith = _FACTORS[np.digitize(clearness, _CLEARNESS_LIMITS)].T
    coefficients = np.zeros((2, direct.size))
    coefficients[:, lit] = constant + by_brightness * brightness + by_zenith * zenith
    return np.clip(coefficients[0], 0.0, 1.0), coefficients[1]


def _air_mass(zenith: Array) -> Array:
    """Relative to that overhead, by Kasten and Young (1989). The zenith is in radians."""
    return np.asarray(1 / (np.cos(zenith) + 0.50572 * (96.07995 - np.degrees(zenith)) ** -1.6364))


def _outside_the_air(day_of_year: Array) -> Array:
    """The sun's irradiance (W/m2), by Spencer (1971)."""
    angle = 2 * np.pi / 365 * (day_of_year - 1)
    yearly = 0.034221 * np.cos(angle) + 0.00128 * np.sin(angle)
    half_yearly = 0.000719 * np.cos(2 * angle) + 0.000077 * np.sin(2 * angle)
    return np.asarray(_SOLAR_CONSTANT * (1.00011 + yearly + half_yearly))
