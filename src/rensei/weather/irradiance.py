"""Direct and diffuse sun in each row, from whatever the file has, and the sky's pattern."""

import numpy as np

from rensei.weather.gaps import bridge, either, refuse_long_gap, tell
from rensei.weather.records import Array, Records
from rensei.weather.sun import Daylight

_LOWEST_SUN = 0.065  # upward part; dividing by less turns small errors into a strong beam
_STRONGEST_BEAM = 1100.0  # W/m2, the most that an estimate may give
# Perez's brightness, diffuse times air mass over the sun outside the air. Real skies stay below
# this; twilight pressed into the minutes after sunrise does not, and would give a wild F2.
_BRIGHTEST_SKY = 0.7
_PROBE_TILT = 45.0  # degrees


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
    total = _bridged(records, daylight, either(total, diffuse + direct * daylight.height))
    sunlit = given if np.isnan(given).all() else np.where(total > 0, given, 0.0)
    tell(records, "split into direct and diffuse sun", sunlit, "it is estimated from global")
    height = np.maximum(daylight.height, _LOWEST_SUN)
    beam = either(np.maximum(total - diffuse, 0.0) / height, _erbs(total, daylight))
    direct = either(direct, np.minimum(beam, _STRONGEST_BEAM * daylight.share))
    return direct, either(diffuse, np.maximum(total - direct * daylight.height, 0.0))


def perez_coefficients(direct: Array, diffuse: Array, daylight: Daylight) -> tuple[Array, Array]:
    """F1 and F2 of Perez et al. (1990) for each row; zero without sun or diffuse light.

    pvlib does not return them, so they are taken from its parts for a plane that faces the sun.
    """
    from pvlib import atmosphere, irradiance

    lit = (daylight.share > 0) & (diffuse > 0)
    share, zenith = daylight.share[lit], np.degrees(np.arccos(daylight.height[lit]))
    sky = diffuse[lit] / share
    outside = irradiance.get_extra_radiation(daylight.day_of_year[lit])
    airmass = atmosphere.get_relative_airmass(zenith)
    parts = irradiance.perez(
        surface_tilt=_PROBE_TILT,
        surface_azimuth=0.0,
        dhi=sky,
        dni=direct[lit] / share,
        dni_extra=outside,
        solar_zenith=zenith,
        solar_azimuth=0.0,
        airmass=np.minimum(airmass, _BRIGHTEST_SKY * outside / sky),
        return_components=True,
    )
    parts = {name.removeprefix("poa_"): part / sky for name, part in parts.items()}
    tilt = np.radians(_PROBE_TILT)
    circumsolar, horizon = np.zeros((2, direct.size))
    uniform = parts["isotropic"] / ((1 + np.cos(tilt)) / 2)
    circumsolar[lit] = np.where(parts["circumsolar"] > 0, np.clip(1 - uniform, 0.0, 1.0), 0.0)
    horizon[lit] = parts["horizon"] / np.sin(tilt)
    return circumsolar, horizon


def _bridged(records: Records, daylight: Daylight, total: Array) -> Array:
    """Global irradiance with its gaps filled at the clearness of the rows around them."""
    refuse_long_gap(records, "irradiance", total)
    possible = daylight.height * daylight.share
    tell(records, "irradiance", np.where(possible > 0, total, 0.0), "it is interpolated")
    level = np.where(possible > _LOWEST_SUN, total / np.maximum(possible, _LOWEST_SUN), np.nan)
    return either(total, either(bridge(records.times, level), 0.0) * possible)


def _erbs(total: Array, daylight: Daylight) -> Array:
    """Direct normal irradiance from global, by Erbs et al. (1982), while the sun is up."""
    from pvlib.irradiance import erbs

    share = daylight.share
    while_up = np.divide(total, share, out=np.zeros_like(total), where=share > 0)
    split = erbs(while_up, np.degrees(np.arccos(daylight.height)), daylight.day_of_year)
    return np.asarray(split["dni"] * share)
