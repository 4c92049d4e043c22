"""Direct and diffuse irradiance in each row, split from global irradiance where necessary."""

import numpy as np

from rensei.weather.gaps import fill_nan, interpolate_gaps, refuse_long_gap, report_missing
from rensei.weather.records import Array, Records
from rensei.weather.solar.position import Daylight

_LOWEST_SUN = 0.065  # sine of the altitude; dividing by less turns small errors into a strong beam
_MAX_BEAM = 1100.0  # W/m2, the most that an estimate may give


def direct_and_diffuse(records: Records, daylight: Daylight) -> tuple[Array, Array]:
    """The mean direct normal and diffuse horizontal irradiance (W/m2) of each row."""
    total, direct, diffuse = (
        np.maximum(records.column(name), 0.0) for name in ("global", "direct", "diffuse")
    )
    if (total > 0).any() and not ((direct > 0) | (diffuse > 0)).any():
        direct = diffuse = np.full(total.size, np.nan)  # Zeros stand for a missing split.
    given = direct + diffuse
    if not np.isnan(given).any():
        return direct, diffuse
    total = _filled_global(records, daylight, fill_nan(total, diffuse + direct * daylight.height))
    sunlit = given if np.isnan(given).all() else np.where(total > 0, given, 0.0)
    remedy = "it is estimated from global"
    report_missing(records, "split into direct and diffuse sun", sunlit, remedy)
    height = np.maximum(daylight.height, _LOWEST_SUN)
    beam = fill_nan(np.maximum(total - diffuse, 0.0) / height, _erbs(total, daylight))
    direct = fill_nan(direct, np.minimum(beam, _MAX_BEAM * daylight.share))
    return direct, fill_nan(diffuse, np.maximum(total - direct * daylight.height, 0.0))


def _filled_global(records: Records, daylight: Daylight, total: Array) -> Array:
    """Global irradiance with its gaps filled at the clearness of the rows around them."""
    refuse_long_gap(records, "irradiance", total)
    possible = daylight.height * daylight.share
    report_missing(records, "irradiance", np.where(possible > 0, total, 0.0), "it is interpolated")
    level = np.where(possible > _LOWEST_SUN, total / np.maximum(possible, _LOWEST_SUN), np.nan)
    return fill_nan(total, fill_nan(interpolate_gaps(records.times, level), 0.0) * possible)


def _erbs(total: Array, daylight: Daylight) -> Array:
    """Direct normal irradiance from global, by Erbs et al. (1982), while the sun is up."""
    from pvlib.irradiance import erbs

    share = daylight.share
    while_up = np.divide(total, share, out=np.zeros_like(total), where=share > 0)
    split = erbs(while_up, np.degrees(np.arccos(daylight.height)), daylight.day_of_year)
    return np.asarray(split["dni"] * share)
