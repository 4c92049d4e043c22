"""Parameters' bounds and priors, and the coordinates in which the optimiser varies them."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from rensei.coupling.codegen.variables import Variable
from rensei.errors import ModelError
from rensei.runtime.engine import Array

Bounds = Mapping[str, tuple[float | None, float | None]]
Priors = Mapping[str, tuple[float, float]]

_LOG_RANGE = math.log(1e7)  # the furthest that a coordinate may go from the first guess
WEAK_PRIOR = 10.0  # the factor on its guess within which a parameter lies, at two deviations


class Belief(NamedTuple):
    """What is known of a parameter before the fit. With no prior, `std` is infinite."""

    guess: float
    low: float = -math.inf
    high: float = math.inf
    mean: float = 0.0
    std: float = math.inf

    @property
    def is_vague(self) -> bool:
        """Whether nothing but the guess says how large it is."""
        return math.isinf(self.std) and math.isinf(self.high - self.low)


def belief_of(variable: Variable, bounds: Bounds, priors: Priors) -> Belief:
    """Check what the user has given for a parameter."""
    name, quantity, belief = variable.name, variable.quantity, Belief(variable.start)
    if name in bounds:
        low, high = _pair(bounds[name], -math.inf, math.inf)
        if not low < high:
            raise ModelError(
                f"The bounds of {name} are {bounds[name]!r}. Give the lowest value, then the "
                "highest."
            )
        if not max(low, quantity.minimum) < min(high, quantity.maximum):
            raise ModelError(
                f"The bounds of {name} are {low:g} and {high:g}, but it must be {quantity.range()}."
            )
        belief = belief._replace(low=low, high=high)
    if name in priors:
        mean, std = _pair(priors[name], math.nan, math.nan)
        if not (math.isfinite(mean) and 0 < std < math.inf):
            raise ModelError(
                f"The prior of {name} is {priors[name]!r}. Give a mean, and a standard deviation "
                "above 0."
            )
        belief = belief._replace(mean=mean, std=std)
    return belief


def _pair(given: object, *defaults: float) -> tuple[float, float]:
    """Two numbers, with defaults for None. Anything else gives NaN."""
    items = list(given) if isinstance(given, tuple | list | np.ndarray) else []
    if len(items) != 2 or not all(isinstance(item, Real | None) for item in items):
        return math.nan, math.nan
    first, second = (b if a is None else float(a) for a, b in zip(items, defaults, strict=True))
    return first, second


class Scaling:
    """Maps between parameters and the optimiser's coordinates.

    A positive parameter is logarithmic. Any other goes by arcsinh, which is linear near zero. With
    `weak_priors`, a positive one of which nothing is known has a log-normal prior about its guess.
    """

    def __init__(
        self, free: Sequence[Variable], beliefs: Sequence[Belief], *, weak_priors: bool
    ) -> None:
        guesses, low, high, self._means, self._stds = np.array(beliefs).T
        quantities = [item.quantity for item in free]
        least = [math.nextafter(q.minimum, math.inf) if q.strict else q.minimum for q in quantities]
        self._minimum = np.maximum(least, low)
        self._maximum = np.minimum([item.maximum for item in quantities], high)
        starts = np.clip([item.start for item in free], self._minimum, self._maximum)
        widths = np.minimum((high - low) / 4, self._stds)
        may_vanish = np.isfinite(widths) & (self._minimum <= 0)
        self.is_positive = (self._minimum >= 0) & (starts > 0) & ~may_vanish
        plain = np.where(np.isfinite(widths), widths, np.maximum(np.abs(starts), 1.0))
        self._sizes = np.where(self.is_positive, starts, plain)
        self.initial = self._coordinates(starts)
        centre = np.where(np.isfinite(widths), self.initial, 0.0)
        self.low = np.maximum(self._coordinates(self._minimum), centre - _LOG_RANGE)
        self.high = np.minimum(self._coordinates(self._maximum), centre + _LOG_RANGE)
        is_vague = np.array([item.is_vague for item in beliefs])
        self.has_weak_prior = weak_priors & is_vague & self.is_positive & (guesses > 0)
        self._guesses = self._coordinates(guesses)
        self.has_priors = bool(self.has_weak_prior.any() or np.isfinite(self._stds).any())

    def values(self, point: Array) -> Array:
        values = self._sizes * np.where(self.is_positive, np.exp(point), np.sinh(point))
        return np.array(np.clip(values, self._minimum, self._maximum))

    def derivatives(self, point: Array) -> Array:
        return np.array(self._sizes * np.where(self.is_positive, np.exp(point), np.cosh(point)))

    def priors(self, point: Array) -> tuple[Array, Array]:
        """How many standard deviations each parameter is from its prior, and the slope of that."""
        weak = self.has_weak_prior * 2 / math.log(WEAK_PRIOR)
        distances = (self.values(point) - self._means) / self._stds + weak * (point - self._guesses)
        return distances, self.derivatives(point) / self._stds + weak

    def _coordinates(self, values: Array) -> Array:
        shares = values / self._sizes
        return np.where(self.is_positive, np.log(np.maximum(shares, 1e-300)), np.arcsinh(shares))
