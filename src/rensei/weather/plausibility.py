"""Notices for weather that is within the physical limits, but cannot be meant."""

from collections.abc import Iterator, Mapping

import numpy as np

from rensei.constants import DAY, HOUR
from rensei.weather.air import standard_pressure
from rensei.weather.data_period import median_step
from rensei.weather.records import Array, Records
from rensei.weather.solar.position import Daylight

_HOTTEST = 57.0  # degC, the highest that has been recorded
_HOTTEST_MONTH = 43.0  # degC, likewise for a month's mean
_LARGEST_JUMP = 25.0  # K between rows
_WINDIEST_MONTH = 15.0  # m/s; only polar coasts and summits have more
_WETTEST_MONTH = 4.0  # mm/h
_PRESSURE_RANGE = 0.08  # the share by which the weather moves the pressure at most
_SOLAR_CONSTANT = 1410.0  # W/m2, when the sun is nearest
_TWILIGHT = 100.0  # W/m2, more than any sky gives with the sun down
_DIMMEST_NOON = 10.0  # W/m2, less than the darkest overcast gives under a high sun
_CLOSURE = 0.15  # the share by which global may differ from the sum of its parts


def doubts_about_air(records: Records, air: Mapping[str, Array]) -> Iterator[str]:
    """Signs of a wrong unit, or of a gap that is filled with an ordinary number."""
    temperature = air["temperature"]
    is_month = np.ptp(records.times) >= 27 * DAY
    if temperature.max() > _HOTTEST or (is_month and temperature.mean() > _HOTTEST_MONTH):
        yield (
            f"The temperature reaches {temperature.max():g} °C at line "
            f"{records.lines[int(temperature.argmax())]}. Check that it is not in °F or a code."
        )
    elif (jumps := np.abs(np.diff(temperature))).max() > _LARGEST_JUMP:
        yield (
            f"The temperature jumps by {jumps.max():.0f} K at line "
            f"{records.lines[int(jumps.argmax()) + 1]}. If that is a gap, leave the cell empty."
        )
    if (excess := np.mean(air["dew_point"] - temperature)) > 1:
        yield f"The dew point is on average {excess:.0f} K above the temperature. Check its unit."
    if is_month and (wind := air["wind_speed"].mean()) > _WINDIEST_MONTH:
        yield f"The mean wind speed is {wind:.0f} m/s. Check that it is not in km/h or tenths."
    if is_month and not air["wind_speed"].any():
        yield "The wind speed is zero throughout. If it is unknown, leave its cells empty."
    if is_month and (rain := air["rain"].mean()) > _WETTEST_MONTH:
        yield f"The mean rain is {rain:.0f} mm/h. Check that it is not a gap code or a running sum."
    if "elevation" in records.settings:
        yield from _pressure_doubts(air["pressure"].mean(), records.settings["elevation"])


def _pressure_doubts(pressure: float, elevation: float) -> Iterator[str]:
    if abs(pressure / (standard := standard_pressure(elevation)) - 1) > _PRESSURE_RANGE:
        yield (
            f"The mean pressure is {pressure:.0f} Pa, where {standard:.0f} Pa is usual at "
            f"{elevation:g} m. Check that it is the site's pressure, and not that at sea level."
        )


def doubts_about_sun(
    records: Records, daylight: Daylight, direct: Array, diffuse: Array, is_aligned: bool
) -> Iterator[str]:
    """Signs of a wrong unit, latitude or column in the irradiance (W/m2)."""
    parts = direct * daylight.height + diffuse
    total = np.fmax(records.column("global"), 0.0)
    days = (records.times - records.times[0]) // DAY
    possible = _SOLAR_CONSTANT * daylight.height * daylight.share
    excess = np.bincount(days.astype(int), parts - possible) * median_step(records.times) / DAY
    at_night = (daylight.share == 0) & (np.maximum(direct, diffuse) > 2 * _TWILIGHT)
    if daylight.height.max() > 0.5 and 0 < np.fmax(parts, total).max() < _DIMMEST_NOON:
        yield (
            f"The irradiance never exceeds {np.fmax(parts, total).max():.2g} W/m². "
            "Check that it is not in kW/m² or MJ/m²."
        )
    elif is_aligned and at_night.any():
        yield (
            f"The sun shines at night in {at_night.sum()} rows, first at line "
            f"{records.lines[int(at_night.argmax())]}. Check the sign of the latitude, and leave a "
            "cell empty if it holds a gap code."
        )
    elif is_aligned and (too_bright := excess > _DIMMEST_NOON).any() and days[-1] > 0:
        yield (
            f"On {too_bright.sum()} days there is more sunshine than outside the atmosphere. "
            "Check the sign of the latitude, and that the irradiance is in W/m²."
        )
    elif is_aligned and total.any():
        ratio = parts[total > 0].sum() / total.sum()
        if abs(ratio - 1) > _CLOSURE and total.sum() * median_step(records.times) > 1000 * HOUR:
            yield (
                f"Direct and diffuse sun, which are used, add up to {100 * ratio:.0f} % of global. "
                "Check that direct is on a plane that faces the sun, and not on the horizontal."
            )
