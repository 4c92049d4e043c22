"""Rows of measurements, integrated over intervals."""

import math

import numpy as np

from rensei.errors import ModelError
from rensei.runtime.engine import Array


class Intervals:
    """Turns rows into each interval's changes and integrals. A gap voids its interval."""

    def __init__(self, nodes: int, is_held: Array, length: float) -> None:
        self._nodes, self._is_held, self._length = nodes, is_held, length
        self.width = nodes + is_held.size
        self.time = self._begun = -math.inf
        self._first = self._last = self._integrals = np.full(is_held.size, np.nan)

    def add(self, time: float, values: Array) -> Array | None:
        if not (math.isfinite(time) and time >= self.time) or np.isinf(values).any():
            raise ModelError(f"The row at {time:g} s is out of order or infinite. Mend it.")
        means = np.where(self._is_held, self._last, (self._last + values) / 2)
        integrals = self._integrals + means * (time - self.time)
        self.time, self._last, self._integrals = time, values, integrals
        is_whole = not np.isnan(integrals + values).any()
        if is_whole and time - self._begun <= self._length * (1 - 1e-9):
            return None
        features = np.append((values - self._first)[: self._nodes], integrals)
        self._begun, self._first, self._integrals = time, values, 0 * values
        return features if is_whole else None
