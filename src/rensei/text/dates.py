"""Parse dates and times of day in their usual forms, without guessing the order of day and month.

General parsers decide that order cell by cell, and so can silently misread half of a file.
"""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rensei.constants import DAY, HOUR
from rensei.text.cells import CellTable, quoted

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_CLOCK = re.compile(
    r"[\st,_]+(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?"
    r"\s*(z|utc|gmt)?(?:([-+])(\d\d):?(\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s*")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})")
_DAY_AND_NAME = re.compile(r"(?P<day>\d\d?)[-. ]*(?P<month>[a-z]{3,9})[-., ]*(?P<year>\d{4})")
_NAME_AND_DAY = re.compile(r"(?P<month>[a-z]{3,9})[-. ]*(?P<day>\d\d?)[-, ]+(?P<year>\d{4})")
_REMEDY = "Write dates as 2024-01-31 13:00."


class Dates(NamedTuple):
    times: NDArray[np.float64]  # s from 1 January 00:00 of `year`
    year: int
    time_zone: float | None  # h east of UTC, if the cells state it


class _Timestamp(NamedTuple):
    day: str
    seconds: float
    offset: float | None  # s east of UTC


def read_dates(table: CellTable, cells: Sequence[str], column: str = "") -> Dates:
    """A time for each row. UTC offsets are converted to the smallest, which is standard time.

    Errors point at the table's `column`, if the `cells` come from one.
    """
    stamps = [_split_timestamp(cell) for cell in cells]
    days = _calendar(table, cells, [stamp.day for stamp in stamps], column)
    year = days[0].year
    origin = date(year, 1, 1)
    times = np.array([(day - origin).days * DAY for day in days])
    times += [stamp.seconds for stamp in stamps]
    offsets = np.array([stamp.offset for stamp in stamps], dtype=float)
    stated = ~np.isnan(offsets)
    if not stated.any():
        return Dates(times, year, None)
    if not stated.all():
        row = int(np.argmax(stated != stated[0]))
        raise table.row_error(
            row,
            f"{quoted(cells[row])}: only some times have a UTC offset. Give all one, or none.",
            column,
        )
    return Dates(times - (offsets - offsets.min()), year, float(offsets.min() / HOUR))


def _split_timestamp(cell: str) -> _Timestamp:
    """Split a cell into date and time. An invalid time stays in the date, which then fails."""
    text = _WEEKDAY.sub("", unicodedata.normalize("NFKC", cell[:80]).strip().lower())
    match = _CLOCK.search(text)
    if not match:
        return _Timestamp(text, 0.0, None)
    hours, minutes, seconds, half, utc, sign, offset_hours, offset_minutes = match.groups()
    hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
    time = hour * HOUR + int(minutes) * 60 + float((seconds or "0").replace(",", "."))
    if time > DAY or (half and int(hours) > 12):
        return _Timestamp(text, 0.0, None)
    offset = 0.0 if utc else None
    if sign:
        offset = int(sign + "1") * (int(offset_hours) * HOUR + int(offset_minutes or 0) * 60)
    return _Timestamp(text[: match.start()], time, offset)


def _calendar(
    table: CellTable, cells: Sequence[str], texts: Sequence[str], column: str
) -> list[date]:
    """The dates, read in the one order of day and month that is valid in every row."""
    distinct = dict.fromkeys(texts)
    readings = []
    for day_first in (True, False):
        known = {text: day for text in distinct if (day := _day(text, day_first))}
        readings.append(known)
    best, other = sorted(readings, key=len, reverse=True)
    for row, text in enumerate(texts):
        if text not in best:
            raise table.row_error(
                row, f"the time {quoted(cells[row])} is not a valid date. {_REMEDY}", column
            )
        if len(other) == len(distinct) and best[text] != other[text]:
            raise table.row_error(
                row,
                f"the date {quoted(cells[row])} is ambiguous: it may be {best[text]} or "
                f"{other[text]}. {_REMEDY}",
                column,
            )
    return [best[text] for text in texts]


def _day(text: str, day_first: bool) -> date | None:
    with suppress(ValueError):
        if match := _YEAR_FIRST.fullmatch(text):
            return date(*(int(part) for part in match.groups() if part))
        if match := _YEAR_LAST.fullmatch(text):
            first, separator, second, year = match.groups()
            day, month = (first, second) if day_first or separator == "." else (second, first)
            return date(int(year), int(month), int(day))
        if match := _DAY_AND_NAME.fullmatch(text) or _NAME_AND_DAY.fullmatch(text):
            return date(int(match["year"]), MONTHS.index(match["month"][:3]) + 1, int(match["day"]))
    return None
