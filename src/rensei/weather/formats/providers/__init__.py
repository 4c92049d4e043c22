"""The files of weather data providers. Each module states its provider's conventions."""
