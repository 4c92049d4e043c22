"""A wall that stores and transports water, with nonlinear material properties."""

from dataclasses import dataclass
from functools import cache, cached_property, reduce
from itertools import accumulate, groupby
from typing import cast

from pydantic import FiniteFloat

from rensei.components.constants import SEA_LEVEL
from rensei.components.moisture.layers import MoistConstruction
from rensei.components.moisture.mesh import Cell, Gap, Mesh, mesh_of
from rensei.components.moisture.porous_wall import PorousWall
from rensei.components.moisture.tables import NodeMaterial
from rensei.components.psychrometrics import (
    LATENT_HEAT,
    permeability,
    saturation_pressure,
    vapour_pressure,
)
from rensei.errors import ModelError
from rensei.math import clip, fixed, maximum, total
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.symbolic.expression import Expression, Value


@dataclass(eq=False)
class _Plane:
    """The temperature and water nodes at one depth in the wall."""

    temperature: Expression
    water: Expression  # kg/m3, the mean over the half cells beside it
    mixture: NodeMaterial

    @cached_property
    def humidity(self) -> Value:
        return self.mixture.humidity(self.water)

    @cached_property
    def pressure(self) -> Value:
        return self.humidity * saturation_pressure(self.temperature)

    def content(self, cell: Cell) -> Value:
        return maximum(self.mixture.content[cell.curves](self.water), 0.0)


