"""The layers of a wall that holds water."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from rensei.components.data import entries, entry, has_entry
from rensei.components.envelope.layers import AnyLayer, Cavity, Layer, MasslessLayer, named_layers
from rensei.components.moisture.curves import Liquid, Resistance, Sorption
from rensei.network.model.parameters import parameter


def material_values(name: object, given: Mapping[str, Any]) -> dict[str, Any]:
    """A library material's properties. If it has no moisture data, `given` must supply them."""
    dry = has_entry("materials", name)
    thermal = entry("materials", name) if dry else {}
    if dry and name not in entries("hygric-materials") and "sorption" in given:
        return thermal
    return thermal | entry("hygric-materials", name)


class MoistLayer(Layer):
    """A porous slab. A `material` from the library fills in the properties that are left out."""

    sorption: Sorption
    vapour_resistance: Resistance
    pore_blocking: float | None = parameter(
        None, unit="1", above=0, at_most=1, description="Schirmer's p, if water blocks the vapour"
    )
    liquid: Liquid = 0.0
    conductivity_rise: float = parameter(
        0.0,
        unit="W.m2/(kg.K)",
        at_least=0,
        description="W/(m.K) for each kg/m3 of water",
        plausible=(None, 0.1),
    )
    start_humidity: float | None = parameter(
        None, unit="1", at_least=0, at_most=1, description="Else the wall's"
    )

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, values: Any) -> Any:
        material = values.get("material") if isinstance(values, dict) else None
        return material_values(material, values) | values if material else values

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A copy with new values. A new material replaces all of the old one's properties."""
        if "material" not in values:
            return super().with_values(values)
        kept: dict[str, Any] = {"thickness": self.thickness, "start_humidity": self.start_humidity}
        kept["finishes"] = self.finishes
        return type(self)(**kept | dict(values))


class Membrane(AnyLayer):
    """A foil or a coat of paint, which only resists vapour."""

    membrane: float = parameter(unit="m", above=0, description="Of still air that resists as much")

    def slab(self) -> tuple[float, float]:
        """It neither resists nor stores heat."""
        return 0.0, 0.0


def _layer(value: Any) -> Any:
    if type(value) is Layer:
        value = dict(value)
    if isinstance(value, MasslessLayer) or (
        isinstance(value, dict) and value.keys() & {"resistance", "u_value"}
    ):
        raise ValueError("a resistance says nothing of moisture. Give a material and a thickness.")
    if isinstance(value, dict):
        kind = Cavity if "cavity" in value else Membrane if "membrane" in value else MoistLayer
        return kind(**value)
    if isinstance(value, MoistLayer | Membrane | Cavity):
        return value
    raise ValueError(f'{value!r} is no layer. Write it as {{material = "brick", thickness = 0.1}}.')


# Layers from the inside outwards, or the name of a construction in the library.
MoistConstruction = Annotated[
    Sequence[Annotated[MoistLayer | Membrane | Cavity, BeforeValidator(_layer)]],
    Field(min_length=1),
    BeforeValidator(named_layers),
]
