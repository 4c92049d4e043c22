"""Cells that are thin at a layer's faces, where moisture changes fastest, and grow inwards."""

from math import ceil, inf, log, pi, sqrt

import numpy as np

from rensei.components.moisture.layers import MoistLayer
from rensei.components.moisture.tables import Curves
from rensei.components.psychrometrics import permeability, saturation_pressure
from rensei.constants import DAY
from rensei.math import fixed, nominal

_GROWTH = 0.3  # of a cell, for each metre that it lies from the nearer face
_AT_AIR, _WITHIN = 0.25, 1.0  # the first cell, in penetration depths
_THINNEST = 1e-3  # m; no penetration depth counts as less
_USUAL = np.array([0.4, 0.8])  # relative humidities


def widths(
    layer: MoistLayer, curves: Curves, exposed: tuple[bool, bool], resolution: float
) -> list[float]:
    """The cells of a layer (m), of whose faces some are `exposed` to the air."""
    thickness, depth = fixed(layer.thickness), _penetration(layer, curves)
    # Widths are in proportion to the distance from a point this far outside each face.
    near, far = (depth * (_AT_AIR if side else _WITHIN) / _GROWTH for side in exposed)
    widest = min(max((thickness + near + far) / 2, near, far), thickness + min(near, far))
    rise, fall = max(log(widest / near), 0.0), max(log(widest / far), 0.0)
    count = max(2, ceil(resolution * (rise + fall) / _GROWTH))
    stretch = np.linspace(0, rise + fall, count + 1)
    edges = np.where(
        stretch < rise, near * np.expm1(stretch), thickness - far * np.expm1(rise + fall - stretch)
    )
    edges[[0, -1]] = 0, thickness
    return list(map(float, np.diff(edges)))


def _penetration(layer: MoistLayer, curves: Curves) -> float:
    """How deep a daily wave of moisture reaches, or half that of heat if that is less."""
    contents, potentials = curves.at(_USUAL, curves.content), curves.at(_USUAL, curves.potential)
    pressures = nominal(saturation_pressure(20.0)) * _USUAL
    vapour = nominal(permeability(20.0)) * curves.at(_USUAL, curves.openness).mean() * pressures
    moisture = float(np.ptp(vapour + potentials) / np.ptp(contents))
    storage = nominal(layer.density * layer.specific_heat)
    heat = nominal(layer.conductivity) / storage if storage else inf
    return max(sqrt(min(moisture, heat / 4) * DAY / pi), _THINNEST)
