"""Write a year of daily values as a schedule of a model file."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import groupby
from typing import TypeVar

from rensei.files.importers.product import Table, tidy

T = TypeVar("T")
Span = tuple[float, float, float, float]  # first and last hour, and the values at those
Day = tuple[Span, ...]
Week = tuple[Day, ...]  # one for each of DAYS, and then for each special type of day
Year = tuple[Week, ...]  # one for each date of a leap year

DAYS = ("sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday")
DAYS_IN_YEAR = 366
_GROUPS = {"weekday": DAYS[1:6], "weekend": ("saturday", "sunday")}


def constant_day(value: float) -> Day:
    return ((0, 24, value, value),)


def even_day(values: Sequence[float]) -> Day:
    """A day that these values fill evenly."""
    count = len(values)
    return joined((24 * n / count, 24 * (n + 1) / count, x, x) for n, x in enumerate(values))


def joined(spans: Iterable[Span]) -> Day:
    """The day, with each stretch of one value as one span."""
    day: list[Span] = []
    for span in spans:
        if day and day[-1][2] == day[-1][3] == span[2] == span[3]:
            span = day.pop()[0], *span[1:]
        day.append(span)
    return tuple(day)


def date_text(day: int) -> str:
    """A day of a leap year, counted from 0, as "12-24"."""
    return date.fromordinal(date(2000, 1, 1).toordinal() + day).strftime("%m-%d")


def periods(year: Iterable[T]) -> list[tuple[int, int, T]]:
    """The first and last day of each stretch of dates that has one week's values."""
    found, first = [], 0
    for week, days in groupby(year):
        count = len(list(days))
        found.append((first, first + count - 1, week))
        first += count
    return found


def weeks_of(year: Iterable[Week]) -> Counter[Week]:
    """On how many dates each week holds. Hashing it for every date would be slow."""
    counts: Counter[Week] = Counter()
    for first, last, week in periods(year):
        counts[week] += last + 1 - first
    return counts


def schedule_table(year: list[Week], names: list[str]) -> Table:
    """The commonest week as the rule, and the other dates as exceptions to it.

    `names` has the model file's name for each day of a week.
    """
    weeks = weeks_of(year)
    ramps = any(span[2] != span[3] for week in weeks for day in week for span in day)
    if "holiday" in names and all(week[len(DAYS)] == week[0] for week in weeks):
        names = ["" if name == "holiday" else name for name in names]  # it is then a Sunday
    [(usual, _)] = weeks.most_common(1)
    [(workday, _)] = Counter(usual[1:6]).most_common(1)
    table: Table = {"values": _pairs(workday, ramps)} | ({"ramps": True} if ramps else {})
    exceptions = []
    unnamed = (workday,) * len(DAYS) + ((),) * (len(names) - len(DAYS))
    for days, day in _differences(usual, unnamed, names):
        if {*days} <= {"weekend", "holiday"}:
            table |= dict.fromkeys(days, _pairs(day, ramps))
        else:
            exceptions.append({"days": days, "values": _pairs(day, ramps)})
    for first, last, week in periods(year):
        dates = {"dates": list(dict.fromkeys(map(date_text, (first, last))))}
        if len(set(week)) == 1 and week != usual:
            exceptions.append(dates | {"values": _pairs(week[0], ramps)})
        else:
            exceptions += [
                dates | {"days": days, "values": _pairs(day, ramps)}
                for days, day in _differences(week, usual, names)
            ]
    return table | ({"exceptions": exceptions} if exceptions else {})


def _differences(week: Week, usual: Week, names: list[str]) -> list[tuple[list[str], Day]]:
    """The days on which `week` is not as usual, with the names of those that are alike."""
    alike: dict[Day, list[str]] = {}
    for name, day, other in zip(names, week, usual, strict=True):
        if name and day != other:
            alike.setdefault(day, []).append(name)
    for days in alike.values():
        for group, members in _GROUPS.items():
            if {*members} <= {*days}:
                days[:] = [group, *(name for name in days if name not in members)]
    return [(days, day) for day, days in alike.items()]


def _pairs(day: Day, ramps: bool) -> float | list[list[float]]:
    if len(day) == 1 and day[0][2] == day[0][3]:
        return tidy(day[0][2])
    points = [(span[0], span[2]) for span in day]
    if ramps:
        points = list(dict.fromkeys(end for span in day for end in (span[::2], span[1::2])))
    return [[tidy(hour, 9), tidy(value)] for hour, value in points]
