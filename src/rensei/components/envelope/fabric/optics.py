"""The solar transmittance and absorptances of a stack of panes, by angle of incidence."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from rensei.math import Table, lookup, where
from rensei.network.symbolic.expression import Value

Array = NDArray[np.float64]
_COSINES = np.linspace(0, 1, 51)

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


class ScaledFraction(NamedTuple):
    """A fraction that is `normal` at normal incidence, with the angular shape of one of two."""

    normal: Value
    is_first: Value
    first: SolarFraction
    second: SolarFraction

    def of(self, diffuse: Value, beam: Value = 0.0, incidence: Value = 1.0) -> Value:
        """As for a `SolarFraction`."""
        first, second = (
            self.normal / shape.beam.at(1.0) * shape.of(diffuse, beam, incidence)
            for shape in (self.first, self.second)
        )
        return where(self.is_first, first, second)


class GlazingOptics(NamedTuple):
    transmitted: SolarFraction
    absorbed: list[SolarFraction]  # by each pane, outermost first, of light from outside
    absorbed_from_inside: list[SolarFraction]  # likewise, of light from inside


@cache
def stack_optics(stack: tuple[NormalOptics, ...]) -> GlazingOptics:
    """The optics of panes listed from the outside, with all reflections between them."""
    panes = [(_coated if pane.coated else _uncoated)(pane) for pane in stack]
    transmitted, absorbed = _combine(panes)
    _, backwards = _combine([(passed, inner, outer) for passed, outer, inner in panes[::-1]])
    inward = [_fraction(values) for values in backwards[::-1]]
    return GlazingOptics(_fraction(transmitted), [_fraction(values) for values in absorbed], inward)


def _fraction(values: Array) -> SolarFraction:
    weighted = 2 * _COSINES * values
    return SolarFraction(Table(_COSINES, values), float((weighted[1:] + weighted[:-1]).mean() / 2))


def _combine(panes: Sequence[tuple[Array, Array, Array]]) -> tuple[Array, list[Array]]:
    """The stack's transmittance and each pane's absorptance.

    Each pane is given as its transmittance and its reflectances towards and away from the light.
    """
    behind = [np.zeros_like(_COSINES)]  # the reflectance of all that lies behind each pane
    for passed, front, back in panes[:0:-1]:
        behind.insert(0, front + passed**2 * behind[0] / np.maximum(1 - back * behind[0], 1e-12))
    arriving, absorbed = np.ones_like(_COSINES), []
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
    inside = np.sqrt(1 - (1 - _COSINES**2) / index**2)
    surviving = np.clip((reflected - surface) / (surface * passed), 0, 1) ** (1 / inside)
    transmittance, reflectance = np.zeros((2, _COSINES.size))
    for near, far in (_COSINES, index * inside), (index * _COSINES, inside):  # each polarisation
        fresnel = ((near - far) / (near + far)) ** 2
        through = (1 - fresnel) ** 2 * surviving / np.maximum(1 - (fresnel * surviving) ** 2, 1e-12)
        transmittance += through / 2
        reflectance += fresnel * (1 + through * surviving) / 2
    return transmittance, reflectance, reflectance


def _coated(pane: NormalOptics) -> tuple[Array, Array, Array]:
    fits = _CLEAR if pane.transmittance > 0.645 else _BRONZE
    shape, whole = (polyval(_COSINES, fit) for fit in fits)
    glancing = np.clip(whole - shape, -0.01, 1)
    shape[-1], glancing[-1] = 1, 0  # The fits are up to 1 % off at normal incidence.
    transmittance = np.clip(pane.transmittance * shape, 0, 1)
    outer, inner = (
        np.clip(normal * (1 - glancing) + glancing, 0, 1 - transmittance)
        for normal in (pane.outer_reflectance, pane.inner_reflectance)
    )
    return transmittance, outer, inner
