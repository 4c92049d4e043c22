"""Values that repeat by the day, the week or the year."""

from itertools import accumulate, pairwise
from math import isfinite
from numbers import Real
from typing import Annotated, Any, Literal, Self
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    field_validator,
    model_validator,
)

from rensei.components.control import profiles
from rensei.components.control.calendar import DAY_KINDS, Calendar, DayKind, Days, ordinary_days
from rensei.components.control.dates import WEEKDAYS, Weekday, dates_of, day_of_year, read_date
from rensei.components.control.profiles import Pairs, Profile
from rensei.components.data import shared
from rensei.constants import DAY, HOUR
from rensei.math import Table
from rensei.network.diagnostics.unit_syntax import Unit
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters
from rensei.network.model.site import Calendar as Years
from rensei.network.model.site import Site
from rensei.network.symbolic.expression import Lookup, Value

Time = Annotated[float | str, Field(union_mode="left_to_right")]  # a text is a date

_LENGTHS = {"day": 24, "week": 168, "year": 365}  # of each period, in the unit of its times
_COUNTS = {"day": "24", "week": "7 or 168", "year": "12 or 365"}  # of plain numbers in each
_HALF_YEAR = 182  # days
_SUNDAY = 6
_GROUPS: dict[str, tuple[str, ...]] = {"weekday": WEEKDAYS[:5], "weekend": WEEKDAYS[5:]}
_TABLES: WeakValueDictionary[object, Table] = WeakValueDictionary()  # shared by equal schedules


def _as_pairs(values: Any, period: str = "day") -> Any:
    """Pairs of time and value, for one number or for the numbers of a period's equal parts."""
    if isinstance(values, Real | str):  # a text is a formula
        return [(0, values)]
    if not isinstance(values, list | tuple | np.ndarray) or period not in _COUNTS:
        return values
    if not (len(values) and all(isinstance(value, Real | str) for value in values)):
        return values
    count, length = len(values), _LENGTHS[period]
    if (period, count) == ("year", 12):
        return [(f"{month:02}-01", value) for month, value in enumerate(values, 1)]
    if count % length and (period, count) != ("week", 7):
        raise ValueError(
            f"it is a list of {count} numbers. Give {_COUNTS[period]} of them for a {period}, a "
            f"multiple of {length}, or pairs of time and value, as in [[7, 21], [18, 17]]."
        )
    return [(length * place / count, value) for place, value in enumerate(values)]


DayValues = Annotated[Pairs, Field(min_length=1), BeforeValidator(lambda x: _as_pairs(x))]


class SpecialDays(Parameters):
    """Hours and values for some `days`, some `dates`, or those days within the dates.

    `dates` is one date, or a first and a last, such as ["12-24", "01-02"].
    """

    values: DayValues
    days: list[Literal[Weekday, "weekday", "weekend", DayKind]] = []
    dates: list[str] = Field(default=[], max_length=2)
    ramps: bool | None = None  # left out, as the schedule

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.days or self.dates):
            raise ValueError("it names no day. Give it `days`, `dates` or both.")
        for text in self.dates:
            read_date(text)
        _check_pairs(self.values, 24)
        return self

    def covers(self, dates: NDArray[np.int64], types: NDArray[np.int64]) -> NDArray[np.bool_]:
        """Whether it covers each day. The types are places among the weekdays and DAY_KINDS."""
        named = {name for day in self.days for name in _GROUPS.get(day, [day])}
        covered = np.array([name in named or not named for name in WEEKDAYS + DAY_KINDS])[types]
        if self.dates:
            ends = map(read_date, (self.dates[0], self.dates[-1]))
            first, last = (100 * month + day for month, day in ends)
            after, before = dates >= first, dates <= last
            covered &= after & before if first <= last else after | before
        return covered


