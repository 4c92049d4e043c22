"""Fundamental and particular solutions of laplacian(T) = decay^2 * T - source.

Without decay this is conduction. With decay^2 = (perfusion + s * storage) / conductivity it is the
bioheat equation (Yokoyama and others 1997, eqs. 5 to 8), or any transient at the complex frequency
s.
"""

from collections.abc import Callable
from math import factorial
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from scipy.interpolate import CubicSpline
from scipy.special import kv

from rensei.fields.plane import Array

# From log(r / size): the response G to a point source, and r dG/dr.
Kernel = Callable[[Array], tuple[Array, Array]]

_LOGARITHMS = np.arange(-32.0, 1.0, 0.02)
_WIDE = 8.0  # decay lengths across a domain, beyond which I0 is too steep for a short series


def logarithmic(logarithms: Array) -> tuple[Array, Array]:
    """G = -log(r) / (2 pi), with a constant that keeps it positive throughout the section."""
    return (2 - logarithms) / (2 * np.pi), np.full_like(logarithms, -1 / (2 * np.pi))


def bessel(decay: complex) -> Kernel:
    """G = K0(decay * r) / (2 pi), with `decay` in units of the size. It is read from a table."""
    arguments = decay * np.exp(_LOGARITHMS)
    table = np.stack([kv(0, arguments), -arguments * kv(1, arguments)]) / (2 * np.pi)
    spline = CubicSpline(_LOGARITHMS, np.nan_to_num(table), axis=1)

    def kernel(logarithms: Array) -> tuple[Array, Array]:
        values, slopes = spline(np.maximum(logarithms, _LOGARITHMS[0]))
        return values, slopes

    return kernel


class ParticularSolution(NamedTuple):
    """A solution for a uniform source of 1: a polynomial in the squared distance from a point."""

    centre: Array
    coefficients: Array

    @classmethod
    def around(cls, points: Array, decay: complex) -> "ParticularSolution":
        """1 / decay^2, less the multiple of I0(decay * r) that makes it smallest at the points.

        The smaller it is on a domain's border, the less it magnifies the errors there.
        """
        centre = (points.min(0) + points.max(0)) / 2
        if abs(decay) * np.ptp(points, axis=0).max() > _WIDE:
            return cls(centre, np.array([decay**-2]))
        terms = [-(decay ** (2 * n - 2)) / (4**n * factorial(n) ** 2) for n in range(1, 20)]
        forced = np.array([0, *terms])  # (1 - I0) / decay^2, which is about -r^2 / 4
        free = np.eye(len(forced))[0] - decay**2 * forced  # I0
        first, second = cls(centre, forced).at(points), cls(centre, free).at(points)
        return cls(centre, forced - np.vdot(second, first) / np.vdot(second, second) * free)

    def at(self, points: Array) -> Array:
        return self._sum(points, self.coefficients)

    def slope(self, points: Array, normals: Array) -> Array:
        outward = ((points - self.centre) * normals).sum(1)
        return np.asarray(2 * outward * self._sum(points, polynomial.polyder(self.coefficients)))

    def area_integrand(self, points: Array, normals: Array) -> Array:
        """The function whose integral around a domain equals the solution's integral over it."""
        outward = ((points - self.centre) * normals).sum(1)
        powers = 2 * np.arange(len(self.coefficients)) + 2
        return np.asarray(outward * self._sum(points, self.coefficients / powers))

    def _sum(self, points: Array, coefficients: Array) -> Array:
        return np.asarray(polynomial.polyval(((points - self.centre) ** 2).sum(1), coefficients))
