"""Direct and diffuse irradiance in each row, split from global irradiance where necessary."""

import numpy as np

from rensei.weather.gaps import fill_nan, interpolate_gaps, refuse_long_gap, report_missing
from rensei.weather.records import Array, Records
from rensei.weather.solar.position import Daylight

_LOWEST_SUN = 0.065  # sine of the altitude; dividing by less turns small errors into a strong beam
_SHORTFALL = 0.05  # share of global
_MAX_BEAM = 1100.0  # W/m2, the most that an estimate may give


def use_horizontal_direct(records: Records) -> None:
    """Let direct irradiance on the horizontal complete global and diffuse."""
    beam, total, diffuse = map(records.column, ("direct_horizontal", "global", "diffuse"))
    records.columns["global"] = fill_nan(total, beam + diffuse)
    records.columns["diffuse"] = fill_nan(diffuse, total - beam)


def direct_and_diffuse(records: Records, daylight: Daylight) -> tuple[Array, Array]:
    """The mean direct normal and diffuse horizontal irradiance (W/m2) of each row."""
    total, direct, diffuse = (
        np.maximum(records.column(name), 0.0) for name in ("global", "direct", "diffuse")
    )
    direct, diffuse = _without_fillers(total, direct, diffuse, daylight)
    if not np.isnan(direct + diffuse).any():
        return direct, diffuse
    total = _filled_global(records, daylight, fill_nan(total, diffuse + direct * daylight.height))
    _report_estimates(records, total, direct, diffuse)
    height = np.maximum(daylight.height, _LOWEST_SUN)
    beam = fill_nan(np.maximum(total - diffuse, 0.0) / height, _erbs(total, daylight))
    direct = fill_nan(direct, np.minimum(beam, _MAX_BEAM * daylight.share))
    return direct, fill_nan(diffuse, np.maximum(total - direct * daylight.height, 0.0))


def _without_fillers(
    total: Array, direct: Array, diffuse: Array, daylight: Daylight
) -> tuple[Array, Array]:
    """A part that is zero throughout is missing, if the other part is far short of global."""
    unknown = np.full(total.size, np.nan)
    shortfall = np.nansum(total - fill_nan(direct * daylight.height, 0.0) - fill_nan(diffuse, 0.0))
    if not shortfall > _SHORTFALL * np.nansum(total):
        return direct, diffuse
    return direct if (direct > 0).any() else unknown, diffuse if (diffuse > 0).any() else unknown


def _report_estimates(records: Records, total: Array, direct: Array, diffuse: Array) -> None:
    """Any two of global, direct and diffuse give the third, so a file needs only two columns."""
    either = np.fmax(direct, diffuse)
    sunlit = either if np.isnan(either).all() else np.where(total > 0, either, 0.0)
    report_missing(
        records, "split into direct and diffuse sun", sunlit, "it is estimated from global"
    )
    for name, part, other in ("direct", direct, "diffuse"), ("diffuse", diffuse, "direct"):
        if not np.isnan(part).all():
            alone = np.where((total > 0) & ~np.isnan(either), part, 0.0)
            report_missing(records, f"{name} sun", alone, f"it follows from global and {other}")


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
