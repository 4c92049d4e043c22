"""What a boundary of a section meets."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass

import numpy as np

from rensei.constants import ZERO_CELSIUS
from rensei.errors import ModelError


@dataclass(frozen=True)
class Surroundings:
    """What a boundary meets (Yokoyama and others 1997, eq. 4). The heat that enters, W/m2, is

    (temperature - T) / resistance + emissivity * sigma * (radiant^4 - T^4) + flux
    """

    temperature: float  # °C
    emissivity: float = 0.0
    radiant: float | None = None  # °C; by default, `temperature`
    flux: float = 0.0  # W/m2: sun, or less than 0 for evaporation

    def __post_init__(self) -> None:
        if self.radiant is None:
            object.__setattr__(self, "radiant", self.temperature)
        values = astuple(self)
        if not (np.isfinite(values).all() and min(values[0], values[2]) >= -ZERO_CELSIUS):
            raise ModelError(f"{self} must be finite, and not below absolute zero.")
        if not 0 <= self.emissivity <= 1:
            raise ModelError(f"the emissivity is {self.emissivity:g}, but must be from 0 to 1.")


Conditions = Mapping[str, Surroundings | float]  # by boundary; a number is a temperature
