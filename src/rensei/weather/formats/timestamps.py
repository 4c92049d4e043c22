"""Times of rows that are stamped by month, day and hour, as in EPW and TMY3 files.

The year column is not trusted: a typical year takes each month from a different one.
"""

from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from rensei.constants import DAY, HOUR
from rensei.text.cells import CellTable
from rensei.weather.data_period import calendar_year
from rensei.weather.records import Array, Records

_MONTH_LENGTHS = (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def row_times(
    table: CellTable, month: Array, day: Array, hour: Array, leap: bool = False
) -> tuple[Array, bool]:
    """When each row ends (s), and whether the first year is a leap year.

    Rows that share an hour divide it evenly. `leap` counts only if no row says otherwise.
    """
    stamps = np.column_stack([month, day, hour])
    _check_ranges(table, stamps)
    firsts = np.flatnonzero(np.r_[True, np.diff(stamps, axis=0).any(axis=1)])
    hours = [(int(m), int(d), int(h)) for m, d, h in stamps[firsts].tolist()]
    for row, before, after in zip(firsts[1:], hours, hours[1:], strict=False):
        if not _follows(before, after):
            raise table.row_error(
                row,
                f"{_describe(after)} follows {_describe(before)}. "
                "Rows are missing or out of order: mend them.",
            )
    per_hour = _rows_per_hour(table, np.diff(firsts, append=month.size))
    leap = _is_leap(hours, leap)
    year = calendar_year(leap)
    days = (date(year, *hours[0][:2]) - date(year, 1, 1)) / timedelta(days=1)
    start = days * DAY + (hours[0][2] - 1) * HOUR
    return start + np.arange(1.0, month.size + 1) * HOUR / per_hour, leap


def check_last_hour(table: CellTable, hour: Array) -> None:
    """Refuse a file that ends in the middle of a day."""
    if hour[-1] != 24:
        message = f"the rows end at hour {hour[-1]:g}. The file may be cut off: complete the day."
        raise table.row_error(-1, message)


def report_part_year(records: Records, month: Array, day: Array, kind: str) -> None:
    """Add a notice if a file of a kind that holds a whole year ends early."""
    if (month[-1], day[-1]) != (12, 31):
        records.notices.append(
            f"The rows end on {month[-1]:g}/{day[-1]:g}, at line {records.lines[-1]}, though a "
            f"{kind} file holds a whole year. It may be cut off."
        )


def next_days(month: int, day: int) -> list[tuple[int, int]]:
    """The month and day that may follow these: two after 28 February, and otherwise one."""
    if day == _MONTH_LENGTHS[month - 1]:
        return [(month % 12 + 1, 1)]
    return [(2, 29), (3, 1)] if (month, day) == (2, 28) else [(month, day + 1)]


def _check_ranges(table: CellTable, stamps: Array) -> None:
    valid = ((stamps >= 1) & (stamps <= (12, 31, 24)) & (stamps == stamps.round())).all(axis=1)
    if valid.all():
        valid = stamps[:, 1] <= np.take(_MONTH_LENGTHS, stamps[:, 0].astype(int) - 1)
    if not valid.all():
        row = int(valid.argmin())
        month, day, hour = stamps[row]
        raise table.row_error(
            row,
            f"month {month:g}, day {day:g}, hour {hour:g} is not a time. "
            "Give a valid date and an hour from 1 to 24.",
        )


def _follows(before: tuple[int, int, int], after: tuple[int, int, int]) -> bool:
    month, day, hour = before
    if hour < 24:
        return after == (month, day, hour + 1)
    return after[2] == 1 and after[:2] in next_days(month, day)


def _rows_per_hour(table: CellTable, counts: NDArray[np.intp]) -> int:
    usual = int(np.bincount(counts).argmax())
    odd = np.flatnonzero(counts != usual)
    if odd.size:
        raise table.row_error(
            int(counts[: odd[0] + 1].sum()) - 1,
            f"this hour has {counts[odd[0]]} rows and most have {usual}. "
            "Rows are missing or repeated: mend them.",
        )
    return usual


def _is_leap(hours: list[tuple[int, int, int]], otherwise: bool) -> bool:
    """Whether the rows reach 29 February before 1 March, if they begin before either."""
    if hours[0][0] > 2:
        return otherwise
    end_of_february = (stamp for stamp in hours if stamp[:2] in ((2, 29), (3, 1)))
    return next((stamp[0] == 2 for stamp in end_of_february), otherwise)


def _describe(stamp: tuple[int, int, int]) -> str:
    return "month {}, day {}, hour {}".format(*stamp)
