"""The layers of a wall."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace as changed
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from rensei.components.data import entry
from rensei.network.model.parameters import Declaration, Parameters, parameter
from rensei.network.symbolic.expression import Value

_CAVITY_RESISTANCE = 0.18  # m2.K/W
_SOILS = "soil", "earth", "sand", "gravel", "rock"
_THICKEST_SOIL = 20.0  # m, below which the year's wave has died out
_LIGHTEST_SOIL = 1200.0  # kg/m3


class Layer(Parameters):
    """A slab. A `material` from the library fills in the properties that are left out."""

    material: str = ""
    thickness: float = parameter(unit="m", above=0, at_most=100, plausible=(None, 2))
    conductivity: float = parameter(unit="W/(m.K)", above=0, plausible=(None, 450))
    density: float = parameter(unit="kg/m3", at_least=0, plausible=(None, 23000))
    specific_heat: float = parameter(unit="J/(kg.K)", at_least=0, plausible=(100, None))

    @staticmethod
    def _properties(material: object) -> dict[str, Any]:
        """The values that a library material gives to this kind of layer."""
        return entry("materials", material)

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, values: Any) -> Any:
        material = values.get("material") if isinstance(values, dict) else None
        return cls._properties(material) | values if material else values

    def with_values(self, values: Mapping[str, Any]) -> Self:
        fresh = self._properties(values["material"]) if "material" in values else {}
        return super().with_values(fresh | dict(values))

    def _substitute(
        self, replace: Callable[[str, Any, Declaration], Any], prefix: str = ""
    ) -> Self:
        def by_material(name: str, value: Any, declaration: Declaration) -> Any:
            if name == f"{prefix}thickness" and self._may_be_soil():
                declaration = changed(declaration, plausible=(None, _THICKEST_SOIL))
            return replace(name, value, declaration)

        return super()._substitute(by_material, prefix)

    def _may_be_soil(self) -> bool:
        """Whether it is soil or rock by its name, or has no name and is as heavy."""
        if self.material:
            return any(word in self.material for word in _SOILS)
        return isinstance(self.density, float) and self.density >= _LIGHTEST_SOIL

    def slab(self) -> tuple[Value, Value]:
        """Its resistance (m2.K/W) and capacity (J/(m2.K)), for choosing its cells."""
        capacity = self.thickness * self.density * self.specific_heat
        return self.thickness / self.conductivity, capacity


class Cavity(Parameters):
    """A closed layer of air, with radiation across it. Its emissivities are those of its faces."""

    cavity: float = parameter(
        unit="m", above=0, at_most=10, description="Thickness", plausible=(None, 1.5)
    )
    inner_emissivity: float = parameter(0.9, unit="1", above=0, at_most=1)
    outer_emissivity: float = parameter(0.9, unit="1", above=0, at_most=1)

    def slab(self) -> tuple[Value, Value]:
        """A typical resistance, which is accurate enough for choosing the cells beside it."""
        return _CAVITY_RESISTANCE, 0.0


def _layer(value: Any) -> Any:
    if isinstance(value, dict):
        return (Cavity if "cavity" in value else Layer)(**value)
    if isinstance(value, Layer | Cavity):
        return value
    raise ValueError(f'{value!r} is no layer. Write it as {{material = "brick", thickness = 0.1}}.')


def named_layers(value: Any) -> Any:
    """The layers of a construction in the library, if `value` is a name."""
    return entry("constructions", value)["layers"] if isinstance(value, str) else value


# Layers from the inside outwards, or the name of a construction in the library.
Construction = Annotated[
    Sequence[Annotated[Layer | Cavity, BeforeValidator(_layer)]],
    Field(min_length=1),
    BeforeValidator(named_layers),
]
