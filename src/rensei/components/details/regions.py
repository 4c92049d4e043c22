"""The description of a detail: regions of material, exposed surfaces and flanking elements."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import AfterValidator, FiniteFloat, model_validator

from rensei.components.constants import INSIDE_RESISTANCE, OUTSIDE_RESISTANCE
from rensei.components.data import entry
from rensei.math import fixed
from rensei.network.model.parameters import Parameters, parameter

if TYPE_CHECKING:
    from rensei.fields import Boundary, Domain
    from rensei.fields.section.section import Section

Pair = tuple[FiniteFloat, FiniteFloat]
_PROPERTIES = ("conductivity", "density", "specific_heat")


def _identifier(name: str) -> str:
    if not (name.isidentifier() and name.isascii()):
        raise ValueError(f"{name!r} cannot be a name here. Use letters, digits and underscores.")
    return name


Name = Annotated[str, AfterValidator(_identifier)]  # what a user may call a port or an output


class Region(Parameters):
    """A rectangle between two `x` and two `y`, a `polygon`, or a circle of `centre` and `radius`.

    A `material` from the library fills in the properties that are left out.
    """

    name: str = ""
    material: str = ""
    void: bool = False  # whether it is cut out of the regions before it
    x: Pair | None = None  # m
    y: Pair | None = None
    polygon: list[Pair] | None = None
    centre: Pair | None = None
    radius: float | None = parameter(None, unit="m", above=0)
    conductivity: float | None = parameter(None, unit="W/(m.K)", above=0, plausible=(None, 450))
    density: float | None = parameter(None, unit="kg/m3", at_least=0, plausible=(None, 23000))
    specific_heat: float | None = parameter(
        None, unit="J/(kg.K)", at_least=0, plausible=(100, None)
    )
    perfusion: float = parameter(
        0.0, unit="W/(m3.K)", at_least=0, description="Exchange with blood"
    )
    heat: float = parameter(0.0, unit="W/m3", description="Released within it")

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, values: Any) -> Any:
        material = values.get("material") if isinstance(values, dict) else None
        return _properties(material) | values if material else values

    @model_validator(mode="after")
    def _check(self) -> Self:
        shapes = ("x", "y"), ("polygon",), ("centre", "radius")
        given = tuple(key for keys in shapes for key in keys if getattr(self, key) is not None)
        if given not in shapes:
            raise ValueError("give one shape: x and y, or polygon, or centre and radius.")
        missing = [key for key in _PROPERTIES if getattr(self, key) is None]
        if missing and not self.void:
            raise ValueError(f"give a material, or else its {', '.join(missing)}.")
        return self

    def with_values(self, values: Mapping[str, Any]) -> Self:
        fresh = _properties(values["material"]) if "material" in values else {}
        return super().with_values(fresh | dict(values))

    def domain(self, number: int, resolution: float) -> Domain:
        from rensei.fields import Domain, circle, rectangle

        corners = tuple(self.polygon or ())
        if self.x and self.y:
            corners = rectangle(self.x, self.y)
        elif self.centre and self.radius is not None:
            corners = circle(self.centre, fixed(self.radius), 8 * max(2, round(4 * resolution)))
        name = self.name or f"region_{number}" + (f" ({self.material})" if self.material else "")
        if self.void:
            return Domain(name, corners)
        conductivity, density, specific_heat = (fixed(getattr(self, key)) for key in _PROPERTIES)
        sources = fixed(self.perfusion), fixed(self.heat)
        return Domain(name, corners, conductivity, density * specific_heat, *sources)


def _properties(material: object) -> dict[str, Any]:
    return {key: value for key, value in entry("materials", material).items() if key in _PROPERTIES}


class Surface(Parameters):
    """The outline along a `path` of its corners, or all of it `around` a named region.

    Its name is a port of the detail, which several surfaces may share.
    """

    name: Name
    path: list[Pair] = []
    around: str = ""
    resistance: float | None = parameter(
        None,
        unit="m2.K/W",
        at_least=0,
        at_most=1000,
        description="Of its combined film",
        plausible=(None, 3),
    )
    emissivity: float = parameter(
        0.9,
        unit="1",
        above=0,
        at_most=1,
        applies="only beside a room or the outdoors, with no given resistance",
    )
    absorptance: float = parameter(0.6, unit="1", at_least=0, at_most=1)
    roughness: float = parameter(
        1.67,
        unit="1",
        at_least=1,
        description="Outdoors, as a wall's",
        plausible=(None, 5),
        applies="only outdoors, with no given resistance",
    )
    sheltered: bool = False  # from sun and wind

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.path) == 1 or bool(self.path) == bool(self.around):
            raise ValueError(
                "give either a path of two or more points, or around = a region's name."
            )
        return self

    def boundary(self) -> Boundary:
        from rensei.fields import Boundary

        usual = OUTSIDE_RESISTANCE if self.name.startswith("outside") else INSIDE_RESISTANCE
        resistance = usual if self.resistance is None else fixed(self.resistance)
        return Boundary(self.name, resistance, tuple(self.path), self.around)


class Flank(Parameters):
    """A plain element that the linear transmittance is counted beyond.

    Its U-value is given, or is that of the layers behind the point `at` of a surface.
    """

    length: float = parameter(
        unit="m", above=0, description="In the section", plausible=(None, 100)
    )
    u_value: float | None = parameter(None, unit="W/(m2.K)", at_least=0)
    at: Pair | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.u_value is None) == (self.at is None):
            raise ValueError("give either u_value, or at = a point of a surface.")
        return self

    def conductance(self, section: Section) -> float:
        """Its U-value times its length, W/(m.K)."""
        from rensei.fields.section.transmittance import u_value_at

        u_value = u_value_at(section, self.at) if self.at else self.u_value
        assert u_value is not None
        return fixed(self.length * u_value)