class Schedule(Component):
    """A repeating `value`, from pairs of time and value, from plain numbers, or from a `file`.

    Times are hours within a day, hours from Monday 00:00 within a week, or within a year days
    from 0 or dates such as "04-15". Each value holds until the next pair's time, or with `ramps`
    runs straight to the next value. Plain numbers fill the period evenly, as 24 hours or 12 months.
    A daily schedule can have other values for the `weekend`, for a `holiday`, and for
    `exceptions`, of which the last that covers a day counts. If it names no holiday, that is a
    Sunday. Dates are those of the weather, with its leap days, and weekdays, holidays and summer
    time are those of the `Calendar`. A yearly schedule that names its `hemisphere` runs half a year
    later at a site in the other one.
    """

    period: Literal["day", "week", "year"] = "day"
    values: list[tuple[Time, float]] = Field(default=[(0, 0), (7, 1), (23, 0)], min_length=1)
    weekend: DayValues | None = None
    holiday: DayValues | None = None
    exceptions: list[SpecialDays] = []
    first_day: Weekday = "monday"  # of 1 January, in a model with no calendar
    ramps: bool = False
    unit: Unit = "1"
    hemisphere: Literal["north", "south"] | None = None
    summer_time: bool = True  # False keeps it on standard time
    file: str | None = None  # a table whose rows fill a year evenly
    column: int | str = 1  # by its number or its heading
    skip_rows: int | None = Field(default=None, ge=0)  # else those above the first number
    decimal: Literal[".", ","] | None = None  # the file's mark; else its numbers must show it

    _rows: bytes = b""  # the file's numbers

    @field_validator("values", mode="before")
    @classmethod
    def _spread(cls, values: Any, info: ValidationInfo) -> Any:
        return _as_pairs(values, info.data.get("period", ""))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.period != "year":
            for time, _ in self.values:
                if isinstance(time, str):
                    raise ValueError(
                        f'the time {time!r} is no number. Give hours; dates need period = "year".'
                    )
        _check_pairs(self._pairs(365), _LENGTHS[self.period])
        for name in "exceptions", "weekend", "holiday":
            if getattr(self, name) and self.period != "day":
                raise ValueError(f'the period is {self.period!r}, but `{name}` need "day".')
        for pairs in self.weekend, self.holiday:
            _check_pairs(pairs or [], 24)
        if self.hemisphere and self.period != "year":
            raise ValueError(f'the period is {self.period!r}, but `hemisphere` needs "year".')
        self._read_file()
        return self

    def _read_file(self) -> None:
        given = self.model_fields_set
        if self.file is None:
            if self.column != 1 or self.skip_rows is not None or self.decimal:
                raise ValueError("`column`, `skip_rows` and `decimal` need a `file`. Name it.")
            return
        for name in sorted(given & {"values", "weekend", "holiday", "exceptions", "hemisphere"}):
            raise ValueError(f"it has both a `file` and `{name}`. Keep one of them.")
        from rensei.components.control.schedule_file import read_column

        self._rows = read_column(self.file, self.column, self.skip_rows, self.decimal)

    def build(self, net: Network) -> None:
        net.output("value", self.follow(net), unit=self.unit)
        net.at_site(lambda site: self._note_idle(net, site, net.provided("calendar")))
        last = self._pairs(365)[-1][0]
        net.notice(
            'the times end at {}. With period = "week" they are hours, from 0 to 168, not days.',
            when=self.period == "week" and 0 < last <= 7,
            value=last,
        )

    def follow(self, net: Network) -> Lookup:
        """Its value through time, for use in any component's `build`."""
        value = Lookup("series", self.table(), net.time)
        net.at_site(lambda at: setattr(value, "table", self._table(at, net.provided("calendar"))))
        return value

    def table(self) -> Table:
        """The value against the seconds from 1 January 00:00, in years of 365 days."""
        return self._table(None)

    def extremes(self) -> tuple[float, float]:
        """The least and the greatest of its values."""
        days = [self.values, self.weekend, self.holiday, *(day.values for day in self.exceptions)]
        given = [value for pairs in days for _, value in pairs or []]
        values = np.frombuffer(self._rows) if self.file else np.array(given)
        return float(values.min()), float(values.max())

    def _note_idle(self, net: Network, site: Site | None, calendar: Calendar | None) -> None:
        """Tell of what was given and has no effect."""
        net.notice(
            'first_day has no effect. It counts with period = "week", or exceptions with `days`.',
            when=self.first_day != "monday" and not self._has_weekdays,
        )
        net.notice(
            "first_day has no effect, since the calendar gives another. Leave it out here.",
            when="first_day" in self.model_fields_set
            and calendar is not None
            and calendar.first_day != self.first_day,
        )
        net.notice(
            "holiday has no effect, since the model has no holidays. Add a Calendar with some.",
            when=bool(self.holiday) and not (calendar and calendar.holidays),
        )
        if not self.exceptions:
            return
        counted = set(self._choices(self._days(site.calendar if site else Years(), calendar)))
        before = len(self._specials) - len(self.exceptions)
        for number, special in enumerate(self.exceptions, 1):
            net.notice(
                f"exception_{number} never counts: the year has no such day, or a later "
                "exception covers it. Change its dates, or list it last.",
                when=before + number not in counted and not {*special.days} & {*DAY_KINDS[3:]},
            )

    @property
    def _specials(self) -> list[SpecialDays]:
        """The exceptions, after those that `weekend` and `holiday` stand for."""
        short: dict[Any, Pairs | None] = {"weekend": self.weekend, "holiday": self.holiday}
        named = [SpecialDays(days=[day], values=pairs) for day, pairs in short.items() if pairs]
        return named + self.exceptions

    @property
    def _has_weekdays(self) -> bool:
        has_days = self.weekend or self.holiday or any(item.days for item in self.exceptions)
        return self.period == "week" or bool(has_days)

    def _table(self, site: Site | None, calendar: Calendar | None = None) -> Table:
        """As `table`, in the years and the hemisphere of a site, and in a calendar."""
        years = site.calendar if site else Years()
        is_opposite = bool(site and self.hemisphere == ("north" if site.latitude < 0 else "south"))
        texts = self.model_dump_json(exclude={"unit"}), calendar and calendar.model_dump_json()
        key = *texts, self._rows, years, is_opposite
        if (table := _TABLES.get(key)) is None:
            (times, values), scale, length, shift = self._profile(years, calendar)
            # Rounded, so that a jump at 7.1 h falls on the end of a step and not just before it.
            knots = np.round(scale * times + DAY * (shift + _HALF_YEAR * is_opposite), 6)
            table = _TABLES[key] = Table(knots, values, period=scale * length)
        return table

    def _profile(self, years: Years, calendar: Calendar | None) -> tuple[Profile, float, int, int]:
        """The profile, the unit of its times (s), its period in that unit, and its delay (days)."""
        if self.period == "year" and not self.file:
            pairs = [
                (day + t, value) for day, days in years.years() for t, value in self._pairs(days)
            ]
            return profiles.cycle(pairs, years.days, ramps=self.ramps), DAY, years.days, 0
        is_shifted = bool(calendar and calendar.summer_time and self.summer_time)
        is_plain = not (self.file or self._specials or is_shifted)
        if is_plain and (self.period == "day" or calendar is None):
            length = _LENGTHS[self.period]
            shift = -WEEKDAYS.index(self.first_day) if self.period == "week" else 0
            return profiles.cycle(self._pairs(365), length, ramps=self.ramps), HOUR, length, shift
        days = self._days(years, calendar)
        length = 24 * len(days.dates)
        if self.file:
            profile = self._from_file(days)
        else:
            profile = profiles.day_after_day(self._daily_profiles(), self._choices(days))
        profile = profiles.without_repeats(profile)
        if is_shifted:
            shifted = profiles.in_standard_time(profile, length, days.changes)
            profile = profiles.without_repeats(shifted)
        return profile, HOUR, length, days.origin

    def _pairs(self, days: int) -> Pairs:
        """The `values`, with each date as its day in a year of so many `days`."""
        times = [day_of_year(t, days) if isinstance(t, str) else t for t, _ in self.values]
        if days == 366:  # day 365 stays the year's end, and no date overtakes a numbered day
            numbered = (time == 365 for time, _ in self.values)
            times = [*accumulate((t + end for t, end in zip(times, numbered, strict=True)), max)]
        return [(time, value) for time, (_, value) in zip(times, self.values, strict=True)]

    def _days(self, years: Years, calendar: Calendar | None) -> Days:
        """As many days as it takes for the schedule to repeat."""
        if calendar:
            return calendar.days(years)
        has_dates = self.file or any(special.dates for special in self.exceptions)
        count = (years.days if has_dates else 1) * (7 if self._has_weekdays else 1)
        return ordinary_days(years, self.first_day, count)

    def _daily_profiles(self) -> list[Profile]:
        """The profiles of the week's days, or those of the usual day and of each special one."""
        length = _LENGTHS[self.period]
        usual = profiles.cycle(self._pairs(365), length, ramps=self.ramps)
        found = [
            profiles.section(usual, length, start, start + 24) - np.array([[start], [0]])
            for start in range(0, length, 24)
        ]
        for special in self._specials:
            ramps = self.ramps if special.ramps is None else special.ramps
            found.append(
                profiles.section(profiles.cycle(special.values, 24, ramps=ramps), 24, 0, 24)
            )
        return found

    def _choices(self, days: Days) -> NDArray[np.int64]:
        """Which of the daily profiles counts on each day."""
        specials = self._specials
        types = np.where(days.kinds == DAY_KINDS.index("holiday"), _SUNDAY, days.weekdays)
        if self.period == "week":
            return types
        for place, kind in enumerate(DAY_KINDS):
            if any(kind in special.days for special in specials):
                types[days.kinds == place] = len(WEEKDAYS) + place
        choices = np.zeros_like(types)
        for number, special in enumerate(specials, 1):
            choices[special.covers(days.dates, types)] = number
        return choices

    def _from_file(self, days: Days) -> Profile:
        """The file's rows on their dates. 28 February stands in for a leap day that it lacks."""
        rows = np.frombuffer(self._rows)
        length = 366 if len(rows) % 365 else 365
        own = [100 * month + day for month, day in dates_of(length)]
        values = rows.reshape(length, -1)[np.searchsorted(own, days.dates, "right") - 1].ravel()
        hours = 24 * length / len(rows) * np.arange(len(values))
        pairs = np.column_stack([hours, values])
        return profiles.cycle(pairs, 24 * len(days.dates), ramps=self.ramps)


def _check_pairs(pairs: Pairs, length: int) -> None:
    times = [0, *(time for time, _ in pairs), length]
    if not all(earlier <= later for earlier, later in pairwise(times)):
        raise ValueError(f"the times are {times[1:-1]}, but must rise from 0 to {length}.")
    if not all(isfinite(value) for _, value in pairs):
        raise ValueError(f"the values are {[value for _, value in pairs]}. Give finite numbers.")


def _from_entry(values: dict[str, Any]) -> Schedule:
    return Schedule(**values)


def _number_or_schedule(value: Any) -> "float | Schedule":
    if isinstance(value, Schedule):
        return value
    if isinstance(value, Real):
        return float(value)
    if isinstance(value, str):
        return shared("schedules", value, _from_entry)
    return Schedule(**value) if isinstance(value, dict) else Schedule(values=value)


# For a `parameter` that takes a number, a schedule, or a schedule's name, table or `values`.
Scheduled = Annotated[float | Schedule, PlainValidator(_number_or_schedule)]


def value_of(net: Network, value: Value | Schedule) -> Value:
    """A `Scheduled` parameter as a value, within `build`."""
    return value.follow(net) if isinstance(value, Schedule) else value
