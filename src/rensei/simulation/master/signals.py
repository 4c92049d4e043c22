"""All the inputs, or all the outputs, of the slaves as one vector."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from rensei.network.external.slaves import Array, Mask, SlaveSignal
from rensei.simulation.master.feedthrough import SlaveIO

TEMPERATURE_SIZE = 10.0  # K; a temperature's tolerance is relative to this


class Signals:
    """The signals' present values, the error that each may have, and the largest that it has had.

    The allowed error is the tolerance times the range that a signal has covered. Saved states hold
    the numeric attributes by name; see `Master.details`.
    """

    def __init__(self, slaves: Sequence[SlaveIO], signals: Sequence[Sequence[SlaveSignal]]) -> None:
        pairs = [(io, item) for io, own in zip(slaves, signals, strict=True) for item in own]
        ends = np.cumsum([0, *map(len, signals)]).tolist()
        self.parts = [slice(*pair) for pair in pairwise(ends)]
        self.names = [_named(io.owner, item.name) for io, item in pairs]
        self.units = [item.unit for _, item in pairs]
        self.stepwise = np.array([item.stepwise for _, item in pairs], dtype=bool)
        self._tolerance = np.array([io.spec.tolerance for io, _ in pairs])
        self._is_temperature = np.array([unit == "degC" for unit in self.units], dtype=bool)
        self._least = np.array([_least_size(item) for _, item in pairs])
        # `trend` is the slope (per second) and `bend` half the second derivative.
        self.values, self.trend, self.bend, self.errors = np.zeros((4, len(pairs)))
        self._lowest, self._highest = np.full((2, len(pairs)), [[np.inf], [-np.inf]])
        self.allowed = self._tolerance * self._least  # the error that each may have

    def allowed_at(self, values: Array) -> Array:
        """The allowed errors, if the signals' ranges included these values."""
        low, high = np.minimum(self._lowest, values), np.maximum(self._highest, values)
        size = np.maximum(np.maximum(high - low, 0.01 * np.abs(values)), self._least)
        allowed: Array = self._tolerance * np.where(self._is_temperature, self._least, size)
        return allowed

    def note_range(self) -> None:
        """Widen the signals' ranges to include their present values."""
        self.allowed = self.allowed_at(self.values)
        self._lowest = np.minimum(self._lowest, self.values)
        self._highest = np.maximum(self._highest, self.values)

    def note_errors(self, errors: Array, where: Mask) -> None:
        np.maximum(self.errors, errors, out=self.errors, where=where)

    def arrays(self) -> dict[str, Any]:
        """The fields of `SignalArrays` in runtime/master/master.h."""
        arrays = {name.lstrip("_"): it for name, it in vars(self).items() if type(it) is np.ndarray}
        return arrays | {"count": self.values.size}


def _named(owner: str, name: str) -> str:
    return name if name.startswith(f"{owner}.") else f"{owner}.{name}"


def _least_size(signal: SlaveSignal) -> float:
    """The smallest range that a signal's tolerance is applied to."""
    if signal.unit == "degC":
        return TEMPERATURE_SIZE
    return 1.0 if signal.unit == "W" else 1e-6 * signal.nominal
