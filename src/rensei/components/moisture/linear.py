"""Heat and moisture as one linear state equation, after Okuyama."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, NamedTuple, Self, cast

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from rensei.components.constants import SEA_LEVEL
from rensei.components.envelope.layers import Layer
from rensei.components.moisture.faces import BreathingWall
from rensei.components.moisture.layers import MoistLayer, named_layers
from rensei.components.moisture.tables import Curves
from rensei.components.psychrometrics import (
    LATENT_HEAT,
    humidity_ratio,
    permeability,
    saturation_pressure,
)
from rensei.math import nominal, total
from rensei.network.expression import Expression, Value
from rensei.network.fluids import AIR
from rensei.network.network import Network
from rensei.network.parameters import parameter

_MILD, _HALF = (
    20.0,
    0.5,
)  # °C and relative humidity, about which a material's curves are made straight
_SPAN = np.array([0.4, 0.6])


def _ratio(temperature: Value, humidity: Value) -> Value:
    return humidity_ratio(humidity * saturation_pressure(temperature), SEA_LEVEL)


_RATIO_SPAN = nominal(_ratio(_MILD, 0.6) - _ratio(_MILD, 0.4))
_PRESSURE = 0.2 * nominal(saturation_pressure(_MILD)) / _RATIO_SPAN  # Pa for each kg/kg


def _straightened(material: object) -> dict[str, float]:
    values: dict[str, Any] = {"material": material, "thickness": 1}
    layer = MoistLayer(**values)
    curves = Curves.of(layer)
    uptake = float(np.ptp(curves.at(_SPAN, curves.content))) / _RATIO_SPAN
    openness = float(curves.at(_HALF, curves.openness))
    return {name: getattr(layer, name) for name in ("conductivity", "density", "specific_heat")} | {
        "uptake": uptake,
        "release": uptake * nominal(_ratio(_MILD + 0.5, _HALF) - _ratio(_MILD - 0.5, _HALF)),
        "vapour_conductivity": openness * nominal(permeability(_MILD)) * _PRESSURE,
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


_Layers = Annotated[
    Sequence[Annotated[LinearLayer, BeforeValidator(_layer)]],
    Field(min_length=1),
    BeforeValidator(named_layers),
]


class _Cell(NamedTuple):
    temperature: Expression
    ratio: Expression
    to_heat: Value  # m2.K/W, the resistance of each half
    to_vapour: Value  # m2.s/kg, likewise
    gained: Value  # kg of water since the start values


class LinearMoistWall(BreathingWall):
    """A wall whose nodes are the temperature T and the pores' humidity ratio X, in equal cells.

        (pore air + uptake) * dX/dt - release * dT/dt = vapour_conductivity * d2X/dx2
        (capacity + L * release) * dT/dt - L * uptake * dX/dt = conductivity * d2T/dx2

    These are Okuyama's eqs. 1 to 5, with the latent heat L. All is constant, so the step is exact.
    It serves for small swings, as when a lining buffers a room; it knows no saturation.
    """

    layers: _Layers = cast(_Layers, [{"material": "aerated-concrete", "thickness": 0.03}])

    def build(self, net: Network) -> None:
        slices = [layer for layer in self.layers for _ in range(layer.cells)]
        cells = [self._cell(net, number, layer) for number, layer in enumerate(slices, 1)]
        for near, far in pairwise(cells):
            heat, vapour = near.to_heat + far.to_heat, near.to_vapour + far.to_vapour
            net.link(near.temperature, far.temperature, conductance=self.area / heat)
            net.link(near.ratio, far.ratio, conductance=self.area / vapour)
        ends = {"inside": cells[0], "outside": cells[-1]}
        faces = [net.node(f"{side}_face", start=self.start_temperature) for side in ends]
        self._offer(net, *faces)
        for face, (side, cell) in zip(faces, ends.items(), strict=True):
            net.link(face, cell.temperature, conductance=self.area / cell.to_heat)
            air, conductance = self._beyond(net, side, cell.to_vapour * _PRESSURE)
            rate = net.link(cell.ratio, air, conductance=conductance * _PRESSURE)
            self._report_vapour(net, side, rate)
        gained = total(cell.gained for cell in cells)
        net.output("water_gained", gained, unit="kg", description="Beyond that of the start values")

    def _cell(self, net: Network, number: int, layer: LinearLayer) -> _Cell:
        width = layer.thickness / layer.cells
        volume, start = self.area * width, _ratio(self.start_temperature, self.start_humidity)
        storage = volume * (layer.porosity * AIR.density + layer.uptake)
        capacity = volume * (layer.density * layer.specific_heat + LATENT_HEAT * layer.release)
        heat = net.node(f"cell_{number}", capacity=capacity, start=self.start_temperature)
        ratio = net.node(f"pores_{number}", capacity=storage, start=start, unit="kg/kg")
        net.capacity(ratio, heat, -volume * layer.release, latent=True)
        net.capacity(heat, ratio, -volume * LATENT_HEAT * layer.uptake, latent=True)
        net.output(f"cell_{number}_temperature", heat, unit="degC")
        net.output(f"cell_{number}_humidity_ratio", ratio, unit="kg/kg")
        gained = storage * (ratio - start) - volume * layer.release * (
            heat - self.start_temperature
        )
        halves = width / 2 / layer.conductivity, width / 2 / layer.vapour_conductivity
        return _Cell(heat, ratio, *halves, gained)