class MoistWall(PorousWall):
    """A wall whose layers store water and carry it as vapour and as liquid (EN 15026).

        dw/dt = d/dx (permeability * dp/dx + diffusivity * dw/dx)
        capacity * dT/dt - L * dw/dt = d/dx (conductivity * dT/dx - L * diffusivity * dw/dx)

    The vapour pressure p follows from T and, through the sorption curve, from the water content w.
    The nodes are T and w, so water is conserved to rounding, and the latent heat L couples them in
    the capacity matrix as in Okuyama's eq. 5. Beyond saturation water gathers as condensate. The
    faces are those of `Wall`, and trade vapour with the air beside them.
    """

    layers: MoistConstruction = cast(MoistConstruction, "timber-frame-wall")  # type: ignore[assignment]
    probes: list[FiniteFloat] = []  # m from the inside, where the state is reported

    def build(self, net: Network) -> None:
        mesh = mesh_of(self.layers, fixed(self.resolution))
        planes = self._planes(net, mesh)
        self._add_faces(net, planes[0].temperature, planes[-1].temperature)
        for span in mesh.spans:
            near, far = planes[span.first : span.first + 2]
            if isinstance(span, Cell):
                self._through_cell(net, span, near, far)
            else:
                self._through_gap(net, span, near, far)
        ends = zip(("inside", "outside"), (planes[0], planes[-1]), mesh.coatings, strict=True)
        for side, plane, coating in ends:
            air, conductance = self._air_side(net, side, coating / permeability(20.0))
            drop = plane.pressure - vapour_pressure(air, net.site("pressure", SEA_LEVEL))
            self._report_vapour(net, side, net.diffuse(plane.water, air, conductance * drop))
            net.output(f"{side}_surface_humidity", clip(plane.humidity, 0.0, 1.0), unit="1")
        self._report_water(net, mesh, planes)
        self._report_probes(net, mesh, planes)

    def _planes(self, net: Network, mesh: Mesh) -> list[_Plane]:
        single = cache(lambda curves: NodeMaterial({curves: 1.0}))
        names = {0: "inside_face", len(mesh.spans): "outside_face"}
        planes: list[_Plane] = []
        for index in range(len(mesh.spans) + 1):
            cells = mesh.beside(index)
            width = sum(cell.width for cell in cells)
            shares = {cell.curves: cell.width / width for cell in cells}
            mixture = NodeMaterial(shares) if len(shares) > 1 else single(cells[0].curves)
            if index and not mesh.spans[index - 1].width:  # no heat is lost across a membrane
                heat = planes[-1].temperature
            else:
                heat = net.node(names.get(index, f"node_{index}"), start=self.start_temperature)
            start = sum(cell.width / width * self._start(cell) for cell in cells)
            volume = self.area * width / 2
            water = net.node(f"water_{index}", capacity=volume, start=start, unit="kg/m3")
            dry = total(
                cell.width * cell.layer.density * cell.layer.specific_heat for cell in cells
            )
            wet = WATER.specific_heat * maximum(water, 1e-3)
            net.capacity(heat, heat, self.area * dry / 2 + volume * wet)
            net.capacity(heat, water, -LATENT_HEAT * volume, latent=True)
            planes.append(_Plane(heat, water, mixture))
        return planes

    def _start(self, cell: Cell) -> float:
        own = cell.layer.start_humidity
        humidity = fixed(self.start_humidity if own is None else own)
        return float(cell.curves.at(humidity, cell.curves.content))

    def _through_cell(self, net: Network, cell: Cell, near: _Plane, far: _Plane) -> None:
        shape, layer, curves = self.area / cell.width, cell.layer, cell.curves
        wetting = layer.conductivity_rise / 2 * (near.content(cell) + far.content(cell))
        net.link(
            near.temperature, far.temperature, conductance=shape * (layer.conductivity + wetting)
        )
        openness = total(plane.mixture.openness[curves](plane.water) for plane in (near, far))
        vapour = net.held(shape / 2 * openness * permeability(_middle(near, far)))
        net.diffuse(near.water, far.water, vapour * (near.pressure - far.pressure))
        if curves.potential.any():
            high, low = (plane.mixture.potential[curves](plane.water) for plane in (near, far))
            liquid = net.diffuse(near.water, far.water, shape * (high - low))
            # Liquid arrives with its latent heat given off already.
            net.diffuse(far.temperature, near.temperature, LATENT_HEAT * liquid)

    def _through_gap(self, net: Network, gap: Gap, near: _Plane, far: _Plane) -> None:
        vapour = net.held(self.area / gap.still_air * permeability(_middle(near, far)))
        net.diffuse(near.water, far.water, vapour * (near.pressure - far.pressure))
        if gap.cavity is not None:
            faces = near.temperature, far.temperature
            net.link(*faces, conductance=self._cavity_conductance(gap.cavity, faces))

    def _report_water(self, net: Network, mesh: Mesh, planes: list[_Plane]) -> None:
        cells = [span for span in mesh.spans if isinstance(span, Cell)]
        for number, group in groupby(cells, lambda cell: cell.number):
            own = list(group)
            sides = [(cell, planes[cell.first + side]) for cell in own for side in (0, 1)]
            held = total(cell.width * plane.content(cell) for cell, plane in sides)
            mean = held / sum(cell.width for cell, _ in sides)
            net.output(f"layer_{number}_water", mean, unit="kg/m3", description="Mean content")
            dampest = clip(reduce(maximum, (plane.humidity for _, plane in sides)), 0.0, 1.0)
            net.output(f"layer_{number}_humidity", dampest, unit="1", description="The highest")
        sums = [planes[cell.first].water + planes[cell.first + 1].water for cell in cells]
        water = total(cell.width / 2 * both for cell, both in zip(cells, sums, strict=True))
        net.output("water", self.area * water, unit="kg", description="In the whole wall")

    def _report_probes(self, net: Network, mesh: Mesh, planes: list[_Plane]) -> None:
        spans = [span for span in mesh.spans if span.width] if self.probes else []
        ends = list(accumulate(span.width for span in spans))
        for number, depth in enumerate(self.probes, 1):
            if not 0 <= depth <= ends[-1] + 1e-9:
                raise ModelError(
                    f"probe_{number} lies {depth:g} m deep. Give a depth from 0 to {ends[-1]:g} m."
                )
            span, end = next(
                item for item in zip(spans, ends, strict=True) if depth <= item[1] + 1e-9
            )
            share = (end - depth) / span.width
            pair = (share, planes[span.first]), (1 - share, planes[span.first + 1])
            temperature = total(weight * plane.temperature for weight, plane in pair)
            humidity = total(weight * plane.humidity for weight, plane in pair)
            net.output(f"probe_{number}_temperature", temperature, unit="degC")
            net.output(f"probe_{number}_humidity", clip(humidity, 0.0, 1.0), unit="1")
            if isinstance(span, Cell):
                water = total(weight * plane.content(span) for weight, plane in pair)
                net.output(f"probe_{number}_water", water, unit="kg/m3")


def _middle(near: _Plane, far: _Plane) -> Value:
    return (near.temperature + far.temperature) / 2
