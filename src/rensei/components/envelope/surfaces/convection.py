"""Convection at the faces of walls and windows, W/(m2.K)."""

from rensei.components.constants import GRAVITY
from rensei.components.envelope.surfaces.face import Face
from rensei.math import cbrt, maximum, nominal, sqrt, where
from rensei.network.model.fluids import AIR
from rensei.network.symbolic.expression import Value
from rensei.network.symbolic.functions import absolute

_MIN_COEFFICIENT = 0.1  # W/(m2.K), the least that is left when face and air are equally warm
_UPRIGHT = 1e-9  # the upward part of a normal, within which warm and cold faces are alike
# Air at 17 °C: its conductivity, W/(m.K), and Rayleigh number per K, m3 and (kg/m3)2.
_CONDUCTIVITY = 0.0254
_BUOYANCY = GRAVITY * AIR.specific_heat / (290 * 1.805e-5 * _CONDUCTIVITY)


def natural(face: Face, excess: Value) -> Value:
    """Natural convection at a face `excess` K warmer than the air (Walton 1983, TARP)."""
    upward = face.normal[2]
    enhanced, reduced = 9.482 / (7.238 - absolute(upward)), 1.810 / (1.382 + absolute(upward))
    warm = where(upward < -_UPRIGHT, reduced, enhanced)
    cold = where(upward > _UPRIGHT, reduced, enhanced)
    return maximum(where(excess > 0, warm, cold) * cbrt(absolute(excess)), _MIN_COEFFICIENT)


def indoors(face: Face, excess: Value, density: Value) -> Value:
    """As `natural`, but steep glazing has the laminar boundary layer of ISO 15099, 8.3.2.2."""
    if not (face.glazed and nominal(absolute(face.tilt - 90) <= 30)):
        return natural(face, excess)
    steepness = sqrt(1 - face.normal[2] ** 2)
    scale = 0.56 * _CONDUCTIVITY * sqrt(sqrt(_BUOYANCY * steepness / face.height))
    return maximum(scale * sqrt(density) * sqrt(sqrt(absolute(excess))), _MIN_COEFFICIENT)


def outdoors(face: Face, excess: Value, wind: Value, windward: Value) -> Value:
    """Convection in a wind (m/s) that is measured at 10 m over open country.

    The DOE-2 model: Yazdanian and Klems's (1994) fit for glass, scaled for roughness.
    """
    still = natural(face, excess)
    slowing = (face.elevation / 10) ** 0.14
    forced = where(windward, 3.26 * slowing**0.89 * wind**0.89, 3.55 * slowing**0.617 * wind**0.617)
    return still + face.roughness * (sqrt(still * still + forced * forced) - still)
