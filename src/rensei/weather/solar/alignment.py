"""Align a file's rows with local standard time, and check its irradiance against the sun's path."""

import numpy as np

from rensei.constants import DAY, HOUR
from rensei.weather.data_period import DataPeriod
from rensei.weather.gaps import fill_nan
from rensei.weather.records import Array, Records
from rensei.weather.site import Site
from rensei.weather.solar.position import Daylight, SunPath

_TOLERANCE = HOUR / 3  # s, over many days
_ONE_DAY_TOLERANCE = 1.5 * HOUR  # s; clouds move the sunshine of a single day this much
_CLEAR_DAY_SHARE = 0.25  # the share of days by which the clock is judged


def align_rows(
    records: Records, site: Site, period: DataPeriod, sun: SunPath, offset: float | None
) -> tuple[Array, Daylight, bool]:
    """Each row's time for its readings, the interval of its irradiance, and whether the sun fits.

    `offset` (h) is the time from a timestamp to the middle of that interval. PVGIS's EPW files
    state one, but their timestamps are in UTC whatever the header says, and their readings are
    those at the start of the hour.
    """
    times = records.times
    shift: Array | float = 0.0 if offset is None else offset * HOUR + period.step / 2
    if offset is None and records.irradiance_offsets is not None:
        shift = records.irradiance_offsets * HOUR + period.step / 2
    daylight = _intervals(times + shift, period, sun)
    lag = _lag(records, daylight)
    if records.maybe_utc and offset is not None and lag is not None:
        universal = _intervals(times + shift + site.time_zone * HOUR, period, sun)
        if abs(other := _lag(records, universal) or 0.0) <= abs(lag):
            times, daylight, lag = times + (site.time_zone - 1) * HOUR, universal, other
            records.notices.append(
                f"The rows are read as UTC, as PVGIS writes them, and moved to time zone "
                f"{site.time_zone:g}, with the stated irradiance offset of {offset:g} h."
            )
    days = max((period.end - period.start) / DAY, 1.0)
    if lag is not None and abs(lag) > max(_TOLERANCE, _ONE_DAY_TOLERANCE / days**0.5):
        proposed = float(np.mean(shift) - period.step / 2 - lag) / HOUR
        records.notices.append(_lag_notice(site, lag, proposed))
        return times, daylight, False
    return times, daylight, True


def _intervals(ends: Array, period: DataPeriod, sun: SunPath) -> Daylight:
    first = ends[-1] - (period.end - period.start)
    starts = np.r_[first if period.repeats else ends[0] - period.step, ends[:-1]]
    return sun.daylight(starts, ends)


def _lag(records: Records, daylight: Daylight) -> float | None:
    """How far (s) the file's irradiance lags behind the sun. None if there is too little to tell.

    The lag is the phase between the daily harmonics of the two. It is taken on the clearest days,
    where clouds that favour morning or afternoon matter least.
    """
    parts = records.column("diffuse") + records.column("direct") * daylight.height
    measured = fill_nan(records.column("global"), parts)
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
    chosen = (brightness >= np.quantile(brightness[usable], 1 - _CLEAR_DAY_SHARE))[day]
    turn = np.exp(2j * np.pi * middles / DAY) * chosen
    phase = np.angle((measured * turn).sum() * np.conj((possible * turn).sum()))
    return float(phase / (2 * np.pi) * DAY)


def _lag_notice(site: Site, lag: float, offset: float) -> str:
    return (
        f"The sunshine comes {abs(lag) / HOUR:.1f} h {'after' if lag > 0 else 'before'} the sun "
        f"at longitude {site.longitude:g} in time zone {site.time_zone:g}. Check both, and that "
        "each row holds the mean of the interval that ends at its time. If they are right, "
        f"state an irradiance offset of {offset:.1f} h, with the line "
        f"'# irradiance_offset: {offset:.1f}' at the top of the file."
    )
