"""The layers of a linear moist wall, whose materials' curves are linearised."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from rensei.components.constants import SEA_LEVEL
from rensei.components.envelope.layers import Layer, named_layers
from rensei.components.moisture.layers import MoistLayer
from rensei.components.moisture.tables import MaterialTables
from rensei.components.psychrometrics import humidity_ratio, permeability, saturation_pressure
from rensei.math import nominal
from rensei.network.model.parameters import parameter
from rensei.network.symbolic.expression import Value

# The state about which a material's curves are linearised.
_T0 = 20.0  # °C
_RH0 = 0.5  # relative humidity
_SPAN = np.array([0.4, 0.6])


def ratio_at(temperature: Value, humidity: Value) -> Value:
    """The humidity ratio (kg/kg) at sea level, from °C and a relative humidity."""
    return humidity_ratio(humidity * saturation_pressure(temperature), SEA_LEVEL)


_RATIO_SPAN = nominal(ratio_at(_T0, 0.6) - ratio_at(_T0, 0.4))
PRESSURE_PER_RATIO = 0.2 * nominal(saturation_pressure(_T0)) / _RATIO_SPAN  # Pa for each kg/kg


def _linearised(material: object) -> dict[str, float]:
    """A library material's thermal properties, and the slopes of its moisture curves."""
    values: dict[str, Any] = {"material": material, "thickness": 1}
    layer = MoistLayer(**values)
    curves = MaterialTables.of(layer)
    uptake = float(np.ptp(curves.at(_SPAN, curves.content))) / _RATIO_SPAN
    openness = float(curves.at(_RH0, curves.openness))
    return {name: getattr(layer, name) for name in ("conductivity", "density", "specific_heat")} | {
        "uptake": uptake,
        "release": uptake * nominal(ratio_at(_T0 + 0.5, _RH0) - ratio_at(_T0 - 0.5, _RH0)),
        "vapour_conductivity": openness * nominal(permeability(_T0)) * PRESSURE_PER_RATIO,
    }


class LinearLayer(Layer):
    """A slab whose water content is uptake * X - release * T, but for a constant.

    A `material` from the library gives the slopes of its curves at 20 °C and 50 %.
    """

    uptake: float = parameter(unit="kg/m3", above=0, description="Kappa, for each kg/kg")
    release: float = parameter(unit="kg/(m3.K)", at_least=0, description="Nu")
    vapour_conductivity: float = parameter(unit="kg/(m.s)", above=0, description="For each kg/kg")
    porosity: float = parameter(0.0, unit="1", at_least=0, at_most=1)
    cells: int = parameter(8, unit="1", at_least=1, at_most=1000)

    _properties = staticmethod(_linearised)


def _layer(value: Any) -> Any:
    if isinstance(value, dict) and not value.keys().isdisjoint(("cavity", "membrane")):
        raise ValueError("a linear wall has porous layers only. Use a MoistWall.")
    return dict(value) if type(value) is Layer else value


LinearLayers = Annotated[
    Sequence[Annotated[LinearLayer, BeforeValidator(_layer)]],
    Field(min_length=1),
    BeforeValidator(named_layers),
]
