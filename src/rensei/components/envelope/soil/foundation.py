"""The soil below and around a building."""

from collections.abc import Sequence
from functools import partial, reduce
from math import inf
from typing import Any, Literal, Self

from pydantic import model_validator

from rensei.components.constants import FILMS
from rensei.components.envelope.soil.climate import Soil, Wave, link_to_soil
from rensei.components.envelope.soil.iso13370 import OUTSIDE_FILM, is_floor, resistance_to_room
from rensei.components.envelope.soil.response import Element, Response, responses
from rensei.components.envelope.soil.section import Section, Sheet
from rensei.components.envelope.soil.storage import Storage
from rensei.errors import ModelError
from rensei.math import maximum, minimum, nominal, sqrt, total
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters, parameter
from rensei.network.model.site import Site
from rensei.network.symbolic.choices import choose, peek
from rensei.network.symbolic.expression import Expression, ForwardReference, Value
from rensei.surfaces import Face, Surface, Surroundings

_LEAST_SOIL = 0.001  # m between the floor and the water table
_LONGER = 1.2  # times the perimeter; walls that are measured outside are a little longer
# The factors by which an FMU may change a face's resistance, and all else that shapes the soil
_SPARE_RESISTANCE, _SPARE = 2.0, 1.02


class EdgeInsulation(Parameters):
    """Insulation along the exposed perimeter, on the `side` of the wall that is named.

    With a `width` it lies flat, at a `depth` below the floor, or outside below the ground's
    surface. Without one it stands upright, down to a `depth` below the top of the foundation.
    """

    resistance: float = parameter(unit="m2.K/W", at_least=0, plausible=(None, 30))
    width: float | None = parameter(None, unit="m", at_least=0, at_most=1000, plausible=(None, 50))
    depth: float = parameter(0.0, unit="m", at_least=0, at_most=100, plausible=(None, 10))
    side: Literal["inside", "outside"] | None = None  # else inside if flat, and outside if upright

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.width is None and "depth" not in self.model_fields_set:
            raise ValueError("it has no size. Give a `width` if it lies flat, or else a `depth`.")
        return self

    def edges(
        self, floor_depth: Value, wall_thickness: Value, wall_height: Value = 0.0
    ) -> tuple[Value, ...]:
        """Its left, right, top and bottom in the section (m)."""
        if self.width is None:
            x = 0.0 if self.side == "inside" else wall_thickness
            top = minimum(floor_depth, -wall_height)
            return x, x, top, top + self.depth
        if self.side == "outside":
            return wall_thickness, wall_thickness + self.width, self.depth, self.depth
        return -self.width, 0.0, floor_depth + self.depth, floor_depth + self.depth


