"""Checks of the arguments that a controller passes in."""

import math
from collections.abc import Iterable
from numbers import Real

import numpy as np

from rensei.errors import ModelError


def number(name: str, value: object, *, at_least: float = -math.inf) -> float:
    """The value as a float, if it is a finite number."""
    if isinstance(value, float | Real | np.bool_) and abs(value) < 1e300:  # type: ignore[operator]
        if (result := float(value)) >= at_least:
            return result
        raise ModelError(f"{name} is {result:g}, but must be at least {at_least:g}.")
    raise ModelError(f"{name} is {value!r:.80}, but must be a finite number.")


def names_in(names: Iterable[str]) -> list[str]:
    """The names as a list. A single string counts as one name."""
    return [names] if isinstance(names, str) else list(names)
