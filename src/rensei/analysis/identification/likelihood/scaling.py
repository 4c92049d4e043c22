"""Well-scaled coordinates in which the optimiser varies parameters and start values."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import expm

from rensei.analysis.identification.likelihood.experiment import Linearisation
from rensei.coupling.codegen.variables import Variable
from rensei.runtime.engine import Array

_LOG_RANGE = math.log(1e7)  # the furthest that a coordinate may go from the first guess
_MAX_DIRECTIONS = 12


class Scaling:
    """Maps between parameters and the optimiser's coordinates.

    A positive parameter is logarithmic. Any other goes by arcsinh, which is linear near zero.
    """

    def __init__(self, free: Sequence[Variable]) -> None:
        starts = np.array([item.start for item in free])
        self._minimum = np.array([item.quantity.minimum for item in free])
        self._maximum = np.array([item.quantity.maximum for item in free])
        self.is_positive = (self._minimum >= 0) & (starts > 0)
        self._sizes = np.where(self.is_positive, starts, np.maximum(np.abs(starts), 1.0))
        is_strict = [item.quantity.strict for item in free]
        self._minimum = np.where(is_strict, np.nextafter(self._minimum, math.inf), self._minimum)
        self.initial = self._coordinates(starts)
        self.low = np.maximum(self._coordinates(self._minimum), -_LOG_RANGE)
        self.high = np.minimum(self._coordinates(self._maximum), _LOG_RANGE)

    def values(self, point: Array) -> Array:
        values = self._sizes * np.where(self.is_positive, np.exp(point), np.sinh(point))
        return np.array(np.clip(values, self._minimum, self._maximum))

    def derivatives(self, point: Array) -> Array:
        return np.array(self._sizes * np.where(self.is_positive, np.exp(point), np.cosh(point)))

    def _coordinates(self, values: Array) -> Array:
        shares = values / self._sizes
        return np.where(self.is_positive, np.log(np.maximum(shares, 1e-300)), np.arcsinh(shares))


def start_directions(system: Linearisation, sizes: Array, spreads: Array, times: Array) -> Array:
    """The changes to the start state that the readings can observe best, as columns.

    They are the leading singular vectors of an observability matrix, in which the states are scaled
    by their `sizes` and the readings by `spreads`.
    """
    if not sizes.size:
        return np.zeros((0, 0))
    span, rates = float(np.ptp(times)), system.rates
    rates = rates - max(np.linalg.eigvals(rates).real.max(), 0.0) * np.eye(len(rates))
    observation, step = system.observation / spreads[:, None], span / (times.size - 1)
    rows, transition = [observation], expm(rates * step)
    for doubling in range(math.ceil(math.log2(times.size))):
        rows.append(observation @ transition * 2 ** (doubling / 2))
        transition = transition @ transition
    _, values, directions = np.linalg.svd(np.vstack(rows) * sizes, full_matrices=False)
    directions = directions[values > 1e-6 * values.max()][:_MAX_DIRECTIONS]
    return np.array((directions * sizes / np.abs(directions).max(axis=1, keepdims=True)).T)
