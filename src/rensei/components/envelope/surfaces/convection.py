"""Convection at the faces of walls and windows, W/(m2.K)."""

from typing import Any, Literal

from rensei.components.constants import GRAVITY
from rensei.math import Table, cbrt, lookup, maximum, nominal, sqrt, where
from rensei.network.model.fluids import AIR
from rensei.network.model.parameters import parameter
from rensei.network.symbolic.expression import Value
from rensei.network.symbolic.functions import absolute
from rensei.surfaces import Glass, Surface

InsideConvection = Literal["tarp", "simple"]
OutsideConvection = Literal["doe-2", "tarp", "simple-combined", "mowitt"]

_MIN_COEFFICIENT = 0.1  # W/(m2.K), the least that is left when face and air are equally warm
_UPRIGHT = 1e-9  # the upward part of a normal, within which warm and cold faces are alike
# Air at 17 °C: its conductivity, W/(m.K), and Rayleigh number per K, m3 and (kg/m3)2.
_CONDUCTIVITY = 0.0254
_BUOYANCY = GRAVITY * AIR.specific_heat / (290 * 1.805e-5 * _CONDUCTIVITY)
# The terms of ASHRAE's combined coefficient in 1, wind and wind squared, by roughness.
_ROUGHNESS = 1.0, 1.11, 1.13, 1.52, 1.67, 2.17
_COMBINED = [
    Table(_ROUGHNESS, terms)
    for terms in (
        (8.23, 10.22, 8.23, 10.79, 12.49, 11.58),
        (3.33, 3.1, 4.0, 4.192, 4.065, 5.894),
        (-0.036, 0.0, -0.057, 0.0, 0.028, 0.0),
    )
]


def given_convection() -> Any:
    """The parameter by which a face has a coefficient of its own."""
    return parameter(
        None,
        unit="W/(m2.K)",
        above=0,
        description="Replaces the computed convection; long waves stay",
        applies="only beside a room or the outdoors, with no given film",
    )


def natural(surface: Surface, excess: Value) -> Value:
    """Natural convection at a face `excess` K warmer than the air (Walton 1983, TARP)."""
    upward = surface.normal[2]
    enhanced, reduced = 9.482 / (7.238 - absolute(upward)), 1.810 / (1.382 + absolute(upward))
    factor = _by_stability(upward, excess, enhanced, reduced)
    return maximum(factor * cbrt(absolute(excess)), _MIN_COEFFICIENT)


def indoors(
    correlation: InsideConvection, surface: Surface, excess: Value, density: Value
) -> Value:
    """In a room. With "tarp", steep glazing has the laminar layer of ISO 15099, 8.3.2.2."""
    if correlation == "simple":
        return _simple(surface.normal[2], excess)
    if not (isinstance(surface, Glass) and nominal(absolute(surface.tilt - 90) <= 30)):
        return natural(surface, excess)
    steepness = sqrt(1 - surface.normal[2] ** 2)
    scale = 0.56 * _CONDUCTIVITY * sqrt(sqrt(_BUOYANCY * steepness / surface.height))
    return maximum(scale * sqrt(density) * sqrt(sqrt(absolute(excess))), _MIN_COEFFICIENT)


def outdoors(
    correlation: OutsideConvection,
    surface: Surface,
    excess: Value,
    wind: Value,
    slowing: Value,
    windward: Value,
) -> Value:
    """In a wind (m/s) that is `slowing` times as fast at the face.

    "mowitt" is Yazdanian and Klems's (1994) fit for glass, and "doe-2" scales that for roughness.
    "tarp" adds Sparrow's forced convection at a plate. "simple-combined" includes long waves.
    """
    if correlation == "simple-combined":
        still, linear, square = (lookup(table, surface.roughness) for table in _COMBINED)
        return still + (linear + square * slowing * wind) * slowing * wind
    if correlation == "tarp":
        length = sqrt(surface.area) if surface.wind_length is None else surface.wind_length
        scale = 2.537 * surface.roughness * sqrt(4 * slowing / length)
        return natural(surface, excess) + where(windward, 1.0, 0.5) * scale * sqrt(wind)
    forced = where(windward, 3.26 * slowing**0.89 * wind**0.89, 3.55 * slowing**0.617 * wind**0.617)
    if correlation == "mowitt":
        buoyant = maximum(0.84 * cbrt(absolute(excess)), _MIN_COEFFICIENT)
        return sqrt(buoyant * buoyant + forced * forced)
    calm = natural(surface, excess)
    return calm + surface.roughness * (sqrt(calm * calm + forced * forced) - calm)


def _simple(upward: Value, excess: Value) -> Value:
    """ASHRAE's constant coefficients for upright, sloped and level faces (Walton 1983)."""
    is_upright, is_level = absolute(upward) < 0.3827, absolute(upward) >= 0.9239  # 22.5 degrees
    enhanced = where(is_upright, 3.076, where(is_level, 4.040, 3.870))
    reduced = where(is_upright, 3.076, where(is_level, 0.948, 2.281))
    return _by_stability(upward, excess, enhanced, reduced)


def _by_stability(upward: Value, excess: Value, enhanced: Value, reduced: Value) -> Value:
    """`reduced` where the air is stable: under a warm face, or over a cold one."""
    warm = where(upward < -_UPRIGHT, reduced, enhanced)
    cold = where(upward > _UPRIGHT, reduced, enhanced)
    return where(excess > 0, warm, cold)