class Foundation(Soil):
    """The soil below and around the floors and basement walls that are connected to `soil`.

        mean heat loss = H * (mean indoors - mean outdoors), and each yearly wave adds its own

    The floors form one slab, and each states its `exposed_perimeter`. H and the waves are those of
    ISO 13370, or of a section through the slab's edge that is solved by finite volumes. The section
    serves where the standard has no formula, unless a `method` is given. Up to four nodes behind
    each face store its heat, and start in their periodic state. The climate is as for `Ground`.
    """

    method: Literal["iso13370", "section"] | None = None
    conductivity: float = parameter(2.0, unit="W/(m.K)", above=0, plausible=(0.1, 20))
    heat_capacity: float = parameter(2e6, unit="J/(m3.K)", above=0, plausible=(1e4, None))
    floor_depth: float | None = parameter(
        None,
        unit="m",
        at_least=-100,
        at_most=100,
        description="Below the ground's surface; else the walls' area over the perimeter",
        plausible=(-3, 30),
    )
    wall_thickness: float = parameter(
        0.3, unit="m", at_least=0.01, at_most=100, plausible=(None, 2)
    )
    wall_depth: float = parameter(
        0.0,
        unit="m",
        at_least=0,
        at_most=100,
        description="Of the foundation wall, below the floor",
        plausible=(None, 10),
        applies="only with a wall_conductivity",
    )
    wall_height: float = parameter(
        0.0,
        unit="m",
        at_least=0,
        at_most=100,
        description="Of a basement's walls, above the ground",
        plausible=(None, 3),
        applies="only with basement walls",
    )
    wall_conductivity: float | None = parameter(
        None, unit="W/(m.K)", above=0, description="Else the soil's", plausible=(None, 20)
    )
    edge_insulation: list[EdgeInsulation] = []
    water_table: float | None = parameter(
        None, unit="m", above=0, at_most=10_000, description="Its depth, if there is one"
    )
    water_temperature: float | None = parameter(
        None, unit="degC", description="Else the air's yearly mean"
    )
    surface_film: float = parameter(
        OUTSIDE_FILM, unit="W/(m2.K)", above=0, description="Combined coefficient", plausible=FILMS
    )
    absorptance: float = parameter(
        0.0, unit="1", at_least=0, at_most=1, description="Of the ground's surface, for sun"
    )
    emissivity: float = parameter(
        0.0, unit="1", at_least=0, at_most=1, description="Of the ground's surface, to the sky"
    )

    def build(self, net: Network) -> None:
        air = Wave.of(net, *self._wave(net))
        surface = self._surface(net, air)
        soil = net.boundary("soil", surface.mean)
        heat = ForwardReference(0.0)

        def join(faces: list[Face]) -> None:
            if faces := [face for face in faces if face.surface.node is not None]:
                heat.target = self._link_faces(net, faces, soil, air, surface)

        ground = Surroundings("ground", join)
        net.space_port("soil", soil, conditions={"solid": 1.0}, surroundings=ground)
        net.output("temperature", soil, unit="degC", description="Yearly mean of the surface")
        net.output("heat", heat, unit="W", description="Given to the soil by all faces")
        net.notice(
            "water_temperature has no effect without a water_table.",
            when=self.water_temperature is not None and self.water_table is None,
        )

    def _surface(self, net: Network, air: Wave) -> Wave:
        """The sol-air temperature of the ground's surface."""
        sun, sky = ([ForwardReference(0.0) for _ in range(3)] for _ in range(2))

        def follow(site: Site | None) -> None:
            if site:
                figures = *site.sun_wave, *site.sky_loss_wave
                for reference, figure in zip(sun + sky, figures, strict=True):
                    reference.target = figure
            net.notice(
                "absorptance and emissivity have no effect without a weather file.",
                when=(self.absorptance + self.emissivity > 0) & (site is None),
            )

        net.at_site(follow)
        warmed = air.plus(self.absorptance / self.surface_film, Wave.of(net, *sun))
        return warmed.plus(-self.emissivity / self.surface_film, Wave.of(net, *sky))

    def _link_faces(
        self, net: Network, faces: list[Face], soil: Expression, air: Wave, surface: Wave
    ) -> Value:
        """Link each face to the soil. Returns the heat (W) that all give to it."""
        water = air.mean if self.water_temperature is None else self.water_temperature
        storage = Storage(net, air, surface)
        pairs = zip(faces, self._responses(net, [face.surface for face in faces]), strict=True)
        for number, (face, response) in enumerate(pairs, start=1):
            below = response.water_share * (water - surface.mean)
            given = response.steady * below + surface.through(response.from_surface)
            stored = storage.add(f"face_{number}", face.surface, response, surface.mean + below)
            link_to_soil(net, face, soil, response.steady, given, stored)
        return total(face.heat for face in faces)

    def _responses(self, net: Network, faces: list[Surface]) -> list[Response]:
        """Solve for the faces. The build then holds only for the numbers that went in."""
        perimeters = [_perimeter(net, face) for face in faces]
        floors = [face for face, edge in zip(faces, perimeters, strict=True) if edge is not None]
        walls = [face for face, edge in zip(faces, perimeters, strict=True) if edge is None]
        exposed = total(edge for edge in perimeters if edge is not None)
        height = self.wall_height if walls else 0.0
        depth, shape = self._shape(net, floors, walls, exposed)
        sheets = [
            (item.resistance, *item.edges(depth, self.wall_thickness, height))
            for item in self.edge_insulation
        ]
        resistances = list(map(resistance_to_room, faces))
        elements = [
            (face.area, resistance, edge)
            for face, resistance, edge in zip(faces, resistances, perimeters, strict=True)
        ]
        rows = [(*shape, height), *sheets, *elements]
        values = [value for row in rows for value in row if value is not None]
        loose = set(map(id, resistances))
        valid = (_is_near(it, _SPARE_RESISTANCE if id(it) in loose else _SPARE) for it in values)
        by_standard = self._is_by_standard(net, depth)
        solve = partial(_solve, rows, len(sheets), by_standard)
        return choose(solve, *values, valid=reduce(minimum, valid))

    def _shape(
        self, net: Network, floors: list[Surface], walls: list[Surface], exposed: Value
    ) -> tuple[Value, tuple[Value | None, ...]]:
        """The floor's depth, and the values of a `Section`, up to its water table."""
        area, wall_area = (total(face.area for face in faces) for faces in (floors, walls))
        depth: Value | None = self.floor_depth
        if depth is None:
            message = "its walls have no depth. Give floor_depth, or a floor's exposed_perimeter."
            _refuse_unless(net, not walls or exposed > 0, message)
            depth = wall_area / exposed - self.wall_height if walls else 0.0
            message = "its walls do not reach into the ground. Give a smaller wall_height."
            _refuse_unless(net, not walls or depth > 0, message)
        elif walls:
            message = "walls are connected to it, but the floor is not below the ground. Give a "
            _refuse_unless(net, depth > 0, message + "floor_depth above 0, or leave it out.")
            length = wall_area / (depth + self.wall_height)
            net.notice(
                "its walls are {} m long at this floor_depth, which is more than the floors' "
                "exposed_perimeter. The walls' length counts.",
                when=bool(floors) and length > _LONGER * exposed,
                value=length,
            )
            exposed = maximum(exposed, length)
        if self.water_table is not None:
            message = "the water_table is not below the floor. Give its depth below the ground."
            _refuse_unless(net, self.water_table > depth + _LEAST_SOIL, message)
        wall = self.wall_conductivity
        return depth, (
            area if floors else (exposed / 4) ** 2,
            exposed,
            depth,
            self.wall_thickness,
            self.conductivity,
            self.heat_capacity,
            self.surface_film,
            *((0.0, self.conductivity) if wall is None else (self.wall_depth, wall)),
            self.water_table,
        )

    def _is_by_standard(self, net: Network, floor_depth: Value) -> bool:
        if self.method == "section":
            return False
        edges = self.edge_insulation
        beyond = {
            "a water table": self.water_table is not None,
            "a wall_conductivity": self.wall_conductivity is not None,
            "a wall_height": nominal(self.wall_height > 0),
            "a floor above the ground": nominal(floor_depth < 0),
            "edge insulation at a basement": edges and nominal(floor_depth > 0),
            "several edge insulations": len(edges) > 1,
            "flat insulation at a depth": any(
                item.width is not None and nominal(item.depth > 0) for item in edges
            ),
        }
        found = next((words for words, holds in beyond.items() if holds), None)
        if found and self.method:
            raise ModelError(f'{net.path}: ISO 13370 cannot take {found}. Use method = "section".')
        return not found


