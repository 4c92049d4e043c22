"""Walls, roofs and floors."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any, Self, cast

from rensei.components.constants import (
    ELEVATIONS,
    FACE_AREAS,
    FILMS,
    ROOM_HEIGHTS,
    ROOM_LENGTHS,
    SUN,
    Coefficients,
)
from rensei.components.envelope.fabric.cells import LayerCells, choose_cells
from rensei.components.envelope.fabric.gas_gap import gap_coefficient
from rensei.components.envelope.layers import Cavity, Construction, Layer, MasslessLayer, finishes
from rensei.components.envelope.shading import Shading
from rensei.components.envelope.surfaces.convection import given_convection
from rensei.components.envelope.surfaces.orientation import notice_if_reversed
from rensei.components.hvac.emitters.pipes import Pipes
from rensei.math import fixed, total
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import Declaration, parameter, signal
from rensei.network.symbolic.expression import Expression, Value
from rensei.surfaces import LayerNodes, Surface


class Wall(Component):
    """A wall, roof or floor of layers, with heat flowing straight through.

        density * specific_heat * dT/dt = conductivity * d2T/dx2

    Nodes lie on the faces, between layers, and as many within each as its diffusion time calls for
    (Okuyama, 7.3.1). Beside a room or the outdoors a face has that place's convection, long waves
    and sun. Beside a plain temperature it has its own film, and only the sun given here. A film
    that is given holds beside a room and the outdoors too. With `pipes` in a layer it has the ports
    `inlet` and `outlet` for their water.
    """

    layers: Construction = cast(Construction, "insulated-concrete-wall")
    area: float = parameter(10.0, unit="m2", above=0, plausible=FACE_AREAS)
    tilt: float = parameter(
        90.0, unit="deg", at_least=0, at_most=180, description="0 for a roof, 180 for a floor"
    )
    azimuth: float = parameter(
        180.0,
        unit="deg",
        description="Of the outside, clockwise from north",
        applies="only where the sun or the wind reaches a face",
    )
    elevation: float = parameter(
        1.5,
        unit="m",
        above=0,
        description="Of its middle, for the wind",
        plausible=ELEVATIONS,
        applies="only outdoors, with variable coefficients and no given film",
    )
    width: float = parameter(
        3.7,
        unit="m",
        above=0,
        description="For its shading",
        plausible=ROOM_LENGTHS,
        applies="only to shading outdoors; `area` sets the size",
    )
    height: float = parameter(
        2.7,
        unit="m",
        above=0,
        description="For its shading",
        plausible=ROOM_HEIGHTS,
        applies="only to shading outdoors; `area` sets the size",
    )
    shading: Shading | None = None
    pipes: Pipes | None = None
    sheltered: bool = False  # the outside gets neither sun nor wind, as under a raised floor
    sun_exposed: bool = True  # whether sun reaches the outside
    wind_exposed: bool = True  # whether wind and rain do
    wind_length: float | None = parameter(
        None,
        unit="m",
        above=0,
        description="4 * area / perimeter of the whole facade; else of itself",
        applies='only outdoors, with the outside_convection "tarp"',
    )
    exposed_perimeter: float | None = parameter(
        None,
        unit="m",
        at_least=0,
        description="Of a floor on the ground: its edges that lie along outer walls",
        applies="only to a floor on a Foundation, or on a Ground with no given depth",
    )
    inside_film: float = parameter(
        7.7,
        unit="W/(m2.K)",
        above=0,
        description="Combined coefficient",
        plausible=FILMS,
        applies="off the ground only, and in a room or outdoors only if the model gives it",
    )
    outside_film: float = parameter(
        25.0,
        unit="W/(m2.K)",
        above=0,
        description="Combined coefficient",
        plausible=FILMS,
        applies="off the ground only, and in a room or outdoors only if the model gives it",
    )
    inside_convection_coefficient: float | None = given_convection()
    outside_convection_coefficient: float | None = given_convection()
    inside_absorptance: float = parameter(0.6, unit="1", at_least=0, at_most=1)
    outside_absorptance: float = parameter(0.6, unit="1", at_least=0, at_most=1)
    inside_emissivity: float = parameter(
        0.9,
        unit="1",
        above=0,
        at_most=1,
        applies="only beside a room or the outdoors, with no given film",
    )
    outside_emissivity: float = parameter(
        0.9,
        unit="1",
        above=0,
        at_most=1,
        applies="only beside a room or the outdoors, with no given film",
    )
    roughness: float = parameter(
        1.67,
        unit="1",
        at_least=1,
        description="Outside: 1 for glass, 1.67 brick, 2.17 stucco",
        plausible=(None, 5),
        applies="only outdoors, with variable coefficients and no given film",
    )
    coefficients: Coefficients = "variable"  # of the cavities
    resolution: float = parameter(
        1.0, unit="1", above=0, at_most=50, description="Scales the cells"
    )
    start_temperature: float = parameter(20.0, unit="degC")
    inside_sun: float = signal(
        0.0, unit="W/m2", description="Sun on the inside, beyond a room's", plausible=SUN
    )
    outside_sun: float = signal(
        0.0, unit="W/m2", description="Sun on the outside, beyond the sky's", plausible=SUN
    )

    def _substitute(
        self, replace: Callable[[str, Any, Declaration], Any], prefix: str = ""
    ) -> Self:
        """The construction's finishes stand in for those that the wall was not given."""
        if not (taken := finishes(self.layers).keys() - self.model_fields_set):
            return super()._substitute(replace, prefix)

        def unless_taken(name: str, value: Any, declaration: Declaration) -> Any:
            return (
                value if name.removeprefix(prefix) in taken else replace(name, value, declaration)
            )

        copy = super()._substitute(unless_taken, prefix)
        stated = finishes(copy.layers)
        copy.__dict__.update({name: stated[name] for name in taken})
        return copy

    def build(self, net: Network) -> None:
        layers = self._add_layers(net)
        self._add_faces(net, layers[0].nodes[0], layers[-1].nodes[-1], layers)

    def _add_faces(
        self, net: Network, first: Expression, last: Expression, layers: Sequence[LayerNodes] = ()
    ) -> None:
        """Add the inside and the outside face at these two nodes, with their ports and outputs."""
        shading = self.shading
        inside = Surface(
            first,
            area=self.area,
            tilt=180 - self.tilt,
            azimuth=self.azimuth + 180,
            absorptance=self.inside_absorptance,
            emissivity=self.inside_emissivity,
            film=self.inside_film,
            keeps_film=self._is_given("inside_film"),
            convection=self.inside_convection_coefficient,
            elevation=self.elevation,
            given_sun=self.inside_sun,
            layers=layers,
        )
        outside = Surface(
            last,
            area=self.area,
            tilt=self.tilt,
            azimuth=self.azimuth,
            absorptance=self.outside_absorptance,
            emissivity=self.outside_emissivity,
            film=self.outside_film,
            keeps_film=self._is_given("outside_film"),
            convection=self.outside_convection_coefficient,
            roughness=self.roughness,
            elevation=self.elevation,
            wind_length=self.wind_length,
            sun_exposed=self.sun_exposed,
            wind_exposed=self.wind_exposed,
            sheltered=self.sheltered,
            view=shading.view(self.width, self.height, self.tilt, self.azimuth)
            if shading
            else None,
            given_sun=self.outside_sun,
            layers=[it._replace(nodes=it.nodes[::-1], cells=it.cells[::-1]) for it in layers[::-1]],
            other_side=inside,
            resistance=total(layer.slab()[0] for layer in self.layers),
            exposed_perimeter=self.exposed_perimeter,
        )
        faces = []
        for name, surface, node in ("inside", inside, first), ("outside", outside, last):
            faces.append(face := net.surface(name, surface))
            net.output(f"{name}_surface_temperature", node, unit="degC")
            net.output(f"{name}_heat", face.heat, unit="W", description="Given off by the face")
            net.output(
                f"{name}_absorbed", face.absorbed, unit="W", description="Sun taken up by the face"
            )
        notice_if_reversed(net, *faces)
        self._notice_sizes(net)
        if self.pipes:
            heat = self.pipes.embed(net, inside, self.start_temperature)
            net.output("pipe_heat", heat, unit="W", description="Given off by the water")

    def _notice_sizes(self, net: Network) -> None:
        if (self._is_given("width") or self._is_given("height")) and not self._is_given("area"):
            net.notice(
                "width and height do not set the area, which is {} m2. They serve only its "
                "shading. Give `area`, net of any windows.",
                when=abs(self.width * self.height - self.area) > 0.01 * self.area,
                value=self.area,
            )
        if self.shading:
            self.shading.notice_idle(net)

    def _add_layers(self, net: Network) -> list[LayerNodes]:
        """Add the nodes and links of all layers, from the inside outwards."""
        slabs = [layer.slab() for layer in self.layers]
        layout, added = choose_cells(slabs, fixed(self.resolution)), []
        ends = list(accumulate((len(cells.cells) for cells in layout), initial=0))
        names = ["inside_face", *(f"node_{index}" for index in range(1, ends[-1])), "outside_face"]
        nodes = [net.node(name, start=self.start_temperature) for name in names]
        rows = zip(self.layers, slabs, layout, pairwise(ends), strict=True)
        for layer, (resistance, _), cells, (first, last) in rows:
            own, thickness = nodes[first : last + 1], None
            if isinstance(layer, Cavity):
                faces = nodes[first], nodes[last]
                net.link(*faces, conductance=self._cavity_conductance(layer, faces), gentle="film")
            elif isinstance(layer, MasslessLayer):
                net.link(nodes[first], nodes[last], conductance=self.area / resistance)
            else:
                self._add_slab(net, layer, cells, own)
                thickness = layer.thickness
            added.append(LayerNodes(own, cells.cells, resistance, thickness))
        return added

    def _add_slab(
        self, net: Network, layer: Layer, cells: LayerCells, nodes: list[Expression]
    ) -> None:
        conductance = self.area * layer.conductivity / layer.thickness
        capacity = self.area * layer.thickness * layer.density * layer.specific_heat
        for pair, share in zip(pairwise(nodes), cells.cells, strict=True):
            net.link(*pair, conductance=conductance / share)
        for node, share in zip(nodes, cells.nodes, strict=True):
            net.capacity(node, node, capacity * share)

    def _cavity_conductance(self, cavity: Cavity, faces: tuple[Expression, Expression]) -> Value:
        """The conductance (W/K) by convection and radiation between a cavity's faces."""
        emissivities = cavity.inner_emissivity, cavity.outer_emissivity
        return self.area * gap_coefficient(
            faces,
            emissivities,
            thickness=cavity.cavity,
            tilt=self.tilt,
            coefficients=self.coefficients,
        )
