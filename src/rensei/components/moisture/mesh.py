"""The nodes of a moist wall, and the spans between them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from rensei.components.envelope.layers import Cavity
from rensei.components.moisture.cells import widths
from rensei.components.moisture.layers import Membrane, MoistLayer
from rensei.components.moisture.tables import Curves
from rensei.errors import ModelError
from rensei.math import fixed, total
from rensei.network.symbolic.expression import Value


@dataclass(eq=False)
class Cell:
    """A slice of a layer, from the plane `first` to the next."""

    first: int
    width: float  # m
    number: int  # of its layer, from 1
    layer: MoistLayer
    curves: Curves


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
        curves, previous = Curves.of(layer), index
        for width in widths(layer, curves, (index == solids[0], index == solids[-1]), resolution):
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
    """The layers from `start` to before `stop`, of which so many may be cavities."""
    numbered = enumerate(layers[start:stop], start + 1)
    found = {number: layer for number, layer in numbered if isinstance(layer, Cavity)}
    if len(found) > cavities:
        raise ModelError(f"layer_{max(found)} is a cavity. Put it between two porous layers.")
    foils = [layer.membrane for layer in layers[start:stop] if isinstance(layer, Membrane)]
    still_air = total([*foils, *(layer.cavity for layer in found.values())])
    return Gap(first, still_air, next(iter(found.values()), None))
