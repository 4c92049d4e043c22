"""Private. Units of time, energy and temperature that every layer converts with."""

HOUR = 3600.0  # s
DAY = 86400.0  # s
YEAR = 365 * DAY  # s
KILOWATT_HOUR = 3.6e6  # J
ZERO_CELSIUS = 273.15  # K
STEFAN_BOLTZMANN = 5.670374419e-8  # W/(m2.K4)
