"""A session's results: stored once for each model step, and sampled every 30 s on request."""

from collections.abc import Iterable
from copy import copy
from typing import Self

import numpy as np
from numpy.typing import NDArray

from rensei.runtime.engine import Array

MAX_VALUES = 8_000_000  # that are kept, and that one answer holds
_BLOCK_ROWS = 256  # in a block
_SPACING, _MAX_SAMPLES = 30.0, 1000  # as in runtime/c/api/batch.c


class History:
    """Rows whose first column is the time. Beyond MAX_VALUES, the oldest rows are dropped.

    `ramps` marks the columns that are interpolated linearly between rows. The others hold a row's
    value throughout the step that ends there.
    """

    def __init__(self, ramps: NDArray[np.bool_]) -> None:
        self._ramps = ramps
        self.blocks: list[Array] = []  # full, and never changed, so that copies can share them
        self._rows: list[Array] = []
        self.is_truncated = False

    @property
    def first(self) -> float:
        return float(self.blocks[0][0, 0] if self.blocks else self._rows[0][0])

    @property
    def last(self) -> Array:
        return self._rows[-1]

    def extend(self, rows: Iterable[Array]) -> None:
        for row in rows:
            if len(self._rows) == _BLOCK_ROWS:
                self.blocks.append(np.array(self._rows))
                self._rows = []
                size = (len(self.blocks) + 1) * _BLOCK_ROWS * row.size
                if len(self.blocks) > 1 and size > MAX_VALUES:
                    del self.blocks[0]
                    self.is_truncated = True
            self._rows.append(row)

    def copy(self) -> Self:
        clone = copy(self)
        clone.blocks, clone._rows = list(self.blocks), list(self._rows)
        return clone

    def samples(self, columns: list[int], start: float, end: float) -> tuple[list[Array], bool]:
        """The time and the columns from `start` to `end`, and whether samples were left out."""
        rows = self._around([0, *columns], start, end)
        lengths = np.diff(rows[:, 0], prepend=rows[0, 0])
        parts = np.clip(lengths // _SPACING, 1, _MAX_SAMPLES).astype(int)
        if thinned := bool(parts.sum() * rows.shape[1] > MAX_VALUES):
            parts[:] = 1
        after = np.repeat(np.arange(len(rows)), parts)
        left = np.repeat(np.cumsum(parts), parts) - 1 - np.arange(after.size)  # until the row
        times = rows[after, 0] - lengths[after] * left / parts[after]
        within = (times >= start) & (times <= end)
        after, shares = after[within], (left / parts[after])[within]
        result = [times[within]]
        for index, column in enumerate(columns, start=1):
            values = rows[after, index]
            if self._ramps[column]:
                values += shares * (rows[after - 1, index] - values)
            result.append(values)
        return result, thinned

    def _around(self, columns: list[int], start: float, end: float) -> Array:
        """The rows within the window, and the next on each side."""
        blocks = [*self.blocks, np.array(self._rows)]
        first, last = np.searchsorted([block[0, 0] for block in blocks], [start, end], "right")
        rows = np.concatenate([block[:, columns] for block in blocks[max(first - 1, 0) : last + 1]])
        first, last = np.searchsorted(rows[:, 0], [start, end], "right")
        return rows[max(first - 1, 0) : last + 1]
