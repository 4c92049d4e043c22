"""What flows in a stream."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fluid:
    """A fluid of constant specific heat."""

    name: str
    specific_heat: float  # J/(kg.K)
    density: float  # kg/m3, at 20 °C and sea level


AIR = Fluid("air", 1006.0, 1.2041)
WATER = Fluid("water", 4186.0, 998.2)
