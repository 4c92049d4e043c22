"""Parameters and start values on scales that a search can step evenly along."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import expm

from rensei.analysis.identification.likelihood.experiment import Dynamics
from rensei.coupling.codegen.variables import Variable
from rensei.runtime.engine import Array

_FARTHEST = math.log(1e7)  # from the first guess
_MOST_DIRECTIONS = 12


class Scales:
    """A positive parameter goes by its logarithm; any other by a scale that is linear near zero."""

    def __init__(self, free: Sequence[Variable]) -> None:
        starts = np.array([item.start for item in free])
        self._least = np.array([item.quantity.minimum for item in free])
        self._most = np.array([item.quantity.maximum for item in free])
        self.is_positive = (self._least >= 0) & (starts > 0)
        self._sizes = np.where(self.is_positive, starts, np.maximum(np.abs(starts), 1.0))
        is_strict = [item.quantity.strict for item in free]
        self._least = np.where(is_strict, np.nextafter(self._least, math.inf), self._least)
        self.first = self._points(starts)
        self.low = np.maximum(self._points(self._least), -_FARTHEST)
        self.high = np.minimum(self._points(self._most), _FARTHEST)

    def values(self, point: Array) -> Array:
        values = self._sizes * np.where(self.is_positive, np.exp(point), np.sinh(point))
        return np.array(np.clip(values, self._least, self._most))

    def slopes(self, point: Array) -> Array:
        return np.array(self._sizes * np.where(self.is_positive, np.exp(point), np.cosh(point)))

    def _points(self, values: Array) -> Array:
        shares = values / self._sizes
        return np.where(self.is_positive, np.log(np.maximum(shares, 1e-300)), np.arcsinh(shares))


def start_directions(dynamics: Dynamics, sizes: Array, spreads: Array, times: Array) -> Array:
    """Columns of changes to the start, in the states' `sizes`: those that show most in readings.

    `spreads` are the readings' own sizes.
    """
    if not sizes.size:
        return np.zeros((0, 0))
    span, rates = float(np.ptp(times)), dynamics.rates
    rates = rates - max(np.linalg.eigvals(rates).real.max(), 0.0) * np.eye(len(rates))
    seen, step = dynamics.seen / spreads[:, None], span / (times.size - 1)
    rows, transition = [seen], expm(rates * step)
    for doubling in range(math.ceil(math.log2(times.size))):
        rows.append(seen @ transition * 2 ** (doubling / 2))
        transition = transition @ transition
    _, values, directions = np.linalg.svd(np.vstack(rows) * sizes, full_matrices=False)
    directions = directions[values > 1e-6 * values.max()][:_MOST_DIRECTIONS]
    return np.array((directions * sizes / np.abs(directions).max(axis=1, keepdims=True)).T)
