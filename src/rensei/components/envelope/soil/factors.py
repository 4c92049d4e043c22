"""Layers for floors and underground walls that energy codes rate by a single factor.

They are those of EnergyPlus: concrete, and behind it a resistance that includes the soil's. So they
lie on a given temperature, and not on a `Foundation`.
"""

from typing import Any

from rensei.errors import ModelError

_CONCRETE = {"thickness": 0.15, "conductivity": 1.95, "density": 2240.0, "specific_heat": 900.0}
_FILMS = 0.135 + 0.03  # m2.K/W, which an F-factor includes
_INNER_FLOOR = 177.0  # m2.K/W, for a floor with no exposed perimeter


def f_factor_layers(f_factor: float, area: float, perimeter: float) -> list[dict[str, Any]]:
    """A floor (m2) that loses `f_factor`, W/(m.K), along its exposed `perimeter` (m)."""
    if not (f_factor > 0 and area > 0 and perimeter >= 0):
        raise ModelError(
            f"The F-factor is {f_factor:g} W/(m.K), for {area:g} m2 and a perimeter of "
            f"{perimeter:g} m. Give a factor and an area above 0, and no negative perimeter."
        )
    resistance = area / (perimeter * f_factor) - _FILMS if perimeter else _INNER_FLOOR
    return _layers(resistance, f"An F-factor of {f_factor:g} W/(m.K) along {perimeter:g} m")


def c_factor_layers(c_factor: float, height: float) -> list[dict[str, Any]]:
    """A wall of the conductance `c_factor`, W/(m2.K), that reaches `height` (m) into the ground."""
    if not (c_factor > 0 and height > 0):
        raise ModelError(
            f"The C-factor is {c_factor:g} W/(m2.K), for a height of {height:g} m. Give a factor "
            "and a height above 0."
        )
    soil = 0.12 if height <= 0.25 else 0.92 if height >= 2.5 else 0.0607 + 0.3479 * height
    return _layers(1 / c_factor + soil, f"A C-factor of {c_factor:g} W/(m2.K)")


def _layers(resistance: float, cause: str) -> list[dict[str, Any]]:
    rest = resistance - _CONCRETE["thickness"] / _CONCRETE["conductivity"]
    if rest <= 0:
        raise ModelError(f"{cause} passes more heat than 0.15 m of bare concrete. Lower it.")
    return [dict(_CONCRETE), {"resistance": rest}]
