"""The layers of a wall, and the ways to write a construction."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace as changed
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rensei.components.constants import INSIDE_RESISTANCE, OUTSIDE_RESISTANCE
from rensei.components.data import EntryWithForms, entry, shared
from rensei.errors import unknown
from rensei.network.model.parameters import Declaration, Parameters, parameter
from rensei.network.symbolic.expression import Value

_CAVITY_RESISTANCE = 0.18  # m2.K/W
_SOILS = "soil", "earth", "sand", "gravel", "rock"
_THICKEST_SOIL = 20.0  # m, below which the year's wave has died out
_LIGHTEST_SOIL = 1200.0  # kg/m3
_FILMS = INSIDE_RESISTANCE + OUTSIDE_RESISTANCE  # m2.K/W, that a U-value includes
_HIGHEST_U_VALUE = 5.85  # W/(m2.K), just below that of the films alone
_RESISTANCES = None, 50.0  # m2.K/W


class Finishes(Parameters):
    """The properties of a construction's faces. A wall takes those that it is not given."""

    inside_absorptance: float | None = parameter(None, unit="1", at_least=0, at_most=1)
    outside_absorptance: float | None = parameter(None, unit="1", at_least=0, at_most=1)
    inside_emissivity: float | None = parameter(None, unit="1", above=0, at_most=1)
    outside_emissivity: float | None = parameter(None, unit="1", above=0, at_most=1)
    roughness: float | None = parameter(None, unit="1", at_least=1, plausible=(None, 5))


class AnyLayer(Parameters):
    """A layer of any kind. A construction's first one carries the finishes of both its faces."""

    finishes: Finishes | None = Field(default=None, repr=False)


class _OfMaterial(AnyLayer):
    """A named `material` fills in the properties that are left out."""

    material: str = ""

    @staticmethod
    def _properties(material: object) -> dict[str, Any]:
        """The values that a named material gives to this kind of layer."""
        return entry("materials", material)

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, values: Any) -> Any:
        material = values.get("material") if isinstance(values, dict) else None
        return cls._properties(material) | values if material else values

    def with_values(self, values: Mapping[str, Any]) -> Self:
        fresh = self._properties(values["material"]) if "material" in values else {}
        return super().with_values(fresh | dict(values))


class Layer(_OfMaterial):
    """A slab. A `material`, by its name, fills in the properties that are left out."""

    thickness: float = parameter(unit="m", above=0, at_most=100, plausible=(None, 2))
    conductivity: float = parameter(unit="W/(m.K)", above=0, plausible=(None, 450))
    density: float = parameter(unit="kg/m3", at_least=0, plausible=(None, 23000))
    specific_heat: float = parameter(unit="J/(kg.K)", at_least=0, plausible=(100, None))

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


class MasslessLayer(_OfMaterial):
    """A layer that stores no heat, by its `resistance`, or a whole construction by its `u_value`.

    A U-value includes the standard films of a wall, 0.13 and 0.04 m2.K/W (ISO 6946). They are taken
    out of it, since a face has films of its own.
    """

    resistance: float | None = parameter(None, unit="m2.K/W", above=0, plausible=_RESISTANCES)
    u_value: float | None = parameter(None, unit="W/(m2.K)", above=0, at_most=_HIGHEST_U_VALUE)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.resistance is None) == (self.u_value is None):
            raise ValueError("give either resistance or u_value.")
        return self

    def slab(self) -> tuple[Value, Value]:
        if self.u_value is not None:
            return 1 / self.u_value - _FILMS, 0.0
        assert self.resistance is not None
        return self.resistance, 0.0


class Cavity(AnyLayer):
    """A closed layer of air, with radiation across it. Its emissivities are those of its faces."""

    cavity: float = parameter(
        unit="m", above=0, at_most=10, description="Thickness", plausible=(None, 1.5)
    )
    inner_emissivity: float = parameter(0.9, unit="1", above=0, at_most=1)
    outer_emissivity: float = parameter(0.9, unit="1", above=0, at_most=1)

    def slab(self) -> tuple[Value, Value]:
        """A typical resistance, which is accurate enough for choosing the cells beside it."""
        return _CAVITY_RESISTANCE, 0.0


L = TypeVar("L", bound=AnyLayer)


def finishes(layers: Sequence[AnyLayer]) -> dict[str, Value]:
    """The finishes that a construction states, by the names of a wall's parameters."""
    stated = next((layer.finishes for layer in layers if layer.finishes), ())
    return {name: value for name, value in stated if value is not None}


