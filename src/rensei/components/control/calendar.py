"""The calendar that schedules follow: weekdays, holidays and summer time."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BeforeValidator, Field

from rensei.components.control.dates import WEEKDAYS, Weekday, dates_of, day_by_rule, read_rule
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters
from rensei.network.model.site import Calendar as Years

DayKind = Literal["holiday", "custom_1", "custom_2", "summer_design", "winter_design"]
DAY_KINDS: tuple[DayKind, ...] = get_args(DayKind)

# The start and the end of summer time, each as a date and an hour of standard time.
_REGIONS = {
    "europe": (("last sunday in march", 2), ("last sunday in october", 2)),
    "uk": (("last sunday in march", 1), ("last sunday in october", 1)),
    "usa": (("2nd sunday in march", 2), ("1st sunday in november", 1)),
    "canada": (("2nd sunday in march", 2), ("1st sunday in november", 1)),
    "australia": (("1st sunday in october", 2), ("1st sunday in april", 2)),
    "new-zealand": (("last sunday in september", 2), ("1st sunday in april", 2)),
}
_SATURDAY = 5


def _checked_date(text: str) -> str:
    read_rule(text)
    return text


def _checked_summer_time(value: Any) -> Any:
    if isinstance(value, list | tuple) and [*map(type, value)] == [str, str]:
        return [*map(_checked_date, value)]
    if value is None or (isinstance(value, str) and value in _REGIONS):
        return value
    raise ValueError(
        f"it is {value!r}. Give its first and last date, or one of {', '.join(_REGIONS)}."
    )


class Holiday(Parameters):
    """So many `days` from a `date`. One that is `observed` moves from a weekend to the Monday."""

    date: Annotated[str, AfterValidator(_checked_date)]
    days: int = Field(default=1, ge=1, le=366)
    kind: DayKind = "holiday"
    observed: bool = False


@dataclass(frozen=True)
class Days:
    """The days of a span of time that repeats. The first begins `origin` days after time 0."""

    origin: int
    dates: NDArray[np.int64]  # 100 * month + day
    weekdays: NDArray[np.int64]  # 0 is Monday
    kinds: NDArray[np.int64]  # the place in DAY_KINDS, or -1 for an ordinary day
    # The hours of standard time at which the clocks change, each with their lead (h) from then on.
    changes: tuple[tuple[float, float], ...] = ()


def ordinary_days(years: Years, first_day: Weekday, count: int) -> Days:
    """So many days with no holidays and no summer time, from the start of the `years`."""
    dates = [100 * month + day for length in years.lengths for month, day in dates_of(length)]
    weekdays = (WEEKDAYS.index(first_day) + years.origin + np.arange(count)) % 7
    return Days(years.origin, np.resize(dates, count), weekdays, np.full(count, -1))


class Calendar(Component):
    """The weekdays, holidays and summer time of all schedules in the system that holds it.

    A model's only calendar reaches all its schedules. A date is "12-24" or a rule such as "last
    monday in may". In summer time schedules run an hour earlier by the weather's standard time.
    `summer_time` is a region, or its first and last day, which count whole, as in EnergyPlus.
    When the weather repeats, so do the weekdays, unless they are to run on for several `years`.
    """

    first_day: Weekday = "monday"  # of 1 January
    holidays: list[
        Annotated[Holiday, BeforeValidator(lambda x: {"date": x} if isinstance(x, str) else x)]
    ] = []
    summer_time: Annotated[str | list[str] | None, BeforeValidator(_checked_summer_time)] = None
    years: int = Field(default=1, ge=1, le=28)

    def build(self, net: Network) -> None:
        net.provide("calendar", self)

    def days(self, years: Years) -> Days:
        """Its days in the `years` of the weather, which are repeated to make up its own number."""
        years = Years(years.lengths * -(-self.years // len(years.lengths)), years.origin)
        days = ordinary_days(years, self.first_day, years.days)
        changes = []
        for first, length in Years(years.lengths).years():
            weekday = int(days.weekdays[first])
            for holiday in self.holidays:
                day = day_by_rule(holiday.date, length, weekday)
                if holiday.observed and (weekday + day) % 7 >= _SATURDAY:
                    day += 7 - (weekday + day) % 7
                span = (first + day + np.arange(holiday.days)) % years.days
                days.kinds[span] = DAY_KINDS.index(holiday.kind)
            for (date, hour), lead in zip(self._clock_changes(), (1.0, 0.0), strict=False):
                changes.append((24.0 * (first + day_by_rule(date, length, weekday)) + hour, lead))
        return Days(days.origin, days.dates, days.weekdays, days.kinds, tuple(sorted(changes)))

    def _clock_changes(self) -> tuple[tuple[str, int], ...]:
        if isinstance(self.summer_time, list):
            return (self.summer_time[0], 0), (self.summer_time[1], 24)
        return _REGIONS[self.summer_time] if self.summer_time else ()
