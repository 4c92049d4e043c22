"""The units of gbXML, each with its value in SI."""

from rensei.constants import HOUR

FOOT = 0.3048  # m
_POUND = 0.45359237  # kg
_BTU = 1055.05585262  # J
_FAHRENHEIT = 5 / 9  # K
_CFM = FOOT**3 / 60  # m3/s
_IMPERIAL_U_VALUE = _BTU / HOUR / FOOT**2 / _FAHRENHEIT  # W/(m2.K)

Units = dict[str, float]

LENGTH: Units = {
    **{"Meters": 1, "Kilometers": 1000, "Centimeters": 0.01, "Millimeters": 0.001},
    **{"Miles": 5280 * FOOT, "Yards": 3 * FOOT, "Feet": FOOT, "Inches": FOOT / 12},
}
AREA: Units = {f"Square{name}": size**2 for name, size in LENGTH.items()}
VOLUME: Units = {f"Cubic{name}": size**3 for name, size in LENGTH.items()}
FLOW: Units = {"CFM": _CFM, "CubicMPerHr": 1 / HOUR, "LPerSec": 1e-3, "LPM": 1e-3 / 60}
FLOW |= {"CubicMPerSec": 1, "CubicMPerMin": 1 / 60}
FLOW_PER_AREA: Units = {
    **{"CFMPerSquareFoot": _CFM / FOOT**2, "LPerSecPerSquareM": 1e-3},
    **{"CubicMPerSecPerSquareM": 1, "CubicMPerHourPerSquareM": 1 / HOUR},
}
POWER_PER_AREA: Units = {"WattPerSquareMeter": 1, "WattPerSquareFoot": FOOT**-2}
POWER_PER_PERSON: Units = {"WattPerPerson": 1, "BtuPerHourPerson": _BTU / HOUR}
PEOPLE: Units = {"NumberOfPeople": 1, "SquareMPerPerson": 1, "SquareFtPerPerson": FOOT**2}
U_VALUE: Units = {"WPerSquareMeterK": 1, "BtuPerHourSquareFtF": _IMPERIAL_U_VALUE}
RESISTANCE: Units = {"SquareMeterKPerW": 1, "HrSquareFtFPerBTU": 1 / _IMPERIAL_U_VALUE}
CONDUCTIVITY: Units = {"WPerMeterK": 1, "WPerCmC": 100, "BtuPerHourFtF": _IMPERIAL_U_VALUE * FOOT}
DENSITY: Units = {
    **{"KgPerCubicM": 1, "GramsPerCubicCm": 1000},
    **{"LbsPerCubicFt": _POUND / FOOT**3, "LbsPerCubicIn": _POUND / (FOOT / 12) ** 3},
}
SPECIFIC_HEAT: Units = {"JPerKgK": 1, "BTUPerLbF": _BTU / _POUND / _FAHRENHEIT}
# The size of a degree in K, and the reading at 0 °C.
TEMPERATURE = {"C": (1, 0), "F": (_FAHRENHEIT, 32), "K": (1, 273.15), "R": (_FAHRENHEIT, 491.67)}
