"""Rows at even steps: the check on their times, and an empty row for each that is left out."""

from dataclasses import replace

import numpy as np

from rensei.constants import HOUR
from rensei.weather.records import Records
from rensei.weather.timeline import LONGEST_GAP, Timeline, usual_step

_LONGEST_STEP = 3 * HOUR
_MOST_ROWS = 2_000_000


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
