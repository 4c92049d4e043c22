"""Write the schedules that spaces, zones and shades name."""

import re
from collections.abc import Callable
from datetime import date

from rensei.components.data import entries
from rensei.files.importers.gbxml.elements import Element, InputFile
from rensei.files.importers.keys import Keys
from rensei.files.importers.product import Table, tidy
from rensei.files.importers.schedule_tables import (
    DAYS,
    DAYS_IN_YEAR,
    Day,
    Week,
    constant_day,
    date_text,
    even_day,
    schedule_table,
)

Reader = Callable[[Element], float]  # of a ScheduleValue

_WEEKEND = ("saturday", "sunday")
# The days of the week for each type. A file gives no dates for holidays and its other days.
_DAY_TYPES = {
    **{"All": DAYS, "Weekday": DAYS[1:6], "Weekend": _WEEKEND, "WeekendOrHoliday": _WEEKEND},
    **{name[:3].title(): (name,) for name in DAYS},
    **dict.fromkeys(("Holiday", "HeatingDesignDay", "CoolingDesignDay", "Custom"), ()),
}


class Schedules:
    """The schedules asked for so far."""

    def __init__(self, file: InputFile) -> None:
        self.entries: Table = {}
        self._file = file
        self._keys = Keys(entries("schedules"))
        self._written: dict[tuple[Element, bool], float | str] = {}

    def of(self, user: Element, attribute: str, *, temperature: bool = False) -> float | str | None:
        """The key of the schedule that `user` names, or its number if that never changes."""
        if (schedule := self._file.optional(user, attribute, "Schedule")) is None:
            return None
        if (schedule, temperature) not in self._written:
            read: Reader = self._file.celsius if temperature else lambda it: it.number(least=0)
            self._written[schedule, temperature] = self._add(schedule, self._year(schedule, read))
        return self._written[schedule, temperature]

    def _add(self, schedule: Element, year: list[Week]) -> float | str:
        values = {span[2] for week in set(year) for day in week for span in day}
        if len(values) == 1:
            return tidy(values.pop())
        table = schedule_table(year, list(DAYS))
        key = self._keys.of((schedule, repr(table)), schedule.name, "schedule")
        self.entries[key] = table
        return key

    def _year(self, schedule: Element, read: Reader) -> list[Week]:
        weeks: dict[int, Week] = {}
        for period in schedule.all("YearSchedule"):
            first, last = (_day_number(period, tag) for tag in ("BeginDate", "EndDate"))
            days = range(first, last + 1 + DAYS_IN_YEAR * (last < first))
            for link in period.all("WeekScheduleId")[:1]:
                week = self._week(
                    self._file.linked(link, "weekScheduleIdRef", "WeekSchedule"), read
                )
                weeks |= dict.fromkeys((day % DAYS_IN_YEAR for day in days), week)
        if not weeks:
            raise schedule.error("it has no values. Give it a YearSchedule with a WeekScheduleId.")
        year, week = [], weeks[max(weeks)]
        for day in range(DAYS_IN_YEAR):
            if day not in weeks and date_text(day) != "02-29":
                treatment = "they keep their last week on the other dates"
                self._file.omissions.add("schedules for part of a year", treatment, schedule.name)
            year.append(week := weeks.get(day, week))
        return year

    def _week(self, week: Element, read: Reader) -> Week:
        """A single day counts before a group of days."""
        days: dict[str, Day] = {}
        for link in sorted(week.all("Day"), key=lambda it: -len(it.choice("dayType", _DAY_TYPES))):
            source = self._file.linked(link, "dayScheduleIdRef", "DaySchedule")
            if not (values := [read(value) for value in source.all("ScheduleValue")]):
                raise source.error("it has no values. Give it a ScheduleValue for each hour.")
            days |= dict.fromkeys(link.choice("dayType", _DAY_TYPES), even_day(values))
        if missing := [name for name in DAYS if name not in days]:
            if read == self._file.celsius:
                raise week.error(f"it has no temperatures for {missing[0].title()}. Add that Day.")
            self._file.omissions.add("schedules for part of a week", "0 on other days", week.name)
        return tuple(days.get(name, constant_day(0)) for name in DAYS)


def _day_number(period: Element, tag: str) -> int:
    """Counted from 0, in a leap year."""
    found = re.match(r"\d{4}-(\d\d?)-(\d\d?)(?!\d)", text := period.text_of(tag), re.ASCII)
    try:
        return date(2000, *map(int, found.groups() if found else (0, 0))).timetuple().tm_yday - 1
    except ValueError:
        raise period.error(f"its {tag} is {text[:60]!r}. Write a date as 2025-12-31.") from None
