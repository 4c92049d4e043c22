"""Profiles: a schedule's values against hours, as arrays whose two rows are hours and values.

Straight lines join the points, and an hour that is given twice makes a jump.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Pairs = list[tuple[float, float]]
Profile = NDArray[np.float64]


def cycle(pairs: Pairs | Profile, length: float, *, ramps: bool) -> Profile:
    """One period of a repeating profile, from the first of its pairs of time and value."""
    times, values = np.array(pairs, dtype=float).T
    times, values = np.append(times, times[0] + length), np.append(values, values[0])
    if ramps:
        return np.array([times, values])
    return np.array([np.repeat(times, 2)[1:-1], np.repeat(values[:-1], 2)])


def section(profile: Profile, length: float, start: float, end: float) -> Profile:
    """The part from `start` to `end` of a profile that repeats after `length`."""
    times, values = np.hstack([profile + np.array([[turn * length], [0]]) for turn in (-1, 0, 1)])
    first, last = np.searchsorted(times, start, "right"), np.searchsorted(times, end, "left")
    start_value, end_value = (
        np.interp(time, times[after - 1 : after + 1], values[after - 1 : after + 1])
        for time, after in ((start, first), (end, last))
    )
    inner = slice(first, last)
    return np.array([[start, *times[inner], end], [start_value, *values[inner], end_value]])


def day_after_day(profiles: Sequence[Profile], choices: NDArray[np.int64]) -> Profile:
    """The chosen one of the daily `profiles` on each day in turn."""
    days = [profiles[choice] for choice in choices.tolist()]
    joined = np.concatenate(days, axis=1)
    joined[0] += np.repeat(24.0 * np.arange(len(days)), [day.shape[1] for day in days])
    return joined


def in_standard_time(
    profile: Profile, length: float, changes: Sequence[tuple[float, float]]
) -> Profile:
    """A profile by the clock, which each of the `changes` sets ahead by some hours from then on."""
    edges = [(0.0, changes[-1][1]), *changes, (length, 0.0)]
    parts = [
        section(profile, length, start + lead, end + lead) - np.array([[lead], [0]])
        for (start, lead), (end, _) in pairwise(edges)
        if start < end
    ]
    return np.hstack(parts)


def without_repeats(profile: Profile) -> Profile:
    """The same profile, without the points that lie within a level stretch."""
    is_level = np.diff(profile[1]) == 0
    return profile[:, np.r_[True, ~(is_level[:-1] & is_level[1:]), True]]
