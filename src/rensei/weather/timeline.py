"""The span that a file's rows cover, and tables cut to it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from rensei.network.table import Table
from rensei.text.dates import DAY, HOUR
from rensei.weather.records import Array, Records

LONGEST_GAP = 2 * DAY  # s without temperature or sun that is still bridged
_LONGEST_STEP = 3 * HOUR
_MOST_ROWS = 2_000_000


@dataclass(frozen=True)
class Timeline:
    """From when to when the weather lasts (s). A whole year repeats."""

    start: float
    end: float
    step: float
    repeats: bool

    @classmethod
    def of(cls, times: Array) -> "Timeline":
        """The span of rows that each close an interval. A first row at 00:00 opens the span."""
        step = usual_step(times)
        first, last = float(times[0]), float(times[-1])
        start = max(first - step, first // DAY * DAY)
        for year in (365 * DAY, 366 * DAY):
            if year - 1.5 * step < last - first < year + step / 2:
                midnight = round(start / DAY) * DAY
                return cls(midnight, midnight + year, step, True)
        return cls(start, last, step, False)

    def around(self, times: Array, values: Array) -> tuple[Array, Array]:
        """Rows with two days more at each end, taken from the other end, if the year repeats."""
        if not self.repeats:
            return times, values
        year = self.end - self.start
        before, after = times > times[-1] - 2 * DAY, times < times[0] + 2 * DAY
        return (
            np.r_[times[before] - year, times, times[after] + year],
            np.r_[values[before], values, values[after]],
        )

    def tables(self, knots: Array, columns: Mapping[str, Array]) -> dict[str, Table]:
        """Tables over exactly this span, which share one array of knots."""
        inside = (knots > self.start) & (knots < self.end)
        shared = np.r_[self.start, knots[inside], self.end]
        span = self.end - self.start
        tables = {}
        for name, column in columns.items():
            first, last = np.interp([self.start, self.end], knots, column)
            values = np.r_[first, column[inside], first if self.repeats else last]
            if self.repeats:
                tables[name] = Table(shared, values, period=span)
            else:
                tables[name] = Table(shared, values, lead=min(DAY, span))
        return tables


def usual_step(times: Array) -> float:
    """The time between most rows (s)."""
    return float(np.quantile(np.diff(times), 0.5, method="lower"))


def with_every_row(records: Records) -> Records:
    """The records with an empty row wherever one was left out, and no row twice in a year."""
    step = _checked_step(records)
    counts = np.r_[1, np.maximum(np.round(np.diff(records.times) / step), 1)].astype(int)
    if counts.sum() > _MOST_ROWS:
        raise records.fault(-1, f"this makes over {_MOST_ROWS} rows of {step:g} s. Give fewer.")
    given = np.cumsum(counts) - 1
    times = np.interp(np.arange(given[-1] + 1), given, records.times)
    timeline = Timeline.of(times)
    # With rows at both ends of a year, the last one stands for the first.
    skip = int(timeline.repeats and times[-1] - times[0] > timeline.end - timeline.start - step / 2)
    columns = {}
    for name, values in records.columns.items():
        column = np.full(times.size, np.nan)
        column[given] = values
        columns[name] = column[skip:]
    lines = np.repeat(records.lines, counts)[skip:].tolist()
    return replace(records, times=times[skip:], lines=lines, columns=columns)


def _checked_step(records: Records) -> float:
    if records.times.size < 2:
        raise records.fault(0, "this is the only row. Give at least two.")
    steps = np.diff(records.times)
    if (steps <= 0).any():
        row = int(np.argmax(steps <= 0)) + 1
        raise records.fault(
            row,
            f"the time {records.times[row]:.10g} s is not after that of the row before. "
            "Give each time once, in order, and in standard time all year.",
        )
    step = usual_step(records.times)
    if not 1.5 <= step <= _LONGEST_STEP:
        raise records.fault(
            1, f"the rows are {step:g} s apart. Give times in seconds or dates, 2 s to 3 h apart."
        )
    if steps.max() > LONGEST_GAP + step:
        raise records.fault(
            int(steps.argmax()) + 1,
            f"{steps.max() / HOUR:g} h have passed since the row before. "
            f"Mend the time, or fill the gap to at most {LONGEST_GAP / HOUR:g} h.",
        )
    return step
