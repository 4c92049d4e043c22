"""Values that repeat by the day, the week or the year."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from rensei.components.constants import DAY, HOUR
from rensei.math import Table, series
from rensei.network.component import Component
from rensei.network.network import Network

# For each period, the seconds in a unit of its times, and its length in those units.
_PERIODS = {"day": (HOUR, 24), "week": (HOUR, 168), "year": (DAY, 365)}


class Schedule(Component):
    """A repeating `value`, from pairs of time and value.

    Times are hours within a day or a week, or days within a year. Each value holds until the next
    pair's time, or with `ramps` runs straight to the next value.
    """

    values: list[tuple[float, float]] = Field([(0, 0), (7, 1), (23, 0)], min_length=1)
    period: Literal["day", "week", "year"] = "day"
    ramps: bool = False
    unit: str = "1"

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        length = _PERIODS[self.period][1]
        times = [0, *(time for time, _ in self.values), length]
        if not all(earlier <= later for earlier, later in pairwise(times)):
            raise ValueError(f"the times are {times[1:-1]}, but must rise from 0 to {length}.")
        return self

    def build(self, net: Network) -> None:
        scale, length = _PERIODS[self.period]
        points = [*self.values, (self.values[0][0] + length, self.values[0][1])]
        if not self.ramps:
            points = [pair for now, later in pairwise(points) for pair in (now, (later[0], now[1]))]
        times, values = zip(*points, strict=True)
        table = Table([scale * time for time in times], values, period=scale * length)
        net.output("value", series(table), unit=self.unit)