def _perimeter(net: Network, face: Surface) -> Value | None:
    """A floor's exposed perimeter (m), or None for a wall."""
    if not nominal(is_floor(face)):
        net.notice(
            "a face with a tilt of {} deg is a wall, so its exposed_perimeter has no effect. A "
            "floor has 180.",
            when=face.exposed_perimeter is not None,
            value=face.tilt,
        )
        return None
    if face.exposed_perimeter is not None:
        return face.exposed_perimeter
    net.notice(
        "a floor of {} m2 has no exposed_perimeter, so it is taken as a square that stands alone. "
        "Give the length of its outer edges, or 0 for an inner room.",
        value=face.area,
    )
    return 4 * sqrt(face.area)


def _refuse_unless(net: Network, condition: Value, message: str) -> None:
    if not nominal(condition):
        raise ModelError(f"{net.path}: {message}")


def _is_near(value: Value, factor: float) -> Value:
    low, high = sorted([peek(value) / factor, peek(value) * factor])
    return minimum(value >= low, value <= high)


def _solve(
    rows: Sequence[Sequence[Value | None]], sheets: int, by_standard: bool, *numbers: float
) -> list[Response]:
    """The responses for the rows of a section, its sheets and its faces, with these numbers."""
    remaining = iter(numbers)
    filled = ([None if value is None else next(remaining) for value in row] for row in rows)
    shape: list[Any] = next(filled)
    rest: list[list[Any]] = list(filled)
    section = Section(*shape)._replace(sheets=tuple(Sheet(*row) for row in rest[:sheets]))
    elements = [Element(*row) for row in rest[sheets:]]
    lacks_depth = section.floor_depth <= 0 and any(item.perimeter is None for item in elements)
    if lacks_depth or (section.water_table or inf) <= section.floor_depth + _LEAST_SOIL:
        return []  # a sweep has asked; it builds again, and that build refuses these numbers
    return responses(section, elements, by_standard=by_standard)
