"""Heat across a closed gap of gas, between panes or inside a wall (ISO 15099, 5.3.3)."""

from collections.abc import Mapping
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rensei.components.constants import GRAVITY, SEA_LEVEL, Coefficients, black_body
from rensei.constants import ZERO_CELSIUS
from rensei.math import Table, fixed, lookup
from rensei.network.symbolic.expression import Value

GasName = Literal["air", "argon", "krypton", "xenon"]
Gas = GasName | Mapping[GasName, float]  # one, or several with their shares of the volume
_MEAN = 283.0  # K, at which a gas's buoyancy is worked out
RATED = 17.5, 2.5  # °C, the faces at which constant coefficients are taken (EN 673)


class _Gas(NamedTuple):
    conductivity: tuple[float, float]  # W/(m.K), at 0 K and for each kelvin
    viscosity: tuple[float, float]  # Pa.s, likewise
    specific_heat: float  # J/(kg.K)
    molar_mass: float  # kg/mol


_GASES = {
    "air": _Gas((2.873e-3, 7.760e-5), (3.723e-6, 4.940e-8), 1006.2, 0.02897),
    "argon": _Gas((2.285e-3, 5.149e-5), (3.379e-6, 6.451e-8), 521.93, 0.039948),
    "krypton": _Gas((9.443e-4, 2.826e-5), (2.213e-6, 7.777e-8), 248.09, 0.08380),
    "xenon": _Gas((4.538e-4, 1.723e-5), (1.069e-6, 7.414e-8), 158.34, 0.13130),
}


def gap_coefficient(
    faces: tuple[Value, Value],
    emissivities: tuple[Value, Value],
    *,
    thickness: Value,
    tilt: Value,
    gas: Gas = "air",
    coefficients: Coefficients = "variable",
) -> Value:
    """Convection and radiation together, W/(m2.K). The faces (°C) are the inner, then the outer."""
    inner, outer = faces if coefficients == "variable" else RATED
    exchange = 1 / (1 / emissivities[0] + 1 / emissivities[1] - 1)
    return gap_convection(inner, outer, thickness, tilt, gas) + exchange * black_body(inner, outer)


def gap_convection(
    inner: Value, outer: Value, thickness: Value, tilt: Value, gas: Gas = "air"
) -> Value:
    """Conduction and convection alone, W/(m2.K), between faces of these temperatures (°C)."""
    properties = _GASES[gas] if isinstance(gas, str) else _mixture(gas)
    kelvin = (inner + outer) / 2 + ZERO_CELSIUS
    rayleigh = _buoyancy(properties) * thickness**3 * (inner - outer) * (_MEAN / kelvin) ** 4
    nusselt = lookup(_nusselt_table(fixed(tilt)), rayleigh)
    conductivity = properties.conductivity[0] + properties.conductivity[1] * kelvin
    return nusselt * conductivity / thickness


def _mixture(shares: Mapping[GasName, float]) -> _Gas:
    """Wilke's rule for the viscosity, and Mason and Saxena's like rule for the conductivity."""
    gases, moles = [_GASES[name] for name in shares], np.array([*shares.values()])
    mass = np.array([gas.molar_mass for gas in gases])
    conductivity = np.array([gas.conductivity for gas in gases])
    viscosity = np.array([gas.viscosity for gas in gases])
    at_mean, ratio = viscosity @ (1, _MEAN), mass[:, None] / mass
    hindrance = (1 + np.sqrt(at_mean[:, None] / at_mean) / ratio**0.25) ** 2
    hindrance /= np.sqrt(8 + 8 * ratio)
    weights = moles / (hindrance @ moles)
    heat = (moles * mass) @ [gas.specific_heat for gas in gases] / (moles @ mass)
    (a, b), (c, d) = (weights @ conductivity).tolist(), (weights @ viscosity).tolist()
    return _Gas((a, b), (c, d), float(heat), float(moles @ mass))


def _buoyancy(gas: _Gas) -> float:
    """The Rayleigh number for each kelvin and cubic metre of thickness."""
    density = SEA_LEVEL * gas.molar_mass / (8.314462 * _MEAN)
    conductivity, viscosity = (a + b * _MEAN for a, b in (gas.conductivity, gas.viscosity))
    return density**2 * GRAVITY * gas.specific_heat / (_MEAN * viscosity * conductivity)


@cache
def _nusselt_table(tilt: float) -> Table:
    """The Nusselt number against the Rayleigh number, which is positive for outward heat flow."""
    rayleigh = np.geomspace(1e2, 1e11, 217)
    outwards, inwards = _nusselt(rayleigh, tilt), _nusselt(rayleigh, 180 - tilt)
    return Table(np.r_[-rayleigh[::-1], rayleigh], np.r_[inwards[::-1], outwards])


def _nusselt(rayleigh: NDArray[np.float64], tilt: float) -> NDArray[np.float64]:
    """The Nusselt number of a tall gap. At a tilt of 0 degrees the heat flows up, at 180 down."""
    upright = np.select(
        [rayleigh > 5e4, rayleigh > 1e4],
        [0.0673838 * np.cbrt(rayleigh), 0.028154 * rayleigh**0.4134],
        1 + 1.7596678e-10 * rayleigh**2.2984755,
    )
    if tilt >= 90:
        return np.asarray(1 + (upright - 1) * np.sin(np.radians(tilt)))
    if round(tilt, 6) >= 60:  # ElSherbiny's correlation at 60 degrees, then linear up to 90
        damping = 0.5 / (1 + (rayleigh / 3160) ** 20.6) ** 0.1
        first = (1 + (0.0936 * rayleigh**0.314 / (1 + damping)) ** 7) ** (1 / 7)
        at_sixty = np.maximum(first, 0.104 * rayleigh**0.283)
        return np.asarray(at_sixty + (upright - at_sixty) * (tilt - 60) / 30)
    angle = np.radians(tilt)  # Hollands's correlation
    lifted = rayleigh * np.cos(angle)
    onset = np.maximum(1 - 1708 / lifted, 0) * (1 - 1708 * np.sin(1.8 * angle) ** 1.6 / lifted)
    return np.asarray(1 + 1.44 * onset + np.maximum(np.cbrt(lifted / 5830) - 1, 0))
