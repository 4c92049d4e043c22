"""The weather quantities that a component may read. A weather file or FMU inputs supply them."""

from typing import NamedTuple


class Channel(NamedTuple):
    unit: str
    start: float
    description: str


CHANNELS = {
    "temperature": Channel("degC", 10.0, "Outdoor dry-bulb temperature"),
    "dew_point": Channel("degC", 5.0, "Outdoor dew point"),
    "sky_temperature": Channel("degC", 0.0, "Black-body temperature of the sky"),
    "pressure": Channel("Pa", 101325.0, "Air pressure at the site"),
    "wind_speed": Channel("m/s", 0.0, "Wind speed 10 m above open country"),
    "wind_east": Channel("1", 0.0, "East part of the direction that the wind comes from"),
    "wind_north": Channel("1", 1.0, "North part of the direction that the wind comes from"),
    "rain": Channel("mm/h", 0.0, "Rate of rainfall"),
    "direct": Channel("W/m2", 0.0, "Direct sun on a plane that faces it"),
    "diffuse": Channel("W/m2", 0.0, "Diffuse sun on the horizontal"),
    "circumsolar": Channel("1", 0.0, "Perez coefficient F1; 0 for a uniform sky"),
    "horizon": Channel("1", 0.0, "Perez coefficient F2; 0 for a uniform sky"),
    "sun_east": Channel("1", 0.0, "East part of the unit vector to the sun"),
    "sun_north": Channel("1", 0.0, "North part of the unit vector to the sun"),
    "sun_up": Channel("1", 1.0, "Upward part of the unit vector to the sun"),
}
