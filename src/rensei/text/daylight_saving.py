"""Detect daylight saving time in logged dates, and convert them to standard time."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
from numpy.typing import NDArray

from rensei.constants import DAY, HOUR, YEAR

Array = NDArray[np.float64]

# One time zone for each of the usual rules. They differ in the day or the hour of the change.
_TIME_ZONES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Athens",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
    "America/Santiago",
)
_LONGEST = 100 * YEAR  # s of a series that is searched
_NEIGHBOURS = 3  # rows on each side, whose spacing a change must restore


class StandardTimes(NamedTuple):
    times: Array  # in standard time
    rows: list[int]  # the first after each change


def standard_time(times: Array, year: int) -> StandardTimes | None:
    """The times in standard time, if they skip or repeat an hour just when the clocks change."""
    steps = np.diff(times)
    is_odd = (steps <= 0).any() or (np.abs(np.abs(np.diff(steps)) - HOUR) < HOUR / 2).any()
    if not (is_odd and np.ptp(times) < _LONGEST and 1900 < year < 9000):
        return None
    for zone_name in _TIME_ZONES:
        with suppress(ZoneInfoNotFoundError):
            if converted := _convert(times, _changes(ZoneInfo(zone_name), year, times)):
                return converted
    return None


def _changes(zone: ZoneInfo, year: int, times: Array) -> list[tuple[float, bool]]:
    """The start of each hour that is skipped or repeated, and whether that is in spring."""
    origin = datetime(year, 1, 1)

    def local(seconds: float) -> datetime:
        return (origin + timedelta(seconds=seconds)).replace(tzinfo=UTC).astimezone(zone)

    days = DAY * np.arange(times.min() // DAY - 1, times.max() // DAY + 3)
    summer = np.array([bool(local(day).dst()) for day in days])
    changes = []
    for day in np.flatnonzero(summer[1:] != summer[:-1]):
        hours = (local(days[day] + hour * HOUR) for hour in range(25))
        after = next(moment for moment in hours if bool(moment.dst()) != summer[day])
        is_spring = bool(after.dst())
        wall = (after.replace(tzinfo=None) - origin).total_seconds() - HOUR * is_spring
        if times.min() < wall + HOUR * (not is_spring) and wall <= times.max():
            changes.append((wall, is_spring))
    return changes


def _convert(times: Array, changes: list[tuple[float, bool]]) -> StandardTimes | None:
    """Undo the clock changes. None unless the rows show one of them and contradict none."""
    if not changes:
        return None
    steps, rows, is_shown = np.diff(times), [], False
    ahead = np.full(times.size, 0.0 if changes[0][1] else HOUR)
    for wall, is_spring in changes:
        within = (times >= wall) & (times < wall + HOUR)
        back = np.flatnonzero(within[1:] & within[:-1] & (steps <= 0))
        if is_spring and within.any():
            return None
        row = int(back[0] + 1 if back.size else np.argmax(times >= wall + HOUR)) or times.size
        if is_spring and row < times.size:
            around = np.r_[
                steps[max(row - 1 - _NEIGHBOURS, 0) : row - 1], steps[row:][:_NEIGHBOURS]
            ]
            usual = np.median(around) if around.size else 0.0
            is_shown |= bool(0 < usual <= HOUR and abs(steps[row - 1] - HOUR - usual) <= usual / 2)
        is_shown |= bool(back.size)
        ahead[row:] = HOUR * is_spring
        rows += [row] * (row < times.size)
    is_rising = (np.diff(times - ahead) >= 0).all()
    return StandardTimes(times - ahead, rows) if is_shown and is_rising else None
