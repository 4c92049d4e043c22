"""Flow laws of openings and cracks.

Each law takes a pressure drop (Pa), and returns the mass flow (kg/s) and its derivative with
respect to the drop.
"""

from math import pi

from rensei.components.air.physics.properties import Air
from rensei.math import maximum, minimum, sqrt, where
from rensei.network.model.fluids import AIR
from rensei.network.symbolic.expression import Value
from rensei.network.symbolic.functions import absolute

_TRANSITION = 30.0  # the Reynolds number of an opening, below which its flow is laminar
_VISCOSITY = 1.8163e-5  # Pa.s, at 20 °C


def laminar_coefficient(area: Value, discharge: Value) -> Value:
    """k (m3) in flow = k * density / viscosity * drop, which meets an orifice's law at Re = 30."""
    return 2 * discharge * discharge * area * sqrt(4 / pi * area) / _TRANSITION


def crack_laminar_coefficient(coefficient: Value, exponent: Value) -> Value:
    """The laminar coefficient k (m3) of a crack, from the orifice with the same flow at 1 Pa."""
    area = maximum(coefficient, 1e-30) / (0.6 * sqrt(2 * AIR.density))
    flow = _TRANSITION * _VISCOSITY * sqrt(pi / 4 * area)
    drop = (flow / maximum(coefficient, 1e-30)) ** (1 / exponent)
    return flow / drop * _VISCOSITY / AIR.density


def power_law(
    drop: Value,
    sides: tuple[Air, Air],
    coefficients: tuple[Value, Value],
    exponent: Value,
    laminar: Value,
) -> tuple[Value, Value]:
    """The lesser of coefficient * |drop|^exponent and the laminar flow, for the air upstream."""
    forwards, size = drop > 0, maximum(absolute(drop), 1e-100)
    turbulent = where(forwards, *coefficients) / size ** (1 - exponent)
    viscous = where(forwards, *(laminar * (air.density / air.viscosity) for air in sides))
    slope = where(turbulent < viscous, exponent * turbulent, viscous)
    return drop * minimum(turbulent, viscous), slope


def orifice(
    drop: Value,
    sides: tuple[Air, Air],
    area: Value,
    discharge: Value,
    laminar: Value | None = None,
) -> tuple[Value, Value]:
    """flow = discharge * area * sqrt(2 * density * drop)"""
    first, second = (discharge * area * sqrt(2 * air.density) for air in sides)
    if laminar is None:
        laminar = laminar_coefficient(area, discharge)
    return power_law(drop, sides, (first, second), 0.5, laminar)
