"""The check on an argument that is a time."""

import math

from rensei.errors import ModelError


def seconds(name: str, value: float) -> float:
    """A duration, checked."""
    if not 0 < value < math.inf:
        raise ModelError(f"`{name}` is {value:g}, but must be a number of seconds above 0.")
    return float(value)