def reversed_layers(layers: Sequence[L]) -> list[L]:
    """The construction as it is seen from its other side."""
    turned = []
    for layer in reversed(layers):
        changes = _swapped(layer, "inner_", "outer_") if isinstance(layer, Cavity) else {}
        if stated := layer.finishes:
            changes["finishes"] = stated.model_copy(update=_swapped(stated, "inside_", "outside_"))
        turned.append(layer.model_copy(update=changes) if changes else layer)
    return turned


def _swapped(group: Parameters, one: str, other: str) -> dict[str, Any]:
    names = [name.removeprefix(one) for name, _ in group if name.startswith(one)]
    pairs = (one, other), (other, one)
    return {new + name: getattr(group, old + name) for name in names for old, new in pairs}


def _layer(value: Any) -> Any:
    if isinstance(value, dict):
        keys = {*value, *(entry("materials", value["material"]) if value.get("material") else ())}
        is_massless = not keys.isdisjoint(("resistance", "u_value"))
        return (Cavity if "cavity" in keys else MasslessLayer if is_massless else Layer)(**value)
    if isinstance(value, Layer | MasslessLayer | Cavity):
        return value
    raise ValueError(f'{value!r} is no layer. Write it as {{material = "brick", thickness = 0.1}}.')


def named_layers(value: Any) -> Any:
    """The layers of a construction that is given by its name or as a table."""
    table = entry("constructions", value) if isinstance(value, str) else value
    if not isinstance(table, Mapping):
        return table
    for key in table.keys() - ConstructionEntry.model_fields.keys():
        if key in (*Layer.model_fields, "cavity"):
            raise ValueError("it is one layer. Put it in a list, in square brackets.")
        raise unknown("a construction", "key", key, ConstructionEntry.model_fields)
    ConstructionEntry.check_form(table)
    stated = {key: table[key] for key in Finishes.model_fields if key in table}
    content = {key: table[key] for key in table if key not in stated}
    layers = named_layers(content["layers"]) if "layers" in content else [content]
    if not (stated and layers and isinstance(layers, list | tuple)):
        return layers
    first, *rest = layers
    if isinstance(first, AnyLayer):
        return [first.with_values({"finishes": finishes(layers[:1]) | stated}), *rest]
    if isinstance(first, dict):
        return [first | {"finishes": dict(first.get("finishes", {})) | stated}, *rest]
    return layers


def _made_layers(table: dict[str, Any]) -> list[Any]:
    return [_layer(layer) for layer in named_layers(table)]


def _layers(value: Any) -> Any:
    """All who name a construction share its layers."""
    if isinstance(value, str):
        return shared("constructions", value, _made_layers)
    return named_layers(value)


def _check_u_value(layers: Sequence[AnyLayer]) -> Sequence[AnyLayer]:
    if len(layers) > 1 and any(getattr(layer, "u_value", None) is not None for layer in layers):
        raise ValueError("a u_value is that of a whole construction. Give a layer a resistance.")
    return layers


# Layers from the inside outwards, a table as `ConstructionEntry` has it, or a construction's name.
Construction = Annotated[
    Sequence[Annotated[Layer | MasslessLayer | Cavity, BeforeValidator(_layer)]],
    Field(min_length=1),
    AfterValidator(_check_u_value),
    BeforeValidator(_layers),
]


class MaterialEntry(EntryWithForms):
    """A model file's own material. Its `thickness` serves the layers that state none."""

    forms = ("conductivity", "density", "specific_heat"), ("resistance",)

    conductivity: float | None = parameter(None, unit="W/(m.K)", above=0, plausible=(None, 450))
    density: float | None = parameter(None, unit="kg/m3", at_least=0, plausible=(None, 23000))
    specific_heat: float | None = parameter(
        None, unit="J/(kg.K)", at_least=0, plausible=(100, None)
    )
    thickness: float | None = parameter(
        None, unit="m", above=0, at_most=100, plausible=(None, _THICKEST_SOIL)
    )
    resistance: float | None = parameter(None, unit="m2.K/W", above=0, plausible=_RESISTANCES)


class ConstructionEntry(EntryWithForms, Finishes):
    """A model file's own construction: its layers or one figure for them all, and its finishes."""

    forms = ("layers",), ("u_value",), ("resistance",)

    layers: Construction | None = None
    u_value: float | None = parameter(None, unit="W/(m2.K)", above=0, at_most=_HIGHEST_U_VALUE)
    resistance: float | None = parameter(None, unit="m2.K/W", above=0, plausible=_RESISTANCES)
