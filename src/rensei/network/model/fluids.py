"""What flows in a stream."""

import math
from dataclasses import dataclass
from numbers import Real

from rensei.errors import ModelError


@dataclass(frozen=True)
class Fluid:
    """A fluid of constant specific heat."""

    name: str
    specific_heat: float  # J/(kg.K)
    density: float  # kg/m3, at 20 °C and sea level

    def __post_init__(self) -> None:
        for name, unit in ("specific_heat", "J/(kg.K)"), ("density", "kg/m3"):
            value = getattr(self, name)
            if isinstance(value, str | None) or (
                isinstance(value, Real) and not 0 < float(value) < math.inf
            ):
                raise ModelError(
                    f"The fluid {self.name} has the {name} {value!r}. Give a number above 0 {unit}."
                )


@dataclass(frozen=True)
class Tracer:
    """Something that air carries without being changed by it, such as vapour or CO2."""

    name: str
    unit: str  # of its share of the air
    ambient: float  # that share outdoors, and at the start


AIR = Fluid("air", 1006.0, 1.2041)
WATER = Fluid("water", 4186.0, 998.2)
HUMIDITY = Tracer("humidity_ratio", "kg/kg", 0.007)
