"""Least squares on the node equations, one row at a time."""

import math
from collections.abc import Mapping

import numpy as np

from rensei.analysis.identification.estimates import Estimates
from rensei.analysis.identification.information import triangular
from rensei.analysis.identification.intervals import Intervals
from rensei.analysis.identification.regression import Regression
from rensei.errors import unknown


class RecursiveFit:
    """The same estimates as from a whole record, in a memory that does not grow."""

    def __init__(
        self, columns: list[str], intervals: Intervals, regression: Regression, memory: float
    ) -> None:
        self._columns, self._intervals, self._regression = columns, intervals, regression
        self._memory, self._time = memory, math.inf
        self._root, self._count = np.zeros((0, intervals.width)), 0.0

    def update(self, time: float, values: Mapping[str, float]) -> None:
        """Take the next row. NaN is a gap."""
        for name in self._columns:
            if name not in values:
                raise unknown("The row", "value", name, values)
        row = np.array([values[name] for name in self._columns], dtype=float)
        if (features := self._intervals.add(time, row)) is not None:
            kept = math.exp(-max(time - self._time, 0.0) / self._memory)
            self._root = triangular(np.vstack([self._root * kept**0.5, features]))
            self._count, self._time = self._count * kept + 1, time

    def estimates(self) -> Estimates:
        """From the rows so far. These standard errors take the residuals to be independent."""
        return self._regression.solve(self._root, self._count, in_order=False)
