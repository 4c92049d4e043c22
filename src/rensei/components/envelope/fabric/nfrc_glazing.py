"""Glazing by its NFRC rating, as EnergyPlus's simple glazing models it.

The correlations are those of Arasteh, Kohler and Griffith (2009).
"""

from functools import cache, lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyval

from rensei.components.envelope.fabric import simple_glazing
from rensei.components.envelope.fabric.optics import COSINES, Blend, SolarFraction, tabulated
from rensei.math import log, maximum, minimum, where
from rensei.network.symbolic.choices import choose
from rensei.network.symbolic.expression import Value

MAX_U_VALUE = 7.0  # W/(m2.K), the end of the correlations' range
_LEAST_RESISTANCE = 0.001  # m2.K/W

# The terms in cosine to cosine^4 of the relative transmittance, and of that plus the reflectance.
_CURVES = {
    "A": ((3.36, -3.85, 1.49, 0.01), (-0.70, 2.57, -3.20, 1.33)),
    "B": ((2.83, -2.42, 0.04, 0.55), (-1.87, 6.50, -7.86, 3.23)),
    "C": ((2.45, -1.58, -0.64, 0.77), (-2.52, 8.40, -9.86, 3.99)),
    "D": ((2.85, -2.58, 0.40, 0.35), (-1.85, 6.40, -7.64, 3.11)),
    "E": ((1.51, 2.49, -5.87, 2.88), (-1.57, 5.60, -6.82, 2.80)),
    "F": ((1.21, 3.14, -6.37, 3.03), (-3.15, 10.98, -13.14, 5.32)),
    "G": ((1.09, 3.54, -6.84, 3.23), (-3.25, 11.32, -13.54, 5.49)),
    "H": ((0.98, 3.83, -7.13, 3.33), (-3.39, 11.70, -13.94, 5.64)),
    "I": ((0.79, 3.93, -6.86, 3.15), (-4.06, 13.55, -15.74, 6.27)),
    "J": ((0.08, 6.02, -8.84, 3.74), (-4.35, 14.27, -16.32, 6.39)),
}
# The curves whose mean holds at a U-value and a gain. Between these they are interpolated.
_DOUBLE = {0.25: "FH", 0.3: "FGHI", 0.5: "FGHI", 0.55: "E"}
_CURVES_AT = {
    1.4195: {0.35: "J", 0.45: "E"},
    1.7034: _DOUBLE,
    3.4068: _DOUBLE,
    4.5424: {0.3: "D", 0.45: "BDCD", 0.6: "BDCD", 0.65: "A"},
}


def resistance(u_value: Value) -> Value:
    """From face to face, m2.K/W: that of the U-value, less the films of the winter rating."""
    inside = where(
        u_value < 5.85, 0.359073 * log(u_value) + 6.949915, 1.788041 * u_value - 2.886625
    )
    outside = 0.025342 * u_value + 29.163853
    return maximum(1 / u_value - 1 / inside - 1 / outside, _LEAST_RESISTANCE)


def solar_fractions(u_value: Value, gain: Value) -> tuple[Blend, Blend]:
    """The transmittance, and the absorptance of each of the two faces."""
    passed = simple_glazing.transmittance(u_value, gain)
    rest, single = gain - passed, simple_glazing.single_weight(u_value)
    of_single = ((29.436546 * rest - 21.943415) * rest + 9.945872) * rest + 7.426151
    of_double = ((199.8208128 * rest - 90.639733) * rest + 19.737055) * rest + 6.766575
    inside = single / of_single + (1 - single) / of_double  # the summer rating's films, m2.K/W
    outside = single / (2.225824 * rest + 20.57708) + (1 - single) / (5.763355 * rest + 20.541528)
    layer = resistance(u_value)
    inwards = (outside + layer / 2) / (outside + layer + inside)
    entering = minimum(passed + rest / inwards, 1.0)  # what is not reflected
    passing, not_reflected = _shapes(choose(_terms, u_value, gain))
    half = Blend([(entering / 2, not_reflected), (-passed / 2, passing)])
    return Blend([(passed, passing)]), half


@lru_cache(256)
def _terms(u_value: float, gain: float) -> tuple[float, ...]:
    """The eight terms of this glazing's two curves."""

    def between(place: float, rows: dict[float, list[float]]) -> list[float]:
        return [np.interp(place, [*rows], column) for column in zip(*rows.values(), strict=True)]

    def mean(names: str) -> list[float]:
        return [*np.mean([_CURVES[name] for name in names], axis=0).ravel()]

    by_u_value = {
        key: between(gain, {at: mean(names) for at, names in row.items()})
        for key, row in _CURVES_AT.items()
    }
    return tuple(round(float(term), 9) for term in between(u_value, by_u_value))


@cache
def _shapes(terms: tuple[float, ...]) -> tuple[SolarFraction, SolarFraction]:
    """The transmittance and the share that is not reflected, relative to normal incidence."""
    passing, whole = polyval(COSINES, (0, *terms[:4])), polyval(COSINES, (1, *terms[4:]))
    not_reflected = np.maximum(1 - whole + passing, passing)
    passing[-1] = not_reflected[-1] = 1  # The fits are up to 2 % off at normal incidence.
    return tabulated(np.asarray(passing, float)), tabulated(not_reflected)
