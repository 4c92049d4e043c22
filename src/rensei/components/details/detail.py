"""Two-dimensional details: thermal bridges, irregular walls, limbs."""

from __future__ import annotations

from functools import lru_cache
from math import acos, atan2, degrees
from typing import TYPE_CHECKING, Literal

from rensei.components.details.matrices import add_nodes, entries, matrix_product
from rensei.components.details.ratings import Rating, rate
from rensei.components.details.regions import Flank, Name, Pair, Region, Surface
from rensei.components.envelope.surfaces.face import Face
from rensei.errors import ModelError
from rensei.math import fixed, minimum, nominal, total
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.model.ports import Contact
from rensei.network.symbolic.expression import Expression, Value

if TYPE_CHECKING:
    from rensei.fields import Boundary, Domain
    from rensei.fields.field import Field
    from rensei.fields.nodal import NodalForm

Method = Literal["control-volumes", "finite-elements", "boundary-elements"]


class Detail(Component):
    """A section through a thermal bridge or an irregular wall, which runs on for a `length`.

        capacity * dT/dt = div(conductivity * grad T) + perfusion * (blood - T) + heat

    The matrices of its `discretisation` enter the network as they are (Okuyama, 7.3.2), or
    `condensed` to the mean temperatures of its faces and a few modes (7.4.4). Each name among its
    `surfaces` is a port that meets rooms and the outdoors as a wall's does.
    """

    regions: list[Region]  # each painted over those before it
    surfaces: list[Surface]  # the rest of the outline is adiabatic
    flanks: list[Flank] = []
    probes: dict[Name, Pair] = {}  # points whose temperatures are outputs
    discretisation: Method = "control-volumes"
    condensed: bool = True
    resolution: float = parameter(
        1.0, unit="1", at_least=0.25, at_most=20, description="Scales the mesh"
    )
    transient_tolerance: float = parameter(
        0.01, unit="1", at_least=1e-6, at_most=1, description="Relative, when condensed"
    )
    length: float = parameter(1.0, unit="m", above=0, description="Across the section")
    view: Literal["section", "plan"] = "section"  # whether y points up, or is level too
    azimuth: float = parameter(
        180.0, unit="deg", description="That x points to, clockwise from north"
    )
    elevation: float = parameter(1.5, unit="m", above=0, description="Of its middle, for the wind")
    start_temperature: float = parameter(20.0, unit="degC")
    blood_temperature: float = signal(37.0, unit="degC", description="For regions with perfusion")
    heat_share: float = signal(1.0, unit="1", description="Scales the heat of the regions")

    def form(self) -> NodalForm:
        """The discretised section: its matrices for each metre of length."""
        resolution = fixed(self.resolution)
        return _form(
            tuple(item.domain(number, resolution) for number, item in enumerate(self.regions, 1)),
            tuple(surface.boundary() for surface in self.surfaces),
            self.discretisation,
            resolution,
            fixed(self.transient_tolerance) if self.condensed else None,
        )

    def field(self, /, **temperatures: float) -> Field:
        """The steady field, with a temperature (°C) beyond the film of each port."""
        blood, share = nominal(self.blood_temperature), nominal(self.heat_share)
        return self.form().steady(temperatures, blood=blood, heat=share)

    def ratings(self) -> dict[str, Rating]:
        """The steady figures of ISO 10211, between the ports named inside... and the others."""
        return rate(self.form(), self.flanks)

    def build(self, net: Network) -> None:
        form = self.form()
        nodes = add_nodes(net, form, self.length, self.start_temperature)
        for name in form.section.names:
            self._add_faces(net, name, form, nodes)
        self._add_sources(net, form, nodes)
        for name, point in self.probes.items():
            try:
                (value,) = matrix_product(form.sampler(form.section.within(point)), nodes)
            except ModelError as error:
                raise ModelError(f"for the probe {name!r}, {error}") from None
            net.output(f"{name}_temperature", value, unit="degC", description="At the probe")
        for name, (value, unit, description) in self.ratings().items():
            net.output(name, value, unit=unit, description=description)

    def _add_faces(self, net: Network, name: str, form: NodalForm, nodes: list[Expression]) -> None:
        """Add the port `name`, with a face for each node on the surfaces of that name."""
        films: dict[Face, float] = {}
        coldest, sun, sums = [], [], []
        for index in form.section.patches_of(name):
            patch = form.section.patches[index]
            assert patch.boundary is not None
            surface, angles = self.surfaces[patch.boundary], self._angles(*patch.normal)
            coldest.append(_minimum_of(matrix_product(form.surface_rows[index], nodes)))
            for row, _, width in entries(form.weights[:, [index]]):
                finish = surface.emissivity, surface.absorptance, surface.roughness
                face = Face(nodes[row], self.length * width, *angles, *finish, self.elevation)
                face.sheltered, face.coldest = surface.sheltered, coldest[-1]
                absorbed = face.area * face.absorptance * (face.beam + face.diffuse)
                sun.append(net.source(nodes[row], absorbed, label="sun"))
                sums.append(width * nodes[row])
                films[face] = patch.coefficient

        def plain() -> None:
            for face, film in films.items():
                face.exchange(net, (port, film))

        port = net.heat_port(name, contact=Contact(list(films), plain))
        mean = total(sums) / float(form.sizes[form.section.patches_of(name)].sum())
        lowest, loss = _minimum_of(coldest), total(face.loss for face in films)
        net.output(f"{name}_surface_temperature", mean, unit="degC", description="Mean")
        net.output(f"{name}_lowest_temperature", lowest, unit="degC", description="Of the surface")
        net.output(f"{name}_heat", loss, unit="W", description="Given off by the surface")
        net.output(f"{name}_absorbed", total(sun), unit="W", description="Sun taken up by it")

    def _angles(self, x: float, y: float) -> tuple[float, Value]:
        """The tilt and the azimuth of a normal."""
        if self.view == "plan":
            return 90.0, self.azimuth - degrees(atan2(y, x))
        return degrees(acos(y)), self.azimuth + (180 if x < 0 else 0)

    def _add_sources(self, net: Network, form: NodalForm, nodes: list[Expression]) -> None:
        blood, brought = net.boundary("blood", self.blood_temperature), []
        for row, index, area in entries(form.weights):
            if (number := form.section.patches[index].domain) is not None:
                domain, volume = form.section.domains[number], self.length * area
                if domain.heat:
                    net.source(nodes[row], volume * domain.heat * self.heat_share)
                if domain.perfusion:
                    brought.append(
                        net.link(blood, nodes[row], conductance=volume * domain.perfusion)
                    )
        if brought:
            net.output("blood_heat", total(brought), unit="W", description="That the blood brings")


def _minimum_of(values: list[Value]) -> Value:
    """The minimum as a balanced tree, which keeps the expression shallow."""
    half = len(values) // 2
    return minimum(_minimum_of(values[:half]), _minimum_of(values[half:])) if half else values[0]


@lru_cache(maxsize=8)
def _form(
    domains: tuple[Domain, ...],
    boundaries: tuple[Boundary, ...],
    method: Method,
    resolution: float,
    tolerance: float | None,
) -> NodalForm:
    from rensei.fields.bem.realisation import boundary_elements
    from rensei.fields.mesh.control_volumes import control_volumes
    from rensei.fields.mesh.finite_elements import finite_elements
    from rensei.fields.section.section import Section

    discretise = {
        "control-volumes": control_volumes,
        "finite-elements": finite_elements,
        "boundary-elements": boundary_elements,
    }[method]
    form = discretise(Section(domains, boundaries), resolution)
    return form if tolerance is None else form.condensed(tolerance)
