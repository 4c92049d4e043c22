"""Pipes that are embedded in a floor, a wall or a ceiling."""

from collections.abc import Sequence
from itertools import pairwise
from math import pi
from typing import NamedTuple

from rensei.components.plant.water import check_flow, pass_through, tube_conductance
from rensei.errors import ModelError
from rensei.math import clip, exp, log, maximum, minimum, nominal, total
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters, parameter
from rensei.network.symbolic.expression import Expression, Value
from rensei.surfaces import LayerNodes, Surface

_USUAL_COVER = 0.05  # m
_SCREED = 0.3  # W/(m.K), from which a layer counts as a screed, a plaster or a concrete
_VISCOSITY, _CONDUCTIVITY, _PRANDTL = 7.2e-4, 0.62, 4.8  # water at 35 °C; Pa.s and W/(m.K)
_LAMINAR, _TURBULENT = 2300.0, 4000.0  # Reynolds numbers, between which the film is blended
_LAMINAR_NUSSELT = 3.66
_FASTEST = 4.0  # m/s; such pipes are sized for under 1
_SLIGHT = 1e-9  # m


class Pipes(Parameters):
    """Evenly spaced water pipes in a layer, which heat or cool the whole of a face's area.

        leaving - plane = (entering - plane) * exp(-area / (resistance * flow * c))
        resistance = film + pipe wall + spacing * ln(spacing / (pi * diameter)) / (2 pi k)

    The plane of the pipes has one mean temperature, and k is its layer's conductivity (Koschenz
    and Lehmann's resistance method). The last term is the fin effect, to which a nearby face of
    the layer adds by its mirror image. The film is laminar, or Colburn's when turbulent. The water
    stores no heat, and may flow either way.
    """

    layer: int | None = parameter(
        None, unit="1", at_least=1, description="From the face; else the first screed or concrete"
    )
    depth: float | None = parameter(
        None,
        unit="m",
        at_least=0,
        description="Of their axes in the layer, or with no `layer` below the face; else half the "
        "layer, up to 0.05",
    )
    spacing: float = parameter(0.15, unit="m", above=0, plausible=(None, 1))
    diameter: float = parameter(
        0.016, unit="m", above=0, description="Outer", plausible=(None, 0.1)
    )
    wall_thickness: float = parameter(0.002, unit="m", at_least=0)
    conductivity: float = parameter(0.35, unit="W/(m.K)", above=0, description="Of their wall")
    circuit_length: float = parameter(
        100.0, unit="m", above=0, description="Of each of the circuits, which run in parallel"
    )
    fin_effect: bool = True  # without it the layer has one temperature between the pipes

    def fit_into(self, surface: Surface) -> bool:
        """Whether what lies behind a face has a layer for them."""
        return self._place(surface.layers) is not None

    def embed(self, net: Network, surface: Surface, start: Value, prefix: str = "") -> Value:
        """Lay them behind a face, with the ports `inlet` and `outlet`. Returns their heat (W)."""
        place, area = self._checked_place(net, surface), surface.area
        water = net.node(f"{prefix}water", start=start)
        flow = pass_through(net, [water], prefix)
        tube = tube_conductance(area / self._resistance(place, area, flow), flow)

        # Between two nodes, the plane is a star point with three arms. These links replace it.
        near, far, share, cell = place.cell()
        conductance = 1 / (1 / tube + share * (1 - share) * cell / area)
        heat = net.link(water, near, conductance=(1 - share) * conductance)
        heat += net.link(water, far, conductance=share * conductance)
        net.link(near, far, conductance=-share * (1 - share) * conductance)
        most = WATER.density * _FASTEST * pi / 4 * self._bore**2 * self._circuits(area)
        check_flow(net, flow, most, "pipes")
        net.count_behind(surface, heat)
        return heat

    def resistance_to_face(self, surface: Surface, flow: Value) -> Value:
        """From the water to the face (m2.K/W), at a flow (kg/s)."""
        place = self._place(surface.layers)
        assert place
        cover = total(layer.resistance for layer in place.layers[: place.number])
        own = place.depth / place.layer.conductivity
        return self._resistance(place, surface.area, flow) + own + cover

    @property
    def _bore(self) -> Value:
        return self.diameter - 2 * self.wall_thickness

    def _circuits(self, area: Value) -> Value:
        return maximum(area / (self.spacing * self.circuit_length), 1.0)

    def _resistance(self, place: "_Place", area: Value, flow: Value) -> Value:
        """From the water to the mean temperature of the pipes' plane, m2.K/W."""
        reynolds = 4 * maximum(flow, -flow) / (pi * _VISCOSITY * self._bore * self._circuits(area))
        turbulent = 0.023 * _PRANDTL ** (1 / 3) * maximum(reynolds, _TURBULENT) ** 0.8
        blend = clip((reynolds - _LAMINAR) / (_TURBULENT - _LAMINAR), 0.0, 1.0)
        nusselt = _LAMINAR_NUSSELT + blend * (turbulent - _LAMINAR_NUSSELT)
        around: Value = (
            2 / (nusselt * _CONDUCTIVITY) + log(self.diameter / self._bore) / self.conductivity
        )
        if self.fin_effect:
            fin = log(self.spacing / (pi * self.diameter))
            for distance, reflection in place.mirrors():
                gap = 2 * maximum(distance, self.diameter / 2)
                fin -= reflection * log(1 - exp(-2 * pi * gap / self.spacing))
            around += maximum(fin, 0.0) / place.layer.conductivity
        return self.spacing / (2 * pi) * around

    def _place(self, layers: Sequence[LayerNodes]) -> "_Place | None":
        solid = [(number, it) for number, it in enumerate(layers) if it.thickness is not None]
        if self.layer is not None:
            solid = [(number, it) for number, it in solid if number + 1 == self.layer]
        elif self.depth is None:
            solid = [(n, it) for n, it in solid if nominal(_thickness(it) >= self.diameter)]
            solid.sort(key=lambda pair: not nominal(pair[1].conductivity >= _SCREED))
        left: Value | None = self.depth
        for number, layer in solid:
            if left is None:
                return _Place(layers, number, minimum(_thickness(layer) / 2, _USUAL_COVER))
            if nominal(left <= _thickness(layer) + _SLIGHT):
                return _Place(layers, number, left)
            left = left - _thickness(layer)
        return None

    def _checked_place(self, net: Network, surface: Surface) -> "_Place":
        message = "the pipes' wall_thickness is {} m, which leaves no bore. Check their diameter."
        net.require(self._bore > 0, message, self.wall_thickness)
        message = "the pipes' spacing is {} m, but must be at least their diameter."
        net.require(self.spacing >= self.diameter, message, self.spacing)
        if place := self._place(surface.layers):
            return place
        if not surface.layers:
            raise ModelError("it cannot hold pipes. Use a plain Wall.")
        sizes = [
            f"{number} ({nominal(layer.thickness):g} m)"
            for number, layer in enumerate(surface.layers, 1)
            if layer.thickness is not None
        ]
        raise ModelError(
            f"the pipes lie in no solid layer. Those are: {', '.join(sizes) or 'none'}. Give a "
            "`layer` and a `depth` within one of them."
        )


