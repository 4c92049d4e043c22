"""The values of an EnergyPlus schedule, on every type of day at every date."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date
from functools import cache

from rensei.files.importers.idf.parsing.fields import DAY_TYPES, MONTHS
from rensei.files.importers.idf.parsing.objects import InputFile, Record
from rensei.files.importers.schedule_tables import (
    DAYS,
    DAYS_IN_YEAR,
    Day,
    Span,
    Week,
    Year,
    constant_day,
    date_text,
    even_day,
    joined,
    periods,
    weeks_of,
)

_LEAP_DAY = 59
_DAY_KINDS = ("Schedule:Day:Interval", "Schedule:Day:Hourly", "Schedule:Day:List")
_WEEK_KINDS = ("Schedule:Week:Daily", "Schedule:Week:Compact")
_GROUPS = {"alldays": DAY_TYPES, "weekday": DAYS[1:6], "weekend": ("saturday", "sunday")}


def constant_year(value: float) -> Year:
    return ((constant_day(value),) * len(DAY_TYPES),) * DAYS_IN_YEAR


def read_year(file: InputFile, schedule: Record) -> Year:
    """The values of any schedule that the file itself holds."""
    if schedule.kind == "Schedule:Compact":
        return _compact(schedule)
    if schedule.kind == "Schedule:Year":
        return _by_weeks(file, schedule)
    if schedule.kind == "Schedule:Year:Rules":
        return _by_rules(file, schedule)
    name = "hourly_value" if schedule.kind == "Schedule:Constant" else "initial_value"
    return constant_year(schedule.number(name, 0))


def values_in(year: Year, types: Collection[int]) -> set[float]:
    """All values that occur on these types of day."""
    days = {week[index] for week in weeks_of(year) for index in types}
    return {value for day in days for span in day for value in span[2:]}


def selected(control: Year, options: Mapping[float, Year], otherwise: Year) -> Year:
    """At each time, the value of the option that `control` has the number of."""
    numbers = list(options)

    @cache
    def day(choosing: Day, fallback: Day, *days: Day) -> Day:
        chosen = dict(zip(numbers, days, strict=True))
        return joined(
            part
            for start, end, number, _ in choosing
            for part in _clipped(chosen.get(number, fallback), start, end)
        )

    return _day_by_day(day, control, otherwise, *options.values())


def combined(first: Year, second: Year, function: Callable[[float, float], float]) -> Year:
    """At each time, a function of both values. Where they ramp, it ramps between its ends."""

    @cache
    def day(one: Day, other: Day) -> Day:
        return joined(
            (low, high, function(own, value), function(own_final, final))
            for start, end, *_ in one
            for low, high, value, final in _clipped(other, start, end)
            for *_, own, own_final in _clipped(one, low, high)
        )

    return _day_by_day(day, first, second)


def _day_by_day(day: Callable[..., Day], *sources: Year) -> Year:
    """The year whose every day is made from the same days of the `sources`."""
    year: list[Week] = []
    for first, last, weeks in periods(zip(*sources, strict=True)):
        year += [tuple(map(day, *weeks))] * (last + 1 - first)
    return tuple(year)


def _clipped(day: Day, start: float, end: float) -> Iterable[Span]:
    for first, last, value, final in day:
        if (low := max(first, start)) < (high := min(last, end)):
            slope = (final - value) / (last - first)
            yield low, high, value + slope * (low - first), value + slope * (high - first)


def read_date(record: Record, text: str) -> date:
    """A date in a leap year, from "12/25", "25 Dec" or "December 25"."""
    words = re.findall(r"\d{1,4}|[a-z]+", text.lower())
    months = [str(n) for word in words for n, name in enumerate(MONTHS, 1) if name[:3] == word[:3]]
    numbers = [*months, *filter(str.isdigit, words)]
    try:
        return date(2000, int(numbers[0]), int(numbers[1]))
    except (IndexError, ValueError):
        raise record.error(f"{text[:60]!r} is no date. Write one as 12/31.") from None


def _day_number(record: Record, text: str) -> int:
    return read_date(record, text).timetuple().tm_yday - 1


def _dates(record: Record, fields: list[str]) -> list[int]:
    """The days from a first month and day to a last, which may be in the next year."""
    numbers = [int(record.as_number(text, "month or day")) for text in fields]
    first, last = (_day_number(record, f"{numbers[n]}/{numbers[n + 1]}") for n in (0, 2))
    return [day % DAYS_IN_YEAR for day in range(first, last + 1 + DAYS_IN_YEAR * (last < first))]


def _until(record: Record, entries: Iterable[Iterable[str]], interpolation: str) -> Day:
    """A day from pairs such as "Until: 07:30" and "21". What they leave of it has the value 0."""
    spans: list[Span] = []
    start = 0.0
    for time, text in entries:
        clock = re.fullmatch(r"(?:until\s*:?)?\s*(\d{1,2})\s*:\s*(\d{1,2})(:00)?", time.lower())
        end = int(clock[1]) + int(clock[2]) / 60 if clock else -1
        if not start <= end <= 24:
            raise record.error(
                f"{time[:60]!r} is no time after the one before it. Write one as Until: 07:30."
            )
        value = record.as_number(text or "0", f"value after {time!r}")
        if end > start:
            is_ramp = spans and interpolation.strip().lower() == "linear"
            spans.append((start, end, spans[-1][3] if is_ramp else value, value))
        start = end
    return joined([*spans, (start, 24, 0, 0)] if start < 24 else spans)


def _day(record: Record) -> Day:
    if record.kind == "Schedule:Day:Interval":
        entries = zip(record.rest[::2], [*record.rest[1::2], ""], strict=False)
        return _until(record, entries, record.text("interpolate_to_timestep"))
    minutes, texts = 60.0, [*record.rest, *[""] * (24 - len(record.rest))]
    if record.kind == "Schedule:Day:List":
        minutes, texts = record.number("minutes_per_item", least=1, most=60), record.rest
    if len(texts) * minutes != 24 * 60:
        raise record.error(f"it has {len(texts)} values. Give one for every {minutes:g} minutes.")
    values = [record.as_number(text or "0", "value") for text in texts]
    return even_day(values)


def _week(record: Record, entries: Iterable[tuple[str, Day]]) -> Week:
    """A week from pairs such as "For: Weekdays Holidays" and a day. Other days have the value 0."""
    days: dict[str, Day] = {}
    for listed, day in entries:
        text = listed.lower()
        named = [name for name in DAY_TYPES if name in text]
        named += [name for group in _GROUPS if group in text for name in _GROUPS[group]]
        if "allotherdays" in text:
            named += [name for name in DAY_TYPES if name not in days]
        elif not named:
            raise record.error(f"{listed[:60]!r} names no day. Write one as For: Weekdays.")
        days |= dict.fromkeys(named, day)
    return tuple(days.get(name, constant_day(0)) for name in DAY_TYPES)


def _compact(record: Record) -> Year:
    parts: list[tuple[str, list[list[str]]]] = []  # each date, with the fields of each For
    for text in record.rest:
        if text.lower().startswith("through"):
            parts.append((text[len("through") :], []))
        elif parts and text.lower().startswith("for"):
            parts[-1][1].append([text])
        elif parts and parts[-1][1]:
            parts[-1][1][-1].append(text)
        else:
            raise record.error(f"{text[:60]!r} stands where a Through: or a For: must.")
    weeks: dict[int, Week] = {}
    for through, days in parts:
        week = _week(record, ((listed, _compact_day(record, rest)) for listed, *rest in days))
        if (last := _day_number(record, through)) < len(weeks):
            raise record.error(f"Through{through} is not after the date before it. Sort the dates.")
        weeks |= dict.fromkeys(range(len(weeks), last + 1), week)
    return _whole_year(record, weeks)


def _compact_day(record: Record, texts: list[str]) -> Day:
    interpolation = ""
    if texts and texts[0].lower().startswith("interpolate"):
        interpolation, texts = texts[0][len("interpolate") :].lstrip(" :"), texts[1:]
    if len(texts) % 2 and texts[-1]:
        raise record.error(f"{texts[-1][:60]!r} stands alone. Give each Until: one value.")
    return _until(record, zip(texts[::2], texts[1::2], strict=False), interpolation)


def _by_weeks(file: InputFile, record: Record) -> Year:
    @cache
    def day(user: Record, name: str) -> Day:
        return _day(file.named(user, name, "day schedule", _DAY_KINDS))

    weeks: dict[int, Week] = {}
    for name, *dates in record.groups(5, "week"):
        found = file.named(record, name, "week schedule", _WEEK_KINDS)
        if found.kind == "Schedule:Week:Daily":
            week = tuple(day(found, found.text(kind)) for kind in DAY_TYPES)
        else:
            week = _week(found, ((days, day(found, x)) for days, x in found.groups(2, "day")))
        weeks |= dict.fromkeys(_dates(record, dates), week)
    return _whole_year(record, weeks)


def _by_rules(file: InputFile, record: Record) -> Year:
    """The rule with the lowest number that covers a day counts."""
    usual = _day(file.linked(record, "default_day_schedule", _DAY_KINDS))
    days = dict.fromkeys(DAY_TYPES, usual)
    for kind, name in (
        *(("holiday", "holiday_schedule"), ("customday1", "custom_day_1_schedule")),
        ("customday2", "custom_day_2_schedule"),
    ):
        if record.text(name):
            days[kind] = _day(file.linked(record, name, _DAY_KINDS))
    year = [dict(days) for _ in range(DAYS_IN_YEAR)]
    rules = [
        rule
        for rule in file.all("Schedule:Week:Rule")
        if rule.text("schedule_year_rules").lower() == record.name.lower()
    ]
    for rule in sorted(rules, key=lambda rule: -rule.number("rule_priority_order", 0)):
        day = _day(file.linked(rule, "day_schedule", _DAY_KINDS))
        changes = {name: day for name in DAYS if rule.yes(f"apply_{name}")}
        for dates in rule.groups(4, "range of dates") or [["1", "1", "12", "31"]]:
            for number in _dates(rule, dates):
                year[number] |= changes
    return tuple(tuple(week.values()) for week in year)


def _whole_year(record: Record, weeks: dict[int, Week]) -> Year:
    if _LEAP_DAY - 1 in weeks:
        weeks.setdefault(_LEAP_DAY, weeks[_LEAP_DAY - 1])
    if missing := [day for day in range(DAYS_IN_YEAR) if day not in weeks]:
        raise record.error(f"it has no values for {date_text(missing[0])}. Cover the whole year.")
    return tuple(weeks[day] for day in range(DAYS_IN_YEAR))
