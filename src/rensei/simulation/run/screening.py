"""Notices for a series that cannot be meant: gap codes, impossible values and missing time."""

import math

import numpy as np

from rensei.constants import DAY, HOUR
from rensei.network.units import Quantity
from rensei.runtime.engine import Array

# What loggers and data sets write for a missing reading: nines, or the limits of an integer.
_NINES = (99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 9999999)
_OTHERS = (6999, 7999, 8888, 32767, 32768, 65535, 2**31 - 1, 2**31, 2**32 - 1)
_GAP_CODES = (-99, -9900, *(sign * code for code in _NINES + _OTHERS for sign in (1, -1)))
_MARGIN = 0.1  # of a code's size, by which it must lie beyond all other values
# Wide limits of what occurs in and around buildings.
_PLAUSIBLE = {
    "degC": (-90.0, 200.0),
    "W": (-1e9, 1e9),
    "W/m2": (-3000.0, 3000.0),
    "kg/kg": (0.0, 1.0),
    "m/s": (-100.0, 100.0),
    "ppm": (0.0, 1e6),
    "1/h": (0.0, 1000.0),
    "mm/h": (0.0, 900.0),
}
_REGULAR_ROWS = 4  # from which a series has a usual spacing
_LONG_HOLE = 10  # usual spacings with no row


def value_notices(name: str, given: Array, values: Array, quantity: Quantity) -> list[str]:
    """Notices for one column: as it is `given`, and as `values` in the unit of `quantity`."""
    notices, given, values = [], np.atleast_1d(given), np.atleast_1d(values)
    low, high = _PLAUSIBLE.get(quantity.unit, (-math.inf, math.inf))
    low, high = max(low, quantity.minimum), min(high, quantity.maximum)
    outside = (values < low) | (values > high)
    unit = "" if quantity.unit == "1" else f" {quantity.unit}"
    if (coded := _gap_codes(given, outside)).any():
        codes = " and ".join(f"{code:.10g}" for code in np.unique(given[coded]))
        notices.append(
            f"{name} is {codes}{unit * (given == values)[coded].all().item()} in {_rows(coded)}, "
            "which looks like a code for a gap but is taken as a value. Leave such cells empty."
        )
    if (wrong := outside & ~coded).any():
        worst = values[wrong][np.abs(values[wrong]).argmax()]
        valid = Quantity(quantity.unit, minimum=low, maximum=high).range()
        in_kelvin = quantity.unit == "degC" and 200 < np.median(values[wrong]) < 400
        example = f", as in '{name} (K)'" * bool(in_kelvin)
        notices.append(
            f"{name} is out of range in {_rows(wrong)}: it reaches {worst:g}{unit}, where {valid} "
            f"is expected. Mend the values, or state their unit in the heading{example}."
        )
    return notices


def _gap_codes(values: Array, is_impossible: np.ndarray) -> np.ndarray:
    """Which values are codes. A reading may be 999 by chance, so a code must also stand apart."""
    is_code = np.isin(values, _GAP_CODES)
    others = values[~is_code & ~np.isnan(values)]
    if not (is_code.any() and others.size):
        return np.asarray(is_code & (is_impossible | (values < 0) | (values == 9999)))
    margin = _MARGIN * np.abs(values)
    is_apart = (values + margin < others.min()) | (values - margin > others.max())
    return np.asarray(is_code & (is_impossible | is_apart))


def _rows(chosen: np.ndarray) -> str:
    return f"{chosen.sum()} of {chosen.size} rows"


def coverage(times: Array, start: float, end: float) -> list[str]:
    """What a series with rows at these distinct `times` lacks of a run (s), each as a phrase.

    Regular rows stand for their intervals, so one interval may be lacking at each end.
    """
    steps = np.diff(times)
    usual = float(np.median(steps))
    slack = 1.05 * usual if times.size >= _REGULAR_ROWS else min(usual, HOUR, (end - start) / 100)
    first, last = times[0], times[-1]
    if (
        last + slack < start
        or first - slack > end
        or (start < end and not start < last)
        or (start < end <= first)
    ):
        return [
            f"goes from day {first / DAY:.6g} to day {last / DAY:.6g}, outside the run, which "
            f"starts on day {start / DAY:.6g}. Its nearest value is held"
        ]
    phrases, length = [], _duration(end - start)
    if first - slack > start:
        phrases.append(
            f"starts {_duration(first - start)} into a run of {length}. Its first value is held "
            "until then"
        )
    if last + slack < end:
        phrases.append(
            f"ends {_duration(last - start)} into a run of {length}. Its last value is held from "
            "then on"
        )
    holes = (steps > max(_LONG_HOLE * usual, 6 * HOUR)) & (times[1:] > start) & (times[:-1] < end)
    if holes.any() and np.isclose(steps, usual, rtol=0.1).mean() > 0.9:
        longest = int(np.where(holes, steps, 0).argmax())
        phrases.append(
            f"has no values for {_duration(steps[longest])} from day {times[longest] / DAY:.6g}. "
            "The gap is bridged"
        )
    return phrases


def _duration(seconds: float) -> str:
    if seconds >= DAY:
        return f"{seconds / DAY:.4g} day{'s' * int(seconds != DAY)}"
    return f"{seconds / HOUR:.3g} h" if seconds >= HOUR else f"{seconds:.4g} s"
