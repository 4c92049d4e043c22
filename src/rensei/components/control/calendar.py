"""Days of the week, and dates that come back every year."""

import re
from datetime import date, timedelta
from functools import cache
from typing import Literal, get_args

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
Date = tuple[int, int]  # month and day

_YEARS = {365: 2001, 366: 2000}  # one of each length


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
