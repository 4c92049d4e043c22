"""Piecewise linear data that the runtime looks up: weather, schedules, curves."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from rensei.errors import ModelError


class Table:
    """Values joined by straight lines. A knot given twice makes a jump.

    Outside its knots a table holds its end values, unless it repeats: `period` repeats the span
    from the first knot onwards, and `lead` (by default the period) is the span that repeats
    backwards, before the first knot.
    """

    def __init__(
        self, knots: ArrayLike, values: ArrayLike, *, period: float = 0.0, lead: float | None = None
    ) -> None:
        self.knots = np.ascontiguousarray(knots, dtype=float)
        self.values = np.ascontiguousarray(values, dtype=float)
        self.period = _span("period", period)
        self.lead = self.period if lead is None else _span("lead", lead)
        if self.knots.ndim != 1 or self.knots.shape != self.values.shape or not self.knots.size:
            raise ModelError(
                f"A table has {self.knots.size} knots and {self.values.size} values. "
                "Give two flat lists of the same length."
            )
        if not (np.isfinite(self.knots).all() and np.isfinite(self.values).all()):
            raise ModelError("A table holds NaN or infinity. Give finite numbers.")
        falling = np.flatnonzero(np.diff(self.knots) < 0)
        if falling.size:
            before, after = self.knots[falling[0] : falling[0] + 2]
            raise ModelError(f"A table's knot {after:g} follows {before:g}. Sort the knots.")

    @property
    def _jumps(self) -> bool:
        """Whether the value changes abruptly anywhere."""
        inside = np.any((np.diff(self.knots) == 0) & (np.diff(self.values) != 0))
        return bool(inside or (self.period and self.values[0] != self.values[-1]))

    @cached_property
    def _slope(self) -> "Table":
        """The table of this one's derivative."""
        widths = np.diff(self.knots)
        slopes = np.diff(self.values) / np.where(widths > 0, widths, np.inf)
        steps = np.repeat(np.concatenate([[0.0], slopes, [0.0]]), 2)[1:-1]
        return Table(np.repeat(self.knots, 2), steps, period=self.period, lead=self.lead)

    def at(self, place: float) -> float:
        """The value at one place."""
        first = self.knots[0]
        if span := self.lead if place < first else self.period:
            place = first + (place - first) % span
        return float(np.interp(place, self.knots, self.values))


def _span(name: str, value: float) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise ModelError(
            f"A table's `{name}` is {value!r}. Give a number in the unit of its knots."
        ) from None
