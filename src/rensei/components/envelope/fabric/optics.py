"""The solar transmittance and absorptances of a stack of panes, by angle of incidence."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from rensei.math import Table, lookup, total
from rensei.network.symbolic.expression import Value

Array = NDArray[np.float64]
COSINES = np.linspace(0, 1, 51)
# The middles (um) of 25 bands that each hold as much of the global sun of ASTM G173, up to 2.5 um.
WAVELENGTHS = (
    *(0.361, 0.412, 0.444, 0.47, 0.496, 0.522, 0.547, 0.574, 0.601, 0.628, 0.656, 0.684, 0.716),
    *(0.75, 0.788, 0.827, 0.868, 0.916, 0.993, 1.049, 1.137, 1.239, 1.461, 1.641, 2.13),
)

# Coated glass follows the shape of clear or of bronze glass: polynomials in the cosine for
# transmittance, and for transmittance plus reflectance (Finlayson and others 1993, WINDOW 4.0).
_CLEAR = (-0.0015, 3.355, -3.840, 1.460, 0.0288), (0.999, -0.563, 2.043, -2.532, 1.054)
_BRONZE = (-0.002, 2.813, -2.341, -0.05725, 0.599), (0.997, -1.868, 6.513, -7.862, 3.225)


class NormalOptics(NamedTuple):
    """A pane's solar properties at normal incidence."""

    transmittance: float
    outer_reflectance: float
    inner_reflectance: float
    coated: bool


class SolarFraction(NamedTuple):
    """A transmittance or absorptance: by the cosine of incidence, and for diffuse light."""

    beam: Table
    diffuse: float

    def of(self, diffuse: Value, beam: Value = 0.0, incidence: Value = 1.0) -> Value:
        """How much of diffuse light, and of a beam at this cosine, is transmitted or absorbed."""
        return self.diffuse * diffuse + beam * lookup(self.beam, incidence)


class Blend(NamedTuple):
    """A weighted sum of fractions, whose weights may be parameters."""

    terms: Sequence[tuple[Value, SolarFraction]]

    def of(self, diffuse: Value, beam: Value = 0.0, incidence: Value = 1.0) -> Value:
        """As for a `SolarFraction`."""
        return total(weight * shape.of(diffuse, beam, incidence) for weight, shape in self.terms)


class GlazingOptics(NamedTuple):
    transmitted: SolarFraction
    absorbed: list[SolarFraction]  # by each pane, outermost first, of light from outside
    absorbed_from_inside: list[SolarFraction]  # likewise, of light from inside


@cache
def stack_optics(stack: tuple[tuple[NormalOptics, ...], ...]) -> GlazingOptics:
    """The optics of panes listed from the outside, with all reflections between them.

    Each pane has its values for the whole spectrum, or for bands that hold equal shares of the sun.
    """
    bands = []
    for band in range(max(map(len, stack))):
        normal = (pane[band % len(pane)] for pane in stack)
        panes = [(_coated if pane.coated else _uncoated)(pane) for pane in normal]
        transmitted, absorbed = _combine(panes)
        _, backwards = _combine([(passed, inner, outer) for passed, outer, inner in panes[::-1]])
        bands.append([transmitted, *absorbed, *backwards[::-1]])
    passed, *taken = map(tabulated, np.mean(bands, axis=0))
    return GlazingOptics(passed, taken[: len(stack)], taken[len(stack) :])


def tabulated(values: Array) -> SolarFraction:
    """The fraction that has these values at the `COSINES`."""
    weighted = 2 * COSINES * values
    return SolarFraction(Table(COSINES, values), float((weighted[1:] + weighted[:-1]).mean() / 2))


def _combine(panes: Sequence[tuple[Array, Array, Array]]) -> tuple[Array, list[Array]]:
    """The stack's transmittance and each pane's absorptance.

    Each pane is given as its transmittance and its reflectances towards and away from the light.
    """
    behind = [np.zeros_like(COSINES)]  # the reflectance of all that lies behind each pane
    for passed, front, back in panes[:0:-1]:
        behind.insert(0, front + passed**2 * behind[0] / np.maximum(1 - back * behind[0], 1e-12))
    arriving, absorbed = np.ones_like(COSINES), []
    for (passed, front, back), beyond in zip(panes, behind, strict=True):
        leaving = arriving * passed / np.maximum(1 - back * beyond, 1e-12)
        absorbed.append(arriving * (1 - passed - front) + leaving * beyond * (1 - passed - back))
        arriving = leaving
    return arriving, absorbed


def _uncoated(pane: NormalOptics) -> tuple[Array, Array, Array]:
    """Fresnel's equations, with the refractive index and absorption that fit the normal values."""
    passed, reflected = pane.transmittance, pane.outer_reflectance
    b = passed**2 - reflected**2 + 2 * reflected + 1
    surface = (b - np.sqrt(b**2 - 4 * (2 - reflected) * reflected)) / (2 * (2 - reflected))
    index = (1 + np.sqrt(surface)) / (1 - np.sqrt(surface))
    inside = np.sqrt(1 - (1 - COSINES**2) / index**2)
    surviving = np.clip((reflected - surface) / (surface * passed), 0, 1) ** (1 / inside)
    transmittance, reflectance = np.zeros((2, COSINES.size))
    for near, far in (COSINES, index * inside), (index * COSINES, inside):  # each polarisation
        fresnel = ((near - far) / (near + far)) ** 2
        through = (1 - fresnel) ** 2 * surviving / np.maximum(1 - (fresnel * surviving) ** 2, 1e-12)
        transmittance += through / 2
        reflectance += fresnel * (1 + through * surviving) / 2
    return transmittance, reflectance, reflectance


def _coated(pane: NormalOptics) -> tuple[Array, Array, Array]:
    fits = _CLEAR if pane.transmittance > 0.645 else _BRONZE
    shape, whole = (polyval(COSINES, fit) for fit in fits)
    glancing = np.clip(whole - shape, -0.01, 1)
    shape[-1], glancing[-1] = 1, 0  # The fits are up to 1 % off at normal incidence.
    transmittance = np.clip(pane.transmittance * shape, 0, 1)
    outer, inner = (
        np.clip(normal * (1 - glancing) + glancing, 0, 1 - transmittance)
        for normal in (pane.outer_reflectance, pane.inner_reflectance)
    )
    return transmittance, outer, inner
