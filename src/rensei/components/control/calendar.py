"""Days of the week and dates, in a year of 365 days."""

import re
from datetime import date
from typing import Literal, get_args

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
_COMMON_YEAR = 2001


def day_of_year(text: str) -> int:
    """The days from 1 January to a date that is written as "12-24"."""
    try:
        if not re.fullmatch(r"\d\d?-\d\d?", text):
            raise ValueError
        month, day = map(int, text.split("-"))
        return (date(_COMMON_YEAR, month, day) - date(_COMMON_YEAR, 1, 1)).days
    except ValueError:
        raise ValueError(
            f'{text!r} is not a date in a year of 365 days. Write month and day, as in "12-24".'
        ) from None
