"""The layers of a linear moist wall, with their materials' curves made straight."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from rensei.components.constants import SEA_LEVEL
from rensei.components.envelope.layers import Layer
from rensei.components.moisture.layers import MoistLayer, named_layers
from rensei.components.moisture.tables import Curves
from rensei.components.psychrometrics import (
    humidity_ratio,
    permeability,
    saturation_pressure,
)
from rensei.math import nominal
from rensei.network.model.parameters import parameter
from rensei.network.symbolic.expression import Value

# About these a material's curves are made straight.
_MILD = 20.0  # °C
_HALF = 0.5  # relative humidity
_SPAN = np.array([0.4, 0.6])


def ratio_at(temperature: Value, humidity: Value) -> Value:
    """The humidity ratio (kg/kg) at sea level, from °C and a relative humidity."""
    return humidity_ratio(humidity * saturation_pressure(temperature), SEA_LEVEL)


_RATIO_SPAN = nominal(ratio_at(_MILD, 0.6) - ratio_at(_MILD, 0.4))
PRESSURE_PER_RATIO = 0.2 * nominal(saturation_pressure(_MILD)) / _RATIO_SPAN  # Pa for each kg/kg


def _straightened(material: object) -> dict[str, float]:
    values: dict[str, Any] = {"material": material, "thickness": 1}
    layer = MoistLayer(**values)
    curves = Curves.of(layer)
    uptake = float(np.ptp(curves.at(_SPAN, curves.content))) / _RATIO_SPAN
    openness = float(curves.at(_HALF, curves.openness))
    return {name: getattr(layer, name) for name in ("conductivity", "density", "specific_heat")} | {
        "uptake": uptake,
        "release": uptake * nominal(ratio_at(_MILD + 0.5, _HALF) - ratio_at(_MILD - 0.5, _HALF)),
        "vapour_conductivity": openness * nominal(permeability(_MILD)) * PRESSURE_PER_RATIO,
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

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, values: Any) -> Any:
        material = values.get("material") if isinstance(values, dict) else None
        return _straightened(material) | values if material else values

    def with_values(self, values: Mapping[str, Any]) -> Self:
        fresh = _straightened(values["material"]) if "material" in values else {}
        return super(Layer, self).with_values(fresh | dict(values))


def _layer(value: Any) -> Any:
    if isinstance(value, dict) and not value.keys().isdisjoint(("cavity", "membrane")):
        raise ValueError("a linear wall has porous layers only. Use a MoistWall.")
    return value


LinearLayers = Annotated[
    Sequence[Annotated[LinearLayer, BeforeValidator(_layer)]],
    Field(min_length=1),
    BeforeValidator(named_layers),
]
