"""Values that repeat by the day, the week or the year."""

from itertools import pairwise
from math import isfinite
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from rensei.components.control.calendar import WEEKDAYS, Weekday, day_of_year
from rensei.constants import DAY, HOUR
from rensei.math import Table, series
from rensei.network.diagnostics.unit_syntax import Unit
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters

Pairs = list[tuple[float, float]]

# For each period, the seconds in a unit of its times, and its length in those units.
_PERIODS = {"day": (HOUR, 24), "week": (HOUR, 168), "year": (DAY, 365)}


class SpecialDays(Parameters):
    """Hours and values for some `days` of the week, some `dates`, or those days within the dates.

    `dates` is one date, or a first and a last, such as ["12-24", "01-02"].
    """

    values: Pairs = Field(min_length=1)
    days: list[Weekday] = []
    dates: list[str] = Field([], max_length=2)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.days or self.dates):
            raise ValueError("it names no day. Give it `days`, `dates` or both.")
        for text in self.dates:
            day_of_year(text)
        _check_pairs(self.values, 24)
        return self

    def covers(self, day: int, weekday: Weekday) -> bool:
        if self.days and weekday not in self.days:
            return False
        if not self.dates:
            return True
        first, last = day_of_year(self.dates[0]), day_of_year(self.dates[-1])
        return (day - first) % 365 <= (last - first) % 365


class Schedule(Component):
    """A repeating `value`, from pairs of time and value.

    Times are hours within a day, hours from Monday 00:00 within a week, or within a year days
    from 0 or dates such as "04-15". Each value holds until the next pair's time, or with `ramps`
    runs straight to the next value. A daily schedule can have `exceptions`, of which the last that
    covers a day counts.
    """

    values: Pairs = Field([(0, 0), (7, 1), (23, 0)], min_length=1)
    period: Literal["day", "week", "year"] = "day"
    exceptions: list[SpecialDays] = []
    first_day: Weekday = "monday"  # of 1 January
    ramps: bool = False
    unit: Unit = "1"

    @model_validator(mode="before")
    @classmethod
    def _read_dates(cls, given: dict[str, Any]) -> dict[str, Any]:
        if given.get("period") != "year" or not isinstance(given.get("values"), list | tuple):
            return given
        return given | {"values": [_dated(pair) for pair in given["values"]]}

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_pairs(self.values, _PERIODS[self.period][1])
        if self.exceptions and self.period != "day":
            raise ValueError(f'the period is {self.period!r}, but `exceptions` need "day".')
        return self

    def build(self, net: Network) -> None:
        net.output("value", series(self.table()), unit=self.unit)

    def table(self) -> Table:
        """The value against the seconds from 1 January 00:00."""
        scale, length = _PERIODS[self.period]
        weekday = WEEKDAYS.index(self.first_day)
        if self.exceptions:
            points, length = self._days(weekday)
        else:
            points = self._cycle(self.values, length)
        offset = weekday * DAY if self.period == "week" else 0.0
        times, values = np.transpose(points)
        return Table(scale * times - offset, values, period=scale * length)

    def _cycle(self, values: Pairs, length: int) -> Pairs:
        """The curve's points over one period, starting from its first pair."""
        points = [*values, (values[0][0] + length, values[0][1])]
        if self.ramps:
            return points
        return [pair for now, later in pairwise(points) for pair in (now, (later[0], now[1]))]

    def _day(self, values: Pairs) -> Pairs:
        """The curve's points from one midnight to the next."""
        cycle = self._cycle(values, 24)
        both = [(hour - 24, value) for hour, value in cycle] + cycle
        inside = [(hour, value) for hour, value in both if 0 <= hour <= 24]
        if values[0][0] == 0 or values[-1][0] == 24:
            return inside
        midnight = float(np.interp(0.0, *np.transpose(both)))
        return [(0.0, midnight), *inside, (24.0, midnight)]

    def _days(self, weekday: int) -> tuple[Pairs, int]:
        """The curve's points over as many days as it takes to repeat, and that span in hours."""
        count = 7 if any(special.days for special in self.exceptions) else 1
        count *= 365 if any(special.dates for special in self.exceptions) else 1
        usual = self._day(self.values)
        specials = [(special, self._day(special.values)) for special in reversed(self.exceptions)]
        points: Pairs = []
        for day in range(count):
            name = WEEKDAYS[(weekday + day) % 7]
            corners = next((own for item, own in specials if item.covers(day, name)), usual)
            points += [(24 * day + hour, value) for hour, value in corners]
        return points, 24 * count


def _dated(pair: Any) -> Any:
    match pair:
        case [str(text), value]:
            return day_of_year(text), value
    return pair


def _check_pairs(pairs: Pairs, length: int) -> None:
    times = [0, *(time for time, _ in pairs), length]
    if not all(earlier <= later for earlier, later in pairwise(times)):
        raise ValueError(f"the times are {times[1:-1]}, but must rise from 0 to {length}.")
    if not all(isfinite(value) for _, value in pairs):
        raise ValueError(f"the values are {[value for _, value in pairs]}. Give finite numbers.")
