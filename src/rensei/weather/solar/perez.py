"""The circumsolar and horizon coefficients of the Perez sky model, for each row."""

import numpy as np

from rensei.weather.records import Array
from rensei.weather.solar.position import Daylight

# Perez's brightness, diffuse times air mass over the sun outside the air. Real skies stay below
# this; twilight squeezed into the minutes after sunrise does not, and would give a wild F2.
_MAX_SKY_BRIGHTNESS = 0.7
_PROBE_TILT = 45.0  # degrees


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
        airmass=np.minimum(airmass, _MAX_SKY_BRIGHTNESS * outside / sky),
        return_components=True,
    )
    parts = {name.removeprefix("poa_"): part / sky for name, part in parts.items()}
    tilt = np.radians(_PROBE_TILT)
    circumsolar, horizon = np.zeros((2, direct.size))
    uniform = parts["isotropic"] / ((1 + np.cos(tilt)) / 2)
    circumsolar[lit] = np.where(parts["circumsolar"] > 0, np.clip(1 - uniform, 0.0, 1.0), 0.0)
    horizon[lit] = parts["horizon"] / np.sin(tilt)
    return circumsolar, horizon
