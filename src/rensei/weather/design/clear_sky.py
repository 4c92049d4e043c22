"""The sun under a cloudless sky, by the models of the ASHRAE Handbook of Fundamentals."""

from typing import NamedTuple

import numpy as np

from rensei.constants import DAY, YEAR
from rensei.weather.records import Array

_SOLAR_CONSTANT = 1367.0  # W/m2
# The exponents of the air mass, for beam and diffuse sun, as factors of 1, the beam's optical
# depth, the diffuse one, and their product.
_EXPONENTS = {
    2009: ((1.219, -0.043, -0.151, -0.204), (0.202, 0.852, -0.007, -0.357)),
    2017: ((1.454, -0.406, -0.268, 0.021), (0.507, 0.205, -0.080, -0.190)),
}
# The older model, on the 21st of each month: the apparent sun outside the air (W/m2), its
# extinction, and the ratio of diffuse to direct sun.
_MONTHLY = (
    (1230, 1215, 1186, 1136, 1104, 1088, 1085, 1107, 1151, 1192, 1221, 1233),
    (0.142, 0.144, 0.156, 0.180, 0.196, 0.205, 0.207, 0.201, 0.177, 0.160, 0.149, 0.142),
    (0.058, 0.060, 0.071, 0.097, 0.121, 0.134, 0.136, 0.122, 0.092, 0.073, 0.063, 0.057),
)
_LOWEST = 1e-3  # the sine of the sun's altitude


class OpticalDepths(NamedTuple):
    """sun = extraterrestrial * exp(-depth * air mass^exponent), for beam and for diffuse sun."""

    beam: float
    diffuse: float
    edition: int = 2009

    def irradiance(self, height: Array, time: float) -> Array:
        """Direct and diffuse sun (W/m2), from the sine of its altitude and the time of year (s)."""
        depths = np.array([[self.beam], [self.diffuse]])
        return np.asarray(_extraterrestrial(time) * np.exp(-depths * self._paths(height)))

    @classmethod
    def fitted(cls, height: Array, time: float, sun: Array) -> "OpticalDepths":
        """The median depths of clear hours, whose direct and diffuse sun are the rows of `sun`."""
        depths, lost = cls(0.4, 2.2), -np.log(sun / _extraterrestrial(time))
        for _ in range(5):  # the exponents depend on the depths, but only weakly
            beam, diffuse = np.median(lost / depths._paths(height), axis=1)
            depths = cls(round(float(beam), 3), round(float(diffuse), 3))
        return depths

    def _paths(self, height: Array) -> Array:
        height = np.clip(height, _LOWEST, 1.0)
        altitude = np.degrees(np.arcsin(height))
        air_mass = 1 / (height + 0.50572 * (6.07995 + altitude) ** -1.6364)  # Kasten and Young
        terms = 1, self.beam, self.diffuse, self.beam * self.diffuse
        return np.asarray(air_mass ** np.dot(_EXPONENTS[self.edition], terms)[:, None])


class Clearness(NamedTuple):
    """direct = clearness * A * exp(-B / sin(altitude)), and diffuse = C * direct."""

    number: float

    def irradiance(self, height: Array, time: float) -> Array:
        """As for `OpticalDepths`."""
        dates = 20 * DAY + np.arange(12) * YEAR / 12
        apparent, extinction, ratio = (np.interp(time, dates, row, period=YEAR) for row in _MONTHLY)
        direct = self.number * apparent * np.exp(-extinction / np.maximum(height, _LOWEST))
        return np.array([direct, ratio * direct])


ClearSky = OpticalDepths | Clearness


def _extraterrestrial(time: float) -> float:
    return _SOLAR_CONSTANT * (1 + 0.033 * float(np.cos(2 * np.pi * (time - 2 * DAY) / YEAR)))
