"""The layers of a wall, and how finely each is cut."""

from collections.abc import Mapping, Sequence
from math import ceil, pi, sqrt
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from rensei.components.constants import DAY
from rensei.components.data import entry
from rensei.math import nominal
from rensei.network.parameters import Parameters, parameter

_DAILY_ERROR = 0.005  # allowed in the amplitude of a daily wave that crosses the whole wall
_SHALLOW, _DEEP = 2.0, 12.0  # penetration depths; past the second, nothing daily comes through


class Layer(Parameters):
    """A slab. A `material` from the library fills in the properties that are left out."""

    material: str = ""
    thickness: float = parameter(unit="m", above=0, at_most=100)
    conductivity: float = parameter(unit="W/(m.K)", above=0)
    density: float = parameter(unit="kg/m3", at_least=0)
    specific_heat: float = parameter(unit="J/(kg.K)", at_least=0)

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, values: Any) -> Any:
        material = values.get("material") if isinstance(values, dict) else None
        return entry("materials", material) | values if material else values

    def with_values(self, values: Mapping[str, Any]) -> Self:
        fresh = entry("materials", values["material"]) if "material" in values else {}
        return super().with_values(fresh | dict(values))

    @property
    def diffusion_time(self) -> float:
        """The thickness squared over the diffusivity, s."""
        storage = self.density * self.specific_heat
        return nominal(self.thickness**2 * storage / self.conductivity)


class Cavity(Parameters):
    """A closed layer of air, with radiation across it. Its emissivities are those of its faces."""

    cavity: float = parameter(unit="m", above=0, at_most=10, description="Thickness")
    inner_emissivity: float = parameter(0.9, unit="1", above=0, at_most=1)
    outer_emissivity: float = parameter(0.9, unit="1", above=0, at_most=1)


def _layer(value: Any) -> Any:
    if isinstance(value, dict):
        return (Cavity if "cavity" in value else Layer)(**value)
    if isinstance(value, Layer | Cavity):
        return value
    raise ValueError(f'{value!r} is no layer. Write it as {{material = "brick", thickness = 0.1}}.')


def _layers(value: Any) -> Any:
    return entry("constructions", value)["layers"] if isinstance(value, str) else value


# Layers from the inside outwards, or the name of a construction in the library.
Construction = Annotated[
    Sequence[Annotated[Layer | Cavity, BeforeValidator(_layer)]],
    Field(min_length=1),
    BeforeValidator(_layers),
]


def cell_counts(layers: Sequence[Layer | Cavity], resolution: float) -> list[int]:
    """Cells for each layer, so that the daily wave comes through right.

    A layer is sqrt(pi * diffusion time / day) penetration depths thick. Each depth that is cut
    into cells of c depths costs c^2 / 12 of the amplitude.
    """
    depths = [
        sqrt(pi * item.diffusion_time / DAY) if isinstance(item, Layer) else 0 for item in layers
    ]
    cell = sqrt(12 * _DAILY_ERROR / min(max(sum(depths), _SHALLOW), _DEEP))
    return [max(1, ceil(resolution * min(depth, _DEEP) / cell)) for depth in depths]
