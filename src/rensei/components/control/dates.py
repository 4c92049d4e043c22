"""Days of the week, and dates that come back every year."""

import re
from datetime import date, timedelta
from functools import cache
from typing import Literal, NamedTuple, get_args

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
Date = tuple[int, int]  # month and day

_YEARS = {365: 2001, 366: 2000}  # one of each length
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_ORDINALS = {"first": 0, "second": 1, "third": 2, "fourth": 3, "last": -1}
_ORDINALS |= {"1st": 0, "2nd": 1, "3rd": 2, "4th": 3, "5th": -1, "fifth": -1}
_RULE = re.compile(
    rf"({'|'.join(_ORDINALS)}) ({'|'.join(WEEKDAYS)}) (?:in|of) ({'|'.join(_MONTHS)})[a-z]*"
)


class DateRule(NamedTuple):
    """A date such as the last Monday in May."""

    place: int  # among the month's days of that name, from 0; -1 is the last
    weekday: int  # 0 is Monday
    month: int


@cache
def read_date(text: str) -> Date:
    """A date that is written as "12-24"."""
    try:
        if not re.fullmatch(r"\d\d?-\d\d?", text):
            raise ValueError
        month, day = map(int, text.split("-"))
        date(_YEARS[366], month, day)
    except ValueError:
        raise ValueError(f'{text!r} is not a date. Write month and day, as in "12-24".') from None
    return month, day


@cache
def dates_of(length: int) -> tuple[Date, ...]:
    """The dates of a year of 365 or 366 days."""
    days = (date(_YEARS[length], 1, 1) + timedelta(day) for day in range(length))
    return tuple((day.month, day.day) for day in days)


def day_of_year(text: str, length: int) -> int:
    """The days from 1 January to a date. In a year of 365 days, "02-29" is 1 March."""
    month, day = read_date(text)
    return (date(_YEARS[length], month, 1) - date(_YEARS[length], 1, 1)).days + day - 1


@cache
def read_rule(text: str) -> Date | DateRule:
    """A date that is written as "12-24", or as "last Monday in May"."""
    if found := _RULE.fullmatch(" ".join(text.lower().split())):
        weekday = [*map(str, WEEKDAYS)].index(found[2])
        return DateRule(_ORDINALS[found[1]], weekday, _MONTHS.index(found[3]) + 1)
    try:
        return read_date(text)
    except ValueError:
        raise ValueError(
            f'{text!r} is not a date. Write month and day, as in "12-24", or a rule such as '
            '"last monday in may".'
        ) from None


def day_by_rule(text: str, length: int, first_weekday: int) -> int:
    """As `day_of_year`, also for a rule, in a year that begins on `first_weekday`."""
    rule = read_rule(text)
    if not isinstance(rule, DateRule):
        return day_of_year(text, length)
    days = [
        day
        for day, (month, _) in enumerate(dates_of(length))
        if month == rule.month and (first_weekday + day) % 7 == rule.weekday
    ]
    return days[rule.place]
