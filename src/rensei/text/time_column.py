"""Read the time of each row, given as seconds, durations, dates or Unix time."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from rensei.constants import DAY, HOUR
from rensei.errors import RenseiWarning
from rensei.text.cells import CellTable, quoted
from rensei.text.dates import read_dates
from rensei.text.daylight_saving import standard_time
from rensei.text.header import DATE_NAMES
from rensei.text.labels import name_and_unit
from rensei.text.numbers import read_numbers

_TIME_UNITS = {
    name: seconds
    for seconds, names in {
        1.0: ("", "s", "sec", "secs", "second", "seconds"),
        60.0: ("min", "minute", "minutes"),
        HOUR: ("h", "hour", "hours"),
        DAY: ("d", "day", "days"),
    }.items()
    for name in names
}
_DURATION = re.compile(r"(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d+)?)")

_STANDARD_TIME = re.compile(r"(?i)utc|gmt|standard")  # in a label, to say that no clock changed
_DATE = re.compile(r"\d[-/年]\d|\d\.\d\d?\.\d{4}|\d\.\d\d?\.\d\d?\b|\d:\d|[a-z]{3}.*\d", re.I)
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_LATEST_TIME = 5e8  # s, 16 years; Unix time has been above it since 1985
_UNIX_TIMES = (9e8, 4.2e9)  # s, from 1998 to 2103
_SERIAL_DAYS = (30000, 60000)  # a spreadsheet's numbers for the days of 1982 to 2064


@dataclass(frozen=True)
class TimeSeries:
    """Columns of numbers against time. A gap is NaN, and a repeated time marks a jump."""

    times: NDArray[np.float64]  # s from 1 January 00:00
    columns: dict[str, NDArray[np.float64]]
    lines: Sequence[int]  # where each row is in the file
    year: int | None = None  # of the first row, if the times are dates
    time_zone: float | None = None  # h east of UTC, if the dates state it
    unread: tuple[str, ...] = ()  # labels of the columns that were left out
    source: str = ""  # the file, if it comes from one


def _to_standard_time(
    table: CellTable, times: NDArray[np.float64], year: int
) -> NDArray[np.float64]:
    if (converted := standard_time(times, year)) is None:
        return times
    first, *others = converted.rows
    where = ", ".join([table.place(first), *(str(table.lines[row]) for row in others)])
    warnings.warn(
        f"{where}: the clock changes for summer time, so all rows are put on "
        "standard time. If they are on it already, name the column 'time (standard)'.",
        RenseiWarning,
        stacklevel=5,
    )
    return converted.times


def _seconds(table: CellTable, label: str, values: NDArray[np.float64]) -> NDArray[np.float64]:
    unit = name_and_unit(label)[1].lower()
    if unit not in _TIME_UNITS:
        raise table.row_error(0, f"the unit of {quoted(label)} is unknown. Use s, min, h or d.")
    if np.isnan(values).any():
        raise table.row_error(
            int(np.isnan(values).argmax()), "the row has no time. Give it one.", label
        )
    times = values * _TIME_UNITS[unit]
    if abs(times[0]) > _LATEST_TIME or (not unit and _are_days(table.columns[label], values)):
        raise table.row_error(
            0,
            f"the time {quoted(table.columns[label][0])} looks like a date written as a number. "
            "Write dates as 2024-01-31 13:00, or seconds from 1 January under 'time (s)'.",
            label,
        )
    return times


def _are_days(cells: Sequence[str], values: NDArray[np.float64]) -> bool:
    """Whether numbers look like 20240131, or like a spreadsheet's count of days."""
    low, high = _SERIAL_DAYS
    if low < values[0] < values[-1] < high:
        return bool(np.median(np.diff(values)) <= 31)
    return all(_COMPACT_DATE.fullmatch(cell) for cell in cells)


def _check_order(table: CellTable, labels: Sequence[str], times: NDArray[np.float64]) -> None:
    falling = np.flatnonzero(np.diff(times) < 0)
    if falling.size:
        row = int(falling[0]) + 1
        before, after = (" ".join(table.columns[c][at] for c in labels) for at in (row - 1, row))
        raise table.row_error(
            row,
            f"the time {quoted(after)} follows {quoted(before)}. "
            "Sort the rows by time. Where a clock changes, add the UTC offset, as in 02:30+01:00.",
            labels[-1],
        )


def read_timed_rows(table: CellTable, labels: list[str], names: list[str]) -> TimeSeries:
    """Read the columns `names` against time. `labels` names the columns that give the time."""
    year: int | None = None
    time_zone: float | None = None
    if len(labels) == 1 and all(map(_DURATION.fullmatch, table.columns[labels[0]])):
        hours = np.array([cell.split(":") for cell in table.columns[labels[0]]], dtype=float)
        times, columns = hours @ [HOUR, 60.0, 1.0], read_numbers(table, names)
    elif len(labels) > 1 or _DATE.search(table.columns[labels[0]][0][:80]):
        labels = sorted(labels, key=lambda label: name_and_unit(label)[0] not in DATE_NAMES)
        parts = [table.columns[label] for label in labels]
        cells = [" ".join(row) for row in zip(*parts, strict=True)]
        times, year, time_zone = read_dates(table, cells, labels[0] if len(labels) == 1 else "")
        if time_zone is None and name_and_unit(labels[-1])[1].upper() in ("UTC", "GMT"):
            time_zone = 0.0
        columns = read_numbers(table, names)
    else:
        columns = read_numbers(table, labels + names)
        times = columns.pop(labels[0])
        if _UNIX_TIMES[0] < times.min() <= times.max() < _UNIX_TIMES[1]:
            year, time_zone = datetime.fromtimestamp(times.min(), UTC).year, 0.0
            times = times - datetime(year, 1, 1, tzinfo=UTC).timestamp()
        times = _seconds(table, labels[0], times)
    if times.size > 2 and (np.diff(times) < 0).mean() > 0.9:  # the newest row comes first
        times, columns = times[::-1], {name: values[::-1] for name, values in columns.items()}
        cells_by_name = {name: cells[::-1] for name, cells in table.columns.items()}
        table = replace(table, lines=table.lines[::-1], columns=cells_by_name)
    if year is not None and time_zone is None and not _STANDARD_TIME.search(labels[-1]):
        times = _to_standard_time(table, times, year)
    _check_order(table, labels, times)
    return TimeSeries(times, columns, table.lines, year, time_zone)
