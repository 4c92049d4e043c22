"""All the inputs, or all the outputs, of the partners as one vector."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from rensei.network.external.slaves import Array, Mask, Signal
from rensei.simulation.master.feedthrough import Place

TEMPERATURE_SIZE = 10.0  # K


class Signals:
    """Their present values, how large each is, and the largest error made in each."""

    def __init__(self, places: Sequence[Place], signals: Sequence[Sequence[Signal]]) -> None:
        pairs = [(place, item) for place, own in zip(places, signals, strict=True) for item in own]
        ends = np.cumsum([0, *map(len, signals)]).tolist()
        self.parts = [slice(*pair) for pair in pairwise(ends)]
        self.names = [_named(place.owner, item.name) for place, item in pairs]
        self.units = [item.unit for _, item in pairs]
        self.stepwise = np.array([item.stepwise for _, item in pairs], dtype=bool)
        self._tolerance = np.array([place.invitation.tolerance for place, _ in pairs])
        self._is_temperature = np.array([unit == "degC" for unit in self.units], dtype=bool)
        self._least = np.array([_least_size(item) for _, item in pairs])
        self.values, self.trend, self.bend, self.errors = np.zeros((4, len(pairs)))
        self._lowest, self._highest = np.full((2, len(pairs)), [[np.inf], [-np.inf]])
        self.allowed = self._tolerance * self._least  # the error in each

    def allowing(self, values: Array) -> Array:
        """What would be allowed once the signals had come to these values."""
        low, high = np.minimum(self._lowest, values), np.maximum(self._highest, values)
        size = np.maximum(np.maximum(high - low, 0.01 * np.abs(values)), self._least)
        allowed: Array = self._tolerance * np.where(self._is_temperature, self._least, size)
        return allowed

    def note_range(self) -> None:
        self.allowed = self.allowing(self.values)
        self._lowest = np.minimum(self._lowest, self.values)
        self._highest = np.maximum(self._highest, self.values)

    def note_errors(self, errors: Array, where: Mask) -> None:
        np.maximum(self.errors, errors, out=self.errors, where=where)

    def ahead(self, duration: float) -> Array:
        """The values extrapolated."""
        return self.values + duration * (self.trend + duration * self.bend)


def _named(owner: str, name: str) -> str:
    return name if name.startswith(f"{owner}.") else f"{owner}.{name}"


def _least_size(signal: Signal) -> float:
    if signal.unit == "degC":
        return TEMPERATURE_SIZE
    return 1.0 if signal.unit == "W" else 1e-6 * signal.nominal
