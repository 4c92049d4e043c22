"""Vapour in air. Temperatures are in °C, pressures in Pa, humidity ratios in kg/kg of dry air."""

import numpy as np
from numpy.typing import NDArray

from rensei.constants import ZERO_CELSIUS
from rensei.math import clip, exp, log, maximum, minimum
from rensei.network.model.fluids import AIR
from rensei.network.symbolic.expression import Value

LATENT_HEAT = 2.5e6  # J/kg, of evaporation and of sorption
_GAS_CONSTANT = 8.314 / 0.018  # J/(kg.K), of vapour; this and the next as in EN 15026
_DIFFUSIVITY = 26.1e-6  # m2/s, of vapour in still air
_MOLAR_RATIO = 0.621945  # of water to dry air
# Magnus's formula over liquid water, with the constants of ISO 13788.
_AT_ZERO, _RISE, _OFFSET = 610.5, 17.269, 237.3
_NEWTON_STEPS = 3
_CHORD = 6000.0, 1400.0  # J/kg and J/(kg.K): the latent heat in saturated air, as a line near 12 °C
_GROWTH, _FLATTENING = 0.0732, 118.0  # 1/K and K: it grows by _GROWTH / (1 + t / _FLATTENING)
_WARMEST = 40.0  # °C, of a first guess


def saturation_pressure(temperature: Value) -> Value:
    """The saturation pressure over liquid water, also below 0 °C, as weather files assume."""
    return _AT_ZERO * exp(_RISE * temperature / (_OFFSET + temperature))


def dew_point(vapour: Value) -> Value:
    """The temperature at which a vapour pressure saturates."""
    exponent = log(maximum(vapour, 1e-3) / _AT_ZERO)
    return _OFFSET * exponent / (_RISE - exponent)


def humidity_ratio(vapour: Value, pressure: Value) -> Value:
    """The humidity ratio, from the vapour pressure and the total pressure."""
    return _MOLAR_RATIO * vapour / (pressure - vapour)


def vapour_pressure(ratio: Value, pressure: Value) -> Value:
    """The vapour pressure, from the humidity ratio and the total pressure."""
    return pressure * ratio / (_MOLAR_RATIO + ratio)


def saturated(temperature: Value, pressure: Value) -> Value:
    """The humidity ratio (kg/kg) of saturated air."""
    vapour = saturation_pressure(clip(temperature, -100.0, 100.0))
    return humidity_ratio(minimum(vapour, 0.9 * pressure), pressure)


def enthalpy(temperature: Value, humidity: Value) -> Value:
    """That of moist air (J/kg), with the constant specific and latent heats of all balances."""
    return AIR.specific_heat * temperature + LATENT_HEAT * humidity


def wet_surface(total: Value, slope: Value, pressure: Value) -> Value:
    """The temperature t at which the enthalpy of saturated air, plus slope * t, is `total`."""
    specific_heat = AIR.specific_heat + slope
    temperature = minimum((total - _CHORD[0]) / (specific_heat + _CHORD[1]), _WARMEST)
    for _ in range(_NEWTON_STEPS):
        latent = LATENT_HEAT * saturated(temperature, pressure)
        excess = specific_heat * temperature + latent - total
        temperature -= excess / (specific_heat + latent * _GROWTH / (1 + temperature / _FLATTENING))
    return temperature


def wet_bulb(temperature: Value, humidity: Value, pressure: Value) -> Value:
    """The temperature at which air saturates if water evaporates into it."""
    return wet_surface(enthalpy(temperature, humidity), 0.0, pressure)


def permeability(temperature: Value) -> Value:
    """The vapour permeability of still air, kg/(m.s.Pa)."""
    return _DIFFUSIVITY / _GAS_CONSTANT / (temperature + ZERO_CELSIUS)


def suction(humidity: NDArray[np.float64]) -> NDArray[np.float64]:
    """The capillary suction (Pa) at 20 °C, from the relative humidity (Kelvin's equation)."""
    return 1000 * _GAS_CONSTANT * (20 + ZERO_CELSIUS) * np.log(1 / humidity)
