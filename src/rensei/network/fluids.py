"""What flows in a stream."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fluid:
    """A fluid of constant specific heat."""

    name: str
    specific_heat: float  # J/(kg.K)
    density: float  # kg/m3, at 20 °C and sea level


@dataclass(frozen=True)
class Tracer:
    """Something that air carries without being changed by it, such as vapour or CO2."""

    name: str
    unit: str  # of its share of the air
    ambient: float  # that share outdoors, and at the start


AIR = Fluid("air", 1006.0, 1.2041)
WATER = Fluid("water", 4186.0, 998.2)
HUMIDITY = Tracer("humidity_ratio", "kg/kg", 0.007)
