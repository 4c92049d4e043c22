"""Faces in the rain. As in EnergyPlus, a wet face is all but held at the wet-bulb temperature."""

from functools import cache

import numpy as np

from rensei.components.psychrometrics import saturation_pressure
from rensei.math import Table, lookup
from rensei.network.symbolic.expression import Value

WETTING_RAIN = 0.8  # mm/h
WET_FILM = 1000.0  # W/(m2.K)
_PSYCHROMETER = 6.53e-4  # 1/K: air's specific heat over water's latent heat and molar ratio


def wet_bulb_depression(temperature: Value, dew_point: Value, pressure: Value) -> Value:
    """How far (K) the wet-bulb temperature is below the air's, from °C and Pa.

    The saturation curve is linearised with its slope at a quarter of the way from the dew point to
    the air's temperature.
    """
    dryness = temperature - dew_point
    slope = lookup(_saturation_slope(), dew_point + dryness / 4)
    return dryness * slope / (slope + _PSYCHROMETER * pressure)


@cache
def _saturation_slope() -> Table:
    """The slope of the saturation pressure (Pa/K) against the temperature (°C)."""
    temperatures = np.arange(-60.0, 61.0, 2.0)
    pressures = np.array([saturation_pressure(value) for value in temperatures.tolist()])
    return Table(temperatures, np.gradient(pressures, temperatures))
