"""The mesh of a moist wall: planes that carry the nodes, and the cells and gaps between them.

Cells are thin at a layer's faces, where moisture changes fastest, and grow inwards.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import ceil, inf, log, pi, sqrt

import numpy as np

from rensei.components.envelope.fabric.cells import SPARE_DEPTH
from rensei.components.envelope.layers import Cavity
from rensei.components.moisture.layers import Membrane, MoistLayer
from rensei.components.moisture.tables import MaterialTables
from rensei.components.psychrometrics import permeability, saturation_pressure
from rensei.constants import DAY
from rensei.errors import ModelError
from rensei.math import fixed, nominal, total
from rensei.network.symbolic.choices import choose, peek
from rensei.network.symbolic.expression import Value

_GROWTH = 0.3  # m of cell width for each metre of distance from the nearer face
_AT_AIR, _WITHIN = 0.25, 1.0  # penetration depths in the first cell, at the air or another layer
_THINNEST = 1e-3  # m; no penetration depth counts as less
_USUAL = np.array([0.4, 0.8])  # relative humidities


@dataclass(eq=False)
class Cell:
    """A slice of a layer, from the plane `first` to the next."""

    first: int
    width: float  # m
    number: int  # of its layer, from 1
    layer: MoistLayer
    curves: MaterialTables


@dataclass(eq=False)
class Gap:
    """Membranes, a cavity, or both, from the plane `first` to the next."""

    first: int
    still_air: Value  # m, that resists vapour as much
    cavity: Cavity | None

    @property
    def width(self) -> float:
        return 0.0 if self.cavity is None else fixed(self.cavity.cavity)


@dataclass
class Mesh:
    """Planes, numbered from the inside outwards. Each has half of the cells beside it."""

    spans: list[Cell | Gap] = field(default_factory=list)
    coatings: list[Value] = field(default_factory=list)  # m of still air, inside and outside

    def beside(self, plane: int) -> list[Cell]:
        return [
            span for span in self.spans[max(plane - 1, 0) : plane + 1] if isinstance(span, Cell)
        ]


def mesh_of(layers: Sequence[MoistLayer | Membrane | Cavity], resolution: float) -> Mesh:
    """Cut the layers into cells."""
    solids = [index for index, layer in enumerate(layers) if isinstance(layer, MoistLayer)]
    if not solids:
        raise ModelError("its layers hold no water. Add one with a material and a thickness.")
    mesh, previous = Mesh(), solids[0]
    for start, stop in (0, solids[0]), (solids[-1] + 1, len(layers)):
        mesh.coatings.append(_gap(layers, start, stop, first=0, cavities=0).still_air)
    for index, layer in enumerate(layers):
        if not isinstance(layer, MoistLayer):
            continue
        if index > previous + 1:
            mesh.spans.append(_gap(layers, previous + 1, index, first=len(mesh.spans), cavities=1))
        curves, previous = MaterialTables.of(layer), index
        exposed = index == solids[0], index == solids[-1]
        for width in _cell_widths(layer, curves, exposed, resolution):
            mesh.spans.append(Cell(len(mesh.spans), width, index + 1, layer, curves))
    return mesh


def _gap(
    layers: Sequence[MoistLayer | Membrane | Cavity],
    start: int,
    stop: int,
    *,
    first: int,
    cavities: int,
) -> Gap:
    """The gap formed by `layers[start:stop]`, of which at most `cavities` may be cavities."""
    numbered = enumerate(layers[start:stop], start + 1)
    found = {number: layer for number, layer in numbered if isinstance(layer, Cavity)}
    if len(found) > cavities:
        raise ModelError(f"layer_{max(found)} is a cavity. Put it between two porous layers.")
    foils = [layer.membrane for layer in layers[start:stop] if isinstance(layer, Membrane)]
    still_air = total([*foils, *(layer.cavity for layer in found.values())])
    return Gap(first, still_air, next(iter(found.values()), None))


def _cell_widths(
    layer: MoistLayer, curves: MaterialTables, exposed: tuple[bool, bool], resolution: float
) -> list[float]:
    """The widths (m) of a layer's cells. `exposed` says which of its faces meet the air."""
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


def _penetration(layer: MoistLayer, curves: MaterialTables) -> float:
    """The daily penetration depth (m) of moisture, or half that of heat if that is less."""
    contents, potentials = curves.at(_USUAL, curves.content), curves.at(_USUAL, curves.potential)
    pressures = nominal(saturation_pressure(20.0)) * _USUAL
    vapour = nominal(permeability(20.0)) * curves.at(_USUAL, curves.openness).mean() * pressures
    moisture = float(np.ptp(vapour + potentials) / np.ptp(contents))
    storage = layer.density * layer.specific_heat

    def depth(conductivity: float, storage: float) -> float:
        heat = conductivity / storage if storage else inf
        return max(sqrt(min(moisture, heat / 4) * DAY / pi), _THINNEST)

    # An FMU keeps its cells. They serve until the depth becomes too small for them.
    least = depth(peek(layer.conductivity), peek(storage)) / SPARE_DEPTH
    serves = least <= _THINNEST or layer.conductivity / 4 * DAY / pi >= least**2 * storage
    return choose(depth, layer.conductivity, storage, valid=serves, is_mesh=True)
