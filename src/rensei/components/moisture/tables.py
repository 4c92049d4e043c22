"""A layer's moisture properties as tables, from dry to beyond saturation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rensei.components.moisture.curves import Array, Conductivity, Pores, rising
from rensei.components.moisture.layers import MoistLayer
from rensei.components.psychrometrics import suction
from rensei.math import Table, fixed, lookup
from rensei.network.symbolic.expression import Value

# Relative humidities, ever closer towards saturation, where the large pores fill.
_GRID = np.r_[np.arange(0, 0.9, 0.005), 1 - np.geomspace(0.1, 1e-6, 221), 1]
_CONDENSATE = 1e6  # kg/m3 beyond saturation for each unit of relative humidity above 1
_MAX_DIFFUSIVITY = 1e-4  # m2/s; a conductivity gives ever more where the last pores fill


@dataclass(frozen=True, eq=False)
class MaterialTables:
    """A material's properties at rising relative humidities.

    The first and the last humidity lie far outside 0 to 1, so that condensate can be stored and a
    cell that one step dries too far recovers.
    """

    humidity: Array
    content: Array  # kg/m3
    openness: Array  # vapour permeability relative to still air's, 1 / mu
    potential: Array  # kg/(m.s), the integral of the liquid diffusivity over the content

    @classmethod
    def of(cls, layer: MoistLayer) -> "MaterialTables":
        humidity, content = _sorption(layer)
        openness = 1 / np.interp(humidity, *np.transpose(layer.vapour_resistance))
        if layer.pore_blocking is not None:
            empty, blocking = 1 - content / content[-1], fixed(layer.pore_blocking)
            openness *= empty / ((1 - blocking) * empty**2 + blocking)
        diffusivity = _diffusivity(layer, humidity, content)
        dry = content[0] - 100 * np.interp(0.5, humidity, content)
        content = np.r_[dry, content, content[-1] + _CONDENSATE]
        potential = np.cumsum(np.diff(content) * np.pad(diffusivity, 1, "edge"))
        return cls(
            np.r_[-50, humidity, 2],
            content,
            np.pad(openness, 1, "edge"),
            np.r_[0, potential] - potential[0],
        )

    def at(self, humidity: float | Array, values: Array) -> Array:
        """One of the properties at other humidities."""
        return np.asarray(np.interp(humidity, self.humidity, values))


def _sorption(layer: MoistLayer) -> tuple[Array, Array]:
    if isinstance(layer.sorption[0], Pores):
        humidity = _GRID
        content = np.r_[0, sum(pores.at(suction(humidity[1:])) for pores in layer.sorption)]
    else:
        knots, contents = np.transpose(rising(tuple(layer.sorption)))
        if knots[-1] < 1:  # the last stretch goes on
            slope = np.diff(contents)[-1] / np.diff(knots)[-1]
            contents = np.r_[contents, contents[-1] + slope * (1 - knots[-1])]
            knots = np.r_[knots, 1]
        humidity = _merged([_GRID, knots])
        content = np.interp(humidity, knots, contents)
    # Pores that are all full, or all empty, to rounding would make the humidity jump.
    return humidity, content + 1e-6 * humidity


def _diffusivity(layer: MoistLayer, humidity: Array, content: Array) -> Array:
    """The liquid diffusivity (m2/s) in each interval between the points."""
    middles = (content[1:] + content[:-1]) / 2
    if not isinstance(layer.liquid, Conductivity):
        return np.asarray(np.interp(middles, *np.transpose(layer.liquid)))
    drops = -np.diff(suction(np.maximum(humidity, humidity[1] / 2)))
    return np.minimum(layer.liquid.at(middles) * drops / np.diff(content), _MAX_DIFFUSIVITY)


def _merged(grids: Sequence[Array]) -> Array:
    return np.unique(np.round(np.concatenate(grids), 10))


class PropertyCurve:
    """A property against a node's water content. A constant or linear one needs no table."""

    def __init__(self, contents: Array, values: Array) -> None:
        slopes = np.diff(values) / np.diff(contents)
        bends = np.r_[True, ~np.isclose(slopes[1:], slopes[:-1], rtol=1e-6, atol=0), True]
        self._table = Table(contents[bends], values[bends])

    def __call__(self, content: Value) -> Value:
        if self._table.knots.size > 2:
            return lookup(self._table, content)
        (low, high), (first, last) = map(float, self._table.knots), map(float, self._table.values)
        slope = (last - first) / (high - low)
        return slope * content + (first - slope * low) if slope else first


class NodeMaterial:
    """The material around a node: one, or shares of two that are at the same relative humidity."""

    def __init__(self, shares: dict[MaterialTables, float]) -> None:
        self._humidity = _merged([curves.humidity for curves in shares])
        parts = [share * item.at(self._humidity, item.content) for item, share in shares.items()]
        self._content: Array = np.sum(parts, axis=0)
        self.content = {item: self._curve(item, item.content) for item in shares}
        self.openness = {item: self._curve(item, item.openness) for item in shares}
        self.potential = {item: self._curve(item, item.potential) for item in shares}

    @cached_property
    def humidity(self) -> PropertyCurve:
        return PropertyCurve(self._content, self._humidity)

    def _curve(self, curves: MaterialTables, values: Array) -> PropertyCurve:
        return PropertyCurve(self._content, curves.at(self._humidity, values))
