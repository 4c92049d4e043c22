"""Estimated parameters with their standard errors and covariance."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import NormalDist

from rensei.analysis.identification.information import correlation
from rensei.errors import ModelError, unknown
from rensei.runtime.engine import Array


@dataclass(frozen=True)
class Estimate:
    """A value with its standard error, and the `bounds` within which it was sought."""

    value: float
    std: float
    unit: str
    bounds: tuple[float, float] = (-math.inf, math.inf)
    _is_logarithmic: bool = field(default=False, repr=False)  # if its logarithm's error is normal

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The confidence interval, for normally distributed errors. It ends at the bounds."""
        if not 0 < confidence < 1:
            raise ModelError(f"The confidence is {confidence:g}, but must be between 0 and 1.")
        half = NormalDist().inv_cdf((1 + confidence) / 2) * self.std
        low, high = self.value - half, self.value + half
        if self._is_logarithmic:
            factor = math.exp(min(half / self.value, 100.0))
            low, high = self.value / factor, self.value * factor
        return max(low, self.bounds[0]), min(high, self.bounds[1])


@dataclass(frozen=True, eq=False)
class Estimates:
    """`estimates["r_out"]` is one of the `parameters`; `covariance` is in their order."""

    parameters: Mapping[str, Estimate]
    covariance: Array
    warnings: tuple[str, ...]

    def __getitem__(self, name: str) -> Estimate:
        if name not in self.parameters:
            raise unknown("The fit", "parameter", name, self.parameters)
        return self.parameters[name]

    def __repr__(self) -> str:
        values = (f"{name} = {e.value:.5g} ± {e.std:.2g}" for name, e in self.parameters.items())
        return " ".join([f"<{type(self).__name__}: {', '.join(values)}.", *self.warnings]) + ">"

    @property
    def correlation(self) -> Array:
        return correlation(self.covariance)
