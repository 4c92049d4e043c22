"""Values that repeat by the day, the week or the year."""

from itertools import accumulate, pairwise
from math import isfinite
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from rensei.components.control.calendar import (
    WEEKDAYS,
    Date,
    Weekday,
    dates_of,
    day_of_year,
    read_date,
)
from rensei.constants import DAY, HOUR
from rensei.math import Table
from rensei.network.diagnostics.unit_syntax import Unit
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters
from rensei.network.model.site import Calendar, Site
from rensei.network.symbolic.expression import Lookup

Pairs = list[tuple[float, float]]
Time = Annotated[float | str, Field(union_mode="left_to_right")]  # a text is a date

_LENGTHS = {"day": 24, "week": 168, "year": 365}  # of each period, in the unit of its times
_HALF_YEAR = 182  # days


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
            read_date(text)
        _check_pairs(self.values, 24)
        return self

    def covers(self, date: Date, weekday: Weekday) -> bool:
        if self.days and weekday not in self.days:
            return False
        if not self.dates:
            return True
        first, last = read_date(self.dates[0]), read_date(self.dates[-1])
        return first <= date <= last if first <= last else not last < date < first


class Schedule(Component):
    """A repeating `value`, from pairs of time and value.

    Times are hours within a day, hours from Monday 00:00 within a week, or within a year days
    from 0 or dates such as "04-15". Each value holds until the next pair's time, or with `ramps`
    runs straight to the next value. A daily schedule can have `exceptions`, of which the last that
    covers a day counts. Dates are those of the weather, with its leap days. A yearly schedule that
    names its `hemisphere` runs half a year later at a site in the other one.
    """

    values: list[tuple[Time, float]] = Field([(0, 0), (7, 1), (23, 0)], min_length=1)
    period: Literal["day", "week", "year"] = "day"
    exceptions: list[SpecialDays] = []
    first_day: Weekday = "monday"  # of 1 January
    ramps: bool = False
    unit: Unit = "1"
    hemisphere: Literal["north", "south"] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.period != "year":
            for time, _ in self.values:
                if isinstance(time, str):
                    raise ValueError(
                        f'the time {time!r} is no number. Give hours; dates need period = "year".'
                    )
        _check_pairs(self._pairs(365), _LENGTHS[self.period])
        if self.exceptions and self.period != "day":
            raise ValueError(f'the period is {self.period!r}, but `exceptions` need "day".')
        if self.hemisphere and self.period != "year":
            raise ValueError(f'the period is {self.period!r}, but `hemisphere` needs "year".')
        return self

    def build(self, net: Network) -> None:
        value = Lookup("series", self.table(), net.time)
        net.output("value", value, unit=self.unit)

        def follow(site: Site | None) -> None:
            if site and self._has_dates:
                value.table = self._table(site)
            if self.exceptions:
                counted = set(self._choices(site.calendar if site else Calendar()))
                for index in sorted({*range(len(self.exceptions))} - counted):
                    net.notice(
                        f"exception_{index + 1} never counts: the year has no such day, or a later "
                        "exception covers it. Change its dates, or list it last."
                    )

        net._at_site(follow)
        net.notice(
            'first_day has no effect. It counts with period = "week", or exceptions with `days`.',
            when=self.first_day != "monday" and not self._has_weekdays,
        )
        last = self._pairs(365)[-1][0]
        net.notice(
            'the times end at {}. With period = "week" they are hours, from 0 to 168, not days.',
            when=self.period == "week" and 0 < last <= 7,
            value=last,
        )

    def table(self) -> Table:
        """The value against the seconds from 1 January 00:00, in years of 365 days."""
        return self._table(None)

    @property
    def _has_dates(self) -> bool:
        return self.period == "year" or any(special.dates for special in self.exceptions)

    @property
    def _has_weekdays(self) -> bool:
        return self.period == "week" or any(special.days for special in self.exceptions)

    def _table(self, site: Site | None) -> Table:
        """As `table`, in the calendar and the hemisphere of a site."""
        calendar = site.calendar if site else Calendar()
        scale, length, shift = HOUR, _LENGTHS[self.period], 0
        if self.exceptions:
            points, length = self._days(calendar)
            shift = calendar.origin
        elif self.period == "year":
            years = calendar.years()
            pairs = [
                (day + time, value) for day, days in years for time, value in self._pairs(days)
            ]
            scale, length = DAY, calendar.days
            points = self._cycle(pairs, length)
            if site and self.hemisphere == ("north" if site.latitude < 0 else "south"):
                shift = _HALF_YEAR
        else:
            points = self._cycle(self._pairs(365), length)
            shift = -WEEKDAYS.index(self.first_day) if self.period == "week" else 0
        times, values = np.transpose(points)
        # Rounded, so that a jump at 7.1 h falls on the end of a step and not just before it.
        knots = np.round(scale * times + DAY * shift, 6)
        return Table(knots, values, period=scale * length)

    def _pairs(self, days: int) -> Pairs:
        """The `values`, with each date as its day in a year of so many `days`."""
        times = [day_of_year(t, days) if isinstance(t, str) else t for t, _ in self.values]
        if days == 366:  # day 365 stays the year's end, and no date overtakes a numbered day
            numbered = (time == 365 for time, _ in self.values)
            times = [*accumulate((t + end for t, end in zip(times, numbered, strict=True)), max)]
        return [(time, value) for time, (_, value) in zip(times, self.values, strict=True)]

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

    def _choices(self, calendar: Calendar) -> list[int | None]:
        """The exception that counts on each day from the calendar's origin, until they repeat."""
        dates = [date for length in calendar.lengths for date in dates_of(length)]
        count = (len(dates) if self._has_dates else 1) * (7 if self._has_weekdays else 1)
        first = WEEKDAYS.index(self.first_day) + calendar.origin
        specials = [*enumerate(self.exceptions)][::-1]
        days = ((dates[day % len(dates)], WEEKDAYS[(first + day) % 7]) for day in range(count))
        return [next((n for n, item in specials if item.covers(*day)), None) for day in days]

    def _days(self, calendar: Calendar) -> tuple[Pairs, int]:
        """The curve's points over as many days as it takes to repeat, and that span in hours."""
        usual = self._day(self._pairs(365))
        specials = [self._day(special.values) for special in self.exceptions]
        choices = self._choices(calendar)
        points = [
            (24 * day + hour, value)
            for day, choice in enumerate(choices)
            for hour, value in (usual if choice is None else specials[choice])
        ]
        return points, 24 * len(choices)


def _check_pairs(pairs: Pairs, length: int) -> None:
    times = [0, *(time for time, _ in pairs), length]
    if not all(earlier <= later for earlier, later in pairwise(times)):
        raise ValueError(f"the times are {times[1:-1]}, but must rise from 0 to {length}.")
    if not all(isfinite(value) for _, value in pairs):
        raise ValueError(f"the values are {[value for _, value in pairs]}. Give finite numbers.")
