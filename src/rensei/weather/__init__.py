"""Weather files, read into the tables that a model looks up."""

from rensei.weather.reading import Weather, read_weather

__all__ = ["Weather", "read_weather"]
