"""The check on an argument that is a time."""

import math
from numbers import Real

from rensei.errors import ModelError


def seconds(name: str, value: float) -> float:
    """A duration, checked."""
    if not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise ModelError(f"`{name}` is {value!r}, but must be a number of seconds above 0.")
    return float(value)
