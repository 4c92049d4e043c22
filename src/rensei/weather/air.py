"""Temperature, humidity, sky temperature, pressure, rain and wind, with gaps filled in."""

import numpy as np

from rensei.constants import STEFAN_BOLTZMANN, ZERO_CELSIUS
from rensei.weather.gaps import fill_nan, interpolate_gaps, refuse_long_gap, report_missing
from rensei.weather.records import Array, Records

CLOUDS = "total_cloud", "opaque_cloud"  # no channels: only controllers read them
_MAGNUS = (17.625, 243.04)  # 1 and degC, over water (Alduchov and Eskridge 1996)
_AT_ZERO = 610.94  # Pa, the saturation pressure in that formula
_PSYCHROMETER = 6.53e-4  # 1/K
_DEW_POINT_ERROR = 3.0  # K by which it may differ from what the relative humidity gives

# For a file with no such column at all.
_DEFAULT_HUMIDITY = 70.0  # %
_DEFAULT_WIND_SPEED = 2.5  # m/s
_DEFAULT_CLOUD = 5.0  # tenths


def air_columns(records: Records, elevation: float | None) -> dict[str, Array]:
    """The channels that are instantaneous readings, with a value in every row."""
    temperature = records.column("temperature")
    refuse_long_gap(records, "temperature", temperature)
    report_missing(records, "temperature", temperature, "it is interpolated")
    temperature = interpolate_gaps(records.times, temperature)
    dew_point = _dew_point(records, temperature)
    return {
        "temperature": temperature,
        "dew_point": dew_point,
        "sky_temperature": _sky_temperature(records, temperature, dew_point),
        "pressure": _pressure(records, elevation or 0.0),
        "rain": fill_nan(records.column("rain"), 0.0),
        **_wind(records),
    }


def cloud_columns(records: Records) -> dict[str, Array]:
    """Those of `CLOUDS` that the file has, as shares of the sky."""
    columns = {name: interpolate_gaps(records.times, records.column(name)) for name in CLOUDS}
    return {name: values / 10 for name, values in columns.items() if np.isfinite(values).all()}


def dew_point_at(temperature: Array, relative_humidity: Array | float) -> Array:
    """The dew point (degC) by the Magnus formula, from degC and %."""
    slope, scale = _MAGNUS
    fraction = np.clip(relative_humidity, 1, 100) / 100
    exponent: Array = np.log(fraction) + slope * temperature / (scale + temperature)
    return scale * exponent / (slope - exponent)


def dew_point_of_wet_bulb(temperature: float, wet_bulb: float, pressure: float) -> float:
    """The dew point (degC) by the psychrometer's equation, from degC and Pa."""
    slope, scale = _MAGNUS
    saturated = _AT_ZERO * np.exp(slope * wet_bulb / (scale + wet_bulb))
    share = 1 - _PSYCHROMETER * pressure * (temperature - wet_bulb) / saturated
    return round(float(dew_point_at(np.array(wet_bulb), 100 * share)), 2)


def sky_emissivity(dew_point: Array, opaque_cloud: Array) -> Array:
    """Clark and Allen (1978) with the cloud factor of Walton (1983), from degC and tenths."""
    clear = 0.787 + 0.764 * np.log((dew_point + ZERO_CELSIUS) / 273)
    cloud = 1 + 0.0224 * opaque_cloud - 0.0035 * opaque_cloud**2 + 0.00028 * opaque_cloud**3
    return np.asarray(np.minimum(clear * cloud, 1.0))


def _filled(records: Records, name: str, values: Array, usual: float, unit: str) -> Array:
    remedy = f"{usual:.6g} {unit} is assumed" if np.isnan(values).all() else "it is interpolated"
    report_missing(records, name, values, remedy)
    return fill_nan(interpolate_gaps(records.times, values), usual)


def _dew_point(records: Records, temperature: Array) -> Array:
    humidity = records.column("relative_humidity")
    if 0 < np.nan_to_num(humidity).max() <= 1.1:
        humidity = humidity * 100
        records.notices.append("The relative humidity never exceeds 1: it is read as a fraction.")
    stated = records.column("dew_point")
    if not stated.any() and (np.abs(dew_point_at(temperature, humidity)) > _DEW_POINT_ERROR).any():
        stated = np.full(stated.size, np.nan)
        records.notices.append("The dew point is zero throughout: the relative humidity is used.")
    dew_point = fill_nan(stated, dew_point_at(temperature, humidity))
    if np.isnan(dew_point).all():
        report_missing(records, "humidity", dew_point, f"{_DEFAULT_HUMIDITY:g} % is assumed")
        return dew_point_at(temperature, _DEFAULT_HUMIDITY)
    report_missing(records, "humidity", dew_point, "it is interpolated")
    return fill_nan(dew_point, np.minimum(interpolate_gaps(records.times, dew_point), temperature))


def _sky_temperature(records: Records, temperature: Array, dew_point: Array) -> Array:
    measured = (records.column("infrared") / STEFAN_BOLTZMANN) ** 0.25 - ZERO_CELSIUS
    measured = fill_nan(records.column("sky_temperature"), measured)
    cloud = fill_nan(records.column("opaque_cloud"), records.column("total_cloud"))
    cloud = interpolate_gaps(records.times, cloud)
    basis = "cloud cover" if cloud.any() else "cloud cover, which is zero throughout"
    if np.isnan(cloud).all():
        basis = "a half-covered sky"
    remedy = f"it is estimated from dew point and {basis}"
    report_missing(records, "sky radiation", measured, remedy)
    emissivity = sky_emissivity(dew_point, fill_nan(cloud, _DEFAULT_CLOUD))
    return fill_nan(measured, (temperature + ZERO_CELSIUS) * emissivity**0.25 - ZERO_CELSIUS)


def standard_pressure(elevation: float) -> float:
    """The pressure (Pa) of the standard atmosphere at a height (m) above the sea."""
    return float(100 * ((44331.514 - elevation) / 11880.516) ** (1 / 0.1902632))


def _pressure(records: Records, elevation: float) -> Array:
    standard = standard_pressure(elevation)
    return _filled(records, "pressure", records.column("pressure"), standard, "Pa")


def _wind(records: Records) -> dict[str, Array]:
    """Wind speed, and direction as a unit vector, so that 350° to 10° passes through north."""
    speed = _filled(records, "wind speed", records.column("wind_speed"), _DEFAULT_WIND_SPEED, "m/s")
    angle = np.radians(records.column("wind_direction"))
    if np.isnan(angle).all() and speed.any():
        report_missing(records, "wind direction", angle, "north is assumed")
    else:
        report_missing(
            records, "wind direction", np.where(speed == 0, 0.0, angle), "it is interpolated"
        )
    return {
        "wind_speed": speed,
        "wind_east": fill_nan(interpolate_gaps(records.times, np.sin(angle)), 0.0),
        "wind_north": fill_nan(interpolate_gaps(records.times, np.cos(angle)), 1.0),
    }
