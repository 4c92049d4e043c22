"""Read weather files into the tables of temperature, sun and wind that a model looks up."""

from rensei.weather.reading import Weather, read_weather

__all__ = ["Weather", "read_weather"]
