"""Missing values: filled where that is sound, and always with a notice."""

import numpy as np

from rensei.constants import HOUR
from rensei.weather.records import Array, Records
from rensei.weather.timeline import LONGEST_GAP, usual_step


def tell(records: Records, name: str, missing: Array, remedy: str) -> None:
    """Leave a notice if any of `missing` is NaN."""
    rows = np.flatnonzero(np.isnan(missing))
    if rows.size == records.times.size:
        records.notices.append(f"The file has no {name}: {remedy}.")
    elif rows.size:
        records.notices.append(
            f"The {name} is missing in {rows.size} of {records.times.size} rows, "
            f"first at line {records.lines[rows[0]]}: {remedy}."
        )


def bridge(times: Array, values: Array) -> Array:
    """Straight lines across the gaps. A column with no value at all stays NaN."""
    known = ~np.isnan(values)
    return np.interp(times, times[known], values[known]) if known.any() else values


def either(values: Array, otherwise: Array | float) -> Array:
    """The values, and `otherwise` in their gaps."""
    return np.where(np.isnan(values), otherwise, values)


def refuse_long_gap(records: Records, name: str, values: Array) -> None:
    """Refuse to make up more than LONGEST_GAP of a quantity that drives the building."""
    known = np.r_[-1, np.flatnonzero(~np.isnan(values)), values.size]
    lengths = (np.diff(known) - 1) * usual_step(records.times)
    if lengths.max() > LONGEST_GAP or known.size == 2:
        raise records.fault(
            int(known[lengths.argmax()]) + 1,
            f"{name} is missing for {lengths.max() / HOUR:g} h from here. "
            f"Give values, with no gap over {LONGEST_GAP / HOUR:g} h.",
        )
