"""Two-dimensional details: thermal bridges, irregular walls, limbs."""

from __future__ import annotations

from functools import lru_cache
from math import acos, atan2, degrees
from typing import TYPE_CHECKING, Literal

import rensei.surfaces
from rensei.components.constants import ELEVATIONS
from rensei.components.details.matrices import add_nodes, entries, matrix_product
from rensei.components.details.ratings import Rating, rate
from rensei.components.details.regions import Flank, Name, Pair, Region, Surface
from rensei.errors import ModelError
from rensei.math import fixed, minimum, nominal, total
from rensei.network.diagnostics.plausibility import TEMPERATURES
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Expression, Value
from rensei.surfaces import Face

if TYPE_CHECKING:
    from rensei.fields import Boundary, Domain
    from rensei.fields.field import Field
    from rensei.fields.nodal import NodalForm

Method = Literal["control-volumes", "finite-elements", "boundary-elements"]
_LARGEST = 100.0  # m, of a section with the soil that ISO 10211 puts around a floor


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
        0.01,
        unit="1",
        at_least=1e-6,
        at_most=1,
        description="Relative, when condensed",
        applies="only when condensed",
    )
    length: float = parameter(
        1.0, unit="m", above=0, description="Across the section", plausible=(None, 500)
    )
    view: Literal["section", "plan"] = "section"  # whether y points up, or is level too
    azimuth: float = parameter(
        180.0, unit="deg", description="That x points to, clockwise from north"
    )
    elevation: float = parameter(
        1.5,
        unit="m",
        above=0,
        description="Of its middle, for the wind",
        plausible=ELEVATIONS,
        applies="only outdoors, with variable coefficients and no given film",
    )
    start_temperature: float = parameter(20.0, unit="degC")
    blood_temperature: float = signal(
        37.0,
        unit="degC",
        description="For regions with perfusion",
        plausible=TEMPERATURES,
        applies="only to regions with perfusion",
    )
    heat_share: float = signal(
        1.0,
        unit="1",
        description="Scales the heat of the regions",
        applies="only to regions with heat",
    )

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
        net.count_as("bridges")
        form = self.form()
        nodes = add_nodes(net, form, self.length, self.start_temperature)
        faces = {name: self._add_faces(net, name, form, nodes) for name in form.section.names}
        self._notice_mistakes(net, form, faces)
        self._add_sources(net, form, nodes)
        for name, point in self.probes.items():
            try:
                (value,) = matrix_product(form.sampler(form.section.within(point)), nodes)
            except ModelError as error:
                raise ModelError(f"for the probe {name!r}, {error}") from None
            net.output(f"{name}_temperature", value, unit="degC", description="At the probe")
        for name, (value, unit, description) in self.ratings().items():
            net.output(name, value, unit=unit, description=description)

    def _notice_mistakes(self, net: Network, form: NodalForm, faces: dict[str, Face]) -> None:
        """Tell the user of a section in the wrong unit, or connected the wrong way round."""
        corners = [corner for domain in form.section.domains for corner in domain.polygon]
        size = max(max(axis) - min(axis) for axis in zip(*corners, strict=True))
        net.notice(
            "its regions span {} m, which is implausibly large. If they are in millimetres or "
            "centimetres, give them in m.",
            when=size > _LARGEST,
            value=size,
        )
        inner, outer = (
            [face.is_beside("outdoors") for name, face in faces.items() if name.startswith(side)]
            for side in ("inside", "outside")
        )
        if inner and outer:
            net.notice(
                "its `inside` is connected to the outdoors, so it faces inwards. Swap the "
                "connections of `inside` and `outside`.",
                when=minimum(total(inner) > 0, total(outer) <= 0),
            )
        for number, region in enumerate(self.regions, start=1):
            net.notice(
                f"region_{number} is void, so its material has no effect. Keep one of the two.",
                when=region.void and region.conductivity is not None,
            )

    def _add_faces(self, net: Network, name: str, form: NodalForm, nodes: list[Expression]) -> Face:
        """Add the port `name`, with a face for each node on its surfaces. Returns one of them."""
        faces: list[Face] = []
        coldest, sums = [], []
        for index in form.section.patches_of(name):
            patch = form.section.patches[index]
            assert patch.boundary is not None
            surface = self.surfaces[patch.boundary]
            tilt, azimuth = self._angles(*patch.normal)
            coldest.append(_minimum_of(matrix_product(form.surface_rows[index], nodes)))
            for row, _, width in entries(form.weights[:, [index]]):
                strip = rensei.surfaces.Surface(
                    nodes[row],
                    area=self.length * width,
                    tilt=tilt,
                    azimuth=azimuth,
                    absorptance=surface.absorptance,
                    emissivity=surface.emissivity,
                    film=patch.coefficient,
                    keeps_film=surface.resistance is not None,
                    roughness=surface.roughness,
                    elevation=self.elevation,
                    sheltered=surface.sheltered,
                    coldest=coldest[-1],
                )
                faces.append(net.surface(name, strip))
                sums.append(width * nodes[row])
        mean = total(sums) / float(form.sizes[form.section.patches_of(name)].sum())
        lowest, loss = _minimum_of(coldest), total(face.heat for face in faces)
        sun = total(face.absorbed for face in faces)
        net.output(f"{name}_surface_temperature", mean, unit="degC", description="Mean")
        net.output(f"{name}_lowest_temperature", lowest, unit="degC", description="Of the surface")
        net.output(f"{name}_heat", loss, unit="W", description="Given off by the surface")
        net.output(f"{name}_absorbed", sun, unit="W", description="Sun taken up by it")
        return faces[0]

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