def _thickness(solid: LayerNodes) -> Value:
    assert solid.thickness is not None
    return solid.thickness


class _Place(NamedTuple):
    """A depth (m) in a solid layer."""

    layers: Sequence[LayerNodes]
    number: int  # from 0
    depth: Value

    @property
    def layer(self) -> LayerNodes:
        return self.layers[self.number]

    def cell(self) -> tuple[Expression, Expression, Value, Value]:
        """The nodes around it, how far it lies towards the second, and the m2.K/W between them."""
        layer, before, place = self.layer, 0.0, self.depth / _thickness(self.layer)
        for (near, far), width in zip(pairwise(layer.nodes), layer.cells, strict=True):
            if far is layer.nodes[-1] or nominal(place <= before + width):
                return near, far, clip((place - before) / width, 0.0, 1.0), width * layer.resistance
            before += width
        raise AssertionError

    def mirrors(self) -> list[tuple[Value, Value]]:
        """The distance (m) to each face of the layer, and the strength of a pipe's image there."""
        own, found = self.layer.conductivity, []
        for step, distance in (-1, self.depth), (1, _thickness(self.layer) - self.depth):
            beyond = self.number + step
            other = self.layers[beyond].conductivity if 0 <= beyond < len(self.layers) else 0.0
            found.append((distance, (own - other) / (own + other)))
        return found
