"""Missing rows and values: fill short gaps with a notice, and refuse long ones."""

from dataclasses import replace

import numpy as np

from rensei.constants import DAY, HOUR
from rensei.weather.data_period import DataPeriod, median_step
from rensei.weather.records import Array, Records

LONGEST_GAP = 2 * DAY  # s without temperature or sun that is still interpolated
_LONGEST_STEP = 3 * HOUR
_MAX_ROWS = 2_000_000


def report_missing(records: Records, name: str, missing: Array, remedy: str) -> None:
    """Add a notice that names the `remedy`, if any value in `missing` is NaN."""
    rows = np.flatnonzero(np.isnan(missing))
    if rows.size == records.times.size:
        records.notices.append(f"The file has no {name}: {remedy}.")
    elif rows.size:
        records.notices.append(
            f"The {name} is missing in {rows.size} of {records.times.size} rows, "
            f"first at line {records.lines[rows[0]]}: {remedy}."
        )


def interpolate_gaps(times: Array, values: Array) -> Array:
    """Fill NaNs by linear interpolation. A column with no value at all stays NaN."""
    known = ~np.isnan(values)
    return np.interp(times, times[known], values[known]) if known.any() else values


def fill_nan(values: Array, otherwise: Array | float) -> Array:
    """The values, with `otherwise` in place of each NaN."""
    return np.where(np.isnan(values), otherwise, values)


def refuse_long_gap(records: Records, name: str, values: Array) -> None:
    """Raise an error if a quantity is missing for longer than LONGEST_GAP, or altogether."""
    known = np.r_[-1, np.flatnonzero(~np.isnan(values)), values.size]
    lengths = (np.diff(known) - 1) * median_step(records.times)
    if lengths.max() > LONGEST_GAP or known.size == 2:
        raise records.row_error(
            int(known[lengths.argmax()]) + 1,
            f"{name} is missing for {lengths.max() / HOUR:g} h from here. "
            f"Give values, with no gap over {LONGEST_GAP / HOUR:g} h.",
        )


def insert_missing_rows(records: Records) -> Records:
    """Evenly spaced records: a row of NaN for each missing one, and no time twice in a year."""
    step = _checked_step(records)
    counts = np.r_[1, np.maximum(np.round(np.diff(records.times) / step), 1)].astype(int)
    if counts.sum() > _MAX_ROWS:
        raise records.row_error(-1, f"this makes over {_MAX_ROWS} rows of {step:g} s. Give fewer.")
    given = np.cumsum(counts) - 1
    times = np.interp(np.arange(given[-1] + 1), given, records.times)
    period = DataPeriod.of(times)
    # With rows at both ends of a year, the last one stands for the first.
    skip = int(period.repeats and times[-1] - times[0] > period.end - period.start - step / 2)
    columns = {}
    for name, values in records.columns.items():
        column = np.full(times.size, np.nan)
        column[given] = values
        columns[name] = column[skip:]
    lines = np.repeat(records.lines, counts)[skip:].tolist()
    return replace(records, times=times[skip:], lines=lines, columns=columns)


def _checked_step(records: Records) -> float:
    if records.times.size < 2:
        raise records.row_error(0, "this is the only row. Give at least two.")
    steps = np.diff(records.times)
    if (steps <= 0).any():
        row = int(np.argmax(steps <= 0)) + 1
        raise records.row_error(
            row,
            f"the time {records.times[row]:.10g} s is not after that of the row before. "
            "Give each time once, in order, and in standard time all year.",
        )
    step = median_step(records.times)
    if not 1.5 <= step <= _LONGEST_STEP:
        raise records.row_error(
            1, f"the rows are {step:g} s apart. Give times in seconds or dates, 2 s to 3 h apart."
        )
    if steps.max() > LONGEST_GAP + step:
        raise records.row_error(
            int(steps.argmax()) + 1,
            f"{steps.max() / HOUR:g} h have passed since the row before. "
            f"Mend the time, or fill the gap to at most {LONGEST_GAP / HOUR:g} h.",
        )
    return step
