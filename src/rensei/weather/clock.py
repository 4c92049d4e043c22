"""Where a file's rows lie on the site's clock, and whether its sunshine agrees."""

import numpy as np

from rensei.constants import DAY, HOUR
from rensei.weather.gaps import either
from rensei.weather.records import Array, Records, Site
from rensei.weather.sun import Daylight, SunPath
from rensei.weather.timeline import Timeline

_TOLERANCE = HOUR / 3  # s, over many days
_ONE_DAY_TOLERANCE = 1.5 * HOUR  # s; clouds move the sunshine of a single day this much
_BRIGHTEST = 0.25  # the share of days by which the clock is judged


def place_rows(
    records: Records, site: Site, timeline: Timeline, sun: SunPath, offset: float | None
) -> tuple[Array, Daylight]:
    """The time of each row's instant readings, and the interval of its irradiance.

    `offset` (h) leads from a stamp to the middle of that interval. PVGIS states one, but stamps
    its rows in UTC whatever its header says, with the readings of the hour's start.
    """
    times = records.times
    shift = 0.0 if offset is None else offset * HOUR + timeline.step / 2
    daylight = _intervals(times + shift, timeline, sun)
    lag = _lag(records, daylight)
    if records.maybe_utc and offset is not None and lag is not None:
        universal = _intervals(times + shift + site.time_zone * HOUR, timeline, sun)
        if abs(other := _lag(records, universal) or 0.0) <= abs(lag):
            times, daylight, lag = times + (site.time_zone - 1) * HOUR, universal, other
            records.notices.append(
                f"The rows are read as UTC, as PVGIS writes them, and moved to time zone "
                f"{site.time_zone:g}, with the stated irradiance offset of {offset:g} h."
            )
    days = max((timeline.end - timeline.start) / DAY, 1.0)
    if lag is not None and abs(lag) > max(_TOLERANCE, _ONE_DAY_TOLERANCE / days**0.5):
        records.notices.append(_misfit(site, lag, (shift - timeline.step / 2 - lag) / HOUR))
    return times, daylight


def _intervals(ends: Array, timeline: Timeline, sun: SunPath) -> Daylight:
    first = ends[-1] - (timeline.end - timeline.start)
    return sun.daylight(
        np.r_[first if timeline.repeats else ends[0] - timeline.step, ends[:-1]], ends
    )


def _lag(records: Records, daylight: Daylight) -> float | None:
    """How long (s) the file's sunshine comes after the sun; None if it has too little to tell.

    This is the phase between their daily harmonics on the brightest days, where clouds that
    favour morning or afternoon matter least.
    """
    parts = records.column("diffuse") + records.column("direct") * daylight.height
    measured = either(records.column("global"), parts)
    known = ~np.isnan(measured)
    measured = np.where(known, np.maximum(measured, 0.0), 0.0)
    possible = np.where(known, daylight.height * daylight.share, 0.0)
    middles = (daylight.starts + daylight.ends) / 2
    day = ((middles - middles[0]) // DAY).astype(int)
    totals, limits = np.bincount(day, measured), np.bincount(day, possible)
    usable = (limits > limits.max() / 2) & (totals > 0)
    if not usable.any():
        return None
    brightness = np.divide(totals, limits, out=np.zeros_like(totals), where=usable)
    chosen = (brightness >= np.quantile(brightness[usable], 1 - _BRIGHTEST))[day]
    turn = np.exp(2j * np.pi * middles / DAY) * chosen
    phase = np.angle((measured * turn).sum() * np.conj((possible * turn).sum()))
    return float(phase / (2 * np.pi) * DAY)


def _misfit(site: Site, lag: float, offset: float) -> str:
    return (
        f"The sunshine comes {abs(lag) / HOUR:.1f} h {'after' if lag > 0 else 'before'} the sun "
        f"at longitude {site.longitude:g} in time zone {site.time_zone:g}. Check both, and that "
        "each row holds the mean of the interval that ends at its time. If they are right, "
        f"state an irradiance offset of {offset:.1f} h."
    )
